"""Check one piece of a proof after another: forward, under the piece's cube, from the cached bundles.

A piece is binary DRAT with hints. The calls for one piece are `start`, any of `follow` and `claim`, perhaps
`gather` and `trim`, and `end`. For LRAT, each clause that the piece provides is a goal of its own.
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from treengeling.proofs.checker.analysis cimport (
    end_explanation, explain_conflict, explain_literal, note_antecedent,
)
from treengeling.proofs.checker.buffers cimport Words, push, release_words
from treengeling.proofs.checker.bundle_cache cimport (
    BundleCache, CachedBundle, append_to_bundle, bundle_at, compact_cache, load_bundle, release_cache,
    unload_bundle,
)
from treengeling.proofs.checker.derivation cimport Entry, Step, literals_in, next_step, open_entry, trim
from treengeling.proofs.checker.formula cimport (
    activate, add_clause, deactivate, delete_clause, insert_clause, is_refuted, propagate_top_level,
)
from treengeling.proofs.checker.forward cimport add_if_redundant, clause_in
from treengeling.proofs.checker.implication cimport has_equal_clause, is_implied, negation_conflicts
from treengeling.proofs.checker.levels cimport leave_levels, open_level
from treengeling.proofs.checker.literals cimport Literal, Variable, from_dimacs, negate, variable_of
from treengeling.proofs.checker.lrat_writer cimport PieceLines, write_piece_lines
from treengeling.proofs.checker.numbering cimport name_of
from treengeling.proofs.checker.output cimport Output, put_record, release_output, take_output
from treengeling.proofs.checker.piece_records cimport read_hints
from treengeling.proofs.checker.propagation cimport assign, backtrack
from treengeling.proofs.checker.reader cimport (
    DELETION, LEMMA, NO_RECORD, Reader, expect_end, read_record, supply,
)
from treengeling.proofs.checker.state cimport (
    CORE_TIER, State, assignment_of, clear_clause, extend_set, is_false, is_true, release_state,
    take_clause, take_literal,
)
from treengeling.proofs.checker.store cimport (
    FACT, LIVE, NO_CLAUSE, NO_SLOT, USED, Clause, ClauseRef, clause_at, find_clause, literals_of, next_ref,
    words_of,
)

from treengeling.errors import ProofError


cdef class LemmaChecker:
    """The compiled part of `PieceChecker`, which knows a bundle only by its slot in the cache.

    Not thread-safe, and of no further use once it has raised or returned a wrong clause.
    """

    cdef State state
    cdef BundleCache cache
    cdef Reader reader
    cdef bint is_root
    cdef ClauseRef first_own  # the clauses from here on are the piece's
    cdef Words survivors
    cdef Words scratch
    cdef Output outputs[2]
    cdef PieceLines lines
    cdef bint writes_lrat
    cdef bint keeps_units
    cdef readonly bint has_witness
    cdef readonly uint64_t lemmas
    cdef readonly uint64_t hint_bytes

    def __cinit__(self, bint is_off=False):
        self.reader.binary = self.state.keeps_levels = True
        self.lines.is_unchecked = is_off

    def __dealloc__(self):
        release_state(&self.state)
        release_cache(&self.cache)
        release_words(&self.reader.literals)
        release_words(&self.survivors)
        release_words(&self.scratch)
        release_output(&self.outputs[0])
        release_output(&self.outputs[1])
        release_output(&self.lines.output)
        release_words(&self.lines.cube)
        release_words(&self.lines.assumed)
        release_words(&self.lines.goals)

    @property
    def is_refuted(self) -> bool:
        return is_refuted(&self.state)

    def load(self, uint32_t slot, bytes records not None, bytes wanted not None) -> None:
        cdef const uint8_t* data = records
        cdef const uint8_t* mask = wanted
        cdef size_t size = len(records), count = len(wanted)
        with nogil:
            load_bundle(&self.state, &self.cache, slot, data, size, mask, count)

    def clear(self, uint32_t slot) -> None:
        unload_bundle(&self.state, &self.cache, slot)

    def loaded_mask(self, uint32_t slot) -> bytes:
        """A byte for each clause of the slot's bundle: whether it is in the formula."""
        cdef const Words* refs = &bundle_at(&self.cache, slot).refs
        mask = bytearray(refs.size)
        cdef char* flags = mask
        cdef size_t index
        for index in range(refs.size):
            flags[index] = refs.data[index] != NO_CLAUSE
        return bytes(mask)

    def freeze(self, variables) -> None:
        """No witness may change them."""
        for variable in variables:
            assignment_of(&self.state, take_literal(&self.state, from_dimacs(variable))).frozen = True

    def start(self, cube, highest, bint trims, bint writes_lrat) -> None:
        """The root has no `highest`. In any other piece, RAT steps may change only the variables above it."""
        cdef State* state = &self.state
        cdef Literal literal
        cdef int32_t number
        self.is_root, self.lemmas, self.hint_bytes = highest is None, 0, 0
        state.witness.highest_frozen = highest or 0
        state.derivation.enabled, self.writes_lrat, self.has_witness = trims, writes_lrat, False
        self.lines.is_root = self.is_root
        self.lines.cube.size = self.lines.assumed.size = self.lines.goals.size = 0
        with nogil:
            compact_cache(state, &self.cache)
        self.first_own = next_ref(&state.store)
        for number in cube:
            literal = take_literal(state, from_dimacs(number))
            if self.is_root or self.has_own_variable(&literal, 1) or is_false(state, literal):
                raise ProofError(f"the piece can't have {number} in its cube")
            if not is_true(state, literal):
                assign(state, literal, NO_CLAUSE)
                push(&self.lines.cube, literal)
        with nogil:
            self.assign_units()
            propagate_top_level(state, CORE_TIER)

    def follow(self, bytes records not None, size_t start, size_t limit) -> int | list[int]:
        """The records that begin from the start to the limit. Returns where they end, or a wrong lemma.

        The deletion of an absent clause is ignored.
        """
        cdef const uint8_t* data = records
        cdef bint right
        if not start <= limit <= <size_t> len(records):
            raise ValueError("the records have no such part")
        supply(&self.reader, data + start, len(records) - start)
        with nogil:
            right = self.follow_records(data + limit)
        return self.reader.next - data if right else clause_in(&self.reader)

    def claim(self, cube, bytes records not None) -> list[int] | None:
        """Return a clause that is not RUP where the cube holds too."""
        cdef State* state = &self.state
        cdef bint right = True
        self.take_cube(cube)
        if self.has_own_variable(self.scratch.data, self.scratch.size):
            raise ProofError("the piece provides a cube with a variable of its own")
        supply(&self.reader, <const uint8_t*> records, len(records))
        with nogil:
            if self.writes_lrat:
                right = self.claim_singly()
            else:
                self.open_goal()
                right = self.claim_records(self.refutes_cube())
            end_explanation(state)
            leave_levels(state, 0)
        return None if right or self.lines.is_unchecked else clause_in(&self.reader)

    def implied_among(self, cube, literals) -> list[bool]:
        """Which of them propagation makes true where the cube holds too. This claims nothing."""
        cdef State* state = &self.state
        cdef bint trims = state.derivation.enabled, all_follow
        self.take_cube(cube)
        leave_levels(state, 0)
        state.derivation.enabled = False
        with nogil:
            all_follow = self.refutes_cube()
        state.derivation.enabled = trims
        implied = [all_follow or is_true(state, take_literal(state, from_dimacs(one))) for one in literals]
        leave_levels(state, 0)
        return implied

    def gather(self, carried, bint keeps_units) -> bytes:
        """The survivors: the lemmas that are left, and the clauses in the carried slots.

        Unless it keeps them, the root's units are left out, as no later piece has their variables.
        """
        cdef const CachedBundle* bundle
        cdef ClauseRef ref
        self.keeps_units = keeps_units
        leave_levels(&self.state, 0)
        if is_refuted(&self.state) or not self.writes_lrat:
            self.open_goal()
        if is_refuted(&self.state):
            explain_conflict(&self.state, self.state.conflict)
            end_explanation(&self.state)
            push(&self.survivors, insert_clause(&self.state, CORE_TIER))
            return b"a\0"
        for number in carried:
            bundle = bundle_at(&self.cache, number)
            with nogil:
                for ref in bundle.refs.data[:bundle.refs.size]:
                    if ref != NO_CLAUSE:
                        self.keep(ref)
        with nogil:
            self.keep_lemmas()
        return take_output(&self.outputs[0])

    def trim(self) -> tuple[bytes, bytes, bytes]:
        """The needed lemmas, the deletions of those that they leave, and the used clauses of the cache.

        Each used clause is two 32-bit words, its slot and its index.
        """
        cdef Words plan = Words(NULL, 0, 0)
        self.scratch.size = 0
        try:
            with nogil:
                trim(&self.state, False, &plan)
                if self.writes_lrat and not self.has_witness:
                    leave_levels(&self.state, 0)
                    backtrack(&self.state, 0)
                    write_piece_lines(&self.state, plan, self.first_own, &self.lines)
                while plan.size:
                    self.write_step(next_step(&self.state, &plan))
        finally:
            release_words(&plan)
        return take_output(&self.outputs[0]), take_output(&self.outputs[1]), bytes_of(&self.scratch)

    def take_lrat(self) -> tuple[bytes, int, int, bytes, bytes]:
        """After `trim`: the lines, the last id, the highest variable, and the words of `PieceLines`."""
        cdef const Words* names = &self.state.numbering.originals
        cdef uint32_t name, highest = 0
        for name in names.data[:names.size]:
            highest = max(highest, name)
        assumed, goals = bytes_of(&self.lines.assumed), bytes_of(&self.lines.goals)
        return take_output(&self.lines.output), self.lines.last_id, highest, assumed, goals

    def end(self, uint32_t slot) -> None:
        """The survivors move to that empty slot, and the other lemmas go."""
        with nogil:
            self.end_piece(slot)

    cdef int take_cube(self, cube) except -1:
        cdef int32_t number
        self.scratch.size = 0
        for number in cube:
            push(&self.scratch, take_literal(&self.state, from_dimacs(number)))
        return 0

    cdef int assign_units(self) except -1 nogil:
        cdef State* state = &self.state
        cdef Words* short_clauses = &self.cache.short_clauses
        cdef const Clause* clause
        cdef size_t kept = 0
        cdef ClauseRef ref
        for ref in short_clauses.data[:short_clauses.size]:
            clause = clause_at(&state.store, ref)
            if clause.flags & LIVE:
                short_clauses.data[kept] = ref
                kept += 1
                if not clause.size or is_false(state, literals_of(clause)[0]):
                    state.conflict = ref
                elif not is_true(state, literals_of(clause)[0]):
                    assign(state, literals_of(clause)[0], ref)
        short_clauses.size = kept
        return 0

    cdef int follow_records(self, const uint8_t* limit) except -1 nogil:
        cdef State* state = &self.state
        cdef const Clause* clause
        cdef ClauseRef ref
        cdef int kind
        while True:
            state.hints.count = 0
            if self.reader.next >= limit:
                return True
            self.hint_bytes += read_hints(&self.reader, &state.hints)
            kind = read_record(&self.reader)
            if kind == NO_RECORD:
                state.hints.count = 0
                return expect_end(&self.reader) == 0
            self.lemmas += kind == LEMMA
            if is_refuted(state):
                continue
            if not take_clause(state, &self.reader.literals, self.is_root and kind == LEMMA):
                continue
            if kind == DELETION:
                ref = <ClauseRef> delete_clause(state)
                clause = clause_at(&state.store, ref)
                if ref != NO_CLAUSE and clause.slot != NO_SLOT:
                    self.cache.slots[clause.slot].refs.data[clause.index] = NO_CLAUSE
                continue
            self.has_witness |= state.witness.given.size > 1
            if not add_if_redundant(state):
                if not self.lines.is_unchecked:
                    return False
                add_clause(state, CORE_TIER)

    cdef int open_goal(self) except -1 nogil:
        leave_levels(&self.state, 0)
        clear_clause(&self.state)
        return open_entry(&self.state, NO_CLAUSE, &self.state.clause.literals, NULL)

    cdef int refutes_cube(self) except -1 nogil:
        """Open a level for each literal in `scratch`."""
        cdef State* state = &self.state
        cdef ClauseRef conflict = state.conflict
        cdef Literal literal
        for literal in self.scratch.data[:self.scratch.size]:
            if conflict != NO_CLAUSE:
                break
            if is_false(state, literal):
                explain_literal(state, negate(literal))
                return True
            if not is_true(state, literal):
                open_level(state, literal)
                conflict = state.trail.conflict
        if conflict != NO_CLAUSE:
            explain_conflict(state, conflict)
        return conflict != NO_CLAUSE

    cdef int claim_records(self, bint all_follow) except -1 nogil:
        cdef State* state = &self.state
        cdef const Words* literals = &state.clause.literals
        cdef size_t start = state.trail.size
        cdef int kind
        while True:
            kind = read_record(&self.reader)
            if kind == NO_RECORD:
                return expect_end(&self.reader) == 0
            if kind != LEMMA or not take_clause(state, &self.reader.literals, False):
                if kind != LEMMA:
                    return False
                continue
            if self.has_own_variable(literals.data, literals.size):
                return False
            if all_follow or has_equal_clause(state, &state.clause):
                continue
            if literals.size == 1 and is_true(state, literals.data[0]):
                explain_literal(state, literals.data[0])  # a path has many, which share their reasons
            elif negation_conflicts(state, &state.clause):
                backtrack(state, start)
            else:
                return False

    cdef int claim_singly(self) except -1 nogil:
        cdef State* state = &self.state
        cdef const Words* literals = &state.clause.literals
        cdef bint is_proper
        cdef int kind
        while True:
            kind = read_record(&self.reader)
            if kind != LEMMA:
                return kind == NO_RECORD and expect_end(&self.reader) == 0
            is_proper = take_clause(state, &self.reader.literals, False)
            if is_proper and self.has_own_variable(literals.data, literals.size):
                return False
            if not (self.claim_clause(is_proper) or self.lines.is_unchecked):
                return False

    cdef int claim_clause(self, bint is_proper) except -1 nogil:
        """The clause at hand, with the negation of the cube in `scratch`."""
        cdef State* state = &self.state
        cdef long long twin = find_clause(
            &state.store, state.clause.hash, state.clause.literals.size, state.clause.has, &state.ticks
        )
        cdef Literal literal
        for literal in self.scratch.data[:self.scratch.size]:
            is_proper &= not state.clause.has[literal]
            if is_proper:
                extend_set(state, &state.clause, negate(literal))
        open_entry(state, NO_CLAUSE, &state.clause.literals, NULL if is_proper else &state.clause.literals)
        if is_proper and twin != NO_CLAUSE:
            note_antecedent(state, <ClauseRef> twin)
        elif is_proper and is_refuted(state):
            explain_conflict(state, state.conflict)
            end_explanation(state)
        elif is_proper:
            return is_implied(state)
        return True

    cdef bint has_own_variable(self, const Literal* literals, size_t size) noexcept nogil:
        cdef Variable highest = self.state.witness.highest_frozen
        cdef Literal literal
        if self.is_root:
            return False
        for literal in literals[:size]:
            if name_of(&self.state.numbering, variable_of(literal)) > highest:
                return True
        return False

    cdef int keep_lemmas(self) except -1 nogil:
        """A FACT survives unless a unit clause says the same."""
        cdef size_t ref = self.first_own
        cdef const Clause* clause
        cdef const Clause* reason
        while ref < self.state.store.arena.size:
            clause = clause_at(&self.state.store, ref)
            reason = clause_at(&self.state.store, clause.next_in_bucket) if clause.flags & FACT else NULL
            if clause.flags & LIVE and (not reason or reason.size > 1 or not reason.flags & LIVE):
                self.keep(<ClauseRef> ref)
            ref += words_of(clause)
        return 0

    cdef int keep(self, ClauseRef ref) except -1 nogil:
        cdef const Clause* clause = clause_at(&self.state.store, ref)
        cdef Words literals = Words(literals_of(clause), clause.size, 0)
        if self.is_root and clause.size == 1 and not self.keeps_units:
            return 0
        if self.has_own_variable(literals.data, literals.size):
            return 0
        if self.writes_lrat:
            open_entry(&self.state, NO_CLAUSE, &literals, NULL)
        push(&self.survivors, ref)
        note_antecedent(&self.state, ref)
        return put_record(&self.outputs[0], c"a", &self.state.numbering, literals_of(clause), clause.size)

    cdef int write_step(self, Step step) except -1 nogil:
        """Only the root's deletions of assumed clauses matter, and none of its deletions of units."""
        cdef State* state = &self.state
        cdef const Entry* entry = step.entry
        cdef Output* deletions = &self.outputs[entry.ref == NO_CLAUSE]
        cdef Clause* clause
        cdef ClauseRef ref
        if entry.ref != NO_CLAUSE:
            put_record(
                &self.outputs[0], c"a", &state.numbering, literals_in(entry), entry.size + entry.witness_size
            )
        for ref in step.last_used[:step.last_used_count]:
            clause = clause_at(&state.store, ref)
            clause.flags &= ~USED
            if clause.slot != NO_SLOT:
                push(&self.scratch, clause.slot)
                push(&self.scratch, clause.index)
            if clause.size > 1 if self.is_root else clause.slot == NO_SLOT:
                put_record(deletions, c"d", &state.numbering, literals_of(clause), clause.size)
        return 0

    cdef int end_piece(self, uint32_t slot) except -1 nogil:
        cdef State* state = &self.state
        cdef Clause* clause
        cdef size_t ref
        leave_levels(state, 0)
        backtrack(state, 0)
        state.trail.top_level = state.derivation.entries.size = state.derivation.starts.size = 0
        state.conflict = NO_CLAUSE
        for ref in self.survivors.data[:self.survivors.size]:
            clause = clause_at(&state.store, ref)
            if clause.slot != NO_SLOT:
                self.cache.slots[clause.slot].refs.data[clause.index] = NO_CLAUSE
            elif clause.flags & FACT:
                clause.flags &= ~FACT
                activate(state, <ClauseRef> ref)
            append_to_bundle(state, &self.cache, slot, <ClauseRef> ref)
        self.survivors.size = 0
        ref = self.first_own
        while ref < state.store.arena.size:
            clause = clause_at(&state.store, ref)
            if clause.flags & LIVE and clause.slot == NO_SLOT:
                deactivate(state, <ClauseRef> ref)
            ref += words_of(clause)
        return 0


cdef bytes bytes_of(const Words* words):
    return (<char*> words.data)[:4 * words.size] if words.size else b""
