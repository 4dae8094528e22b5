"""The words of the solving command that are no flags: `[solve] [FILE [WORKERS | PROOF]]`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import click

from treengeling.common.deadline import never
from treengeling.formats.dimacs.reader import text_of
from treengeling.formats.faults import Fault
from treengeling.formats.streams.files import open_path

FORMULA_NAME = re.compile(r"\.(i?cnf|dimacs)(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)
HEADER = re.compile(rb"^p\s+\w*cnf", re.IGNORECASE | re.MULTILINE)
CLAUSE = re.compile(rb"^(-?[1-9]\d*[ \t]+)+0$", re.MULTILINE)
# A NUL of binary DRAT, a deletion, or the empty clause.
PROOF_SIGN = re.compile(rb"\0|^d[ \t]|^0$", re.MULTILINE)
INSPECTED_BYTES = 8 << 20


class Operands(NamedTuple):
    file: str = "-"
    workers: int | None = None
    proof: str | None = None


def read_operands(words: Sequence[str]) -> Operands:
    """A file named `solve` is solved if the words can mean that."""
    if words and words[0] == "solve":
        could_be_file = len(words) == 1 or (len(words) == 2 and _integer(words[1]) is not None)
        if not (could_be_file and is_readable_name("solve")):
            words = words[1:]
    if len(words) > 2:
        raise click.UsageError(f"unexpected extra argument {words[2]!r}")
    if len(words) < 2:
        return Operands(words[0]) if words else Operands()
    file, second = words
    if (workers := _integer(second)) is not None:
        return Operands(file, workers=workers)
    if looks_like_formula(second):
        raise click.UsageError(
            f"the second argument names the proof, but {second} looks like a formula; "
            "give one formula, or --proof to write there anyway"
        )
    return Operands(file, proof=second)


def is_readable_name(word: str) -> bool:
    with suppress(OSError, ValueError):
        return Path(word).exists() and not Path(word).is_dir()
    return False


def looks_like_formula(path: str) -> bool:
    """By its name, its header, or lines of clauses with nothing that only a proof has."""
    if FORMULA_NAME.search(path):
        return True
    text = bytearray()
    with suppress(Fault, OSError, ValueError):
        if path != "-" and Path(path).is_file():
            with open_path(path) as file:
                for chunk in text_of(file, never)[0]:
                    text += (
                        chunk.replace(b"\r", b"\n").replace(b"\xef\xbb\xbf", b"").replace(b"\xc2\xa0", b" ")
                    )
                    if len(text) > INSPECTED_BYTES:
                        break
    lines = b"\n".join(filter(None, map(bytes.strip, bytes(text).split(b"\n"))))
    return bool(HEADER.search(lines) or (not PROOF_SIGN.search(lines) and CLAUSE.search(lines)))


def _integer(word: str) -> int | None:
    try:
        return int(word)
    except ValueError:
        return None
