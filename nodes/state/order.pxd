"""The order of isomorph-free search, and the group that permutes it.

The order is a list of literals. Of two assignments, the *smaller* makes the first literal true on which they
differ. A *point* is one of those literals or its negation, numbered as a literal is, with its position for a
variable. A permutation lists the image of each position's positive point.
"""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.literals cimport Literal, is_negative, negate_if, variable_of
from treengeling.nodes.base.vectors cimport Words

ctypedef Literal Point


cdef enum:
    FIXED_VARIABLE = (1 << 30) - 2  # it is true, and stands for the ordered variables that the root has fixed


cdef struct Order:
    Words literals  # by position; none if the search is not isomorph-free
    uint32_t vertices  # of a graph whose edges are the positions, row by row; 0 for any other group
    uint32_t rows  # of a matrix: so many vertices are its rows, and are never exchanged with the others
    Words generators  # of any other group, one after the other
    double log_size  # of that group
    bint keeps_witnesses  # for a proof
    Words witnesses  # for each symmetry clause that is not yet taken: its size, its points, the vertices


cdef inline Point apply(const Point* permutation, Point point) noexcept nogil:
    return negate_if(permutation[variable_of(point)], is_negative(point))


cdef inline size_t start_of(const Order* order, uint32_t percent) noexcept nogil:
    """The positions of that part of the order. A matrix has all its entries in its first rows."""
    cdef size_t columns = order.vertices - order.rows if order.rows else 0
    return (order.literals.size - columns * (columns - 1) // 2) * percent // 100
