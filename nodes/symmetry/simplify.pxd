from treengeling.nodes.base.vectors cimport Words
from treengeling.nodes.symmetry.budget cimport Budget
from treengeling.nodes.symmetry.formula cimport Formula


cdef void simplify_formula(Formula* formula, const Words* units, Budget* budget) noexcept nogil
