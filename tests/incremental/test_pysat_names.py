"""Under each of PySAT's names, ours is run beside PySAT's solver."""

import logging

import pytest
from pysat import solvers
from pysat.card import CardEnc, EncType
from pysat.formula import CNF, ITE, PYSAT_FALSE, PYSAT_TRUE, Atom, CNFPlus, Formula, IDPool

import treengeling as tg
from benchmarks import families

ALL_NAMES = [name for key, names in vars(solvers.SolverNames).items() if key[0] != "_" for name in names]
NAMES = [name for name in ALL_NAMES if name not in solvers.SolverNames.cryptosat]  # which is another package


def exactly_one():
    formula = CNFPlus()
    formula.extend([[1, 2, 3], [[1, 2, 3], 1]])
    return formula


def is_taken(call, *arguments, **named):
    try:
        call(*arguments, **named)
    except NotImplementedError:
        return False
    return True


def atmost_behaviour(make, name):
    supported = bool(make(name).supports_atmost())
    return supported, is_taken(make(name).append_formula, exactly_one()), is_taken(make, name, exactly_one())


def test_supports_atmost_tells_whether_a_formula_is_taken_as_in_pysat():
    found = {name: atmost_behaviour(tg.Solver, name) for name in NAMES}
    assert found == {name: atmost_behaviour(solvers.Solver, name) for name in NAMES}
    assert set(found.values()) == {(False,) * 3, (True,) * 3}


@pytest.mark.parametrize("activated", [False, True])
def test_a_program_that_asks_before_it_picks_its_encoding_runs(activated):
    for name in None, *ALL_NAMES:
        solver = tg.Solver(name=name)
        if activated:
            solver.activate_atmost()
            assert solver.supports_atmost()
        encoding = EncType.native if solver.supports_atmost() else EncType.seqcounter
        solver.append_formula(CardEnc.atmost([1, 2, 3, 4], 1, encoding=encoding))
        assert len(list(solver.enum_models(projection=[1, 2, 3, 4]))) == 5, name


def test_a_list_may_hold_at_most_constraints_as_a_cnfplus_lists_them():
    listed = list(exactly_one())
    assert sorted(tg.Solver("mc", listed).enum_models()) == sorted(solvers.Solver("mc", listed).enum_models())
    assert not is_taken(tg.Solver, "g4", listed)
    with pytest.raises(tg.FormulaError, match="no integer"):
        tg.Solver("mc", [*listed, [1.5]])


@pytest.mark.parametrize(
    "build",
    [
        lambda a, b, c: a,
        lambda a, b, c: ~a,
        lambda a, b, c: (a >> b) & (b >> c) & a,
        lambda a, b, c: (a & b) | ~(b | c),
        lambda a, b, c: (a ^ b) @ c,
        lambda a, b, c: ITE(a, b, c),
        lambda a, b, c: CNF(from_clauses=[[1, 2], [-1]]) | c,
        lambda a, b, c: a & ~a,
        lambda a, b, c: PYSAT_TRUE,
        lambda a, b, c: PYSAT_FALSE,
    ],
)
def test_a_formula_object_has_the_models_that_it_has_in_pysat(build):
    Formula.cleanup()
    formula, appended = build(Atom(1), Atom(2), Atom("c")), tg.Solver()
    appended.append_formula(formula)
    with solvers.Solver(bootstrap_with=formula) as theirs:
        expected = sorted(theirs.enum_models())
    assert sorted(tg.Solver(formula).enum_models()) == sorted(appended.enum_models()) == expected


def answer_after(solver, clauses, **named):
    assert solver.solve([2])
    solver.append_formula(clauses, **named)
    return solver.get_model(), solver.get_status(), solver.get_core()


@pytest.mark.parametrize("no_return", [True, False])
@pytest.mark.parametrize("clauses", [[[-1]], [[]], [[-1, 3], [-3]], [[-2]], [[1, 2]], []])
def test_a_model_lasts_until_propagation_refutes_the_formula_as_in_pysat(clauses, no_return):
    expected = answer_after(solvers.Solver("m22", [[1]]), clauses, no_return=no_return)
    assert answer_after(tg.Solver("m22", [[1]]), clauses, no_return=no_return) == expected
    assert answer_after(tg.Solver([[1]]), clauses, no_return=no_return) == ([1, 2], True, None)


def test_a_constraint_also_ends_a_model_but_enumeration_does_not():
    solver = tg.Solver("mc", [[1], [2]])
    assert solver.solve()
    solver.add_atmost([1, 2], 1)
    assert solver.get_model() is None
    solver = tg.Solver("mc", [[1]])
    assert [solver.get_model() for _ in solver.enum_models()] == [[1]]


@pytest.mark.parametrize(("name", "key"), [("cd19", "seed"), ("g42", "rnd-seed"), (None, "seed")])
def test_a_configured_seed_varies_the_model_and_repeats(name, key):
    def model(seed):
        solver = tg.Solver(families.uniform_random(3, 200, 700, 1), name=name)
        solver.configure({key: seed})
        return solver.solve() and tuple(solver.get_model())

    assert len({model(seed) for seed in (7, 7.0, 8, -1, 0.5)}) == 4
    for bad in "7", None, float("nan"):
        with pytest.raises(tg.OptionError, match="seed"):
            model(bad)


def test_other_solvers_options_are_skipped_under_their_names_alone(caplog):
    parameters = {"quiet": 1, "rnd-freq": 0.1, "block": 1, "elim": 0}
    solver = tg.Solver("cd19")
    with caplog.at_level(logging.WARNING):
        solver.configure(parameters)
    assert solver._state.settings.options == {"eliminate": 0}
    assert [record.args[0] for record in caplog.records] == ["quiet", "rnd-freq", "block"]
    with pytest.raises(tg.OptionError, match="quiet"):
        tg.Solver().configure(parameters)


@pytest.mark.parametrize("make", [solvers.Solver, tg.Solver])
def test_new_starts_only_a_deleted_solver_and_sync_vars_follows_the_pool(make):
    solver, pool = make("g3", [[1]]), IDPool(start_from=5)
    solver.new("g3", [[]])
    assert solver.solve()
    solver.delete()
    solver.new("cd30", [[-1]], sync_with=pool)
    solver.sync_vars()
    assert (solver.nof_vars(), solver.solve([1])) == (4, False)
