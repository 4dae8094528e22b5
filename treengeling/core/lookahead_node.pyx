"""Python's way into look-ahead search, with tasks and literals as in `node.pyx`."""

from libc.stdint cimport UINT64_MAX, int8_t, int32_t, uint64_t

from treengeling.core.buffers cimport (
    address_of, borrow_arrays, checked_numbers, numbers_in, read_state, snapshot_of,
)
from treengeling.core.node cimport Call, Node, Pooled
from treengeling.cloning.arrays cimport MAX_ARRAYS, Array
from treengeling.cloning.explorers cimport (
    become_second_branch, explorer_model, import_units, keep_first_branch, list_explorer_arrays,
    own_explorer_arrays, resume_explorer, start_explorer,
)
from treengeling.lookahead.search.explore cimport explore, explore_to_branch
from treengeling.lookahead.search.explorer cimport WORK_PER_STEP, Explorer, Level
from treengeling.lookahead.search.probes cimport Probe, probe
from treengeling.nodes.base.literals cimport NO_LITERAL, to_signed
from treengeling.nodes.base.random cimport random_word, seed_random
from treengeling.nodes.base.vectors cimport Bytes
from treengeling.nodes.solver cimport SATISFIABLE

import numpy as np


cdef void resume_explorer_task(Call* call) noexcept nogil:
    resume_explorer(call.explorer, call.numbers, call.cube_size, call.count)


cdef void start_explorer_task(Call* call) noexcept nogil:
    start_explorer(call.explorer, call.source, call.seed)


cdef void own_explorer_task(Call* call) noexcept nogil:
    own_explorer_arrays(call.explorer)


cdef void explore_task(Call* call) noexcept nogil:
    explore(call.explorer, call.steps)


cdef void find_branch_task(Call* call) noexcept nogil:
    explore_to_branch(call.explorer)


cdef void probe_task(Call* call) noexcept nogil:
    (<Probe*> call.output)[0] = probe(call.explorer, call.steps)


cdef void first_branch_task(Call* call) noexcept nogil:
    keep_first_branch(call.explorer)


cdef void second_branch_task(Call* call) noexcept nogil:
    become_second_branch(call.explorer)


cdef class LookaheadNode(Pooled):
    cdef Explorer explorer

    cdef void prepare(self, Call* call) noexcept:
        call.explorer = &self.explorer
        self.explorer.stop = &self.stop.flag

    cdef Explorer shallow_copy(self) noexcept:
        cdef Explorer copy = self.explorer
        copy.scratch.spare = self.explorer.residues[0]
        return copy

    cdef LookaheadNode copy(self):
        cdef LookaheadNode node = LookaheadNode(self.stop, self.pool.limit)
        cdef Call call
        node.explorer = self.shallow_copy()
        node.run(own_explorer_task, &call)
        return node

    @staticmethod
    def from_clone(Node clone not None, uint64_t seed):
        cdef LookaheadNode node = LookaheadNode(clone.stop, clone.pool.limit)
        cdef Call call
        call.source = &clone.solver
        call.seed = seed
        node.run(start_explorer_task, &call)
        return node

    @staticmethod
    def restore(snapshot, stop, memory_limit=0):
        cdef LookaheadNode node = LookaheadNode(stop, memory_limit)
        cdef Array arrays[MAX_ARRAYS]
        cdef Call call
        read_state(snapshot, &node.explorer, sizeof(Explorer))
        borrow_arrays(snapshot, arrays, list_explorer_arrays(&node.explorer, arrays))
        node.run(own_explorer_task, &call)
        return node

    def snapshot(self):
        cdef Array arrays[MAX_ARRAYS]
        cdef Explorer copy = self.shallow_copy()
        return snapshot_of(&copy, sizeof(Explorer), arrays, list_explorer_arrays(&copy, arrays))

    def search(self, conflicts=None, steps=None):
        cdef Call call
        call.steps = UINT64_MAX if steps is None else self.explorer.work + steps * WORK_PER_STEP
        self.run(explore_task, &call)
        return self.explorer.status

    def probe(self, uint64_t steps):
        cdef LookaheadNode path = self.copy()
        cdef Probe estimate
        cdef Call call
        call.output = &estimate
        call.steps = self.explorer.work + steps * WORK_PER_STEP
        path.explorer.lemmas.enabled = False
        seed_random(&path.explorer.random, random_word(&self.explorer.random))
        path.run(probe_task, &call)
        self.explorer.work = path.explorer.work
        model = path.model() if path.explorer.status == SATISFIABLE else None
        return estimate.work / WORK_PER_STEP, bool(estimate.ended), model

    def choose_split(self):
        cdef Call call
        self.run(find_branch_task, &call)
        if self.explorer.status or not self.explorer.depth:
            return 0
        return to_signed(self.explorer.levels[0].decision)

    def hand_over(self):
        cdef Bytes* held = &self.explorer.lemmas.held
        cdef size_t size = self.explorer.levels[0].held_size if self.explorer.depth else held.size
        return (<char*> held.data)[:size] if size else b""

    def split(self, int32_t literal):
        if not self.explorer.depth or literal != to_signed(self.explorer.levels[0].decision):
            raise ValueError(f"literal {literal} is not the lowest decision")
        cdef LookaheadNode dual = self.copy()
        cdef Call call
        dual.explorer.closed = 0
        dual.run(second_branch_task, &call)
        self.run(first_branch_task, &call)
        return dual

    def enter(self, cube, facts, double share):
        numbers = checked_numbers((*cube, *facts), self.explorer.variables)
        cdef Call call
        if not np.all(numbers):
            raise ValueError("0 is no literal")
        call.numbers = numbers_in(numbers)
        call.count = len(numbers)
        call.cube_size = len(cube)
        self.explorer.levels[0].share = share
        self.run(resume_explorer_task, &call)

    def path(self):
        cdef const Level* level = self.explorer.levels
        cdef size_t index
        trail = [to_signed(self.explorer.trail.data[index]) for index in range(self.explorer.trail.size)]
        levels = []
        for _ in range(self.explorer.depth):
            levels.append((level.trail_size, to_signed(level.decision), level.share))
            level += 1
        if level.pending != NO_LITERAL:
            trail.append(to_signed(level.pending))
        return tuple(trail), tuple(levels), level.share

    def import_clauses(self, literals):
        numbers = checked_numbers(literals, self.explorer.variables)
        import_units(&self.explorer, numbers_in(numbers), len(numbers))

    def model(self):
        model = np.empty(self.explorer.variables, np.int8)
        explorer_model(&self.explorer, <int8_t*> address_of(model, np.int8))
        return model

    def take_proof(self):
        return self.take(&self.explorer.lemmas.piece)

    def take_closed_share(self):
        share, self.explorer.closed = self.explorer.closed, 0
        return share

    def statistics(self):
        cdef dict counts = self.explorer.counts
        counts["steps"] = self.explorer.work // WORK_PER_STEP
        return counts

    @property
    def memory(self):
        return self.pool.bytes + sizeof(Explorer)
