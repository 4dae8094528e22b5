from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport load_flag
from treengeling.nodes.base.literals cimport Literal, Variable, positive
from treengeling.nodes.base.random cimport Random
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.state.arena cimport (
    NO_CLAUSE, Clause, ClauseRef, Span, clause_at, literals_of, span_of,
)
from treengeling.nodes.state.externals cimport Externals
from treengeling.nodes.state.heap cimport Heap
from treengeling.nodes.state.heuristics cimport Mode, Phases, Restarts, Tiers
from treengeling.nodes.state.order cimport Order
from treengeling.nodes.state.proof cimport Proof
from treengeling.nodes.state.queue cimport Queue
from treengeling.nodes.state.rounds cimport Rounds
from treengeling.nodes.state.sharing cimport Sharing
from treengeling.nodes.state.statistics cimport Statistics
from treengeling.nodes.state.tableau cimport Tableau
from treengeling.nodes.state.trail cimport BY_CLAUSE, DECIDED, Assignment, Trail
from treengeling.nodes.state.watches cimport Watches
from treengeling.option_fields cimport Options


cdef enum Status:
    UNKNOWN = 0
    SATISFIABLE = 10
    UNSATISFIABLE = 20

cdef enum Role:
    ROOT  # it may add clauses that only keep the formula satisfiable
    BRANCH  # a node of the tree
    UNSPLIT  # the top-level worker, or a member of the portfolio

# A stop may cut a pass over the formula short. No clause is lost, but watches or occurrences are missing.
cdef enum Suspension:
    RUNNING
    SUSPENDED  # it counts as stopped until `resume` has watched its clauses again
    HALF_LOADED  # it lacks input clauses, and counts as stopped for good

# Flags of a variable.
cdef enum:
    FROZEN = 1  # no technique may remove it
    REMOVED = 2  # eliminated or substituted in this round; compaction drops it before search resumes
    TO_ELIMINATE = 4  # it lost an irredundant clause since elimination last tried it
    TO_SUBSUME = 8  # it gained a clause since subsumption last finished
    IN_DENSE_SYSTEM = 16  # of equations; variable elimination leaves it
    UNBALANCED = 32  # a counter's, with one value far likelier than the other; a split on it gains little


cdef struct Conflict:
    ClauseRef ref  # NO_CLAUSE for a binary clause, which the other fields describe
    Literal pair[2]
    uint8_t flags


cdef struct Solver:
    Trail trail
    Watches watches
    Words arena
    ClauseRef tail  # while the solver is watched, no learned clause lies before it
    Conflict conflict
    uint32_t variables
    uint16_t* flags  # by variable
    uint64_t irredundant  # clauses, binary ones included
    bint refuted
    Role role
    const int* stop  # another thread sets it to end the slice
    Suspension suspended
    Queue queue
    Heap heap
    double score_increment  # what the next conflict adds to a variable's score in the heap
    Phases phases
    Restarts restarts
    Mode mode
    Tiers tiers
    Rounds rounds
    Random random
    Words assumptions  # external literals of frozen variables
    Words failed  # the assumptions that together are refuted
    Words guide  # the user's cubes that lie below this node, as a tree (state/guide.pxd)
    Order order  # its literals are external, and frozen
    Tableau tableau
    Externals externals
    Proof proof
    Sharing sharing
    Options options
    Statistics statistics


cdef void allocate_variables(Solver* solver, uint32_t variables) noexcept nogil
cdef void release_variables(Solver* solver) noexcept nogil
cdef void release_clauses(Solver* solver) noexcept nogil
cdef void reseed(Solver* solver, uint64_t seed) noexcept nogil
cdef void leave_unsplit(Solver* solver, uint64_t seed) noexcept nogil
cdef void start_solver(Solver* solver, uint32_t variables, uint64_t seed) noexcept nogil


cdef inline bint is_stopped(const Solver* solver) noexcept nogil:
    return load_flag(solver.stop) or solver.suspended


cdef inline bint suspend_if_stopped(Solver* solver) noexcept nogil:
    """The poll of a pass that can't be left half done. The stop then holds even if the flag is cleared."""
    if load_flag(solver.stop) and not solver.suspended:
        solver.suspended = SUSPENDED
    return solver.suspended


cdef inline bint is_propagated(const Solver* solver) noexcept nogil:
    return not solver.watches.flat and solver.trail.propagated == solver.trail.size


cdef inline uint64_t search_steps(const Solver* solver) noexcept nogil:
    return solver.statistics.steps - solver.statistics.other_steps


cdef inline bint is_active(const Solver* solver, Variable variable) noexcept nogil:
    return not solver.trail.values[positive(variable)] and not solver.flags[variable] & REMOVED


cdef inline bint has_assigned_literal(const Solver* solver, const Clause* clause) noexcept nogil:
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        if solver.trail.values[literal]:
            return True
    return False


cdef inline bint all_assigned(const Solver* solver) noexcept nogil:
    return solver.trail.size == solver.variables


cdef inline Span reason_of(const Solver* solver, Assignment* assignment) noexcept nogil:
    """The false literals of the reason. A large clause also shows the literal that it implied."""
    if assignment.kind == BY_CLAUSE:
        return span_of(clause_at(&solver.arena, assignment.reason))
    return Span(&assignment.reason, assignment.kind != DECIDED)


cdef inline Span conflict_literals(Solver* solver) noexcept nogil:
    if solver.conflict.ref == NO_CLAUSE:
        return Span(&solver.conflict.pair[0], 2)
    return span_of(clause_at(&solver.arena, solver.conflict.ref))
