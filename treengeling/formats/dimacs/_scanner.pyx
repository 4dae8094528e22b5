"""Turn DIMACS text, cut into chunks at any byte, into a flat array of literals.

`scan_plain_text` takes integers, spaces and line ends, which is nearly all of a large file, and stops
at anything else. `scan_item` takes one item of any kind, or holds it back if the chunk cuts it.
The scanner only counts; `header_check.py` judges the totals against the header. The words of a comment go to
`CountComments`, until that has no use for the rest.

The literals live in a bytearray. It grows by an eighth with `realloc`, which moves the pages of a
large block without copying them, and NumPy can adopt it as it is.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from treengeling.formats.dimacs._comments cimport CountComments

from treengeling.formats.faults import PAST_THE_LIMIT, Fault, quote
from treengeling.formats.dimacs.foreign import word_cause
from treengeling.formats.formula import MAX_VARIABLE
from treengeling.formats.dimacs.header import parse_header


cdef extern from "Python.h":
    int PyByteArray_Resize(object array, Py_ssize_t size) except -1
    char* PyByteArray_AS_STRING(object array)


# Points into a bytes object. The NUL after its last byte ends every loop and every look ahead.
ctypedef const uint8_t* Cursor

cdef enum:
    LONGEST_WORD = 256
    MOST_HEADER_WORDS = 8
    MOST_PLAIN_DIGITS = 9

cdef enum Section:
    CLAUSES
    HEADER
    TRAILER  # after SATLIB's `%`, which one 0 may follow
    CLOSED

cdef enum LineKind:
    PLAIN_LINE
    XOR_LINE
    BOUND_DUE  # after the `k` that opens a line
    AT_LEAST_LINE
    LAST_BOUND_DUE  # after `<=` or `>=`
    ENDED_LINE

cdef enum Comment:
    NO_COMMENT
    READ_COMMENT
    SKIPPED_COMMENT

cdef struct Totals:
    int64_t clauses  # those that have their 0
    int64_t highest_variable
    int64_t highest_variable_line
    int64_t clause_lines  # lines with a literal or a 0
    int64_t first_clause_line
    int64_t last_clause_line
    int64_t first_open_line  # the first clause line that doesn't end in 0; or 0

cdef struct Output:
    int32_t* literals
    Py_ssize_t size
    Py_ssize_t size_before_line
    int64_t line
    Totals totals

cdef uint64_t max_variable = MAX_VARIABLE
cdef bytes DOS_END_OF_FILE = b"\x1a"
cdef str ONE_ZERO = "must have one 0, at its end"


cdef class Scanner:
    """Raises `Fault` at the first item that is not DIMACS."""

    cdef readonly object header
    cdef readonly object cube_start  # in iCNF, the numbers before the first cube
    cdef int64_t items_due  # the clauses and cubes that must have ended when the latest cube has
    cdef int64_t cube_line  # of the latest cube
    cdef readonly list xor_starts  # the numbers before each XOR line, which is stored as a clause
    cdef readonly list bound_starts  # likewise for each cardinality constraint
    cdef readonly list bounds  # and how many of its literals are true at least
    cdef LineKind line_kind
    cdef bint is_at_most
    cdef list header_words
    cdef bytearray storage
    cdef bytes held_back
    cdef Output output
    cdef Section section
    cdef Comment comment  # that the scanner is in
    cdef readonly CountComments comments
    cdef bint reads_comments

    def __cinit__(self, bint reads_comments=True):
        self.comments = CountComments()
        self.reads_comments = reads_comments
        self.comment = NO_COMMENT
        self.header_words = []
        self.xor_starts, self.bound_starts, self.bounds = [], [], []
        self.storage = bytearray()
        self.held_back = b""
        self.output.line = 1
        self.section = CLAUSES

    @property
    def totals(self) -> dict:
        return self.output.totals

    def feed(self, bytes chunk not None) -> None:
        cdef bytes text = self.held_back + chunk
        cdef Cursor cursor = text
        cdef Cursor end = cursor + len(text)
        self.held_back = b""
        # A literal takes at least a digit and a separator. So does a bound that stands for a 0.
        self.resize_storage(self.output.size + len(text) // 2 + 1)
        while cursor < end:
            if self.comment == SKIPPED_COMMENT:
                cursor = skip_to_line_end(cursor, end)
            elif self.comment == NO_COMMENT and self.section == CLAUSES and self.line_kind == PLAIN_LINE:
                cursor = scan_plain_text(&self.output, cursor)
            if cursor < end:
                cursor = self.scan_item(cursor, end)

    def finish(self) -> bytearray:
        """End the input and give the literals as native int32. The last clause may lack its 0."""
        self.feed(b"\n")
        self.check_cube()
        self.resize_storage(self.output.size)
        return self.storage

    cdef int resize_storage(self, Py_ssize_t literals) except -1:
        PyByteArray_Resize(self.storage, literals * sizeof(int32_t))
        self.output.literals = <int32_t*> PyByteArray_AS_STRING(self.storage)
        return 0

    cdef Cursor scan_item(self, Cursor start, Cursor end) except NULL:
        """Take a line end, a blank, the start of a comment or a word. Return where the next item starts."""
        if start[0] == b"\r" and start + 1 == end:
            return self.hold_back(start, end)
        if is_line_end(start[0]):
            self.end_line()
            return start + (2 if start[0] == b"\r" and start[1] == b"\n" else 1)
        if blank_width(start):
            return start + blank_width(start)
        if is_byte_order_mark(start):
            return start + 3
        if self.comment == READ_COMMENT:
            return self.scan_comment_word(start, end)
        if (start[0] == b"c" or start[0] == b"C") and self.any_c_word_is_comment():
            self.begin_comment()
            return start + 1

        cdef Cursor stop = end_of_word(start, end, LONGEST_WORD)
        if stop - start > LONGEST_WORD:
            raise Fault(self.long_word_cause(start[:stop - start]), self.output.line)
        if stop == end:
            return self.hold_back(start, end)
        self.take_word(start[:stop - start])
        return stop

    cdef void begin_comment(self) noexcept:
        self.comment = READ_COMMENT if self.reads_comments else SKIPPED_COMMENT
        self.comments.begin(self.output.line)

    cdef Cursor scan_comment_word(self, Cursor start, Cursor end) except NULL:
        cdef Py_ssize_t longest = self.comments.longest_word()
        cdef Cursor stop = end_of_word(start, end, longest)
        cdef bint is_too_long = stop - start > longest
        if stop == end and not is_too_long:
            return self.hold_back(start, end)
        if not self.comments.take_word(start, stop - start) or is_too_long:
            self.comment = SKIPPED_COMMENT
        return stop

    cdef Cursor hold_back(self, Cursor start, Cursor end) except NULL:
        self.held_back = start[:end - start]
        return end

    cdef bint any_c_word_is_comment(self) noexcept:
        """After a literal only a lone `c` opens a comment: `1 c2 0` is a slip, and would lose its 0."""
        if self.section == HEADER:
            return len(self.header_words) >= 3
        return not line_has_numbers(&self.output) or not clause_is_open(&self.output)

    cdef int take_word(self, bytes word) except -1:
        cdef bint opens_line = not line_has_numbers(&self.output)
        if word == b"c" or word == b"C":
            self.begin_comment()
        elif self.section == HEADER:
            self.take_header_word(word)
        elif word == DOS_END_OF_FILE:
            self.section = CLOSED
        elif self.section == TRAILER and word == b"0":
            self.section = CLOSED
        elif self.section != CLAUSES:
            raise Fault(f"{quote(word)} follows the mark ('%' or Ctrl-Z) that ends the formula",
                        self.output.line)
        elif self.line_kind in (BOUND_DUE, LAST_BOUND_DUE):
            self.take_bound(word)
        elif self.line_kind == ENDED_LINE:
            raise Fault(f"{quote(word)} follows the bound, which must end its line", self.output.line)
        elif is_integer(word):
            self.take_integer(word)
        elif self.line_kind != PLAIN_LINE:
            raise Fault(word_cause(word, False), self.output.line)
        elif opens_line and word == b"a" and self.header is not None and self.header.is_icnf:
            self.begin_cube()
        elif opens_line and opens_xor(word):
            self.begin_line(XOR_LINE, self.xor_starts)
            if len(word) > 1:
                self.take_integer(word[1:])
        elif opens_line and (word == b"k" or word == b"K"):
            self.begin_line(BOUND_DUE, self.bound_starts)
        elif word in (b"<=", b">=") and self.header is not None and self.header.has_comparisons:
            self.begin_line(LAST_BOUND_DUE, self.bound_starts)
            self.is_at_most = word == b"<="
        elif opens_line and word == b"%":
            self.section = TRAILER
        elif opens_line and (word == b"p" or word == b"P"):
            self.begin_header()
        else:
            raise Fault(word_cause(word, opens_line), self.output.line)
        return 0

    cdef int take_integer(self, bytes word) except -1:
        cdef object literal = int(word)
        if abs(literal) > MAX_VARIABLE:
            raise Fault(f"{quote(word)} is {PAST_THE_LIMIT}", self.output.line)
        if literal == 0 and word.startswith(b"-"):
            raise Fault(f"{quote(word)} is no literal; variables start at 1", self.output.line)
        append(&self.output, abs(literal), literal < 0)
        return 0

    cdef str line_name(self):
        return "an XOR line" if self.line_kind == XOR_LINE else "a cardinality constraint"

    cdef int begin_line(self, LineKind kind, list starts) except -1:
        cdef Py_ssize_t start = self.output.size_before_line
        self.line_kind = kind
        if self.header is not None and self.header.is_icnf:
            what = "XOR lines" if kind == XOR_LINE else "cardinality constraints"
            raise Fault(f"iCNF can't have {what}", self.output.line)
        if start and self.output.literals[start - 1]:
            raise Fault(f"{self.line_name()} starts before the last clause has its 0", self.output.line)
        starts.append(start)
        return 0

    cdef int take_bound(self, bytes word) except -1:
        """At most b of n literals are true if at least n - b of their negations are."""
        cdef Py_ssize_t index, start = self.output.size_before_line
        if not is_integer(word) or word.startswith(b"-") and self.line_kind == BOUND_DUE:
            raise Fault(f"{quote(word)} is no bound; that is a number of literals", self.output.line)
        bound = int(word)
        if self.line_kind == BOUND_DUE:
            self.line_kind = AT_LEAST_LINE
        else:
            if self.is_at_most:
                bound = self.output.size - start - bound
                for index in range(start, self.output.size):
                    self.output.literals[index] *= -1
            append(&self.output, 0, False)
            self.line_kind = ENDED_LINE
        self.bounds.append(bound)
        return 0

    cdef int end_constraint(self) except -1:
        """Across lines, or after another 0, nobody could tell what belongs to it."""
        cdef Py_ssize_t index, start = self.output.size_before_line
        if self.line_kind in (BOUND_DUE, LAST_BOUND_DUE):
            raise Fault("a cardinality constraint has no bound", self.output.line)
        if self.output.size == start or self.output.literals[start] == 0:
            raise Fault(f"{self.line_name()} has no literal", self.output.line)
        for index in range(start, self.output.size):
            if (self.output.literals[index] == 0) != (index == self.output.size - 1):
                rule = "can have no 0 before its bound" if self.line_kind == ENDED_LINE else ONE_ZERO
                raise Fault(f"{self.line_name()} {rule}", self.output.line)
        self.line_kind = PLAIN_LINE
        return 0

    cdef int begin_cube(self) except -1:
        self.check_cube()
        if self.cube_start is None:
            self.cube_start = self.output.size
        self.items_due = self.output.totals.clauses + 1
        self.cube_line = self.output.line
        return 0

    cdef int check_cube(self) except -1:
        """A line without its 0 is the better cause, and is given later."""
        cdef int64_t surplus = self.output.totals.clauses - self.items_due
        if self.output.totals.last_clause_line > self.cube_line and not surplus:
            surplus = -1  # the `a` stood alone on its line
        if self.items_due and surplus and not self.output.totals.first_open_line:
            cause = "a clause follows a cube" if surplus > 0 else "a cube has no 0"
            raise Fault(f"{cause}, before this line", self.output.line)
        return 0

    cdef int begin_header(self) except -1:
        if self.header is not None:
            raise Fault(f"a second header; the first is on line {self.header.line}", self.output.line)
        if self.output.size:
            raise Fault(f"the header comes after the clause on line {self.output.totals.first_clause_line}",
                        self.output.line)
        self.section = HEADER
        return 0

    cdef int take_header_word(self, bytes word) except -1:
        if len(self.header_words) < MOST_HEADER_WORDS:
            self.header_words.append(word)
        return 0

    cdef int end_line(self) except -1:
        if self.comment != NO_COMMENT:
            self.comments.end()
            self.comment = NO_COMMENT
        if self.section == HEADER:
            self.header = parse_header(self.header_words, self.output.line)
            self.section = CLAUSES
        if self.line_kind != PLAIN_LINE:
            self.end_constraint()
        count_line(&self.output)
        return 0

    cdef str long_word_cause(self, bytes start):
        if is_integer(start):
            return f"{quote(start)} is {PAST_THE_LIMIT}"
        return word_cause(start, not line_has_numbers(&self.output))


cdef Cursor scan_plain_text(Output* shared, Cursor cursor) noexcept nogil:
    """Take whole, valid integers, spaces and line ends. Return the start of the first other item."""
    cdef Output output = shared[0]  # a local copy can stay in registers
    cdef Cursor digits, stop
    cdef uint64_t variable
    cdef bint negative
    while True:
        negative = cursor[0] == b"-"
        digits = stop = cursor + negative
        variable = 0
        while is_digit(stop[0]):
            variable = 10 * variable + (stop[0] - c"0")
            stop += 1
        if stop > digits:
            if stop - digits > MOST_PLAIN_DIGITS or variable > max_variable or variable < <uint64_t> negative:
                break
            if stop[0] == b" ":
                cursor = stop + 1
            elif is_line_end(stop[0]) or stop[0] == b"\t":
                cursor = stop
            else:
                break
            append(&output, variable, negative)
        elif cursor[0] == b"\n":
            count_line(&output)
            cursor += 1
        elif cursor[0] == b" " or cursor[0] == b"\t" or (cursor[0] == b"\r" and cursor[1] == b"\n"):
            cursor += 1
        else:
            break
    shared[0] = output
    return cursor


cdef inline void append(Output* output, int32_t variable, bint negative) noexcept nogil:
    output.literals[output.size] = variable * (1 - 2 * negative)  # signs are too random for a branch
    output.size += 1
    output.totals.clauses += variable == 0
    if variable > output.totals.highest_variable:
        output.totals.highest_variable = variable
        output.totals.highest_variable_line = output.line


cdef inline void count_line(Output* output) noexcept nogil:
    if line_has_numbers(output):
        if not output.totals.clause_lines:
            output.totals.first_clause_line = output.line
        if clause_is_open(output) and not output.totals.first_open_line:
            output.totals.first_open_line = output.line
        output.totals.clause_lines += 1
        output.totals.last_clause_line = output.line
        output.size_before_line = output.size
    output.line += 1


cdef inline bint line_has_numbers(const Output* output) noexcept nogil:
    return output.size > output.size_before_line


cdef inline bint clause_is_open(const Output* output) noexcept nogil:
    return output.size > 0 and output.literals[output.size - 1] != 0


cdef inline Cursor end_of_word(Cursor start, Cursor end, Py_ssize_t longest) noexcept nogil:
    """A word that is too long is cut one byte after `longest`."""
    cdef Cursor stop = start
    while stop < end and stop - start <= longest and not is_line_end(stop[0]) and not blank_width(stop):
        stop += 1
    return stop


cdef inline Cursor skip_to_line_end(Cursor cursor, Cursor end) noexcept nogil:
    while cursor < end and not is_line_end(cursor[0]):
        cursor += 1
    return cursor


cdef inline int blank_width(Cursor text) noexcept nogil:
    """The bytes of the space character that starts here, or 0."""
    if text[0] in b" \t\v\f" or text[0] == 0xA0:  # A0 is the no-break space of Latin-1
        return 1
    if text[0] == 0xC2 and text[1] == 0xA0:  # and this that of UTF-8
        return 2
    if text[0] == 0xE2 and text[1] == 0x80 and (0x80 <= text[2] <= 0x8A or text[2] == 0xAF):
        return 3  # U+2000 to U+200A, and the narrow no-break space
    if text[0] == 0xE3 and text[1] == 0x80 and text[2] == 0x80:  # the ideographic space
        return 3
    return 0


cdef inline bint is_byte_order_mark(Cursor text) noexcept nogil:
    return text[0] == 0xEF and text[1] == 0xBB and text[2] == 0xBF


cdef inline bint is_line_end(uint8_t byte) noexcept nogil:
    return byte == b"\n" or byte == b"\r"


cdef inline bint is_digit(uint8_t byte) noexcept nogil:
    return c"0" <= byte <= c"9"


cdef bint is_integer(bytes word) except -1:
    return (word[1:] if word.startswith((b"-", b"+")) else word).isdigit()


cdef bint opens_xor(bytes word) except -1:
    return word[:1] in b"xX" and (len(word) == 1 or is_integer(word[1:]))
