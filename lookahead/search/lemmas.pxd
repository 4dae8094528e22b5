from treengeling.lookahead.search.explorer cimport Lemmas
from treengeling.nodes.base.literals cimport Literal


cdef void write_lemma(Lemmas* lemmas, Literal first, Literal second) noexcept nogil
cdef void extend_suffix(Lemmas* lemmas, Literal external) noexcept nogil
cdef void write_refutation(Lemmas* lemmas, size_t held_size, bint hold) noexcept nogil
cdef void delete_held(Lemmas* lemmas, size_t held_size) noexcept nogil
