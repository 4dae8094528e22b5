"""Operations on lists of clauses that all families share."""

from collections.abc import Sequence
from itertools import chain, combinations
from pathlib import Path
from random import Random

Clauses = list[list[int]]


def at_most_one(literals: Sequence[int]) -> Clauses:
    return [[-first, -second] for first, second in combinations(literals, 2)]


def exactly_one(literals: Sequence[int]) -> Clauses:
    return [list(literals), *at_most_one(literals)]


def highest_variable(clauses: Sequence[Sequence[int]]) -> int:
    return max(map(abs, chain.from_iterable(clauses)), default=0)


def random_sign(random: Random) -> int:
    return 1 if random.getrandbits(1) else -1


def shuffled(clauses: Sequence[Sequence[int]], seed: int = 0) -> Clauses:
    """Return the same formula with variables renamed, signs flipped, and clauses and literals reordered."""
    random = Random(seed)
    variables = range(1, highest_variable(clauses) + 1)
    renamed = {}
    for old, new in zip(variables, random.sample(variables, len(variables)), strict=True):
        renamed[old] = random_sign(random) * new
        renamed[-old] = -renamed[old]
    result = [[renamed[literal] for literal in clause] for clause in clauses]
    for clause in result:
        random.shuffle(clause)
    random.shuffle(result)
    return result


def write_dimacs(clauses: Sequence[Sequence[int]], path: str | Path) -> None:
    with Path(path).open("w", encoding="ascii") as file:
        file.write(f"p cnf {highest_variable(clauses)} {len(clauses)}\n")
        file.writelines(" ".join([*map(str, clause), "0\n"]) for clause in clauses)
