"""The variables that a node was created with, and what has become of them.

The root's external variables are those of the input, numbered densely. Those of every other node are
the variables of the internal clone, so that all nodes of a tree mean the same by a literal.
"""

from treengeling.nodes.base.literals cimport Literal, is_negative, literal_of, variable_of
from treengeling.nodes.base.vectors cimport Words


cdef enum:
    # In `Externals.inward`, above every variable.
    GONE = 0x7ffffff0
    FIXED_TRUE = 0x7ffffff1
    FIXED_FALSE = 0x7ffffff2


cdef struct Externals:
    Words outward  # by internal variable
    Words inward  # by external variable
    Words names  # by external variable: its number in the input
    Words removed  # the reconstruction stack: witness, other literals, size; all external


cdef inline Literal to_external(const Externals* externals, Literal literal) noexcept nogil:
    return literal_of(externals.outward.data[variable_of(literal)], is_negative(literal))
