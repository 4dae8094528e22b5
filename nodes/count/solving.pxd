from treengeling.nodes.count.counter cimport Counter


cdef void extend_model(Counter* counter) noexcept nogil
cdef void jump_back(Counter* counter) noexcept nogil
