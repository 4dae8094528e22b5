from treengeling.nodes.minimality.state cimport Finding, MinimalityTest


cdef Finding find_relabelling(MinimalityTest* test, bint is_complete) noexcept nogil
