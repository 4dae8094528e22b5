"""The binding of a node that takes more clauses between searches. Its external variables are the input's.

Literals come as the bytes of int32 numbers that the caller has checked.
"""

from cpython.bytearray cimport PyByteArray_AS_STRING
from libc.stdint cimport int32_t, uint64_t

from treengeling.core.buffers cimport read_options
from treengeling.core.node cimport Node
from treengeling.core.pooled cimport Call
from treengeling.cloning.split cimport clone_solver
from treengeling.nodes.base.literals cimport (
    NO_LITERAL, Literal, from_signed, sign_of, to_signed, variable_of,
)
from treengeling.nodes.base.vectors cimport Words, push
from treengeling.nodes.exchange cimport external_value, to_internal
from treengeling.nodes.load cimport load_formula
from treengeling.nodes.propagate cimport propagate
from treengeling.nodes.reopen cimport add_input_clauses, reopen_variables
from treengeling.nodes.search.backtrack cimport backtrack
from treengeling.nodes.solver cimport FROZEN, UNSPLIT, Solver, reseed
from treengeling.nodes.state.externals cimport GONE, to_external
from treengeling.nodes.state.trail cimport open_level


cdef void start_task(Call* call) noexcept nogil:
    load_formula(call.solver, NULL, 0, call.seed)
    call.solver.role = UNSPLIT


cdef void clone_task(Call* call) noexcept nogil:
    clone_solver(call.solver, call.source)


cdef void add_task(Call* call) noexcept nogil:
    add_input_clauses(call.solver, call.numbers, call.count)


cdef void backtrack_task(Call* call) noexcept nogil:
    backtrack(call.solver, 0)


cdef void freeze_task(Call* call) noexcept nogil:
    cdef int32_t number
    reopen_variables(call.solver, call.numbers, call.count)
    for number in call.numbers[:call.count]:
        if internal(call.solver, number) != NO_LITERAL:
            call.solver.flags[variable_of(internal(call.solver, number))] |= FROZEN


cdef void assume_task(Call* call) noexcept nogil:
    cdef int32_t number
    freeze_task(call)
    call.solver.assumptions.size = 0
    for number in call.numbers[:call.count]:
        if number:
            push(&call.solver.assumptions, from_signed(number))


cdef void set_phases(Call* call, bint forced) noexcept nogil:
    cdef int32_t number
    cdef Literal literal
    freeze_task(call)
    for number in call.numbers[:call.count]:
        literal = internal(call.solver, number)
        if literal != NO_LITERAL:
            call.solver.phases.of[variable_of(literal)].saved = sign_of(literal)
            call.solver.phases.of[variable_of(literal)].target = sign_of(literal)
            call.solver.phases.of[variable_of(literal)].forced = sign_of(literal) if forced else 0


cdef void prefer_task(Call* call) noexcept nogil:
    set_phases(call, False)


cdef void force_task(Call* call) noexcept nogil:
    set_phases(call, True)


cdef void reseed_task(Call* call) noexcept nogil:
    backtrack(call.solver, 0)
    reseed(call.solver, call.seed)


cdef void propagate_task(Call* call) noexcept nogil:
    """The result tells whether there was no conflict. The assignments stay on the trail."""
    cdef Solver* solver = call.solver
    cdef int32_t number
    reopen_variables(solver, call.numbers, call.count)
    call.result = not solver.refuted
    for number in call.numbers[:call.count]:
        if not number or not call.result:
            break
        if external_value(solver, from_signed(number)):
            call.result = external_value(solver, from_signed(number)) > 0
        else:
            open_level(&solver.trail, internal(solver, number))
            call.result = propagate(solver)


cdef inline Literal internal(const Solver* solver, int32_t number) noexcept nogil:
    if not number or solver.refuted or variable_of(from_signed(number)) >= solver.externals.inward.size:
        return NO_LITERAL
    return to_internal(solver, from_signed(number))


cdef class IncrementalNode(Node):
    cdef int run_on(self, void (*task)(Call*) noexcept nogil, bytearray literals, size_t start) except -1:
        cdef Call call
        call.numbers = <const int32_t*> PyByteArray_AS_STRING(literals) + start
        call.count = len(literals) // sizeof(int32_t) - start
        return self.run(task, &call)

    cdef list trail_part(self, size_t start, size_t end):
        cdef const Literal* trail = self.solver.trail.literals
        cdef size_t index
        return [to_signed(to_external(&self.solver.externals, trail[index])) for index in range(start, end)]

    @staticmethod
    def empty(dict options, uint64_t seed, stop):
        cdef IncrementalNode node = IncrementalNode(stop)
        cdef Call call
        call.seed = seed
        read_options(options, &node.solver.options)
        node.run(start_task, &call)
        return node

    def copy(self, stop):
        cdef IncrementalNode node = IncrementalNode(stop)
        cdef Call call
        call.source = &self.solver
        self.run(backtrack_task, &call)
        node.run(clone_task, &call)
        return node

    def add(self, bytearray literals not None, size_t start):
        self.run_on(add_task, literals, start)

    def freeze_all(self, bytearray literals not None):
        self.run_on(freeze_task, literals, 0)

    def assume_all(self, bytearray literals not None):
        self.run_on(assume_task, literals, 0)

    def prefer(self, bytearray literals not None, bint forced):
        self.run_on(force_task if forced else prefer_task, literals, 0)

    def lift_forced_phases(self):
        cdef size_t variable
        for variable in range(self.solver.variables):
            self.solver.phases.of[variable].forced = 0

    def reseed(self, uint64_t seed):
        cdef Call call
        call.seed = seed
        self.run(reseed_task, &call)

    def consequences(self, bytearray literals not None):
        cdef Call call
        cdef bint is_consistent = self.run_on(propagate_task, literals, 0)
        cdef size_t end = self.solver.trail.size
        cdef list assigned = []
        if self.solver.trail.level:
            assigned = self.trail_part(self.solver.trail.frames[1].start, end)
        self.run(backtrack_task, &call)
        return is_consistent, assigned

    def melt(self, int32_t literal):
        if internal(&self.solver, literal) != NO_LITERAL:
            self.solver.flags[variable_of(internal(&self.solver, literal))] &= ~FROZEN

    def is_eliminated(self, int32_t literal):
        cdef size_t variable = variable_of(from_signed(literal))
        cdef const Words* inward = &self.solver.externals.inward
        return variable < inward.size and inward.data[variable] == GONE

    def export_units(self, bint wanted):
        self.solver.sharing.max_size = wanted

    def units(self):
        return self.trail_part(0, self.solver.trail.size)

    def decisions(self):
        cdef const Solver* solver = &self.solver
        cdef size_t level
        return [
            to_signed(to_external(&solver.externals, solver.trail.frames[level].decision))
            for level in range(1, solver.trail.level + 1)
        ]

    def present_variables(self):
        cdef size_t index
        return [self.solver.externals.outward.data[index] + 1 for index in range(self.solver.variables)]

    @property
    def steps(self):
        return self.solver.statistics.steps

    @property
    def conflicts(self):
        return self.solver.statistics.conflicts

    @property
    def propagations(self):
        return self.solver.statistics.propagations
