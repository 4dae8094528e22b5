"""An enumerator's next decision: the variable that occurs most in the shortest clauses.

That is the rule MOMS. On an exact cover it takes the item with the fewest options left, as Knuth's
Algorithm X does. A variable whose clauses are all satisfied is *free*, and a count never decides it.
"""

from libc.stdint cimport UINT32_MAX, uint32_t, uint64_t

from treengeling.nodes.base.literals cimport NO_LITERAL, Variable, literal_of, negate, positive, variable_of
from treengeling.nodes.base.vectors cimport push
from treengeling.nodes.count.enumerator cimport row_of, row_size
from treengeling.nodes.count.orderly cimport first_unassigned


# Better decisions, against their cost on a large formula.
cdef enum:
    CLAUSES_COMPARED = 512
    VARIABLES_COMPARED = 16


cdef Choice choose(Enumerator* enumerator) noexcept nogil:
    """A guide is a model, so it has values for the hidden variables that need no search."""
    cdef Choice choice = Choice(first_unassigned(enumerator), 0.5)
    if choice.literal == NO_LITERAL:
        choice = choose_before(enumerator, enumerator.shown)
    if choice.literal == NO_LITERAL and not enumerator.is_guided:
        choice = choose_before(enumerator, enumerator.variables)
    if choice.literal == NO_LITERAL:
        return choice
    cdef Variable variable = variable_of(choice.literal)
    if enumerator.is_guided or (variable >= enumerator.shown and enumerator.phases[variable]):
        if literal_of(variable, enumerator.phases[variable] < 0) != choice.literal:
            return Choice(negate(choice.literal), 1 - choice.part)
    return choice


cdef inline Choice choose_before(Enumerator* enumerator, Variable end) noexcept nogil:
    if enumerator.cursor >= end or enumerator.trail_size == enumerator.variables:
        return Choice(NO_LITERAL, 0)
    cdef Choice choice = from_shortest_clauses(enumerator, end)
    return choice if choice.literal != NO_LITERAL else from_next_variables(enumerator, end)


cdef Choice from_shortest_clauses(Enumerator* enumerator, Variable end) noexcept nogil:
    cdef uint32_t compared = min(drop_satisfied(enumerator), <uint32_t> CLAUSES_COMPARED)
    cdef uint32_t clause, shortest = UINT32_MAX
    cdef Literal literal, best = NO_LITERAL
    cdef uint64_t rank, best_rank = 0
    for clause in enumerator.active[:compared]:
        if enumerator.counts[clause].open < shortest and has_candidate(enumerator, clause, end):
            shortest = enumerator.counts[clause].open
    for clause in enumerator.active[:compared]:
        if enumerator.counts[clause].open == shortest:
            score_literals(enumerator, clause, end)
    for literal in enumerator.scored.data[:enumerator.scored.size]:
        rank = <uint64_t> (enumerator.scores[literal] + 1) * (enumerator.scores[negate(literal)] + 1)
        rank = rank << 32 | row_size(&enumerator.implications, literal)
        if rank > best_rank:
            best, best_rank = literal, rank
    for literal in enumerator.scored.data[:enumerator.scored.size]:
        enumerator.scores[literal] = 0
    enumerator.work += 3 * compared + 4 * enumerator.scored.size
    enumerator.scored.size = 0
    # A literal that implies much is likely one of several cases that exclude each other.
    if best != NO_LITERAL and row_size(&enumerator.implications, best) >= shortest - 1:
        return Choice(best, 1.0 / shortest)
    return Choice(best, 0.5)


cdef inline uint32_t drop_satisfied(Enumerator* enumerator) noexcept nogil:
    """Returns how many clauses at the front are not. The dropped ones stay behind the end, for a retreat."""
    cdef uint32_t* active = enumerator.active
    cdef uint32_t kept = 0, size = enumerator.active_size
    while kept < size and kept < CLAUSES_COMPARED:
        if enumerator.counts[active[kept]].satisfied:
            size -= 1
            active[kept], active[size] = active[size], active[kept]
        else:
            kept += 1
    enumerator.work += 2 * (enumerator.active_size - size)
    enumerator.active_size = size
    return kept


cdef inline bint has_candidate(const Enumerator* enumerator, uint32_t clause, Variable end) noexcept nogil:
    cdef Literal literal
    if end == enumerator.variables:
        return True
    for literal in row_of(&enumerator.clauses, clause)[:row_size(&enumerator.clauses, clause)]:
        if not enumerator.values[literal] and variable_of(literal) < end:
            return True
    return False


cdef inline void score_literals(Enumerator* enumerator, uint32_t clause, Variable end) noexcept nogil:
    cdef Literal literal
    enumerator.work += 2 * row_size(&enumerator.clauses, clause)
    for literal in row_of(&enumerator.clauses, clause)[:row_size(&enumerator.clauses, clause)]:
        if not enumerator.values[literal] and variable_of(literal) < end:
            if not enumerator.scores[literal]:
                push(&enumerator.scored, literal)
            enumerator.scores[literal] += 1


cdef Choice from_next_variables(Enumerator* enumerator, Variable end) noexcept nogil:
    """Of a few that need a decision, the one in the most open clauses. The cursor passes those that don't."""
    cdef Literal best = NO_LITERAL
    cdef uint32_t clauses, most = 0, compared = 0
    cdef Variable variable = enumerator.cursor
    while variable < end and compared < VARIABLES_COMPARED:
        if not enumerator.values[positive(variable)]:
            clauses = open_clauses(enumerator, positive(variable))
            clauses += open_clauses(enumerator, negate(positive(variable)))
            clauses += enumerator.is_listing and variable < enumerator.shown
            compared += clauses > 0
            if clauses > most:
                best, most = positive(variable), clauses
        variable += 1
        enumerator.work += 1
        if not compared:
            enumerator.cursor = variable
    return Choice(best, 0.5)


cdef inline uint32_t open_clauses(Enumerator* enumerator, Literal literal) noexcept nogil:
    """Those that an unassigned literal would shorten."""
    cdef uint32_t entry, found = 0, binary = row_size(&enumerator.implications, literal)
    cdef uint32_t longer = row_size(&enumerator.occurrences, negate(literal))
    for entry in row_of(&enumerator.implications, literal)[:binary]:
        found += not enumerator.values[entry]
    for entry in row_of(&enumerator.occurrences, negate(literal))[:longer]:
        found += not enumerator.counts[entry].satisfied
    enumerator.work += binary + longer
    return found
