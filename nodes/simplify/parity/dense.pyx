"""Choosing the systems of equations that search propagates as a whole, and making their tableau.

In a *dense* system a variable is in several equations, so their sums imply much that no single one does.
Variable elimination would blur those equations, and leaves their variables alone.
"""

from libc.stdint cimport SIZE_MAX, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport literal_of, positive
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, Words, no_keys, no_words, push, push_key, release_keys, release_words, reserve,
)
from treengeling.nodes.clauses cimport refute
from treengeling.nodes.collect cimport flatten, remove_fixed_literals
from treengeling.nodes.simplify.parity.equations cimport (
    LOCAL, SHARED, Equation, Term, equation_at, extract_equations, release_equations, terms_of,
)
from treengeling.nodes.simplify.parity.matrix cimport (
    ALL_TERMS, LOCAL_TERMS, NO_TERM, Matrix, group_by_system, lay_out, list_row, new_matrix, pivot_of,
    reduce_rows, release_matrix, row_at, take_system,
)
from treengeling.nodes.simplify.parity.solutions cimport remove_local_variables
from treengeling.nodes.solver cimport FROZEN, IN_DENSE_SYSTEM
from treengeling.nodes.state.externals cimport to_external
from treengeling.nodes.state.tableau cimport (
    BESIDE_CLAUSES, GIVEN_UP, IN_PLACE_OF_CLAUSES, MAX_ROWS, MAX_SLOT_WORDS, MAX_TABLEAU_WORDS, UNWANTED,
    WANTED, Tableau, slot_words, word_of_rows,
)


cdef enum:
    SMALL_SYSTEM = 16  # variables; clause learning soon knows all about so few, so they count against density
    REDUCTION_STEPS = 100_000_000  # enough for the largest tableau


cdef struct Size:
    size_t rows
    size_t columns


cdef void flag_dense_systems(Solver* solver, Equations* equations) noexcept nogil:
    """This drops the equations that have products."""
    if not solver.options.gauss_search or solver.tableau.use != UNWANTED or solver.proof.enabled:
        return
    cdef Matrix matrix = new_matrix(equations, 0)
    cdef Term term
    if take_dense_systems(solver, equations, &matrix):
        solver.tableau.use = WANTED
        for term in matrix.columns.data[:matrix.columns.size]:
            solver.flags[term] |= IN_DENSE_SYSTEM
    release_matrix(&matrix)


cdef void build_tableau(Solver* solver, Turn* turn) noexcept nogil:
    require(solver.tableau.use == WANTED and not solver.proof.enabled)
    flatten(solver)
    remove_fixed_literals(solver)
    turn.limit += REDUCTION_STEPS
    cdef Equations equations = extract_equations(solver, turn)
    cdef Matrix matrix = new_matrix(&equations, 0)
    cdef uint32_t variable
    solver.tableau.use = GIVEN_UP
    for variable in range(solver.variables):
        solver.flags[variable] &= ~IN_DENSE_SYSTEM
    if take_dense_systems(solver, &equations, &matrix) and reduce_rows(solver, &matrix, turn):
        start_tableau(solver, &matrix)
        turn.successes = 1
    release_matrix(&matrix)
    release_equations(&equations)


cdef bint take_dense_systems(Solver* solver, Equations* equations, Matrix* matrix) noexcept nogil:
    """Lay out as one matrix as many of them as fit. False if there is none."""
    drop_products(solver, equations)
    cdef Keys grouped = group_by_system(equations, ALL_TERMS), chosen = no_keys()
    cdef size_t start = 0
    cdef Size size, taken = Size(0, 0)
    cdef uint32_t offset
    while start < grouped.size:
        start = take_system(matrix, &grouped, start)
        if matrix.system.size < 2:
            continue
        lay_out(solver, matrix, LOCAL_TERMS)
        size = shared_part(matrix)
        size = Size(taken.rows + size.rows, taken.columns + size.columns)
        if is_dense(solver, matrix) and fits(size):
            taken = size
            for offset in matrix.system.data[:matrix.system.size]:
                push_key(&chosen, 0, offset)
    cdef bint has_any = chosen.size > 0
    if has_any:
        take_system(matrix, &chosen, 0)
        lay_out(solver, matrix, LOCAL_TERMS)
    release_keys(&grouped)
    release_keys(&chosen)
    return has_any


cdef void drop_products(const Solver* solver, Equations* equations) noexcept nogil:
    cdef Equation* equation
    cdef size_t kept = 0
    cdef uint32_t offset
    cdef Term term
    for offset in equations.offsets.data[:equations.offsets.size]:
        equation = equation_at(equations, offset)
        for term in terms_of(equation)[:equation.size]:
            if term >= solver.variables:
                break
        else:
            equations.offsets.data[kept] = offset
            kept += 1
    equations.offsets.size = kept


cdef bint is_dense(const Solver* solver, const Matrix* matrix) noexcept nogil:
    cdef uint64_t occurrences = 0
    cdef Term term
    for term in matrix.columns.data[:matrix.columns.size]:
        occurrences += matrix.states[term].occurrences
    return 100 * occurrences >= solver.options.gauss_density * (matrix.columns.size + SMALL_SYSTEM)


cdef Size shared_part(const Matrix* matrix) noexcept nogil:
    """Its size without the local columns, if each of them takes a row along."""
    cdef size_t local = 0
    cdef Term term
    for term in matrix.columns.data[:matrix.columns.size]:
        local += matrix.equations.kinds[term] == LOCAL
    return Size(matrix.rows - min(matrix.rows, local), matrix.columns.size - local)


cdef inline size_t words_in_row(Size size) noexcept nogil:
    return (size.columns - min(size.rows, size.columns) + 63) // 64


cdef inline bint fits(Size size) noexcept nogil:
    cdef size_t words = words_in_row(size)
    return size.rows <= MAX_ROWS and words <= MAX_SLOT_WORDS and size.rows * words <= MAX_TABLEAU_WORDS


cdef void start_tableau(Solver* solver, Matrix* matrix) noexcept nogil:
    cdef Tableau* tableau = &solver.tableau
    cdef Size whole = Size(0, matrix.columns.size), shared = shared_part(matrix)
    cdef size_t row
    shared.rows = 0
    for row in range(matrix.rows):
        if pivot_of(matrix, row) != NO_TERM:
            whole.rows += 1
            shared.rows += matrix.equations.kinds[pivot_of(matrix, row)] != LOCAL
        elif row_at(matrix, row)[0]:
            refute(solver)
            return
    if tableau.may_replace and fits(shared) and is_quicker_alone(matrix, shared):
        tableau.use = IN_PLACE_OF_CLAUSES
        copy_rows(solver, matrix, SHARED, IN_DENSE_SYSTEM | FROZEN)
        remove_local_variables(solver, matrix)
    elif fits(whole):
        tableau.use = BESIDE_CLAUSES
        tableau.next_review = solver.statistics.conflicts + solver.options.gauss_trial
        copy_rows(solver, matrix, LOCAL, IN_DENSE_SYSTEM)
    solver.statistics.tableaus += tableau.use != GIVEN_UP


cdef inline bint is_quicker_alone(const Matrix* matrix, Size shared) noexcept nogil:
    """Where lines were cut into chains, many local variables go, and a pass costs less than their clauses."""
    cdef size_t local = matrix.terms.size - shared.columns
    return 2 * local > shared.rows and shared.rows * words_in_row(shared) <= matrix.system.size


cdef void copy_rows(Solver* solver, const Matrix* matrix, uint8_t least_kind, uint32_t flags) noexcept nogil:
    """The pivots are the basic literals, and the other columns the slots. Both get the flags."""
    cdef Tableau* tableau = &solver.tableau
    cdef const uint8_t* kinds = matrix.equations.kinds
    cdef uint32_t* slot_of = <uint32_t*> allocate(solver.variables * sizeof(uint32_t))
    cdef Words terms = no_words()
    cdef size_t row, filled = 0
    cdef Term term
    for row in range(matrix.rows):
        term = pivot_of(matrix, row)
        if term != NO_TERM and kinds[term] >= least_kind:
            slot_of[term] = NO_TERM
            push(&tableau.basics, to_external(&solver.externals, literal_of(term, row_at(matrix, row)[0])))
    for term in matrix.columns.data[:matrix.columns.size]:
        if kinds[term] >= least_kind:
            solver.flags[term] |= flags
            if slot_of[term] != NO_TERM:
                slot_of[term] = tableau.slots.size
                push(&tableau.slots, to_external(&solver.externals, positive(term)))
    reserve(&tableau.bits, 2 * slot_words(tableau) * tableau.basics.size + 1)
    tableau.bits.size = 2 * slot_words(tableau) * tableau.basics.size
    memset(tableau.bits.data, 0, tableau.bits.size * sizeof(uint32_t))
    for row in range(matrix.rows):
        list_row(matrix, row_at(matrix, row), SIZE_MAX, &terms)
        if terms.size and kinds[terms.data[0]] >= least_kind:
            for term in terms.data[1:terms.size]:
                word_of_rows(tableau, slot_of[term] // 64)[filled] |= 1ULL << slot_of[term] % 64
            filled += 1
    release_words(&terms)
    release(slot_of)
