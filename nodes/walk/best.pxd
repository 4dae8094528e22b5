"""The best assignment so far, at a constant cost a flip.

Flips go into a ring. An improvement replays those made since the last one. If the ring has lost some, it
copies the whole assignment, and the many flips in between have paid for that.
"""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from treengeling.nodes.base.literals cimport Literal, Value, sign_of, variable_of
from treengeling.nodes.base.memory cimport allocate, release


cdef struct Best:
    Value* values
    Literal* ring
    uint64_t ring_size  # a power of two
    uint64_t behind  # flips that lead from `values` to the current assignment


cdef inline void build_best(Best* best, uint32_t variables) noexcept nogil:
    best.ring_size = 16
    while best.ring_size < variables // 32:
        best.ring_size *= 2
    best.values = <Value*> allocate(variables * sizeof(Value))
    best.ring = <Literal*> allocate(best.ring_size * sizeof(Literal))


cdef inline void note_flip(Best* best, Literal literal) noexcept nogil:
    best.ring[best.behind & (best.ring_size - 1)] = literal
    best.behind += 1


cdef inline void note_jump(Best* best) noexcept nogil:
    """The current assignment has changed other than by flips."""
    best.behind = best.ring_size + 1


cdef inline void catch_up(Best* best, const Value* values, uint32_t variables) noexcept nogil:
    cdef uint64_t index
    if best.behind > best.ring_size:
        memcpy(best.values, values, variables * sizeof(Value))
    else:
        for index in range(best.behind):
            best.values[variable_of(best.ring[index])] = sign_of(best.ring[index])
    best.behind = 0


cdef inline void release_best(Best* best) noexcept nogil:
    release(best.values)
    release(best.ring)
