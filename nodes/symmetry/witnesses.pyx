"""The proof that literals of an orbit may be taken to imply its leader, in DSR.

The witness of each is a symmetry that maps the leader to it: a product of the generators along a shortest
path. Where the literal is true and the leader false, it turns a model into one with the leader true.
"""

from libc.stdint cimport uint8_t, uint32_t

from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Variable, is_negative, negate, negate_if, positive, variable_of
from treengeling.nodes.base.memory cimport allocate, release
from treengeling.nodes.base.vectors cimport Keys, no_words, payload_at, push, rank_at, release_words
from treengeling.nodes.state.proof cimport ADD, DELETE
from treengeling.nodes.symmetry.budget cimport is_stopped
from treengeling.nodes.symmetry.formula cimport Formula, Trace
from treengeling.nodes.symmetry.group cimport generator_at
from treengeling.nodes.symmetry.trace cimport write_clause


cdef struct SchreierTree:
    Literal* parents  # by literal of the orbit
    uint32_t* generators  # by literal of the orbit: the generator that maps its parent to it, plus one
    Literal* images  # by variable that the product at hand has touched
    uint8_t* is_touched
    Words touched
    Words spare


cdef bint trace_implications(Group* group, Literal leader, const Words* followers) noexcept nogil:
    """Prove that each follower implies the leader. False, with nothing written, if checking takes too long.

    The implications last until `write_deletions`. The leader's negation as a follower gives the unit. The
    generators that are not retired must map the proof's clauses to implied ones.
    """
    require(group.formula.trace and group.lookup.first)
    cdef const Formula* formula = group.formula
    cdef Trace* trace = formula.trace
    cdef size_t variables = formula.names.size
    cdef size_t proof_size = trace.proof.size, deletions_size = trace.deletions.size
    cdef SchreierTree tree = SchreierTree(
        <Literal*> allocate(2 * variables * sizeof(Literal)),
        <uint32_t*> allocate(2 * variables * sizeof(uint32_t)),
        <Literal*> allocate(variables * sizeof(Literal)), <uint8_t*> allocate(variables),
        no_words(), no_words(),
    )
    cdef Literal follower
    grow_tree(group, leader, &tree)
    for follower in followers.data[:followers.size]:
        if follower != leader and trace.visits_left > 0 and not is_stopped(group.budget):
            multiply_path(group, leader, follower, &tree)
            write_implication(group, leader, follower, &tree)
    release(tree.parents)
    release(tree.generators)
    release(tree.images)
    release(tree.is_touched)
    release_words(&tree.touched)
    release_words(&tree.spare)
    if trace.visits_left <= 0:
        trace.proof.size, trace.deletions.size = proof_size, deletions_size
    return trace.visits_left > 0


cdef void grow_tree(const Group* group, Literal leader, SchreierTree* tree) noexcept nogil:
    cdef Words* queue = &tree.spare
    cdef uint32_t move, generator
    cdef Literal literal, image
    cdef size_t head = 0
    push(queue, leader)
    while head < queue.size:
        literal = queue.data[head]
        head += 1
        move = group.latest[variable_of(literal)]
        while move:
            image = negate_if(payload_at(&group.moves, move - 1), is_negative(literal))
            generator, move = group.owner.data[move - 1], group.earlier.data[move - 1]
            if image != leader and not tree.generators[image] and not group.retired.data[generator]:
                tree.parents[image], tree.generators[image] = literal, generator + 1
                push(queue, image)


cdef void multiply_path(
    const Group* group, Literal leader, Literal follower, SchreierTree* tree
) noexcept nogil:
    """Multiply the generators from the follower back to the leader. Each acts before those met earlier."""
    cdef Keys generator
    cdef Variable variable
    cdef size_t index
    while follower != leader:
        require(tree.generators[follower])
        require(not group.retired.data[tree.generators[follower] - 1])
        generator = generator_at(group, tree.generators[follower] - 1)
        tree.spare.size = 0
        for index in range(generator.size):
            push(&tree.spare, image_under(tree, payload_at(&generator, index)))
        for index in range(generator.size):
            variable = rank_at(&generator, index)
            tree.images[variable] = tree.spare.data[index]
            if not tree.is_touched[variable]:
                tree.is_touched[variable] = True
                push(&tree.touched, variable)
        group.formula.trace.visits_left -= generator.size // 8
        follower = tree.parents[follower]


cdef inline Literal image_under(const SchreierTree* tree, Literal literal) noexcept nogil:
    if not tree.is_touched[variable_of(literal)]:
        return literal
    return negate_if(tree.images[variable_of(literal)], is_negative(literal))


cdef void write_implication(
    const Group* group, Literal leader, Literal follower, SchreierTree* tree
) noexcept nogil:
    """Write the clause with the product as its witness, and make the product the identity again."""
    require(follower != leader and not group.formula.frozen.data[variable_of(follower)])
    cdef const Formula* formula = group.formula
    cdef Words* record = &formula.trace.record
    cdef Variable variable
    require(image_under(tree, leader) == follower)
    record.size = 0
    push(record, leader)
    if follower != negate(leader):
        push(record, negate(follower))
        write_clause(&formula.trace.deletions, DELETE, formula, record.data, 2)
    push(record, leader)
    push(record, leader)
    for variable in tree.touched.data[:tree.touched.size]:
        tree.is_touched[variable] = False
        if tree.images[variable] != positive(variable) and variable != variable_of(leader):
            push(record, positive(variable))
            push(record, tree.images[variable])
            formula.trace.visits_left -= group.lookup.first[variable + 1] - group.lookup.first[variable]
    tree.touched.size = 0
    write_clause(&formula.trace.proof, ADD, formula, record.data, record.size)
