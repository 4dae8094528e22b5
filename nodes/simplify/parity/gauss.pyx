"""Gaussian elimination over the equations of the formula, one connected system at a time.

The reduced rows give a refutation, units, equivalences and new XORs of three variables. Two rows that
agree apart from their pivots give an equivalence too. The root first solves the part that is independent of
the other clauses. With a proof, a clause is added only if its derivation fits the budget.
"""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, Words, no_keys, no_words, payload_at, push_key, rank_at, release_keys, release_words, sort_keys,
)
from treengeling.nodes.collect cimport flatten, remove_fixed_literals
from treengeling.nodes.simplify.parity.dense cimport flag_dense_systems
from treengeling.nodes.simplify.parity.equations cimport (
    SHARED, Equation, Equations, Term, equation_at, extract_equations, release_equations, terms_of,
)
from treengeling.nodes.simplify.parity.matrix cimport (
    ALL_TERMS, NO_TERMS, Matrix, first_word, group_by_system, is_affordable, lay_out, list_row, new_matrix,
    reduce_rows, release_matrix, row_at, take_system,
)
from treengeling.nodes.simplify.parity.parities cimport hash_variable
from treengeling.nodes.simplify.parity.rows cimport MAX_ENCODED_SIZE, add_row_clauses
from treengeling.nodes.simplify.parity.solutions cimport set_phases_to_solution, solve_independent_part
from treengeling.nodes.simplify.turns cimport may_continue
from treengeling.nodes.solver cimport ROOT
from treengeling.nodes.state.arena cimport REDUNDANT, Span, span_of_words


cdef enum:
    KNOWN_BITS = 1 << 20
    # A formula with this percentage of its clauses in equations is linear algebra, at which search is
    # hopeless. Its solution becomes the phases, and its first turn gets the steps for the largest matrix.
    LINEAR_PERCENT = 90
    LINEAR_STEPS = 1_000_000_000


cdef struct Exporter:
    Matrix matrix
    uint64_t* known  # a bit for the hash of each equation that the formula has
    Words terms


cdef void eliminate_gaussian(Solver* solver, Turn* turn) noexcept nogil:
    require(solver.trail.level == 0 and not solver.refuted)
    flatten(solver)
    remove_fixed_literals(solver)
    cdef Equations equations = extract_equations(solver, turn)
    cdef uint64_t limit = turn.limit, budget = limit - min(limit, solver.statistics.steps)
    if equations.offsets.size and is_linear(solver, &equations) and not turn.completions and not turn.cursor:
        turn.limit += LINEAR_STEPS
    if equations.offsets.size and solver.role == ROOT:
        turn.successes = solve_independent_part(solver, &equations, turn, budget)
    if turn.successes:
        release_equations(&equations)
        remove_fixed_literals(solver)
        equations = extract_equations(solver, turn)
    if equations.offsets.size:
        export_from_systems(solver, &equations, turn, limit, budget)
        flag_dense_systems(solver, &equations)
    else:
        turn.completions += 1
    require(solver.watches.flat)
    release_equations(&equations)


cdef inline bint is_linear(const Solver* solver, const Equations* equations) noexcept nogil:
    return 100 * equations.clauses >= LINEAR_PERCENT * solver.irredundant


cdef void export_from_systems(
    Solver* solver, const Equations* equations, Turn* turn, uint64_t plain_limit, uint64_t proof_budget
) noexcept nogil:
    cdef Keys grouped = group_by_system(equations, ALL_TERMS)
    cdef uint64_t* known = <uint64_t*> allocate(KNOWN_BITS // 8)
    cdef Exporter exporter = Exporter(new_matrix(equations, proof_budget), known, no_words())
    cdef size_t start = turn.cursor if turn.cursor < grouped.size else 0
    cdef Equation* equation
    cdef uint32_t offset
    for offset in equations.offsets.data[:equations.offsets.size]:
        equation = equation_at(equations, offset)
        is_known(&exporter, Span(terms_of(equation), equation.size))
    while start < grouped.size and may_continue(solver, turn):
        start = take_system(&exporter.matrix, &grouped, start)
        if exporter.matrix.system.size > 1:
            export_from_system(solver, &exporter, turn, plain_limit)
    require(start <= grouped.size)
    turn.cursor = start
    turn.completions += start == grouped.size
    release_matrix(&exporter.matrix)
    release(exporter.known)
    release_words(&exporter.terms)
    release_keys(&grouped)


cdef void export_from_system(
    Solver* solver, Exporter* exporter, Turn* turn, uint64_t plain_limit
) noexcept nogil:
    """Joining equations makes the matrix small, but hides what holds for the links. So both forms are tried.

    The second of them gets no more than the plain budget.
    """
    cdef Matrix* matrix = &exporter.matrix
    cdef bint wants_solution = is_linear(solver, matrix.equations) or is_isolated(matrix)
    cdef Turn rest = turn[0]
    lay_out(solver, matrix, ALL_TERMS)
    if 2 * matrix.rows <= matrix.system.size and is_affordable(solver, matrix, turn):
        turn.successes += reduce_and_export(solver, exporter, turn, wants_solution)
        wants_solution = False
        rest.limit = plain_limit
    lay_out(solver, matrix, NO_TERMS)
    if may_continue(solver, &rest):
        turn.successes += reduce_and_export(solver, exporter, &rest, wants_solution)


cdef bint is_isolated(const Matrix* matrix) noexcept nogil:
    cdef Term term
    for term in matrix.terms.data[:matrix.terms.size]:
        if matrix.equations.kinds[term] == SHARED:
            return False
    return True


cdef uint32_t reduce_and_export(
    Solver* solver, Exporter* exporter, const Turn* turn, bint wants_solution
) noexcept nogil:
    cdef Matrix* matrix = &exporter.matrix
    cdef uint32_t exported = 0
    cdef size_t row
    if reduce_rows(solver, matrix, turn) and wants_solution:
        set_phases_to_solution(solver, matrix)
    for row in range(matrix.rows):
        exported += export_if_short(solver, exporter, row_at(matrix, row), solver.options.gauss_size)
    return exported + export_equal_rows(solver, exporter)


cdef bint is_known(Exporter* exporter, Span terms) noexcept nogil:
    """It is from now on. A collision only loses an equation."""
    cdef uint32_t hash = 0
    cdef Term term
    for term in terms.data[:terms.size]:
        hash += hash_variable(term)
    hash = (hash >> 8) % KNOWN_BITS
    cdef bint known = exporter.known[hash >> 6] >> (hash & 63) & 1
    exporter.known[hash >> 6] |= 1ULL << (hash & 63)
    return known


cdef uint32_t export_equal_rows(Solver* solver, Exporter* exporter) noexcept nogil:
    """Sort the rows by a hash that leaves out the pivot, and try the sum of each with the next."""
    cdef Matrix* matrix = &exporter.matrix
    cdef Keys order = no_keys()
    cdef uint32_t exported = 0
    cdef uint64_t* bits
    cdef uint64_t hash
    cdef size_t row, word, first
    for row in range(matrix.rows):
        bits = row_at(matrix, row)
        first = first_word(matrix, bits)
        hash = 0
        for word in range(first, matrix.width):
            hash += (bits[word] & (bits[word] - (word == first))) * (2 * word + 1)
        if hash:
            push_key(&order, hash * 0x9e3779b97f4a7c15ULL >> 32, row)
    sort_keys(&order)
    for row in range(1, order.size):
        if rank_at(&order, row - 1) == rank_at(&order, row):
            bits = row_at(matrix, payload_at(&order, row - 1))
            for word in range(matrix.stride):
                bits[word] ^= row_at(matrix, payload_at(&order, row))[word]
            exported += export_if_short(solver, exporter, bits, 2)
    release_keys(&order)
    return exported


cdef bint export_if_short(
    Solver* solver, Exporter* exporter, const uint64_t* row, uint32_t max_size
) noexcept nogil:
    cdef uint32_t products = 0
    cdef Term term
    require(max_size <= MAX_ENCODED_SIZE)
    if solver.refuted or not list_row(&exporter.matrix, row, max_size, &exporter.terms):
        return False
    cdef Span terms = span_of_words(&exporter.terms)
    for term in terms.data[:terms.size]:
        products += term >= solver.variables
    if products and terms.size > MAX_ENCODED_SIZE // 2 or not terms.size and not row[0]:
        return False
    if terms.size + products > 1 and is_known(exporter, terms):
        return False
    return add_row_clauses(solver, &exporter.matrix, row, terms, REDUNDANT)
