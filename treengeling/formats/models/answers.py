"""What another solver printed: the SAT Competition's form, MiniSat's result file, or bare literals."""

import os
import re
from typing import NamedTuple

from treengeling.common.deadline import Poll, never
from treengeling.common.settings import StrPath
from treengeling.errors import ModelError
from treengeling.formats.dimacs.reader import text_of
from treengeling.formats.faults import Fault
from treengeling.formats.streams.files import Readable, name_of, open_path
from treengeling.result import Status

VERDICTS = {
    **dict.fromkeys((b"SAT", b"SATISFIABLE"), Status.SAT),
    **dict.fromkeys((b"UNSAT", b"UNSATISFIABLE"), Status.UNSAT),
    **dict.fromkeys((b"UNKNOWN", b"INDET", b"INDETERMINATE"), Status.UNKNOWN),
}
LITERAL = re.compile(rb"[-+]?\d{1,10}")


class Answer(NamedTuple):
    status: Status
    literals: list[int]

    def require_model(self) -> list[int]:
        if self.status is not Status.SAT:
            raise ModelError(f"the solver's answer is {self.status.name}, so there is no model")
        return self.literals


def read_answer(source: StrPath | Readable, poll: Poll = never) -> Answer:
    name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else name_of(source)
    try:
        if not isinstance(source, str | os.PathLike):
            return _parsed(source, poll)
        with open_path(name) as file:
            return _parsed(file, poll)
    except Fault as fault:
        raise ModelError(fault.in_file(name)) from fault.__cause__


def _parsed(file: Readable, poll: Poll) -> Answer:
    text = b"".join(text_of(file, poll)[0]).replace(b"\xef\xbb\xbf", b"").replace(b"\xc2\xa0", b" ")
    status: Status | None = None
    literals: list[int] = []
    has_given_up = False
    for number, line in enumerate(text.splitlines(), 1):
        words = line.upper().split()
        has_given_up |= words == [b"C", b"UNKNOWN"]  # CaDiCaL prints this in place of an `s` line
        if not words or words[0].startswith(b"C"):
            continue
        words = words[1:] if words[0] in (b"S", b"V") else words
        if len(words) == 1 and words[0] in VERDICTS:
            if status not in (None, VERDICTS[words[0]]):
                raise Fault("this answer contradicts an earlier one", number)
            status = VERDICTS[words[0]]
            continue
        for word in words:
            if not LITERAL.fullmatch(word):
                raise Fault(f"{word[:20].decode(errors='replace')!r} is no literal", number)
            if literals and not literals[-1]:
                raise Fault("literals follow the model's closing 0; give one model", number)
            literals.append(int(word))
    if has_given_up and status is None and not literals:
        status = Status.UNKNOWN
    if not literals and status in (None, Status.SAT):
        raise Fault("it holds no model; some solvers print one only if asked")
    return Answer(Status.SAT if status is None else status, list(filter(None, literals)))
