"""Takes the order of an isomorph-free search into the core."""

from libc.stdint cimport int32_t

from treengeling.core.buffers cimport numbers_in
from treengeling.core.pooled cimport Call
from treengeling.nodes.base.literals cimport from_signed
from treengeling.nodes.base.vectors cimport Words, push
from treengeling.nodes.minimality.state cimport MAX_VERTICES
from treengeling.nodes.state.order cimport FIXED_VARIABLE

import math

import numpy as np

from treengeling.common.order import TRUE

assert TRUE == FIXED_VARIABLE + 1


cdef void literals_task(Call* call) noexcept nogil:
    cdef Words* literals = <Words*> call.output
    cdef int32_t number
    literals.size = 0
    for number in call.numbers[:call.count]:
        push(literals, from_signed(number))


cdef void copy_literals(Pooled owner, Words* target, numbers):
    cdef Call call
    call.output, call.numbers, call.count = target, numbers_in(numbers), len(numbers)
    owner.run(literals_task, &call)


cdef void copy_order(Pooled owner, Order* target, order, uint32_t variables):
    check_order(order, variables)
    copy_literals(owner, &target.literals, order.literals)
    copy_literals(owner, &target.generators, order.generators)
    target.vertices, target.rows, target.log_size = order.vertices, order.rows, math.log(order.size)


def check_order(order, variables):
    positions, named = order.literals.size, np.abs(order.literals.astype(np.int64))
    named = named[named != TRUE]
    if not np.all((named > 0) & (named <= variables)) or np.unique(named).size < named.size:
        raise ValueError("the order is not one of this formula")
    if order.vertices:
        is_right = 0 <= order.rows < order.vertices <= MAX_VERTICES
        is_right &= 0 < positions == math.comb(order.vertices, 2)
    else:
        images = np.sort(np.abs(order.generators.reshape(-1, max(positions, 1))))
        is_right = order.size > 1 and images.size and np.all(images == np.arange(1, positions + 1))
    if not is_right:
        raise ValueError("the group does not permute the order")
