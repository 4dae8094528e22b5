"""Lex-leader constraints in a proof. The checker makes their clauses itself, from symmetries that it checks.

Of two assignments, the smaller makes the first literal of the order true on which they differ. If the formula
has a model, it has a least one, which is no greater than its image under any symmetry. The clauses say that.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from treengeling.proofs.checker.clauses import MAX_VARIABLE, Clause, Numbers
from treengeling.proofs.checker.interruption import poll_now
from treengeling.proofs.checker.symmetry import Moves, WrongSymmetry, check_symmetries


@dataclass(frozen=True)
class LexLeaders:
    order: Clause  # it has each variable that a generator moves
    generators: tuple[Moves, ...]
    lengths: tuple[int, ...]  # for each generator, the positions that its constraint compares at most
    first_new: int  # the constraints' own variables start here

    def check(self, formula: Numbers) -> None:
        """Raises WrongSymmetry unless the formula with the clauses has a model wherever it had one."""
        variables = set(map(abs, self.order))
        if len(variables) < len(self.order) or len(self.lengths) != len(self.generators):
            raise WrongSymmetry("the order has a variable twice, or a constraint has no length")
        if not all(variable in variables for moves in self.generators for variable, _ in moves):
            raise WrongSymmetry("a generator moves a variable that is not ordered")
        highest = max(int(np.abs(formula).max(initial=0)), *variables, 0)
        if not highest < self.first_new <= MAX_VARIABLE - sum(self.lengths):
            raise WrongSymmetry("the variables of the lex-leader constraints are not new")
        check_symmetries(self.generators, formula)

    def clauses(self) -> Numbers:
        images = [
            {sign * one: sign * image for one, image in moves if one != image for sign in (1, -1)}
            for moves in self.generators
        ]
        clauses = [*self._orbit_clauses(images), *self._comparisons(images)]
        return np.array([literal for clause in clauses for literal in (*dict.fromkeys(clause), 0)], np.int32)

    def _orbit_clauses(self, images: list[dict[int, int]]) -> Iterator[Clause]:
        """A literal is true if any is in its orbit under the generators that fix all earlier ones."""
        moving: defaultdict[int, set[int]] = defaultdict(set)
        for index, mapping in enumerate(images):
            for literal in mapping:
                moving[literal].add(index)
        leaders = {}  # the orbits are nested, so the last leader of each literal is enough
        for leader in self.order:
            poll_now()
            orbit, seen = [leader], {leader}
            for literal in orbit:
                new = {images[index][literal] for index in moving[literal]} - seen
                orbit += sorted(new)
                seen |= new
            if -leader in seen:
                yield (leader,)
            else:
                leaders.update(dict.fromkeys(orbit[1:], leader))
            for index in list(moving[leader]):
                for literal in images[index]:
                    moving[literal].discard(index)
        yield from ((leader, -literal) for literal, leader in leaders.items())

    def _comparisons(self, images: list[dict[int, int]]) -> Iterator[Clause]:
        """A new variable is true where the model and its image agree so far. The orbits compare the first."""
        places, new = {abs(literal): place for place, literal in enumerate(self.order)}, self.first_new
        for mapping, length in zip(images, self.lengths, strict=True):
            poll_now()
            moved = (self.order[place] for place in sorted({places[abs(literal)] for literal in mapping}))
            # Of two literals that it exchanges, the later one ties if the earlier does.
            compared = [
                one
                for one in moved
                if places[abs(mapping[one])] >= places[abs(one)] or mapping[mapping[one]] != one
            ][:length]
            unequal: Clause = ()
            for literal in compared:
                if unequal:
                    yield *unequal, literal, -mapping[literal]
                if literal in (compared[-1], -mapping[literal]):
                    break
                yield from ((*unequal, literal, new), (*unequal, -mapping[literal], new))
                unequal, new = (-new,), new + 1
