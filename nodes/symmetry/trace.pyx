"""Keeping a proof in step with the pass's copy of the formula. The formula must have a trace.

A witness must map all clauses of the proof, so the proof holds the copy's clauses, its units, and no others.
"""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport negate
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport append_bytes, append_words, push, reserve_bytes
from treengeling.nodes.state.proof cimport ADD, DELETE, MAX_LITERAL_BYTES, encode
from treengeling.nodes.symmetry.budget cimport scramble, table_mask
from treengeling.nodes.symmetry.formula cimport Trace, clause_at, clause_count, name_of, size_of


cdef void write_clause(
    Bytes* target, uint8_t kind, const Formula* formula, const Literal* literals, size_t size
) noexcept nogil:
    cdef Literal literal
    reserve_bytes(target, 2 + MAX_LITERAL_BYTES * size)
    cdef uint8_t* end = target.data + target.size + 1
    target.data[target.size] = kind
    for literal in literals[:size]:
        end = encode(end, &formula.names, literal)
    end[0] = 0
    target.size = end + 1 - target.data


cdef void trace_unit(const Formula* formula, Literal unit) noexcept nogil:
    """The unit must be implied, or pure."""
    write_clause(&formula.trace.proof, ADD, formula, &unit, 1)
    push(&formula.trace.units, name_of(formula, unit))
    push(&formula.trace.units, 0)


cdef void trace_merge(const Formula* formula, const Words* members) noexcept nogil:
    """The last of these literals becomes the first, as the others have. The witness makes them all false."""
    require(formula.trace and members.size >= 2)
    cdef Trace* trace = formula.trace
    cdef Literal member, first = members.data[0], last = members.data[members.size - 1]
    cdef Literal[2] implication = [negate(last), first]
    write_clause(&trace.proof, ADD, formula, implication, 2)
    write_clause(&trace.deletions, DELETE, formula, implication, 2)
    trace.record.size = 0
    push(&trace.record, negate(first))
    push(&trace.record, last)
    if members.size > 2:
        for member in members.data[:members.size]:
            push(&trace.record, negate(member))
    write_clause(&trace.proof, ADD, formula, trace.record.data, trace.record.size)
    write_clause(&trace.deletions, DELETE, formula, trace.record.data, 2)


cdef void remember_clauses(const Formula* formula) noexcept nogil:
    """Note that the proof now has exactly the formula's clauses."""
    cdef Trace* trace = formula.trace
    trace.starts.size = trace.literals.size = 0
    append_words(&trace.starts, formula.starts.data, formula.starts.size)
    append_words(&trace.literals, formula.literals.data, formula.literals.size)


cdef void trace_changes(const Formula* formula) noexcept nogil:
    """Add the new clauses, each RUP or RAT on its first literal, and delete the remembered ones that left.

    The formula's clauses must be distinct sets.
    """
    require(formula.trace and formula.trace.starts.size > 0)
    cdef Trace* trace = formula.trace
    cdef uint8_t* is_old = <uint8_t*> allocate(clause_count(formula))
    cdef uint32_t clause
    match_remembered(formula, is_old)
    for clause in range(clause_count(formula)):
        if not is_old[clause]:
            write_clause(&trace.proof, ADD, formula, clause_at(formula, clause), size_of(formula, clause))
    release(is_old)
    write_deletions(formula)
    remember_clauses(formula)


cdef void write_deletions(const Formula* formula) noexcept nogil:
    cdef Trace* trace = formula.trace
    if trace.deletions.size:
        append_bytes(&trace.proof, trace.deletions.data, trace.deletions.size)
        trace.deletions.size = 0


cdef void match_remembered(const Formula* formula, uint8_t* is_old) noexcept nogil:
    """Mark the clauses that the proof has. Its other clauses are to be deleted, except for units.

    Clauses are matched by hash. A wrong match would only spoil the proof.
    """
    cdef Trace* trace = formula.trace
    cdef size_t slot, size, mask = table_mask(clause_count(formula))
    cdef uint32_t* table = <uint32_t*> allocate((mask + 1) * sizeof(uint32_t))  # clauses, plus one
    cdef uint64_t* hashes = <uint64_t*> allocate(clause_count(formula) * sizeof(uint64_t))
    cdef const Literal* literals
    cdef uint32_t clause
    cdef uint64_t hash
    for clause in range(clause_count(formula)):
        hashes[clause] = hash_of(clause_at(formula, clause), size_of(formula, clause))
        slot = hashes[clause] & mask
        while table[slot]:
            slot = (slot + 1) & mask
        table[slot] = clause + 1
    for clause in range(trace.starts.size - 1):
        literals = trace.literals.data + trace.starts.data[clause]
        size = trace.starts.data[clause + 1] - trace.starts.data[clause]
        hash = hash_of(literals, size)
        slot = hash & mask
        while table[slot] and hashes[table[slot] - 1] != hash:
            slot = (slot + 1) & mask
        if table[slot] and not is_old[table[slot] - 1]:
            is_old[table[slot] - 1] = True
        elif size > 1:
            write_clause(&trace.deletions, DELETE, formula, literals, size)
    release(table)
    release(hashes)


cdef inline uint64_t hash_of(const Literal* literals, size_t size) noexcept nogil:
    cdef uint64_t total = 0
    cdef Literal literal
    for literal in literals[:size]:
        total += scramble(literal)
    return total
