"""Record what each lemma rests on, and trim the proof to what its goals need."""

from libc.stdint cimport UINT32_MAX

from treengeling.proofs.checker.buffers cimport append, pop, push
from treengeling.proofs.checker.pacing cimport spend
from treengeling.proofs.checker.state cimport Derivation
from treengeling.proofs.checker.store cimport NO_CLAUSE, USED, clause_at


cdef int open_entry(State* state, ClauseRef ref, const Words* literals, const Words* witness) except -1 nogil:
    """The explanations that follow belong to it. The witness may be NULL."""
    cdef Derivation* derivation = &state.derivation
    if not derivation.enabled:
        return 0
    if derivation.entries.size > UINT32_MAX:
        with gil:
            raise MemoryError("the proof checker can't hold more than 16 GiB of hints")
    push(&derivation.starts, <uint32_t> derivation.entries.size)
    push(&derivation.entries, ref)
    push(&derivation.entries, <uint32_t> literals.size)
    push(&derivation.entries, <uint32_t> witness.size if witness else 0)
    append(&derivation.entries, literals.data, literals.size)
    if witness:
        append(&derivation.entries, witness.data, witness.size)
    return 0


cdef int trim(State* state, bint is_backward, Words* plan) except -1 nogil:
    """Flag the USED clauses, and fill the plan that `next_step` follows, in the proof's order."""
    cdef size_t count = state.derivation.starts.size, index, number, start
    cdef ClauseRef ref
    cdef Step step
    for index in range(count):
        number = index if is_backward else count - 1 - index
        step = step_at(&state.derivation, number)
        if step.entry.ref != NO_CLAUSE and not clause_at(&state.store, step.entry.ref).flags & USED:
            continue
        start = plan.size
        for ref in step.antecedents[:step.antecedent_count]:
            if ref != NO_CLAUSE and not clause_at(&state.store, ref).flags & USED:
                clause_at(&state.store, ref).flags |= USED
                push(plan, ref)
        push(plan, <uint32_t> (plan.size - start))
        push(plan, <uint32_t> number)
        spend(&state.ticks, 1 + step.antecedent_count)
    return 0


cdef Step next_step(const State* state, Words* plan) noexcept nogil:
    """The plan must not be empty."""
    cdef Step step = step_at(&state.derivation, pop(plan))
    step.last_used_count = pop(plan)
    plan.size -= step.last_used_count
    step.last_used = plan.data + plan.size
    return step


cdef inline Step step_at(const Derivation* derivation, size_t number) noexcept nogil:
    cdef const uint32_t* words = derivation.entries.data
    cdef const Entry* entry = <const Entry*> (words + derivation.starts.data[number])
    cdef const ClauseRef* antecedents = literals_in(entry) + entry.size + entry.witness_size
    cdef bint is_last = number + 1 == derivation.starts.size
    cdef size_t end = derivation.entries.size if is_last else derivation.starts.data[number + 1]
    return Step(entry, antecedents, words + end - antecedents, NULL, 0)
