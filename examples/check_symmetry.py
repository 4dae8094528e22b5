"""Check the symmetry clauses that `treengeling check --export DIR` wrote. It imports nothing of treengeling.

    python check_symmetry.py FORMULA.cnf DIR
    cake_lpr DIR/whole.cnf DIR/whole.lrat

If both accept, the formula has no model. For if it had one, some model would be the least, where a true
literal comes before a false one. That model satisfies each symmetry clause, and so DIR/whole.cnf.
"""

import re
import sys
from itertools import combinations
from pathlib import Path


def require(condition: object, fault: str) -> None:
    if not condition:
        sys.exit(f"s NOT VERIFIED: {fault}")


def read_cnf(path: Path) -> set[frozenset[int]]:
    """Strictly, so that no other reader can see other clauses in it. Tautologies are left out."""
    lines = path.read_bytes().removesuffix(b"\n").split(b"\n")
    header, *lines = (line for line in lines if not line.startswith(b"c"))
    is_plain = all(re.fullmatch(rb" *(-?[1-9]\d* +)*0 *", line) for line in lines)
    require(is_plain and re.fullmatch(rb"p cnf +\d+ +\d+ *", header), f"{path} must have one clause a line")
    clauses = {frozenset(map(int, line.split()[:-1])) for line in lines}
    return {clause for clause in clauses if not any(-literal in clause for literal in clause)}


def is_smaller(false: set[int], images: dict[int, int]) -> bool:
    """Whether every assignment that falsifies these literals has a smaller image. `images` is in order."""
    tied = set()
    for literal, image in images.items():
        if literal in false and -image in false:
            return True
        if not (literal == image or (image, literal) in tied or literal in false or -image in false):
            return False
        tied.add((literal, image))
    return False


def main(formula_path: Path, folder: Path) -> None:
    require((folder / "symmetry.txt").exists(), "the proof has no symmetry clauses, so check it as any other")
    lines = [line.split() for line in (folder / "symmetry.txt").read_text().splitlines()]
    graphs, orders, generators, steps = (
        [list(map(int, line[1:])) for line in lines if line[0] == kind]
        for kind in ("graph", "order", "generator", "clause")
    )
    require(len(graphs) == len(orders) == 1, "there must be one graph and one order")
    (vertices, rows), formula = graphs[0], read_cnf(formula_path)
    kinds = [range(rows), range(rows, vertices)] if rows else [range(vertices)]
    pairs = zip(combinations(range(vertices), 2), orders[0], strict=True)
    edges = {pair: literal for pair, literal in pairs if not rows or pair[0] < rows <= pair[1]}
    require(len({abs(literal) for literal in edges.values()} - {0}) == len(edges), "an edge has no variable")

    def images_under(labels: list[int]) -> dict[int, int]:
        require(all(sorted(labels[kind.start : kind.stop]) == list(kind) for kind in kinds), "no relabelling")
        return {
            literal: edges[min(labels[u], labels[v]), max(labels[u], labels[v])]
            for (u, v), literal in edges.items()
        }

    # A swap and a rotation generate all relabellings of a kind of vertex.
    require(len(generators) == 2 * len(kinds), "the symmetry is only claimed, or generators are missing")
    for index, moves in enumerate(generators):
        cycle, labels = kinds[index // 2][: None if index % 2 else 2], list(range(vertices))
        labels[cycle.start : cycle.stop] = [*cycle[1:], cycle[0]]
        mapping = {
            sign * one: sign * image
            for one, image in zip(moves[::2], moves[1::2], strict=True)
            for sign in (1, -1)
        }
        require(sorted(mapping) == sorted(mapping.values()), "a generator is no permutation")
        require(
            all(mapping.get(one, one) == image for one, image in images_under(labels).items()), "wrong action"
        )
        require(
            {frozenset(mapping.get(one, one) for one in clause) for clause in formula} == formula,
            "no symmetry",
        )

    for step in steps:
        clause, witness = step[: step.index(0)], step[step.index(0) + 1 :]
        require(is_smaller(set(clause), images_under(witness)), f"the witness of {clause} fails")
    added = {frozenset(step[: step.index(0)]) for step in steps}
    require(read_cnf(folder / "whole.cnf") <= formula | added, "whole.cnf has another clause")
    print("s VERIFIED")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
