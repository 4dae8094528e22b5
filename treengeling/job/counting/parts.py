"""From a formula and a projection to what is left to count: a factor, and parts that share no variable."""

import logging
import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from treengeling.common.messages import Path, Role, RunSlice, Space
from treengeling.common.order import Order
from treengeling.common.settings import Settings
from treengeling.core.counter_node import ComponentCache
from treengeling.core.counting import component_labels, decomposition_depths
from treengeling.core.pooled import StopFlag
from treengeling.errors import OptionError
from treengeling.formats.formula import Formula
from treengeling.job.checkpoints.contents import Part, SavedCount
from treengeling.job.isomorphism.orders import renumbered
from treengeling.job.root import Root, fixed_literals
from treengeling.options import Trait, switched_off
from treengeling.worker.counter import Counter

log = logging.getLogger("treengeling")

Numbers = NDArray[np.int32]

# A part that takes no more is counted at once: the cost of a search on the engine, against work done twice.
SMALL_PART_STEPS = 1_000_000
SMALL_PART_BYTES = 16 << 20
DECOMPOSITION_WORK = 200_000_000  # about a fifth of a second, against a narrower one
MAX_DEPTH_WEIGHT = 1e6  # enough to outweigh any occurrences


def require_plain_search(settings: Settings) -> None:
    if settings.is_proved or settings.within_cubes or settings.mode != "auto":
        raise OptionError("a count or a list of models has no proof, no cubes and no mode but auto")


def projection_of(formula: Formula) -> Numbers | None:
    """The shown variables of a settled formula; None if all are."""
    return None if formula.shown is None or formula.shown.size == formula.variables else formula.shown


def space_of(
    part: Part, settings: Settings, stop: StopFlag, is_listing: bool = False, order: Order | None = None
) -> Space:
    options = switched_off(settings.core_options(), Trait.CHANGES_MODELS)
    priorities = None if is_listing or order is not None else _priorities(part, settings, stop)
    patience = settings.values["count_patience"]
    return Space(*part, is_listing, patience, options, settings.seed, order, priorities)


def _priorities(part: Part, settings: Settings, stop: StopFlag) -> NDArray[np.float64] | None:
    """None for a dense formula. The weight is that of Korhonen and Järvisalo, in units of occurrences."""
    depths, width = decomposition_depths(part.clauses, part.variables, DECOMPOSITION_WORK, stop)
    log.debug("%d variables have a tree decomposition of width %d", part.variables, width - 1)
    if 100 * width > settings.values["count_width"] * part.variables:
        return None
    weight = 100 * math.exp(min(part.variables / width, 30)) / part.variables
    deepest = max(int(depths.max()), 1)
    return (deepest - depths).astype(np.float64) * min(weight / deepest, MAX_DEPTH_WEIGHT)


def whole_list(root: Root, variables: int, shown: Numbers, order: Order | None) -> SavedCount:
    """A list or a count of classes has one part, which also holds the shown variables that no clause has."""
    loose = np.setdiff1d(shown, root.node.names())
    saved = root.save(root.clone(), np.zeros(0, np.int32))
    part, names = shown_first(saved.clauses, np.concatenate([saved.names, loose]), shown)
    variables, order = (
        max(saved.variables, variables),
        order and renumbered(order, names, fixed_literals(saved.steps)),
    )
    return SavedCount(parts=(part,), names=names, steps=saved.steps, variables=variables, order=order)


def factors(whole: Part, doublings: int, settings: Settings, stop: StopFlag) -> SavedCount:
    """Divide a count into a known factor and the parts to search."""
    is_free = np.bincount(np.abs(whole.clauses), minlength=whole.variables + 1)[1:] == 0
    factor = 1 << int(doublings + np.count_nonzero(is_free[: whole.shown]))
    parts = list(_components(whole))
    if len(parts) < 2:
        return SavedCount(factor, int(not parts), tuple(parts))
    alike: dict[tuple[bytes, int], list[Part]] = {}
    for part in parts:
        alike.setdefault((part.clauses.tobytes(), part.shown), []).append(part)
    hard, cache_bytes = [], min(settings.values["count_cache"] << 10, SMALL_PART_BYTES)
    for part, *copies in alike.values():
        counter = Counter(space_of(part, settings, stop), ComponentCache(cache_bytes), stop)
        counter.enter(Path())
        event = counter.run(RunSlice(0, 0, Role.COUNTER, step_limit=SMALL_PART_STEPS))
        if event.status:
            factor *= event.found ** (1 + len(copies))
        else:
            hard += [part, *copies]
    return SavedCount(factor, int(not hard), tuple(hard) if factor else ())


def shown_first(clauses: Numbers, names: Numbers, shown: Numbers) -> tuple[Part, Numbers]:
    is_hidden = ~np.isin(names, shown)
    order = np.argsort(is_hidden, kind="stable")
    numbers = np.zeros(names.size + 1, np.int32)
    numbers[order + 1] = np.arange(1, names.size + 1)
    part = Part(np.sign(clauses) * numbers[np.abs(clauses)], names.size, int(np.count_nonzero(~is_hidden)))
    return part, names[order].astype(np.int32)


def _components(whole: Part) -> Iterator[Part]:
    """The parts that have a clause. Each keeps the order of its variables, so the shown ones stay first."""
    labels = component_labels(whole.clauses, whole.variables)
    by_label = np.argsort(labels, kind="stable")
    numbers = np.empty_like(labels)
    numbers[by_label] = np.arange(labels.size) - np.searchsorted(labels[by_label], labels[by_label]) + 1
    sizes, shown = np.bincount(labels), np.bincount(labels[1 : whole.shown + 1], minlength=labels.size)
    owners = labels[np.abs(np.where(whole.clauses, whole.clauses, np.roll(whole.clauses, 1)))]
    order = np.argsort(owners, kind="stable")
    clauses, owners = (np.sign(whole.clauses) * numbers[np.abs(whole.clauses)])[order], owners[order]
    for start, end in pairwise([*np.flatnonzero(np.diff(owners, prepend=-1)).tolist(), owners.size]):
        yield Part(clauses[start:end], int(sizes[owners[start]]), int(shown[owners[start]]))
