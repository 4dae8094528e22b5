"""A stabiliser chain whose base the minimality test chooses as it goes.

A point's stabiliser comes from the random Schreier-Sims method. That runs until the orbits multiply to the
size of the group, which is known, so chance affects only its time.
"""

from libc.math cimport log
from libc.stdint cimport uint8_t
from libc.string cimport memcpy, memset

from treengeling.nodes.base.intrinsics cimport load_flag, require
from treengeling.nodes.base.literals cimport Value, is_negative, literal_of, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.random cimport random_below
from treengeling.nodes.base.vectors cimport Words, append_words, no_words, push, release_words, reserve
from treengeling.nodes.minimality.state cimport Orbit, Stabiliser
from treengeling.nodes.state.order cimport apply


cdef enum:
    SPARE_SLOTS = 4  # product replacement mixes slowly with no more slots than generators

# One point more in an orbit changes the logarithm of a size by far more than this, and rounding by far less.
cdef double ROUNDING = 1e-7


cdef struct Level:
    Words generators
    Orbit orbit


cdef struct Builder:
    MinimalityTest* test
    size_t length  # of a permutation
    Level* levels
    uint32_t depth
    Words slots  # of product replacement; the first is its accumulator
    Point* element
    Point* spare


cdef void start_chain(MinimalityTest* test) noexcept nogil:
    cdef Words generators = no_words()
    append_words(&generators, test.order.generators.data, test.order.generators.size)
    test.chain = <Stabiliser*> allocate((test.positions + 1) * sizeof(Stabiliser))
    append_level(test, generators, test.order.log_size)


cdef bint set_base_point(MinimalityTest* test, uint32_t level, Point point) noexcept nogil:
    """Afterwards the next level is its stabiliser. False if that was stopped.

    The later levels get the first moved positions for a base, which is often the one that the test will want.
    """
    cdef Stabiliser* group = test.chain + level
    cdef uint32_t index
    if group.base.points.size and group.base.points.data[0] == point:
        return True
    release_levels(test, level + 1)
    release_orbit(&group.base)
    cdef Builder builder = new_builder(test, &group.generators, point)
    while log_size_from(&builder, 0) < group.log_size - ROUNDING and not load_flag(test.stop):
        draw_element(&builder)
        sift(&builder)
    cdef bint is_whole = log_size_from(&builder, 0) >= group.log_size - ROUNDING
    if is_whole:
        require(log_size_from(&builder, 0) < group.log_size + ROUNDING)
        for index in range(builder.depth):
            append_level(test, builder.levels[index + 1].generators, log_size_from(&builder, index + 1))
            group[index].base = builder.levels[index].orbit
            builder.levels[index + 1].generators = no_words()
            builder.levels[index].orbit = Orbit(no_words(), no_words(), NULL)
    release_builder(&builder)
    return is_whole


cdef void release_levels(MinimalityTest* test, uint32_t kept) noexcept nogil:
    cdef Stabiliser* group
    while test.levels > kept:
        test.levels -= 1
        group = test.chain + test.levels
        release_words(&group.generators)
        release_orbit(&group.base)
        release(group.cycles)
        release(group.is_first)
        release(group.image)


cdef void append_level(MinimalityTest* test, Words generators, double log_size) noexcept nogil:
    cdef Stabiliser* group = test.chain + test.levels
    test.levels += 1
    memset(group, 0, sizeof(Stabiliser))
    group.generators, group.log_size = generators, log_size
    group.cycles = <Point*> allocate(2 * test.positions * sizeof(Point))
    group.is_first = <uint8_t*> allocate(test.positions)
    group.image = <Value*> allocate(2 * test.positions)
    link_orbits(group, test.positions)
    test.steps += (generators.size + test.positions) // 2


cdef void link_orbits(Stabiliser* group, uint32_t positions) noexcept nogil:
    """Each cycle is also the queue of the search for its orbit. Orbits of negative points alone get none."""
    cdef uint8_t* is_linked = <uint8_t*> allocate(2 * positions)
    cdef Point first, last, point, image
    cdef uint32_t position
    cdef size_t index
    for position in range(positions):
        first = last = point = positive(position)
        if is_linked[first]:
            continue
        group.is_first[position] = is_linked[first] = True
        while True:
            for index in range(group.generators.size // positions):
                image = apply(group.generators.data + index * positions, point)
                if not is_linked[image]:
                    is_linked[image], group.cycles[last] = True, image
                    last = image
            if point == last:
                break
            point = group.cycles[point]
        group.cycles[last] = first
    release(is_linked)


cdef Builder new_builder(MinimalityTest* test, const Words* generators, Point point) noexcept nogil:
    cdef Builder builder = Builder(test, test.positions, NULL, 0, no_words(), NULL, NULL)
    cdef size_t index, count = generators.size // builder.length
    builder.levels = <Level*> allocate((builder.length + 1) * sizeof(Level))
    builder.element = <Point*> allocate(builder.length * sizeof(Point))
    builder.spare = <Point*> allocate(builder.length * sizeof(Point))
    for index in range(1 + count + SPARE_SLOTS):
        append_words(&builder.slots, generators.data + index % count * builder.length, builder.length)
    open_level(&builder, point)
    for index in range(count):
        add_generator(&builder, builder.levels, generators.data + index * builder.length)
    return builder


cdef void release_builder(Builder* builder) noexcept nogil:
    cdef uint32_t index
    for index in range(builder.depth):
        release_words(&builder.levels[index].generators)
        release_orbit(&builder.levels[index].orbit)
    release(builder.levels)
    release_words(&builder.slots)
    release(builder.element)
    release(builder.spare)


cdef void release_orbit(Orbit* orbit) noexcept nogil:
    release_words(&orbit.points)
    release_words(&orbit.transversal)
    release(orbit.places)
    orbit.places = NULL


cdef double log_size_from(const Builder* builder, uint32_t first) noexcept nogil:
    cdef double total = 0
    cdef uint32_t index
    for index in range(first, builder.depth):
        total += log(builder.levels[index].orbit.points.size)
    return total


cdef void draw_element(Builder* builder) noexcept nogil:
    """One step of product replacement."""
    cdef uint32_t count = builder.slots.size // builder.length - 1
    cdef uint32_t one = random_below(&builder.test.random, count)
    cdef uint32_t other = (one + 1 + random_below(&builder.test.random, count - 1)) % count
    cdef Point* accumulator = builder.slots.data
    cdef Point* slot = accumulator + (1 + one) * builder.length
    compose(builder, slot, accumulator + (1 + other) * builder.length, slot)
    compose(builder, accumulator, slot, accumulator)
    memcpy(builder.element, accumulator, builder.length * sizeof(Point))


cdef void sift(Builder* builder) noexcept nogil:
    """Divide the element by the chain. If anything is left, it is a new generator."""
    cdef uint32_t index, place, position = 0, depth = 0
    cdef const Orbit* orbit
    while depth < builder.depth:
        orbit = &builder.levels[depth].orbit
        place = orbit.places[apply(builder.element, orbit.points.data[0])]
        if not place:
            break
        invert(builder, builder.spare, orbit.transversal.data + (place - 1) * builder.length)
        compose(builder, builder.element, builder.spare, builder.element)
        depth += 1
    if depth == builder.depth:
        while position < builder.length and builder.element[position] == positive(position):
            position += 1
        if position == builder.length:
            return
        open_level(builder, positive(position))
    require(depth > 0)  # the first orbit is whole from the start
    for index in range(1, depth + 1):
        add_generator(builder, builder.levels + index, builder.element)


cdef void open_level(Builder* builder, Point point) noexcept nogil:
    cdef Orbit* orbit = &builder.levels[builder.depth].orbit
    cdef uint32_t position
    builder.depth += 1
    orbit.places = <uint32_t*> allocate(2 * builder.length * sizeof(uint32_t))
    orbit.places[point] = 1
    push(&orbit.points, point)
    for position in range(builder.length):
        push(&orbit.transversal, positive(position))


cdef void add_generator(Builder* builder, Level* level, const Point* generator) noexcept nogil:
    """The orbit's old points need only the new generator, and its new points all."""
    cdef size_t index, place = 0, old = level.orbit.points.size
    append_words(&level.generators, generator, builder.length)
    while place < level.orbit.points.size:
        if place < old:
            extend_orbit(builder, &level.orbit, place, generator)
        else:
            for index in range(level.generators.size // builder.length):
                extend_orbit(builder, &level.orbit, place, level.generators.data + index * builder.length)
        place += 1


cdef inline void extend_orbit(
    Builder* builder, Orbit* orbit, size_t place, const Point* generator
) noexcept nogil:
    cdef Point image = apply(generator, orbit.points.data[place])
    cdef Words* transversal = &orbit.transversal
    if orbit.places[image]:
        return
    push(&orbit.points, image)
    orbit.places[image] = orbit.points.size
    reserve(transversal, builder.length)
    cdef Point* first = transversal.data
    compose(builder, first + transversal.size, generator, first + place * builder.length)
    transversal.size += builder.length


cdef inline void compose(
    Builder* builder, Point* result, const Point* outer, const Point* inner
) noexcept nogil:
    require(result != outer)
    cdef size_t position
    for position in range(builder.length):
        result[position] = apply(outer, inner[position])
    builder.test.steps += 1 + builder.length // 8


cdef inline void invert(const Builder* builder, Point* result, const Point* permutation) noexcept nogil:
    cdef size_t position
    for position in range(builder.length):
        result[variable_of(permutation[position])] = literal_of(position, is_negative(permutation[position]))
