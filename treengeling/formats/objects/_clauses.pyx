"""Check and flatten clauses that come as Python iterables, in one pass."""

from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.number cimport PyNumber_Index
from libc.stdint cimport int32_t

from collections.abc import Mapping
from time import monotonic

import numpy as np

from treengeling.formats.faults import clause_error, describe, literal_error
from treengeling.formats.formula import MAX_VARIABLE, Formula


cdef extern from "Python.h":
    int PyByteArray_Resize(object array, Py_ssize_t size) except -1
    char* PyByteArray_AS_STRING(object array)


cdef enum:
    LITERALS_PER_POLL = 1 << 15

cdef double SECONDS_PER_POLL = 0.02
cdef long long max_variable = MAX_VARIABLE
cdef tuple BOOLS = (bool, np.bool_)
# These iterate, and some yield integers, but nobody means them as a clause.
cdef tuple FALSE_CLAUSES = (str, bytes, bytearray, Mapping)


def collect_clauses(object clauses, object poll) -> Formula:
    cdef Collector collector = Collector(poll)
    cdef bint may_be_slow = not isinstance(clauses, (list, tuple))
    cdef object clause
    for clause in clauses:
        collector.add_clause(clause)
        if may_be_slow:
            collector.poll_if_overdue()
    return Formula(np.frombuffer(collector.storage, dtype=np.int32), collector.highest, collector.clauses)


cdef class Collector:
    cdef readonly bytearray storage
    cdef readonly Py_ssize_t size
    cdef readonly Py_ssize_t clauses
    cdef readonly int32_t highest
    cdef object poll
    cdef double next_poll

    def __cinit__(self, object poll=None):
        self.storage = bytearray()
        self.poll = poll

    def add(self, object clause):
        cdef Py_ssize_t size = self.size
        cdef int32_t highest = self.highest
        try:
            self.add_clause(clause)
        except BaseException:
            self.size, self.highest = size, highest
            PyByteArray_Resize(self.storage, size * sizeof(int32_t))
            raise

    def extend(self, object formula):
        self.storage.extend(formula.literals.view(np.uint8).data)
        self.size += formula.literals.size
        self.clauses += formula.clauses
        self.highest = max(self.highest, formula.variables)

    cdef int add_clause(self, object clause) except -1:
        cdef object item
        if type(clause) is not list and type(clause) is not tuple:
            clause = self.items_of(clause)
        for item in clause:
            self.append(self.literal_of(item))
        self.append(0)
        self.clauses += 1
        return 0

    cdef object items_of(self, object clause):
        if not isinstance(clause, FALSE_CLAUSES):
            try:
                return iter(clause)
            except TypeError:
                pass
        raise clause_error(self.clauses, f"{describe(clause)} is no sequence of literals")

    cdef int32_t literal_of(self, object item) except 0:
        cdef int overflow
        cdef object integer = item if type(item) is int else self.integer_of(item)
        cdef long long literal = PyLong_AsLongLongAndOverflow(integer, &overflow)
        if overflow or literal == 0 or not -max_variable <= literal <= max_variable:
            raise literal_error(self.clauses, integer)
        self.highest = max(self.highest, abs(<int32_t> literal))
        return literal

    cdef object integer_of(self, object item):
        if not isinstance(item, BOOLS):
            try:
                return PyNumber_Index(item)
            except TypeError:
                pass
        raise clause_error(self.clauses, f"{describe(item)} is no integer")

    cdef int append(self, int32_t literal) except -1:
        PyByteArray_Resize(self.storage, (self.size + 1) * sizeof(int32_t))
        (<int32_t*> PyByteArray_AS_STRING(self.storage))[self.size] = literal
        self.size += 1
        if self.size % LITERALS_PER_POLL == 0 and self.poll is not None:
            self.poll()
        return 0

    cdef int poll_if_overdue(self) except -1:
        """A generator may think for long between clauses, so counting literals is not enough."""
        cdef double now = monotonic()
        if now >= self.next_poll:
            self.next_poll = now + SECONDS_PER_POLL
            self.poll()
        return 0
