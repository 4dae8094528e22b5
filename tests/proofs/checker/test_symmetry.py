"""Forged steps of isomorph-free search. Each forgery is false by brute force, and must be rejected."""

import json
import random
import shutil
from dataclasses import replace
from itertools import combinations, permutations
from pathlib import Path

import numpy as np
import pytest

import treengeling as tg
from benchmarks import families
from tests.job.isomorphism.cases import edge_numbers, graph_formula
from treengeling.formats.load import load_formula
from treengeling.proofs.checker.bundles import Bundle
from treengeling.proofs.checker.pieces import Piece, PieceChecker, WrongPiece
from treengeling.proofs.checker.symmetry import Declaration, SymmetryClause, WrongSymmetry

FIXTURE = Path(__file__).parents[2] / "fixtures/proof-folder-2"
EDGES, PAIRS = edge_numbers(5), list(combinations(range(5), 2))
RELABELLINGS = (1, 0, 2, 3, 4), (1, 2, 3, 4, 0)
GENERATORS = tuple(tuple((EDGES[u, v], EDGES[one[u], one[v]]) for u, v in PAIRS) for one in RELABELLINGS)
GRAPH = Declaration(5, 0, tuple(range(1, 11)), GENERATORS)
GRAPHS = np.arange(1024)[:, np.newaxis] >> np.arange(10) & 1


def makes_smaller(clause, witness):
    """Whether each graph that falsifies the clause has a smaller image. The first edge is worth the most."""
    graphs = GRAPHS[np.all([GRAPHS[:, abs(one) - 1] == (one < 0) for one in clause], axis=0)]
    worth = 1 << np.arange(9, -1, -1)
    return np.all(graphs[:, [EDGES[witness[u], witness[v]] - 1 for u, v in PAIRS]] @ worth > graphs @ worth)


def accepts(check, *arguments):
    try:
        check(*arguments)
    except WrongSymmetry:
        return False
    return True


def test_a_witness_that_does_not_make_the_image_smaller_is_rejected():
    rng, accepted, forged = random.Random(0), 0, 0
    for _ in range(3000):
        clause = tuple(rng.choice((-1, 1)) * one for one in rng.sample(range(1, 11), rng.randint(1, 8)))
        witness = tuple(rng.sample(range(5), 5))
        is_accepted = accepts(GRAPH.check_clauses, [SymmetryClause(clause, witness)])
        assert makes_smaller(clause, witness) or not is_accepted, (clause, witness)
        accepted, forged = accepted + is_accepted, forged + (not makes_smaller(clause, witness))
    assert accepted > 200 and forged > 1000


@pytest.mark.parametrize("witness", [(1, 1, 2, 3, 4), (1, 0, 2, 3), (1, 0, 2, 3, 5), ()])
def test_a_witness_that_is_no_permutation_is_rejected(witness):
    assert accepts(GRAPH.check_clauses, [SymmetryClause((2, -5), (1, 0, 2, 3, 4))])
    assert not accepts(GRAPH.check_clauses, [SymmetryClause((2, -5), witness)])


def test_a_witness_must_keep_rows_and_columns_apart():
    matrix = Declaration(4, 2, (0, 1, 2, 3, 4, 0), None)
    assert accepts(matrix.check_clauses, [SymmetryClause((1, -2), (0, 1, 3, 2))])
    assert not accepts(matrix.check_clauses, [SymmetryClause((2, -3), (2, 3, 0, 1))])


def test_a_generator_that_is_no_symmetry_is_rejected():
    forged = 0
    for seed in range(400):
        rng = random.Random(seed)
        clauses = graph_formula(rng, 5, 2)
        assert accepts(GRAPH.check, load_formula([*clauses, [1, -1], 2 * clauses[0]]).literals)
        rng.choice(clauses)[0] *= -1
        known = set(map(frozenset, clauses))
        images = [{EDGES[u, v]: EDGES[one[u], one[v]] for u, v in PAIRS} for one in permutations(range(5))]
        is_symmetric = all(
            frozenset(np.sign(literal) * image[abs(literal)] for literal in clause) in known
            for image in images
            for clause in known
        )
        assert accepts(GRAPH.check, load_formula(clauses).literals) == is_symmetric, seed
        forged += not is_symmetric
    assert forged > 300


def test_an_order_that_the_generators_do_not_relabel_is_rejected():
    literals = load_formula(families.cycle_free(5, 3)).literals
    for seed in range(200):
        rng, order = random.Random(seed), list(GRAPH.order)
        one, other = rng.sample(range(10), 2)
        order[one], order[other] = rng.choice(
            [(order[other], order[one]), (-order[one], order[other]), (order[other],) * 2, (0, order[other])]
        )
        assert not accepts(replace(GRAPH, order=tuple(order)).check, literals), seed
    for generators in (), GENERATORS[:1], GENERATORS[:1] * 2, (GENERATORS[0], (*GENERATORS[1], (11, 1))):
        assert not accepts(replace(GRAPH, generators=generators).check, literals)


def test_a_later_step_that_changes_an_ordered_variable_is_rejected():
    """No graph has a triangle, so any edge may be taken away; but the least graph has edges."""
    premise = Bundle.of_clauses(map(tuple, families.cycle_free(5, 3)))
    for size in 1, 2, 3:
        for edges in combinations(range(1, 11), size):
            lemmas = Bundle.of_clauses([(-edges[0], *edges[1:])]).records
            piece = Piece((), None, [premise.whole()], lemmas=lemmas)
            PieceChecker().check(piece)
            with pytest.raises(WrongPiece):
                PieceChecker(GRAPH).check(piece)


def test_a_symmetry_clause_needs_a_declaration():
    piece = Piece((), 10, [], provided_facts=[(2, -5)], symmetry=[SymmetryClause((2, -5), (1, 0, 2, 3, 4))])
    PieceChecker(GRAPH).check(piece)
    with pytest.raises(WrongPiece, match="declares no order"):
        PieceChecker().check(piece)


def negated(symmetry):
    return symmetry | {"order": [-literal for literal in symmetry["order"]]}


@pytest.mark.parametrize(
    "forge",
    [
        lambda header: [header | {"symmetry": None}],
        lambda header: [header | {"symmetry": negated(header["symmetry"])}],
        lambda header: [header | {"symmetry": header["symmetry"] | {"generators": None}}],
        lambda header: [header | {"symmetry": header["symmetry"] | {"vertices": 8}}],
        lambda header: [header | {"symmetry": header["symmetry"] | {"generators": [[[1]], []]}}],
        lambda header: [header, header | {"symmetry": negated(header["symmetry"])}],
    ],
    ids=["no order", "another order", "a claim", "fewer vertices", "malformed", "two orders"],
)
def test_a_folder_of_format_2_holds_under_its_own_order_alone(tmp_path, forge):
    folder = shutil.copytree(FIXTURE / "proof", tmp_path / "copy")
    assert tg.check(FIXTURE / "formula.cnf", folder).verified
    first, *others = (folder / "ledger").read_text().splitlines()
    (folder / "ledger").write_text("\n".join([*map(json.dumps, forge(json.loads(first))), *others]))
    with pytest.raises(tg.ProofError):
        tg.check(FIXTURE / "formula.cnf", folder)
