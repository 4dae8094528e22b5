"""Python's way to the tree of a list of cubes."""

from libc.stdint cimport int32_t

from treengeling.core.buffers cimport numbers_in, numbers_of
from treengeling.core.pooled cimport Call, Pooled
from treengeling.lookahead.cube_tree cimport CubeTree, grow_cube_tree
from treengeling.nodes.base.vectors cimport no_words


cdef struct Growth:
    CubeTree tree
    const int* stop


cdef void grow_task(Call* call) noexcept nogil:
    cdef Growth* growth = <Growth*> call.output
    grow_cube_tree(&growth.tree, call.numbers, call.count, growth.stop)


def cube_tree(cubes, stop):
    cdef Pooled owner = Pooled(stop)
    cdef Growth growth = Growth(CubeTree(no_words(), no_words(), False, False), &owner.stop.flag)
    cdef Call call
    call.numbers, call.count, call.output = <const int32_t*> numbers_in(cubes), len(cubes), &growth
    owner.run(grow_task, &call)
    forks, exclusions = numbers_of(&growth.tree.forks), numbers_of(&growth.tree.exclusions)
    return forks, exclusions, bool(growth.tree.is_tangled)
