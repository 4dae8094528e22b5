"""Allocation that never returns NULL.

Core code runs inside `run_guarded`, which names the pool that owns what it allocates. A failed
allocation jumps back there. The state is then half-updated and only fit for `release_pool`, which frees
scratch data too. So no caller checks an allocation, and nothing leaks.
"""

from libc.setjmp cimport jmp_buf, longjmp, setjmp
from libc.stdlib cimport calloc, free, realloc


cdef enum:
    PAGE = 1 << 12
    HUGE_PAGE = 1 << 21


cdef struct Guard:
    Pool* pool
    jmp_buf escape


cdef extern from * nogil:
    """
    #include <sys/mman.h>
    static __thread void* treengeling_guard;
    #ifdef MADV_HUGEPAGE
    #define treengeling_huge_pages(start, bytes) madvise(start, bytes, MADV_HUGEPAGE)
    #else
    #define treengeling_huge_pages(start, bytes)
    #endif
    #ifdef __GLIBC__
    #include <malloc.h>
    #define treengeling_trim() malloc_trim(0)
    #else
    #define treengeling_trim()
    #endif
    """
    void trim "treengeling_trim"() noexcept
    void advise_huge_pages "treengeling_huge_pages"(void* start, size_t bytes) noexcept
    void* current_guard "treengeling_guard"


cdef bint run_guarded(Pool* pool, Task task, void* argument) noexcept nogil:
    """Run the task with its allocations in `pool`. False if memory ran out."""
    global current_guard
    cdef Guard guard
    cdef void* outer = current_guard
    guard.pool = pool
    current_guard = &guard
    if setjmp(guard.escape):
        current_guard = outer
        return False
    task(argument)
    current_guard = outer
    return True


cdef void release_pool(Pool* pool) noexcept nogil:
    cdef Block* block
    while pool.blocks:
        block = pool.blocks
        unlink(pool, block)
        free(block)


cdef void return_free_memory() noexcept nogil:
    """To the system. The C library keeps what a thread has freed for that thread."""
    trim()


cdef void run_out_of_memory() noexcept nogil:
    give_up(TOO_LARGE)


cdef void give_up(Shortage shortage) noexcept nogil:
    (<Guard*> current_guard).pool.shortage = shortage
    longjmp((<Guard*> current_guard).escape, 1)


cdef void* allocate(size_t bytes) noexcept nogil:
    """Zeroed memory."""
    cdef Pool* pool = pool_with_room(bytes)
    cdef Block* block = <Block*> calloc(1, sizeof(Block) + bytes)
    if not block:
        give_up(REFUSED)
    link(pool, block, bytes)
    return block + 1


cdef void* reallocate(void* data, size_t bytes) noexcept nogil:
    """Resize; `data` may be NULL. New bytes are not zeroed."""
    cdef Block* block = <Block*> data - 1 if data else NULL
    cdef size_t before = block.bytes if block else 0
    cdef Pool* pool = pool_with_room(bytes - before if bytes > before else 0)
    if block:
        unlink(pool, block)
    cdef Block* moved = <Block*> realloc(block, sizeof(Block) + bytes)
    if not moved:
        free(block)
        give_up(REFUSED)
    link(pool, moved, bytes)
    return moved + 1


cdef void release(void* data) noexcept nogil:
    if data:
        unlink((<Guard*> current_guard).pool, <Block*> data - 1)
        free(<Block*> data - 1)


cdef Pool* pool_with_room(size_t bytes) noexcept nogil:
    cdef Pool* pool = (<Guard*> current_guard).pool
    if pool.limit and pool.bytes + bytes > pool.limit:
        give_up(AT_LIMIT)
    return pool


cdef void link(Pool* pool, Block* block, size_t bytes) noexcept nogil:
    cdef size_t start = <size_t> block // PAGE * PAGE
    if bytes >= HUGE_PAGE:  # propagation jumps about in the large arrays, and misses the TLB
        advise_huge_pages(<void*> start, <size_t> (block + 1) + bytes - start)
    block.bytes = bytes
    block.previous = NULL
    block.next = pool.blocks
    if block.next:
        block.next.previous = block
    pool.blocks = block
    pool.count += 1
    pool.bytes += bytes


cdef void unlink(Pool* pool, Block* block) noexcept nogil:
    if block.previous:
        block.previous.next = block.next
    else:
        pool.blocks = block.next
    if block.next:
        block.next.previous = block.previous
    pool.count -= 1
    pool.bytes -= block.bytes
