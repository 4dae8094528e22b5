from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.count.enumerator cimport Enumerator
from treengeling.nodes.minimality.state cimport Finding


cdef Literal first_unassigned(const Enumerator* enumerator) noexcept nogil
cdef Finding test_branch(Enumerator* enumerator) noexcept nogil
