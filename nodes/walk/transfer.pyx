"""Local search by weight transfer (DDFW).

It flips a variable that lowers the weight of the falsified clauses. Where there is none, each falsified
clause takes weight from its heaviest satisfied neighbour, until a flip pays again. The idea is of Ishtaiwi
and others (CP 2005). The linear rule and the weighted choice are of Chowdhury, Codel and Heule (NFM 2023).
"""

from libc.string cimport memcpy, memset

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, literal_of, negate, sign_of, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.random cimport random_below, random_fraction, seed_random
from treengeling.nodes.walk.best cimport build_best, catch_up, note_flip, note_jump, release_best
from treengeling.nodes.walk.formula cimport length_of, literals_of, occurrence_count, occurrences_of


cdef enum:
    NO_DONOR = 0x7fffffff
    FIRST_WEIGHT = 800
    MAX_WEIGHT = 1 << 30
    # A donor gives this part of its weight and this much more; half of both if it has gained none.
    GIFT_DIVISOR = 10
    GIFT = 200
    RANDOM_DONOR_PERCENT = 10  # weight then reaches the parts of the formula that have run short of it
    DONOR_DRAWS = 100
    MAX_WEIGHED = 64  # candidates for one flip: a better choice, against a slow first descent
    FLIP_STEPS = 5
    OCCURRENCES_A_STEP = 3


cdef void start_transfer(
    Transfer* transfer, const Formula* formula, const Value* values, uint64_t seed
) noexcept nogil:
    cdef ClauseIndex index
    cdef Weighted* clause
    cdef Literal literal
    memset(transfer, 0, sizeof(Transfer))
    transfer.values = <Value*> allocate(formula.variables * sizeof(Value))
    transfer.clauses = <Weighted*> allocate(formula.clauses * sizeof(Weighted))
    transfer.falsified = <ClauseIndex*> allocate(formula.clauses * sizeof(ClauseIndex))
    transfer.gains = <int64_t*> allocate(formula.variables * sizeof(int64_t))
    transfer.candidates = <Variable*> allocate(formula.variables * sizeof(Variable))
    transfer.is_candidate = <uint8_t*> allocate(formula.variables)
    build_best(&transfer.best, formula.variables)
    seed_random(&transfer.random, seed)
    memcpy(transfer.values, values, formula.variables * sizeof(Value))
    for index in range(formula.clauses):
        clause = &transfer.clauses[index]
        clause.weight = FIRST_WEIGHT
        for literal in literals_of(formula, index)[:length_of(formula, index)]:
            if values[variable_of(literal)] == sign_of(literal):
                clause.true_literals += 1
                clause.true_variables ^= variable_of(literal)
        if not clause.true_literals:
            add_falsified(transfer, formula, index)
        elif clause.true_literals == 1:
            transfer.gains[clause.true_variables] -= clause.weight
    transfer.steps += formula.clauses
    note_jump(&transfer.best)
    save_best(transfer, formula)


cdef void transfer_until(Transfer* transfer, const Formula* formula, uint64_t step_limit) noexcept nogil:
    cdef Variable variable
    cdef ClauseIndex clause
    while transfer.falsified_size and transfer.steps < step_limit:
        if pick_variable(transfer, &variable):
            flip(transfer, formula, literal_of(variable, transfer.values[variable] > 0))
            if transfer.falsified_size < transfer.minimum:
                save_best(transfer, formula)
        else:
            for clause in transfer.falsified[:transfer.falsified_size]:
                take_weight(transfer, formula, clause)


cdef void release_transfer(Transfer* transfer) noexcept nogil:
    release(transfer.values)
    release(transfer.clauses)
    release(transfer.falsified)
    release(transfer.gains)
    release(transfer.candidates)
    release(transfer.is_candidate)
    release_best(&transfer.best)


cdef inline void save_best(Transfer* transfer, const Formula* formula) noexcept nogil:
    transfer.minimum = transfer.falsified_size
    catch_up(&transfer.best, transfer.values, formula.variables)


cdef inline bint pick_variable(Transfer* transfer, Variable* picked) noexcept nogil:
    """Among the latest candidates, the likelier the more it gains. False if none gains."""
    cdef uint32_t index = transfer.candidates_size, weighed = 0
    cdef Variable variable
    cdef double total = 0
    while index and weighed < MAX_WEIGHED:
        index -= 1
        variable = transfer.candidates[index]
        if transfer.gains[variable] > 0:
            total += transfer.gains[variable]
            weighed += 1
        else:
            transfer.is_candidate[variable] = False
            transfer.candidates_size -= 1
            transfer.candidates[index] = transfer.candidates[transfer.candidates_size]
    transfer.steps += 1 + weighed // OCCURRENCES_A_STEP
    total *= random_fraction(&transfer.random)
    for variable in transfer.candidates[index:transfer.candidates_size]:
        picked[0] = variable
        total -= transfer.gains[variable]
        if total < 0:
            break
    return weighed


cdef inline void flip(Transfer* transfer, const Formula* formula, Literal literal) noexcept nogil:
    """Make the literal true."""
    cdef Variable variable = variable_of(literal)
    cdef int64_t gain = transfer.gains[variable]
    cdef ClauseIndex index
    cdef Weighted* clause
    require(transfer.values[variable] == -sign_of(literal))
    for index in occurrences_of(formula, literal)[:occurrence_count(formula, literal)]:
        clause = &transfer.clauses[index]
        if not clause.true_literals:
            remove_falsified(transfer, formula, index)
        elif clause.true_literals == 1:
            raise_gain(transfer, clause.true_variables, clause.weight)
        clause.true_literals += 1
        clause.true_variables ^= variable
    for index in occurrences_of(formula, negate(literal))[:occurrence_count(formula, negate(literal))]:
        clause = &transfer.clauses[index]
        clause.true_literals -= 1
        clause.true_variables ^= variable
        if not clause.true_literals:
            add_falsified(transfer, formula, index)
        elif clause.true_literals == 1:
            transfer.gains[clause.true_variables] -= clause.weight
    transfer.gains[variable] = -gain
    transfer.values[variable] = sign_of(literal)
    note_flip(&transfer.best, literal)
    transfer.flips += 1
    transfer.steps += FLIP_STEPS + (
        occurrence_count(formula, literal) + occurrence_count(formula, negate(literal))
    ) // OCCURRENCES_A_STEP


cdef inline void raise_gain(Transfer* transfer, Variable variable, uint32_t weight) noexcept nogil:
    transfer.gains[variable] += weight
    if transfer.gains[variable] > 0 and not transfer.is_candidate[variable]:
        transfer.is_candidate[variable] = True
        transfer.candidates[transfer.candidates_size] = variable
        transfer.candidates_size += 1


cdef inline void add_falsified(Transfer* transfer, const Formula* formula, ClauseIndex index) noexcept nogil:
    cdef Literal literal
    transfer.clauses[index].position = transfer.falsified_size
    transfer.falsified[transfer.falsified_size] = index
    transfer.falsified_size += 1
    for literal in literals_of(formula, index)[:length_of(formula, index)]:
        raise_gain(transfer, variable_of(literal), transfer.clauses[index].weight)
    transfer.steps += 1 + length_of(formula, index) // OCCURRENCES_A_STEP


cdef inline void remove_falsified(
    Transfer* transfer, const Formula* formula, ClauseIndex index
) noexcept nogil:
    cdef Literal literal
    transfer.falsified_size -= 1
    cdef ClauseIndex last = transfer.falsified[transfer.falsified_size]
    transfer.falsified[transfer.clauses[index].position] = last
    transfer.clauses[last].position = transfer.clauses[index].position
    for literal in literals_of(formula, index)[:length_of(formula, index)]:
        transfer.gains[variable_of(literal)] -= transfer.clauses[index].weight
    transfer.steps += 1 + length_of(formula, index) // OCCURRENCES_A_STEP


cdef inline void take_weight(Transfer* transfer, const Formula* formula, ClauseIndex taker) noexcept nogil:
    """Without a donor, as in a tiny formula, the weight comes from nowhere."""
    cdef ClauseIndex index = NO_DONOR
    cdef uint32_t gift = GIFT
    cdef Weighted* donor
    cdef Literal literal
    transfer.steps += 1
    if transfer.clauses[taker].weight >= MAX_WEIGHT:
        return
    if random_below(&transfer.random, 100) >= RANDOM_DONOR_PERCENT:
        index = heaviest_neighbour(transfer, formula, taker)
    if index == NO_DONOR:
        index = random_donor(transfer, formula)
    if index != NO_DONOR:
        donor = &transfer.clauses[index]
        gift = (donor.weight // GIFT_DIVISOR + GIFT) // (1 if donor.weight > FIRST_WEIGHT else 2)
        donor.weight -= gift
        if donor.true_literals == 1:
            raise_gain(transfer, donor.true_variables, gift)
    transfer.clauses[taker].weight += gift
    for literal in literals_of(formula, taker)[:length_of(formula, taker)]:
        raise_gain(transfer, variable_of(literal), gift)


cdef inline ClauseIndex heaviest_neighbour(
    Transfer* transfer, const Formula* formula, ClauseIndex taker
) noexcept nogil:
    """A satisfied clause that shares a literal with it, and has its first weight at least; or NO_DONOR."""
    cdef uint32_t weight, heaviest = FIRST_WEIGHT - 1
    cdef ClauseIndex index, found = NO_DONOR
    cdef Literal literal
    for literal in literals_of(formula, taker)[:length_of(formula, taker)]:
        transfer.steps += 1 + occurrence_count(formula, literal) // (2 * OCCURRENCES_A_STEP)
        for index in occurrences_of(formula, literal)[:occurrence_count(formula, literal)]:
            weight = transfer.clauses[index].weight * (transfer.clauses[index].true_literals != 0)
            if weight > heaviest:
                heaviest, found = weight, index
    return found


cdef inline ClauseIndex random_donor(Transfer* transfer, const Formula* formula) noexcept nogil:
    cdef ClauseIndex index
    for _ in range(DONOR_DRAWS):
        transfer.steps += 1
        index = random_below(&transfer.random, formula.clauses)
        if transfer.clauses[index].true_literals and transfer.clauses[index].weight >= FIRST_WEIGHT:
            return index
    return NO_DONOR


cdef bint gains_are_right(const Transfer* transfer, const Formula* formula) noexcept nogil:
    """Compare them with a count from scratch. A variable that gains must be a candidate."""
    cdef int64_t* gains = <int64_t*> allocate(formula.variables * sizeof(int64_t))
    cdef uint32_t true_literals, falsified = 0
    cdef bint right = True
    cdef ClauseIndex index
    cdef Variable variable
    cdef Literal literal
    for index in range(formula.clauses):
        true_literals = 0
        for literal in literals_of(formula, index)[:length_of(formula, index)]:
            true_literals += transfer.values[variable_of(literal)] == sign_of(literal)
        falsified += not true_literals
        for literal in literals_of(formula, index)[:length_of(formula, index)]:
            if not true_literals:
                gains[variable_of(literal)] += transfer.clauses[index].weight
            elif true_literals == 1 and transfer.values[variable_of(literal)] == sign_of(literal):
                gains[variable_of(literal)] -= transfer.clauses[index].weight
    for variable in range(formula.variables):
        if gains[variable] != transfer.gains[variable]:
            right = False
        if gains[variable] > 0 and not transfer.is_candidate[variable]:
            right = False
    release(gains)
    return right and falsified == transfer.falsified_size
