"""What is wrong with an input and where, worded to fit one line."""

import inspect
import warnings

from treengeling.errors import FormulaError, FormulaWarning
from treengeling.formats.formula import MAX_VARIABLE

LONGEST_QUOTE = 32
PAST_THE_LIMIT = f"past the variable limit of {MAX_VARIABLE}"


class Fault(Exception):
    """A fault in a file, described by code that doesn't know the file's name."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause, line)
        self.cause = cause
        self.line = line

    def in_file(self, name: str) -> str:
        where = "" if self.line is None else f"line {self.line}: "
        return f"{printable(name)}: {where}{printable(self.cause)}"


def warn_of(message: str) -> None:
    """The warning points at the first caller outside this library."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("treengeling."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, FormulaWarning, stacklevel=level)


def clause_error(index: int, cause: str) -> FormulaError:
    return FormulaError(f"clause {index + 1} (index {index}): {cause}")


def literal_error(index: int, literal: int) -> FormulaError:
    """The error for an integer that can't be a literal."""
    if literal == 0:
        return clause_error(index, "0 is no literal; variables start at 1, and a clause needs no closing 0")
    # Python refuses to print integers of thousands of digits.
    shown = literal if literal.bit_length() <= 64 else f"of {literal.bit_length()} bits"
    return clause_error(index, f"literal {shown} is {PAST_THE_LIMIT}")


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def shorten(text: str) -> str:
    return printable(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")


def quote(word: bytes) -> str:
    return f"'{shorten(word.decode(errors='backslashreplace'))}'"


def describe(value: object) -> str:
    return f"{shorten(repr(value))} ({type(value).__name__})"


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
