"""Write a checked proof as trimmed LRAT. A clause is deleted after its last use.

The antecedents are replayed on an empty trail, as a checker will, so each hint is a unit or the conflict.

cake_lpr takes a clause as it is written, so (1 1 2) is no unit for it where 2 is false. The proof therefore
starts with a copy without repeats of each such input clause, and uses only the copy from then on.

The lemmas of a piece get the negation of its cube. One that is a tautology then has the id 0, and no line.
"""

from libc.stdint cimport UINT32_MAX, uint8_t, uint32_t
from libc.stdlib cimport qsort

from treengeling.proofs.checker.buffers cimport push, release_words
from treengeling.proofs.checker.derivation cimport Step, literals_in, next_step, trim
from treengeling.proofs.checker.formula cimport INPUT_SLOT
from treengeling.proofs.checker.literals cimport NO_LITERAL, Literal, negate
from treengeling.proofs.checker.numbering cimport original_literal
from treengeling.proofs.checker.output cimport put_byte, put_code, put_decimal, release_output, take_output
from treengeling.proofs.checker.pacing cimport spend
from treengeling.proofs.checker.propagation cimport assign, backtrack
from treengeling.proofs.checker.state cimport is_false, is_true
from treengeling.proofs.checker.store cimport (
    FIRST_CLAUSE, HAD_REPEATS, NO_CLAUSE, USED, Clause, ClauseRef, clause_at, literals_of, words_of,
)

from treengeling.errors import ProofError

cdef enum:
    CHUNK_BYTES = 1 << 20


cdef struct Writer:
    State* state
    Output output
    bint binary
    uint64_t last_id
    Words plan
    Words groups  # pairs of a candidate's id and the position of its antecedents
    PieceLines* piece  # NULL for a whole proof
    uint64_t kept_ids  # the clauses up to this one are not deleted


cdef int write_lrat(State* state, uint64_t input_clauses, write, bint binary) except -1:
    cdef Writer writer = Writer(
        state, Output(NULL, 0, 0), binary, input_clauses, Words(NULL, 0, 0), Words(NULL, 0, 0), NULL, 0
    )
    try:
        with nogil:
            trim(state, True, &writer.plan)
            delete_unused_input(&writer)
            replace_input_with_repeats(&writer)
        while writer.plan.size or writer.output.size:
            with nogil:
                while writer.plan.size and writer.output.size < CHUNK_BYTES:
                    write_step(&writer, next_step(state, &writer.plan))
            write(take_output(&writer.output))
    finally:
        release_output(&writer.output)
        release_words(&writer.plan)
        release_words(&writer.groups)
    return 0


cdef int write_piece_lines(State* state, Words plan, size_t first_own, PieceLines* piece) except -1 nogil:
    """On an empty trail, once `trim` has made the plan. The assumed clauses get the first ids."""
    cdef Writer writer = Writer(state, Output(NULL, 0, 0), True, 0, plan, Words(NULL, 0, 0), piece, 0)
    cdef size_t index, ref = FIRST_CLAUSE
    cdef Clause* clause
    cdef Literal literal
    while ref < min(first_own, state.store.arena.size):
        clause = clause_at(&state.store, ref)
        if clause.flags & USED:
            push(&piece.assumed, <ClauseRef> ref)
            push(&piece.assumed, clause.slot)
            push(&piece.assumed, clause.index)
            writer.last_id += 1
            clause.index = <uint32_t> writer.last_id
        ref += words_of(clause)
    writer.kept_ids = 0 if piece.is_root else writer.last_id
    for literal in piece.cube.data[:piece.cube.size]:
        assign(state, literal, NO_CLAUSE)
    try:
        replace_input_with_repeats(&writer)
        while writer.plan.size:
            write_step(&writer, next_step(state, &writer.plan))
    finally:
        release_words(&writer.groups)
        piece.output, piece.last_id = writer.output, writer.last_id
    for index in range(0, piece.assumed.size, 3):
        clause_at(&state.store, piece.assumed.data[index]).index = piece.assumed.data[index + 2]
    return 0


cdef int delete_unused_input(Writer* writer) except -1 nogil:
    """The clauses lie in the arena in the input's order, but for tautologies and those after a conflict."""
    cdef size_t ref = FIRST_CLAUSE, start = writer.output.size
    cdef uint64_t number = 1
    cdef const Clause* clause
    start_deletion(writer)
    cdef size_t empty = writer.output.size
    while ref < writer.state.store.arena.size:
        clause = clause_at(&writer.state.store, ref)
        ref += words_of(clause)
        while clause.slot == INPUT_SLOT and number <= clause.index:
            if number < clause.index or not clause.flags & USED:
                put(writer, 2 * number)
            number += 1
    while number <= writer.last_id:
        put(writer, 2 * number)
        number += 1
    if writer.output.size == empty:
        writer.output.size = start
        return 0
    return end_line(writer)


cdef int replace_input_with_repeats(Writer* writer) except -1 nogil:
    """The original is the copy's one hint: with the copy negated, all of its literals are false."""
    cdef size_t ref = FIRST_CLAUSE
    cdef ClauseRef original
    cdef Clause* clause
    while ref < writer.state.store.arena.size:
        clause = clause_at(&writer.state.store, ref)
        ref += words_of(clause)
        if clause.flags & HAD_REPEATS and clause.flags & USED:
            start_lemma(writer, literals_of(clause), clause.size)
            put(writer, 2 * <uint64_t> clause.index)
            end_line(writer)
            original = <ClauseRef> (ref - words_of(clause))
            delete_clauses(writer, &original, 1)
            clause.index = <uint32_t> writer.last_id
    return 0


cdef int write_step(Writer* writer, Step step) except -1 nogil:
    cdef uint32_t number = 0
    if not (writer.piece and is_tautology(writer.state, step)):
        write_lemma(writer, step)
        number = <uint32_t> writer.last_id
    if step.entry.ref != NO_CLAUSE:
        clause_at(&writer.state.store, step.entry.ref).index = number
    elif not writer.piece:
        return 0
    else:
        push(&writer.piece.goals, number)
        if number and not step.entry.size and not writer.piece.cube.size:  # nothing follows a refutation
            return 0
    return delete_clauses(writer, step.last_used, step.last_used_count)


cdef bint is_tautology(const State* state, Step step) noexcept nogil:
    cdef Literal literal
    for literal in literals_in(step.entry)[:step.entry.size]:
        if is_true(state, literal):
            return True
    return step.entry.ref == NO_CLAUSE and step.entry.witness_size


cdef int write_lemma(Writer* writer, Step step) except -1 nogil:
    cdef State* state = writer.state
    cdef const Literal* literals = literals_in(step.entry)
    cdef size_t start = state.trail.size
    cdef Literal literal
    start_lemma(writer, literals, step.entry.size)
    for literal in literals[:step.entry.size]:
        if not is_false(state, literal):
            assign(state, negate(literal), NO_CLAUSE)
    if step.antecedent_count and step.antecedents[0] != NO_CLAUSE:
        write_chain(writer, step, 0)
    elif step.entry.witness_size > 1:
        refuse("LRAT can't express the steps that break symmetry; solve with --set symmetry=0")
    elif step.entry.size:
        write_groups(writer, step, literals[0])
    backtrack(state, start)
    return end_line(writer)


cdef int delete_clauses(Writer* writer, const ClauseRef* refs, size_t count) except -1 nogil:
    cdef bint has_begun = False
    cdef uint64_t number
    cdef ClauseRef ref
    for ref in refs[:count]:
        number = clause_at(&writer.state.store, ref).index
        if number > writer.kept_ids:
            if not has_begun:
                start_deletion(writer)
            has_begun = True
            put(writer, 2 * number)
    return end_line(writer) if has_begun else 0


cdef int write_groups(Writer* writer, Step step, Literal pivot) except -1 nogil:
    """Write the hints of a RAT step. Some checkers want every candidate, in the order of their ids."""
    cdef State* state = writer.state
    cdef Words* groups = &writer.groups
    cdef size_t index, position, start = state.trail.size
    groups.size = 0
    for index in range(step.antecedent_count):
        if step.antecedents[index] == NO_CLAUSE:
            push(groups, clause_at(&state.store, step.antecedents[index + 1]).index)
            push(groups, <uint32_t> index + 2)
            groups.size -= 0 if groups.data[groups.size - 2] else 2  # a tautology
    if groups.size:
        qsort(groups.data, groups.size // 2, 2 * sizeof(uint32_t), compare_first_words)
    for index in range(groups.size // 2):
        position = groups.data[2 * index + 1]
        put(writer, 2 * <uint64_t> groups.data[2 * index] + 1)
        if assume_resolvent_false(state, clause_at(&state.store, step.antecedents[position - 1]), pivot):
            write_chain(writer, step, position)
        backtrack(state, start)
    return 0


cdef int compare_first_words(const void* one, const void* other) noexcept nogil:
    cdef uint32_t first = (<const uint32_t*> one)[0], second = (<const uint32_t*> other)[0]
    return (first > second) - (first < second)


cdef bint assume_resolvent_false(State* state, const Clause* candidate, Literal pivot) noexcept nogil:
    """False if it is a tautology."""
    cdef Literal literal
    for literal in literals_of(candidate)[:candidate.size]:
        if literal != negate(pivot) and not is_false(state, literal):
            if is_true(state, literal):
                return False
            assign(state, negate(literal), NO_CLAUSE)
    return True


cdef int write_chain(Writer* writer, Step step, size_t position) except -1 nogil:
    cdef State* state = writer.state
    cdef const Clause* clause
    cdef Literal literal, unit
    while position < step.antecedent_count and step.antecedents[position] != NO_CLAUSE:
        clause, unit = clause_at(&state.store, step.antecedents[position]), NO_LITERAL
        position += 1
        spend(&state.ticks, 1 + clause.size)
        for literal in literals_of(clause)[:clause.size]:
            if not is_false(state, literal):
                unit = literal
        if unit == NO_LITERAL or not is_true(state, unit):
            put(writer, 2 * <uint64_t> clause.index)
            if unit == NO_LITERAL:
                return 0
            assign(state, unit, NO_CLAUSE)
    if writer.piece and writer.piece.is_unchecked:
        return 0
    return refuse("a lemma's hints end in no conflict; please report this")


cdef inline int put(Writer* writer, uint64_t code) except -1 nogil:
    return put_code(&writer.output, code) if writer.binary else put_decimal(&writer.output, code)


cdef int start_lemma(Writer* writer, const Literal* literals, size_t size) except -1 nogil:
    """Give it the next id, and write all but its hints. Only a cube is on the trail."""
    cdef Literal literal
    writer.last_id += 1
    if writer.last_id > UINT32_MAX:
        refuse("it has over 4,294,967,295 clauses")
    if writer.binary:
        put_byte(&writer.output, c"a")
    put(writer, 2 * writer.last_id)
    for literal in literals[:size]:
        if not is_false(writer.state, literal):
            put(writer, original_literal(&writer.state.numbering, literal))
    if writer.piece:
        for literal in writer.piece.cube.data[:writer.piece.cube.size]:
            put(writer, original_literal(&writer.state.numbering, negate(literal)))
    return put(writer, 0)


cdef int start_deletion(Writer* writer) except -1 nogil:
    if not writer.binary:
        put_decimal(&writer.output, 2 * writer.last_id)
    put_byte(&writer.output, c"d")
    return 0 if writer.binary else put_byte(&writer.output, c" ")


cdef int end_line(Writer* writer) except -1 nogil:
    put(writer, 0)
    if not writer.binary:
        writer.output.data[writer.output.size - 1] = <uint8_t> c"\n"
    return 0


cdef int refuse(str problem) except -1 with gil:
    raise ProofError(f"can't write the proof as LRAT: {problem}")
