"""What search remembers between conflicts: phases, averages, and when each of its actions is due."""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.literals cimport Value


cdef enum:
    TRACKED_GLUES = 64


cdef struct Phase:
    Value saved
    Value target  # from the longest conflict-free trail since the last rephasing, or else from that; or 0
    Value best  # the same since it was last used for rephasing
    Value forced  # by the user, whatever the others say; or 0


cdef struct Phases:
    Phase* of  # by variable
    uint32_t target_length
    uint32_t best_length
    uint64_t next_rephase  # in conflicts
    uint64_t walked_at  # in search steps


# An exponential moving average, corrected for having started at zero.
cdef struct Average:
    double sum
    double weight


cdef inline void update_average(Average* average, double sample, double window) noexcept nogil:
    average.sum += (sample - average.sum) * (1 / window)
    average.weight += (1 - average.weight) * (1 / window)


cdef inline double average_of(const Average* average) noexcept nogil:
    return average.sum / average.weight if average.weight > 0 else 0


cdef struct Restarts:
    Average fast_glue
    Average slow_glue
    Average height  # decision level of the conflicts
    double agility  # share of the recent assignments that flipped a phase
    uint64_t earliest  # in conflicts
    uint64_t last_cold
    uint64_t luby_index  # the two numbers of Knuth's reluctant doubling
    uint64_t luby_length


cdef struct Mode:
    bint stable
    uint64_t first_steps  # what the first focused phase took
    uint64_t next_switch  # in search steps
    uint64_t next_burst  # of random decisions, in conflicts


cdef struct Tiers:
    uint64_t uses[2][TRACKED_GLUES]  # by mode and glue
    uint32_t core_glue
    uint32_t middle_glue
    uint64_t next_reduction  # in conflicts
    uint64_t next_flush
    uint64_t collected_at  # the search steps at the last full collection
    uint32_t reset_variables  # the size of the formula at the last tabula rasa
    uint64_t reset_clauses
