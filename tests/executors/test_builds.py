"""The fingerprint by which two builds of one release are told apart."""

import hashlib
import re
import shutil
import subprocess
import sys

import pytest

from tests.support import PROJECT
from treengeling.version import LAYOUT, __version__
from treengeling.worker import fingerprint
from treengeling.worker.fingerprint import build_name

# A declaration, and the indented lines below it.
TYPES = re.compile(r"^(?:ctypedef|cdef (?:packed )?(?:struct|union|enum))\b.*\n(?:(?: .*)?\n)*", re.MULTILINE)
ARRAY_LISTS = re.compile(r"^cdef int list_\w*arrays\(.*\n(?:(?: .*)?\n)*", re.MULTILINE)
REMARKS = re.compile(r'""".*?"""|#[^\n]*', re.DOTALL)


def layout_of(project):
    found = []
    for pattern, suffix in (TYPES, "pxd"), (ARRAY_LISTS, "pyx"):
        for top in "nodes", "lookahead", "cloning":
            for path in sorted((project / top).rglob(f"*.{suffix}")):
                found += pattern.findall(REMARKS.sub("", path.read_text()))
    return hashlib.sha256(" ".join("".join(found).split()).encode()).hexdigest()[:16]


def replace_in(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_the_recorded_layout_is_that_of_the_core_s_sources():
    assert layout_of(PROJECT) == LAYOUT, f'set LAYOUT = "{layout_of(PROJECT)}" in treengeling/version.py'


@pytest.mark.parametrize(
    ("file", "old", "new", "changes"),
    [
        ("nodes/state/watches.pxd", "cdef struct Watch:\n", "cdef struct Watch:\n    char more\n", True),
        ("cloning/arrays.pyx", "solver.assumptions", "solver.failed", True),
        ("cloning/lookahead_solvers.pyx", "(end, &solver.trail)", "(end, &solver.guide)", True),
        ("nodes/state/watches.pxd", "cdef struct Watch:\n", "cdef struct Watch:  # a remark\n", False),
    ],
)
def test_the_layout_follows_types_and_arrays(tmp_path, file, old, new, changes):
    for top in "nodes", "lookahead", "cloning":
        shutil.copytree(PROJECT / top, tmp_path / top)
    replace_in(tmp_path / file, old, new)
    assert (layout_of(tmp_path) != layout_of(PROJECT)) == changes


def test_a_copy_without_cython_sources_is_the_same_build_until_a_message_changes(tmp_path):
    def name_there():
        program = "from treengeling.worker.fingerprint import *; print(PACKAGE.parent, build_name())"
        return subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True).split()

    unshipped = shutil.ignore_patterns("*.pyx", "*.pxd")
    shutil.copytree(fingerprint.PACKAGE, tmp_path / "treengeling", ignore=unshipped)
    assert name_there() == [str(tmp_path), build_name()]
    replace_in(tmp_path / "treengeling/common/messages.py", "class Reply:\n", "class Reply:\n    more = 0\n")
    assert name_there()[1] != build_name()
    assert name_there()[1].startswith(f"{__version__}+")


def test_another_layout_is_another_build(monkeypatch):
    ours = build_name()
    monkeypatch.setattr(fingerprint, "LAYOUT", "other")
    assert build_name.__wrapped__() != ours
