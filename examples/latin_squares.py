"""Count the Latin squares of an order, show a few, and count how many different diagonals they have.

python latin_squares.py ORDER
"""

import sys
from itertools import combinations

import numpy as np

import treengeling as tg


def main() -> None:
    if len(sys.argv) != 2 or not sys.argv[1].isdigit() or int(sys.argv[1]) < 1:
        sys.exit(__doc__)
    order = int(sys.argv[1])
    has = np.arange(1, order**3 + 1).reshape(order, order, order)  # by row, column and symbol
    lines = [line for axis in range(3) for line in np.moveaxis(has, axis, 2).reshape(-1, order).tolist()]
    clauses = lines + [[-one, -other] for line in lines for one, other in combinations(line, 2)]

    print(tg.count(clauses), "squares, such as")
    for model in tg.models(clauses, limit=2):
        print(model.reshape(has.shape).argmax(axis=2) + 1)
    print(tg.count(clauses, project=has.diagonal().ravel()), "diagonals")


if __name__ == "__main__":
    main()
