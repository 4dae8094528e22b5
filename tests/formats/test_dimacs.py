"""The rules of DIMACS input. Each case is read whole, and again with a chunk boundary at every byte."""

import codecs
import io
import random
import warnings

import numpy as np
import pytest

from treengeling.errors import FormulaError, FormulaWarning
from treengeling.formats.formula import MAX_VARIABLE
from treengeling.formats.load import load_formula

CLEAN = "p cnf 12 3\n1 -2 0\n-12 3 10 0\n2 0\n"
LITERALS = [1, -2, 0, -12, 3, 10, 0, 2, 0]


class Pieces:
    """An unseekable file that gives its data in the stated pieces."""

    def __init__(self, pieces):
        self.pieces = filter(None, pieces)

    def read(self, size):
        return next(self.pieces, b"")


def outcome(file, strict=False):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            formula = load_formula(file, strict=strict)
        except FormulaError as error:
            return str(error)
    assert all(warning.category is FormulaWarning for warning in caught)
    assert formula.literals.dtype == np.int32
    assert formula.literals.flags.c_contiguous
    assert formula.clauses == formula.literals.tolist().count(0)
    return formula.literals.tolist(), formula.variables, [str(warning.message) for warning in caught]


@pytest.fixture(autouse=True)
def short_head(monkeypatch):
    """Otherwise the look at a file's head would join all pieces of these small inputs."""
    monkeypatch.setattr("treengeling.formats.streams.archives.HEAD_BYTES", 4)


def read(text, strict=False):
    data = text.encode() if isinstance(text, str) else text
    whole = outcome(io.BytesIO(data), strict)
    for cut in range(len(data)):
        assert outcome(Pieces([data[:cut], data[cut:]]), strict) == whole
    assert outcome(Pieces(bytes([byte]) for byte in data), strict) == whole
    return whole


CLEAN_FORMS = {
    "clean": CLEAN,
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": ("c note\n" + CLEAN).replace("\n", "\r"),
    "capitals": "C note\n" + CLEAN.upper(),
    "tabs": CLEAN.replace(" ", "\t"),
    "runs of blanks": "\n \n" + CLEAN.replace(" ", "  \t").replace("\n", " \n\f\n  "),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "Latin-1 no-break spaces": CLEAN.replace(" ", "\xa0").encode("latin-1"),
    "narrow spaces": CLEAN.replace(" ", "\u202f\u2009\u3000"),
    "UTF-8 mark": "\ufeff" + CLEAN,
    "no final newline": CLEAN.rstrip(),
    "comment lines": CLEAN.replace("\n", "\nc -1 0\nc\n  c---\ncp cnf 1 1\n") + "c end",
    "comments after the text": CLEAN.replace("\n", " c 7 0\n"),
    "comment inside a clause": CLEAN.replace("3 10", "3 c 5 0\ncomment 6 0\n10"),
    "comment of any bytes": b"c " + bytes(range(14, 256)) + b"\0\n" + CLEAN.encode(),
    "long comment": "c" + "1" * 300 + "\n" + CLEAN,
    "free flow": "p cnf 12 3\n1\n-2 0 -12\n3\n10 0 2\n0\n",
    "free flow over as many lines as clauses": "p cnf 12 3\n1 -2 0 -12\n3 10\n0 2 0\n",
    "one line": "p cnf 12 3\n1 -2 0 -12 3 10 0 2 0",
    "signs and padding": "p cnf 012 3\n+1 -02 0\n-000000000012 3 +10 0\n2 000\n",
    "SATLIB trailer": CLEAN + "%\n0\n\n",
    "trailer without 0": CLEAN + "%\nc end\n",
    "DOS end mark": CLEAN + "\x1a",
    **{
        f"{encoding}{' with mark' * len(mark)}": (mark + "c \U0001f600\u0a0a 1\r\n" + CLEAN).encode(encoding)
        for encoding in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
        for mark in ("", "\ufeff")
    },
    "broken UTF-16 in a comment": codecs.BOM_UTF16_LE + b"c\0\0\xd8" + ("\n" + CLEAN).encode("utf-16-le"),
}


@pytest.mark.parametrize("text", CLEAN_FORMS.values(), ids=CLEAN_FORMS)
def test_harmless_forms_read_as_the_clean_file_even_when_strict(text):
    assert read(text, strict=True) == (LITERALS, 12, [])


@pytest.mark.parametrize(
    ("text", "literals", "variables"),
    [
        ("p cnf 0 0", [], 0),
        ("p cnf 7 0\n", [], 7),
        ("p cnf 0 1\n0\n", [0], 0),
        ("p cnf 1 2\n1 0\n0\n", [1, 0, 0], 1),
        ("p cnf 1 2\n0\n1 0\n%\n0\n", [0, 1, 0], 1),
        ("p cnf 9 3\n1 1 0\n2 -2 0\n1 1 0\n", [1, 1, 0, 2, -2, 0, 1, 1, 0], 9),
        (f"p cnf {MAX_VARIABLE} 1\n-{MAX_VARIABLE} 0\n", [-MAX_VARIABLE, 0], MAX_VARIABLE),
    ],
)
def test_clauses_are_kept_as_written(text, literals, variables):
    assert read(text) == (literals, variables, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("12 3\n", "12 2\n"), "line 1: 3 clauses, but the header says 2"),
        (CLEAN.replace("12 3\n", "12 9\n"), "3 clauses, but the header says 9; the file may be truncated"),
        (CLEAN.replace("12 3\n", f"12 {10**30}\n"), f"3 clauses, but the header says {10**30}"),
        (CLEAN.replace("cnf 12", "cnf 4"), "line 3: variable 12, but the header says 4"),
        (CLEAN.replace("p cnf", "c cnf"), "line 2: no header; found 12 variables and 3 clauses"),
        (CLEAN[:-3], "line 4: the last clause has no 0"),
        (CLEAN[:-3] + "\nc end\n", "line 4: the last clause has no 0"),
        (CLEAN[:-3] + "\n%\n0\n", "line 4: the last clause has no 0"),
        (CLEAN + "0\n", "line 5: a 0 after the last clause was ignored"),
        (CLEAN + "\n0\nc end", "line 6: a 0 after the last clause was ignored"),
    ],
)
def test_tolerated_forms_warn_and_strict_refuses_them(text, message):
    literals, variables, [warning] = read(text)
    assert (literals, variables) == (LITERALS, 12)
    assert message in warning
    assert read(text, strict=True) == f"{warning} (refused in strict mode)"


@pytest.mark.parametrize(
    ("text", "literals", "warning_count"),
    [
        ("1 0\n0\n", [1, 0, 0], 1),
        ("p cnf 1 5\n1 0\n0\n", [1, 0, 0], 1),
        ("p cnf 1 1\n1 0\n0\n1 0\n", [1, 0, 0, 1, 0], 1),
        ("p cnf 1 1\n1 0\n0\n0\n", [1, 0, 0], 2),
        ("p cnf 1 1\n1 0\n-1 0\n0\n", [1, 0, -1, 0], 2),
        ("p cnf 0 0\n0\n", [], 1),
    ],
)
def test_only_a_final_zero_past_the_announced_clauses_is_dropped(text, literals, warning_count):
    found, _, messages = read(text)
    assert (found, len(messages)) == (literals, warning_count)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no formula in the file"),
        ("c only a comment\n\n", "no formula in the file"),
        *[
            (f"p cnf 9 1\n1 {word} 0\n", f"line 2: '{word}' is no integer")
            for word in ("x2", "1.5", "1e3", "-", "--2", "2-3", "2,", "1_0", "c2", "2c", "\u22122", "%", "p")
        ],
        (b"p cnf 9 1\n1 \xff\0 0\n", r"line 2: '\xff\x00' is no integer"),
        ("p cnf 9 1\n" + "y" * 300, f"line 2: '{'y' * 32}...' is no integer"),
        ("c\r\nc\rc\n\r\np cnf 9 1\r1 0\r\nq", "line 7: 'q' is no integer"),
        ("p cnf 9 2\n1 -0 2 0\n", "line 2: '-0' is no literal"),
        *[
            (f"p cnf 9 1\n{literal} 0\n", "is past the variable limit of 268435455")
            for literal in (2**28, -(2**28), 2**32 + 1, 2**64 + 1, 10**300)
        ],
        (f"p cnf {2**28} 0\n", "line 1: the header says 268435456 variables, past the variable limit"),
        *[
            (f"c\n{header}\n1 0\n", "line 2: the header must read 'p cnf VARIABLES CLAUSES'")
            for header in (
                "p",
                "p cnf",
                "p cnf 1",
                "p cnf -1 1",
                "p cnf 1 x",
                "p cnf 1 1 9 9",
                "p cnf 1 1 x",
                "p 1 1",
            )
        ],
        (CLEAN + CLEAN, "line 5: a second header; the first is on line 1"),
        ("1 0\np cnf 1 1\n", "line 2: the header comes after the clause on line 1"),
        (CLEAN + "%\n1 0\n", "line 6: '1' follows the mark"),
        (CLEAN + "%\n0\n0\n", "line 7: '0' follows the mark"),
        (CLEAN + "\x1a\n1 0\n", "line 6: '1' follows the mark"),
        ("p cnf 2 3\n1 0\n-2\n\n", "line 3: the file ends inside a clause"),
        ("p cnf 2 1\n1 0\n-2", "line 3: the file ends inside a clause"),
        ("1 0\n-2", "line 2: the file ends inside a clause"),
        ("p cnf 2 2\n1 2\n-2\n", "line 2: clauses must end in 0"),
        ("1 2\n-2\n", "line 1: clauses must end in 0"),
        ("p cnf 2 4\n1 0\nc\n2\n-1\n-2 0\n", "line 4 does not end in 0"),
        ("p cnf 2 3\n1\n2 0\n-1\n", "line 2 does not end in 0"),
        ("p cnf 2 4\n1\n2 0\n-1\n-2 0\n0\n", "line 2 does not end in 0"),
        ("p wcnf 1 1 5\n5 1 0\n", "line 1: WCNF"),
        ("c new style\nh 1 0\n", "line 2: WCNF"),
        ("p cnf 1 1\ne 1 0\n1 0\n", "line 2: QDIMACS"),
        ("p cnf 2 1\nx1 2\n0\n", "line 2: an XOR line must have one 0"),
        ("p cnf 2 1\nx -1 2", "line 2: an XOR line must have one 0"),
        ("p cnf 2 2\nx1 0 2 0\n", "line 2: an XOR line must have one 0"),
        ("p cnf 2 1\nx\n1 2 0\n", "line 2: an XOR line has no literal"),
        ("p cnf 2 1\n1 0\nx0\n", "line 3: an XOR line has no literal"),
        ("p cnf 2 2\n1\nx2 0\n", "line 3: an XOR line starts before"),
        ("p cnf 2 1\nx x1 2 0\n", "line 2: 'x1' is no integer"),
        ("p cnf 2 1\nx1 x2 0\n", "line 2: 'x2' is no integer"),
        ("p inccnf\nx1 2 0\n", "line 2: iCNF can't have XOR lines"),
        ("p cnf 2 1\n1 2 <= 1\n", "line 2: cardinality constraints"),
        ("p tw 2 1\n", "the format 'p tw' is not supported"),
        ("* #variable= 2 #constraint= 1\n", "OPB"),
        ("aag 0 0 0 0 0\n", "AIGER"),
        ("(set-logic QF_BV)\n", "SMT-LIB"),
        ("<!DOCTYPE html>\n", "HTML"),
    ],
)
def test_doubtful_input_is_refused_in_one_line(text, message):
    error = read(text)
    assert message in error
    assert error.startswith("<stream>: ")
    assert error.isprintable()


@pytest.mark.parametrize("seed", range(20))
def test_random_formulas_survive_random_layout_and_chunking(seed):
    rng = random.Random(seed)
    literals = []
    for _ in range(200):
        size = rng.randrange(6)
        literals += [rng.choice((1, -1)) * rng.randrange(1, 2 ** rng.randint(1, 28)) for _ in range(size)]
        literals.append(0)
    gaps = [" "] * 8 + ["\n", "\r\n", "\r", "\t", "\xa0", " c 1 0\n", "\ncomment\r"]
    text = f"p cnf {MAX_VARIABLE} 200\n" + "".join(f"{literal}{rng.choice(gaps)}" for literal in literals)
    data = io.BytesIO(text.encode(rng.choice(["utf-8", "latin-1", "utf-16"])))
    pieces = Pieces(iter(lambda: data.read(rng.randint(1, 40)), b""))
    assert outcome(pieces) == (literals, MAX_VARIABLE, [])
