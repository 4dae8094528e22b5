"""Noisy parity and stream ciphers, with their linear parts as XOR lines."""

from math import prod
from random import Random

from .clauses import random_sign
from .constrained import Constrained


def noisy_parity(bits: int, samples: int, errors: int, tolerated: int, seed: int = 0) -> Constrained:
    """Dense equations of which `errors` are wrong. With fewer tolerated it is likely unsatisfiable."""
    random, formula = Random(seed), Constrained()
    secret = [random_sign(random) * one for one in formula.new_variables(bits)]
    wrong, noise = random.sample(range(samples), errors), formula.new_variables(samples)
    for index, error in enumerate(noise):
        terms = [one for one in secret if random.getrandbits(1)]
        is_odd = (sum(one > 0 for one in terms) + (index in wrong)) % 2
        formula.xors.append([*map(abs, terms), error if is_odd else -error])
    formula.at_most(tolerated, noise)
    return formula.with_bounds_encoded()


class _Cipher:
    """Builds a circuit, and runs it on a hidden state."""

    def __init__(self, size: int, seed: int) -> None:
        self.random, self.formula = Random(seed), Constrained()
        self.state = self.formula.new_variables(size)
        self.values = {bit: self.random.getrandbits(1) for bit in self.state}

    def add(self, *bits: int) -> int:
        self.values[total := self.formula.sum_of(*bits)] = sum(self.values[bit] for bit in bits) % 2
        return total

    def multiply(self, *bits: int) -> int:
        self.values[output := self.formula.product_of(*bits)] = prod(self.values[bit] for bit in bits)
        return output

    def reveal(self, first: int, *others: int) -> None:
        is_odd = sum(self.values[bit] for bit in (first, *others)) % 2
        self.formula.xors.append([first if is_odd else -first, *others])

    def guess(self, bits: list[int], is_right: bool) -> Constrained:
        """A wrong guess is what an attack spends its time on."""
        for index, bit in enumerate(bits):
            value = self.values[bit] ^ (index == 0 and not is_right)
            self.formula.clauses.append([bit if value else -bit])
        return self.formula


def bivium(guessed: int, is_right: bool = False, seed: int = 0) -> Constrained:
    """Bivium B: its state from 200 bits of output, with the newest bits of the second register guessed."""
    cipher = _Cipher(177, seed)
    first, second = cipher.state[:93], cipher.state[93:]
    for _ in range(200):
        cipher.reveal(first[65], first[92], second[68], second[83])
        to_second = cipher.add(first[65], first[92], cipher.multiply(first[90], first[91]), second[77])
        to_first = cipher.add(second[68], second[83], cipher.multiply(second[81], second[82]), first[68])
        first, second = [to_first, *first[:-1]], [to_second, *second[:-1]]
    return cipher.guess(cipher.state[-guessed:], is_right)


def filter_generator(
    size: int, taps: int, products: int, guessed: int = 1, is_right: bool = False, seed: int = 0
) -> Constrained:
    """A linear shift register with random taps. An output is one of its bits plus products of others."""
    cipher = _Cipher(size, seed)
    feedback = [0, *cipher.random.sample(range(1, size), taps - 1)]
    places = iter(cipher.random.sample(range(size), 3 * products + 1))
    linear = next(places)
    terms = [[next(places) for _ in range(2 + index % 2)] for index in range(products)]
    register = cipher.state
    for _ in range(2 * size):
        cipher.reveal(register[linear], *(cipher.multiply(*(register[at] for at in one)) for one in terms))
        register = [*register[1:], cipher.add(*(register[at] for at in feedback))]
    return cipher.guess(cipher.state[:guessed], is_right)
