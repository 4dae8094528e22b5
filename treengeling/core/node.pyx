"""Python's way into the solver. Each method fills a `Call`, and runs a task on it without the GIL.

Literals cross this border in DIMACS notation, over the node's external variables.
"""

from cpython.pythread cimport PyThread_allocate_lock, PyThread_free_lock
from libc.stdint cimport UINT64_MAX, int8_t, int32_t, uint32_t, uint64_t

from treengeling.cloning.arrays cimport MAX_ARRAYS, Array, list_arrays, take_own_arrays
from treengeling.cloning.internal cimport clone_internally, retire_root
from treengeling.cloning.join cimport external_model
from treengeling.cloning.portable cimport (
    Listing, list_exported, list_irredundant, list_learned, list_reconstruction,
)
from treengeling.cloning.split cimport clone_solver, enter_branch, hand_over
from treengeling.core.buffers cimport (
    address_of, borrow_arrays, checked_numbers, numbers_in, numbers_of, read_options, read_state, snapshot_of,
    take_numbers,
)
from treengeling.core.orders cimport copy_order
from treengeling.core.pooled cimport Call, Pooled
from treengeling.lookahead.choose cimport choose_split_literal, free_variables_under
from treengeling.nodes.base.intrinsics cimport CHECKED, require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, from_signed, to_signed, variable_of
from treengeling.nodes.base.vectors cimport append_words, no_words, push, release_words
from treengeling.nodes.compact cimport compact
from treengeling.nodes.exchange cimport import_clauses, is_gone, to_internal
from treengeling.nodes.load cimport load_formula
from treengeling.nodes.reconstruct cimport extend_model
from treengeling.nodes.search.backtrack cimport backtrack
from treengeling.nodes.search.cdcl cimport continue_search
from treengeling.nodes.search.guided cimport drop_guide, narrow_guide, search_cubes
from treengeling.nodes.search.local cimport shape_of, start_walking, walk_to_model
from treengeling.nodes.search.lucky cimport try_trivial_assignments
from treengeling.nodes.simplify.schedule cimport BEFORE_SEARCH, FULL_STRENGTH, inprocessor_name, simplify
from treengeling.nodes.solver cimport FROZEN, UNBALANCED, Solver, leave_unsplit, release_clauses
from treengeling.nodes.state.externals cimport to_external
from treengeling.nodes.state.guide cimport FORK_WORDS, LEAF, ONLY_FIRST, ONLY_SECOND
from treengeling.nodes.walk.uniform cimport Shape
from treengeling.nodes.walk.walker cimport Walker

import numpy as np

ASSERTIONS = bool(CHECKED)


cdef void load_task(Call* call) noexcept nogil:
    load_formula(call.solver, call.numbers, call.count, call.seed)


cdef void restore_task(Call* call) noexcept nogil:
    take_own_arrays(call.solver)


cdef void lucky_task(Call* call) noexcept nogil:
    call.result = try_trivial_assignments(call.solver)


cdef void simplify_task(Call* call) noexcept nogil:
    backtrack(call.solver, 0)
    call.result = simplify(call.solver, call.strength, call.is_last)


cdef void search_task(Call* call) noexcept nogil:
    backtrack(call.solver, 0)
    call.result = search_cubes(call.solver, call.conflicts, call.steps)


cdef void continue_task(Call* call) noexcept nogil:
    call.result = continue_search(call.solver, UINT64_MAX, call.steps)


cdef void guide_task(Call* call) noexcept nogil:
    append_words(&call.solver.guide, <const uint32_t*> call.numbers, call.count)
    narrow_guide(call.solver)


cdef void unsplit_task(Call* call) noexcept nogil:
    drop_guide(call.solver)
    leave_unsplit(call.solver, call.seed)


cdef void shape_task(Call* call) noexcept nogil:
    (<Shape*> call.output)[0] = shape_of(call.solver)


cdef void walk_task(Call* call) noexcept nogil:
    cdef Walker* walker = <Walker*> call.output
    if not walker.values:
        start_walking(call.solver, walker)
        if not call.solver.suspended:  # else the walker will be built again
            release_clauses(call.solver)
    call.result = walk_to_model(call.solver, walker, call.steps)


cdef void compact_task(Call* call) noexcept nogil:
    compact(call.solver)


cdef void internal_clone_task(Call* call) noexcept nogil:
    clone_internally(call.solver, call.source)


cdef void retire_task(Call* call) noexcept nogil:
    retire_root(call.solver)


cdef void choose_task(Call* call) noexcept nogil:
    call.literal = choose_split_literal(call.solver)


cdef void size_task(Call* call) noexcept nogil:
    call.result = free_variables_under(call.solver, call.literal)


cdef void hand_over_task(Call* call) noexcept nogil:
    hand_over(call.solver)


cdef void clone_task(Call* call) noexcept nogil:
    clone_solver(call.solver, call.source)


cdef void branch_task(Call* call) noexcept nogil:
    enter_branch(call.solver, call.literal)


cdef void import_task(Call* call) noexcept nogil:
    backtrack(call.solver, 0)
    import_clauses(call.solver, call.numbers, call.count, call.glues)


cdef void assume_task(Call* call) noexcept nogil:
    push(&call.solver.assumptions, call.literal)


cdef void model_task(Call* call) noexcept nogil:
    external_model(call.solver, <int8_t*> call.output)


cdef void extend_task(Call* call) noexcept nogil:
    extend_model(call.solver, call.values, <int8_t*> call.output)


cdef void irredundant_task(Call* call) noexcept nogil:
    list_irredundant(call.solver, <Listing*> call.output)


cdef void learned_task(Call* call) noexcept nogil:
    list_learned(call.solver, <Listing*> call.output)


cdef void exported_task(Call* call) noexcept nogil:
    list_exported(call.solver, <Listing*> call.output)


cdef void reconstruction_task(Call* call) noexcept nogil:
    list_reconstruction(call.solver, <Listing*> call.output)


cdef void release_listing_task(Call* call) noexcept nogil:
    release_words(&(<Listing*> call.output).numbers)
    release_words(&(<Listing*> call.output).glues)


cdef class ClauseChannel:
    def __cinit__(self):
        self.channel.lock = PyThread_allocate_lock()
        if not self.channel.lock:
            raise MemoryError

    def __dealloc__(self):
        if self.channel.lock:
            PyThread_free_lock(self.channel.lock)


cdef class Node(Pooled):
    cdef void prepare(self, Call* call) noexcept:
        call.solver = &self.solver
        self.solver.stop = &self.stop.flag

    cdef Literal present(self, int32_t literal) except? 0:
        cdef int32_t variables = self.solver.externals.inward.size
        if not 0 < abs(literal) <= variables or is_gone(&self.solver, from_signed(literal)):
            raise ValueError(f"the node has no literal {literal}")
        return to_internal(&self.solver, from_signed(literal))

    cdef Literal unfixed(self, int32_t literal) except? 0:
        cdef Literal internal = self.present(literal)
        if internal == NO_LITERAL or self.solver.trail.values[internal]:
            raise ValueError(f"literal {literal} is fixed")
        return internal

    cdef tuple listing(self, void (*task)(Call*) noexcept nogil):
        cdef Listing listing = Listing(no_words(), no_words())
        cdef Call call
        call.output = &listing
        self.run(task, &call)
        arrays = numbers_of(&listing.numbers), numbers_of(&listing.glues)
        self.run(release_listing_task, &call)
        return arrays

    @staticmethod
    def load(literals, dict options, uint64_t seed, bint proof, stop, memory_limit=0):
        cdef Node node = Node(stop, memory_limit)
        cdef Call call
        call.numbers = numbers_in(literals)
        call.count = len(literals)
        call.seed = seed
        read_options(options, &node.solver.options)
        node.solver.proof.enabled = proof
        node.run(load_task, &call)
        return node

    @staticmethod
    def restore(snapshot, stop, memory_limit=0):
        cdef Node node = Node(stop, memory_limit)
        cdef Array arrays[MAX_ARRAYS]
        cdef Call call
        read_state(snapshot, &node.solver, sizeof(Solver))
        borrow_arrays(snapshot, arrays, list_arrays(&node.solver, arrays))
        node.run(restore_task, &call)
        return node

    def snapshot(self):
        cdef Array arrays[MAX_ARRAYS]
        cdef int count = list_arrays(&self.solver, arrays)
        if self.walker.values or self.channel is not None:
            raise ValueError("a node that walks or has a channel stays where it is")
        require(self.pool.count <= <uint32_t> count)
        return snapshot_of(&self.solver, sizeof(Solver), arrays, count)

    def prepare_proof(self, uint32_t highest, bint mirrored):
        self.solver.proof.highest_name = max(self.solver.proof.highest_name, highest)
        self.solver.proof.mirrored = mirrored

    def configure(self, dict options):
        read_options(options, &self.solver.options)

    def leave_unsplit(self, uint64_t seed, uint32_t share_size, ClauseChannel channel=None):
        cdef Call call
        call.seed = seed
        self.run(unsplit_task, &call)
        require(not self.solver.sharing.outbox.size)
        self.channel = channel
        self.solver.sharing.max_size = share_size
        self.solver.sharing.channel = NULL if channel is None else &channel.channel

    def follow(self, forks, values):
        cdef Call call
        guide = np.array(forks, np.int32)
        cdef int32_t* words = numbers_in(guide)
        cdef const int8_t* settled = <const int8_t*> address_of(values, np.int8)
        cdef int32_t* word = words
        cdef int8_t value
        checked_numbers(guide[::FORK_WORDS], self.solver.externals.inward.size)
        if len(guide) != FORK_WORDS * len(values):
            raise ValueError("each fork needs one value")
        for value in settled[:len(values)]:
            if value:
                word[0] = ONLY_FIRST if value > 0 else ONLY_SECOND
            else:
                word[0] = from_signed(word[0]) if word[0] else LEAF
            word += FORK_WORDS
        call.numbers, call.count = words, len(guide)
        self.run(guide_task, &call)

    def keep_least(self, order, bint keeps_witnesses=False):
        cdef int32_t variables = self.solver.externals.inward.size
        copy_order(self, &self.solver.order, order, variables)
        self.solver.order.keeps_witnesses = keeps_witnesses
        for literal in order.literals.tolist():
            if abs(literal) <= variables:
                self.freeze(literal)

    def shape(self):
        cdef Shape shape
        cdef Call call
        call.output = &shape
        self.run(shape_task, &call)
        return bool(shape.uniform), bool(shape.one_length)

    def walk(self, uint64_t steps):
        cdef Call call
        call.output = &self.walker
        call.steps = steps
        return bool(self.run(walk_task, &call))

    def try_trivial_assignments(self):
        cdef Call call
        return bool(self.run(lucky_task, &call))

    def simplify(self, bint full_strength=True, bint is_last=True):
        cdef Call call
        call.is_last = is_last
        call.strength = FULL_STRENGTH if full_strength else BEFORE_SEARCH
        return bool(self.run(simplify_task, &call))

    def search(self, conflicts=None, steps=None):
        cdef Call call
        call.conflicts = UINT64_MAX
        call.steps = UINT64_MAX
        if conflicts is not None:
            call.conflicts = self.solver.statistics.conflicts + conflicts
        if steps is not None:
            call.steps = self.solver.statistics.steps + steps
        return self.run(search_task, &call)

    def continue_search(self, uint64_t steps):
        cdef Call call
        call.steps = self.solver.statistics.steps + steps
        return self.run(continue_task, &call)

    def internal_clone(self):
        cdef Node clone = Node(self.stop, self.pool.limit)
        cdef Call call
        call.source = &self.solver
        self.run(compact_task, &call)
        clone.run(internal_clone_task, &call)
        return clone

    def retire(self):
        cdef Call call
        self.run(retire_task, &call)

    def choose_split(self):
        cdef Call call
        self.run(choose_task, &call)
        if call.literal == NO_LITERAL:
            return 0
        return to_signed(to_external(&self.solver.externals, call.literal))

    def variables_under(self, int32_t literal):
        cdef Call call
        call.literal = self.unfixed(literal)
        return self.run(size_task, &call)

    def hand_over(self):
        cdef Call call
        self.run(hand_over_task, &call)
        return self.take(&self.solver.proof.held)

    def split(self, int32_t literal):
        cdef Node dual = Node(self.stop, self.pool.limit)
        cdef Call call
        call.source = &self.solver
        dual.run(clone_task, &call)
        self.enter((literal,))
        dual.enter((-literal,))
        return dual

    def enter(self, cube):
        cdef Call call
        for literal in cube:
            call.literal = self.unfixed(literal)
            self.run(branch_task, &call)

    def import_clauses(self, literals, glues=None):
        numbers = checked_numbers(literals, self.solver.externals.inward.size)
        cdef Call call
        call.numbers = numbers_in(numbers)
        call.count = len(numbers)
        call.glues = NULL
        if glues is not None:
            if len(glues) != len(numbers) - np.count_nonzero(numbers):
                raise ValueError("each clause needs one glue")
            call.glues = <const uint32_t*> numbers_in(glues)
        self.run(import_task, &call)

    def irredundant_clauses(self):
        return self.listing(irredundant_task)[0]

    def learned_clauses(self):
        return *self.listing(learned_task), self.take(&self.solver.proof.held)

    def reconstruction_steps(self):
        return self.listing(reconstruction_task)[0]

    def freeze(self, int32_t literal):
        cdef Literal internal = self.present(literal)
        if internal != NO_LITERAL:
            self.solver.flags[variable_of(internal)] |= FROZEN

    def freeze_named(self, names):
        if len(names) and not (self.stop.is_set() or self.solver.refuted):
            for index in np.flatnonzero(np.isin(self.names(), names)).tolist():
                self.freeze(index + 1)

    def avoid_splitting_on(self, names):
        cdef Literal internal
        if len(names) and not (self.stop.is_set() or self.solver.refuted):
            for index in np.flatnonzero(np.isin(self.names(), names)).tolist():
                internal = self.present(index + 1)
                if internal != NO_LITERAL:
                    self.solver.flags[variable_of(internal)] |= UNBALANCED

    def assume(self, literals):
        cdef Call call
        self.solver.assumptions.size = 0
        for literal in literals:
            self.freeze(literal)
            call.literal = from_signed(literal)
            self.run(assume_task, &call)

    def failed_assumptions(self):
        return [to_signed(self.solver.failed.data[index]) for index in range(self.solver.failed.size)]

    def take_exported(self):
        if not self.solver.sharing.outbox.size:
            return None
        return *self.listing(exported_task), self.take(&self.solver.proof.held)

    def take_shortest(self):
        return take_numbers(&self.solver.sharing.shortest)

    def model(self):
        model = np.empty(self.solver.externals.inward.size, np.int8)
        cdef Call call
        call.output = address_of(model, np.int8)
        self.run(model_task, &call)
        return model

    def extend(self, values):
        model = np.empty(self.solver.externals.inward.size, np.int8)
        cdef Call call
        call.values = <const int8_t*> address_of(values, np.int8)
        call.output = address_of(model, np.int8)
        if <size_t> len(values) != self.solver.variables:
            raise ValueError("the model is not one of this node's internal clone")
        self.run(extend_task, &call)
        return model

    def take_proof(self):
        return self.take(&self.solver.proof.piece)

    def take_witnesses(self):
        return take_numbers(&self.solver.order.witnesses)

    def names(self):
        return numbers_of(&self.solver.externals.names)

    def statistics(self):
        cdef dict counts = self.solver.statistics
        cdef uint32_t row = 0
        while inprocessor_name(row):
            name = inprocessor_name(row).decode("ascii")
            counts[name + "_runs"] = self.solver.rounds.records[row].runs
            counts[name + "_successes"] = self.solver.rounds.records[row].successes
            counts[name + "_steps"] = self.solver.rounds.records[row].steps
            row += 1
        return counts

    @property
    def refuted(self):
        return self.solver.refuted

    @property
    def variables(self):
        return self.solver.variables - self.solver.trail.size

    @property
    def clauses(self):
        return self.solver.irredundant

    @property
    def reconstruction_size(self):
        return self.solver.externals.removed.size

    @property
    def memory(self):
        return self.pool.bytes + sizeof(Solver)
