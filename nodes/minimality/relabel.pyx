"""The minimality test for a graph, whose order is its adjacency matrix row by row.

It builds a relabelling one row at a time. The vertices that have no place yet lie in cells, within which any
arrangement keeps the earlier rows as they are. The least row for a vertex puts its true entries first in each
cell, and so splits the cells. The idea is that of Kirchweger and Szeider, "SAT Modulo Symmetries for Graph
Generation" (CP 2021).
"""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport count_bits, lowest_bit, require
from treengeling.nodes.base.literals cimport Value, positive
from treengeling.nodes.minimality.state cimport (
    AUTOMORPHISM, GAVE_UP, MAX_VERTICES, NO_SMALLER, SMALLER, must_give_up,
)

ctypedef uint64_t Bits


cdef struct Cell:
    Bits places
    Bits vertices  # as many


cdef struct Cells:
    uint32_t count
    Cell of[MAX_VERTICES]


cdef struct Search:
    MinimalityTest* test
    uint32_t vertices
    uint32_t rows  # that are worth comparing
    bint is_complete
    Bits trues[MAX_VERTICES]
    Bits falses[MAX_VERTICES]


cdef Finding find_relabelling(MinimalityTest* test, bint is_complete) noexcept nogil:
    cdef Search search
    cdef Cells cells
    search.test, search.vertices, search.is_complete = test, test.order.vertices, is_complete
    require(2 <= search.vertices <= MAX_VERTICES)
    read_matrix(&search)
    cdef Bits everything = ~(<Bits> 0) >> (MAX_VERTICES - search.vertices)
    cdef Bits rows = only(test.order.rows) - 1
    cells.count = 0
    add_cell(&cells, rows, rows)
    add_cell(&cells, everything ^ rows, everything ^ rows)
    return fill_row(&search, 0, &cells, True)


cdef void read_matrix(Search* search) noexcept nogil:
    """Only a row with a false entry can become smaller. But it takes all rows to show an automorphism."""
    cdef const Value* value = search.test.values
    cdef uint32_t row, column
    for row in range(search.vertices):
        search.trues[row] = search.falses[row] = 0
    search.rows = 0
    for row in range(search.vertices):
        for column in range(row + 1, search.vertices):
            search.trues[row] |= <Bits> (value[0] > 0) << column
            search.trues[column] |= <Bits> (value[0] > 0) << row
            search.falses[row] |= <Bits> (value[0] < 0) << column
            value += 2
        if search.falses[row] or search.is_complete:
            search.rows = row + 1
    search.test.steps += search.test.positions // 4


cdef Finding fill_row(Search* search, uint32_t row, Cells* cells, bint is_identity) noexcept nogil:
    """The identity is tried first. So after an automorphism, the rest of its branch has been seen before."""
    if row == search.rows:
        return AUTOMORPHISM if search.is_complete else NO_SMALLER
    if must_give_up(search.test):
        return GAVE_UP
    cdef const Cell* cell = cells.of
    while not cell.places & only(row):
        cell += 1
    cdef Bits tried = 0, left = cell.vertices
    cdef uint32_t vertex
    cdef Finding finding
    while left:
        vertex = row if left & only(row) else lowest_bit(left)
        left ^= only(vertex)
        if has_twin(search, vertex, tried):
            continue
        tried |= only(vertex)
        finding = try_vertex(search, row, vertex, cells, is_identity and vertex == row)
        if finding != NO_SMALLER and not (finding == AUTOMORPHISM and is_identity):
            return finding
    return NO_SMALLER


cdef inline bint has_twin(const Search* search, uint32_t vertex, Bits others) noexcept nogil:
    cdef uint32_t other
    while others:
        other = lowest_bit(others)
        others ^= only(other)
        if not (search.trues[vertex] ^ search.trues[other]) & ~(only(vertex) | only(other)):
            return True
    return False


cdef Finding try_vertex(
    Search* search, uint32_t row, uint32_t vertex, Cells* cells, bint is_identity
) noexcept nogil:
    """An unassigned entry is no obstacle if it keeps its place."""
    cdef Bits trues = search.trues[vertex], falses = search.falses[row]
    cdef Bits unassigned = ~(trues | falses) if vertex == row else 0
    cdef Bits places, vertices, staying, front, smaller = 0, greater = 0
    cdef Cells finer
    cdef Cell cell
    finer.count = 0
    search.test.placed[row] = vertex
    search.test.steps += 1 + cells.count // 2
    for cell in cells.of[:cells.count]:
        places, vertices = cell.places & ~only(row), cell.vertices & ~only(vertex)
        staying = places & vertices & unassigned
        places, vertices = places ^ staying, vertices ^ staying
        front = lowest_bits(places, vertices & trues)
        smaller |= front & falses
        greater |= places & ~front & ~falses
        if greater and not smaller:
            return NO_SMALLER
        add_cell(&finer, front, vertices & trues)
        add_cell(&finer, places ^ front, vertices & ~trues)
        while staying:
            add_cell(&finer, staying & -staying, staying & -staying)
            staying &= staying - 1
    if not smaller:
        return fill_row(search, row + 1, &finer, is_identity)
    if greater and lowest_bit(greater) < lowest_bit(smaller):
        return NO_SMALLER
    write_witness(search, &finer)
    return SMALLER


cdef void write_witness(Search* search, Cells* cells) noexcept nogil:
    cdef uint32_t row, column, low, high, position = 0
    cdef Cell cell
    for cell in cells.of[:cells.count]:
        while cell.places:
            search.test.placed[lowest_bit(cell.places)] = lowest_bit(cell.vertices)
            cell.places &= cell.places - 1
            cell.vertices &= cell.vertices - 1
    for row in range(search.vertices):
        for column in range(row + 1, search.vertices):
            low = min(search.test.placed[row], search.test.placed[column])
            high = max(search.test.placed[row], search.test.placed[column])
            search.test.witness[position] = positive(low * (2 * search.vertices - low - 3) // 2 + high - 1)
            position += 1
    search.test.steps += position // 4


cdef inline Bits only(uint32_t index) noexcept nogil:
    return <Bits> 1 << index


cdef inline Bits lowest_bits(Bits bits, Bits as_many) noexcept nogil:
    cdef Bits rest = bits
    while as_many:
        rest &= rest - 1
        as_many &= as_many - 1
    return bits ^ rest


cdef inline void add_cell(Cells* cells, Bits places, Bits vertices) noexcept nogil:
    require(count_bits(places) == count_bits(vertices))
    if places:
        cells.of[cells.count] = Cell(places, vertices)
        cells.count += 1
