from libc.stdint cimport int32_t, uint32_t

from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.symmetry.budget cimport Budget
from treengeling.nodes.symmetry.formula cimport Formula, Input


cdef struct WholeGroup:
    Words moves  # pairs of a variable and its image, in DIMACS notation; a pair of zeros ends a generator
    Words chain_lengths  # where the generators are the swaps of chains
    Words orbit_sizes  # their product is the number of ways in which the group permutes the shown literals


cdef void find_whole_group(
    const Input* source, const uint32_t* is_shown, Budget* budget, WholeGroup* found
) noexcept nogil
cdef void find_swap_chains(const Input* source, Budget* budget, WholeGroup* found) noexcept nogil
cdef bint are_symmetries(
    const Input* source, const int32_t* moves, size_t count, Budget* budget
) noexcept nogil
cdef bint read_without_repeats(const Input* source, Budget* budget, Formula* formula) noexcept nogil
