from libc.stdint cimport uint32_t

from treengeling.nodes.base.literals cimport Variable
from treengeling.nodes.base.vectors cimport Keys, Words
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.arena cimport Clause


cdef enum:
    MAX_PARITY_SIZE = 6
    PARITY_WORDS = 2 + MAX_PARITY_SIZE
    MAX_GROUP_SIZE = 28  # variables; no arena holds the clauses of a longer XOR


cdef struct Parity:
    uint32_t size
    uint32_t odd  # whether an odd number of the variables is true
    Variable variables[MAX_PARITY_SIZE]  # rising, then zeros


# Clauses over the same variables: a stretch of what `sort_by_variables` returns.
cdef struct Group:
    size_t start
    size_t end
    uint32_t size
    Variable variables[MAX_GROUP_SIZE]  # rising


cdef Words extract_parities(Solver* solver, uint32_t max_size) noexcept nogil
cdef Keys sort_by_variables(Solver* solver, uint32_t max_size) noexcept nogil
cdef bint next_group(const Solver* solver, Keys* clauses, Group* group) noexcept nogil
cdef uint32_t describe(const Clause* clause, Variable* variables) noexcept nogil


cdef inline size_t parity_count(const Words* parities) noexcept nogil:
    return parities.size // PARITY_WORDS


cdef inline Parity* parity_at(const Words* parities, size_t index) noexcept nogil:
    return <Parity*> parities.data + index


cdef inline uint32_t hash_variable(Variable variable) noexcept nogil:
    """The sum of these is the hash of a set."""
    cdef uint32_t mixed = (variable + 1) * 0x9e3779b1u
    return (mixed ^ mixed >> 15) * 0x85ebca6bu
