"""Python's way into counting and listing models, with tasks and literals as in `node.pyx`."""

from libc.stdint cimport SIZE_MAX, int8_t, int32_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport abs
from libc.string cimport memcpy

from treengeling.core.buffers cimport address_of, checked_numbers, numbers_in
from treengeling.core.orders cimport copy_order
from treengeling.core.pooled cimport Call, Pooled
from treengeling.cloning.rows cimport (
    LANES, Numbers, falsified_lanes, read_rows, reconstruct_lanes, write_rows,
)
from treengeling.nodes.base.literals cimport from_signed, to_signed
from treengeling.nodes.base.partition cimport leader_of, unite
from treengeling.nodes.count.build cimport build_enumerator
from treengeling.nodes.count.enumerator cimport WORK_PER_STEP, Enumerator, Level, is_shown, row_bytes
from treengeling.nodes.count.path cimport decide, next_branch, propagate, retreat
from treengeling.nodes.count.search cimport Limits, visit_models
from treengeling.nodes.minimality.test cimport new_test

import numpy as np


cdef void build_task(Call* call) noexcept nogil:
    build_enumerator(<Enumerator*> call.output, call.numbers, call.count)


cdef void test_task(Call* call) noexcept nogil:
    cdef Enumerator* enumerator = <Enumerator*> call.output
    enumerator.test = new_test(&enumerator.order, enumerator.stop)


cdef void visit_task(Call* call) noexcept nogil:
    call.result = visit_models(<Enumerator*> call.output, Limits(call.steps, call.conflicts, call.count))


cdef class EnumeratorNode(Pooled):
    cdef Enumerator state

    cdef void prepare(self, Call* call) noexcept:
        self.state.stop = &self.stop.flag

    @staticmethod
    def load(clauses, uint32_t variables, uint32_t shown, bint is_listing, stop, memory_limit=0):
        cdef EnumeratorNode node = EnumeratorNode(stop, memory_limit)
        cdef Call call
        numbers = checked_numbers(clauses, variables)
        ends = np.flatnonzero(numbers == 0)
        if shown > variables or np.diff(ends, prepend=-1).min(initial=3) < 3:
            raise ValueError("the formula is not one that a root leaves")
        node.state.variables, node.state.shown, node.state.is_listing = variables, shown, is_listing
        call.output, call.numbers, call.count = &node.state, numbers_in(numbers), len(numbers)
        node.run(build_task, &call)
        return node

    def keep_least(self, order, uint64_t cutoff):
        cdef Call call
        copy_order(self, &self.state.order, order, self.state.shown)
        call.output, self.state.cutoff = &self.state, cutoff
        self.run(test_task, &call)

    def enter(self, literals, forks, double share, uint32_t fresh):
        cdef Enumerator* state = &self.state
        cdef dict other_shares = dict(forks)
        variables = set(map(abs, literals))
        if len(variables) < max(len(literals), fresh) or not all(0 < one <= state.shown for one in variables):
            raise ValueError("the path is not one of this formula")
        retreat(state, 0)
        state.is_done = state.is_guided = False
        for position, literal in enumerate(literals):
            if not propagate(state):
                share += sum(other for later, other in forks if later >= position)
                break
            decide(state, from_signed(literal), position in other_shares, other_shares.get(position, 0))
        state.share, state.fresh, state.fresh_work = share, min(fresh, state.depth), state.work

    def path(self):
        cdef const Level* level = self.state.levels
        cdef const Level* end = level + self.state.depth
        literals, forks = [], []
        if self.state.is_done:
            return None
        while level < end and is_shown(&self.state, level.decision):
            if level.is_fork:
                forks.append((len(literals), level.other_share))
            literals.append(to_signed(level.decision))
            level += 1
        return tuple(literals), tuple(forks), self.state.share, self.state.fresh

    def visit(self, uint64_t steps, uint64_t patience, size_t models=0):
        cdef Call call
        call.output = &self.state
        call.steps, call.conflicts = self.state.work + steps * WORK_PER_STEP, patience * WORK_PER_STEP
        call.count = models * row_bytes(self.state.variables) if models else SIZE_MAX
        return bool(self.run(visit_task, &call))

    def fresh_cube(self):
        cdef uint32_t index
        return [to_signed(self.state.levels[index].decision) for index in range(self.state.fresh)]

    def close_fresh(self):
        retreat(&self.state, self.state.fresh)
        next_branch(&self.state)

    def follow(self, model):
        if len(model) != self.state.variables:
            raise ValueError("the model is not one of this formula")
        retreat(&self.state, self.state.fresh)
        memcpy(self.state.phases, <const int8_t*> address_of(model, np.int8), self.state.variables)
        self.state.is_guided = True

    def take_count(self):
        cdef uint32_t free
        count = 0
        for free in range(self.state.shown + 1):
            if self.state.leaves[free]:
                count += <object> self.state.leaves[free] << <object> free
                self.state.leaves[free] = 0
        return count

    def take_models(self):
        return self.take(&self.state.models)

    def statistics(self):
        counts = {"steps": self.steps, "decisions": self.state.decisions, "conflicts": self.state.conflicts}
        return counts | {"symmetry_clauses": self.state.pruned, "minimality_steps": self.state.test.steps}

    @property
    def steps(self):
        return self.state.work // WORK_PER_STEP

    @property
    def fresh_since(self):
        return self.state.fresh_work // WORK_PER_STEP


def component_labels(clauses, size_t variables):
    numbers, labels = checked_numbers(clauses, variables), np.arange(variables + 1, dtype=np.int32)
    cdef uint32_t* parents = <uint32_t*> numbers_in(labels)
    cdef const int32_t* literals = numbers_in(numbers)
    cdef size_t index
    for index in range(1, <size_t> len(numbers)):
        if literals[index] and literals[index - 1]:
            unite(parents, abs(literals[index]), abs(literals[index - 1]))
    for index in range(variables + 1):
        parents[index] = leader_of(parents, index)
    return labels


cdef Numbers numbers_from(array, size_t variables) except *:
    checked_numbers(array, variables)
    return Numbers(numbers_in(array), len(array))


def joined_rows(bytes rows not None, size_t variables, names, steps, clauses, xors, shown):
    cdef Numbers columns = numbers_from(names, variables), kept = numbers_from(shown, variables)
    cdef Numbers repairs = numbers_from(steps, variables)
    cdef Numbers wanted = numbers_from(clauses, variables), parities = numbers_from(xors, variables)
    cdef size_t start = 0, batch, count = len(rows) // row_bytes(columns.size)
    words, joined = np.zeros(variables + 1, np.uint64), np.zeros(count * row_bytes(kept.size), np.uint8)
    cdef uint64_t* lanes = <uint64_t*> address_of(words, np.uint64)
    cdef uint8_t* target = <uint8_t*> address_of(joined, np.uint8)
    cdef const uint8_t* source = rows
    cdef uint64_t falsified = 0
    with nogil:
        while start < count:
            batch = min(count - start, <size_t> LANES)
            read_rows(source + start * row_bytes(columns.size), batch, columns, lanes)
            reconstruct_lanes(repairs, lanes)
            falsified |= falsified_lanes(wanted, parities, lanes) << (LANES - batch)
            write_rows(target + start * row_bytes(kept.size), batch, kept, lanes)
            start += batch
    return None if falsified else joined.tobytes()
