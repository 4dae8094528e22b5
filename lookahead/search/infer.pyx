"""Drawing conclusions from the lanes: failed literals, necessary literals and local binary clauses."""

from treengeling.lookahead.search.explorer cimport uses_wide_vectors
from treengeling.lookahead.search.lanes cimport (
    LANES, Lanes, any_lane, clear_pair, even_bits, in_lane, set_lane, spread, take_lane,
)
from treengeling.lookahead.search.lemmas cimport write_lemma
from treengeling.lookahead.search.residue cimport affirm, assumption_of, external_of, holds
from treengeling.lookahead.search.sweep cimport Sweep, sweep
from treengeling.nodes.base.intrinsics cimport load_flag
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, negate


cdef bint infer(Explorer* explorer, const Residue* residue, View* view, uint32_t patience) noexcept nogil:
    """Sweep until that many sweeps in a row find no fact. False if the residue is refuted.

    Propagation may be left unfinished. That loses nothing, as the next residue shows it as unit clauses.
    """
    cdef Sweep result
    cdef Lanes previous = spread(0), failed
    cdef uint32_t quiet = 0
    cdef bint may_learn = explorer.options.local_learning
    while not load_flag(explorer.stop):
        sweep(residue, view, &result, uses_wide_vectors(explorer))
        explorer.counts.lookahead_sweeps += 1
        explorer.work += 11 * residue.clauses.size + 12 * residue.names.size + 500
        if in_lane(&result.conflicts, 0):
            return False
        failed = result.conflicts & view.live
        if any_lane(failed & failed >> 1 & spread(even_bits())):
            failed &= failed >> 1 & spread(even_bits())
            affirm_failed(explorer, residue, view, take_lane(&failed))
            return False
        quiet = 0 if affirm_all_failed(explorer, residue, view, &failed) else quiet + 1
        if quiet >= patience or (quiet and not any_lane(result.checksum ^ previous)):
            if not affirm_necessary(explorer, residue, view):
                if not (may_learn and learn_locally(explorer, residue, view)):
                    break
                may_learn = False
            quiet = 0
        previous = result.checksum
    return True


cdef inline bint affirm_all_failed(
    Explorer* explorer, const Residue* residue, View* view, Lanes* failed
) noexcept nogil:
    cdef bint news = False
    cdef uint32_t lane = take_lane(failed)
    while lane < LANES:
        news |= affirm_failed(explorer, residue, view, lane)
        lane = take_lane(failed)
    return news


cdef inline bint affirm_failed(
    Explorer* explorer, const Residue* residue, View* view, uint32_t lane
) noexcept nogil:
    """False if the negation of the lane's assumption was known already."""
    cdef Literal fact = negate(assumption_of(residue, lane))
    clear_pair(&view.live, lane >> 1)
    if holds(view, fact):
        return False
    explorer.counts.lookahead_failed_literals += 1
    write_lemma(&explorer.lemmas, external_of(residue, fact), NO_LITERAL)
    affirm(view, fact)
    return True


cdef bint affirm_necessary(Explorer* explorer, const Residue* residue, View* view) noexcept nogil:
    """A literal that both signs of a variable imply is a fact."""
    cdef Lanes pairs = view.live & spread(even_bits()), both
    cdef Literal literal, reason
    cdef bint news = False
    if not explorer.options.necessary_literals:
        return False
    explorer.work += 20 * residue.names.size
    for literal in range(2 * residue.names.size):
        both = view.rows[literal] & view.rows[literal] >> 1 & pairs
        if any_lane(both) and not holds(view, literal):
            reason = external_of(residue, assumption_of(residue, take_lane(&both)))
            if reason >> 1 != residue.names.data[literal >> 1]:
                write_lemma(&explorer.lemmas, external_of(residue, literal), reason)
            write_lemma(&explorer.lemmas, external_of(residue, literal), NO_LITERAL)
            affirm(view, literal)
            explorer.counts.lookahead_necessary_literals += 1
            news = True
    return news


cdef bint learn_locally(Explorer* explorer, const Residue* residue, View* view) noexcept nogil:
    """Where one assumption implies another, the negations imply each other the other way round.

    The binary clause exists only as a bit of the view, which the levels above inherit.
    """
    cdef Lanes targets = view.live, sources
    cdef Literal implied, cause
    cdef uint32_t source, target = take_lane(&targets)
    cdef bint news = False
    while target < LANES:
        implied = assumption_of(residue, target)
        sources = spread(0) if holds(view, implied) else view.rows[implied] & view.live
        source = take_lane(&sources)
        while source < LANES:
            cause = assumption_of(residue, source)
            explorer.work += 30
            if source >> 1 != target >> 1 and not in_lane(view.rows + negate(cause), target ^ 1):
                write_lemma(
                    &explorer.lemmas, external_of(residue, implied), external_of(residue, negate(cause))
                )
                set_lane(view.rows + negate(cause), target ^ 1)
                explorer.counts.lookahead_local_clauses += 1
                news = True
            source = take_lane(&sources)
        target = take_lane(&targets)
    return news
