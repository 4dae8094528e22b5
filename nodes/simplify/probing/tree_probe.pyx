"""Tree-based probing: the look-ahead of a split, for its units alone, over all variables in turn."""

from libc.stdint cimport uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Variable
from treengeling.nodes.base.vectors cimport Words, no_words, push, release_words
from treengeling.nodes.simplify.probing.forest cimport look_ahead
from treengeling.nodes.solver cimport is_propagated


cdef void probe_trees(Solver* solver, Turn* turn) noexcept nogil:
    require(solver.trail.level == 0 and is_propagated(solver))
    cdef Words candidates = no_words()
    cdef uint64_t before = solver.statistics.lookahead_units
    cdef Variable index
    for index in range(solver.variables):
        push(&candidates, (turn.cursor + index) % solver.variables)
    cdef size_t looked_at = look_ahead(solver, NULL, NULL, &candidates, turn.limit).looked_at
    turn.cursor += looked_at
    turn.completions += looked_at == candidates.size
    turn.successes = solver.statistics.lookahead_units - before
    release_words(&candidates)
