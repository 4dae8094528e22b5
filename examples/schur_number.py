"""Find a Schur number, and prove it.

    python schur_number.py COLOURS

S(k) is the largest n for which 1..n has a colouring with k colours and no a + b = c in one colour.
S(3) takes a moment, and S(4) is a real search. The last formula and its proof are left in this folder.
"""

import sys
from itertools import count
from pathlib import Path

import treengeling as tg


def schur_clauses(numbers: int, colours: int) -> list[list[int]]:
    def has(number: int, colour: int) -> int:
        return (number - 1) * colours + colour + 1

    clauses = [[has(number, colour) for colour in range(colours)] for number in range(1, numbers + 1)]
    for a in range(1, numbers):
        for b in range(a, numbers - a + 1):
            clauses += [[-has(one, colour) for one in sorted({a, b, a + b})] for colour in range(colours)]
    # The colours may be renamed, and 1 + 1 = 2 keeps those two apart.
    return clauses + [[has(number, number - 1)] for number in (1, 2) if number <= min(numbers, colours)]


def main() -> None:
    if len(sys.argv) != 2 or not sys.argv[1].isdigit() or int(sys.argv[1]) < 1:
        sys.exit(__doc__)
    colours = int(sys.argv[1])
    for numbers in count(1):
        clauses = schur_clauses(numbers, colours)
        if tg.solve(clauses, proof="schur.drat").status is tg.Status.UNSAT:
            break
    lines = [f"p cnf {numbers * colours} {len(clauses)}", *(" ".join(map(str, [*one, 0])) for one in clauses)]
    Path("schur.cnf").write_text("\n".join(lines) + "\n")
    print(f"S({colours}) = {numbers - 1}; to verify it: treengeling check schur.cnf schur.drat")


if __name__ == "__main__":
    main()
