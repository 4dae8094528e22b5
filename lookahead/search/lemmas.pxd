from treengeling.lookahead.search.solver cimport Lemmas
from treengeling.nodes.base.literals cimport Literal


cdef void write_lemma(Lemmas* lemmas, Literal first, Literal second) noexcept nogil
cdef void extend_suffix(Lemmas* lemmas, Literal external) noexcept nogil
cdef void write_refutation(Lemmas* lemmas, size_t deletions_size, bint is_temporary) noexcept nogil
cdef void write_deletions(Lemmas* lemmas, size_t kept) noexcept nogil
