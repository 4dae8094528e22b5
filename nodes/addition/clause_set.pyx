"""The formula that variable addition works on: clauses with full occurrence lists, and their proof."""

from libc.stdlib cimport abs

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Variable, literal_of, negate, sign_of, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport no_words, push, release_words, reserve, reserve_bytes
from treengeling.nodes.state.arena cimport (
    GARBAGE, IGNORED, Clause, Scan, clause_at, is_garbage, literals_of, next_clause, span_of, span_of_words,
    start_scan, store_clause,
)
from treengeling.nodes.state.proof cimport ADD, DELETE, MAX_LITERAL_BYTES, encode
from treengeling.nodes.state.watches cimport WatchList, lay_out_lists, push_watch, watch_count, watches_of


# From the input's numbers to variables. It is a plain array unless the numbers have large gaps.
cdef struct VariableMap:
    uint32_t* slots  # one more than the variable
    uint32_t mask
    bint hashed


cdef bint read_clauses(ClauseSet* formula, const int32_t* numbers, size_t count) noexcept nogil:
    """Read DIMACS literals, and drop repeated ones. False after a stop or an empty clause."""
    cdef VariableMap variables = new_variable_map(numbers, count)
    cdef uint8_t* present = <uint8_t*> allocate(2 * (<size_t> variables.mask + 1))
    cdef Words clause = no_words()
    cdef Literal literal
    cdef int32_t number
    cdef bint ignored, complete = True
    for number in numbers[:count]:
        if number:
            literal = literal_of(variable_named(&variables, &formula.names, abs(number)), number < 0)
            if not present[literal]:
                present[literal] = True
                push(&clause, literal)
            continue
        if not clause.size or load_flag(formula.stop):
            complete = False
            break
        ignored = False
        for literal in clause.data[:clause.size]:
            ignored |= present[negate(literal)]
            present[literal] = False
        if clause.size == 1:
            push(&formula.units, clause.data[0])
        else:
            store_clause(&formula.arena, span_of_words(&clause), IGNORED if ignored else 0, 0)
        formula.clauses += 1
        clause.size = 0
    release(variables.slots)
    release(present)
    release_words(&clause)
    return complete


cdef VariableMap new_variable_map(const int32_t* numbers, size_t count) noexcept nogil:
    cdef size_t slots = 1, highest = 0
    cdef int32_t number
    for number in numbers[:count]:
        highest = max(highest, <size_t> abs(number))
    while slots <= min(highest, 2 * count):
        slots *= 2
    return VariableMap(<uint32_t*> allocate(slots * sizeof(uint32_t)), slots - 1, slots <= highest)


cdef inline Variable variable_named(VariableMap* variables, Words* names, uint32_t name) noexcept nogil:
    cdef uint32_t slot = name
    if variables.hashed:
        slot = <uint64_t> scramble(name) * (<uint64_t> variables.mask + 1) >> 32
        while variables.slots[slot] and names.data[variables.slots[slot] - 1] != name:
            slot = (slot + 1) & variables.mask
    if not variables.slots[slot]:
        push(names, name)
        variables.slots[slot] = names.size
    return variables.slots[slot] - 1


cdef void connect(ClauseSet* formula, uint32_t spare_variables) noexcept nogil:
    """Fill the lists, and leave room for that many more variables."""
    cdef Scan scan = start_scan()
    cdef Literal literal
    formula.capacity = formula.names.size + spare_variables
    cdef size_t literals = 2 * <size_t> formula.capacity
    formula.counts = <uint32_t*> allocate(literals * sizeof(uint32_t))
    formula.marks = <uint8_t*> allocate(literals)
    formula.lists.lists = <WatchList*> allocate(literals * sizeof(WatchList))
    while next_clause(&formula.arena, &scan):
        if not scan.clause.flags & IGNORED:
            for literal in literals_of(scan.clause)[:scan.clause.size]:
                formula.lists.lists[literal].size += 1
    lay_out_lists(&formula.lists, 2 * formula.names.size)
    scan = start_scan()
    while next_clause(&formula.arena, &scan) and not load_flag(formula.stop):
        if not scan.clause.flags & IGNORED:
            list_clause(formula, scan.ref)


cdef inline void list_clause(ClauseSet* formula, ClauseRef ref) noexcept nogil:
    cdef Span literals = span_of(clause_at(&formula.arena, ref))
    cdef uint32_t total = 0
    cdef Literal literal
    for literal in literals.data[:literals.size]:
        total += scramble(literal)
    for literal in literals.data[:literals.size]:
        push_watch(&formula.lists, literal, Watch(total, ref))
        formula.counts[literal] += 1


cdef Entries live_entries(ClauseSet* formula, Literal literal) noexcept nogil:
    """The literal's list, rid of garbage. Inserting a clause may move it."""
    cdef Watch* entries = watches_of(&formula.lists, literal)
    cdef uint32_t kept = 0, size = watch_count(&formula.lists, literal)
    cdef Watch entry
    if size != formula.counts[literal]:
        formula.steps += size
        for entry in entries[:size]:
            entries[kept] = entry
            kept += not is_garbage(clause_at(&formula.arena, entry.tag))
        require(kept == formula.counts[literal])
        formula.lists.lists[literal].size = kept
    return Entries(entries, formula.counts[literal])


cdef void insert_clause(ClauseSet* formula, Span literals) noexcept nogil:
    """The clause must be a resolution asymmetric tautology on its first literal."""
    require(literals.size > 1)
    list_clause(formula, store_clause(&formula.arena, literals, 0, 0))
    trace(formula, ADD, literals)
    formula.clauses += 1


cdef void erase_clause(ClauseSet* formula, ClauseRef ref) noexcept nogil:
    cdef Clause* clause = clause_at(&formula.arena, ref)
    cdef Literal literal
    require(not clause.flags & (GARBAGE | IGNORED))
    for literal in literals_of(clause)[:clause.size]:
        formula.counts[literal] -= 1
    clause.flags |= GARBAGE
    trace(formula, DELETE, span_of(clause))
    formula.clauses -= 1


cdef void trace(ClauseSet* formula, uint8_t kind, Span literals) noexcept nogil:
    cdef Literal literal
    formula.steps += literals.size
    if not formula.with_proof:
        return
    reserve_bytes(&formula.proof, 2 + MAX_LITERAL_BYTES * literals.size)
    cdef uint8_t* record = formula.proof.data + formula.proof.size
    cdef uint8_t* end = record + 1
    for literal in literals.data[:literals.size]:
        end = encode(end, &formula.names, literal)
    record[0], end[0] = kind, 0
    formula.proof.size += end + 1 - record


cdef Words write_clauses(const ClauseSet* formula) noexcept nogil:
    """The units, then the other clauses in the input's order, then the new ones."""
    cdef Words numbers = no_words()
    cdef Scan scan = start_scan()
    cdef Literal literal
    reserve(&numbers, formula.arena.size)
    for literal in formula.units.data[:formula.units.size]:
        push(&numbers, named(formula, literal))
        push(&numbers, 0)
    while next_clause(&formula.arena, &scan):
        for literal in literals_of(scan.clause)[:scan.clause.size]:
            push(&numbers, named(formula, literal))
        push(&numbers, 0)
    return numbers


cdef inline int32_t named(const ClauseSet* formula, Literal literal) noexcept nogil:
    return sign_of(literal) * <int32_t> formula.names.data[variable_of(literal)]
