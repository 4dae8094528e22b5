"""Python's way to the symmetries of a formula as it is."""

from libc.stdint cimport UINT64_MAX, int32_t, uint32_t, uint64_t

from treengeling.core.buffers cimport checked_numbers, numbers_in, numbers_of
from treengeling.core.pooled cimport Call, Pooled
from treengeling.nodes.symmetry.budget cimport Budget, has_steps_left
from treengeling.nodes.symmetry.formula cimport MAX_NUMBERS, Input
from treengeling.nodes.symmetry.whole_group cimport (
    WholeGroup, are_symmetries as check_symmetries, find_swap_chains, find_whole_group,
)

import numpy as np


cdef struct Work:
    Input source
    Budget budget
    WholeGroup found


cdef void group_task(Call* call) noexcept nogil:
    cdef Work* work = <Work*> call.output
    find_whole_group(&work.source, <const uint32_t*> call.numbers, &work.budget, &work.found)
    call.result = True


cdef void chains_task(Call* call) noexcept nogil:
    cdef Work* work = <Work*> call.output
    find_swap_chains(&work.source, &work.budget, &work.found)
    call.result = True


cdef void check_task(Call* call) noexcept nogil:
    cdef Work* work = <Work*> call.output
    call.result = check_symmetries(&work.source, call.numbers, call.count, &work.budget)


cdef class GroupSearch(Pooled):
    cdef Work work

    cdef int succeeds(
        self, void (*task)(Call*) noexcept nogil, literals, int32_t variables, frozen, given, uint64_t steps
    ) except -1:
        numbers = checked_numbers(literals, variables)
        frozen, given = checked_numbers(frozen, variables), checked_numbers(given, variables)
        cdef Call call
        if len(numbers) > MAX_NUMBERS:
            return False
        self.work.source = Input(
            numbers_in(numbers), len(numbers), variables, numbers_in(frozen), len(frozen)
        )
        self.work.budget.limit, self.work.budget.stop = steps, &self.stop.flag
        call.output, call.numbers, call.count = &self.work, numbers_in(given), len(given)
        return self.run(task, &call) and has_steps_left(&self.work.budget)

    cdef moves(self):
        return numbers_of(&self.work.found.moves).reshape(-1, 2)


def whole_group(literals, int32_t variables, shown, uint64_t steps, stop, fixed=()):
    """Binary clauses with one more variable tell the shown ones apart."""
    cdef GroupSearch search = GroupSearch(stop)
    cdef int32_t marker = variables + 1
    markers, ends = np.full_like(shown, marker), np.zeros_like(shown)
    marking = np.stack([markers, shown, ends, markers, -shown, ends], axis=1).ravel()
    marked, is_shown = np.concatenate([literals, marking]), np.zeros(marker + 1, np.int32)
    is_shown[shown] = True
    if not search.succeeds(group_task, marked, marker, [marker, *fixed], is_shown, steps):
        return None
    return search.moves(), numbers_of(&search.work.found.orbit_sizes).tolist()


def swap_chains(literals, int32_t variables, uint64_t steps, stop):
    cdef GroupSearch search = GroupSearch(stop)
    if not search.succeeds(chains_task, literals, variables, [], [], steps):
        return []
    moves = search.moves()
    swaps = iter(np.split(moves, np.flatnonzero(moves[:, 0] == 0) + 1))
    return [[next(swaps) for _ in range(length)] for length in numbers_of(&search.work.found.chain_lengths)]


def are_symmetries(literals, int32_t variables, moves, stop):
    cdef GroupSearch search = GroupSearch(stop)
    return bool(search.succeeds(check_task, literals, variables, [], moves.ravel(), UINT64_MAX))
