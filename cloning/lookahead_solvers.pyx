"""Look-ahead solvers: made from the internal clone, copied, and split at their lowest level."""

from libc.stdint cimport uint32_t
from libc.string cimport memcpy, memmove, memset

from treengeling.cloning.arrays cimport MAX_ARRAYS, add, add_bytes, add_order, add_words, copy_arrays
from treengeling.lookahead.search.branch cimport update_level
from treengeling.lookahead.search.invariants cimport check_levels
from treengeling.lookahead.search.lemmas cimport extend_suffix
from treengeling.lookahead.search.residue cimport Residue, assign_fact, clear_values, drop_residue, weights_of
from treengeling.lookahead.search.restrict cimport rebuild
from treengeling.lookahead.search.solver cimport Level, Scratch, reserve_levels, top_level
from treengeling.nodes.base.intrinsics cimport CHECKED, require
from treengeling.nodes.base.literals cimport NO_LITERAL, Literal, from_signed, negate, sign_of, variable_of
from treengeling.nodes.base.memory cimport allocate, run_out_of_memory
from treengeling.nodes.base.random cimport seed_random
from treengeling.nodes.base.vectors cimport Bytes, Words, append_words, push, reserve
from treengeling.nodes.state.arena cimport (
    REDUNDANT, Scan, Span, is_redundant, next_clause, span_of, start_scan,
)
from treengeling.nodes.state.watches cimport Watch, flags_of, is_binary, watch_count, watches_of


cdef enum:
    MAX_VARIABLES = 1 << 29  # for which a code fits a word


cdef void start_lookahead(LookaheadSolver* solver, const Solver* clone, uint64_t seed) noexcept nogil:
    """Make a look-ahead solver from the irredundant clauses of a fresh internal clone."""
    cdef uint32_t variable
    require(clone.trail.size == 0 and clone.variables == clone.externals.inward.size)
    require(not clone.order.generators.size)
    if clone.variables > MAX_VARIABLES:
        run_out_of_memory()
    solver.variables = clone.variables
    solver.options = clone.options
    solver.imported = <Value*> allocate(clone.variables)
    solver.lemmas.enabled = clone.proof.enabled
    append_words(&solver.lemmas.names, clone.externals.names.data, clone.variables)
    seed_random(&solver.random, seed)
    reserve_levels(solver, 1)
    solver.levels[0] = Level(NO_LITERAL, NO_LITERAL, False, 0, 0, 0, 1, 0)
    append_words(&solver.guide, clone.guide.data, clone.guide.size)
    append_words(&solver.order.literals, clone.order.literals.data, clone.order.literals.size)
    solver.order.vertices, solver.order.rows = clone.order.vertices, clone.order.rows
    solver.order.keeps_witnesses = clone.order.keeps_witnesses
    cdef Residue* residue = solver.residues
    reserve(&residue.weights, 2 * clone.variables)
    residue.weights.size = 2 * clone.variables
    for variable in range(clone.variables):
        push(&residue.names, variable)
        weights_of(residue)[2 * variable] = weights_of(residue)[2 * variable + 1] = 1
    copy_clauses(clone, &residue.clauses)
    residue.present = True
    clear_values(residue)


cdef void resume_lookahead(
    LookaheadSolver* solver, const int32_t* numbers, size_t cube_size, size_t count
) noexcept nogil:
    """Move a fresh solver into a cube. The numbers after it follow from it by the proof's clauses."""
    require(not solver.depth and not solver.trail.size and cube_size <= count)
    cdef size_t index
    for index in range(count):
        assign_fact(&solver.residues.values, from_signed(numbers[index]))
        if index < cube_size:
            extend_suffix(&solver.lemmas, from_signed(-numbers[index]))
    update_level(solver)


cdef void copy_clauses(const Solver* clone, Words* clauses) noexcept nogil:
    """Each clause becomes a run of its own. The first restriction sorts them."""
    cdef Scan scan = start_scan()
    cdef Literal pair[2]
    cdef Literal literal
    cdef Watch watch
    while next_clause(&clone.arena, &scan):
        if not is_redundant(scan.clause):
            copy_clause(span_of(scan.clause), clauses)
    for literal in range(2 * clone.variables):
        for watch in watches_of(&clone.watches, literal)[:watch_count(&clone.watches, literal)]:
            if is_binary(watch) and not flags_of(watch) & REDUNDANT and literal < watch.blocker:
                pair[0], pair[1] = literal, watch.blocker
                copy_clause(Span(&pair[0], 2), clauses)


cdef inline void copy_clause(Span literals, Words* clauses) noexcept nogil:
    cdef Literal literal
    push(clauses, literals.size)
    push(clauses, literals.size)
    for literal in literals.data[:literals.size]:
        push(clauses, 4 * literal)


cdef int list_lookahead_arrays(LookaheadSolver* solver, Array* arrays) noexcept nogil:
    """What a copy needs: the levels, and the lowest residue without its values.

    `solver` is a shallow copy that is made for this. Its spare residue stands in for the lowest.
    """
    cdef Array* end = add(arrays, &solver.levels, (solver.depth + 1) * sizeof(Level))
    end = add(end, &solver.imported, solver.variables)
    end = add_words(end, &solver.trail)
    end = add_words(end, &solver.guide)
    end = add_order(end, &solver.order)
    end = add_words(end, &solver.scratch.spare.clauses)
    end = add_words(end, &solver.scratch.spare.names)
    end = add_words(end, &solver.scratch.spare.weights)
    end = add_words(end, &solver.lemmas.names)
    end = add_bytes(end, &solver.lemmas.piece)
    end = add_bytes(end, &solver.lemmas.deletions)
    end = add_bytes(end, &solver.lemmas.suffix)
    return end - arrays


cdef void own_lookahead_arrays(LookaheadSolver* solver) noexcept nogil:
    """Turn such a shallow copy into a solver of its own."""
    cdef Array arrays[MAX_ARRAYS]
    copy_arrays(arrays, list_lookahead_arrays(solver, arrays))
    cdef Residue lowest = solver.scratch.spare
    memset(&lowest.values, 0, sizeof(lowest.values))
    memset(&solver.scratch, 0, sizeof(Scratch))
    solver.capacity = solver.depth + 1
    solver.residues = <Residue*> allocate(solver.capacity * sizeof(Residue))
    solver.residues[0] = lowest
    clear_values(solver.residues)
    top_level(solver).is_restricted = False


cdef void become_second_branch(LookaheadSolver* copy) noexcept nogil:
    """The other sign of the lowest decision joins the cube. The lemmas stay the original's."""
    require(copy.depth > 0)
    cdef Level* level = copy.levels
    copy.depth = 0
    copy.trail.size = level.trail_size
    copy.lemmas.deletions.size = 0
    copy.lemmas.suffix.size = level.suffix_size
    extend_suffix(&copy.lemmas, level.decision)
    level.pending = negate(level.decision)
    level.is_restricted = False
    if CHECKED:
        check_levels(copy)


cdef void keep_first_branch(LookaheadSolver* solver) noexcept nogil:
    """The lowest decision joins the cube. The lemmas from before it have been handed over."""
    require(solver.depth > 0)
    cdef size_t index, handed = solver.levels[0].deletions_size
    cdef Bytes* deletions = &solver.lemmas.deletions
    cdef Residue lowest
    if not solver.residues[1].present:
        rebuild(solver, 1)
    drop_residue(solver.residues)
    memcpy(&lowest, solver.residues, sizeof(Residue))
    memmove(solver.residues, solver.residues + 1, solver.depth * sizeof(Residue))
    solver.residues[solver.depth] = lowest
    memmove(solver.levels, solver.levels + 1, solver.depth * sizeof(Level))
    solver.depth -= 1
    if handed:
        deletions.size -= handed
        memmove(deletions.data, deletions.data + handed, deletions.size)
        for index in range(solver.depth):
            solver.levels[index].deletions_size -= handed
    if CHECKED:
        check_levels(solver)


cdef void import_units(LookaheadSolver* solver, const int32_t* numbers, size_t count) noexcept nogil:
    """Of clauses that each end in 0, take the units. They act from the next node on."""
    cdef size_t index
    cdef Literal literal
    for index in range(1, count):
        if not numbers[index] and numbers[index - 1] and (index == 1 or not numbers[index - 2]):
            literal = from_signed(numbers[index - 1])
            solver.imported[variable_of(literal)] = sign_of(literal)
            solver.has_imports = True


cdef void lookahead_model(const LookaheadSolver* solver, Value* model) noexcept nogil:
    """The trail satisfies every clause. The other variables are false."""
    cdef Literal literal
    memset(model, -1, solver.variables)
    for literal in solver.trail.data[:solver.trail.size]:
        model[variable_of(literal)] = sign_of(literal)
