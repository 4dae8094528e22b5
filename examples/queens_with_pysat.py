"""Count the ways to place N queens, with PySAT's encodings and the incremental solver.

    python queens_with_pysat.py N

It needs the package python-sat.
"""

import sys
from collections import defaultdict

from pysat.card import CardEnc  # type: ignore[import-untyped]
from pysat.formula import IDPool  # type: ignore[import-untyped]

import treengeling as tg


def main() -> None:
    if len(sys.argv) != 2 or not sys.argv[1].isdigit() or int(sys.argv[1]) < 1:
        sys.exit(__doc__)
    size, pool, lines = int(sys.argv[1]), IDPool(), defaultdict(list)
    for row in range(size):
        for column in range(size):
            for line in ("row", row), ("column", column), ("up", row + column), ("down", row - column):
                lines[line].append(pool.id((row, column)))
    with tg.Solver() as solver:
        for (kind, _), squares in lines.items():
            encode = CardEnc.equals if kind == "row" else CardEnc.atmost
            solver.append_formula(encode(squares, bound=1, vpool=pool).clauses)
        placements = 0
        while solver.solve() and (model := solver.get_model()):
            solver.add_clause([-square for square in model[: size * size] if square > 0])
            placements += 1
    print(f"{size} queens can be placed in {placements} ways")


if __name__ == "__main__":
    main()
