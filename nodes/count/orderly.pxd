from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.count.counter cimport Counter
from treengeling.nodes.minimality.state cimport Finding


cdef Literal first_unassigned(const Counter* counter) noexcept nogil
cdef Finding test_branch(Counter* counter) noexcept nogil
