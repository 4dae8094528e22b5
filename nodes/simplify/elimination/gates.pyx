"""Finding clauses that define a variable as a gate: equivalence, AND, if-then-else or XOR.

Elimination then needs only the resolvents of gate clauses with other clauses. Those among gate clauses
are tautologies, and those among the others follow from the rest.

A gate without a pattern can be mined (Fleury and Biere, 2021). Where some of a variable's clauses contradict
each other once it is struck out, they leave it no choice. Their resolvents need not be tautologies.
"""

from treengeling.nodes.base.intrinsics cimport count_bits, require
from treengeling.nodes.base.literals cimport NO_LITERAL, negate, negate_if
from treengeling.nodes.base.vectors cimport Keys, no_keys, payload_at, release_keys
from treengeling.nodes.simplify.embedded_solver cimport (
    CAPACITY, LEARNED, Record, clear_embedded, collect_core, embed_clause, record_at, solve_embedded,
    take_steps,
)
from treengeling.nodes.simplify.occurrences cimport (
    find_ternary, listed_clause, live_occurrences, partner, set_marks,
)
from treengeling.nodes.solver cimport UNSATISFIABLE
from treengeling.nodes.state.arena cimport IN_GATE, Span, clause_at, contains, literals_of, span_of
from treengeling.nodes.state.watches cimport Watch


cdef enum:
    MAX_XOR_SIZE = 6
    MAX_PAIRED_LIST = 100  # if-then-else and XOR take time quadratic in a list
    # Each trades the gates that are mined against the steps spent on variables that have none.
    MAX_MINED_CLAUSES = 64
    MAX_MINING_CONFLICTS = 50


cdef uint64_t* flag_gate(Solver* solver, Occurrences* occurrences, Literal output) noexcept nogil:
    """Flag the clauses of one gate with IN_GATE. Returns the statistic for its kind, or NULL."""
    require(not occurrences.marks[output] and not occurrences.marks[negate(output)])
    cdef List lists[2]
    cdef IfThenElse choice
    cdef uint32_t inputs
    cdef int sign
    for sign in range(2):
        lists[sign] = live_occurrences(solver, occurrences, negate_if(output, sign))
    for sign in range(2):
        inputs = flag_and(solver, occurrences.marks, negate_if(output, sign), lists[sign], lists[1 - sign])
        if inputs:
            return &solver.statistics.and_gates if inputs > 1 else &solver.statistics.equivalence_gates
    if find_if_then_else(solver, output, lists, &choice):
        flag_all(choice.clauses, 4)
        return &solver.statistics.ite_gates
    if can_pair(lists) and flag_xor(solver, occurrences.marks, lists):
        return &solver.statistics.xor_gates
    return NULL


cdef bint flag_mined_gate(
    Solver* solver, Occurrences* occurrences, Embedded* embedded, Literal output
) noexcept nogil:
    """Flag the clauses of the core with IN_GATE. False if there is none."""
    cdef Keys core = no_keys()
    cdef Record* record
    cdef size_t index
    if occurrences.counts[output] + occurrences.counts[negate(output)] > MAX_MINED_CLAUSES:
        return False
    clear_embedded(embedded)
    embed_without(solver, occurrences, embedded, output)
    embed_without(solver, occurrences, embedded, negate(output))
    cdef bint defined = solve_embedded(embedded, Span(NULL, 0), MAX_MINING_CONFLICTS) == UNSATISFIABLE
    solver.statistics.steps += take_steps(embedded)
    if defined:
        collect_core(embedded, &core)
    for index in range(core.size):
        record = record_at(embedded, payload_at(&core, index))
        if not record.flags & LEARNED:
            clause_at(&solver.arena, record.origin).flags |= IN_GATE
    release_keys(&core)
    return defined


cdef void embed_without(
    Solver* solver, Occurrences* occurrences, Embedded* embedded, Literal literal
) noexcept nogil:
    cdef List entries = live_occurrences(solver, occurrences, literal)
    cdef Watch entry
    for entry in entries.data[:entries.size]:
        if listed_clause(solver, entry).size <= CAPACITY // MAX_MINED_CLAUSES:
            embed_clause(embedded, span_of(listed_clause(solver, entry)), literal, entry.tag)


cdef uint32_t mark_and_inputs(
    Solver* solver, uint8_t* marks, Literal output, List opposite, bint mark
) noexcept nogil:
    """Set the mark of -a for each clause (-output, a). Returns their number."""
    cdef uint32_t count = 0
    cdef Watch entry
    solver.statistics.steps += opposite.size * mark
    for entry in opposite.data[:opposite.size]:
        if listed_clause(solver, entry).size == 2:
            marks[negate(partner(listed_clause(solver, entry), negate(output)))] = mark
            count += 1
    return count


cdef bint has_only_marked(const uint8_t* marks, const Clause* clause, Literal output) noexcept nogil:
    cdef Literal literal
    for literal in literals_of(clause)[:clause.size]:
        if literal != output and not marks[literal]:
            return False
    return True


cdef uint32_t flag_and(
    Solver* solver, uint8_t* marks, Literal output, List own, List opposite
) noexcept nogil:
    """Find (output, -a, -b, ...) with (-output, a), (-output, b), ... Returns the number of inputs."""
    cdef Clause* base = NULL
    cdef Clause* clause
    cdef Watch entry
    if not mark_and_inputs(solver, marks, output, opposite, True):
        return 0
    solver.statistics.steps += own.size
    for entry in own.data[:own.size]:
        clause = listed_clause(solver, entry)
        if (base == NULL or clause.size < base.size) and has_only_marked(marks, clause, output):
            base = clause
    mark_and_inputs(solver, marks, output, opposite, False)
    if base == NULL:
        return 0
    base.flags |= IN_GATE
    for entry in opposite.data[:opposite.size]:
        clause = listed_clause(solver, entry)
        if clause.size == 2 and contains(span_of(base), negate(partner(clause, negate(output)))):
            clause.flags |= IN_GATE
    return base.size - 1


cdef bint find_if_then_else(
    Solver* solver, Literal output, const List* lists, IfThenElse* gate
) noexcept nogil:
    """`lists` are those of the output and of its negation."""
    cdef Clause** clauses = gate.clauses
    cdef Literal literal
    cdef Watch first, second
    if not can_pair(lists):
        return False
    for first in lists[0].data[:lists[0].size]:
        clauses[0] = listed_clause(solver, first)
        if clauses[0].size != 3:
            continue
        for literal in literals_of(clauses[0])[:3]:
            if literal == output:
                continue
            gate.condition = negate(literal)
            gate.then = negate(third_literal(clauses[0], output, literal))
            clauses[1] = find_ternary(solver, lists[1], literal, gate.then)
            if not clauses[1]:
                continue
            for second in lists[0].data[:lists[0].size]:
                clauses[2] = listed_clause(solver, second)
                gate.otherwise = third_literal(clauses[2], output, gate.condition)
                if gate.otherwise == NO_LITERAL:
                    continue
                gate.otherwise = negate(gate.otherwise)
                clauses[3] = find_ternary(solver, lists[1], gate.condition, gate.otherwise)
                if clauses[3]:
                    return True
    return False


cdef inline bint can_pair(const List* lists) noexcept nogil:
    return min(lists[0].size, lists[1].size) >= 2 and max(lists[0].size, lists[1].size) <= MAX_PAIRED_LIST


cdef inline Literal third_literal(const Clause* clause, Literal known, Literal wanted) noexcept nogil:
    """The clause has `known`. NO_LITERAL unless it is ternary and has `wanted` too."""
    cdef const Literal* literals = literals_of(clause)
    if clause.size != 3 or not contains(span_of(clause), wanted):
        return NO_LITERAL
    return literals[0] ^ literals[1] ^ literals[2] ^ known ^ wanted


cdef bint flag_xor(Solver* solver, uint8_t* marks, const List* lists) noexcept nogil:
    """Find a clause together with all that differ from it in an even number of signs."""
    cdef Clause* gate[1 << (MAX_XOR_SIZE - 1)]
    cdef uint32_t index, found, needed
    cdef Clause* base
    cdef Watch entry
    for entry in lists[0].data[:lists[0].size]:
        base = listed_clause(solver, entry)
        if not 3 < base.size <= MAX_XOR_SIZE:  # a ternary one is an if-then-else
            continue
        needed = 1 << (base.size - 1)
        if 2 * min(lists[0].size, lists[1].size) < needed:
            continue
        for index in range(base.size):
            marks[literals_of(base)[index]] = 1 << index
        found = collect_even_variants(solver, marks, base.size, lists, gate)
        set_marks(marks, base, 0)
        if found == needed:
            flag_all(gate, found)
            return True
    return False


cdef uint32_t collect_even_variants(
    Solver* solver, const uint8_t* marks, uint32_t size, const List* lists, Clause** gate
) noexcept nogil:
    cdef uint64_t patterns = 0
    cdef uint32_t flipped, found = 0
    cdef Clause* clause
    cdef Literal literal
    cdef Watch entry
    cdef int sign
    for sign in range(2):
        solver.statistics.steps += 1 + lists[sign].size // 4
        for entry in lists[sign].data[:lists[sign].size]:
            clause = listed_clause(solver, entry)
            if clause.size != size:
                continue
            flipped = 0
            for literal in literals_of(clause)[:size]:
                if not marks[literal] and not marks[negate(literal)]:
                    break
                flipped |= marks[negate(literal)]
            else:
                if not count_bits(flipped) & 1 and not patterns >> flipped & 1:
                    patterns |= 1ULL << flipped
                    gate[found] = clause
                    found += 1
    return found


cdef void flag_all(Clause** gate, uint32_t size) noexcept nogil:
    cdef uint32_t index
    for index in range(size):
        gate[index].flags |= IN_GATE
