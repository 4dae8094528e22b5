"""Print a formula that asks for a van der Waerden colouring, in DIMACS.

    python van_der_waerden.py N RED BLUE | treengeling

It is satisfiable if 1..N can be coloured with no red arithmetic progression of length RED and no blue one
of length BLUE. For 3 and 10 that is so up to N = 96, and no longer at 97.
"""

import sys


def progressions(numbers: int, length: int) -> list[range]:
    return [
        range(first, first + step * length, step)
        for step in range(1, numbers)
        for first in range(1, numbers - step * (length - 1) + 1)
    ]


def colouring_clauses(numbers: int, red: int, blue: int) -> list[list[int]]:
    clauses = [[-number for number in progression] for progression in progressions(numbers, red)]
    return clauses + [list(progression) for progression in progressions(numbers, blue)]


def main() -> None:
    if len(sys.argv) != 4 or not all(word.isdigit() for word in sys.argv[1:]):
        sys.exit(__doc__)
    numbers, red, blue = map(int, sys.argv[1:])
    clauses = colouring_clauses(numbers, red, blue)
    print("p cnf", numbers, len(clauses))
    for clause in clauses:
        print(*clause, 0)


if __name__ == "__main__":
    main()
