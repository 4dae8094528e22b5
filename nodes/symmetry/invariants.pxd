from libc.stdint cimport uint32_t

from treengeling.nodes.base.vectors cimport Keys, Words
from treengeling.nodes.symmetry.formula cimport Formula, Input
from treengeling.nodes.symmetry.group cimport Group
from treengeling.nodes.symmetry.partition cimport Partition


cdef void check_clauses(const Formula* formula) noexcept nogil
cdef void check_frozen(const Formula* formula, const Input* source) noexcept nogil
cdef void check_partition(const Partition* partition) noexcept nogil
cdef void check_equitable(const Partition* partition) noexcept nogil
cdef void check_generators(const Group* group) noexcept nogil
cdef void check_orbit(const Group* group, const Words* orbit) noexcept nogil
cdef void check_fixing_step(
    const Group* group, const Words* orbit, const Words* units, const Words* trail, size_t start, bint refutes
) noexcept nogil
cdef void check_order(const Group* group, const Words* order, const uint32_t* places) noexcept nogil
cdef void check_stabiliser(const Group* group, const uint32_t* places, uint32_t place) noexcept nogil
cdef void check_compared(
    const Keys* generator, const Keys* compared, const Words* order, const uint32_t* places
) noexcept nogil
