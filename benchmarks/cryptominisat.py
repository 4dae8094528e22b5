"""Solve a file with pycryptosat, which you install apart: `python -m benchmarks.cryptominisat FILE SEED`."""

import sys
from pathlib import Path

from pycryptosat import Solver  # type: ignore[import-not-found,unused-ignore]


def is_satisfiable(text: str, seed: str) -> bool:
    """The file has a clause or an XOR on each line after its header."""
    solver = Solver(options={"seed": seed})
    for line in text.splitlines()[1:]:
        literals = [int(word) for word in line.lstrip("x").split()[:-1]]
        if line.startswith("x"):
            solver.add_xor_clause([abs(one) for one in literals], sum(one < 0 for one in literals) % 2 == 0)
        else:
            solver.add_clause(literals)
    return bool(solver.solve()[0])


if __name__ == "__main__":
    sys.exit(10 if is_satisfiable(Path(sys.argv[1]).read_text(), sys.argv[2]) else 20)
