"""What every binding stands on: a task runs without the GIL, in its owner's memory, until a flag stops it."""

from treengeling.nodes.base.intrinsics cimport load_flag, store_flag
from treengeling.nodes.base.memory cimport AT_LIMIT, TOO_LARGE, Task, release_pool, run_guarded
from treengeling.nodes.base.vectors cimport release_bytes


cdef void release_task(Call* call) noexcept nogil:
    release_bytes(<Bytes*> call.output)


cdef str shortage_of(const Pool* pool):
    if pool.shortage == AT_LIMIT:
        return f"a solver ran out of memory at its limit of {pool.limit >> 20} MB (option node_memory)"
    if pool.shortage == TOO_LARGE:
        return "a solver ran out of memory at the limit of its 32-bit offsets, which is 8 GB of clauses"
    return "a solver ran out of memory: the system gave it no more"


cdef class StopFlag:
    def set(self):
        store_flag(&self.flag, True)

    def clear(self):
        store_flag(&self.flag, False)

    def is_set(self):
        return bool(load_flag(&self.flag))


cdef class Pooled:
    """Owns the memory that its tasks allocate."""

    def __cinit__(self, StopFlag stop not None, size_t memory_limit=0):
        self.stop = stop
        self.pool.limit = memory_limit

    def __dealloc__(self):
        release_pool(&self.pool)

    cdef void prepare(self, Call* call) noexcept:
        pass

    cdef int run(self, void (*task)(Call*) noexcept nogil, Call* call) except -1:
        self.prepare(call)
        call.result = 0
        if not self.lost:
            with nogil:
                self.lost = not run_guarded(&self.pool, <Task> task, call)
        if self.lost:
            release_pool(&self.pool)
            raise MemoryError(shortage_of(&self.pool))
        return call.result

    cdef bytes take(self, Bytes* buffer):
        cdef Call call
        call.output = buffer
        taken = (<char*> buffer.data)[:buffer.size] if buffer.size else b""
        self.run(release_task, &call)
        return taken
