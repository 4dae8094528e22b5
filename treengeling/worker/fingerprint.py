"""Tells builds apart. Snapshots are raw memory and messages are pickles, so only equal builds may meet.

It is the same for two builds of one source, whatever the compiler.
"""

import hashlib
import sys
from functools import cache
from pathlib import Path

import numpy as np

from treengeling.common.settings import Settings
from treengeling.core.lookahead_node import LookaheadNode
from treengeling.core.node import Node
from treengeling.core.pooled import StopFlag
from treengeling.version import LAYOUT, __version__

PACKAGE = Path(__file__).parents[1]
DIGITS = 12
SAMPLE = (1, 2, 3, 0, -1, -2, 4, 0, -3, -4, 0)


@cache
def build_name() -> str:
    """The release and the fingerprint, as in 0.1.0+5f3a9c01d2e4."""
    facts = LAYOUT, sys.byteorder, _snapshot_sizes(), _python_sources()
    return f"{__version__}+{hashlib.sha256(repr(facts).encode()).hexdigest()[:DIGITS]}"


def _snapshot_sizes() -> list[int]:
    """Of the core that is loaded. It may be older than its sources, or be built for other word sizes."""
    root = Node.load(np.array(SAMPLE, np.int32), Settings().core_options(), 0, False, StopFlag(), 0)
    clone = root.internal_clone()
    return [len(part) for part in (*clone.snapshot(), *LookaheadNode.from_clone(clone, 0).snapshot())]


def _python_sources() -> list[tuple[str, bytes]]:
    """They define the messages, the options, and what either side does with them."""
    paths = (path for path in PACKAGE.rglob("*.py") if path.stem.isidentifier())
    return sorted(
        (path.relative_to(PACKAGE).as_posix(), hashlib.sha256(path.read_bytes()).digest()) for path in paths
    )
