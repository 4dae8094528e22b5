"""Dense equations modulo two, as search keeps them: solved for one *basic* literal in each row.

A row says that its basic literal is the sum of some *slots*, which are the other literals. The signs of the
literals stand for the right-hand sides. All are external, so renumbering leaves the tableau as it is.
"""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.vectors cimport Words


cdef enum:
    # A pass over the tableau comes with most decisions. Beyond these sizes it outweighs what it can find.
    MAX_ROWS = 4096
    MAX_SLOT_WORDS = 64
    MAX_TABLEAU_WORDS = 1 << 15

cdef enum TableauUse:
    UNWANTED
    WANTED  # Gaussian elimination has seen a dense system
    BESIDE_CLAUSES
    IN_PLACE_OF_CLAUSES  # its variables are then frozen, and it can't be given up
    GIVEN_UP


cdef struct Tableau:
    TableauUse use
    bint may_replace  # no clause will be added to this solver, and nobody will ask for its formula
    Words basics
    Words slots
    Words bits  # for each 64 slots, a 64-bit word of every row
    uint64_t garbage  # words that its reasons have added to the arena since they were last collected
    uint64_t next_review  # in conflicts
    uint64_t reviewed_conflicts  # its own, at the last review


cdef inline uint32_t slot_words(const Tableau* tableau) noexcept nogil:
    return (tableau.slots.size + 63) // 64


cdef inline uint64_t* word_of_rows(const Tableau* tableau, uint32_t word) noexcept nogil:
    return <uint64_t*> tableau.bits.data + word * tableau.basics.size
