"""Formulas about adders and multipliers. A word is a list of literals, lowest bit first."""

from itertools import zip_longest

from .circuits import Circuit
from .clauses import Clauses

Word = list[int]


def ripple_add(circuit: Circuit, left: Word, right: Word) -> Word:
    carry = circuit.false()
    total = []
    for a, b in zip_longest(left, right, fillvalue=circuit.false()):
        differ = circuit.xor(a, b)
        total.append(circuit.xor(differ, carry))
        carry = circuit.ite(differ, carry, a)
    return [*total, carry]


def prefix_add(circuit: Circuit, left: Word, right: Word) -> Word:
    """Kogge and Stone's adder: each round doubles the span of bits that a carry has taken into account."""
    differs = [circuit.xor(a, b) for a, b in zip(left, right, strict=True)]
    carries = [circuit.and_(a, b) for a, b in zip(left, right, strict=True)]
    passes = list(differs)
    span = 1
    while span < len(left):
        for bit in reversed(range(span, len(left))):
            carries[bit] = circuit.or_(carries[bit], circuit.and_(passes[bit], carries[bit - span]))
            passes[bit] = circuit.and_(passes[bit], passes[bit - span])
        span *= 2
    return [differs[0], *map(circuit.xor, differs[1:], carries), carries[-1]]


def multiply(circuit: Circuit, left: Word, right: Word) -> Word:
    product = [circuit.false()] * len(left)
    for shift, bit in enumerate(right):
        row = [circuit.and_(a, bit) for a in left]
        product[shift:] = ripple_add(circuit, product[shift:], row)
    return product


def adder_miter(bits: int) -> Clauses:
    """A ripple-carry adder and a prefix adder differ on some input. Unsatisfiable."""
    circuit = Circuit()
    a, b = circuit.inputs(bits), circuit.inputs(bits)
    circuit.require(*map(circuit.xor, ripple_add(circuit, a, b), prefix_add(circuit, a, b)))
    return circuit.clauses


def multiplier_miter(left_bits: int, right_bits: int) -> Clauses:
    """There are words with a * b != b * a. Unsatisfiable."""
    circuit = Circuit()
    a, b = circuit.inputs(left_bits), circuit.inputs(right_bits)
    circuit.require(*map(circuit.xor, multiply(circuit, a, b), multiply(circuit, b, a)))
    return circuit.clauses


def factoring(number: int) -> Clauses:
    """`number` is a product of two factors above 1. Satisfiable just when it is composite.

    With n the number's bit length, the first (n + 1) // 2 variables are one factor and the next n - 1 the
    other, lowest bit first.
    """
    if number < 2:
        raise ValueError(f"the number to factor must be at least 2, not {number}")
    circuit = Circuit()
    bits = number.bit_length()
    small, large = circuit.inputs((bits + 1) // 2), circuit.inputs(bits - 1)
    # Neither word is wide enough for the number itself, so neither factor can be 1.
    for position, literal in enumerate(multiply(circuit, large, small)):
        circuit.require(literal if number >> position & 1 else -literal)
    return circuit.clauses
