"""The minimality test, and the symmetry clause that its witness justifies.

Every assignment that falsifies such a clause has a smaller image. So the least model of each class satisfies
all of them, whichever solver has found them.
"""

from libc.stdint cimport UINT64_MAX, uint8_t, uint32_t
from libc.string cimport memset

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Value, negate, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport append_words, push, release_words
from treengeling.nodes.minimality.least_image cimport find_smaller_image
from treengeling.nodes.minimality.relabel cimport find_relabelling
from treengeling.nodes.minimality.stabilisers cimport release_levels
from treengeling.nodes.minimality.state cimport SMALLER
from treengeling.nodes.state.order cimport Point, apply


cdef MinimalityTest new_test(const Order* order, const int* stop) noexcept nogil:
    cdef MinimalityTest test
    memset(&test, 0, sizeof(MinimalityTest))
    test.order, test.positions, test.stop = order, order.literals.size, stop
    if test.positions:
        test.values = <Value*> allocate(2 * test.positions)
        test.witness = <Point*> allocate(test.positions * sizeof(Point))
        test.is_in_clause = <uint8_t*> allocate(2 * test.positions)
    return test


cdef void release_test(MinimalityTest* test) noexcept nogil:
    release_levels(test, 0)
    release(test.chain)
    release(test.values)
    release(test.witness)
    release(test.is_in_clause)
    release_words(&test.clause)


cdef Finding test_minimality(MinimalityTest* test, bint is_complete, uint64_t cutoff) noexcept nogil:
    """Of the values that were set. On a complete assignment it is exact, unless it is stopped."""
    test.steps += 1 + test.positions // 4
    test.limit = UINT64_MAX if is_complete else test.steps + cutoff
    cdef Finding finding
    if test.order.vertices:
        finding = find_relabelling(test, is_complete)
    else:
        finding = find_smaller_image(test)
    if finding == SMALLER:
        write_clause(test)
    return finding


cdef void record_witness(const MinimalityTest* test, Order* order) noexcept nogil:
    """Of the last symmetry clause, if there is a proof."""
    cdef uint32_t place
    if order.keeps_witnesses:
        require(order.vertices > 0)
        push(&order.witnesses, test.clause.size)
        append_words(&order.witnesses, test.clause.data, test.clause.size)
        for place in range(order.vertices):
            push(&order.witnesses, test.placed[place])


cdef void write_clause(MinimalityTest* test) noexcept nogil:
    """The image is no greater at a position whose literal is false, nor at one whose image is true.

    Of two positions that the witness swaps, the later one ties if the earlier does.
    """
    cdef uint32_t position = 0
    cdef Point point = 0, image = 0
    test.clause.size = 0
    for position in range(test.positions):
        point, image = positive(position), test.witness[position]
        if image == point or (variable_of(image) < position and apply(test.witness, image) == point):
            continue
        if test.values[point] < 0 and test.values[image] > 0:
            break
        add_point(test, point if test.values[point] < 0 else negate(image))
    add_point(test, point)
    add_point(test, negate(image))
    for point in test.clause.data[:test.clause.size]:
        test.is_in_clause[point] = False
    test.steps += position // 4


cdef inline void add_point(MinimalityTest* test, Point point) noexcept nogil:
    require(test.values[point] < 0)
    if not test.is_in_clause[point]:
        test.is_in_clause[point] = True
        push(&test.clause, point)
