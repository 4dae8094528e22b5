from cpython.pythread cimport PyThread_type_lock
from libc.stdint cimport int32_t, uint32_t, uint64_t

from treengeling.nodes.base.vectors cimport Words


cdef enum:
    CHANNEL_WORDS = 1 << 18


# A ring that the solvers of one process write and read. A solver reads before it writes, so never its own.
cdef struct Channel:
    PyThread_type_lock lock
    uint64_t written
    int32_t words[CHANNEL_WORDS]


cdef struct Sharing:
    uint32_t max_size  # of the clauses that it exports; 0 for none
    Words outbox  # signed external literals, each clause ended by 0 and then by its glue
    Words shortest  # the units and binary clauses among them again, for the trees
    Words unpublished  # the same as in the outbox, until the channel has them
    Channel* channel  # to the other solvers of its host; NULL where the job carries all clauses
    uint64_t read  # words of the channel
    uint64_t next_exchange  # in conflicts


cdef void swap_with_channel(Sharing* sharing, Words* inbox) noexcept nogil
