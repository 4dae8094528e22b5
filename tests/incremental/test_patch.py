"""`patch_pysat` puts our solver behind every way to make one of PySAT's."""

import copy
import importlib.util
import inspect
import pickle
import subprocess
import sys
import types

import pysat.solvers
import pytest
from pysat import process
from pysat.examples import rc2
from pysat.formula import CNF, WCNF, CNFPlus
from pysat.solvers import Cadical195, Glucose3, Glucose42, Minicard, Minisat22, NoSuchSolverError, Solver

import treengeling as tg
from treengeling.incremental.pysat_classes import pysat_classes

pytestmark = pytest.mark.filterwarnings("error")  # A destructor's exception is only a warning.

TABLE = {"g3": Glucose3, "any": Solver}  # The patch can't rebind these.


class Early(Glucose3):
    """This subclass is older than any patch."""

    def __init__(self, clauses):
        Glucose3.__init__(self, clauses)
        self.calls = 0

    def solve(self, assumptions=()):
        self.calls += 1
        return super().solve(assumptions)


@pytest.fixture
def patched():
    with tg.patch_pysat():
        yield


def is_ours(solver):
    return isinstance(solver, tg.Solver)


def settings_of(solver):
    settings = solver._state.settings
    return settings.workers, settings.seed, settings.options


def test_every_class_is_ours_with_its_own_arguments_and_at_most_support():
    originals = pysat_classes()
    signatures = {name: inspect.signature(one) for name, one in originals.items()}
    del originals["CryptoMinisat"]  # which is another package
    supports = {name: bool(one().supports_atmost()) for name, one in originals.items()}
    assert len(signatures) > 20
    with tg.patch_pysat():
        for name, signature in signatures.items():
            replacement = getattr(pysat.solvers, name)
            assert issubclass(replacement, tg.Solver) and inspect.signature(replacement) == signature
            given = {"bootstrap_with": [[1], [-2]], "use_timer": True}
            solver = replacement(*(given.get(one.name, one.default) for one in positional(signature)))
            assert solver.solve() and solver.get_model() == [1, -2]
            assert solver.supports_atmost() is supports.get(name, False)
            assert solver._traits.is_pysat


def positional(signature):
    return [one for one in signature.parameters.values() if one.kind is one.POSITIONAL_OR_KEYWORD]


def test_wrong_arguments_are_refused_as_in_pysat(patched):
    with pytest.raises(TypeError, match=r"Glucose3.*native_card"):
        Glucose3(native_card=True)
    with pytest.raises(TypeError, match="nonsense"):
        Solver(nonsense=1)
    for name in "g77", "treengeling", None:
        with pytest.raises(NoSuchSolverError):
            Solver(name)
    assert Cadical195(None, False, False, False, False, True).supports_atmost()
    assert Solver("CD19", native_card=True).supports_atmost()


def test_names_that_were_imported_before_or_meanwhile_are_changed_and_restored(monkeypatch):
    before, late = (Glucose3, Solver, rc2.Solver, process.Cadical153), types.ModuleType("late")
    monkeypatch.setitem(sys.modules, "late", late)
    earlier = Glucose3([[1]])
    with tg.patch_pysat():
        exec("from pysat.solvers import Glucose3 as Renamed", vars(late))
        meanwhile = late.Renamed([[-1]])
        assert all(map(is_ours, (Glucose3(), meanwhile, rc2.RC2(WCNF()).oracle)))
        assert earlier.solve() and not is_ours(earlier)
    assert (Glucose3, Solver, rc2.Solver, process.Cadical153) == before and late.Renamed is Glucose3
    assert not any(map(is_ours, (Glucose3(), Solver(), TABLE["g3"](), Early([]))))
    assert meanwhile.solve() and meanwhile.get_model() == [-1]


def test_a_class_in_a_table_makes_ours_too(patched):
    solver = TABLE["g3"]([[1]], workers=1)
    assert is_ours(solver) and is_ours(TABLE["any"]("cd19")) and solver.solve()
    assert isinstance(solver, Glucose3) and isinstance(Glucose3(), TABLE["g3"])
    assert not isinstance(solver, Minisat22 | Solver)


def test_subclasses_from_before_and_after_the_patch_work(patched):
    class Late(Solver):
        def __init__(self, clauses):
            super().__init__("g4", clauses)
            self.calls, self.status = 0, "mine"

        def append_formula(self, formula, no_return=True):
            raise AssertionError("PySAT's constructor doesn't call this")

        def solve(self, assumptions=()):
            self.calls += 1
            return Solver.solve(self, assumptions)

    for subclass in Early, Late:
        solver = subclass([[1]])
        assert is_ours(solver) and isinstance(solver, subclass)
        assert (solver.solve([-1]), solver.get_core(), solver.calls) == (False, [-1], 1)
        assert copy.copy(solver).solve()
    assert solver.status == "mine"


@pytest.mark.parametrize(("name", "count"), [("Minicard", 2), ("Solver", 0)])
def test_an_override_of_add_clause_sees_the_clauses_that_it_sees_in_pysat(name, count):
    def recorded():
        seen = []

        class Recorder(getattr(pysat.solvers, name)):
            def add_clause(self, clause, no_return=True):
                seen.append(clause)
                return super().add_clause(clause, no_return)

        solver = Recorder(bootstrap_with=[[1]], **({"name": "mc"} if name == "Solver" else {}))
        return solver.append_formula([[2], [[1, 2], 1]], no_return=False), seen

    expected = recorded()
    with tg.patch_pysat():
        assert recorded() == expected == (False, [[1], [2]][:count])


def test_patches_nest_and_the_latest_gives_the_defaults():
    with tg.patch_pysat(workers=1, seed=3) as outer:
        replacement = Glucose3
        with tg.patch_pysat(workers=2, options={"lucky": 0}) as inner:
            assert Glucose3 is replacement and settings_of(Solver()) == (2, 0, {"lucky": 0})
        inner.undo()
        assert settings_of(Glucose3()) == (1, 3, {}) and settings_of(Solver(workers=5)) == (5, 3, {})
        outer.undo()
        assert not is_ours(Glucose3())
    with pytest.raises(tg.OptionError, match="workers"):
        tg.patch_pysat(workers=0)
    assert not is_ours(Glucose3())


def test_a_lazy_module_is_not_loaded(tmp_path, monkeypatch):
    (tmp_path / "lazy.py").write_text("raise RuntimeError('loaded')")
    spec = importlib.util.spec_from_file_location("lazy", tmp_path / "lazy.py")
    module = importlib.util.module_from_spec(spec)
    importlib.util.LazyLoader(spec.loader).exec_module(module)
    monkeypatch.setitem(sys.modules, "lazy", module)
    monkeypatch.setitem(sys.modules, "blocked", None)
    tg.patch_pysat().undo()
    with pytest.raises(RuntimeError, match="loaded"):
        vars(module)


def test_declared_variables_add_no_models_as_in_pysat():
    plain, with_atmost = CNF(from_clauses=[[1, 2]]), CNFPlus()
    with_atmost.extend([[1, 2], [[1, 2], 1]])
    plain.nv = with_atmost.nv = 5
    expected = [sorted(Minicard(formula).enum_models()) for formula in (plain, with_atmost)]
    with tg.patch_pysat():
        assert [sorted(Minicard(formula).enum_models()) for formula in (plain, with_atmost)] == expected
    assert tg.Solver(plain).nof_vars() == 5


def test_the_named_classes_own_methods_work_or_say_that_they_do_not(patched):
    solver = Glucose42([[1]])
    solver.set_rnd_seed(9)
    solver.set_rnd_freq(freq=0.5)
    assert settings_of(solver)[1] == 9
    assert solver.solver.solve() and solver.status is True
    solver.delete()
    solver.new([[1], [-1]])
    assert solver.solve() is False
    for method in "process", "connect_propagator", "dec_budget":
        with pytest.raises(NotImplementedError, match=method):
            getattr(Cadical195(), method)(None)
    with pytest.raises(NotImplementedError, match="proof"):
        Glucose3(with_proof=True)


def test_pysat_s_preprocessor_keeps_working(patched):
    with process.Processor([[1, 2], [-1]]) as processor:
        model = Solver(bootstrap_with=processor.process())
        assert model.solve() and processor.restore(model.get_model()) == [-1, 2]


def test_a_class_can_be_sent_to_another_process(patched):
    assert pickle.loads(pickle.dumps(Glucose3)) is Glucose3


def test_pysat_is_imported_only_by_the_patch_and_its_absence_is_named():
    program = """if True:
        import sys, treengeling as tg
        assert "pysat" not in sys.modules
        sys.modules["pysat"] = None
        try:
            tg.patch_pysat()
        except tg.TreengelingError as error:
            print(isinstance(error, ImportError), error)
    """
    output = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert output.startswith("True") and "pip install python-sat" in output
