"""Opening and closing levels."""

from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from treengeling.lookahead.search.infer cimport infer
from treengeling.lookahead.search.lanes cimport Lanes
from treengeling.lookahead.search.lemmas cimport extend_suffix, write_deletions, write_refutation
from treengeling.lookahead.search.residue cimport (
    LaneValues, Residue, assign_fact, bytes_of, drop_residue, external_of, find_literal, is_fact,
    reserve_values,
)
from treengeling.lookahead.search.restrict cimport rebuild, restrict_residue
from treengeling.lookahead.search.solver cimport Level, reserve_levels, top_level, top_residue
from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport NO_LITERAL, negate, variable_of
from treengeling.nodes.solver cimport SATISFIABLE, UNKNOWN, UNSATISFIABLE


cdef bint try_branch(LookaheadSolver* solver, Literal literal) noexcept nogil:
    """Open a level for a literal of the top residue, and infer on a copy of its values.

    If that refutes the branch, it is closed, and this returns False. Else enter or abandon it.
    """
    require(top_residue(solver).present and variable_of(literal) < top_residue(solver).names.size)
    require(not is_fact(&top_residue(solver).values, literal))
    require(not is_fact(&top_residue(solver).values, negate(literal)))
    require(top_level(solver).pending == NO_LITERAL)
    reserve_levels(solver, solver.depth + 2)
    cdef Level* level = top_level(solver)
    cdef const Residue* residue = top_residue(solver)
    cdef LaneValues* values = &solver.scratch.values
    level.decision = external_of(residue, literal)
    level.deletions_size, level.suffix_size = solver.lemmas.deletions.size, solver.lemmas.suffix.size
    level.share /= 2
    level[1] = Level(NO_LITERAL, NO_LITERAL, False, 0, 0, 0, level.share, level.fork)
    extend_suffix(&solver.lemmas, negate(level.decision))
    solver.depth += 1
    reserve_values(values, residue.names.size)
    memcpy(values.rows, residue.values.rows, 2 * residue.names.size * sizeof(Lanes))
    values.live = residue.values.live
    assign_fact(values, literal)
    if infer(solver, residue, values, solver.options.branch_sweeps):
        return True
    close_level(solver)
    return False


cdef void enter_branch(LookaheadSolver* solver) noexcept nogil:
    require(solver.depth > 0 and solver.levels[solver.depth - 1].trail_size == solver.trail.size)
    cdef uint32_t below = solver.depth - 1
    cdef Residue* residue = &solver.residues[below]
    cdef bint consistent = restrict_residue(solver, residue, &solver.scratch.values, residue + 1)
    if below and below * bytes_of(solver.residues) > <size_t> solver.options.residue_memory << 10:
        drop_residue(residue)
    finish_restriction(solver, consistent)


cdef void abandon_branch(LookaheadSolver* solver) noexcept nogil:
    require(solver.depth > 0 and solver.levels[solver.depth - 1].trail_size == solver.trail.size)
    solver.depth -= 1
    cdef Level* level = top_level(solver)
    level.share *= 2
    write_deletions(&solver.lemmas, level.deletions_size)
    solver.lemmas.suffix.size = level.suffix_size


cdef void close_level(LookaheadSolver* solver) noexcept nogil:
    """The top level is refuted. The one below goes on with its second branch."""
    require(solver.status == UNKNOWN)
    solver.closed += top_level(solver).share
    if not solver.depth:
        write_refutation(&solver.lemmas, solver.lemmas.deletions.size, False)
        solver.status = UNSATISFIABLE
        return
    solver.depth -= 1
    cdef Level* level = top_level(solver)
    if not top_residue(solver).present:
        drop_residue(top_residue(solver) + 1)
    write_refutation(&solver.lemmas, level.deletions_size, level.suffix_size > 0)
    solver.lemmas.suffix.size = level.suffix_size
    solver.trail.size = level.trail_size
    level.pending = negate(level.decision)
    level.is_restricted = False


cdef void update_level(LookaheadSolver* solver) noexcept nogil:
    """Infer from the new facts of the top level, and restrict its residue by them."""
    require(solver.status == UNKNOWN and top_level(solver).trail_size == solver.trail.size)
    cdef Level* level = top_level(solver)
    cdef Residue* residue = top_residue(solver)
    cdef Residue* spare = &solver.scratch.spare
    cdef Literal pending
    if not residue.present:
        rebuild(solver, solver.depth)
    if level.pending != NO_LITERAL:
        pending = find_literal(residue, level.pending)
        require(pending != NO_LITERAL)
        assign_fact(&residue.values, pending)
        level.pending = NO_LITERAL
    if not infer(solver, residue, &residue.values, solver.options.branch_sweeps):
        close_level(solver)
        return
    cdef bint consistent = restrict_residue(solver, residue, &residue.values, spare)
    cdef Residue old = residue[0]
    residue[0] = spare[0]
    spare[0] = old
    finish_restriction(solver, consistent)


cdef inline void finish_restriction(LookaheadSolver* solver, bint consistent) noexcept nogil:
    top_level(solver).trail_size = solver.trail.size
    top_level(solver).is_restricted = True
    if not consistent:
        close_level(solver)
    elif not top_residue(solver).clauses.size:
        solver.status = SATISFIABLE
