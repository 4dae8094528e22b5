from libc.stdint cimport uint32_t

from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.symmetry.group cimport Group


cdef enum:
    UNCHAINED = 0  # the role of a generator outside the chains
    REPLACED = 0x7fffffff  # the role of a product of a chain's swaps; a swap's role is its chain plus one


cdef struct SwapChains:
    Words swaps  # generators, chain after chain; the k-th of a chain exchanges its points k and k + 1
    Words starts  # by chain, and one more for the end
    Words roles  # by generator


cdef inline uint32_t chain_count(const SwapChains* chains) noexcept nogil:
    return chains.starts.size - 1


cdef SwapChains find_chains(Group* group) noexcept nogil
cdef void count_kinds(const SwapChains* chains, Group* group) noexcept nogil
cdef void release_chains(SwapChains* chains) noexcept nogil
