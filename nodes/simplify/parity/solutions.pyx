"""What a reduced matrix gives beside its short rows: phases, and the removal of its local variables.

Local variables occur in equations alone. With their columns first, a reduced row either defines a local
pivot or has no local variable. Those that are no pivot may have any value, whatever the rest of the formula
does, and are fixed. If the rows without local variables are short, they replace the whole system.

That loses models, and the reconstruction steps are no clauses of the formula, so only the root may do it.
Another solver may only remove them all, which keeps the values of the other variables.
DRAT can follow the replacement, but not the fixing alone.
"""

from libc.stdint cimport SIZE_MAX, uint8_t

from treengeling.nodes.base.intrinsics cimport count_bits, require
from treengeling.nodes.base.literals cimport (
    Literal, Variable, is_negative, literal_of, negate, positive, sign_of, variable_of,
)
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport Keys, Words, no_words, push, release_keys, release_words
from treengeling.nodes.clauses cimport add_clause, remove_clause
from treengeling.nodes.reconstruct cimport save_removed_clause
from treengeling.nodes.simplify.parity.equations cimport (
    LOCAL, Equation, Term, equation_at, factors_of, terms_of,
)
from treengeling.nodes.simplify.parity.matrix cimport (
    DEFINITION_WORDS, LINK, LOCAL_TERMS, NO_TERM, Definition, definition_at, group_by_system,
    is_affordable, lay_out, list_row, new_matrix, order_definitions, pivot_of, reduce_rows, release_matrix,
    row_at, take_system,
)
from treengeling.nodes.simplify.parity.parities cimport MAX_GROUP_SIZE
from treengeling.nodes.simplify.parity.rows cimport MAX_ENCODED_SIZE, add_row_clauses
from treengeling.nodes.simplify.turns cimport may_continue
from treengeling.nodes.solver cimport FROZEN, REMOVED, ROOT
from treengeling.nodes.state.arena cimport (
    Scan, Span, contains, is_redundant, literals_of, next_clause, span_of_words, start_scan,
)


cdef enum:
    # Terms in the rows that define pivots, for each equation removed. Each may take 16 words of the
    # reconstruction stack.
    MAX_DEFINING_TERMS = 64

# The fate of a local variable.
cdef enum:
    UNTOUCHED
    NARROWED  # its system lost models, so its learned clauses go
    SOLVED  # all its clauses go


cdef uint32_t solve_independent_part(
    Solver* solver, Equations* equations, const Turn* turn, uint64_t proof_budget
) noexcept nogil:
    """Returns how many variables it fixed or removed. Unless that is none, the equations are out of date."""
    cdef Words choices = no_words()
    cdef Keys grouped = group_by_system(equations, LOCAL_TERMS)
    cdef uint8_t* fates = <uint8_t*> allocate(solver.variables)
    cdef Matrix matrix = new_matrix(equations, proof_budget)
    cdef uint32_t gone = 0
    cdef size_t start = 0
    require(solver.role == ROOT and solver.watches.flat)
    while start < grouped.size and may_continue(solver, turn):
        start = take_system(&matrix, &grouped, start)
        if has_local_cycle(&matrix):
            lay_out(solver, &matrix, LOCAL_TERMS)
            if is_affordable(solver, &matrix, turn) and reduce_rows(solver, &matrix, turn):
                gone += solve_system(solver, &matrix, fates, &choices)
    if gone and not solver.refuted:
        apply_fates(solver, fates, &choices)
    release_words(&choices)
    release_matrix(&matrix)
    release_keys(&grouped)
    release(fates)
    return gone


cdef void remove_local_variables(Solver* solver, Matrix* matrix) noexcept nogil:
    """Of a reduced matrix. The caller must keep the rows that have none, in place of their clauses."""
    cdef uint8_t* fates = <uint8_t*> allocate(solver.variables)
    cdef Words terms = no_words(), choices = no_words()
    cdef Term term
    require(not solver.proof.enabled)
    choose_constants(matrix, fates, &choices, &terms)
    for term in matrix.terms.data[:matrix.terms.size]:
        if matrix.equations.kinds[term] == LOCAL:
            fates[term] = SOLVED
    remove_unknowns(solver, matrix, &terms)
    apply_fates(solver, fates, &choices)
    release_words(&choices)
    release_words(&terms)
    release(fates)


cdef void apply_fates(Solver* solver, const uint8_t* fates, const Words* choices) noexcept nogil:
    cdef Literal choice
    remove_outdated_clauses(solver, fates)
    for choice in choices.data[:choices.size]:
        apply_choice(solver, choice, fates[variable_of(choice)])


cdef void apply_choice(Solver* solver, Literal choice, uint8_t fate) noexcept nogil:
    """A variable whose clauses are gone gets its value only in the model, so that no proof hears of it."""
    require(not solver.flags[variable_of(choice)] & FROZEN and not solver.trail.values[choice])
    if fate == SOLVED:
        save_removed_clause(solver, choice, Span(&choice, 1))
        solver.flags[variable_of(choice)] |= REMOVED
        solver.statistics.eliminated_variables += 1
    else:
        require(not solver.proof.enabled)
        add_clause(solver, Span(&choice, 1), 0, 0)


cdef bint has_local_cycle(const Matrix* matrix) noexcept nogil:
    """Without one, the system is a tree, which is better left to variable elimination."""
    cdef size_t joins = 0
    cdef Term term
    for term in matrix.terms.data[:matrix.terms.size]:
        if matrix.equations.kinds[term] == LOCAL:
            joins += matrix.states[term].occurrences - 1
    return joins >= matrix.system.size


cdef uint32_t solve_system(Solver* solver, Matrix* matrix, uint8_t* fates, Words* choices) noexcept nogil:
    cdef Words terms = no_words()
    cdef bint removable = is_removable(solver, matrix, &terms)
    cdef uint32_t fixed = solver.trail.size + choices.size, removed = 0
    cdef Term term
    cdef size_t row
    for row in range(matrix.rows):
        term = pivot_of(matrix, row)
        if term == NO_TERM or removable and matrix.equations.kinds[term] != LOCAL:
            list_row(matrix, row_at(matrix, row), MAX_ENCODED_SIZE, &terms)
            removable &= add_row_clauses(solver, matrix, row_at(matrix, row), span_of_words(&terms), 0)
    if solver.proof.enabled and not removable:
        release_words(&terms)
        return solver.trail.size + choices.size - fixed + solver.refuted
    choose_constants(matrix, fates, choices, &terms)
    fixed = solver.trail.size + choices.size - fixed
    for term in matrix.terms.data[:matrix.terms.size]:
        if matrix.equations.kinds[term] == LOCAL and (removable or fixed):
            fates[term] = SOLVED if removable else NARROWED
    if removable and not solver.refuted:
        removed = remove_unknowns(solver, matrix, &terms)
    release_words(&terms)
    return fixed + removed + solver.refuted


cdef void choose_constants(Matrix* matrix, uint8_t* fates, Words* choices, Words* terms) noexcept nogil:
    """Each local variable gets a value, or is marked as unknown because it depends on other terms."""
    cdef Term term
    cdef size_t row
    for term in matrix.terms.data[:matrix.terms.size]:
        matrix.states[term].unknown = matrix.states[term].role == LINK
    for row in range(matrix.rows):
        term = pivot_of(matrix, row)
        if term != NO_TERM and matrix.equations.kinds[term] == LOCAL:
            list_inputs(matrix, row, terms)
            matrix.states[term].unknown = terms.size > 0
            if not terms.size:
                choose(choices, fates, literal_of(term, not row_at(matrix, row)[0]))
    for term in matrix.terms.data[:matrix.terms.size]:
        if matrix.equations.kinds[term] == LOCAL:
            if not matrix.states[term].unknown and fates[term] == UNTOUCHED:
                choose(choices, fates, negate(positive(term)))


cdef inline void choose(Words* choices, uint8_t* fates, Literal literal) noexcept nogil:
    push(choices, literal)
    fates[variable_of(literal)] = NARROWED


cdef bint is_removable(Solver* solver, const Matrix* matrix, Words* terms) noexcept nogil:
    cdef size_t row, defining = 0
    cdef Term pivot
    for row in range(matrix.rows):
        pivot = pivot_of(matrix, row)
        if pivot != NO_TERM and matrix.equations.kinds[pivot] == LOCAL:
            list_inputs(matrix, row, terms)
            defining += terms.size
            solver.statistics.steps += 1 + terms.size // 8
        elif not list_row(matrix, row_at(matrix, row), MAX_ENCODED_SIZE, terms):
            return False
    return defining <= MAX_DEFINING_TERMS * matrix.system.size


cdef void list_inputs(const Matrix* matrix, size_t row, Words* terms) noexcept nogil:
    """What a local pivot depends on, once the other local variables of its row are false."""
    cdef size_t kept = 0
    cdef Term term
    list_row(matrix, row_at(matrix, row), SIZE_MAX, terms)
    for term in terms.data[:terms.size]:
        terms.data[kept] = term
        kept += matrix.equations.kinds[term] != LOCAL
    terms.size = kept


cdef uint32_t remove_unknowns(Solver* solver, Matrix* matrix, Words* terms) noexcept nogil:
    """Reconstruction runs from the newest step, so the last definition is saved first."""
    cdef Words definitions = order_definitions(solver, matrix)
    cdef size_t index, count = definitions.size // DEFINITION_WORDS
    cdef Term later = NO_TERM
    cdef Definition* definition
    cdef Equation* equation
    for index in range(count):
        definition = definition_at(&definitions, count - 1 - index)
        if definition.by_row:
            list_inputs(matrix, definition.source, terms)
            save_long_sum(solver, definition.term, later, terms, row_at(matrix, definition.source)[0])
        else:
            equation = equation_at(matrix.equations, definition.source)
            save_sum(solver, definition.term, Span(terms_of(equation), equation.size), equation.odd)
        later = definition.term
        solver.flags[definition.term] |= REMOVED
    solver.statistics.eliminated_variables += count
    release_words(&definitions)
    return count


cdef void save_sum(Solver* solver, Variable target, Span variables, bint odd) noexcept nogil:
    """Steps that give the target, which is among the variables, the value that makes their sum right."""
    cdef Literal literals[MAX_GROUP_SIZE]
    cdef uint32_t signs, index
    cdef Literal witness = 0
    require(2 <= variables.size <= MAX_GROUP_SIZE and contains(variables, target))
    solver.statistics.steps += 1u << (variables.size - 1)
    for signs in range(1u << variables.size):
        if count_bits(signs) & 1 != odd:
            for index in range(variables.size):
                literals[index] = literal_of(variables.data[index], signs >> index & 1)
                if variables.data[index] == target:
                    witness = literals[index]
            save_removed_clause(solver, witness, Span(&literals[0], variables.size))


cdef void save_long_sum(
    Solver* solver, Variable target, Variable spare, const Words* inputs, bint odd
) noexcept nogil:
    """The partial sums alternate between the target and a spare variable, which gets its own value later."""
    cdef Variable variables[3]
    cdef size_t index
    require(inputs.size and spare != NO_TERM and spare != target)
    for index in range(inputs.size):
        variables[0], variables[1], variables[2] = target, inputs.data[index], spare
        save_sum(solver, target, Span(&variables[0], 2 + (index + 1 < inputs.size)), odd and not index)
        target, spare = spare, target


cdef void remove_outdated_clauses(Solver* solver, const uint8_t* fates) noexcept nogil:
    cdef Scan scan = start_scan()
    cdef Literal literal
    cdef uint8_t fate
    while next_clause(&solver.arena, &scan):
        for literal in literals_of(scan.clause)[:scan.clause.size]:
            fate = fates[variable_of(literal)]
            if fate == SOLVED or fate == NARROWED and is_redundant(scan.clause):
                remove_clause(solver, scan.clause)
                break
    solver.statistics.upkeep_steps += solver.arena.size // 16


cdef void set_phases_to_solution(Solver* solver, Matrix* matrix) noexcept nogil:
    """Of a reduced matrix. Terms that are neither pivots nor links keep their saved phases."""
    cdef Words terms = no_words()
    cdef Definition* definition
    cdef Equation* equation
    cdef size_t index
    cdef Term term
    for term in matrix.terms.data[:matrix.terms.size]:
        matrix.states[term].unknown = matrix.states[term].role == LINK
        set_phase(solver, matrix.equations, term, phase_of(solver, matrix.equations, term))
    for index in range(matrix.rows):
        list_row(matrix, row_at(matrix, index), SIZE_MAX, &terms)
        if terms.size:
            balance(solver, matrix.equations, terms.data[0], span_of_words(&terms), row_at(matrix, index)[0])
    cdef Words definitions = order_definitions(solver, matrix)
    for index in range(definitions.size // DEFINITION_WORDS):
        definition = definition_at(&definitions, index)
        require(not definition.by_row)
        equation = equation_at(matrix.equations, definition.source)
        balance(
            solver, matrix.equations, definition.term, Span(terms_of(equation), equation.size), equation.odd
        )
    release_words(&definitions)
    release_words(&terms)


cdef void balance(
    Solver* solver, const Equations* equations, Term target, Span terms, bint odd
) noexcept nogil:
    """Give one of the terms the phase that makes their sum right."""
    cdef Term term
    solver.statistics.steps += 1 + terms.size // 8
    for term in terms.data[:terms.size]:
        odd ^= term != target and phase_of(solver, equations, term)
    set_phase(solver, equations, target, odd)


cdef inline bint is_preferred(const Solver* solver, Literal literal) noexcept nogil:
    return solver.phases.of[variable_of(literal)].saved == sign_of(literal)


cdef bint phase_of(const Solver* solver, const Equations* equations, Term term) noexcept nogil:
    if term < solver.variables:
        return is_preferred(solver, positive(term))
    cdef const Literal* factors = factors_of(solver, equations, term)
    return is_preferred(solver, factors[0]) and is_preferred(solver, factors[1])


cdef void set_phase(Solver* solver, const Equations* equations, Term term, bint value) noexcept nogil:
    """A frozen variable keeps its phase, which may be the user's choice."""
    cdef Literal factor
    if term >= solver.variables:
        for factor in factors_of(solver, equations, term)[:2]:
            set_phase(solver, equations, variable_of(factor), value != is_negative(factor))
    elif not solver.flags[term] & FROZEN:
        solver.phases.of[term].saved = solver.phases.of[term].target = 1 if value else -1
