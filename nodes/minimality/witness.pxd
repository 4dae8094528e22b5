from libc.stdint cimport uint64_t

from treengeling.nodes.minimality.state cimport Finding, MinimalityTest
from treengeling.nodes.state.order cimport Order


cdef MinimalityTest new_test(const Order* order, const int* stop) noexcept nogil
cdef void release_test(MinimalityTest* test) noexcept nogil
cdef void record_witness(const MinimalityTest* test, Order* order) noexcept nogil
cdef Finding test_minimality(MinimalityTest* test, bint is_complete, uint64_t cutoff) noexcept nogil
