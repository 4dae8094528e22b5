"""A model against clauses that no solver holds: checking it, and following a reconstruction."""

from libc.stdint cimport int32_t

from treengeling.cloning.join cimport first_falsified_clause
from treengeling.cloning.portable cimport follow_reconstruction
from treengeling.core.buffers cimport checked_numbers, numbers_in


def falsified_clause(literals, model):
    cdef const int32_t* numbers = numbers_in(literals)
    cdef const int32_t* values = numbers_in(model)
    cdef size_t clause, count = len(literals)
    with nogil:
        clause = first_falsified_clause(numbers, count, values)
    return clause


def reconstruct(steps, model):
    cdef const int32_t* numbers = numbers_in(steps)
    cdef int32_t* values = numbers_in(model)
    cdef size_t count = len(steps)
    checked_numbers(steps, len(model))
    with nogil:
        follow_reconstruction(numbers, count, values)
