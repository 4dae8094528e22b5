from libc.stdint cimport uint8_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.vectors cimport Bytes, Words
from treengeling.nodes.symmetry.formula cimport Formula


cdef void write_clause(
    Bytes* target, uint8_t kind, const Formula* formula, const Literal* literals, size_t size
) noexcept nogil
cdef void trace_unit(const Formula* formula, Literal unit) noexcept nogil
cdef void trace_merge(const Formula* formula, const Words* members) noexcept nogil
cdef void remember_clauses(const Formula* formula) noexcept nogil
cdef void trace_changes(const Formula* formula) noexcept nogil
cdef void write_deletions(const Formula* formula) noexcept nogil
