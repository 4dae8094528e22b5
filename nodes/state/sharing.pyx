"""Passing clauses between threads without the GIL. A reader that falls a whole ring behind misses some."""

from cpython.pythread cimport WAIT_LOCK, PyThread_acquire_lock, PyThread_release_lock

from treengeling.nodes.base.vectors cimport reserve


cdef void swap_with_channel(Sharing* sharing, Words* inbox) noexcept nogil:
    """Write its new clauses to the channel, and append what others have written to `inbox`."""
    reserve(inbox, CHANNEL_WORDS)  # a failed allocation must not leave the lock held
    PyThread_acquire_lock(sharing.channel.lock, WAIT_LOCK)
    read_news(sharing, inbox)
    publish(sharing)
    sharing.read = sharing.channel.written
    PyThread_release_lock(sharing.channel.lock)


cdef void read_news(const Sharing* sharing, Words* inbox) noexcept nogil:
    cdef const Channel* channel = sharing.channel
    cdef uint64_t position
    if channel.written - sharing.read > CHANNEL_WORDS:
        return
    for position in range(sharing.read, channel.written):
        inbox.data[inbox.size] = channel.words[position % CHANNEL_WORDS]
        inbox.size += 1


cdef void publish(Sharing* sharing) noexcept nogil:
    cdef Channel* channel = sharing.channel
    cdef uint32_t word
    for word in sharing.unpublished.data[:sharing.unpublished.size]:
        channel.words[channel.written % CHANNEL_WORDS] = word
        channel.written += 1
    sharing.unpublished.size = 0
