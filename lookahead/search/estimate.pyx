"""Knuth's estimate of the work of a whole look-ahead search, from one random path.

A path counts a choice only where neither branch fails at once, and it favours the branch that looks larger.
Two things may tell that: the look-ahead measure, and how few variables the branch fixes. Which is right
depends on the formula. So a path follows one of them by lot, and is weighted by its mean chance under both:
the balance heuristic of Veach and Guibas. The second moment is at most twice that of the better one.
"""

from libc.math cimport pow
from libc.stdint cimport uint32_t

from treengeling.lookahead.search.branch cimport abandon_branch, enter_branch, try_branch
from treengeling.lookahead.search.dpll cimport Decision, is_open, next_decision
from treengeling.lookahead.search.residue cimport is_fact
from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, negate
from treengeling.nodes.base.random cimport random_fraction
from treengeling.nodes.solver cimport UNKNOWN


cdef enum:
    HOPELESS_DEPTH = 60

# The odds of a branch are this power of its ratio to the other, within a bound on the chance: steadier
# estimates where the ratio is right, against rare paths of huge weight where it is wrong.
cdef double POWER = 0.7
cdef double MOST_BY_MEASURE = 0.75
cdef double MOST_BY_SIZE = 0.9


cdef struct RandomPath:
    bint follows_size
    double by_measure  # the chance of its choices so far
    double by_size
    double work  # the estimate


cdef PathEstimate sample_path(LookaheadSolver* solver, uint64_t work) noexcept nogil:
    """Follow one random path. That uses up the solver, whose status is then right only if it is a model."""
    require(not solver.lemmas.enabled)
    cdef RandomPath path = RandomPath(random_fraction(&solver.random) < 0.5, 1, 1, 0)
    cdef uint64_t before
    cdef uint32_t depth
    cdef Decision decision
    while is_open(solver) and solver.work < work and solver.depth < HOPELESS_DEPTH:
        before, depth = solver.work, solver.depth
        decision = next_decision(solver)
        add_work(&path, solver.work - before)
        if solver.depth < depth:
            return PathEstimate(path.work, True)
        if decision.literal != NO_LITERAL:
            take_branch(solver, &path, decision)
    return PathEstimate(path.work, solver.status != UNKNOWN)


cdef inline void add_work(RandomPath* path, uint64_t work) noexcept nogil:
    require(path.by_measure > 0 and path.by_size > 0)
    path.work += 2 * work / (path.by_measure + path.by_size)


cdef void take_branch(LookaheadSolver* solver, RandomPath* path, Decision decision) noexcept nogil:
    """A search tries each branch once, so only the last try counts as its work."""
    cdef uint64_t before = solver.work
    cdef double second = fixed_by(solver, negate(decision.literal)), first = 0
    if second:
        abandon_branch(solver)
        before = solver.work
        first = fixed_by(solver, decision.literal)
    if not first:
        add_work(path, solver.work - before)
        return
    cdef double by_measure = chance_for(decision.balance, MOST_BY_MEASURE)
    cdef double by_size = chance_for(first / second, MOST_BY_SIZE)
    if random_fraction(&solver.random) >= (by_size if path.follows_size else by_measure):
        by_measure, by_size = 1 - by_measure, 1 - by_size
        abandon_branch(solver)
        before = solver.work
        if not try_branch(solver, negate(decision.literal)):
            return
    path.by_measure *= by_measure
    path.by_size *= by_size
    enter_branch(solver)
    add_work(path, solver.work - before)


cdef uint32_t fixed_by(LookaheadSolver* solver, Literal literal) noexcept nogil:
    """Try the branch. Returns 1 more than the variables that it fixes, or 0 if it is closed."""
    cdef uint32_t fixed = 1, literals = 2 * solver.residues[solver.depth].names.size
    if not try_branch(solver, literal):
        return 0
    for literal in range(literals):
        fixed += is_fact(&solver.scratch.values, literal)
    return fixed


cdef inline double chance_for(double ratio, double most) noexcept nogil:
    return max(1 - most, min(1 / (1 + pow(ratio, POWER)), most))
