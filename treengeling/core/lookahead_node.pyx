"""Python's way into look-ahead search, with tasks and literals as in `node.pyx`."""

from libc.stdint cimport UINT64_MAX, int8_t, int32_t, uint64_t

from treengeling.cloning.arrays cimport MAX_ARRAYS, Array
from treengeling.cloning.lookahead_solvers cimport (
    become_second_branch, import_units, keep_first_branch, list_lookahead_arrays, lookahead_model,
    own_lookahead_arrays, resume_lookahead, start_lookahead,
)
from treengeling.core.buffers cimport (
    address_of, borrow_arrays, checked_numbers, numbers_in, read_state, snapshot_of, take_numbers,
)
from treengeling.core.node cimport Node
from treengeling.core.pooled cimport Call, Pooled
from treengeling.lookahead.search.dpll cimport search, search_to_branch
from treengeling.lookahead.search.estimate cimport PathEstimate, sample_path
from treengeling.lookahead.search.solver cimport WORK_PER_STEP, Level, LookaheadSolver
from treengeling.nodes.base.literals cimport NO_LITERAL, to_signed
from treengeling.nodes.base.random cimport random_word, seed_random
from treengeling.nodes.base.vectors cimport Bytes
from treengeling.nodes.solver cimport SATISFIABLE

import numpy as np


cdef void resume_task(Call* call) noexcept nogil:
    resume_lookahead(call.lookahead, call.numbers, call.cube_size, call.count)


cdef void start_task(Call* call) noexcept nogil:
    start_lookahead(call.lookahead, call.source, call.seed)


cdef void own_arrays_task(Call* call) noexcept nogil:
    own_lookahead_arrays(call.lookahead)


cdef void search_task(Call* call) noexcept nogil:
    search(call.lookahead, call.steps)


cdef void find_branch_task(Call* call) noexcept nogil:
    search_to_branch(call.lookahead)


cdef void probe_task(Call* call) noexcept nogil:
    (<PathEstimate*> call.output)[0] = sample_path(call.lookahead, call.steps)


cdef void first_branch_task(Call* call) noexcept nogil:
    keep_first_branch(call.lookahead)


cdef void second_branch_task(Call* call) noexcept nogil:
    become_second_branch(call.lookahead)


cdef class LookaheadNode(Pooled):
    cdef LookaheadSolver solver

    cdef void prepare(self, Call* call) noexcept:
        call.lookahead = &self.solver
        self.solver.stop = &self.stop.flag

    cdef LookaheadSolver shallow_copy(self) noexcept:
        cdef LookaheadSolver copy = self.solver
        copy.scratch.spare = self.solver.residues[0]
        return copy

    cdef LookaheadNode copy(self):
        cdef LookaheadNode node = LookaheadNode(self.stop, self.pool.limit)
        cdef Call call
        node.solver = self.shallow_copy()
        node.run(own_arrays_task, &call)
        return node

    @staticmethod
    def from_clone(Node clone not None, uint64_t seed):
        cdef LookaheadNode node = LookaheadNode(clone.stop, clone.pool.limit)
        cdef Call call
        call.source = &clone.solver
        call.seed = seed
        node.run(start_task, &call)
        return node

    @staticmethod
    def restore(snapshot, stop, memory_limit=0):
        cdef LookaheadNode node = LookaheadNode(stop, memory_limit)
        cdef Array arrays[MAX_ARRAYS]
        cdef Call call
        read_state(snapshot, &node.solver, sizeof(LookaheadSolver))
        borrow_arrays(snapshot, arrays, list_lookahead_arrays(&node.solver, arrays))
        node.run(own_arrays_task, &call)
        return node

    def snapshot(self):
        cdef Array arrays[MAX_ARRAYS]
        cdef LookaheadSolver copy = self.shallow_copy()
        return snapshot_of(&copy, sizeof(LookaheadSolver), arrays, list_lookahead_arrays(&copy, arrays))

    def search(self, conflicts=None, steps=None):
        cdef Call call
        call.steps = UINT64_MAX if steps is None else self.solver.work + steps * WORK_PER_STEP
        self.run(search_task, &call)
        return self.solver.status

    def probe(self, uint64_t steps):
        cdef LookaheadNode path = self.copy()
        cdef PathEstimate estimate
        cdef Call call
        call.output = &estimate
        call.steps = self.solver.work + steps * WORK_PER_STEP
        path.solver.lemmas.enabled = path.solver.order.keeps_witnesses = False
        seed_random(&path.solver.random, random_word(&self.solver.random))
        path.run(probe_task, &call)
        self.solver.work = path.solver.work
        model = path.model() if path.solver.status == SATISFIABLE else None
        return estimate.work / WORK_PER_STEP, bool(estimate.ended), model

    def choose_split(self):
        cdef Call call
        self.run(find_branch_task, &call)
        if self.solver.status or not self.solver.depth:
            return 0
        return to_signed(self.solver.levels[0].decision)

    def hand_over(self):
        cdef Bytes* deletions = &self.solver.lemmas.deletions
        cdef size_t size = self.solver.levels[0].deletions_size if self.solver.depth else deletions.size
        return (<char*> deletions.data)[:size] if size else b""

    def split(self, int32_t literal):
        if not self.solver.depth or literal != to_signed(self.solver.levels[0].decision):
            raise ValueError(f"literal {literal} is not the lowest decision")
        cdef LookaheadNode dual = self.copy()
        cdef Call call
        dual.solver.closed = 0
        dual.run(second_branch_task, &call)
        self.run(first_branch_task, &call)
        return dual

    def enter(self, cube, facts, double share):
        numbers = checked_numbers((*cube, *facts), self.solver.variables)
        cdef Call call
        if not np.all(numbers):
            raise ValueError("0 is no literal")
        call.numbers = numbers_in(numbers)
        call.count = len(numbers)
        call.cube_size = len(cube)
        self.solver.levels[0].share = share
        self.run(resume_task, &call)

    def path(self):
        cdef const Level* level = self.solver.levels
        cdef size_t index
        trail = [to_signed(self.solver.trail.data[index]) for index in range(self.solver.trail.size)]
        levels = []
        for _ in range(self.solver.depth):
            levels.append((level.trail_size, to_signed(level.decision), level.share))
            level += 1
        if level.pending != NO_LITERAL:
            trail.append(to_signed(level.pending))
        return tuple(trail), tuple(levels), level.share

    def import_clauses(self, literals):
        numbers = checked_numbers(literals, self.solver.variables)
        import_units(&self.solver, numbers_in(numbers), len(numbers))

    def model(self):
        model = np.empty(self.solver.variables, np.int8)
        lookahead_model(&self.solver, <int8_t*> address_of(model, np.int8))
        return model

    def take_proof(self):
        return self.take(&self.solver.lemmas.piece)

    def take_witnesses(self):
        return take_numbers(&self.solver.order.witnesses)

    def take_closed_share(self):
        share, self.solver.closed = self.solver.closed, 0
        return share

    def statistics(self):
        cdef dict counts = self.solver.counts
        counts["steps"] = self.solver.work // WORK_PER_STEP
        return counts

    @property
    def memory(self):
        return self.pool.bytes + sizeof(LookaheadSolver)
