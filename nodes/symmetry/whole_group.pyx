"""The symmetries of a formula as it is, for an isomorph-free search. Memory goes with the caller's pool."""

from libc.stdlib cimport abs

from treengeling.nodes.base.literals cimport Literal, Value, Variable, literal_of, positive, variable_of
from treengeling.nodes.base.memory cimport allocate
from treengeling.nodes.base.vectors cimport Keys, no_keys, no_words, payload_at, push, push_key
from treengeling.nodes.symmetry.budget cimport has_steps_left
from treengeling.nodes.symmetry.formula cimport read_formula, rewrite
from treengeling.nodes.symmetry.group cimport (
    Group, add_if_symmetry, generator_count, list_generator, list_orbit, stabilise_variable, trivial_group,
)
from treengeling.nodes.symmetry.partition cimport Graph, Partition, cell_size, coarsest_partition, graph_of
from treengeling.nodes.symmetry.search cimport complete_base, extend_base, find_generators
from treengeling.nodes.symmetry.swap_chains cimport SwapChains, chain_count, find_chains


cdef enum:
    FAILURE_PART = 50  # of the budget, for the searches that fail while it looks for chains


cdef struct Search:  # its parts point to each other, so it is never moved
    Formula formula
    Graph graph
    Partition partition
    Group group


cdef void find_whole_group(
    const Input* source, const uint32_t* is_shown, Budget* budget, WholeGroup* found
) noexcept nogil:
    """The result counts only if steps are left. `is_shown` is by number; the clauses must tell those apart.

    The search gives generators for each stabiliser along its base. That starts with shown literals, until all
    of them are fixed. So their orbits give the size of the group on the shown literals.
    """
    cdef Search search
    if not start_search(source, budget, &search):
        return
    cdef Keys base = no_keys()
    cdef size_t variable, index
    for variable in range(search.formula.names.size):
        if is_shown[search.formula.names.data[variable]] and has_steps_left(budget):
            if cell_size(&search.partition, positive(variable)) > 1:
                extend_base(&search.partition, &base, positive(variable))
    cdef size_t shown_base = base.size
    complete_base(&search.partition, &base)
    budget.is_exhaustive, budget.failure_steps = True, budget.limit
    if has_steps_left(budget):
        find_generators(&search.partition, &base, &search.group)
    for index in range(generator_count(&search.group)):
        list_generator(&search.group, index, &found.moves)
    base.size = shown_base
    measure_orbits(&search.group, &base, &found.orbit_sizes)


cdef void find_swap_chains(const Input* source, Budget* budget, WholeGroup* found) noexcept nogil:
    cdef Search search
    if not start_search(source, budget, &search):
        return
    cdef Keys base = no_keys()
    cdef uint32_t index
    budget.failure_steps = budget.limit // FAILURE_PART
    complete_base(&search.partition, &base)
    find_generators(&search.partition, &base, &search.group)
    cdef SwapChains chains = find_chains(&search.group)
    for index in range(chain_count(&chains)):
        push(&found.chain_lengths, chains.starts.data[index + 1] - chains.starts.data[index])
    for index in chains.swaps.data[:chains.swaps.size]:
        list_generator(&search.group, index, &found.moves)


cdef bint start_search(const Input* source, Budget* budget, Search* search) noexcept nogil:
    """False if there is nothing to search."""
    if not read_without_repeats(source, budget, &search.formula):
        return False
    search.graph = graph_of(&search.formula, budget)
    search.partition = coarsest_partition(&search.graph, &search.formula, budget)
    search.group = trivial_group(&search.formula, budget)
    return True


cdef bint are_symmetries(
    const Input* source, const int32_t* moves, size_t count, Budget* budget
) noexcept nogil:
    """The moves are in the form of `WholeGroup.moves`, and have only variables of the clauses."""
    cdef Formula formula
    if not read_without_repeats(source, budget, &formula):
        return False
    cdef Group group = trivial_group(&formula, budget)
    cdef Keys permutation = no_keys()
    cdef Literal image
    cdef Variable* variables = <Variable*> allocate((source.variables + 1) * sizeof(Variable))
    cdef size_t index
    for index in range(formula.names.size):
        variables[formula.names.data[index]] = index
    for index in range(0, count, 2):
        if moves[index]:
            image = literal_of(variables[abs(moves[index + 1])], moves[index + 1] < 0)
            push_key(&permutation, variables[moves[index]], image)
        elif add_if_symmetry(&group, &permutation):
            permutation.size = 0
        else:
            return False
    return True


cdef bint read_without_repeats(const Input* source, Budget* budget, Formula* formula) noexcept nogil:
    """False if there is nothing to search."""
    formula[0] = read_formula(source, budget)
    rewrite(formula, <Value*> allocate(2 * formula.names.size), budget)
    return not formula.refuted and formula.names.size > 0 and has_steps_left(budget)


cdef void measure_orbits(Group* group, const Keys* base, Words* sizes) noexcept nogil:
    cdef Words orbit = no_words()
    cdef Literal literal
    cdef size_t index
    for index in range(base.size):
        literal = payload_at(base, index)
        list_orbit(group, literal, &orbit)
        push(sizes, orbit.size)
        stabilise_variable(group, variable_of(literal))
