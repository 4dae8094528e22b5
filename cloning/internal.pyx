"""The internal clone: the root's remaining variables and clauses, without its past.

The root must be compact. Its internal variables are then the clone's external ones, so it can read a
model of any node of the tree as an assignment of its own.
"""

from treengeling.cloning.arrays cimport take_own_arrays
from treengeling.cloning.split cimport disown_clauses
from treengeling.nodes.base.intrinsics cimport require
from treengeling.nodes.base.literals cimport Variable
from treengeling.nodes.base.memory cimport return_free_memory
from treengeling.nodes.base.vectors cimport Bytes, no_words, push
from treengeling.nodes.solver cimport BRANCH, release_clauses, release_variables
from treengeling.nodes.state.externals cimport Externals


cdef void clone_internally(Solver* clone, const Solver* root) noexcept nogil:
    cdef Variable variable
    require(root.trail.size == 0 or root.suspended)
    clone[0] = root[0]
    clone.externals = Externals(no_words(), no_words(), no_words(), no_words())
    clone.proof.piece = Bytes(NULL, 0, 0)
    clone.role = BRANCH
    clone.assumptions = no_words()
    take_own_arrays(clone)
    for variable in range(root.variables):
        push(&clone.externals.outward, variable)
        push(&clone.externals.inward, variable)
        push(&clone.externals.names, root.externals.names.data[root.externals.outward.data[variable]])
    if not clone.proof.mirrored:
        disown_clauses(clone, NULL)


cdef void retire_root(Solver* root) noexcept nogil:
    """Free the clauses of a root that has been cloned. From now on it can only extend models."""
    release_clauses(root)
    release_variables(root)
    return_free_memory()
