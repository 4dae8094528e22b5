"""Estimate what a formula would cost, and solve it here only if that is little. Else simplify it for later.

python cost_before_solving.py FILE SECONDS
"""

import sys

import treengeling as tg


def main() -> None:
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    file, patience = sys.argv[1], float(sys.argv[2])
    estimate = tg.estimate(file, seconds=patience / 20)
    if estimate.high is not None and estimate.high <= patience:
        print(tg.solve(file, mode=estimate.mode).status.name)
        return
    print(f"it needs at least {estimate.low:.0f} core-seconds; on 100 workers, {estimate.seconds_on(100)} s")
    simple = tg.simplify(file, output="simple.cnf", map="simple.map")
    print(f"simple.cnf has {len(simple.clauses)} clauses; `treengeling extend simple.map` takes a model back")


if __name__ == "__main__":
    main()
