"""Any list of cubes as a decision tree.

Cubes that came from a tree give that tree again. Others can take exponentially many leaves, so forks that put
a cube into both branches are limited. Where one branch has no cube there is no fork, but a clause.
"""

from libc.stdint cimport int8_t, int64_t, uint32_t
from libc.stdlib cimport abs

from treengeling.nodes.base.intrinsics cimport load_flag, require
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport no_words, pop, push, release_words


cdef enum:
    # Higher limits keep more overlapping cubes in the tree, and take longer to give up on the rest.
    SPARE_FORKS = 64  # this many forks may copy cubes, and one more for each cube
    SPARE_VISITS = 1_000_000  # this many literals may be visited, and VISITS_PER_LITERAL for each one given
    VISITS_PER_LITERAL = 200


cdef struct TreeBuilder:
    CubeTree* tree
    const int32_t* cubes
    int8_t* values  # by variable, on the path
    uint32_t* counts  # by variable; zero between uses
    Words path  # signed literals
    Words decisions  # the literals of the path that a fork chose
    Words members  # a stack of lists of cubes, each as the offset of its first literal that is off the path
    Words waiting  # for each second branch: its fork, its first member, and the lengths of the two paths
    int64_t spare_forks
    int64_t spare_visits


cdef void grow_cube_tree(CubeTree* tree, const int32_t* cubes, size_t count, const int* stop) noexcept nogil:
    """Each cube ends in 0. The tree is unfinished if it is stopped, or has gaps and is tangled."""
    require(not count or not cubes[count - 1])
    require(not tree.forks.size and not tree.exclusions.size)
    cdef TreeBuilder builder = new_builder(tree, cubes, count)
    cdef size_t first = 0
    cdef int32_t literal
    tree.has_gaps = not builder.members.size
    if tree.has_gaps:
        push(&tree.exclusions, 0)
        add_fork(tree, 0)
    while builder.members.size and not load_flag(stop) and not (tree.has_gaps and tree.is_tangled):
        literal = choose_literal(&builder, first)
        if literal:
            first = divide(&builder, first, literal)
        else:
            add_fork(tree, 0)
            builder.members.size = first
            first = enter_second_branch(&builder) if builder.waiting.size else 0
    release(builder.values)
    release(builder.counts)
    release_words(&builder.path)
    release_words(&builder.decisions)
    release_words(&builder.members)
    release_words(&builder.waiting)


cdef TreeBuilder new_builder(CubeTree* tree, const int32_t* cubes, size_t count) noexcept nogil:
    """The members are the cubes that don't contradict themselves."""
    cdef size_t index, start = 0, highest = 0
    for index in range(count):
        highest = max(highest, <size_t> abs(cubes[index]))
    cdef TreeBuilder builder = TreeBuilder(
        tree, cubes, <int8_t*> allocate(highest + 1), <uint32_t*> allocate((highest + 1) * sizeof(uint32_t)),
        no_words(), no_words(), no_words(), no_words(), SPARE_FORKS,
        SPARE_VISITS + VISITS_PER_LITERAL * count,
    )
    cdef bint is_consistent = True
    for index in range(count):
        if cubes[index]:
            is_consistent &= value_of(&builder, cubes[index]) >= 0
            extend_path(&builder, cubes[index])
            continue
        if is_consistent:
            push(&builder.members, start)
        shorten_path(&builder, 0)
        start, is_consistent = index + 1, True
    builder.spare_forks += builder.members.size
    return builder


cdef int32_t choose_literal(TreeBuilder* builder, size_t first) noexcept nogil:
    """The literal that divides the members from `first` on.

    0 makes a leaf: one cube covers the whole branch, or the spare forks or visits are used up.
    """
    cdef uint32_t* members = builder.members.data
    cdef bint all_agree = True
    cdef size_t index
    require(first < builder.members.size)
    for index in range(first, builder.members.size):
        while value_of(builder, builder.cubes[members[index]]) > 0:
            members[index] += 1
        if not builder.cubes[members[index]]:
            return 0
        all_agree &= abs(builder.cubes[members[index]]) == abs(builder.cubes[members[first]])
    if all_agree:
        return builder.cubes[members[first]]
    if min(builder.spare_forks, builder.spare_visits) < 0:
        builder.tree.is_tangled = True
        return 0
    return most_frequent_of_shortest(builder, first)


cdef int32_t most_frequent_of_shortest(TreeBuilder* builder, size_t first) noexcept nogil:
    cdef const int32_t* cubes = builder.cubes
    cdef size_t at, member, size, shortest = 0, least = 0
    cdef int32_t best = 0
    for member in builder.members.data[first:builder.members.size]:
        at, size = member, 0
        while cubes[at]:
            size += not value_of(builder, cubes[at])
            builder.counts[abs(cubes[at])] += 1
            at += 1
        builder.spare_visits -= at - member
        if size < least or not least:
            shortest, least = member, size
    at = shortest
    while cubes[at]:
        if not value_of(builder, cubes[at]) and builder.counts[abs(cubes[at])] > builder.counts[abs(best)]:
            best = cubes[at]
        at += 1
    for member in builder.members.data[first:builder.members.size]:
        at = member
        while cubes[at]:
            builder.counts[abs(cubes[at])] = 0
            at += 1
    require(best != 0)
    return best


cdef size_t divide(TreeBuilder* builder, size_t first, int32_t literal) noexcept nogil:
    """Put the members of the second branch and then of the first in their place. Returns the first's."""
    require(first < builder.members.size and not value_of(builder, literal))
    cdef Words* members = &builder.members
    cdef size_t index, end = members.size, middle = first
    cdef uint32_t member
    cdef int sign
    for index in range(first, end):
        member = members.data[index]
        sign = sign_in(builder.cubes + member, literal)
        if sign >= 0:
            push(members, member)
        if sign <= 0:
            members.data[middle] = member
            middle += 1
    for index in range(end, members.size):
        members.data[middle + index - end] = members.data[index]
    members.size -= end - middle
    require(middle < members.size)  # the first branch has a cube
    builder.spare_forks -= members.size > end
    if middle == first:
        exclude_other_branch(builder, literal)
    else:
        push(&builder.waiting, builder.tree.forks.size)
        push(&builder.waiting, first)
        push(&builder.waiting, builder.path.size)
        push(&builder.waiting, builder.decisions.size)
        add_fork(builder.tree, literal)
        push(&builder.decisions, literal)
    extend_path(builder, literal)
    return middle


cdef size_t enter_second_branch(TreeBuilder* builder) noexcept nogil:
    """Go on with the last fork whose second branch waits. Returns that branch's first member."""
    require(builder.waiting.size >= 4)
    cdef Words* forks = &builder.tree.forks
    builder.decisions.size = pop(&builder.waiting)
    shorten_path(builder, pop(&builder.waiting))
    cdef size_t first = pop(&builder.waiting)
    cdef size_t fork = pop(&builder.waiting)
    forks.data[fork + 1] = forks.size - fork
    push(&builder.decisions, -<int32_t> forks.data[fork])
    extend_path(builder, -<int32_t> forks.data[fork])
    return first


cdef void exclude_other_branch(TreeBuilder* builder, int32_t literal) noexcept nogil:
    """The decisions imply the rest of the path, by the clauses before this one."""
    cdef uint32_t decision
    builder.tree.has_gaps = True
    builder.spare_visits -= builder.decisions.size
    for decision in builder.decisions.data[:builder.decisions.size]:
        push(&builder.tree.exclusions, -<int32_t> decision)
    push(&builder.tree.exclusions, literal)
    push(&builder.tree.exclusions, 0)


cdef inline void add_fork(CubeTree* tree, int32_t literal) noexcept nogil:
    push(&tree.forks, literal)
    push(&tree.forks, 0)


cdef inline int sign_in(const int32_t* cube, int32_t literal) noexcept nogil:
    while cube[0] and abs(cube[0]) != abs(literal):
        cube += 1
    return (cube[0] == literal) - (cube[0] == -literal)


cdef inline int value_of(const TreeBuilder* builder, int32_t literal) noexcept nogil:
    return builder.values[literal] if literal > 0 else -builder.values[-literal]


cdef inline void extend_path(TreeBuilder* builder, int32_t literal) noexcept nogil:
    builder.values[abs(literal)] = 1 if literal > 0 else -1
    push(&builder.path, literal)


cdef inline void shorten_path(TreeBuilder* builder, size_t size) noexcept nogil:
    while builder.path.size > size:
        builder.values[abs(<int32_t> pop(&builder.path))] = 0
