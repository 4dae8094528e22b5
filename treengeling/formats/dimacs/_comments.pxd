from libc.stdint cimport int32_t, int64_t, uint8_t


cdef class VariableLines:
    cdef readonly object fault
    cdef readonly int64_t first_line
    cdef readonly int32_t highest
    cdef readonly int64_t highest_line
    cdef object storage
    cdef int32_t[::1] view
    cdef Py_ssize_t size

    cdef int add(self, int32_t variable, int64_t line) except -1
    cdef int make_room(self) except -1
    cdef int refuse(self, str cause, int64_t line) except -1


cdef class CountComments:
    cdef readonly VariableLines show
    cdef readonly VariableLines ind
    cdef readonly list multipliers
    cdef readonly dict types
    cdef readonly int64_t weight_line
    cdef int64_t line
    cdef list words
    cdef VariableLines open_list
    cdef bint has_its_zero

    cdef void begin(self, int64_t line) noexcept
    cdef Py_ssize_t longest_word(self) except -1
    cdef bint take_word(self, const uint8_t* start, Py_ssize_t length) except -1
    cdef bint take_opening_word(self, bytes word) except -1
    cdef bint take_variable(self, const uint8_t* start, Py_ssize_t length) except -1
    cdef bint refuse_word(self, bytes word, str why) except -1
    cdef int begin_list(self, VariableLines lines) except -1
    cdef int end(self) except -1
    cdef int take_line(self, bytes text) except -1
