from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Value, Variable, is_negative, negate_if, variable_of
from treengeling.nodes.base.vectors cimport Keys, Words, payload_at, rank_at
from treengeling.nodes.symmetry.budget cimport Budget
from treengeling.nodes.symmetry.formula cimport Formula

# A permutation is `Keys`: each variable that it moves, in rising order, with its positive literal's image.


cdef struct ClauseLookup:
    uint32_t* first  # by variable, into `occurrences`
    uint32_t* occurrences
    uint32_t* table  # the clauses, each plus one, by hash
    size_t mask
    Literal* image  # by literal; the identity between checks
    uint8_t* marked  # by literal
    uint32_t* checked  # by clause: the last check that saw it
    uint32_t checks


cdef struct Group:
    const Formula* formula
    Budget* budget
    ClauseLookup lookup
    Keys moves  # the moves of all generators, one generator after the other
    Words ends  # by generator
    Words retired  # by generator: whether orbits leave it out
    Words owner  # by move: its generator
    Words earlier  # by move: the variable's move before it, plus one
    uint32_t* latest  # by variable: its last move, plus one
    uint8_t* in_orbit  # by literal; scratch


cdef inline uint32_t generator_count(const Group* group) noexcept nogil:
    return group.ends.size


cdef inline Keys generator_at(const Group* group, uint32_t index) noexcept nogil:
    """The result points into the group, and is valid until the next generator is added."""
    require(index < generator_count(group))
    cdef uint32_t start = group.ends.data[index - 1] if index else 0
    return Keys(group.moves.data + start, group.ends.data[index] - start, 0)


cdef inline Literal image_of(const Keys* permutation, Literal literal) noexcept nogil:
    cdef size_t low = 0, high = permutation.size, middle
    while low < high:
        middle = (low + high) // 2
        if rank_at(permutation, middle) < variable_of(literal):
            low = middle + 1
        else:
            high = middle
    if low == permutation.size or rank_at(permutation, low) != variable_of(literal):
        return literal
    return negate_if(payload_at(permutation, low), is_negative(literal))


cdef Group trivial_group(const Formula* formula, Budget* budget) noexcept nogil
cdef void release_group(Group* group) noexcept nogil
cdef bint add_if_symmetry(Group* group, Keys* permutation) noexcept nogil
cdef void list_generator(const Group* group, uint32_t index, Words* moves) noexcept nogil
cdef void list_orbit(Group* group, Literal literal, Words* orbit) noexcept nogil
cdef void stabilise_variable(Group* group, Variable variable) noexcept nogil
cdef void stabilise_assignment(Group* group, Literal literal, const Value* values) noexcept nogil
