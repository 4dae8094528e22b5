"""`Solver` in the place of PySAT's."""

import array
import copy
import random

import pytest
from pysat.examples import fm, hitman, lbx, lsu, mcsls, optux, rc2
from pysat.formula import WCNF, CNFPlus, IDPool
from pysat.solvers import SolverNames

import treengeling as tg
from benchmarks import families
from treengeling.incremental import given_formula


def weighted(seed):
    rng, formula = random.Random(seed), WCNF()
    formula.extend(families.uniform_random(3, 12, 20, seed))
    for clause in families.uniform_random(2, 12, 28, seed):
        formula.append(clause, weight=rng.randint(1, 3))
    return formula


def cost(oracle):
    oracle.compute()
    return oracle.cost


def sets(found):
    return sorted(map(sorted, found))


def corrections(oracle):
    return sets(oracle.block(found) or found for found in oracle.enumerate())


def least_unsatisfied(formula):
    formula.wght = [1] * len(formula.soft)
    oracle = lsu.LSU(formula)
    oracle.solve()
    return oracle.cost


def hitting_sets(seed):
    groups = [[abs(literal) for literal in clause] for clause in families.uniform_random(3, 14, 20, seed)]
    return sets(hitman.Hitman(groups, solver="mgh", htype="sat").enumerate())


PROGRAMS = {
    "rc2": lambda seed: cost(rc2.RC2(weighted(seed))),
    "rc2 -a -x -m": lambda seed: cost(rc2.RC2(weighted(seed), adapt=True, exhaust=True, minz=True)),
    "fm": lambda seed: cost(fm.FM(weighted(seed), verbose=0)),
    "lsu": lambda seed: least_unsatisfied(weighted(seed)),
    "lbx": lambda seed: corrections(lbx.LBX(weighted(seed), use_cld=True)),
    "mcsls": lambda seed: corrections(mcsls.MCSls(weighted(seed))),
    "optux": lambda seed: cost(optux.OptUx(weighted(seed))),
    "hitman": hitting_sets,
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_pysat_s_programs_give_the_results_that_they_give_with_its_solvers(name):
    expected = [PROGRAMS[name](seed) for seed in range(3)]
    with tg.patch_pysat():
        assert [PROGRAMS[name](seed) for seed in range(3)] == expected
    assert any(expected)


def test_a_first_argument_may_name_any_of_pysat_s_solvers_unless_it_is_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in (name for key, names in vars(SolverNames).items() if key[0] != "_" for name in names):
        assert tg.Solver(name, [[1], [-1]], True).solve() is False
    (tmp_path / "g3").write_text("p cnf 1 2\n1 0\n-1 0\n")
    assert (tg.Solver("g3").solve(), tg.Solver("g4").solve()) == (False, True)
    with pytest.raises(tg.FormulaError, match="missing"):
        tg.Solver("missing")
    assert tg.Solver("g4", bootstrap_with=[[]]).solve() is False


def test_propagation_reaches_eliminated_variables_and_keeps_the_model():
    solver = tg.Solver([[-1, 2], [-2, 3], [4]])
    assert solver.solve([-3])
    assert solver.propagate([1, 4]) == (True, [1, 2, 3])
    assert solver.propagate([-4]) == (False, [])
    assert solver.get_model() == [-1, -2, -3, 4]


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_copy_shares_nothing(duplicate):
    original = tg.Solver([[1, 2]])
    original.add_xor_clause([1, 2])
    assert len(list(duplicate(original).enum_models())) == len(list(original.enum_models())) == 2


def test_the_seed_varies_the_model():
    solvers = [tg.Solver(families.uniform_random(3, 200, 700, 1), seed=seed) for seed in (0, 1, 1, 2)]
    assert len({solver.solve() and tuple(solver.get_model()) for solver in solvers}) == 3


def test_listed_models_are_checked_against_the_given_clauses_alone(monkeypatch):
    sizes, check = set(), given_formula.check_model
    monkeypatch.setattr(
        given_formula, "check_model", lambda f, model: sizes.add(f.literals.size) or check(f, model)
    )
    assert len(list(tg.Solver([range(1, 8)]).enum_models())) == 127
    assert sizes == {8}


def test_a_blocked_model_that_comes_again_is_caught():
    solver = tg.Solver([[1], [2]])
    models = solver.enum_models()
    next(models)
    solver._state.given._derived.clear()
    with pytest.raises(tg.InternalError, match="blocked"):
        next(models)


def test_times_add_up_and_options_change():
    solver = tg.Solver([[1]], use_timer=True, incr=True, warm_start=True)
    first = solver.solve() and solver.time()
    solver.configure({"elim": 0})
    assert solver.solve() and solver.time_accum() == first + solver.time() > first
    with pytest.raises(tg.OptionError, match="block"):
        solver.configure({"block": 1})


def test_a_name_brings_its_solver_s_habits():
    formula, pools = CNFPlus(), [IDPool(), IDPool()]
    formula.append([[1, 2], 1], is_atmost=True)
    assert tg.Solver("minicard", formula).solve() and tg.Solver("cd19", formula, native_card=True).solve()
    with pytest.raises(NotImplementedError, match="activate_atmost"):
        tg.Solver("g3", formula)
    for name, pool in zip(("cadical300", "g30"), pools, strict=True):
        tg.Solver(name, [[3]], sync_with=pool).add_clause([7])
    assert [pool.top for pool in pools] == [7, 0]


def test_what_is_lacking_says_so():
    with pytest.raises(NotImplementedError, match="proof"):
        tg.Solver(with_proof=True)
    with pytest.raises(NotImplementedError):
        tg.Solver().connect_propagator(None)


def test_the_standard_library_s_array_is_a_formula():
    assert tg.solve(array.array("i", [1, 2, 0, -1, 0])).model.tolist() == [-1, 2]
