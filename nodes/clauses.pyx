"""Adding, strengthening and removing clauses. These functions write the proof, so no caller can forget to."""

from libc.stdint cimport UINT32_MAX

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport to_signed, variable_of
from treengeling.nodes.base.vectors cimport append_words, push
from treengeling.nodes.solver cimport TO_ELIMINATE, TO_SUBSUME
from treengeling.nodes.state.arena cimport (
    GAP, GARBAGE, OWNED, REDUNDANT, UNTRACED, VIVIFIED, clause_at, is_garbage, is_redundant, literals_of,
    span_of, store_clause,
)
from treengeling.nodes.state.externals cimport to_external
from treengeling.nodes.state.proof cimport ADD, DELETE, TRUST, write_record
from treengeling.nodes.state.trail cimport DECIDED
from treengeling.nodes.state.watches cimport (
    Watch, binary_tag, watch_count, watch_pair, watches_of,
)


cdef void add_lemma(Solver* solver, Span literals) noexcept nogil:
    """Write a clause to the proof alone, as a step towards another."""
    if solver.proof.enabled:
        write_record(&solver.proof.piece, ADD, literals, &solver.proof, &solver.externals)


cdef void delete_lemma(Solver* solver, Span literals) noexcept nogil:
    if solver.proof.enabled:
        record_units(solver)  # the clause may be the reason of one
        write_record(&solver.proof.piece, DELETE, literals, &solver.proof, &solver.externals)


cdef void refute(Solver* solver) noexcept nogil:
    if not solver.refuted:
        add_lemma(solver, Span(NULL, 0))
    solver.refuted = True


cdef void add_unit(Solver* solver, Literal literal) noexcept nogil:
    """Fix a literal, at level 0. The caller propagates."""
    require(solver.trail.level == 0)
    if solver.trail.values[literal] < 0:
        add_lemma(solver, Span(&literal, 1))
        refute(solver)
        delete_lemma(solver, Span(&literal, 1))
    elif not solver.trail.values[literal]:
        assign(&solver.trail, literal, 0, DECIDED, 0)
        record_units(solver)


cdef void record_units(Solver* solver) noexcept nogil:
    """Make unit clauses of the literals that were implied at level 0, so that their reasons may go."""
    cdef Literal literal
    while not solver.trail.level and solver.trail.recorded < solver.trail.size and not solver.refuted:
        literal = solver.trail.literals[solver.trail.recorded]
        solver.trail.recorded += 1
        solver.trail.assignments[variable_of(literal)].kind = DECIDED
        solver.statistics.fixed_variables += 1
        add_lemma(solver, Span(&literal, 1))
        export_clause(solver, Span(&literal, 1), 0)
        if solver.proof.enabled and solver.proof.negated_cube.size and not solver.proof.mirrored:
            write_record(&solver.proof.held, DELETE, Span(&literal, 1), &solver.proof, &solver.externals)


cdef ClauseRef add_clause(Solver* solver, Span literals, uint8_t flags, uint32_t glue) noexcept nogil:
    """Add an implied clause, watching its first two literals. NO_CLAUSE if it is not in the arena."""
    if flags & UNTRACED:
        return add_untraced(solver, literals, flags - UNTRACED, glue)
    if literals.size < 2:
        add_short_clause(solver, literals)
        return NO_CLAUSE
    add_lemma(solver, literals)
    if not flags & REDUNDANT:
        solver.irredundant += 1
    elif glue <= solver.options.share_glue or literals.size == 2:
        export_clause(solver, literals, glue)
    if not flags & REDUNDANT or glue <= solver.tiers.middle_glue:
        flag_variables(solver, literals, TO_SUBSUME)
    if literals.size == 2 and not solver.watches.flat:
        watch_pair(&solver.watches, literals.data[0], literals.data[1], binary_tag(flags | OWNED))
        return NO_CLAUSE
    cdef ClauseRef ref = store_clause(&solver.arena, literals, flags | OWNED, glue)
    if not solver.watches.flat:
        watch_pair(&solver.watches, literals.data[0], literals.data[1], ref)
    return ref


cdef ClauseRef add_untraced(Solver* solver, Span literals, uint8_t flags, uint32_t glue) noexcept nogil:
    if solver.proof.enabled:
        write_record(&solver.proof.piece, TRUST, literals, &solver.proof, &solver.externals)
    cdef ClauseRef ref = add_clause(solver, literals, flags, glue)
    if literals.size:
        delete_lemma(solver, literals)
    return ref


cdef void export_clause(Solver* solver, Span literals, uint32_t glue) noexcept nogil:
    """The proof gets a copy, as others may use it after this node's deletion. A binary one stays."""
    cdef Literal literal
    cdef size_t start = solver.sharing.outbox.size
    if literals.size > solver.sharing.max_size:
        return
    solver.statistics.exported_clauses += 1
    for literal in literals.data[:literals.size]:
        push(&solver.sharing.outbox, to_signed(to_external(&solver.externals, literal)))
    push(&solver.sharing.outbox, 0)
    if literals.size <= 2:
        append_words(&solver.sharing.shortest, solver.sharing.outbox.data + start, literals.size + 1)
    push(&solver.sharing.outbox, glue)
    if solver.sharing.channel:
        append_words(&solver.sharing.unpublished, solver.sharing.outbox.data + start, literals.size + 2)
    if literals.size > 1:
        add_lemma(solver, literals)
    if literals.size > 2 and solver.proof.enabled:
        write_record(&solver.proof.held, DELETE, literals, &solver.proof, &solver.externals)


cdef void add_binary(Solver* solver, Literal first, Literal second, uint8_t flags) noexcept nogil:
    require(variable_of(first) != variable_of(second))
    cdef Literal[2] pair = [first, second]
    add_clause(solver, Span(&pair[0], 2), flags, 1)


cdef void remove_clause(Solver* solver, Clause* clause) noexcept nogil:
    """Its watches linger until the next collection."""
    require(not is_garbage(clause))
    retire(solver, span_of(clause), clause.flags)
    clause.flags |= GARBAGE


cdef void remove_binary(Solver* solver, Literal first, Literal second, uint8_t flags) noexcept nogil:
    """Remove a watched binary clause with exactly these flags. The last watch of a list takes its place."""
    require(not solver.watches.flat)
    cdef Literal[2] pair = [first, second]
    cdef Watch* watch
    cdef int side
    retire(solver, Span(&pair[0], 2), flags)
    for side in range(2):
        watch = watches_of(&solver.watches, pair[side])
        while watch.blocker != pair[1 - side] or watch.tag != binary_tag(flags):
            watch += 1
        require(watch < watches_of(&solver.watches, pair[side]) + watch_count(&solver.watches, pair[side]))
        solver.watches.lists[pair[side]].size -= 1
        watch[0] = watches_of(&solver.watches, pair[side])[watch_count(&solver.watches, pair[side])]


cdef void replace_clause(Solver* solver, ClauseRef ref, Span literals) noexcept nogil:
    """Put a stronger clause in the place of a watched one. This reorders `literals`."""
    require(not solver.watches.flat and literals.size <= clause_at(&solver.arena, ref).size)
    cdef Clause old = clause_at(&solver.arena, ref)[0]
    cdef uint32_t glue = min(<uint32_t> old.glue, literals.size - 1)
    if literals.size > 2:
        move_watches_first(solver, literals)
    cdef ClauseRef added = add_clause(solver, literals, old.flags & REDUNDANT, glue)
    if added != NO_CLAUSE:
        clause_at(&solver.arena, added).used = old.used
        clause_at(&solver.arena, added).flags |= old.flags & VIVIFIED
    remove_clause(solver, clause_at(&solver.arena, ref))


cdef void rewrite_clause(Solver* solver, Clause* clause, Span literals) noexcept nogil:
    """Overwrite a clause of the flat solver with an implied one that is no longer."""
    cdef uint32_t index
    require(solver.watches.flat and literals.size <= clause.size)
    if literals.size < 2:
        add_short_clause(solver, literals)
        remove_clause(solver, clause)
        return
    add_lemma(solver, literals)
    retire(solver, span_of(clause), clause.flags)
    solver.irredundant += not is_redundant(clause)
    for index in range(clause.size):
        literals_of(clause)[index] = literals.data[index] if index < literals.size else GAP
    clause.size = literals.size
    clause.searched = 2
    clause.glue = min(<uint32_t> clause.glue, literals.size - 1)
    clause.flags |= OWNED
    flag_variables(solver, literals, TO_SUBSUME)


cdef void make_irredundant(Solver* solver, Clause* clause) noexcept nogil:
    if is_redundant(clause):
        clause.flags &= ~REDUNDANT
        solver.irredundant += 1


cdef void move_watches_first(const Solver* solver, Span literals) noexcept nogil:
    """Bring the two literals that become unassigned first, or are not false, to the front."""
    require(literals.size >= 2)
    cdef uint32_t slot, index, best
    for slot in range(2):
        best = slot
        for index in range(slot + 1, literals.size):
            if watch_rank(solver, literals.data[index]) > watch_rank(solver, literals.data[best]):
                best = index
        literals.data[slot], literals.data[best] = literals.data[best], literals.data[slot]


cdef inline uint32_t watch_rank(const Solver* solver, Literal literal) noexcept nogil:
    return level_of(&solver.trail, literal) if solver.trail.values[literal] < 0 else UINT32_MAX


cdef void add_short_clause(Solver* solver, Span literals) noexcept nogil:
    if literals.size:
        add_unit(solver, literals.data[0])
    else:
        refute(solver)


cdef inline void retire(Solver* solver, Span literals, uint8_t flags) noexcept nogil:
    if flags & OWNED:
        delete_lemma(solver, literals)
    if not flags & REDUNDANT:
        require(solver.irredundant > 0)
        solver.irredundant -= 1
        flag_variables(solver, literals, TO_ELIMINATE)


cdef inline void flag_variables(Solver* solver, Span literals, uint32_t flag) noexcept nogil:
    cdef Literal literal
    for literal in literals.data[:literals.size]:
        solver.flags[variable_of(literal)] |= flag
