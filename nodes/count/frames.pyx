"""Counting a branch as the product of its components.

A component is counted only while all the others are known to have a model. So learned clauses, and a solver
of the whole formula, tell the truth about it, and a count in the cache is right wherever it is used.

The largest component comes last. By then the other factors are known, so its finished branches count for the
whole formula, and its decisions can go on the path, for other counters and for checkpoints.
"""

from libc.math cimport ldexp
from libc.stdint cimport uint64_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport bit_length, require
from treengeling.nodes.base.literals cimport Variable
from treengeling.nodes.base.vectors cimport grow, reserve
from treengeling.nodes.count.cache cimport look_up, store
from treengeling.nodes.count.components cimport find_components
from treengeling.nodes.count.counter cimport (
    SEARCHING, SPLIT, Component, Frame, Split, key_of, make_fresh, unassigned_in_frame, variables_of,
)
from treengeling.nodes.count.naturals cimport add, add_power, multiply
from treengeling.nodes.count.path cimport leave_counted_branch, next_branch, retreat, unassign_from


cdef enum:
    MAX_LIST_WORDS = 1 << 27  # of the components along the path; beyond that it branches without splits
    # A dense formula splits where that has paid at nodes of about the same size. To find out, each size gets
    # some splits for free, and then one part in so many of all work.
    FREE_SPLITS = 200
    TRIAL_SHARE = 256
    MAX_BALANCE = 1_000_000_000  # so that old gains don't pay for ever
    # Where one frame in so many has no model, a component gets clause learning before it is counted.
    RARE_FAILURE = 16
    FAILURE_WINDOW = 64

cdef double MAX_COST = 1e15


cdef void open_first_frame(Counter* counter) noexcept nogil:
    """Its component is the whole formula. Any earlier search is dropped."""
    cdef Component whole = counter.frames[0].component
    return_to(counter, 0)
    while counter.frame != counter.frames:
        drop_frame(counter)
    unassign_from(counter, 0)
    start_frame(counter, &whole, False, True)


cdef bint split_is_due(const Counter* counter) noexcept nogil:
    if not counter.cache or counter.lists.size > MAX_LIST_WORDS:
        return False
    if counter.depth == counter.frame.base and counter.frame != counter.frames:
        return False
    cdef uint32_t size = unassigned_in_frame(counter), size_class = bit_length(size)
    if counter.priorities or counter.splits[size_class] < FREE_SPLITS + size:
        return size
    return size and counter.balances[size_class] + counter.work // TRIAL_SHARE > 0


cdef void split(Counter* counter) noexcept nogil:
    cdef Frame* frame = counter.frame
    cdef uint64_t before = counter.work
    cdef uint32_t first = 0 if frame == counter.frames else (frame - 1).split.end
    frame.split = Split(
        counter.lists.size, first, 0, 0, first, 0, bit_length(unassigned_in_frame(counter)), 0
    )
    frame.stage, frame.product.size = SPLIT, 0
    add_power(&frame.product, find_components(counter, &frame.split))
    frame.split.factors = frame.split.end - first
    counter.splits[frame.split.size_class] += 1
    counter.statistics.components += frame.split.factors
    take_known_factors(counter, &frame.split)
    frame.split.unsolved = frame.split.end
    account(counter, frame.split.cost - (counter.work - before))


cdef void take_known_factors(Counter* counter, Split* split) noexcept nogil:
    """The other components close up."""
    cdef Component* components = counter.components
    cdef uint32_t index, kept = split.first, largest = split.first
    cdef float cost
    for index in range(split.first, split.end):
        if not counter.frame.product.size or counter.is_guided and not components[index].shown:
            continue
        counter.factor.size = 0
        reserve(&counter.factor, components[index].shown // 32 + 1)
        if look_up(counter.cache, key_of(counter, components + index), &counter.factor, &cost):
            multiply(&counter.frame.product, &counter.factor, &counter.scratch)
            counter.statistics.cache_hits += 1
            split.cost += cost
        else:
            components[kept] = components[index]
            components[kept].has_model = counter.is_guided
            if components[kept].shown > components[largest].shown:
                largest = kept
            kept += 1
    split.end = kept
    if kept > split.first:
        components[kept - 1], components[largest] = components[largest], components[kept - 1]


cdef void continue_split(Counter* counter) noexcept nogil:
    """Solve the components from the last to the second, and then count them from the first on."""
    cdef Split* split = &counter.frame.split
    cdef Component* component
    cdef bint is_last
    while counter.frame.product.size and split.unsolved > split.first:
        split.unsolved -= 1
        component = counter.components + split.unsolved
        if not component.has_model and (split.unsolved > split.first or is_doubtful(counter, component)):
            open_frame(counter, component, True, False)
            return
    while counter.frame.product.size and split.uncounted < split.end:
        component = counter.components + split.uncounted
        split.uncounted += 1
        if component.shown:
            is_last = split.uncounted == split.end
            open_frame(counter, component, False, is_last and counter.frame.is_on_path)
            return
    finish_split(counter)


cdef inline bint is_doubtful(const Counter* counter, const Component* component) noexcept nogil:
    return not component.shown or counter.priorities and RARE_FAILURE * counter.failures > 1


cdef void finish_split(Counter* counter) noexcept nogil:
    cdef Frame* frame = counter.frame
    frame.stage, counter.lists.size = SEARCHING, frame.split.lists_size
    if not frame.product.size:
        next_branch(counter)
        return
    if frame.split.factors > 1:  # without the split, each would have been counted twice for each other
        account(counter, frame.split.cost * (ldexp(1, min(frame.split.factors - 1, 60u)) - 1))
    add(&frame.sum, &frame.product)
    counter.work += frame.product.size
    leave_counted_branch(counter)


cdef inline void account(Counter* counter, double saved) noexcept nogil:
    cdef double* balance = &counter.balances[counter.frame.split.size_class]
    balance[0] = min(balance[0] + saved, <double> MAX_BALANCE)
    counter.frame.work_saved = min(counter.frame.work_saved + saved, MAX_COST)


cdef void open_frame(
    Counter* counter, const Component* component, bint is_solving, bint is_on_path
) noexcept nogil:
    cdef size_t index = counter.frame + 1 - counter.frames
    if index == counter.frames_capacity:
        counter.frames = <Frame*> grow(counter.frames, &counter.frames_capacity, index + 1, sizeof(Frame))
        memset(counter.frames + index, 0, (counter.frames_capacity - index) * sizeof(Frame))
    counter.frame = counter.frames + index
    start_frame(counter, component, is_solving, is_on_path)
    move_variables(counter, component, index)


cdef inline void start_frame(
    Counter* counter, const Component* component, bint is_solving, bint is_on_path
) noexcept nogil:
    cdef Frame* frame = counter.frame
    frame.component, frame.stage = component[0], SEARCHING
    frame.is_solving, frame.is_on_path, frame.is_partial = is_solving, is_on_path, False
    frame.base, frame.trail_start = counter.depth, counter.trail_size
    frame.shown_outside = counter.shown_left - component.shown
    frame.sum.size, frame.work_start, frame.work_saved = 0, counter.work, 0
    counter.active_size, counter.cursor, counter.is_guided = component.clauses, 0, component.has_model
    counter.learned.is_used, counter.learned.undecided = is_solving or counter.priorities, 0


cdef inline void move_variables(Counter* counter, const Component* component, uint32_t frame) noexcept nogil:
    cdef Variable variable
    for variable in variables_of(counter, component)[:component.variables]:
        counter.frame_of[variable] = frame
    counter.work += component.variables


cdef void pop_frame(Counter* counter) noexcept nogil:
    retreat(counter, counter.frame.base)
    unassign_from(counter, counter.frame.trail_start)
    move_variables(counter, &counter.frame.component, counter.frame - 1 - counter.frames)
    counter.frame -= 1
    counter.learned.is_used = counter.priorities != NULL


cdef void close_frame(Counter* counter) noexcept nogil:
    """A finished one, for the split that it belongs to."""
    cdef const Frame* frame = counter.frame
    cdef double work = counter.work - frame.work_start
    pop_frame(counter)
    cdef Split* split = &counter.frame.split
    cdef double cost = min(work + frame.work_saved, MAX_COST)
    cdef bint is_count = not frame.is_partial
    if frame.is_solving:
        counter.components[split.unsolved].has_model = frame.sum.size
        # A refutation may be due to a component that has not been solved yet.
        is_count = not frame.component.shown if frame.sum.size else split.unsolved == split.first
    if is_count:
        store(counter.cache, key_of(counter, &frame.component), &frame.sum, cost)
    if is_count or not frame.is_solving:
        split.cost += cost
        counter.frame.work_saved += frame.work_saved
    else:
        account(counter, -work)
    multiply(&counter.frame.product, &frame.sum, &counter.scratch)
    if not frame.component.has_model:
        counter.failures += ((frame.sum.size == 0) - counter.failures) / FAILURE_WINDOW
    if frame.sum.size or counter.fresh > counter.depth:
        make_fresh(counter, counter.depth)


cdef void drop_frame(Counter* counter) noexcept nogil:
    """With the split that it belongs to."""
    pop_frame(counter)
    counter.frame.stage, counter.lists.size = SEARCHING, counter.frame.split.lists_size


cdef void return_to(Counter* counter, uint32_t depth) noexcept nogil:
    """Undo the later decisions, with the frames that were opened under them."""
    require(counter.frame.stage != SPLIT)
    while counter.frame.base > depth:
        drop_frame(counter)
    retreat(counter, depth)


cdef void sum_along_path(Counter* counter, Natural* total) noexcept nogil:
    """The models of the whole formula in the finished branches."""
    cdef const Frame* frame = counter.frame
    while not frame.is_on_path:
        frame -= 1
    total.size = 0
    add(total, &frame.sum)
    while frame != counter.frames:
        frame -= 1
        multiply(total, &frame.product, &counter.scratch)
        add(total, &frame.sum)
