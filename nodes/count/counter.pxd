"""The state of a search that counts or lists models, by backtracking.

The shown variables come first. Each decision on one of them divides the models, so its two branches can be
counted apart. Decisions on the hidden variables follow, and only find out whether there is a model at all.

Each *frame* searches one component, and the first has the whole formula. At a *split*, what is left of a
frame's component falls into components again. Each of those is in the cache, or gets a frame in its turn.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, Value, Variable, negate, variable_of
from treengeling.nodes.base.vectors cimport Bytes, Keys, Words
from treengeling.nodes.count.cache cimport Cache, Key
from treengeling.nodes.count.naturals cimport Natural
from treengeling.nodes.minimality.state cimport MinimalityTest
from treengeling.nodes.state.order cimport Order


cdef enum:
    WORK_PER_STEP = 6  # so that a step takes about as long as one of clause learning
    SIZE_CLASSES = 33  # of nodes, by the bits in the number of their unassigned variables

# A reason is one of these kinds, with a number in the bits above it.
cdef enum:
    NO_REASON
    BY_BINARY  # its other literal
    BY_CLAUSE  # its index
    BY_LEARNED  # its offset
    KIND_BITS = 2
    KIND_MASK = 3


# A list of numbers for each index, in one array.
cdef struct Table:
    uint32_t* starts
    uint32_t* entries


cdef struct ClauseCounts:
    uint32_t open  # literals that are not false
    uint32_t satisfied  # literals that are true


cdef struct Assignment:
    uint32_t depth
    uint32_t reason


cdef struct Level:
    Literal decision
    bint is_fork  # the other branch is still to be searched
    bint is_on_path  # the decision divides all models of its cube, so another counter can take that branch
    double other_share  # of the search space, in that branch
    uint32_t trail_size  # these three are from before the decision
    uint32_t active_size
    uint32_t cursor


cdef struct Component:
    size_t start  # in `lists`, of its rising variables; its long clauses follow, and then its key
    uint32_t variables
    uint32_t shown
    uint32_t clauses
    uint32_t key_size
    uint64_t hash
    bint has_model  # the phases are one


cdef struct Split:
    size_t lists_size  # before it
    uint32_t first  # in `components`, of those that were not in the cache; the largest is the last
    uint32_t end
    uint32_t unsolved  # those from here on have a model
    uint32_t uncounted  # and the counts of those before this one are in the product
    uint32_t factors  # with those that were in the cache
    uint32_t size_class
    double cost  # of counting the factors that are known, without splits


cdef enum Stage:
    SEARCHING
    SPLIT
    FINISHED


cdef struct Frame:
    Component component
    Stage stage
    bint is_solving  # it only looks for a model
    bint is_on_path  # all other factors of the count are known
    bint is_partial  # a branch was given away
    uint32_t base  # decisions before it
    uint32_t trail_start
    uint32_t shown_outside  # unassigned shown variables of other components
    Natural sum  # of its finished branches
    Natural product  # of the known factors of its split
    Split split
    uint64_t work_start
    double work_saved  # by splits in it


cdef struct Learned:
    Words clauses  # each is its size, whether it has been used lately, and its literals
    Words* watches  # by literal: pairs of a blocking literal and an offset
    Words units
    uint32_t count
    uint32_t limit  # of that count, at which the unused ones go
    uint32_t latest  # its offset, until it has been asserted
    bint is_used  # in this frame
    double* activities  # by variable
    double increment
    Words recent  # variables of the last conflicts
    size_t undecided  # those from here on have values
    Words clause  # the one that is being derived
    uint8_t* marks  # by variable, and 0 between conflicts
    Words marked


# What finding components needs. The first two arrays are by variable.
cdef struct Labelling:
    uint32_t* parents  # a forest whose roots are the lowest variables, and then the index of the component
    uint32_t* occurrences  # in the open clauses, at the variable's last split
    Variable* variables  # the unassigned ones
    uint32_t* clauses  # the open ones
    Variable* owners  # a variable of each of those
    Words shortened
    Keys sorted


cdef struct CountStatistics:
    uint64_t decisions
    uint64_t conflicts
    uint64_t symmetry_clauses  # branches that had a smaller image
    uint64_t components
    uint64_t cache_hits


cdef struct Counter:
    uint32_t variables
    uint32_t shown
    Table implications  # by literal; these are the binary clauses
    Table clauses  # the longer ones
    Table occurrences  # of each literal in those
    ClauseCounts* counts

    Value* values  # by literal
    Assignment* assignments  # by variable
    Literal* trail
    uint32_t trail_size
    uint32_t implied  # how far the binary clauses have been followed along the trail
    uint32_t counted  # and how far the counts have
    uint32_t watched  # and the learned clauses
    uint32_t shown_left  # that are unassigned
    uint32_t conflict  # the reason that is false, or NO_REASON
    Literal conflict_literal  # the second one of a binary clause

    Level* levels
    uint32_t depth
    uint32_t fresh  # under so many decisions nothing has been counted, and no branch was given away
    double share  # of the search space, in the current branch

    Frame* frames
    size_t frames_capacity
    Frame* frame  # the innermost
    uint32_t* frame_of  # by variable: the index of the innermost that has it
    Component* components
    size_t components_capacity
    Words lists
    Labelling labelling
    Cache* cache  # without one there are no splits
    double balances[SIZE_CLASSES]  # the work that splits have saved, less their own
    uint64_t splits[SIZE_CLASSES]
    double failures  # a moving average of the frames without a model
    Natural factor
    Natural scratch

    uint32_t active_size  # so many of the frame's clauses include every one that is not satisfied
    uint32_t cursor  # so many of its variables need no decision
    double* priorities  # by variable, from a narrow tree decomposition; NULL if the formula is dense
    uint32_t* scores  # by literal, and 0 between decisions
    Words scored
    Value* phases  # by variable
    bint is_guided  # the phases are a model of the frame's component that agrees with the trail
    Learned learned

    Order order  # with one, only the least model of each class counts; its variables are shown
    MinimalityTest test
    uint64_t cutoff  # the steps of a test of a partial assignment
    bint is_least  # the ordered variables have their values, and these have passed the test
    uint32_t least_size  # of the trail at that test

    bint is_listing  # then every shown variable is decided
    Bytes models  # a row of bits for each

    uint64_t work
    uint64_t fresh_work  # when the fresh branch was entered
    uint64_t dead_ends  # since then
    CountStatistics statistics
    const int* stop


cdef inline uint32_t* row_of(const Table* table, uint32_t index) noexcept nogil:
    return table.entries + table.starts[index]


cdef inline uint32_t row_size(const Table* table, uint32_t index) noexcept nogil:
    return table.starts[index + 1] - table.starts[index]


cdef inline Variable* variables_of(const Counter* counter, const Component* component) noexcept nogil:
    return counter.lists.data + component.start


cdef inline uint32_t* clauses_of(const Counter* counter, const Component* component) noexcept nogil:
    return variables_of(counter, component) + component.variables


cdef inline Key key_of(const Counter* counter, const Component* component) noexcept nogil:
    return Key(clauses_of(counter, component) + component.clauses, component.key_size, component.hash)


cdef inline bint is_shown(const Counter* counter, Literal literal) noexcept nogil:
    return variable_of(literal) < counter.shown


cdef inline bint is_in_frame(const Counter* counter, Literal literal) noexcept nogil:
    return counter.frames + counter.frame_of[variable_of(literal)] == counter.frame


cdef inline uint32_t unassigned_in_frame(const Counter* counter) noexcept nogil:
    return counter.frame.trail_start + counter.frame.component.variables - counter.trail_size


cdef inline bint is_done(const Counter* counter) noexcept nogil:
    return counter.frames[0].stage == FINISHED


cdef inline void make_fresh(Counter* counter, uint32_t depth) noexcept nogil:
    counter.fresh, counter.fresh_work, counter.dead_ends = depth, counter.work, 0


cdef inline uint32_t reason_by(uint32_t kind, uint32_t number) noexcept nogil:
    return number << KIND_BITS | kind


cdef inline void assign(Counter* counter, Literal literal, uint32_t reason) noexcept nogil:
    require(not counter.values[literal] and is_in_frame(counter, literal))
    counter.values[literal], counter.values[negate(literal)] = 1, -1
    counter.assignments[variable_of(literal)] = Assignment(counter.depth, reason)
    counter.shown_left -= is_shown(counter, literal)
    counter.trail[counter.trail_size] = literal
    counter.trail_size += 1


cdef inline size_t row_bytes(uint32_t variables) noexcept nogil:
    """Of a model. Even one of no variable takes a byte, so that rows can be counted."""
    return variables // 8 + 1
