"""The loop that counts or lists models."""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport load_flag, require
from treengeling.nodes.base.literals cimport NO_LITERAL, Value, Variable, from_signed, positive
from treengeling.nodes.base.vectors cimport reserve_bytes
from treengeling.nodes.count.branching cimport Choice, choose
from treengeling.nodes.count.conflicts cimport learn
from treengeling.nodes.count.counter cimport FINISHED, SPLIT, Frame, is_done, is_shown, make_fresh, row_bytes
from treengeling.nodes.count.frames cimport close_frame, continue_split, open_first_frame, split, split_is_due
from treengeling.nodes.count.learned cimport assert_learned
from treengeling.nodes.count.naturals cimport add_power
from treengeling.nodes.count.orderly cimport test_branch
from treengeling.nodes.count.path cimport decide, leave_counted_branch, next_branch, propagate
from treengeling.nodes.count.solving cimport extend_model, jump_back
from treengeling.nodes.minimality.state cimport NO_SMALLER, SMALLER, Finding


cdef enum:
    PATIENCE_PER_DEAD_END = 500


cdef void enter_cube(Counter* counter, const int32_t* literals, size_t count) noexcept nogil:
    cdef int32_t literal
    open_first_frame(counter)
    assert_learned(counter)
    for literal in literals[:count]:
        if not propagate(counter) or counter.values[from_signed(literal)] < 0:
            counter.frame.stage = FINISHED
            break
        decide(counter, from_signed(literal), False, 0)
    make_fresh(counter, counter.depth)


cdef bint count_models(Counter* counter, Limits limits) noexcept nogil:
    """True if it lost patience with the fresh branch. It pauses only where a decision or a split is due.

    A guided descent needs no minimality test, since its guide has passed one.
    """
    while not is_done(counter):
        if counter.frame.stage == FINISHED:
            close_frame(counter)
        elif counter.frame.stage == SPLIT:
            continue_split(counter)
        elif not propagate(counter):
            leave_conflict(counter)
        elif load_flag(counter.stop):
            break
        elif is_stuck(counter, limits.patience):
            return True
        elif counter.work >= limits.work or counter.models.size >= limits.model_bytes:
            break
        elif counter.frame.is_solving:
            extend_model(counter)
        elif counter.order.literals.size and not counter.is_guided:
            descend_if_least(counter)
        elif split_is_due(counter):
            split(counter)
        else:
            descend(counter)
    return False


cdef void give_away_first_fork(Counter* counter) noexcept nogil:
    """The frames that it lies in won't know their whole count."""
    cdef Frame* frame = counter.frames
    cdef uint32_t depth = 0
    while not counter.levels[depth].is_fork:
        depth += 1
    require(depth < counter.depth and counter.levels[depth].is_on_path)
    counter.levels[depth].is_fork, counter.levels[depth].other_share = False, 0
    while frame <= counter.frame and frame.base <= depth:
        frame.is_partial = True
        frame += 1
    if counter.fresh <= depth:
        make_fresh(counter, depth + 1)


cdef inline bint is_stuck(const Counter* counter, uint64_t patience) noexcept nogil:
    """A long descent with splits is slow, and yet needs no help."""
    if counter.is_guided or counter.work - counter.fresh_work <= patience:
        return False
    return not counter.priorities or counter.dead_ends >= patience // PATIENCE_PER_DEAD_END


cdef inline void leave_conflict(Counter* counter) noexcept nogil:
    require(not counter.is_guided)
    counter.statistics.conflicts += 1
    if counter.frame.is_solving:
        jump_back(counter)
        return
    if counter.learned.is_used:
        learn(counter)
    next_branch(counter)


cdef inline void descend_if_least(Counter* counter) noexcept nogil:
    cdef Finding finding = test_branch(counter)
    if finding == NO_SMALLER:
        descend(counter)
    elif finding == SMALLER:
        counter.statistics.symmetry_clauses += 1
        next_branch(counter)


cdef inline void descend(Counter* counter) noexcept nogil:
    cdef Choice choice = choose(counter)
    cdef double other_share = 0
    if choice.literal == NO_LITERAL:
        accept_leaf(counter)
        return
    if counter.frame.is_on_path and is_shown(counter, choice.literal):
        other_share = counter.share * (1 - choice.part)
    counter.share -= other_share
    counter.statistics.decisions += 1
    decide(counter, choice.literal, True, other_share)


cdef void accept_leaf(Counter* counter) noexcept nogil:
    add_power(&counter.frame.sum, counter.shown_left - counter.frame.shown_outside)
    if counter.is_listing:
        write_model(counter)
    leave_counted_branch(counter)


cdef void write_model(Counter* counter) noexcept nogil:
    """A variable without a value takes its phase: the guide's, or else any will do."""
    cdef size_t size = row_bytes(counter.variables)
    cdef Variable variable
    cdef Value value
    require(not counter.shown_left)
    reserve_bytes(&counter.models, size)
    cdef uint8_t* row = counter.models.data + counter.models.size
    memset(row, 0, size)
    for variable in range(counter.variables):
        value = counter.values[positive(variable)] or counter.phases[variable]
        row[variable >> 3] |= (value > 0) << (variable & 7)
    counter.models.size += size
    counter.work += counter.variables
