"""Dividing what is left of a frame's component into parts that share no variable, and their keys.

A key lists the variables, and the long clauses that have lost a literal. That tells the component exactly,
since any other clause belongs to it if and only if all its variables do (Thurley, sharpSAT).
"""

from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memset

from treengeling.nodes.base.literals cimport NO_VARIABLE, Literal, Value, Variable, positive, variable_of
from treengeling.nodes.base.partition cimport leader_of
from treengeling.nodes.base.vectors cimport Words, grow, push_key, rank_at, reserve, sort_keys
from treengeling.nodes.count.counter cimport Component, Labelling, clauses_of, row_of, row_size, variables_of


cdef enum:
    NUMBER_BYTES = 5  # at most, in a key
    COMPONENT_WORK = 300  # for its visits to the cache


cdef uint32_t find_components(Counter* counter, Split* split) noexcept nogil:
    """They go to `components`, from the split's first on. Returns the number of free shown variables."""
    cdef uint32_t index, variables = list_unassigned(counter)
    join_by_binary_clauses(counter, variables)
    cdef uint32_t clauses = join_by_long_clauses(counter)
    cdef uint32_t free = label_variables(counter, split, variables)
    fill_lists(counter, split, variables, clauses)
    for index in range(split.first, split.end):
        write_key(counter, counter.components + index)
    counter.work += 12 * variables + 8 * clauses + COMPONENT_WORK * (split.end - split.first)
    return free


cdef inline uint32_t list_unassigned(Counter* counter) noexcept nogil:
    cdef const Component* whole = &counter.frame.component
    cdef Labelling labelling = counter.labelling
    cdef const Value* values = counter.values
    cdef uint32_t count = 0
    cdef Variable variable
    for variable in variables_of(counter, whole)[:whole.variables]:
        labelling.variables[count] = labelling.parents[variable] = variable
        count += not values[positive(variable)]
    counter.work += whole.variables
    return count


cdef inline Variable join(uint32_t* parents, Variable root, Variable other) noexcept nogil:
    """Returns the root of both, which is the lower one."""
    if parents[other] == root:
        return root
    other = leader_of(parents, other)
    parents[max(root, other)] = min(root, other)
    return min(root, other)


cdef inline void join_by_binary_clauses(Counter* counter, uint32_t variables) noexcept nogil:
    """The rows of a variable's two literals lie side by side."""
    cdef const uint32_t* starts = counter.implications.starts
    cdef Labelling labelling = counter.labelling
    cdef const Value* values = counter.values
    cdef uint64_t visited = 0
    cdef Variable variable, root
    cdef uint32_t start, end, occurrences
    cdef Literal other
    for variable in labelling.variables[:variables]:
        start, end = starts[positive(variable)], starts[positive(variable + 1)]
        root, occurrences = variable, 0
        for other in counter.implications.entries[start:end]:
            if not values[other]:
                occurrences += 1
                if variable_of(other) < variable:
                    root = join(labelling.parents, root, variable_of(other))
        labelling.occurrences[variable] = occurrences
        visited += end - start
    counter.work += 2 * visited


cdef inline uint32_t join_by_long_clauses(Counter* counter) noexcept nogil:
    """Returns how many are open."""
    cdef Labelling labelling = counter.labelling
    cdef const Value* values = counter.values
    cdef uint32_t clause, index, count = 0
    cdef uint64_t visited = 0
    cdef Literal literal
    cdef Variable root
    for clause in clauses_of(counter, &counter.frame.component)[:counter.active_size]:
        labelling.clauses[count] = clause
        count += not counter.counts[clause].satisfied
    for index in range(count):
        clause, root = labelling.clauses[index], NO_VARIABLE
        for literal in row_of(&counter.clauses, clause)[:row_size(&counter.clauses, clause)]:
            if not values[literal]:
                labelling.occurrences[variable_of(literal)] += 1
                if root == NO_VARIABLE:
                    root = leader_of(labelling.parents, variable_of(literal))
                else:
                    root = join(labelling.parents, root, variable_of(literal))
        labelling.owners[index] = root
        visited += row_size(&counter.clauses, clause)
    counter.work += counter.active_size + 3 * visited
    return count


cdef inline uint32_t label_variables(Counter* counter, Split* split, uint32_t variables) noexcept nogil:
    """A parent is lower than its child, so it has its label first. Returns the free shown variables."""
    cdef uint32_t* labels = counter.labelling.parents
    cdef uint32_t free = 0
    cdef Variable variable
    split.end = split.first
    for variable in counter.labelling.variables[:variables]:
        if not counter.labelling.occurrences[variable]:
            free += variable < counter.shown
            continue
        labels[variable] = new_component(counter, split) if labels[variable] == variable else (
            labels[labels[variable]]
        )
        counter.components[labels[variable]].variables += 1
        counter.components[labels[variable]].shown += variable < counter.shown
    return free


cdef inline uint32_t new_component(Counter* counter, Split* split) noexcept nogil:
    if split.end == counter.components_capacity:
        counter.components = <Component*> grow(
            counter.components, &counter.components_capacity, split.end + 1, sizeof(Component)
        )
    memset(counter.components + split.end, 0, sizeof(Component))
    split.end += 1
    return split.end - 1


cdef inline void fill_lists(
    Counter* counter, const Split* split, uint32_t variables, uint32_t clauses
) noexcept nogil:
    """Each component gets room for the longest key. The two counts start again, as places to write at."""
    cdef Labelling labelling = counter.labelling
    cdef size_t end = counter.lists.size
    cdef Component* component
    cdef Variable variable
    cdef uint32_t index
    for index in range(clauses):
        counter.components[labelling.parents[labelling.owners[index]]].clauses += 1
    for index in range(split.first, split.end):
        component = counter.components + index
        component.start = end
        end += component.variables + component.clauses
        end += NUMBER_BYTES * <size_t> (component.variables + component.clauses + 2) // sizeof(uint32_t) + 1
        component.variables = component.clauses = 0
    reserve(&counter.lists, end - counter.lists.size)
    counter.lists.size = end
    for variable in labelling.variables[:variables]:
        if labelling.occurrences[variable]:
            component = counter.components + labelling.parents[variable]
            variables_of(counter, component)[component.variables] = variable
            component.variables += 1
    for index in range(clauses):
        component = counter.components + labelling.parents[labelling.owners[index]]
        clauses_of(counter, component)[component.clauses] = labelling.clauses[index]
        component.clauses += 1


cdef void write_key(Counter* counter, Component* component) noexcept nogil:
    cdef const Words* shortened = list_shortened(counter, component)
    cdef uint32_t* words = clauses_of(counter, component) + component.clauses
    cdef uint8_t* end = write_set(<uint8_t*> words, variables_of(counter, component), component.variables)
    end = write_set(end, shortened.data, shortened.size)
    cdef uint32_t word, size = end - <uint8_t*> words
    cdef uint64_t hash = 0
    memset(end, 0, -size % sizeof(uint32_t))
    component.key_size = (size + 3) // sizeof(uint32_t)
    for word in words[:component.key_size]:
        hash = ((hash << 23 | hash >> 41) ^ word) * 0x9e3779b97f4a7c15ULL
    component.hash = hash ^ hash >> 32


cdef const Words* list_shortened(Counter* counter, const Component* component) noexcept nogil:
    """Rising. The lists lose that order only where the shortest clauses choose the decisions."""
    cdef Labelling* labelling = &counter.labelling
    cdef Words* shortened = &labelling.shortened
    cdef uint32_t clause, index, count = 0, previous = 0
    cdef bint is_rising = True
    shortened.size = 0
    reserve(shortened, component.clauses + 1)
    for clause in clauses_of(counter, component)[:component.clauses]:
        shortened.data[count] = clause
        count += counter.counts[clause].open < row_size(&counter.clauses, clause)
        is_rising &= clause >= previous
        previous = clause
    shortened.size = count
    if not is_rising:
        labelling.sorted.size = 0
        for clause in shortened.data[:count]:
            push_key(&labelling.sorted, clause, 0)
        sort_keys(&labelling.sorted)
        for index in range(count):
            shortened.data[index] = rank_at(&labelling.sorted, index)
        counter.work += 10 * count
    return shortened


cdef inline uint8_t* write_set(uint8_t* end, const uint32_t* numbers, uint32_t count) noexcept nogil:
    """Its size, and for each run of rising numbers the gap before it. A flag there announces a length."""
    cdef uint32_t start = 0, stop, previous = 0
    end = write_number(end, count)
    while start < count:
        stop = start + 1
        while stop < count and numbers[stop] == numbers[stop - 1] + 1:
            stop += 1
        end = write_number(end, (numbers[start] - previous) << 1 | (stop - start > 1))
        if stop - start > 1:
            end = write_number(end, stop - start)
        start, previous = stop, numbers[stop - 1]
    return end


cdef inline uint8_t* write_number(uint8_t* end, uint32_t number) noexcept nogil:
    while number >= 128:
        end[0] = number | 128
        end += 1
        number >>= 7
    end[0] = number
    return end + 1
