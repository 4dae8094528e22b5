"""Python's way into bounded variable addition, a pass from formula to formula."""

from libc.stdint cimport uint32_t, uint64_t

from treengeling.core.buffers cimport numbers_in, numbers_of
from treengeling.core.pooled cimport Call, Pooled
from treengeling.nodes.addition.add cimport Addition, run_addition


cdef enum:
    MAX_VARIABLE = (1 << 28) - 1  # as for the input


cdef void add_task(Call* call) noexcept nogil:
    run_addition(<Addition*> call.output, call.numbers, call.count)


cdef class Pass(Pooled):
    cdef Addition addition


def add_variables(
    literals, uint32_t variables, uint64_t steps, bint with_proof, stop, uint32_t least_gain,
    uint32_t least_percent,
):
    cdef Pass owner = Pass(stop)
    cdef Addition* addition = &owner.addition
    cdef Call call
    call.numbers = numbers_in(literals)
    call.count = len(literals)
    call.output = addition
    if call.count and call.numbers[call.count - 1]:
        raise ValueError("the last clause is not ended by 0")
    if variables > MAX_VARIABLE or not least_gain:
        raise ValueError(f"variables must be at most {MAX_VARIABLE}, and least_gain at least 1")
    if max(int(literals.max(initial=0)), -int(literals.min(initial=0))) > variables:
        raise ValueError(f"a clause has a variable past {variables}")
    addition.highest, addition.max_variable, addition.steps = variables, MAX_VARIABLE, steps
    addition.least_gain, addition.least_percent = least_gain, least_percent
    addition.formula.stop, addition.formula.with_proof = &owner.stop.flag, with_proof
    owner.run(add_task, &call)
    if not addition.result.size:
        addition.counts.added_variables = addition.counts.saved_clauses = addition.counts.broken_ties = 0
        return None, variables, b"", addition.counts
    proof = owner.take(&addition.formula.proof)
    return numbers_of(&addition.result), addition.highest, proof, addition.counts
