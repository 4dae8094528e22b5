"""Drawing conclusions from the lanes: failed literals, necessary literals and local binary clauses."""

from treengeling.lookahead.search.invariants cimport check_lanes
from treengeling.lookahead.search.lanes cimport (
    LANES, Lanes, any_lane, clear_pair, even_bits, in_lane, set_lane, spread, take_lane,
)
from treengeling.lookahead.search.lemmas cimport write_lemma
from treengeling.lookahead.search.propagate cimport PassResult, propagate_lanes
from treengeling.lookahead.search.residue cimport assign_fact, assumption_of, external_of, is_fact
from treengeling.lookahead.search.solver cimport uses_wide_vectors
from treengeling.nodes.base.intrinsics cimport CHECKED, load_flag, require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, negate


cdef bint infer(
    LookaheadSolver* solver, const Residue* residue, LaneValues* values, uint32_t idle_limit
) noexcept nogil:
    """Propagate until `idle_limit` passes in a row find no fact. False if the residue is refuted.

    Propagation may be left unfinished. That loses nothing, as the next residue shows it as unit clauses.
    """
    require(residue.present and idle_limit > 0)
    if CHECKED:
        check_lanes(residue, values)
    cdef PassResult result
    cdef Lanes previous = spread(0), failed
    cdef uint32_t idle = 0
    cdef bint may_learn = solver.options.local_learning
    while not load_flag(solver.stop):
        propagate_lanes(residue, values, &result, uses_wide_vectors(solver))
        solver.counts.lookahead_sweeps += 1
        solver.work += 11 * residue.clauses.size + 12 * residue.names.size + 500
        if in_lane(&result.conflicts, 0):
            return False
        failed = result.conflicts & values.live
        if any_lane(failed & failed >> 1 & spread(even_bits())):
            failed &= failed >> 1 & spread(even_bits())
            negate_failed(solver, residue, values, take_lane(&failed))
            return False
        idle = 0 if negate_all_failed(solver, residue, values, &failed) else idle + 1
        if idle >= idle_limit or (idle and not any_lane(result.checksum ^ previous)):
            if not assign_necessary(solver, residue, values):
                if not (may_learn and learn_locally(solver, residue, values)):
                    break
                may_learn = False
            idle = 0
        previous = result.checksum
    return True


cdef inline bint negate_all_failed(
    LookaheadSolver* solver, const Residue* residue, LaneValues* values, Lanes* failed
) noexcept nogil:
    cdef bint changed = False
    cdef uint32_t lane = take_lane(failed)
    while lane < LANES:
        changed |= negate_failed(solver, residue, values, lane)
        lane = take_lane(failed)
    return changed


cdef inline bint negate_failed(
    LookaheadSolver* solver, const Residue* residue, LaneValues* values, uint32_t lane
) noexcept nogil:
    """Make the negation of the lane's assumption a fact. False if it was one already."""
    require(lane < LANES and in_lane(&values.live, lane))
    cdef Literal fact = negate(assumption_of(residue, lane))
    clear_pair(&values.live, lane >> 1)
    if is_fact(values, fact):
        return False
    solver.counts.lookahead_failed_literals += 1
    write_lemma(&solver.lemmas, external_of(residue, fact), NO_LITERAL)
    assign_fact(values, fact)
    return True


cdef bint assign_necessary(
    LookaheadSolver* solver, const Residue* residue, LaneValues* values
) noexcept nogil:
    """A literal that both signs of a variable imply is a fact."""
    cdef Lanes pairs = values.live & spread(even_bits()), both
    cdef Literal literal, reason
    cdef bint changed = False
    if not solver.options.necessary_literals:
        return False
    solver.work += 20 * residue.names.size
    for literal in range(2 * residue.names.size):
        both = values.rows[literal] & values.rows[literal] >> 1 & pairs
        if any_lane(both) and not is_fact(values, literal):
            reason = external_of(residue, assumption_of(residue, take_lane(&both)))
            if reason >> 1 != residue.names.data[literal >> 1]:
                write_lemma(&solver.lemmas, external_of(residue, literal), reason)
            write_lemma(&solver.lemmas, external_of(residue, literal), NO_LITERAL)
            assign_fact(values, literal)
            solver.counts.lookahead_necessary_literals += 1
            changed = True
    return changed


cdef bint learn_locally(LookaheadSolver* solver, const Residue* residue, LaneValues* values) noexcept nogil:
    """Where one assumption implies another, the negations imply each other the other way round.

    The binary clause exists only as a bit of the values, which the levels above inherit.
    """
    cdef Lanes targets = values.live, sources
    cdef Literal implied, cause
    cdef uint32_t source, target = take_lane(&targets)
    cdef bint changed = False
    while target < LANES:
        implied = assumption_of(residue, target)
        sources = spread(0) if is_fact(values, implied) else values.rows[implied] & values.live
        source = take_lane(&sources)
        while source < LANES:
            cause = assumption_of(residue, source)
            solver.work += 30
            if source >> 1 != target >> 1 and not in_lane(values.rows + negate(cause), target ^ 1):
                write_lemma(
                    &solver.lemmas, external_of(residue, implied), external_of(residue, negate(cause))
                )
                set_lane(values.rows + negate(cause), target ^ 1)
                solver.counts.lookahead_local_clauses += 1
                changed = True
            source = take_lane(&sources)
        target = take_lane(&targets)
    return changed
