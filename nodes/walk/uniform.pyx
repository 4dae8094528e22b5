"""Tell a uniform random formula by its statistics.

When literals are drawn independently, the occurrences of each follow a Poisson distribution, whose variance
equals its mean. An encoding is either far more regular than that or has a few very busy variables. One that
hits the right variance by chance still has many binary clauses, or ties the signs of a variable together.
"""

from libc.math cimport sqrt
from libc.stdint cimport uint32_t

from treengeling.nodes.base.literals cimport Variable, negate, positive
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport Words

# Bounds on a variance, as a multiple of Poisson's. Resolvents of eliminated variables raise it.
cdef double LEAST_DISPERSION = 0.65
cdef double MOST_DISPERSION = 2.5
cdef double MOST_BINARY_SHARE = 0.1


cdef Shape measure_shape(uint32_t variables, const Words* clauses) noexcept nogil:
    """`clauses` is a sequence of (size, literal, ...) records."""
    cdef uint32_t* occurrences = <uint32_t*> allocate(2 * sizeof(uint32_t) * variables)
    cdef Shape shape = tally_shape(variables, clauses, occurrences)
    release(occurrences)
    return shape


cdef Shape tally_shape(uint32_t variables, const Words* clauses, uint32_t* occurrences) noexcept nogil:
    """As `measure_shape`, and leave each literal's count in `occurrences`, which must be all zero."""
    cdef Shape shape = Shape(False, True, 0, 0, 0, 0, 0, 0)
    cdef size_t index, at = 0, count = 0, binaries = 0
    cdef uint32_t size
    if not clauses.size:
        return shape
    shape.shortest = clauses.data[0]
    while at < clauses.size:
        size = clauses.data[at]
        for index in range(at + 1, at + 1 + size):
            occurrences[clauses.data[index]] += 1
        shape.shortest = min(shape.shortest, size)
        shape.longest = max(shape.longest, size)
        binaries += size == 2
        count += 1
        at += 1 + size
    shape.one_length = shape.shortest == shape.longest
    shape.mean_length = <double> (clauses.size - count) / count
    measure_spread(&shape, variables, occurrences)
    shape.uniform = (
        binaries <= MOST_BINARY_SHARE * count
        and is_poisson(shape.mean, shape.deviation)
        and is_poisson(2 * shape.mean, shape.imbalance)
    )
    return shape


cdef void measure_spread(Shape* shape, uint32_t variables, const uint32_t* occurrences) noexcept nogil:
    cdef double plus, minus, occurring = 0, total = 0, squares = 0, differences = 0
    cdef Variable variable
    for variable in range(variables):
        plus = occurrences[positive(variable)]
        minus = occurrences[negate(positive(variable))]
        occurring += plus + minus > 0
        total += plus + minus
        squares += plus * plus + minus * minus
        differences += (plus - minus) * (plus - minus)
    shape.mean = total / (2 * occurring)
    shape.deviation = sqrt(max(0.0, squares / (2 * occurring) - shape.mean * shape.mean))
    shape.imbalance = sqrt(differences / occurring)


cdef bint is_poisson(double mean, double deviation) noexcept nogil:
    return LEAST_DISPERSION * mean <= deviation * deviation <= MOST_DISPERSION * mean
