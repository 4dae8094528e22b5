"""Any list of cubes as a decision tree, which is the only form that the scheduler and the proof know."""

from collections.abc import Iterator, Sequence

from treengeling.messages import Cube

SPARE_WORK = 1_000_000  # literals
WORK_FACTOR = 200  # times the cubes' literals


def leaves(cubes: Sequence[Cube]) -> Iterator[tuple[Cube, bool]]:
    """Those of a complete tree, and for each whether it is to be searched.

    Cubes that came from a tree give that tree again. Others can take exponentially many leaves, so past a
    budget a branch that any cube reaches into is searched whole.
    """
    work = SPARE_WORK + WORK_FACTOR * sum(map(len, cubes))
    consistent = [cube for cube in cubes if len(set(map(abs, cube))) == len(set(cube))]
    stack: list[tuple[Cube, list[Cube]]] = [((), consistent)]
    while stack:
        path, rests = stack.pop()
        if not rests or not all(rests) or work < 0:
            yield path, bool(rests)
            continue
        work -= len(path) + sum(map(len, rests))
        for literal in -rests[0][0], rests[0][0]:
            below = [tuple(one for one in rest if one != literal) for rest in rests if -literal not in rest]
            stack.append(((*path, literal), below))
