"""The move-to-front decision order of focused mode."""


cdef void restamp(Queue* queue) noexcept nogil:
    """Number the variables from 1 again, in the same order."""
    cdef Variable variable = queue.newest
    while queue.links[variable].older != NO_VARIABLE:
        variable = queue.links[variable].older
    queue.stamp = 0
    while variable != NO_VARIABLE:
        queue.stamp += 1
        queue.links[variable].stamp = queue.stamp
        variable = queue.links[variable].newer
