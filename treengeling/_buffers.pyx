"""Copies and checks the arrays that pass between NumPy and the core."""

from libc.stdint cimport int32_t, uint8_t
from libc.string cimport memcpy

from treengeling.cloning.arrays cimport Array
from treengeling.nodes.base.vectors cimport Words

import numpy as np


cdef copy_of(const void* data, size_t size):
    cdef uint8_t[::1] copy = np.empty(size, np.uint8)
    if size:
        memcpy(&copy[0], data, size)
    return np.asarray(copy)


cdef list snapshot_of(const void* state, size_t size, const Array* arrays, int count):
    cdef int index
    parts = [copy_of(arrays[index].data[0], arrays[index].bytes) for index in range(count)]
    return [copy_of(state, size), *parts]


cdef void read_state(snapshot, void* state, size_t size):
    cdef const uint8_t[::1] view = snapshot[0]
    if <size_t> view.shape[0] != size:
        raise ValueError("the snapshot is from another build of treengeling")
    memcpy(state, &view[0], size)


cdef void borrow_arrays(snapshot, Array* arrays, int count):
    cdef const uint8_t[::1] view
    cdef int index
    if [len(part) for part in snapshot[1:]] != [arrays[index].bytes for index in range(count)]:
        raise ValueError("the snapshot is damaged")
    for index in range(count):
        view = snapshot[index + 1]
        arrays[index].data[0] = <void*> &view[0]


cdef numbers_of(const Words* words):
    return copy_of(words.data, words.size * sizeof(int32_t)).view(np.int32)


cdef tuple take_numbers(Words* words):
    numbers = numbers_of(words)
    words.size = 0
    return tuple(numbers.tolist())


cdef checked_numbers(literals, size_t variables):
    numbers = np.asarray(literals, np.int32)
    if max(int(numbers.max(initial=0)), -int(numbers.min(initial=0))) > variables:
        raise ValueError("a clause has an unknown variable")
    return numbers
