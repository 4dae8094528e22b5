from libc.stdint cimport uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.literals cimport Literal
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.solver cimport Solver
from treengeling.nodes.state.rounds cimport Turn

ctypedef uint32_t Term  # a variable; or, from `solver.variables` on, the product of two literals

# Kinds of terms, in the order in which they become pivots.
cdef enum:
    LOCAL  # a variable that is not frozen, and whose irredundant clauses all follow from the equations
    SHARED
    HELD  # a frozen variable

cdef enum:
    EQUATION_WORDS = 2


# The sum of the terms that follow the header, modulo two. No term is repeated.
cdef struct Equation:
    uint32_t size
    uint32_t odd


cdef struct Equations:
    Words records
    Words offsets  # of the records
    Words factors  # two literals for each product
    uint32_t terms
    uint8_t* kinds  # by term; NULL if there is no equation
    uint64_t clauses  # the irredundant ones that the equations stand for


cdef Equations extract_equations(Solver* solver, const Turn* turn) noexcept nogil
cdef void release_equations(Equations* equations) noexcept nogil


cdef inline Equation* equation_at(const Equations* equations, uint32_t offset) noexcept nogil:
    return <Equation*> (equations.records.data + offset)


cdef inline Term* terms_of(const Equation* equation) noexcept nogil:
    return <Term*> (equation + 1)


cdef inline Literal* factors_of(const Solver* solver, const Equations* equations, Term term) noexcept nogil:
    return equations.factors.data + 2 * (term - solver.variables)
