from treengeling.nodes.minimality.state cimport Finding, MinimalityTest


cdef Finding find_smaller_image(MinimalityTest* test) noexcept nogil
