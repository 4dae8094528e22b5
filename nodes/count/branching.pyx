"""A counter's next decision.

With a narrow tree decomposition it is the variable nearest to its centre; occurrences and conflicts break
ties, and weigh more as the decomposition gets wider (Korhonen and Järvisalo).

In a dense formula it is the variable that occurs most in the shortest clauses, by the rule MOMS. On an exact
cover that takes the item with the fewest options left, as Knuth's Algorithm X does. A variable whose clauses
are all satisfied is *free*, and a count never decides it.
"""

from libc.stdint cimport UINT32_MAX, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, Variable, literal_of, negate, positive, variable_of
from treengeling.nodes.base.vectors cimport push
from treengeling.nodes.count.counter cimport (
    Component, clauses_of, row_of, row_size, unassigned_in_frame, variables_of,
)
from treengeling.nodes.count.orderly cimport first_unassigned


# Better decisions, against their cost on a large formula.
cdef enum:
    CLAUSES_COMPARED = 512
    VARIABLES_COMPARED = 16
    ACTIVITY_WEIGHT = 2  # of a variable's part in the last conflict, against one occurrence


cdef Choice choose(Counter* counter) noexcept nogil:
    """A guide is a model, so it has values for the hidden variables that need no search."""
    if counter.priorities and counter.depth == counter.frame.base and counter.frame != counter.frames:
        return Choice(by_priority(counter), 0.5)
    cdef Choice choice = Choice(first_unassigned(counter), 0.5)
    if choice.literal == NO_LITERAL:
        choice = choose_among(counter, counter.frame.component.shown)
    if choice.literal == NO_LITERAL and not counter.is_guided:
        choice = choose_among(counter, counter.frame.component.variables)
    if choice.literal == NO_LITERAL:
        return choice
    cdef Variable variable = variable_of(choice.literal)
    if counter.is_guided or (variable >= counter.shown and counter.phases[variable]):
        if literal_of(variable, counter.phases[variable] < 0) != choice.literal:
            return Choice(negate(choice.literal), 1 - choice.part)
    return choice


cdef Literal by_priority(Counter* counter) noexcept nogil:
    """The first decision of a frame, whose split has counted the occurrences."""
    cdef const Component* component = &counter.frame.component
    cdef double score, best_score = -1, scale = ACTIVITY_WEIGHT / counter.learned.increment
    cdef Variable variable, best = 0
    require(component.shown)
    for variable in variables_of(counter, component)[:component.shown]:
        score = counter.priorities[variable] + counter.labelling.occurrences[variable]
        score += scale * counter.learned.activities[variable]
        if score > best_score:
            best, best_score = variable, score
    counter.work += 2 * component.shown
    return literal_of(best, counter.phases[best] <= 0)


cdef inline Choice choose_among(Counter* counter, uint32_t first) noexcept nogil:
    """The first so many variables of the frame."""
    if counter.cursor >= first or not unassigned_in_frame(counter):
        return Choice(NO_LITERAL, 0)
    cdef Variable end = counter.variables if first == counter.frame.component.variables else counter.shown
    cdef Choice choice = from_shortest_clauses(counter, end)
    return choice if choice.literal != NO_LITERAL else from_next_variables(counter, first)


cdef Choice from_shortest_clauses(Counter* counter, Variable end) noexcept nogil:
    cdef uint32_t* active = clauses_of(counter, &counter.frame.component)
    cdef uint32_t compared = min(drop_satisfied(counter, active), <uint32_t> CLAUSES_COMPARED)
    cdef uint32_t clause, shortest = UINT32_MAX
    cdef Literal literal, best = NO_LITERAL
    cdef uint64_t rank, best_rank = 0
    for clause in active[:compared]:
        if counter.counts[clause].open < shortest and has_candidate(counter, clause, end):
            shortest = counter.counts[clause].open
    for clause in active[:compared]:
        if counter.counts[clause].open == shortest:
            score_literals(counter, clause, end)
    for literal in counter.scored.data[:counter.scored.size]:
        rank = <uint64_t> (counter.scores[literal] + 1) * (counter.scores[negate(literal)] + 1)
        rank = rank << 32 | row_size(&counter.implications, literal)
        if rank > best_rank:
            best, best_rank = literal, rank
    for literal in counter.scored.data[:counter.scored.size]:
        counter.scores[literal] = 0
    counter.work += 3 * compared + 4 * counter.scored.size
    counter.scored.size = 0
    # A literal that implies much is likely one of several cases that exclude each other.
    if best != NO_LITERAL and row_size(&counter.implications, best) >= shortest - 1:
        return Choice(best, 1.0 / shortest)
    return Choice(best, 0.5)


cdef inline uint32_t drop_satisfied(Counter* counter, uint32_t* active) noexcept nogil:
    """Returns how many clauses at the front are not. The dropped ones stay behind the end, for a retreat."""
    cdef uint32_t kept = 0, size = counter.active_size
    while kept < size and kept < CLAUSES_COMPARED:
        if counter.counts[active[kept]].satisfied:
            size -= 1
            active[kept], active[size] = active[size], active[kept]
        else:
            kept += 1
    counter.work += 2 * (counter.active_size - size)
    counter.active_size = size
    return kept


cdef inline bint has_candidate(const Counter* counter, uint32_t clause, Variable end) noexcept nogil:
    cdef Literal literal
    if end == counter.variables:
        return True
    for literal in row_of(&counter.clauses, clause)[:row_size(&counter.clauses, clause)]:
        if not counter.values[literal] and variable_of(literal) < end:
            return True
    return False


cdef inline void score_literals(Counter* counter, uint32_t clause, Variable end) noexcept nogil:
    cdef Literal literal
    counter.work += 2 * row_size(&counter.clauses, clause)
    for literal in row_of(&counter.clauses, clause)[:row_size(&counter.clauses, clause)]:
        if not counter.values[literal] and variable_of(literal) < end:
            if not counter.scores[literal]:
                push(&counter.scored, literal)
            counter.scores[literal] += 1


cdef Choice from_next_variables(Counter* counter, uint32_t end) noexcept nogil:
    """Of a few that need a decision, the one in the most open clauses. The cursor passes those that don't."""
    cdef Literal best = NO_LITERAL
    cdef const Variable* variables = variables_of(counter, &counter.frame.component)
    cdef uint32_t clauses, most = 0, compared = 0, position = counter.cursor
    cdef Variable variable
    while position < end and compared < VARIABLES_COMPARED:
        variable = variables[position]
        if not counter.values[positive(variable)]:
            clauses = open_clauses(counter, positive(variable))
            clauses += open_clauses(counter, negate(positive(variable)))
            clauses += counter.is_listing and variable < counter.shown
            compared += clauses > 0
            if clauses > most:
                best, most = positive(variable), clauses
        position += 1
        counter.work += 1
        if not compared:
            counter.cursor = position
    return Choice(best, 0.5)


cdef inline uint32_t open_clauses(Counter* counter, Literal literal) noexcept nogil:
    """Those that an unassigned literal would shorten."""
    cdef uint32_t entry, found = 0, binary = row_size(&counter.implications, literal)
    cdef uint32_t longer = row_size(&counter.occurrences, negate(literal))
    for entry in row_of(&counter.implications, literal)[:binary]:
        found += not counter.values[entry]
    for entry in row_of(&counter.occurrences, negate(literal))[:longer]:
        found += not counter.counts[entry].satisfied
    counter.work += binary + longer
    return found
