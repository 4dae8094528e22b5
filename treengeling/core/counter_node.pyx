"""Python's way into counting and listing models, with tasks and literals as in `node.pyx`."""

from libc.stdint cimport SIZE_MAX, UINT64_MAX, int8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from treengeling.core.buffers cimport address_of, checked_numbers, numbers_in, numbers_of
from treengeling.core.orders cimport copy_order
from treengeling.core.pooled cimport Call, Pooled
from treengeling.nodes.base.literals cimport to_signed
from treengeling.nodes.count.build cimport build_counter
from treengeling.nodes.count.cache cimport Cache, cache_bytes, close_cache, open_cache
from treengeling.nodes.count.counter cimport WORK_PER_STEP, Counter, Level, is_done, row_bytes
from treengeling.nodes.count.frames cimport return_to, sum_along_path
from treengeling.nodes.count.path cimport next_branch
from treengeling.nodes.count.search cimport Limits, count_models, enter_cube, give_away_first_fork
from treengeling.nodes.minimality.witness cimport new_test

import numpy as np


cdef void build_task(Call* call) noexcept nogil:
    build_counter(<Counter*> call.output, call.numbers, call.count)


cdef void test_task(Call* call) noexcept nogil:
    cdef Counter* counter = <Counter*> call.output
    counter.test = new_test(&counter.order, counter.stop)


cdef void run_to_next_decision(Counter* counter) noexcept nogil:
    count_models(counter, Limits(0, UINT64_MAX, 0))


cdef void enter_task(Call* call) noexcept nogil:
    enter_cube(<Counter*> call.output, call.numbers, call.count)
    run_to_next_decision(<Counter*> call.output)


cdef void count_task(Call* call) noexcept nogil:
    call.result = count_models(<Counter*> call.output, Limits(call.steps, call.conflicts, call.count))


cdef void close_task(Call* call) noexcept nogil:
    cdef Counter* counter = <Counter*> call.output
    return_to(counter, counter.fresh)
    next_branch(counter)
    run_to_next_decision(counter)


cdef void sum_task(Call* call) noexcept nogil:
    cdef Counter* counter = <Counter*> call.output
    sum_along_path(counter, &counter.factor)


cdef class ComponentCache:
    cdef Cache cache

    def __cinit__(self, size_t limit):
        if not open_cache(&self.cache, limit):
            raise MemoryError

    def __dealloc__(self):
        close_cache(&self.cache)

    @property
    def memory(self):
        return cache_bytes(&self.cache)


cdef class CounterNode(Pooled):
    cdef Counter state
    cdef ComponentCache cache
    cdef object priorities

    cdef void prepare(self, Call* call) noexcept:
        self.state.stop = &self.stop.flag

    cdef int run_on_state(self, void (*task)(Call*) noexcept nogil, Call* call) except -1:
        call.output = &self.state
        return self.run(task, call)

    @staticmethod
    def load(clauses, uint32_t variables, uint32_t shown, bint is_listing, stop, memory_limit=0):
        cdef CounterNode node = CounterNode(stop, memory_limit)
        cdef Call call
        numbers = checked_numbers(clauses, variables)
        ends = np.flatnonzero(numbers == 0)
        if shown > variables or np.diff(ends, prepend=-1).min(initial=3) < 3:
            raise ValueError("the formula is not one that a root leaves")
        node.state.variables, node.state.shown, node.state.is_listing = variables, shown, is_listing
        call.numbers, call.count = numbers_in(numbers), len(numbers)
        node.run_on_state(build_task, &call)
        return node

    def keep_least(self, order, uint64_t cutoff):
        cdef Call call
        copy_order(self, &self.state.order, order, self.state.shown)
        self.state.cutoff = cutoff
        self.run_on_state(test_task, &call)

    def split_into_components(self, ComponentCache cache not None, priorities):
        if self.state.is_listing or self.state.order.literals.size:
            raise ValueError("only a plain count can be split")
        self.cache, self.state.cache = cache, &cache.cache
        if priorities is not None:
            self.priorities = priorities.reshape(self.state.variables)
            self.state.priorities = <double*> address_of(self.priorities, np.float64)

    def set_phases(self, values):
        if len(values) != self.state.variables:
            raise ValueError("the values are not for this formula")
        memcpy(self.state.phases, <const int8_t*> address_of(values, np.int8), self.state.variables)

    def enter(self, cube, double share):
        cdef Call call
        variables, literals = set(map(abs, cube)), np.array(cube, np.int32)
        if len(variables) < len(cube) or not all(0 < one <= self.state.shown for one in variables):
            raise ValueError("the path is not one of this formula")
        call.numbers, call.count = numbers_in(literals), len(literals)
        self.run_on_state(enter_task, &call)
        self.state.share = share

    def path(self):
        cdef const Level* level = self.state.levels
        cdef const Level* end = level + self.state.depth
        literals, forks = [], []
        if is_done(&self.state):
            return None
        while level < end and level.is_on_path:
            if level.is_fork:
                forks.append((len(literals), to_signed(level.decision), level.other_share))
            literals.append(to_signed(level.decision))
            level += 1
        return tuple(literals), tuple(forks), self.state.share

    def give_away_first_fork(self):
        give_away_first_fork(&self.state)

    def visit(self, uint64_t steps, uint64_t patience, size_t models=0):
        cdef Call call
        call.steps, call.conflicts = self.state.work + steps * WORK_PER_STEP, patience * WORK_PER_STEP
        call.count = models * row_bytes(self.state.variables) if models else SIZE_MAX
        return bool(self.run_on_state(count_task, &call))

    def fresh_cube(self):
        cdef uint32_t index
        return [to_signed(self.state.levels[index].decision) for index in range(self.state.fresh)]

    def close_fresh(self):
        cdef Call call
        self.run_on_state(close_task, &call)

    def follow(self, model):
        return_to(&self.state, self.state.fresh)
        self.set_phases(model)
        self.state.is_guided = True

    def count(self):
        cdef Call call
        self.run_on_state(sum_task, &call)
        return int.from_bytes(numbers_of(&self.state.factor).astype("<i4").tobytes(), "little")

    def take_models(self):
        return self.take(&self.state.models)

    def statistics(self):
        cdef dict counts = self.state.statistics
        return counts | {"steps": self.steps, "minimality_steps": self.state.test.steps}

    @property
    def steps(self):
        return self.state.work // WORK_PER_STEP

    @property
    def fresh_since(self):
        return self.state.fresh_work // WORK_PER_STEP
