from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.intrinsics cimport require, unlikely
from treengeling.nodes.base.literals cimport Literal


cdef enum:
    BINARY = 0x80000000


# A binary clause is only its two watches: `blocker` is the other literal, and `tag` is BINARY with the
# clause's flags. For a larger clause `tag` is its reference.
cdef struct Watch:
    Literal blocker
    uint32_t tag


cdef struct WatchList:
    uint32_t offset
    uint32_t size
    uint32_t capacity


cdef struct Watches:
    WatchList* lists  # by literal
    Watch* data
    size_t size
    size_t capacity
    bint flat  # nothing is watched, and binary clauses lie in the arena like the others


cdef void enlarge_list(Watches* watches, Literal literal) noexcept nogil
cdef void lay_out_lists(Watches* watches, uint32_t literals) noexcept nogil
cdef void close_holes(Watches* watches, uint32_t literals) noexcept nogil
cdef void drop_spare_room(Watches* watches) noexcept nogil
cdef Watch remove_watch(Watches* watches, Literal literal, uint32_t tag) noexcept nogil


cdef inline bint is_binary(Watch watch) noexcept nogil:
    return watch.tag >= <uint32_t> BINARY


cdef inline uint32_t binary_tag(uint8_t flags) noexcept nogil:
    return <uint32_t> BINARY | flags


cdef inline uint8_t flags_of(Watch watch) noexcept nogil:
    return <uint8_t> watch.tag


cdef inline Watch* watches_of(const Watches* watches, Literal literal) noexcept nogil:
    return watches.data + watches.lists[literal].offset


cdef inline uint32_t watch_count(const Watches* watches, Literal literal) noexcept nogil:
    return watches.lists[literal].size


cdef inline void push_watch(Watches* watches, Literal literal, Watch watch) noexcept nogil:
    """This may move every list."""
    cdef WatchList* target = &watches.lists[literal]
    if unlikely(target.size == target.capacity):
        enlarge_list(watches, literal)
    watches.data[target.offset + target.size] = watch
    target.size += 1


cdef inline void watch_pair(Watches* watches, Literal first, Literal second, uint32_t tag) noexcept nogil:
    require(first != second)
    push_watch(watches, first, Watch(second, tag))
    push_watch(watches, second, Watch(first, tag))
