"""The state of a look-ahead solver.

It searches depth first. Only first branches make levels: when one is refuted, its negation is a fact of the
level below, whose residue is then restricted by it. So each level under the top has a branch to give away.
"""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.lookahead.search.lanes cimport has_wide_vectors
from treengeling.lookahead.search.residue cimport LaneValues, Residue
from treengeling.nodes.base.literals cimport Literal, Value
from treengeling.nodes.base.random cimport Random
from treengeling.nodes.base.vectors cimport Bytes, Words
from treengeling.nodes.solver cimport Status
from treengeling.nodes.state.order cimport Order
from treengeling.option_fields cimport Options


cdef enum:
    # Propagating over one literal of a clause is 10 units of work. This many take as long as a CDCL step.
    WORK_PER_STEP = 140


cdef struct Level:
    Literal decision  # external; the first branch, which the level above searches
    Literal pending  # external; the second branch, until the residue is restricted by it
    bint is_restricted  # the residue has none of the known facts' variables, and is yet to be looked at
    uint32_t trail_size  # the residue lacks the variables of this many literals of the trail
    size_t deletions_size  # `Lemmas.deletions` and `Lemmas.suffix` at the decision
    size_t suffix_size
    double share  # of the whole search space, less what is closed or searched above
    size_t fork  # the guide's fork to which the facts of this level lead, or one above that


cdef struct Lemmas:
    bint enabled
    Words names  # by external variable: its number in the input
    Bytes piece  # the proof that was written since the job last took it
    Bytes deletions  # the deletions of the lemmas in use, level by level
    Bytes suffix  # the negated cube and decisions, as DRAT


cdef struct Counts:
    uint64_t lookahead_nodes
    uint64_t lookahead_sweeps
    uint64_t lookahead_failed_literals
    uint64_t lookahead_necessary_literals
    uint64_t lookahead_local_clauses
    uint64_t lookahead_double_failures
    uint64_t lookahead_rebuilds
    uint64_t symmetry_clauses


# Kept from one node to the next only to save allocations.
cdef struct Scratch:
    Residue spare
    LaneValues values
    Words codes
    Words buckets
    Words sums


cdef struct LookaheadSolver:
    Status status
    uint32_t variables  # external: those of the internal clone
    uint32_t depth  # the top level
    size_t capacity  # levels
    Level* levels
    Residue* residues  # by level; the lowest is always present
    Words trail  # external literals
    Words guide  # the user's cubes, which give the first decisions
    Order order  # of a graph; its literals are external
    Value* imported  # by external variable
    bint has_imports
    float trigger  # the measure above which a literal gets double look-ahead
    double closed  # share of the whole search space, since the job last asked
    uint64_t work
    const int* stop
    Random random
    Lemmas lemmas
    Scratch scratch
    Options options
    Counts counts


cdef void reserve_levels(LookaheadSolver* solver, size_t count) noexcept nogil


cdef inline Residue* top_residue(const LookaheadSolver* solver) noexcept nogil:
    return &solver.residues[solver.depth]


cdef inline Level* top_level(const LookaheadSolver* solver) noexcept nogil:
    return &solver.levels[solver.depth]


cdef inline bint uses_wide_vectors(const LookaheadSolver* solver) noexcept nogil:
    return solver.options.wide_vectors and has_wide_vectors()
