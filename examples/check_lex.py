"""Check the lex-leader constraints that `treengeling check --export DIR` wrote, with nothing of treengeling.

    dsr-trim -f FORMULA.cnf DIR/fixed.dsr       it must find a valid proof, which has no empty clause
    python check_lex.py DIR
    cake_lpr DIR/whole.cnf DIR/whole.lrat

The proof fixed.dsr ends with the clauses of fixed.cnf, so those have a model if the formula has. Then some
model is the least, where a true literal comes before a false one. It is no greater than its image under any
symmetry, which is all that the other clauses of whole.cnf say.
"""

import re
import sys
from pathlib import Path

from check_symmetry import read_cnf, require


def derived_formula(folder: Path) -> set[frozenset[int]]:
    steps = (folder / "fixed.dsr").read_bytes().removesuffix(b"\n").split(b"\n")
    require(all(re.fullmatch(rb"(d )?(-?[1-9]\d* )*0", step) for step in steps), "fixed.dsr is not plain")
    formula, last = read_cnf(folder / "fixed.cnf"), set()
    while steps and not steps[-1].startswith(b"d"):
        last.add(frozenset(map(int, steps.pop().split()[:-1])))
    require(formula <= last, "fixed.dsr does not end with the clauses of fixed.cnf")
    return formula


def main(folder: Path) -> None:
    lines = [line.split() for line in (folder / "lex.txt").read_text().splitlines()]
    (order,), ((new,),), constraints = (
        [list(map(int, line[1:])) for line in lines if line[0] == kind]
        for kind in ("order", "new", "generator")
    )
    formula, mappings, allowed = derived_formula(folder), [], set()
    require(len(set(map(abs, order)) - {0}) == len(order), "the order has a variable twice")
    require(
        all(abs(literal) < new for clause in (order, *formula) for literal in clause), "a variable is not new"
    )
    for length, *moves in constraints:
        pairs = zip(moves[::2], moves[1::2], strict=True)
        mapping = {sign * one: sign * image for one, image in pairs if one != image for sign in (1, -1)}
        require(sorted(mapping) == sorted(mapping.values()), "a generator is no permutation")
        require(set(map(abs, mapping)) <= set(map(abs, order)), "a moved variable is not ordered")
        require(
            {frozenset(mapping.get(one, one) for one in clause) for clause in formula} == formula,
            "no symmetry",
        )
        mappings.append(mapping)

        # Of two literals that it exchanges, the later one ties if the earlier does.
        compared: list[int] = []
        for literal in filter(mapping.__contains__, order):
            if not (
                mapping[mapping[literal]] == literal and {mapping[literal], -mapping[literal]} & set(compared)
            ):
                compared.append(literal)
        compared = compared[:length]
        unequal: list[int] = []
        for literal in compared:
            allowed.add(frozenset([*unequal, literal, -mapping[literal]]))
            if literal in (compared[-1], -mapping[literal]):
                break
            allowed |= {frozenset([*unequal, literal, new]), frozenset([*unequal, -mapping[literal], new])}
            unequal, new = [-new], new + 1

    # The symmetries that fix all earlier literals can't bring a true literal to the place of a false one.
    for leader in order:
        orbit = [leader]
        for literal in orbit:
            orbit += {mapping.get(literal, literal) for mapping in mappings} - set(orbit)
        allowed |= {frozenset([leader, -literal]) for literal in orbit}
        mappings = [mapping for mapping in mappings if leader not in mapping]
    require(read_cnf(folder / "whole.cnf") <= formula | allowed, "whole.cnf has another clause")
    print("s VERIFIED")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
