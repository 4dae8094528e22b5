"""The loop that counts or lists models."""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport load_flag, require
from treengeling.nodes.base.literals cimport NO_LITERAL, Value, Variable, positive
from treengeling.nodes.base.vectors cimport reserve_bytes
from treengeling.nodes.count.branching cimport Choice, choose
from treengeling.nodes.count.enumerator cimport is_shown, row_bytes
from treengeling.nodes.count.orderly cimport test_branch
from treengeling.nodes.count.path cimport decide, next_branch, propagate, retreat
from treengeling.nodes.minimality.state cimport NO_SMALLER, SMALLER, Finding


cdef bint visit_models(Enumerator* enumerator, Limits limits) noexcept nogil:
    """True if it lost patience with the fresh branch. A guided descent is never cut short by a limit.

    Nor does it need a minimality test, since its guide has passed one.
    """
    while not enumerator.is_done and not load_flag(enumerator.stop):
        if not propagate(enumerator):
            require(not enumerator.is_guided)
            enumerator.conflicts += 1
            next_branch(enumerator)
        elif enumerator.is_guided:
            descend(enumerator)
        elif enumerator.work - enumerator.fresh_work > limits.patience:
            return True
        elif enumerator.work >= limits.work or enumerator.models.size >= limits.model_bytes:
            break
        elif enumerator.order.literals.size:
            descend_if_least(enumerator)
        else:
            descend(enumerator)
    return False


cdef inline void descend_if_least(Enumerator* enumerator) noexcept nogil:
    cdef Finding finding = test_branch(enumerator)
    if finding == NO_SMALLER:
        descend(enumerator)
    elif finding == SMALLER:
        enumerator.pruned += 1
        next_branch(enumerator)


cdef inline void descend(Enumerator* enumerator) noexcept nogil:
    cdef Choice choice = choose(enumerator)
    if choice.literal == NO_LITERAL:
        accept_leaf(enumerator)
        return
    cdef double other_share = enumerator.share * (1 - choice.part) * is_shown(enumerator, choice.literal)
    enumerator.share -= other_share
    enumerator.decisions += 1
    decide(enumerator, choice.literal, True, other_share)


cdef void accept_leaf(Enumerator* enumerator) noexcept nogil:
    """Other values of the hidden variables would give the same models, so their forks are dropped."""
    cdef uint32_t depth = enumerator.depth
    enumerator.leaves[enumerator.shown_left] += 1
    if enumerator.is_listing:
        write_model(enumerator)
    while depth and not is_shown(enumerator, enumerator.levels[depth - 1].decision):
        depth -= 1
    if depth < enumerator.depth:
        save_hidden_phases(enumerator)
        retreat(enumerator, depth)
    enumerator.fresh = depth
    next_branch(enumerator)


cdef void save_hidden_phases(Enumerator* enumerator) noexcept nogil:
    """The next model is likely to need much the same."""
    cdef Variable variable
    for variable in range(enumerator.shown, enumerator.variables):
        enumerator.phases[variable] = enumerator.values[positive(variable)]
    enumerator.work += enumerator.variables - enumerator.shown


cdef void write_model(Enumerator* enumerator) noexcept nogil:
    """A variable without a value takes its phase: the guide's, or else any will do."""
    cdef size_t size = row_bytes(enumerator.variables)
    cdef Variable variable
    cdef Value value
    require(not enumerator.shown_left)
    reserve_bytes(&enumerator.models, size)
    cdef uint8_t* row = enumerator.models.data + enumerator.models.size
    memset(row, 0, size)
    for variable in range(enumerator.variables):
        value = enumerator.values[positive(variable)] or enumerator.phases[variable]
        row[variable >> 3] |= (value > 0) << (variable & 7)
    enumerator.models.size += size
    enumerator.work += enumerator.variables
