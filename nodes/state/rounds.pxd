"""What the inprocessing scheduler remembers between rounds."""

from libc.stdint cimport uint32_t, uint64_t


cdef enum:
    MAX_INPROCESSORS = 32


cdef struct Record:
    uint64_t runs
    uint64_t successes
    uint64_t steps
    uint64_t search_steps  # at its last run
    uint64_t cursor  # where it resumes; the meaning is its own
    uint64_t cost  # the steps and upkeep of its last run that search had not paid for
    uint64_t found  # the successes of its last run
    uint64_t found_by_all  # the successes of all inprocessors until then
    uint32_t completions  # how often it got through all of its work
    uint32_t penalty
    uint32_t delay
    uint32_t skips  # turns left to sit out


cdef struct Rounds:
    Record records[MAX_INPROCESSORS]
    uint64_t next_round  # in conflicts
    uint64_t earliest  # in search steps
    uint32_t elimination_bound  # clauses that eliminating a variable may add


# One run of an inprocessor.
cdef struct Turn:
    uint64_t limit  # in steps
    uint64_t cursor
    uint32_t completions
    uint64_t successes
    bint unfinished  # it has more to try at higher inner limits
