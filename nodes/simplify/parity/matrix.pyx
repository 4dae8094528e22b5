"""One connected system of equations as a matrix of bits, and its reduction.

Encoders cut a long XOR into short ones, joined by variables that occur in just two. Adding up the equations
that such links join brings the long XOR back in linear time, and leaves a far smaller matrix.
"""

from libc.string cimport memset

from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.partition cimport leader_of, new_partition, unite
from treengeling.nodes.base.vectors cimport (
    no_keys, no_words, payload_at, pop, push, push_key, rank_at, release_keys, release_words, sort_keys,
)
from treengeling.nodes.simplify.parity.equations cimport HELD, LOCAL, Equation, equation_at, terms_of
from treengeling.nodes.simplify.turns cimport may_continue


cdef enum:
    MAX_MATRIX_WORDS = 1 << 22
    WORDS_PER_STEP = 16
    TERMS_PER_STEP = 8


cdef Matrix new_matrix(const Equations* equations, uint64_t proof_budget) noexcept nogil:
    cdef Matrix matrix
    memset(&matrix, 0, sizeof(Matrix))
    matrix.equations, matrix.proof_budget = equations, proof_budget
    matrix.states = <TermState*> allocate(equations.terms * sizeof(TermState))
    return matrix


cdef void release_matrix(Matrix* matrix) noexcept nogil:
    release_words(&matrix.system)
    release_words(&matrix.terms)
    release_words(&matrix.columns)
    release_words(&matrix.row_of)
    release(matrix.states)
    release(matrix.bits)


cdef inline bint reaches(const Equations* equations, Reach reach, Term term) noexcept nogil:
    return reach == ALL_TERMS or reach == LOCAL_TERMS and equations.kinds[term] == LOCAL


cdef Keys group_by_system(const Equations* equations, Reach reach) noexcept nogil:
    """The offsets of the equations that have a term within reach, sorted by their connected component."""
    cdef uint32_t* parents = new_partition(equations.terms)
    cdef Keys grouped = no_keys()
    cdef Equation* equation
    cdef Term term, first
    cdef uint32_t offset
    cdef size_t index
    for offset in equations.offsets.data[:equations.offsets.size]:
        equation = equation_at(equations, offset)
        first = NO_TERM
        for term in terms_of(equation)[:equation.size]:
            if reaches(equations, reach, term):
                if first == NO_TERM:
                    first = term
                    push_key(&grouped, first, offset)
                unite(parents, term, first)
    for index in range(grouped.size):
        term = leader_of(parents, rank_at(&grouped, index))
        grouped.data[index] = <uint64_t> term << 32 | payload_at(&grouped, index)
    sort_keys(&grouped)
    release(parents)
    return grouped


cdef size_t take_system(Matrix* matrix, const Keys* grouped, size_t start) noexcept nogil:
    """Make the matrix stand for the component that begins there, and return where the next one does."""
    cdef Equation* equation
    cdef size_t end = start
    cdef Term term
    require(start < grouped.size)
    for term in matrix.terms.data[:matrix.terms.size]:
        matrix.states[term] = TermState(0, 0, COLUMN, False)
    matrix.terms.size = matrix.system.size = 0
    while end < grouped.size and rank_at(grouped, end) == rank_at(grouped, start):
        push(&matrix.system, payload_at(grouped, end))
        equation = equation_at(matrix.equations, payload_at(grouped, end))
        for term in terms_of(equation)[:equation.size]:
            if not matrix.states[term].occurrences:
                push(&matrix.terms, term)
            matrix.states[term].occurrences += 1
        end += 1
    return end


cdef void lay_out(Solver* solver, Matrix* matrix, Reach links) noexcept nogil:
    """Choose the rows and columns. Columns come in the order of their kinds."""
    cdef uint32_t position, kind
    cdef Term term
    cdef uint32_t* parents = join_equations(matrix, links)
    matrix.rows = matrix.row_of.size = matrix.columns.size = 0
    for position in range(matrix.system.size):
        push(&matrix.row_of, matrix.rows)
        matrix.rows += parents[position] == position
    for position in range(matrix.system.size):
        matrix.row_of.data[position] = matrix.row_of.data[leader_of(parents, position)]
    release(parents)
    for kind in range(HELD + 1):
        for term in matrix.terms.data[:matrix.terms.size]:
            if matrix.states[term].role == COLUMN and matrix.equations.kinds[term] == kind:
                matrix.states[term].index = matrix.columns.size
                push(&matrix.columns, term)
    matrix.width = 1 + (matrix.columns.size + 63) // 64
    matrix.stride = matrix.width + solver.proof.enabled * ((matrix.rows + 63) // 64)
    solver.statistics.steps += 1 + matrix.terms.size // TERMS_PER_STEP


cdef uint32_t* join_equations(Matrix* matrix, Reach links) noexcept nogil:
    """Give each term its role. Returns a partition of the positions in `system`."""
    cdef uint32_t* parents = new_partition(matrix.system.size)
    cdef Equation* equation
    cdef uint32_t position
    cdef TermState* state
    cdef Term term
    for term in matrix.terms.data[:matrix.terms.size]:
        matrix.states[term].role = COLUMN
        matrix.states[term].index = NO_TERM
    for position in range(matrix.system.size):
        equation = equation_at(matrix.equations, matrix.system.data[position])
        for term in terms_of(equation)[:equation.size]:
            state = &matrix.states[term]
            if state.occurrences == 2 and reaches(matrix.equations, links, term):
                if state.index != NO_TERM:
                    state.role = LINK if unite(parents, position, state.index) else LOOP
                state.index = position
    return parents


cdef void fill_rows(Matrix* matrix) noexcept nogil:
    cdef Equation* equation
    cdef uint32_t column
    cdef size_t position
    cdef uint64_t* row
    cdef Term term
    release(matrix.bits)
    matrix.bits = <uint64_t*> allocate(matrix.rows * matrix.stride * sizeof(uint64_t))
    if matrix.stride > matrix.width:
        for position in range(matrix.rows):
            row_at(matrix, position)[matrix.width + position // 64] = 1ULL << position % 64
    for position in range(matrix.system.size):
        equation = equation_at(matrix.equations, matrix.system.data[position])
        row = row_at(matrix, matrix.row_of.data[position])
        row[0] ^= equation.odd
        for term in terms_of(equation)[:equation.size]:
            if matrix.states[term].role == COLUMN:
                column = matrix.states[term].index
                require(column < matrix.columns.size and matrix.columns.data[column] == term)
                row[1 + column // 64] ^= 1ULL << column % 64


cdef bint reduce_rows(Solver* solver, Matrix* matrix, const Turn* turn) noexcept nogil:
    """Gauss-Jordan: each row's first term is taken out of all others. False unless it gets through.

    Every row stays implied. A matrix that would be too large has no rows afterwards.
    """
    cdef uint64_t* pivot
    cdef uint64_t* target
    cdef size_t row, other, word, first, stride = matrix.stride
    cdef uint64_t bit
    if matrix.rows * matrix.width > MAX_MATRIX_WORDS or matrix.rows * stride > 2 * MAX_MATRIX_WORDS:
        matrix.rows = 0
        return False
    fill_rows(matrix)
    for row in range(matrix.rows):
        if not may_continue(solver, turn):
            return False
        pivot = row_at(matrix, row)
        first = first_word(matrix, pivot)
        if first == matrix.width:
            continue
        bit = pivot[first] & -pivot[first]
        solver.statistics.steps += 1 + matrix.rows // 8
        for other in range(matrix.rows):
            target = matrix.bits + other * stride
            if target[first] & bit and other != row:
                solver.statistics.steps += 1 + (stride - first) // WORDS_PER_STEP
                target[0] ^= pivot[0]
                for word in range(first, stride):
                    target[word] ^= pivot[word]
                require(not target[first] & bit)
    return True


cdef bint list_row(const Matrix* matrix, const uint64_t* row, size_t max_size, Words* terms) noexcept nogil:
    """Its terms, the pivot first. False if they are more than `max_size`."""
    cdef uint64_t bits
    cdef size_t word
    terms.size = 0
    for word in range(1, matrix.width):
        bits = row[word]
        while bits:
            if terms.size == max_size:
                return False
            push(terms, matrix.columns.data[64 * (word - 1) + lowest_bit(bits)])
            bits &= bits - 1
    return True


cdef Words list_summands(const Matrix* matrix, const uint64_t* row) noexcept nogil:
    """The offsets of the equations whose sum it is. Only with a proof."""
    cdef Words summands = no_words()
    cdef uint32_t position, first_row
    require(matrix.stride > matrix.width)
    for position in range(matrix.system.size):
        first_row = matrix.row_of.data[position]
        if row[matrix.width + first_row // 64] >> first_row % 64 & 1:
            push(&summands, matrix.system.data[position])
    return summands


cdef Words order_definitions(Solver* solver, Matrix* matrix) noexcept nogil:
    """A `Definition` for each unknown term, from terms that are known or defined before it.

    The unknown terms must be links or pivots of the reduced matrix. Equations are short and rows are long, so
    a row serves only when every equation has two unknowns or none. Hence a row never comes last.
    """
    cdef uint32_t* missing = <uint32_t*> allocate(matrix.system.size * sizeof(uint32_t))  # by position
    cdef Words definitions = no_words(), ready = no_words()
    cdef Keys uses = list_unknowns(matrix, missing)
    cdef uint32_t position, row = 0
    cdef Definition definition
    cdef size_t use
    for position in range(matrix.system.size):
        if missing[position] == 1:
            push(&ready, position)
    while ready.size or row < matrix.rows:
        if ready.size:
            position = matrix.system.data[pop(&ready)]
            definition = Definition(unknown_of(matrix, position), False, position)
        else:
            definition = Definition(pivot_of(matrix, row), True, row)
            row += 1
        if definition.term == NO_TERM or not matrix.states[definition.term].unknown:
            continue
        matrix.states[definition.term].unknown = False
        push(&definitions, definition.term)
        push(&definitions, definition.by_row)
        push(&definitions, definition.source)
        use = matrix.states[definition.term].index
        while use < uses.size and rank_at(&uses, use) == definition.term:
            missing[payload_at(&uses, use)] -= 1
            if missing[payload_at(&uses, use)] == 1:
                push(&ready, payload_at(&uses, use))
            use += 1
    for position in range(matrix.system.size):
        require(not missing[position])
    solver.statistics.steps += uses.size
    release(missing)
    release_words(&ready)
    release_keys(&uses)
    return definitions


cdef Keys list_unknowns(Matrix* matrix, uint32_t* missing) noexcept nogil:
    """The positions of their equations, by term. The `index` of each becomes its first entry."""
    cdef Keys uses = no_keys()
    cdef Equation* equation
    cdef size_t index
    cdef Term term
    for index in range(matrix.system.size):
        equation = equation_at(matrix.equations, matrix.system.data[index])
        for term in terms_of(equation)[:equation.size]:
            if matrix.states[term].unknown:
                missing[index] += 1
                push_key(&uses, term, index)
    sort_keys(&uses)
    for index in range(uses.size):
        if not index or rank_at(&uses, index) != rank_at(&uses, index - 1):
            matrix.states[rank_at(&uses, index)].index = index
    return uses


cdef inline Term unknown_of(const Matrix* matrix, uint32_t offset) noexcept nogil:
    cdef Equation* equation = equation_at(matrix.equations, offset)
    cdef Term term
    for term in terms_of(equation)[:equation.size]:
        if matrix.states[term].unknown:
            return term
    return NO_TERM
