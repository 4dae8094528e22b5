"""Tseitin's encoding of gates, and random circuits of any size."""

from random import Random

from .clauses import Clauses, random_sign


class Circuit:
    """Collects the clauses that define gates. A gate takes literals and returns its output literal."""

    def __init__(self) -> None:
        self.clauses: Clauses = []
        self.variables = 0
        self._false = 0

    def new_variable(self) -> int:
        self.variables += 1
        return self.variables

    def inputs(self, count: int) -> list[int]:
        return [self.new_variable() for _ in range(count)]

    def require(self, *literals: int) -> None:
        """Demand that at least one of the literals is true."""
        self.clauses.append(list(literals))

    def false(self) -> int:
        if not self._false:
            self._false = self.new_variable()
            self.require(-self._false)
        return self._false

    def and_(self, a: int, b: int) -> int:
        out = self.new_variable()
        self.clauses += [[-out, a], [-out, b], [out, -a, -b]]
        return out

    def or_(self, a: int, b: int) -> int:
        return -self.and_(-a, -b)

    def xor(self, a: int, b: int) -> int:
        out = self.new_variable()
        self.clauses += [[-out, a, b], [-out, -a, -b], [out, -a, b], [out, a, -b]]
        return out

    def ite(self, condition: int, then: int, otherwise: int) -> int:
        out = self.new_variable()
        self.clauses += [
            [-out, -condition, then],
            [out, -condition, -then],
            [-out, condition, otherwise],
            [out, condition, -otherwise],
        ]
        return out


def random_circuit(inputs: int, gates: int, outputs: int, seed: int = 0) -> Clauses:
    """Find inputs that give the last `outputs` gates their values under a hidden input. Satisfiable.

    A gate takes 11/3 clauses on average, so 2,730,000 gates make ten million.
    """
    if inputs < 3 or not 0 <= outputs <= gates:
        raise ValueError("a random circuit needs at least 3 inputs, and no more outputs than gates")
    random = Random(seed)
    circuit = Circuit()
    # For each variable, its literal that is true under the hidden input.
    truths = [random_sign(random) * variable for variable in circuit.inputs(inputs)]

    def holds(literal: int) -> bool:
        return truths[abs(literal) - 1] == literal

    for _ in range(gates):
        a, b, c = (random_sign(random) * literal for literal in random.sample(truths, 3))
        match random.randrange(3):
            case 0:
                out, value = circuit.and_(a, b), holds(a) and holds(b)
            case 1:
                out, value = circuit.xor(a, b), holds(a) != holds(b)
            case _:
                out, value = circuit.ite(a, b, c), holds(b if holds(a) else c)
        truths.append(out if value else -out)
    for literal in truths[len(truths) - outputs :]:
        circuit.require(literal)
    return circuit.clauses
