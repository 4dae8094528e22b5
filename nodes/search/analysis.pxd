"""The scratch data of conflict analysis, which lives as long as one call of `search`."""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, Words, no_keys, no_words, release_keys, release_words, reserve,
)


# `Assignment.marks`
cdef enum:
    SEEN = 1  # resolved on, or in the clause
    IMPLIED = 2  # by the negation of the clause
    NOT_IMPLIED = 4
    IN_BLOCK = 8  # reached while its level is being shrunk


# What the learned clause has of one decision level.
cdef struct Block:
    uint32_t size
    uint32_t first  # trail positions
    uint32_t last
    uint32_t survivors  # of minimisation
    bint shrunken
    uint64_t stamp  # for counting levels


cdef struct Analysis:
    Words clause  # the asserting literal first
    Words seen  # variables, to be bumped
    Words marked  # the other variables that have marks
    Words levels  # those of the clause, the conflict level apart
    Words stronger  # pairs of a reason and a literal that it can lose
    Words recent  # references of the last learned clauses
    Words spare
    Keys order
    Block* blocks  # by level
    uint64_t stamp
    uint32_t assumed  # the levels up to this one are those of assumptions


cdef inline Analysis new_analysis(uint32_t variables) noexcept nogil:
    cdef Analysis analysis = Analysis(
        no_words(), no_words(), no_words(), no_words(), no_words(), no_words(), no_words(), no_keys(),
        NULL, 0, 0,
    )
    analysis.blocks = <Block*> allocate((variables + 1) * sizeof(Block))
    reserve(&analysis.clause, variables + 1)
    reserve(&analysis.seen, variables + 1)
    return analysis


cdef inline void release_analysis(Analysis* analysis) noexcept nogil:
    release_words(&analysis.clause)
    release_words(&analysis.seen)
    release_words(&analysis.marked)
    release_words(&analysis.levels)
    release_words(&analysis.stronger)
    release_words(&analysis.recent)
    release_words(&analysis.spare)
    release_keys(&analysis.order)
    release(analysis.blocks)
