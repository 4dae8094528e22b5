"""Check text or binary LRAT as it is read. Memory follows the clauses that are not yet deleted.

A lemma is its id, its literals, 0, its hints and 0. Each hint names a clause that becomes unit or falsified.
A negative hint names a candidate of a RAT step, and the hints after it are those of that resolvent.

Clauses are stored with their repeated literals. A hint that is a unit only once these are merged is accepted,
but noted, since cake_lpr rejects it.
"""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

from treengeling.proofs.checker.buffers cimport Words, pop, push, release_words, scramble
from treengeling.proofs.checker.literals cimport (
    MAX_VARIABLE, NO_LITERAL, Literal, from_dimacs, negate, to_dimacs,
)
from treengeling.proofs.checker.numbering cimport original_literal
from treengeling.proofs.checker.pacing cimport spend
from treengeling.proofs.checker.propagation cimport assign, backtrack
from treengeling.proofs.checker.redundancy cimport update_occurrences
from treengeling.proofs.checker.state cimport (
    State, assignment_of, is_false, is_true, literal_slots, release_state, take_clause, take_literal,
)
from treengeling.proofs.checker.store cimport (
    FIRST_CLAUSE, LIVE, NO_CLAUSE, VISITED, Clause, ClauseRef, bucket_for, clause_at, compact_store,
    list_clause, literals_of, store_clause, unlist_clause, words_of,
)

from treengeling.errors import ProofError


# What the next number is.
cdef enum Field:
    START
    ID
    LITERAL
    HINT
    DELETED_ID


cdef enum Outcome:
    OPEN
    CONFLICT
    BROKEN  # a hint is neither unit nor falsified


cdef class LratChecker:
    """Not thread-safe, and of no further use once it has raised or rejected a lemma."""

    cdef State state
    cdef bint binary, negative, in_number, in_comment
    cdef Field field
    cdef uint64_t number, id, newlines, offset
    cdef uint64_t newlines_at_id
    cdef uint32_t shift
    cdef Words literals
    cdef Words hints  # clauses; NO_CLAUSE comes before a candidate
    cdef bint has_unknown_hint
    cdef readonly bint refuted
    cdef readonly bint changes_frozen  # a RAT step had its pivot among the frozen variables
    cdef readonly uint64_t lemmas
    cdef readonly uint64_t plausible_lemmas  # with a new id, and hints that name clauses
    cdef readonly uint64_t first_with_merged_hint  # the id of that lemma, or 0
    cdef readonly uint64_t first_with_witness  # likewise; in LPR a witness repeats the lemma's first literal

    def __cinit__(self, bytes literals not None, bint binary):
        """The formula is the bytes of an array that `validated` has returned."""
        cdef const int32_t* numbers = <const int32_t*> <const char*> literals
        cdef size_t count = len(literals) // sizeof(int32_t)
        cdef int32_t number
        self.binary = binary
        with nogil:
            for number in numbers[:count]:
                if number:
                    push(&self.literals, from_dimacs(number))
                    continue
                self.id += 1
                self.store(take_clause(&self.state, &self.literals, False))
                self.literals.size = 0

    def __dealloc__(self):
        release_state(&self.state)
        release_words(&self.literals)
        release_words(&self.hints)

    def freeze(self, int32_t variable) -> None:
        cdef Literal literal = take_literal(&self.state, from_dimacs(variable))
        assignment_of(&self.state, literal).frozen = True

    def feed(self, bytes chunk not None) -> tuple[int, list[int]] | None:
        """Stop at the first wrong lemma, and return its id and clause."""
        cdef const uint8_t* data = chunk
        cdef size_t index = 0, size = len(chunk)
        cdef bint right = True
        with nogil:
            while right and index < size and not self.refuted:
                self.offset += 1
                right = self.take_binary(data[index]) if self.binary else self.take_text(data[index])
                index += 1
        if right:
            return None
        return self.id, [to_dimacs(self.literals.data[index]) for index in range(self.literals.size)]

    def end_proof(self) -> tuple[int, list[int]] | None:
        wrong = None if self.binary else self.feed(b"\n")
        if wrong is None and not self.refuted and self.field != START:
            raise ProofError("the proof is cut off: its last line has no closing 0")
        return wrong

    def clauses(self) -> set[frozenset[int]]:
        """Those that are not deleted."""
        cdef size_t index, ref = FIRST_CLAUSE
        cdef const Clause* clause
        live = set()
        while ref < self.state.store.arena.size:
            clause = clause_at(&self.state.store, ref)
            ref += words_of(clause)
            if clause.flags & LIVE:
                live.add(frozenset([
                    to_dimacs(original_literal(&self.state.numbering, literals_of(clause)[index]))
                    for index in range(clause.size)
                ]))
        return live

    cdef int take_binary(self, uint8_t byte) except -1 nogil:
        if self.field == START:
            if byte != c"a" and byte != c"d":
                self.reject("a record starts with neither a nor d")
            self.field = ID if byte == c"a" else DELETED_ID
            return True
        if self.shift > 56:
            self.reject("a number is too large")
        self.number |= <uint64_t> (byte & 127) << self.shift
        self.shift += 7
        if byte & 128:
            return True
        return self.take_number(self.number >> 1, self.number & 1)

    cdef int take_text(self, uint8_t byte) except -1 nogil:
        cdef bint right = True
        if self.in_comment:
            self.in_comment = byte != c"\n"
        elif c"0" <= byte <= c"9":
            if self.number >> 59:
                self.reject("a number is too large")
            self.number, self.in_number = 10 * self.number + (byte - c"0"), True
        elif byte == c" " or c"\t" <= byte <= c"\r":
            if self.in_number:
                right = self.take_number(self.number, self.negative)
        elif not self.in_number and byte == c"-":
            self.in_number = self.negative = True
        elif not self.in_number and byte == c"d" and self.field == LITERAL and not self.literals.size:
            self.field = DELETED_ID
        elif not self.in_number and (byte == c"c" or byte == c"s") and self.field == START:
            self.in_comment = True
        else:
            self.reject("unexpected character")
        self.newlines += byte == c"\n"
        return right

    cdef int take_number(self, uint64_t number, bint negative) except -1 nogil:
        """False if it ends a wrong lemma."""
        cdef ClauseRef ref
        self.number = self.shift = 0
        self.in_number = self.negative = False
        if negative and (not number or self.field != LITERAL and self.field != HINT):
            self.reject("a minus sign is out of place")
        if self.field == START or self.field == ID:
            self.id, self.field, self.newlines_at_id = number, LITERAL, self.newlines
            self.literals.size = self.hints.size = 0
        elif self.field == LITERAL:
            if number > MAX_VARIABLE:
                self.reject("a variable is too large")
            if number:
                push(&self.literals, <Literal> (2 * number + negative))
            else:
                self.field = HINT
        elif not number:
            self.field, negative = START, self.field == DELETED_ID
            return self.collect_garbage_if_due() if negative else self.add_lemma()
        else:
            ref = <ClauseRef> self.find(number)
            if self.field == HINT:
                self.has_unknown_hint |= ref == NO_CLAUSE
                if negative:
                    push(&self.hints, NO_CLAUSE)
                push(&self.hints, ref)
            elif ref != NO_CLAUSE:
                self.remove(ref)
        return True

    cdef int add_lemma(self) except -1 nogil:
        cdef State* state = &self.state
        cdef Literal literal
        self.lemmas += 1
        if self.has_unknown_hint or not self.id or self.find(self.id) != NO_CLAUSE:
            return False
        self.plausible_lemmas += self.hints.size > 0
        if not self.first_with_witness and self.looks_like_lpr():
            self.first_with_witness = self.id
        if not take_clause(state, &self.literals, False):
            return self.store(False)
        for literal in state.clause.literals.data[:state.clause.literals.size]:
            assign(state, negate(literal), NO_CLAUSE)
        cdef size_t position = 0
        cdef int outcome = self.follow_chain(&position)
        cdef bint right = outcome == CONFLICT or outcome == OPEN and self.is_rat(position)
        backtrack(state, 0)
        self.refuted = right and not self.literals.size
        return right and self.store(True)

    cdef bint looks_like_lpr(self) noexcept nogil:
        """Two lines of DRAT can pass for one lemma of LRAT, so the lemma must lie on one line."""
        cdef size_t index
        for index in range(1, self.literals.size):
            if self.literals.data[index] == self.literals.data[0]:
                return self.newlines == self.newlines_at_id
        return False

    cdef int follow_chain(self, size_t* position) except -1 nogil:
        """Up to the next candidate. A hint that is satisfied by its one open literal does no harm."""
        cdef State* state = &self.state
        cdef Outcome outcome = OPEN
        cdef const Clause* clause
        cdef Literal literal, unit
        cdef bint unit_is_repeated
        while position[0] < self.hints.size and self.hints.data[position[0]] != NO_CLAUSE:
            clause = clause_at(&state.store, self.hints.data[position[0]])
            position[0] += 1
            spend(&state.ticks, 1 + clause.size)
            if outcome != OPEN:
                continue
            unit, unit_is_repeated = NO_LITERAL, False
            for literal in literals_of(clause)[:clause.size]:
                if is_false(state, literal):
                    continue
                if unit == NO_LITERAL:
                    unit = literal
                elif literal == unit:
                    unit_is_repeated = True
                else:
                    outcome = BROKEN
            if unit == NO_LITERAL:
                outcome = CONFLICT
            elif outcome == OPEN:
                if unit_is_repeated and not self.first_with_merged_hint:
                    self.first_with_merged_hint = self.id
                if not is_true(state, unit):
                    assign(state, unit, NO_CLAUSE)
        return outcome

    cdef int is_rat(self, size_t position) except -1 nogil:
        """Each candidate must have hints that refute its resolvent, or be satisfied without the pivot."""
        cdef State* state = &self.state
        cdef size_t start = state.trail.size
        cdef bint right = state.clause.literals.size > 0
        cdef ClauseRef ref
        if not right:
            return False
        cdef Literal pivot = state.clause.literals.data[0]
        self.changes_frozen |= assignment_of(state, pivot).frozen
        while right and position < self.hints.size:
            ref = self.hints.data[position + 1]
            position += 2
            clause_at(&state.store, ref).flags |= VISITED
            push(&state.witness.visited, ref)
            right = not self.assume_resolvent_false(ref, pivot)
            right |= self.follow_chain(&position) == CONFLICT
            backtrack(state, start)
        update_occurrences(state)
        cdef const Words* candidates = &state.occurrences.lists[negate(pivot)]
        for ref in candidates.data[:candidates.size]:
            if clause_at(&state.store, ref).flags & (LIVE | VISITED) == LIVE:
                right &= not self.assume_resolvent_false(ref, pivot)
                backtrack(state, start)
            spend(&state.ticks, 1)
        while state.witness.visited.size:
            clause_at(&state.store, pop(&state.witness.visited)).flags &= ~VISITED
        return right

    cdef bint assume_resolvent_false(self, ClauseRef ref, Literal pivot) noexcept nogil:
        """False if one of its literals is true."""
        cdef const Clause* candidate = clause_at(&self.state.store, ref)
        cdef Literal literal
        for literal in literals_of(candidate)[:candidate.size]:
            if literal != negate(pivot) and not is_false(&self.state, literal):
                if is_true(&self.state, literal):
                    return False
                assign(&self.state, negate(literal), NO_CLAUSE)
        return True

    cdef int store(self, bint is_proper) except -1 nogil:
        """The clause at hand, under the current id. A tautology is kept as two of its literals."""
        cdef State* state = &self.state
        cdef Literal pair[2]
        cdef Words literals = state.clause.literals
        cdef size_t index
        if not is_proper:
            pair[0], pair[1] = literals.data[0], negate(literals.data[0])
            literals = Words(&pair[0], 2, 0)
        elif literals.size < self.literals.size:
            literals = self.literals
            for index in range(literals.size):
                literals.data[index] = take_literal(state, literals.data[index])
        cdef ClauseRef ref = store_clause(&state.store, &literals, hash_of(self.id), LIVE)
        clause_at(&state.store, ref).slot = <uint32_t> (self.id >> 32)
        clause_at(&state.store, ref).index = <uint32_t> self.id
        list_clause(&state.store, ref, &state.ticks)
        if is_proper:
            push(&state.occurrences.waiting, ref)
        return True

    cdef long long find(self, uint64_t id) except -1 nogil:
        cdef ClauseRef ref = bucket_for(&self.state.store, hash_of(id))[0] if self.state.store.listed else 0
        cdef const Clause* clause
        while ref != NO_CLAUSE:
            clause = clause_at(&self.state.store, ref)
            if clause.index == <uint32_t> id and clause.slot == id >> 32:
                break
            ref = clause.next_in_bucket
            spend(&self.state.ticks, 1)
        return ref

    cdef int remove(self, ClauseRef ref) except -1 nogil:
        cdef Clause* clause = clause_at(&self.state.store, ref)
        clause.flags &= ~LIVE
        self.state.store.dead_words += words_of(clause)
        return unlist_clause(&self.state.store, ref, &self.state.ticks)

    cdef int collect_garbage_if_due(self) except -1 nogil:
        cdef State* state = &self.state
        cdef size_t literal, ref = FIRST_CLAUSE
        cdef const Clause* clause
        if 2 * state.store.dead_words > state.store.arena.size + literal_slots(state):
            compact_store(&state.store, &state.ticks)
            for literal in range(literal_slots(state)):
                state.occurrences.lists[literal].size = 0
            state.occurrences.waiting.size = 0
            while ref < state.store.arena.size:
                clause = clause_at(&state.store, ref)
                if clause.size != 2 or literals_of(clause)[0] != negate(literals_of(clause)[1]):
                    push(&state.occurrences.waiting, <ClauseRef> ref)
                ref += words_of(clause)
        return True

    cdef int reject(self, str problem) except -1 with gil:
        place = f"byte {self.offset} of binary LRAT" if self.binary else f"line {self.newlines + 1} of LRAT"
        raise ProofError(f"{place}: {problem}")


cdef inline uint32_t hash_of(uint64_t id) noexcept nogil:
    return <uint32_t> id + scramble(<uint32_t> (id >> 8)) + scramble(<uint32_t> (id >> 40))
