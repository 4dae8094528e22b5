from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.literals cimport Value
from treengeling.nodes.base.random cimport Random
from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.walk.best cimport Best
from treengeling.nodes.walk.formula cimport Formula
from treengeling.nodes.walk.strategy cimport Doubling
from treengeling.nodes.walk.tally cimport Tally
from treengeling.nodes.walk.transfer cimport Transfer


cdef struct Walker:
    uint32_t minimum  # clauses that the best assignment falsifies
    uint64_t flips  # these three count from `build_walker`
    uint64_t steps
    uint64_t restarts
    Formula formula
    Value* values
    Tally tally
    Best best
    double* odds  # of being flipped, by break count
    double* thresholds  # scratch, as long as the longest clause
    Random random
    Doubling doubling
    uint64_t restarted_at  # in flips
    Transfer transfer  # from its first turn on
    uint32_t transfer_percent  # of the steps
    uint64_t turn_end  # in steps
    bint is_transferring


cdef void build_walker(
    Walker* walker, uint32_t variables, Words* clauses, uint64_t seed, uint32_t transfer_percent
) noexcept nogil
cdef void start_walker(Walker* walker, const Value* phases) noexcept nogil
cdef bint walk(Walker* walker, uint64_t steps, bint restarts, const int* stop) noexcept nogil
cdef void release_walker(Walker* walker) noexcept nogil


cdef inline const Value* best_assignment(const Walker* walker) noexcept nogil:
    """One value a variable. It is a model once `walk` has returned True."""
    return walker.best.values
