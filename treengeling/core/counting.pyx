"""Python's way into what prepares a formula for a count."""

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport abs

from treengeling.core.buffers cimport address_of, checked_numbers, numbers_in
from treengeling.core.node cimport Node
from treengeling.core.pooled cimport Call, Pooled
from treengeling.nodes.base.partition cimport leader_of, unite
from treengeling.nodes.compact cimport compact
from treengeling.nodes.count.decomposition cimport Decomposition, decompose
from treengeling.nodes.count.depths cimport find_depths
from treengeling.nodes.count.linear cimport remove_linear_systems
from treengeling.nodes.count.support cimport HIDDEN, SHOWN, SUPPORT, find_support
from treengeling.nodes.solver cimport FROZEN, is_active, is_stopped

import numpy as np


cdef struct DepthSearch:
    uint32_t variables
    uint32_t* depths
    const int* stop


cdef void support_task(Call* call) noexcept nogil:
    cdef uint8_t* roles = <uint8_t*> call.output
    cdef uint32_t variable
    if not call.solver.refuted and not is_stopped(call.solver):
        call.result = remove_linear_systems(call.solver, roles)
    for variable in range(call.solver.variables):
        if call.count and roles[variable] == SHOWN and is_active(call.solver, variable):
            call.solver.flags[variable] |= FROZEN
    if not call.solver.refuted and not is_stopped(call.solver):
        find_support(call.solver, roles)
    for variable in range(call.solver.variables):
        if roles[variable] == SUPPORT:
            call.solver.flags[variable] |= FROZEN
    compact(call.solver)


cdef void depths_task(Call* call) noexcept nogil:
    cdef DepthSearch* search = <DepthSearch*> call.output
    cdef Decomposition best = decompose(call.numbers, call.count, search.variables, call.steps, search.stop)
    find_depths(&best, search.depths, search.variables)
    call.result = best.width


def freeze_support(Node node not None, is_shown, bint keeps_shown):
    roles = np.where(is_shown, SHOWN, HIDDEN).astype(np.uint8)
    cdef Call call
    if not len(roles) == node.solver.variables == node.solver.externals.inward.size:
        raise ValueError("the node must be as it was loaded")
    call.output, call.count = address_of(roles, np.uint8), keeps_shown
    dimension = node.run(support_task, &call)
    return dimension, roles != HIDDEN


def decomposition_depths(clauses, uint32_t variables, uint64_t effort, stop):
    numbers, depths = checked_numbers(clauses, variables), np.zeros(variables, np.int32)
    cdef Pooled memory = Pooled(stop)
    cdef DepthSearch search = DepthSearch(variables, <uint32_t*> numbers_in(depths), &memory.stop.flag)
    cdef Call call
    call.output, call.numbers, call.count, call.steps = &search, numbers_in(numbers), len(numbers), effort
    return depths, memory.run(depths_task, &call)


def component_labels(clauses, size_t variables):
    numbers, labels = checked_numbers(clauses, variables), np.arange(variables + 1, dtype=np.int32)
    cdef uint32_t* parents = <uint32_t*> numbers_in(labels)
    cdef const int32_t* literals = numbers_in(numbers)
    cdef size_t index
    for index in range(1, <size_t> len(numbers)):
        if literals[index] and literals[index - 1]:
            unite(parents, abs(literals[index]), abs(literals[index - 1]))
    for index in range(variables + 1):
        parents[index] = leader_of(parents, index)
    return labels
