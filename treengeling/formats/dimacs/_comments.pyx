"""Collect the comments that say what to count, from the words that the scanner hands over.

Nothing here raises a fault, since for a plain solve these lines are comments like any other.
`count_comments.py` judges what was collected.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

import re

import numpy as np

from treengeling.formats.dimacs.multiplier import LONGEST_MULTIPLIER
from treengeling.formats.faults import PAST_THE_LIMIT, Fault, quote
from treengeling.formats.formula import MAX_VARIABLE

cdef enum:
    LONGEST_WORD = 256
    MOST_WORDS = 16  # that are kept of a line which lists no variables
    FIRST_CAPACITY = 1024  # variables

cdef int64_t max_variable = MAX_VARIABLE
cdef frozenset WEIGHT_OPENERS = frozenset([b"w", b"weight", b"weights"])
cdef frozenset OPENERS = WEIGHT_OPENERS | {b"p", b"t", b"ind", b"must"}

# Each must fit what tools write, and not a remark such as `c w 3 5` or `c t is the time`.
WEIGHTS = re.compile(
    rb"(w|weight) [-+]?\d+ [-+]?\d*[./e][-+]?\d"  # a literal and its weight
    rb"|weights [-+.]?\d\S* [-+.]?\d"  # all weights on one line
    rb"|t (pw|wp?|a)mc\b"  # a type that has weights
)
TYPE = re.compile(rb"t (p?mc)\b")
MULTIPLIER = re.compile(rb"must multiply (?:by(?![a-z]) ?|(?=\d))(.*)")
GARBLED_SHOW = re.compile(rb"p show[^a-z]")


cdef class VariableLines:
    """The variables of all lines of one kind. Memory follows the distinct ones."""

    def __cinit__(self):
        self.view = self.storage = np.empty(FIRST_CAPACITY, np.int32)

    def variables(self):
        """Ascending, each once."""
        ordered = np.sort(self.storage[:self.size])
        return ordered[np.diff(ordered, prepend=np.int32(0)) != 0]

    cdef int add(self, int32_t variable, int64_t line) except -1:
        if self.size == self.view.shape[0]:
            self.make_room()
        self.view[self.size] = variable
        self.size += 1
        if variable > self.highest:
            self.highest, self.highest_line = variable, line
        return 0

    cdef int make_room(self) except -1:
        """Drop the repeats. Half of the new storage is free, so each variable pays little for sorting."""
        distinct = self.variables()
        self.size = distinct.size
        self.view = self.storage = np.empty(max(2 * self.size, FIRST_CAPACITY), np.int32)
        self.storage[:self.size] = distinct
        return 0

    cdef int refuse(self, str cause, int64_t line) except -1:
        if self.fault is None:
            self.fault = Fault(cause, line)
        return 0


cdef class CountComments:
    """For each comment the scanner calls `begin`, `take_word` for as long as that returns True, and `end`."""

    def __cinit__(self):
        self.show = VariableLines()  # c p show 1 2 0
        self.ind = VariableLines()  # c ind 1 2 0
        self.multipliers = []  # the text and the line of the first two
        self.types = {}  # the first line of `c t mc`, and that of `c t pmc`
        self.words = []  # of the present comment, in lower case

    cdef void begin(self, int64_t line) noexcept:
        self.line = line

    cdef Py_ssize_t longest_word(self) except -1:
        """Of a longer word the scanner hands over one byte more than this, and skips the rest of the line."""
        if self.words and self.words[0] == b"must":
            return LONGEST_MULTIPLIER
        return LONGEST_WORD

    cdef bint take_word(self, const uint8_t* start, Py_ssize_t length) except -1:
        if length == 1 and start[0] in b"cC" and self.words:
            self.end()  # a line was appended to one that lacked its line end
            return True
        if self.open_list is not None:
            return self.take_variable(start, length)
        if not self.words and start[0] not in b"ptimwPTIMW":  # most comments end here, at little cost
            return False
        if not self.take_opening_word(start[:length].lower()):
            return False
        if len(self.words) == 2 and self.words[0] == b"ind":
            if start[0] not in b"+-0123456789":
                return False
            self.begin_list(self.ind)
            return self.take_variable(start, length)
        return True

    cdef bint take_opening_word(self, bytes word) except -1:
        if not self.words and (word not in OPENERS or (self.weight_line and word in WEIGHT_OPENERS)):
            return False
        if len(self.words) == MOST_WORDS:
            self.words.append(b"...")
            return False
        self.words.append(word)
        if len(self.words) == 2 and self.words[0] == b"p":
            if word == b"show":
                self.begin_list(self.show)
            elif word.startswith(b"weight"):
                self.weight_line = self.weight_line or self.line
                self.words.clear()
                return False
        return True

    cdef bint take_variable(self, const uint8_t* start, Py_ssize_t length) except -1:
        cdef int64_t variable = natural_number(start, length)
        if self.open_list.fault is not None:
            return False
        if self.has_its_zero:
            return self.refuse_word(start[:length], " after its '0'")
        if variable < 0:
            return self.refuse_word(start[:length], ", which is no variable")
        if variable > max_variable:
            return self.refuse_word(start[:length], f", {PAST_THE_LIMIT}")
        if variable == 0:
            self.has_its_zero = True
        else:
            self.open_list.add(variable, self.line)
        return True

    cdef bint refuse_word(self, bytes word, str why) except -1:
        self.open_list.refuse(f"the projection has {quote(word)}{why}", self.line)
        return False

    cdef int begin_list(self, VariableLines lines) except -1:
        lines.first_line = lines.first_line or self.line
        self.open_list, self.has_its_zero = lines, False
        return 0

    cdef int end(self) except -1:
        if self.open_list is None:
            if self.words:
                self.take_line(b" ".join(self.words))
        elif not self.has_its_zero:
            self.open_list.refuse("a projection must end in 0", self.line)
        self.open_list = None
        self.words.clear()
        return 0

    cdef int take_line(self, bytes text) except -1:
        if WEIGHTS.match(text):
            self.weight_line = self.weight_line or self.line
        elif found := TYPE.match(text):
            self.types.setdefault(found[1], self.line)
        elif found := MULTIPLIER.match(text):
            if len(self.multipliers) < 2:
                self.multipliers.append((found[1], self.line))
        elif GARBLED_SHOW.match(text):
            self.show.refuse(f"a projection must read 'c p show 1 2 0', not {quote(b'c ' + text)}", self.line)
        return 0


cdef int64_t natural_number(const uint8_t* start, Py_ssize_t length) noexcept:
    """The word's value, or -1 if it is none. All values past the variable limit count as one."""
    cdef Py_ssize_t index, first = start[0] == b"+"
    cdef int64_t value = 0
    if first == length or length > LONGEST_WORD:
        return -1
    for index in range(first, length):
        if not c"0" <= start[index] <= c"9":
            return -1
        value = min(10 * value + (start[index] - c"0"), max_variable + 1)
    return value
