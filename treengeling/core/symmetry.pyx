"""Python's way into symmetry breaking."""

from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.string cimport memset

from treengeling.core.buffers cimport checked_numbers, numbers_in, numbers_of
from treengeling.core.pooled cimport Call, Pooled, StopFlag
from treengeling.nodes.symmetry.breaking cimport find_breaking_clauses, find_lex_leaders
from treengeling.nodes.symmetry.budget cimport Budget, Counts, is_stopped
from treengeling.nodes.symmetry.formula cimport Input, Trace
from treengeling.nodes.symmetry.lex cimport Output


cdef enum:
    STEPS_PER_VISIT = 8  # a checker's visit of a clause under a witness takes about that long


cdef struct Pass:
    Input source
    uint32_t lex_length
    Budget budget
    bint traced
    bint only_lex
    Trace trace
    Output output


cdef void breaking_task(Call* call) noexcept nogil:
    cdef Pass* work = <Pass*> call.output
    cdef Trace* trace = &work.trace if work.traced else NULL
    if work.only_lex:
        find_lex_leaders(&work.source, work.lex_length, &work.budget, &work.output)
    else:
        find_breaking_clauses(&work.source, work.lex_length, &work.budget, trace, &work.output)


def break_symmetry(
    literals, int32_t variables, frozen, uint64_t steps, uint32_t lex_length, StopFlag stop not None,
    size_t memory_limit=0, bint traced=False, list lex=None, bint only_lex=False,
):
    if traced and lex_length and lex is None:
        raise ValueError("traced lex-leader constraints need a list to go to")
    if variables < 0:
        raise ValueError("the number of variables is negative")
    numbers, kept = checked_numbers(literals, variables), checked_numbers(frozen, variables)
    if len(numbers) and numbers[len(numbers) - 1]:
        raise ValueError("the last clause has no 0")
    cdef Pooled memory = Pooled(stop, memory_limit)
    cdef Pass work
    cdef Call call
    memset(&work, 0, sizeof(Pass))
    work.source = Input(numbers_in(numbers), len(numbers), variables, numbers_in(kept), len(kept))
    work.lex_length, work.output.variables = lex_length, variables
    work.budget.limit, work.budget.stop = steps, &stop.flag
    work.traced, work.trace.visits_left = traced, steps // STEPS_PER_VISIT
    work.only_lex, call.output = only_lex, &work
    memory.run(breaking_task, &call)
    cdef Counts* counts = &work.budget.counts
    cdef bint ran_out = counts.symmetry_out_of_budget
    if is_stopped(&work.budget):
        memset(counts, 0, sizeof(Counts))
        counts.symmetry_out_of_budget = ran_out  # a user whose time limit struck still wants to know
        work.output.numbers.size, work.output.variables = 0, variables
    elif work.output.order.size:
        lex += numbers_of(&work.output.order), numbers_of(&work.output.moves)
        lex.append(numbers_of(&work.output.lengths))
    counts.symmetry_steps = work.budget.spent
    counts.symmetry_units = counts.negation_units + counts.clause_units + counts.orbitopal_units
    proof = memory.take(&work.trace.proof) if work.output.numbers.size else b""
    return numbers_of(&work.output.numbers), work.output.variables, counts[0], proof
