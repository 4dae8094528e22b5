from libc.stdint cimport UINT32_MAX, uint32_t

from treengeling.nodes.base.intrinsics cimport unlikely
from treengeling.nodes.base.literals cimport NO_VARIABLE, Variable


cdef struct Link:
    Variable older
    Variable newer
    uint32_t stamp


cdef struct Queue:
    Link* links
    Variable newest
    Variable cursor  # every newer variable is assigned
    uint32_t stamp


cdef void restamp(Queue* queue) noexcept nogil


cdef inline void enqueue(Queue* queue, Variable variable) noexcept nogil:
    if unlikely(queue.stamp == UINT32_MAX):
        restamp(queue)
    queue.stamp += 1
    queue.links[variable] = Link(queue.newest, NO_VARIABLE, queue.stamp)
    if queue.newest != NO_VARIABLE:
        queue.links[queue.newest].newer = variable
    queue.newest = variable


cdef inline void move_to_front(Queue* queue, Variable variable) noexcept nogil:
    """The variable must be assigned, or the caller must reset the cursor."""
    cdef Link link = queue.links[variable]
    if link.newer == NO_VARIABLE:
        return
    if queue.cursor == variable:
        queue.cursor = link.newer
    queue.links[link.newer].older = link.older
    if link.older != NO_VARIABLE:
        queue.links[link.older].newer = link.newer
    enqueue(queue, variable)
