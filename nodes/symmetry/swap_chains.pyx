"""Recognising interchangeable rows, columns and graph vertices among the generators.

Each of these is three or more points that the symmetries permute freely. A *chain* lists the swaps of
neighbouring points. Those are their own inverses, two that share a point have a product of order three, and
all others commute; only a symmetric group has such generators. So one test finds every kind, whatever the
points act on.
"""

from libc.stdint cimport uint8_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Literal, is_negative, negate_if, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport (
    Keys, no_keys, no_words, payload_at, pop, push, push_key, rank_at, release_keys, release_words, sort_keys,
)
from treengeling.nodes.symmetry.budget cimport has_steps_left
from treengeling.nodes.symmetry.group cimport add_if_symmetry, generator_at, generator_count, image_of


cdef enum:
    LOOKUP_STEPS = 4  # for one image of a literal


cdef struct ChainBuilder:
    Group* group
    SwapChains* chains
    uint32_t found  # the generators that the search found; the later ones are made here
    uint8_t* involution  # by generator found
    uint32_t* compared  # by generator found: the last swap that it was compared with, plus one
    Words candidates
    Keys swap
    Keys spare


cdef SwapChains find_chains(Group* group) noexcept nogil:
    cdef SwapChains chains = SwapChains(no_words(), no_words(), no_words())
    cdef uint32_t seed, found = generator_count(group)
    cdef ChainBuilder builder = ChainBuilder(
        group, &chains, found, <uint8_t*> allocate(found), <uint32_t*> allocate(found * sizeof(uint32_t)),
        no_words(), no_keys(), no_keys(),
    )
    cdef Keys generator
    push(&chains.starts, 0)
    for seed in range(found):
        generator = generator_at(group, seed)
        builder.involution[seed] = is_involution(&generator)
        push(&chains.roles, UNCHAINED)
    for seed in range(found):
        if builder.involution[seed] and chains.roles.data[seed] == UNCHAINED and has_steps_left(group.budget):
            grow_chain(&builder, seed)
    release(builder.involution)
    release(builder.compared)
    release_words(&builder.candidates)
    release_keys(&builder.swap)
    release_keys(&builder.spare)
    return chains


cdef void release_chains(SwapChains* chains) noexcept nogil:
    release_words(&chains.swaps)
    release_words(&chains.starts)
    release_words(&chains.roles)


cdef void grow_chain(ChainBuilder* builder, uint32_t seed) noexcept nogil:
    require(builder.involution[seed] and builder.chains.roles.data[seed] == UNCHAINED)
    cdef SwapChains* chains = builder.chains
    cdef uint32_t candidate, start = chains.swaps.size
    chains.roles.data[seed] = chains.starts.size
    append_swap(builder, seed)
    while builder.candidates.size:
        candidate = pop(&builder.candidates)
        if chains.roles.data[candidate] == UNCHAINED and has_steps_left(builder.group.budget):
            if move_to_end(builder, candidate, start) and add_if_symmetry(builder.group, &builder.swap):
                chains.roles.data[candidate] = REPLACED
                push(&chains.roles, chains.starts.size)
                append_swap(builder, generator_count(builder.group) - 1)
    if chains.swaps.size > start + 1:
        push(&chains.starts, chains.swaps.size)
    else:
        chains.swaps.size = start
        chains.roles.data[seed] = UNCHAINED


cdef void append_swap(ChainBuilder* builder, uint32_t index) noexcept nogil:
    """Extend the chain. Unchained involutions that don't commute with the swap may bring in more points."""
    require(builder.chains.roles.size == generator_count(builder.group))
    cdef Group* group = builder.group
    cdef Keys swap = generator_at(group, index), other
    cdef uint32_t move, owner
    cdef size_t place
    push(&builder.chains.swaps, index)
    for place in range(swap.size):
        move = group.latest[rank_at(&swap, place)]
        while move and has_steps_left(group.budget):
            owner = group.owner.data[move - 1]
            move = group.earlier.data[move - 1]
            group.budget.spent += 1
            if builder.chains.roles.data[owner] != UNCHAINED or builder.compared[owner] == index + 1:
                continue
            builder.compared[owner] = index + 1
            other = generator_at(group, owner)
            if builder.involution[owner] and not product_has_order(group, &swap, &other, 2):
                push(&builder.candidates, owner)


cdef bint move_to_end(ChainBuilder* builder, uint32_t candidate, uint32_t start) noexcept nogil:
    """If the candidate swaps a point with a new one, make the swap of the last point with the new one."""
    require(candidate < builder.found and start < builder.chains.swaps.size)
    cdef Group* group = builder.group
    cdef const Words* swaps = &builder.chains.swaps
    cdef Keys other = generator_at(group, candidate)
    cdef size_t index, point = swaps.size
    builder.swap.size = 0
    for index in range(other.size):
        push_key(&builder.swap, rank_at(&other, index), payload_at(&other, index))
    if continues_chain(builder, start):
        return True
    while point > start:
        point -= 1
        other = generator_at(group, swaps.data[point])
        if not product_has_order(group, &builder.swap, &other, 2):
            break
    for index in range(point, swaps.size):
        other = generator_at(group, swaps.data[index])
        conjugate(group, &builder.swap, &other, &builder.spare)
        builder.swap, builder.spare = builder.spare, builder.swap
    return continues_chain(builder, start)


cdef bint continues_chain(ChainBuilder* builder, uint32_t start) noexcept nogil:
    cdef const Words* swaps = &builder.chains.swaps
    cdef Keys other
    cdef size_t index
    for index in reversed(range(start, swaps.size)):
        other = generator_at(builder.group, swaps.data[index])
        if product_has_order(builder.group, &builder.swap, &other, 1):
            return False
        if not product_has_order(builder.group, &builder.swap, &other, 3 if index + 1 == swaps.size else 2):
            return False
    return True


cdef bint is_involution(const Keys* permutation) noexcept nogil:
    cdef size_t index
    for index in range(permutation.size):
        if image_of(permutation, payload_at(permutation, index)) != positive(rank_at(permutation, index)):
            return False
    return True


cdef bint product_has_order(Group* group, const Keys* one, const Keys* other, int order) noexcept nogil:
    """Whether the product's order divides `order`, on the variables that `one` moves."""
    cdef Literal literal
    cdef size_t index
    for index in range(one.size):
        literal = positive(rank_at(one, index))
        group.budget.spent += LOOKUP_STEPS * order
        for _ in range(order):
            literal = image_of(other, image_of(one, literal))
        if literal != positive(rank_at(one, index)):
            return False
    return True


cdef void conjugate(Group* group, const Keys* permutation, const Keys* renaming, Keys* result) noexcept nogil:
    require(result != permutation and result != renaming)
    cdef Literal literal, image
    cdef size_t index
    result.size = 0
    for index in range(permutation.size):
        literal = image_of(renaming, positive(rank_at(permutation, index)))
        image = image_of(renaming, payload_at(permutation, index))
        push_key(result, variable_of(literal), negate_if(image, is_negative(literal)))
    sort_keys(result)
    group.budget.spent += 2 * LOOKUP_STEPS * permutation.size


cdef void count_kinds(const SwapChains* chains, Group* group) noexcept nogil:
    """A variable in a row is moved by at most two swaps of its chain, and an edge by up to four."""
    cdef uint32_t chain, swap, move, role, own, others, crossed = 0
    cdef bint is_graph, is_crossed
    cdef Keys generator
    cdef size_t index
    for chain in range(chain_count(chains)):
        is_graph = is_crossed = False
        swap = chains.swaps.data[chains.starts.data[chain]]
        generator = generator_at(group, swap)
        for index in range(generator.size):
            move, own, others = group.latest[rank_at(&generator, index)], 0, 0
            while move and has_steps_left(group.budget):
                role = chains.roles.data[group.owner.data[move - 1]]
                own += role == chain + 1
                others += role != chain + 1 and role != UNCHAINED and role != REPLACED
                move = group.earlier.data[move - 1]
                group.budget.spent += 1
            is_graph |= own > 2
            is_crossed |= others > 0
        group.budget.counts.graph_symmetries += is_graph
        group.budget.counts.row_symmetries += not is_graph and not is_crossed
        crossed += is_crossed and not is_graph
    group.budget.counts.row_column_symmetries += crossed // 2
    group.budget.counts.row_symmetries += crossed % 2
