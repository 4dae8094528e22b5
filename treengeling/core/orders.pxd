from libc.stdint cimport uint32_t

from treengeling.core.pooled cimport Pooled
from treengeling.nodes.state.order cimport Order


cdef void copy_order(Pooled owner, Order* target, order, uint32_t variables)
