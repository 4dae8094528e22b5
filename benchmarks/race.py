"""Run the solvers on a formula, one at a time, and check what they say."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from .checks import check_model, check_proof
from .dimacs import Literals, unpack
from .processes import execute
from .records import Outcome, Problem, Run
from .solvers import Solver, model_lines, read_outcome

PROOF_LIMIT_FACTOR = 20  # A proof check may take this many times the solvers' limit.


@dataclass(frozen=True)
class Race:
    solvers: Sequence[Solver]
    limit: float
    seeds: int = 1
    proof_checker: Sequence[str] = ()

    def runs(self, problem: Problem) -> Iterator[Run]:
        """Let the solvers take turns, so that a slow spell of the machine falls on all of them."""
        with TemporaryDirectory(prefix="benchmark-") as folder:
            plain = Path(folder, "formula.cnf")
            formula = unpack(problem.path, plain)
            for seed in range(self.seeds):
                for solver in self.solvers:
                    with TemporaryDirectory(dir=folder) as scratch:
                        run = self._run(problem.name, plain, formula, solver, seed, Path(scratch))
                    yield run

    def _run(self, name: str, plain: Path, formula: Literals, solver: Solver, seed: int, folder: Path) -> Run:
        stats = folder / "stats.json"
        proof = folder / "proof.drat" if solver.ours and self.proof_checker else None
        try:
            execution = execute(solver.command(plain, seed, stats, proof), self.limit)
        except OSError as error:
            return Run(name, solver.name, seed, Outcome.CRASH, 0.0, note=str(error))
        outcome, note = read_outcome(execution)
        run = Run(
            file=name,
            solver=solver.name,
            seed=seed,
            outcome=outcome,
            seconds=execution.seconds,
            cpu_seconds=execution.cpu_seconds,
            exit_code=execution.exit_code,
            stats=read_stats(stats),
            note=note,
        )
        if outcome is Outcome.SAT:
            if lines := model_lines(execution.output):
                return check_model(run, formula, lines)
            if solver.owes_model:
                return replace(run, wrong="it printed no model")
        if outcome is Outcome.UNSAT and proof:
            return check_proof(run, self.proof_checker, plain, proof, PROOF_LIMIT_FACTOR * self.limit)
        return run


def read_stats(path: Path) -> dict[str, Any]:
    try:
        stats = json.loads(path.read_bytes())
    except (OSError, ValueError):  # Peers write none, and a run that was ended may leave half.
        return {}
    return stats if isinstance(stats, dict) else {}
