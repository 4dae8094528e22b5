"""The generated suites, for racing without any downloaded formulas."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import families
from .records import Outcome, Problem

SAT, UNSAT = Outcome.SAT, Outcome.UNSAT


@dataclass(frozen=True)
class Family:
    """A generator with its arguments in two sizes, and the answer where a theorem gives it."""

    name: str
    generate: Callable[..., families.Clauses]
    full: tuple[Any, ...]
    quick: tuple[Any, ...]
    answer: Outcome | None = None

    def problem(self, folder: Path, quick: bool) -> Problem:
        parts = [self.name]
        for argument in self.quick if quick else self.full:
            parts += map(str, argument) if isinstance(argument, tuple) else [str(argument)]
        name = "-".join(parts)
        return Problem(name, folder / f"{name}.cnf", self.answer)

    def write(self, path: Path, quick: bool) -> None:
        families.write_dimacs(self.generate(*(self.quick if quick else self.full)), path)


SUITE = (
    Family("uniform", families.uniform_random, (3, 260, 1144, 11), (3, 180, 792, 11)),
    Family("uniform", families.uniform_random, (5, 58, 1320, 12), (5, 40, 920, 12)),
    Family("pigeons", families.pigeonhole, (12, 10), (8,), UNSAT),
    Family("parity", families.parity_chains, (38, 13), (24, 13), UNSAT),
    Family("chessboard", families.mutilated_chessboard, (12,), (8,), UNSAT),
    Family("waerden", families.van_der_waerden, (97, (3, 10)), (58, (3, 8)), UNSAT),
    Family("ramsey", families.ramsey, (22, (3, 7)), (17, (3, 6)), SAT),
    Family("rado", families.rado, (3, 638, 1, 7, 1), (3, 173, 1, 4, 1), UNSAT),
    Family("langford", families.langford, (10,), (6,), UNSAT),
    Family("quasigroup", families.quasigroup_completion, (33, 363, 14), (25, 250, 14), SAT),
    Family("colouring", families.graph_colouring, (105, 780, 5, 15), (60, 430, 5, 15)),
    Family("multiplier", families.multiplier_miter, (8, 7), (5, 5), UNSAT),
    Family("adder", families.adder_miter, (320,), (48,), UNSAT),
    Family("factor", families.factoring, (2**32 - 5,), (2**24 - 3,), UNSAT),
)

# Nothing is tuned on these. They show whether a gain is real.
HELD_OUT = (
    Family("langford", families.langford, (13,), (9,), UNSAT),
    Family("langford", families.langford, (27,), (11,), SAT),
    Family("quasigroup", families.quasigroup_completion, (35, 405, 25), (24, 230, 25), SAT),
    Family("ramsey", families.ramsey, (24, (4, 5)), (17, (4, 4)), SAT),
    Family("ramsey", families.ramsey, (14, (3, 5)), (9, (3, 4)), UNSAT),
    Family("rado", families.rado, (3, 889, 1, 8, 1), (3, 286, 1, 5, 1), UNSAT),
    Family("waerden", families.van_der_waerden, (51, (3, 3, 4)), (27, (3, 3, 3)), UNSAT),
    Family("colouring", families.graph_colouring, (75, 720, 6, 22), (45, 400, 6, 22)),
    Family("colouring", families.graph_colouring, (160, 740, 4, 21), (90, 420, 4, 21)),
    Family("multiplier", families.multiplier_miter, (10, 6), (6, 4), UNSAT),
    Family("multiplier", families.multiplier_miter, (7, 10), (4, 7), UNSAT),
    Family("adder", families.adder_miter, (500,), (40,), UNSAT),
    Family("factor", families.factoring, (2**34 - 41,), (2**22 - 3,), UNSAT),
    Family("uniform", families.uniform_random, (4, 105, 1080, 23), (4, 60, 620, 23)),
)
