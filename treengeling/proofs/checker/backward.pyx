"""Apply a proof unchecked up to its goal, then undo it step by step and check the lemmas it needed."""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from treengeling.proofs.checker.analysis cimport end_explanation, explain_conflict, explain_fact
from treengeling.proofs.checker.buffers cimport Words, append, pop, push, release_words
from treengeling.proofs.checker.derivation cimport open_entry
from treengeling.proofs.checker.formula cimport (
    activate, add_clause, connect, deactivate, delete_clause, is_refuted, load_formula,
)
from treengeling.proofs.checker.implication cimport is_implied
from treengeling.proofs.checker.literals cimport NO_LITERAL, Literal, from_dimacs, to_dimacs
from treengeling.proofs.checker.lrat_writer cimport write_lrat
from treengeling.proofs.checker.numbering cimport original_literal
from treengeling.proofs.checker.pacing cimport spend
from treengeling.proofs.checker.propagation cimport backtrack, note_stale_clause, drop_stale_watches
from treengeling.proofs.checker.reader cimport DELETION, NO_RECORD, Reader, expect_end, read_record, supply
from treengeling.proofs.checker.redundancy cimport is_redundant
from treengeling.proofs.checker.state cimport (
    OTHER_TIER, State, assignment_of, clear_clause, extend_set, release_state, take_clause, take_literal,
)
from treengeling.proofs.checker.store cimport (
    CORE, LIVE, NEEDED, NO_CLAUSE, Clause, ClauseRef, clause_at, literals_of,
)


# On the stack of steps, a lemma's witness lies below it.
cdef struct Step:
    ClauseRef ref
    Literal pivot
    uint32_t top_level  # its size before this step; or DELETED
    uint32_t witness_size


cdef enum:
    STEP_WORDS = 4
    DELETED = 0x7FFFFFFF


cdef class BackwardChecker:
    """Feed it the whole proof, name the goal, and call `find_wrong_lemma` once. Not thread-safe."""

    cdef State state
    cdef Reader reader
    cdef Words steps
    cdef bint witnesses
    cdef uint64_t input_clauses
    cdef readonly uint64_t lemmas
    cdef readonly bint has_witness

    def __cinit__(self, literals, bint binary, bint witnesses, bint keeps_hints):
        self.reader.binary, self.witnesses = binary, witnesses
        self.state.analysis.marks_needed = True
        self.state.derivation.enabled = keeps_hints
        self.input_clauses = load_formula(&self.state, literals, OTHER_TIER)

    def __dealloc__(self):
        release_state(&self.state)
        release_words(&self.reader.literals)
        release_words(&self.steps)

    @property
    def has_conflict(self) -> bool:
        return is_refuted(&self.state)

    def feed(self, bytes chunk not None) -> None:
        supply(&self.reader, <const uint8_t*> chunk, len(chunk))
        with nogil:
            self.apply_records()

    def end_proof(self) -> None:
        if not self.reader.binary:
            self.feed(b"\n")
        expect_end(&self.reader)
        with nogil:
            drop_stale_watches(&self.state)  # deleted clauses are about to return, and their watches must not

    def aim_at_conflict(self) -> None:
        if not is_refuted(&self.state):
            raise RuntimeError("there is no conflict to check")
        clear_clause(&self.state)
        open_entry(&self.state, NO_CLAUSE, &self.state.clause.literals, NULL)
        explain_conflict(&self.state, self.state.conflict)
        end_explanation(&self.state)

    def aim_at_clause(self, clause) -> bool:
        """Whether it is RUP at the end, where there must be no conflict. Its variables are now frozen."""
        cdef Words* originals = &self.reader.literals
        cdef int32_t number
        cdef Literal literal
        originals.size = 0
        for number in clause:
            push(originals, from_dimacs(number))
            literal = take_literal(&self.state, from_dimacs(number))
            assignment_of(&self.state, literal).frozen = True
        if not take_clause(&self.state, originals, False):
            return True
        open_entry(&self.state, NO_CLAUSE, &self.state.clause.literals, NULL)
        return is_implied(&self.state)

    def find_wrong_lemma(self) -> tuple[int, list[int]] | None:
        """Return the number and clause of the last needed lemma that is wrong."""
        cdef State* state = &self.state
        cdef long long wrong
        cdef size_t index
        with nogil:
            wrong = check_steps(state, &self.steps)
        if wrong == NO_CLAUSE:
            return None
        return clause_at(&state.store, wrong).index, [
            to_dimacs(original_literal(&state.numbering, state.clause.literals.data[index]))
            for index in range(state.clause.literals.size)
        ]

    def write_lrat(self, write, bint binary) -> None:
        """Once, after a check that kept its hints and found nothing wrong."""
        write_lrat(&self.state, self.input_clauses, write, binary)

    cdef int apply_records(self) except -1 nogil:
        cdef State* state = &self.state
        cdef Step step
        cdef int kind
        while True:
            kind = read_record(&self.reader)
            if kind == NO_RECORD:
                return 0
            self.lemmas += kind != DELETION
            if is_refuted(state):
                continue
            if not take_clause(state, &self.reader.literals, self.witnesses and kind != DELETION):
                continue
            step = Step(NO_CLAUSE, NO_LITERAL, DELETED, <uint32_t> state.witness.given.size)
            self.has_witness |= step.witness_size > 0
            if kind == DELETION:
                step.ref = <ClauseRef> delete_clause(state)
            else:
                step.pivot = state.clause.literals.data[0] if state.clause.literals.size else step.pivot
                step.top_level = <uint32_t> state.trail.top_level
                step.ref = add_clause(state, OTHER_TIER)
                clause_at(&state.store, step.ref).index = <uint32_t> self.lemmas
            if step.ref != NO_CLAUSE:
                append(&self.steps, state.witness.given.data, step.witness_size)
                append(&self.steps, <uint32_t*> &step, STEP_WORDS)


cdef long long check_steps(State* state, Words* steps) except -1 nogil:
    """Return a wrong lemma, which is then the clause at hand, or NO_CLAUSE."""
    cdef Step step
    while steps.size:
        step = (<Step*> (steps.data + steps.size - <size_t> STEP_WORDS))[0]
        steps.size -= STEP_WORDS + step.witness_size
        spend(&state.ticks, 1)
        if step.top_level == DELETED:
            activate(state, step.ref)
            continue
        retract_facts(state, step.top_level)
        deactivate(state, step.ref)
        if clause_at(&state.store, step.ref).flags & NEEDED:
            extend_core(state)
            recall_lemma(state, step, steps.data + steps.size)
            open_entry(state, step.ref, &state.clause.literals, &state.witness.given)
            if not is_redundant(state):
                return step.ref
    retract_facts(state, 0)
    return NO_CLAUSE


cdef int retract_facts(State* state, size_t kept) except -1 nogil:
    cdef ClauseRef fact
    while state.trail.top_level > kept:
        state.trail.top_level -= 1
        fact = assignment_of(state, state.trail.literals[state.trail.top_level]).reason
        if clause_at(&state.store, fact).flags & NEEDED:
            explain_fact(state, fact)
        deactivate(state, fact)
    backtrack(state, kept)
    return 0


cdef int extend_core(State* state) except -1 nogil:
    """Move the newly needed clauses to the core. The trail must be the propagated top level."""
    cdef ClauseRef ref
    cdef Clause* clause
    while state.analysis.newly_needed.size:
        ref = pop(&state.analysis.newly_needed)
        clause = clause_at(&state.store, ref)
        clause.flags |= CORE
        if clause.flags & LIVE:
            connect(state, ref)
            note_stale_clause(state)
    return 0


cdef int recall_lemma(State* state, Step step, const Literal* witness) except -1 nogil:
    """Make the lemma the clause at hand, with its pivot first again."""
    cdef const Clause* clause = clause_at(&state.store, step.ref)
    cdef Literal literal
    clear_clause(state)
    if clause.size:
        extend_set(state, &state.clause, step.pivot)
    for literal in literals_of(clause)[:clause.size]:
        extend_set(state, &state.clause, literal)
    return append(&state.witness.given, witness, step.witness_size)
