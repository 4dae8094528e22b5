from treengeling.nodes.solver cimport Solver


cdef void clone_internally(Solver* clone, const Solver* root) noexcept nogil
cdef void retire_root(Solver* root) noexcept nogil
