import io
import itertools
import os
import random
from collections import Counter

import pytest

import treengeling as tg
from benchmarks import families
from tests.random_cases import random_case
from tests.support import EAGER, is_satisfiable, is_verified, run_command, satisfies
from tests.unreliable import Unreliable, solve_on
from treengeling.common.settings import MODES
from treengeling.core.cubes import cube_tree
from treengeling.core.pooled import StopFlag
from treengeling.formats.load import load_formula, with_cubes
from treengeling.job.question import Problem

WAERDEN = families.van_der_waerden(58, (3, 8))


def icnf(text):
    return load_formula(io.BytesIO(text.encode()))


def covers(cubes):
    return not is_satisfiable([[-literal for literal in cube] for cube in cubes])


def test_icnf_is_read():
    formula = icnf("c hello\np inccnf\n1 -2 0\n2 3 0\nc cubes\na 1 -4 0\r\na 0\na -1 0")
    assert (formula.literals.tolist(), formula.clauses, formula.variables) == ([1, -2, 0, 2, 3, 0], 2, 4)
    assert formula.cubes.tolist() == [1, -4, 0, 0, -1, 0]
    assert icnf("p inccnf\n1 0\n").cubes is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a 1 0\n2 0\na -1 0\n", "line 4: a clause follows a cube"),
        ("a 1 0\n2 0\n", "a clause follows a cube"),
        ("1 2\n3 0\na 1 0\n", "line 2: in iCNF every line must end in 0"),
        ("1 2\na 1 0\n", "line 2: in iCNF every line must end in 0"),
        ("a 1 0\na -1", "line 3: in iCNF every line must end in 0"),
        ("a\n-1 0\n", "a cube has no 0"),
        ("a\na 1 0\n", "a cube has no 0"),
    ],
)
def test_doubtful_icnf_is_refused(text, cause):
    with pytest.raises(tg.FormulaError, match=cause):
        icnf("p inccnf\n" + text)


def random_tree(rng, variables, path=()):
    free = [variable for variable in variables if variable not in map(abs, path)]
    if not free or rng.random() < 0.04 * len(path):
        return [list(path)]
    literal = rng.choice(free) * rng.choice((-1, 1))
    return [cube for side in (literal, -literal) for cube in random_tree(rng, variables, (*path, side))]


def random_cubes(rng):
    kind = rng.choice(("tree", "tree", "share", "short", "long"))
    if kind in ("tree", "share"):
        cubes = random_tree(rng, rng.sample(range(1, 30), rng.randint(1, 7)))
        cubes = [sorted(cube, key=abs) for cube in cubes] if rng.random() < 0.3 else cubes
        return [cube for cube in cubes if kind == "tree" or rng.random() < 0.3]
    variables, sizes, count = (4, (1, 3), 12) if kind == "short" else (29, (4, 9), 60)
    variables = rng.sample(range(1, 30), variables)
    return [
        [rng.choice((-1, 1)) * variable for variable in rng.choices(variables, k=rng.randint(*sizes))]
        for _ in range(rng.randint(0, count))
    ]


def tree_of(cubes):
    return cube_tree(load_formula(cubes).literals, StopFlag())


def test_random_cubes_give_the_right_answer_and_say_whether_they_cover(tmp_path):
    totals = Counter()
    for seed in range(int(os.environ.get("TREENGELING_CASES", 300))):
        clauses, options, rng = random_case(seed)
        cubes, within = random_cubes(rng), rng.random() < 0.5
        proof = tmp_path / "proof" if covers(cubes) else None
        mode = rng.choice(("tree", "tree", "lookahead", "auto", "portfolio"))
        run = {"mode": mode, "options": options, "proof": proof, "workers": rng.randint(1, 2)}
        result = tg.solve(clauses, cubes=cubes, within_cubes=within, **run)
        assert result.stats.cubes_cover is covers(cubes), seed
        if any(is_satisfiable(clauses + [[literal] for literal in cube]) for cube in cubes):
            assert satisfies(result.model, clauses), seed
            assert any(set(cube) <= set(result.model.tolist()) for cube in cubes), seed
            assert len(result.model) == max(map(abs, itertools.chain([0], *clauses, *cubes))), seed
        else:
            expected = "UNSAT" if proof or within else "UNKNOWN"
            assert (result.status.name, result.stats.progress) == (expected, 1), seed
            assert proof is None or is_verified(clauses, proof), seed
        totals.update([result.status, tree_of(cubes)[2] and "tangled"])
    assert min(totals[kind] for kind in (*tg.Status, "tangled")) > 10


@pytest.mark.parametrize("mode", ["tree", "lookahead"])
def test_the_trees_split_on_the_cubes_first_and_hard_ones_further(mode):
    executor = Unreliable(0)
    cubes = [[5, -50], [5, 50], [-5]]  # which look-ahead would not choose
    formula = with_cubes(load_formula(WAERDEN), cubes)
    options = EAGER | {"lookahead_steps": 2000, "root_rounds": 0}
    result = solve_on(executor, formula, mode=mode, options=options)
    assert (result.status, result.stats.max_depth > 3) == (tg.Status.UNSAT, True)
    first_node = [event.split_literal for event in executor.splits if event.node == executor.splits[0].node]
    assert first_node[:2] == [5, -50]


@pytest.mark.parametrize("mode", ["tree", "lookahead"])
def test_easy_cubes_do_not_become_nodes(tmp_path, mode):
    clauses = families.uniform_random(3, 120, 560, 1)
    cubes = [[sign * v for v, sign in enumerate(signs, 1)] for signs in itertools.product((1, -1), repeat=12)]
    run = {"mode": mode, "workers": 1, "options": {"top_level": 0, "check": 1}}
    result = tg.solve(clauses, cubes=cubes, proof=tmp_path / "proof", **run)
    assert (result.status, result.stats.splits < 40) == (tg.Status.UNSAT, True)
    assert is_verified(clauses, tmp_path / "proof")


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("variables", "clauses", "count"), [(500, 2200, 10), (200, 600, 50)])
def test_nothing_outside_unrelated_cubes_is_searched(mode, variables, clauses, count):
    formula, cubes = (
        families.uniform_random(3, variables, clauses, 1),
        families.uniform_random(60, variables, count, 2),
    )
    assert not any(is_satisfiable(formula + [[literal] for literal in cube]) for cube in cubes)
    result = tg.solve(
        formula, cubes=cubes, mode=mode, within_cubes=True, timeout=0.3 if mode == "walk" else 60
    )
    assert result.status is (tg.Status.UNKNOWN if mode == "walk" else tg.Status.UNSAT)
    assert result.stats.conflicts < 10_000


def test_within_cubes_answers_for_the_cubes_alone(tmp_path):
    run = run_command("--within-cubes", cwd=tmp_path, input="p inccnf\n1 0\na -1 0\n")
    assert (run.returncode, run.stdout.splitlines()[-1]) == (20, "s UNSATISFIABLE")
    with pytest.raises(tg.OptionError, match="has none"):
        tg.solve([[1]], within_cubes=True)
    for within, status in (True, tg.Status.UNSAT), (False, tg.Status.UNKNOWN):
        assert tg.solve([[1]], cubes=[[-1]], checkpoint=tmp_path, within_cubes=within).status is status


def test_a_model_outside_the_cubes_is_withheld(monkeypatch):
    monkeypatch.setattr(
        "treengeling.job.cubes.restriction.restrict", lambda formula, _: (Problem(formula), False)
    )
    with pytest.raises(tg.InternalError, match="in no cube"):
        tg.solve([[1]], cubes=[[-1]])


def test_refuted_cubes_that_do_not_cover_are_no_refutation(tmp_path):
    run = run_command(cwd=tmp_path, input="p inccnf\n1 0\na -1 0\n")
    assert (run.returncode, run.stdout.splitlines()[-1]) == (0, "s UNKNOWN")
    assert "c every cube is refuted, but they do not cover" in run.stdout
    with pytest.raises(tg.OptionError, match="do not cover"):
        tg.solve([[1]], cubes=[[-1]], proof=tmp_path / "proof")
    for _ in range(2):
        assert tg.solve([[1]], cubes=[[-1]], checkpoint=tmp_path).status is tg.Status.UNKNOWN
    with pytest.raises(tg.CheckpointError, match="another formula"):
        tg.solve([[1]], checkpoint=tmp_path)


def test_cubes_reach_a_client_s_job_and_not_an_incremental_solver():
    formula = icnf("p inccnf\n1 2 0\na -1 0\n")
    with tg.Client(workers=1) as client:
        assert client.submit(formula).result().model.tolist() == [-1, 2]
        assert client.submit([[1]], cubes=[[-1]]).result().stats.cubes_cover is False
        assert client.submit([[1]], cubes=[[-1]], within_cubes=True).result().status is tg.Status.UNSAT
    with pytest.raises(tg.FormulaError, match="cubes"):
        tg.Solver(formula)


def test_tangled_cubes_make_few_forks():
    cubes = [list(range(start, start + 3)) for start in range(1, 120, 3)]
    forks, _, is_tangled = tree_of(cubes)
    assert (forks.size < 20 * len(cubes), is_tangled) == (True, True)
    assert tree_of([*cubes, [200], [-200]])[0].tolist() == [200, 4, 0, 0, 0, 0]


def test_one_long_cube_makes_units_and_no_forks():
    forks, exclusions, _ = tree_of([list(range(1, 5001))])
    assert (forks.tolist(), exclusions.size) == ([0, 0], 2 * 5000)


@pytest.mark.parametrize("seed", range(6))
def test_the_covering_of_tangled_cubes_is_exact(seed):
    cubes = families.uniform_random(3, 120, 510, seed)
    assert tree_of(cubes)[2]
    assert tg.solve([[1]], cubes=cubes).stats.cubes_cover is covers(cubes)


@pytest.mark.parametrize(("limits", "count"), [({"depth": 3}, 8), ({"cubes": 11}, 11), ({"depth": 0}, 1)])
def test_cubing_keeps_its_limits_and_covers(limits, count):
    cubes = tg.cube(WAERDEN, **limits)
    assert (len(cubes), covers(cubes)) == (count, True)


def test_named_variables_are_split_on_in_their_order():
    signs = itertools.product((-1, 1), repeat=2)
    assert tg.cube(WAERDEN, split_on=[40, 7]) == [[40 * first, 7 * second] for first, second in signs]
    assert tg.cube([*WAERDEN, [-40, 7]], split_on=[40, 7]) == [[-40, -7], [-40, 7], [40]]
    result = tg.solve(WAERDEN, split_on=[40, 7], mode="lookahead", workers=1)
    assert (result.status, result.stats.cubes_cover) == (tg.Status.UNSAT, True)
    with pytest.raises(tg.OptionError, match="split_on"):
        tg.cube(WAERDEN, split_on=[59])


@pytest.mark.parametrize(
    "clauses", [families.factoring(1009 * 1013), families.factoring(1_000_003), [[1], [-1]]]
)
def test_the_command_writes_icnf_whose_cubes_cadical_decides_rightly(tmp_path, clauses):
    families.write_dimacs(families.shuffled(clauses, random.Random(0).getrandbits(9)), tmp_path / "f.cnf")
    assert run_command("cube", "f.cnf", "-o", "f.icnf", "--cubes", 10, cwd=tmp_path).returncode == 0
    header, *lines = (line.split() for line in (tmp_path / "f.icnf").read_text().splitlines())
    written = [list(map(int, line[:-1])) for line in lines if line[0] != "a"]
    cubes = [list(map(int, line[1:-1])) for line in lines if line[0] == "a"]
    assert (header, len(written), covers(cubes)) == (["p", "inccnf"], len(clauses), True)
    answer = any(is_satisfiable(written + [[literal] for literal in cube]) for cube in cubes)
    assert answer is is_satisfiable(clauses) is (tg.solve(tmp_path / "f.icnf").status is tg.Status.SAT)
