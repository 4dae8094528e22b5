from libc.stdint cimport uint32_t


cdef struct Block:
    Block* previous
    Block* next
    size_t bytes
    size_t padding  # keeps the payload aligned to 16 bytes


cdef enum Shortage:
    AT_LIMIT  # of the pool
    REFUSED  # by the system
    TOO_LARGE  # for 32-bit offsets


cdef struct Pool:
    Block* blocks
    uint32_t count
    size_t bytes
    size_t limit  # allocations past it fail; 0 for none
    Shortage shortage  # why an allocation failed


ctypedef void (*Task)(void* argument) noexcept nogil

cdef bint run_guarded(Pool* pool, Task task, void* argument) noexcept nogil
cdef void release_pool(Pool* pool) noexcept nogil
cdef void return_free_memory() noexcept nogil

# These four work only inside `run_guarded`.
cdef void* allocate(size_t bytes) noexcept nogil
cdef void* reallocate(void* data, size_t bytes) noexcept nogil
cdef void release(void* data) noexcept nogil
cdef void run_out_of_memory() noexcept nogil  # for an array that its offsets can't reach
