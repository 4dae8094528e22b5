"""Choose the formulas to race on, and look up what `index.tsv` says about them."""

import csv
import re
from collections.abc import Iterable, Sequence
from fnmatch import fnmatch
from functools import cache
from math import inf
from pathlib import Path
from statistics import geometric_mean

from .records import Outcome, Problem
from .suite import HELD_OUT, SUITE

QUICK_FILES = 5
FORMULA_SUFFIX = re.compile(r"\.(cnf|dimacs)(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)


def generate(folder: Path, excludes: Sequence[str], quick: bool, held_out: bool = False) -> list[Problem]:
    """Write a generated suite into `folder`."""
    folder.mkdir(parents=True, exist_ok=True)
    problems = []
    for family in HELD_OUT if held_out else SUITE:
        problem = family.problem(folder, quick)
        if not is_excluded(Path(problem.path.name), excludes):
            family.write(problem.path, quick)
            problems.append(problem)
    return problems


def collect(paths: Iterable[Path], excludes: Sequence[str], quick: bool) -> list[Problem]:
    """List the files named and the formulas under the folders named, each once."""
    files: dict[Path, Path] = {}
    for path in paths:
        found = formulas_under(path) if path.is_dir() else [path]
        found = [file for file in found if not is_excluded(file, excludes)]
        for file in sorted(found, key=difficulty)[:QUICK_FILES] if quick else found:
            files.setdefault(file.resolve(), file)
    names = [short_name(file) for file in files.values()]
    return [
        Problem(name if names.count(name) == 1 else str(file), file, indexed_answer(file))
        for name, file in zip(names, files.values(), strict=True)
    ]


def formulas_under(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*") if FORMULA_SUFFIX.search(file.name) and file.is_file())


def short_name(file: Path) -> str:
    return FORMULA_SUFFIX.sub("", file.name)


def is_excluded(file: Path, globs: Sequence[str]) -> bool:
    return any(fnmatch(short_name(file), glob) or fnmatch(f"/{file}", f"*/{glob}") for glob in globs)


def difficulty(file: Path) -> tuple[float, int]:
    """Order by the mean of the index's times, with ">60" as 120, and then by size."""
    times = [
        max(float(match[2]) * (2 if match[1] else 1), 1.0)
        for cell in index_row(file).values()
        if (match := re.fullmatch(r"(>?)(\d+(?:\.\d+)?)", str(cell)))
    ]
    return geometric_mean(times) if times else inf, file.stat().st_size


def indexed_seconds(file: Path, solver: str) -> float:
    """The index's time in the column of that name; infinite for none, or a time-out."""
    try:
        return float(index_row(file).get(solver.lower()) or inf)
    except ValueError:
        return inf


def indexed_answer(file: Path) -> Outcome | None:
    return {"SAT": Outcome.SAT, "UNSAT": Outcome.UNSAT}.get(index_row(file).get("answer", ""))


def index_row(file: Path) -> dict[str, str]:
    file = file.parent.resolve() / file.name
    for folder in file.parents[:2]:
        if row := read_index(folder / "index.tsv").get(file.relative_to(folder).as_posix()):
            return row
    return {}


@cache
def read_index(path: Path) -> dict[str, dict[str, str]]:
    if not path.is_file():
        return {}
    with path.open(encoding="utf-8", newline="") as file:
        return {row.get("file", ""): row for row in csv.DictReader(file, delimiter="\t")}
