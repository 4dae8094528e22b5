"""All watch lists in one array. A full list moves to the end, and leaves a hole."""

from libc.stdint cimport UINT32_MAX
from libc.string cimport memcpy, memmove

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.memory cimport reallocate, release, run_out_of_memory
from treengeling.nodes.base.vectors cimport grow


cdef enum:
    MAX_SPREAD = 2  # the array over what its lists need: memory, against moving them often


cdef void enlarge_list(Watches* watches, Literal literal) noexcept nogil:
    cdef WatchList* full = &watches.lists[literal]
    cdef size_t offset = watches.size
    cdef size_t capacity = 2 * <size_t> full.size + 2
    resize(watches, offset + capacity)
    memcpy(watches.data + offset, watches.data + full.offset, full.size * sizeof(Watch))
    full.offset = offset
    full.capacity = capacity


cdef void lay_out_lists(Watches* watches, uint32_t literals) noexcept nogil:
    """Empty every list, leaving room for as many watches as its `size` says, and some more."""
    cdef size_t offset = 0
    cdef uint32_t capacity
    cdef Literal literal
    for literal in range(literals):
        capacity = with_room(watch_count(watches, literal))
        watches.lists[literal] = WatchList(<uint32_t> offset, 0, capacity)
        offset += capacity
    resize(watches, offset + 1)


cdef void close_holes(Watches* watches, uint32_t literals) noexcept nogil:
    """Once most of the array is unused, move the lists to a smaller one."""
    cdef size_t needed = 1, offset = 0
    cdef WatchList* moved
    cdef Literal literal
    for literal in range(literals):
        needed += with_room(watch_count(watches, literal))
    if watches.size <= MAX_SPREAD * (needed + literals):
        return
    cdef Watch* data = <Watch*> reallocate(NULL, needed * sizeof(Watch))
    for literal in range(literals):
        moved = &watches.lists[literal]
        memcpy(data + offset, watches.data + moved.offset, moved.size * sizeof(Watch))
        moved.offset, moved.capacity = offset, with_room(moved.size)
        offset += moved.capacity
    release(watches.data)
    watches.data, watches.size, watches.capacity = data, needed, needed


cdef void drop_spare_room(Watches* watches) noexcept nogil:
    """Occurrence lists leave the array many times larger than watches need it, where clauses are long."""
    if watches.capacity > 4 * watches.size:
        watches.capacity = 2 * watches.size
        watches.data = <Watch*> reallocate(watches.data, watches.capacity * sizeof(Watch))


cdef Watch remove_watch(Watches* watches, Literal literal, uint32_t tag) noexcept nogil:
    """Take out the watch of a large clause, which must be there."""
    cdef Watch* watch = watches_of(watches, literal)
    cdef Watch* last = watch + watch_count(watches, literal) - 1
    while watch.tag != tag:
        watch += 1
    require(watch <= last)
    cdef Watch removed = watch[0]
    memmove(watch, watch + 1, (last - watch) * sizeof(Watch))
    watches.lists[literal].size -= 1
    return removed


cdef inline uint32_t with_room(uint32_t size) noexcept nogil:
    return size + size // 4


cdef void resize(Watches* watches, size_t size) noexcept nogil:
    if size > UINT32_MAX:
        run_out_of_memory()
    if size > watches.capacity:
        watches.data = <Watch*> grow(watches.data, &watches.capacity, size, sizeof(Watch))
    watches.size = size
