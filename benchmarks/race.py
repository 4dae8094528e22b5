"""Run the solvers on a formula, in turns, and check what they say."""

import json
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any, NamedTuple

from .checks import check_model, check_proof
from .dimacs import Literals, unpack
from .problems import index_row, indexed_seconds
from .processes import execute
from .records import Outcome, Problem, Run
from .score import Scoring
from .solvers import Solver, model_lines, read_outcome

PROOF_LIMIT_FACTOR = 20  # A proof check may take this many times the solvers' limit.


class Entry(NamedTuple):
    name: str
    plain: Path
    formula: Literals


@dataclass(frozen=True)
class Race:
    solvers: Sequence[Solver]
    limit: float
    seeds: int = 1
    proof_checker: Sequence[str] = ()
    sat_seeds: int = 1
    cut_short: bool = False  # A peer is stopped where it can no longer be the best.
    whole: Sequence[str] = ()  # The names of peers that never are.
    together: Sequence[str] = ()  # The names of peers that run side by side, each on a core of its own.

    def runs(self, problem: Problem) -> Iterator[Run]:
        with TemporaryDirectory(prefix="benchmark-") as folder:
            plain = Path(folder, "formula.cnf")
            entry = Entry(problem.name, plain, unpack(problem.path, plain))
            seeds = max(self.seeds, self.sat_seeds if problem.answer is Outcome.SAT else 1)
            done: dict[Solver, list[Run]] = {solver: [] for solver in self.solvers}
            for group, seed in self._turns(problem, seeds):
                others = {solver: runs for solver, runs in done.items() if solver not in group}
                limits = {
                    solver: self._limit_for(problem, solver, others)
                    for solver in group
                    # Else its median is settled.
                    if 2 * sum(run.outcome is Outcome.TIMEOUT for run in done[solver]) <= seeds
                }
                for solver, run in zip(limits, self._run_at_once(entry, limits, seed, seeds), strict=True):
                    done[solver].append(run)
                    yield run

    def _turns(self, problem: Problem, seeds: int) -> list[tuple[list[Solver], int]]:
        """The solvers take turns, so that a slow spell of the machine falls on all of them.

        To cut peers short, the one that the index expects to win has to go first, with all its seeds.
        """
        groups = [[solver] for solver in self.solvers if solver.name not in self.together]
        groups.append([solver for solver in self.solvers if solver.name in self.together])
        if not self.cut_short:
            return [(group, seed) for seed in range(seeds) for group in groups]
        groups.sort(
            key=lambda group: min((indexed_seconds(problem.path, one.name) for one in group), default=0)
        )
        return [(group, seed) for group in groups for seed in range(seeds)]

    def _run_at_once(self, entry: Entry, limits: dict[Solver, float], seed: int, seeds: int) -> list[Run]:
        """An answer cuts the others short, unless a median is wanted."""
        cuts = {solver: Event() for solver in limits}

        def run_one(solver: Solver) -> Run:
            with TemporaryDirectory(dir=entry.plain.parent) as scratch:
                run = self._run(entry, solver, seed, limits[solver], cuts[solver], Path(scratch))
            if self.cut_short and seeds == 1 and run.outcome in (Outcome.SAT, Outcome.UNSAT):
                for other in cuts:
                    if other.name not in self.whole:
                        cuts[other].set()
            return run

        if len(limits) < 2:
            return list(map(run_one, limits))
        with ThreadPoolExecutor(len(limits)) as pool:
            try:
                return list(pool.map(run_one, limits))
            finally:
                for cut in cuts.values():
                    cut.set()

    def _limit_for(self, problem: Problem, solver: Solver, done: dict[Solver, list[Run]]) -> float:
        """A peer that timed out in the index only gets the chance to beat us, once another has an answer."""
        if solver.ours or not self.cut_short or solver.name in self.whole:
            return self.limit
        score = Scoring(self.limit).score
        best = min([self.limit, *(score(runs) for other, runs in done.items() if runs and not other.ours)])
        if best < self.limit and index_row(problem.path).get(solver.name.lower(), "").startswith(">"):
            return min([best, *(score(runs) for other, runs in done.items() if runs and other.ours)])
        return best

    def _run(self, entry: Entry, solver: Solver, seed: int, limit: float, cut: Event, folder: Path) -> Run:
        name, plain, formula = entry
        stats = folder / "stats.json"
        proof = folder / "proof.drat" if solver.ours and self.proof_checker else None
        try:
            execution = execute(solver.command(plain, seed, stats, proof), limit, cut)
        except OSError as error:
            return Run(name, solver.name, seed, Outcome.CRASH, 0.0, note=str(error))
        limit = min(limit, execution.seconds)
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
            cut_at=limit if outcome is Outcome.TIMEOUT and limit < self.limit else None,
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
