"""A formula with XOR lines or cardinality constraints, and its plain forms."""

from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from pysat.card import CardEnc, EncType  # type: ignore[import-untyped]

from .clauses import Clauses, highest_variable


@dataclass
class Constrained:
    variables: int = 0
    clauses: Clauses = field(default_factory=list)
    xors: Clauses = field(default_factory=list)  # an odd number of the literals is true
    bounds: list[tuple[int, list[int]]] = field(default_factory=list)  # at least so many are

    def new_variables(self, count: int) -> list[int]:
        self.variables += count
        return list(range(self.variables - count + 1, self.variables + 1))

    def sum_of(self, *literals: int) -> int:
        (total,) = self.new_variables(1)
        self.xors.append([-total, *literals])
        return total

    def product_of(self, *literals: int) -> int:
        (output,) = self.new_variables(1)
        self.clauses += [[output, *(-one for one in literals)], *([-output, one] for one in literals)]
        return output

    def at_most(self, bound: int, literals: list[int]) -> None:
        self.bounds.append((len(literals) - bound, [-one for one in literals]))

    def with_bounds_encoded(self, encoding: str = "seqcounter") -> "Constrained":
        """By the encoding that PySAT has under that name."""
        plain = Constrained(self.variables, list(self.clauses), self.xors)
        for bound, literals in self.bounds:
            encoded = CardEnc.atleast(literals, bound, plain.variables, encoding=getattr(EncType, encoding))
            plain.clauses += encoded.clauses
            plain.variables = max(plain.variables, highest_variable(encoded.clauses))
        return plain

    def with_xors_encoded(self, width: int = 4) -> "Constrained":
        """As chains of XORs of that many literals."""
        plain = Constrained(self.variables, list(self.clauses), bounds=self.bounds)
        for xor in self.xors:
            while len(xor) > width:
                (link,) = plain.new_variables(1)
                plain.clauses += _odd([*xor[: width - 1], -link])
                xor = [link, *xor[width - 1 :]]
            plain.clauses += _odd(xor)
        return plain

    def text(self) -> str:
        lines = [" ".join(map(str, [*clause, 0])) for clause in self.clauses]
        lines += ("x" + " ".join(map(str, [*xor, 0])) for xor in self.xors)
        lines += (" ".join(map(str, ["k", bound, *literals, 0])) for bound, literals in self.bounds)
        return "\n".join([f"p {'knf' if self.bounds else 'cnf'} {self.variables} {len(lines)}", *lines, ""])

    def write(self, path: Path) -> Path:
        path.write_text(self.text(), encoding="ascii")
        return path


def _odd(literals: list[int]) -> Clauses:
    even = (signs for signs in product((1, -1), repeat=len(literals)) if signs.count(-1) % 2 == 0)
    return [[sign * one for sign, one in zip(signs, literals, strict=True)] for signs in even]
