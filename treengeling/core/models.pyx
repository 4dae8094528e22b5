"""Models against clauses that no solver holds: checking them, and following a reconstruction."""

from libc.stdint cimport int32_t, uint8_t, uint64_t

from treengeling.cloning.join cimport first_falsified_clause
from treengeling.cloning.portable cimport follow_reconstruction
from treengeling.cloning.rows cimport (
    LANES, Numbers, falsified_lanes, lanes_below_bounds, read_rows, reconstruct_lanes, write_rows,
)
from treengeling.core.buffers cimport address_of, checked_numbers, numbers_in
from treengeling.nodes.count.counter cimport row_bytes

import numpy as np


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


cdef Numbers numbers_from(array, size_t variables) except *:
    checked_numbers(array, variables)
    return Numbers(numbers_in(array), len(array))


def joined_rows(bytes rows not None, size_t variables, names, steps, formula, shown):
    xors, counted, bounds = (
        np.zeros(0, np.int32) if part is None else part
        for part in (formula.xors, formula.counted, formula.bounds)
    )
    cdef Numbers columns = numbers_from(names, variables), kept = numbers_from(shown, variables)
    cdef Numbers repairs = numbers_from(steps, variables)
    cdef Numbers wanted = numbers_from(formula.literals, variables), parities = numbers_from(xors, variables)
    cdef Numbers lists = numbers_from(counted, variables)
    cdef const int32_t* least = numbers_in(bounds)
    cdef size_t start = 0, batch, count = len(rows) // row_bytes(columns.size)
    words, joined = np.zeros(variables + 1, np.uint64), np.zeros(count * row_bytes(kept.size), np.uint8)
    cdef uint64_t* lanes = <uint64_t*> address_of(words, np.uint64)
    cdef uint8_t* target = <uint8_t*> address_of(joined, np.uint8)
    cdef const uint8_t* source = rows
    cdef uint64_t falsified = 0
    with nogil:
        while start < count:
            batch = min(count - start, <size_t> LANES)
            read_rows(source + start * row_bytes(columns.size), batch, columns, lanes)
            reconstruct_lanes(repairs, lanes)
            falsified |= falsified_lanes(wanted, parities, lanes) << (LANES - batch)
            falsified |= lanes_below_bounds(lists, least, lanes) << (LANES - batch)
            write_rows(target + start * row_bytes(kept.size), batch, kept, lanes)
            start += batch
    return None if falsified else joined.tobytes()
