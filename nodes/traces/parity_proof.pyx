"""Deriving a clause from a sum of equations, in plain DRAT (Philipp and Rebola-Pardo, JELIA 2016).

An equation's terms are sorted, and a new variable stands for the sum of each prefix of them. To add two
equations, walk along their terms and show at each one that the three prefixes sum to zero. Adding them up
as a balanced tree takes n log n lemmas.
"""

from libc.stdint cimport uint32_t

from treengeling.nodes.base.intrinsics cimport count_bits, require
from treengeling.nodes.base.literals cimport Literal, positive
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, no_keys, no_words, payload_at, pop, push, push_key, rank_at, release_keys, release_words, sort_keys,
)
from treengeling.nodes.clauses cimport add_clause
from treengeling.nodes.simplify.parity.equations cimport Equation, Term, equation_at, factors_of, terms_of
from treengeling.nodes.traces.scratch cimport (
    FALSE, Code, Scratch, Stretch, code_of, conclude, erase, has_room, new_variables, position, start_scratch,
    write,
)


cdef enum:
    MAX_PENDING = 34  # sums: one for each bit of the number of summands, and the one being made

cdef uint32_t[4] ODD_SIGNS = [1, 2, 4, 7]  # of the clauses that make three literals sum to zero


cdef struct Sum:
    Keys terms  # rising, each with its code
    Code chain  # the new variable of the first two terms; those of longer prefixes follow it
    bint odd
    Stretch definitions
    Stretch claim  # the value of the whole sum


cdef bint add_by_parity(
    Solver* solver, const Equations* equations, const Words* summands, Span clause, uint8_t flags,
    uint64_t* budget,
) noexcept nogil:
    """Where the clause is false, so must be the sum of the equations at these offsets."""
    cdef Scratch scratch = start_scratch(solver, clause, budget)
    cdef Code* products = <Code*> allocate((equations.terms - solver.variables) * sizeof(Code))
    cdef Sum pending[MAX_PENDING]
    cdef Stretch left[3]
    cdef size_t done, count = 0
    require(summands.size > 0)
    left[0] = define_products(&scratch, equations, summands, products)
    for done in range(1, summands.size + 1):
        pending[count] = state_equation(&scratch, equations, summands.data[done - 1], products)
        count += 1
        while count > (<size_t> count_bits(done) if done < summands.size and has_room(&scratch) else 1):
            count -= 1
            pending[count - 1] = add_sums(&scratch, &pending[count - 1], &pending[count])
        if not has_room(&scratch):
            break
    left[1], left[2] = pending[0].definitions, pending[0].claim
    while count:
        count -= 1
        release_keys(&pending[count].terms)
    release(products)
    if not conclude(&scratch):
        return False
    add_clause(solver, clause, flags, clause.size)
    for done in range(3):
        erase(&scratch, left[done])
    return True


cdef Stretch define_products(
    Scratch* scratch, const Equations* equations, const Words* summands, Code* products
) noexcept nogil:
    cdef const Solver* solver = scratch.solver
    cdef size_t start = position(scratch)
    cdef const Equation* equation
    cdef Code product, first, second
    cdef uint32_t offset
    cdef Term term
    for offset in summands.data[:summands.size]:
        equation = equation_at(equations, offset)
        for term in terms_of(equation)[:equation.size]:
            if term >= solver.variables and not products[term - solver.variables]:
                product = products[term - solver.variables] = new_variables(scratch, 1)
                first = code_of(solver, factors_of(solver, equations, term)[0])
                second = code_of(solver, factors_of(solver, equations, term)[1])
                write(scratch, product ^ 1, first, FALSE, FALSE)
                write(scratch, product ^ 1, second, FALSE, FALSE)
                write(scratch, product, first ^ 1, second ^ 1, FALSE)
    return Stretch(start, position(scratch))


cdef Sum state_equation(
    Scratch* scratch, const Equations* equations, uint32_t offset, const Code* products
) noexcept nogil:
    """It follows from the formula's clauses at each point of its variables."""
    cdef const Solver* solver = scratch.solver
    cdef const Equation* equation = equation_at(equations, offset)
    cdef Sum total = Sum(no_keys(), FALSE, equation.odd, Stretch(0, 0), Stretch(0, 0))
    cdef Words variables = no_words()
    cdef Literal factor
    cdef Term term
    for term in terms_of(equation)[:equation.size]:
        if term < solver.variables:
            push_key(&total.terms, term, code_of(solver, positive(term)))
            push(&variables, code_of(solver, positive(term)))
        else:
            push_key(&total.terms, term, products[term - solver.variables])
            for factor in factors_of(solver, equations, term)[:2]:
                push(&variables, code_of(solver, factor))
    sort_keys(&total.terms)
    define_prefixes(scratch, &total)
    write_cases(scratch, claim_of(&total), variables.data, variables.size)
    write_claim(scratch, &total)
    release_words(&variables)
    return total


cdef void write_cases(Scratch* scratch, Code claim, const Code* variables, size_t count) noexcept nogil:
    if count and has_room(scratch):
        push(&scratch.guard, variables[0])
        write_cases(scratch, claim, variables + 1, count - 1)
        pop(&scratch.guard)
    if count > 1 and has_room(scratch):
        push(&scratch.guard, variables[0] ^ 1)
        write_cases(scratch, claim, variables + 1, count - 1)
        pop(&scratch.guard)
    write(scratch, claim, FALSE, FALSE, FALSE)


cdef Sum add_sums(Scratch* scratch, Sum* first, Sum* second) noexcept nogil:
    """This uses them up."""
    cdef Sum total = Sum(no_keys(), FALSE, first.odd != second.odd, Stretch(0, 0), Stretch(0, 0))
    cdef size_t one = 0, other = 0, own = 0
    cdef uint64_t term
    while one < first.terms.size or other < second.terms.size:
        if take_term(first, second, &one, &other, &term):
            push_key(&total.terms, term >> 32, <Code> term)
    define_prefixes(scratch, &total)
    one = other = 0
    while one < first.terms.size or other < second.terms.size:
        own += take_term(first, second, &one, &other, &term)
        write_balance(scratch, prefix(first, one), prefix(second, other), prefix(&total, own), <Code> term)
    write_claim(scratch, &total)
    discard(scratch, first)
    discard(scratch, second)
    return total


cdef inline bint take_term(
    const Sum* first, const Sum* second, size_t* one, size_t* other, uint64_t* term
) noexcept nogil:
    """Advance past the least of their next terms. False if both have it, so that it cancels."""
    cdef uint64_t left = first.terms.data[one[0]] if one[0] < first.terms.size else <uint64_t> -1
    cdef uint64_t right = second.terms.data[other[0]] if other[0] < second.terms.size else <uint64_t> -1
    term[0] = min(left, right)
    one[0] += left == term[0]
    other[0] += right == term[0]
    return left != right


cdef void write_balance(Scratch* scratch, Code one, Code other, Code third, Code term) noexcept nogil:
    """The three sum to zero. With the term's value, that follows from the balance one term earlier."""
    cdef uint32_t signs
    for signs in ODD_SIGNS:
        write(scratch, one ^ signs & 1, other ^ signs >> 1 & 1, third ^ signs >> 2, term)
        write(scratch, one ^ signs & 1, other ^ signs >> 1 & 1, third ^ signs >> 2, FALSE)


cdef void define_prefixes(Scratch* scratch, Sum* total) noexcept nogil:
    cdef size_t size, start = position(scratch)
    cdef uint32_t signs
    total.chain = new_variables(scratch, total.terms.size)
    for size in range(2, total.terms.size + 1):
        require(rank_at(&total.terms, size - 2) < rank_at(&total.terms, size - 1))
        for signs in ODD_SIGNS:
            write(
                scratch, prefix(total, size) ^ signs & 1, prefix(total, size - 1) ^ signs >> 1 & 1,
                payload_at(&total.terms, size - 1) ^ signs >> 2, FALSE,
            )
    total.definitions = Stretch(start, position(scratch))


cdef inline Code prefix(const Sum* total, size_t size) noexcept nogil:
    if size < 2:
        return payload_at(&total.terms, 0) if size else FALSE
    return total.chain + 2 * (size - 2)


cdef inline Code claim_of(const Sum* total) noexcept nogil:
    return prefix(total, total.terms.size) ^ (not total.odd)


cdef void write_claim(Scratch* scratch, Sum* total) noexcept nogil:
    """It takes the place of the lemmas since the definitions."""
    cdef Stretch steps = Stretch(total.definitions.end, position(scratch))
    write(scratch, claim_of(total), FALSE, FALSE, FALSE)
    total.claim = Stretch(steps.end, position(scratch))
    erase(scratch, steps)


cdef void discard(Scratch* scratch, Sum* total) noexcept nogil:
    erase(scratch, total.definitions)
    erase(scratch, total.claim)
    release_keys(&total.terms)
