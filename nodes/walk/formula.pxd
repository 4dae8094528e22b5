from libc.stdint cimport uint32_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.walk.uniform cimport Shape

ctypedef uint32_t ClauseIndex


cdef struct Formula:
    uint32_t variables
    uint32_t clauses
    Shape shape
    Literal* literals
    uint32_t* clause_starts  # into `literals`, by clause, and one more for the end
    ClauseIndex* occurrences
    uint32_t* occurrence_starts  # into `occurrences`, by literal, and one more for the end


cdef void build_formula(Formula* formula, uint32_t variables, Words* clauses) noexcept nogil
cdef void release_formula(Formula* formula) noexcept nogil


cdef inline const Literal* literals_of(const Formula* formula, ClauseIndex clause) noexcept nogil:
    return formula.literals + formula.clause_starts[clause]


cdef inline uint32_t length_of(const Formula* formula, ClauseIndex clause) noexcept nogil:
    return formula.clause_starts[<size_t> clause + 1] - formula.clause_starts[clause]


cdef inline const ClauseIndex* occurrences_of(const Formula* formula, Literal literal) noexcept nogil:
    return formula.occurrences + formula.occurrence_starts[literal]


cdef inline uint32_t occurrence_count(const Formula* formula, Literal literal) noexcept nogil:
    return formula.occurrence_starts[<size_t> literal + 1] - formula.occurrence_starts[literal]
