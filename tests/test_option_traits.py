"""An option's traits decide where its technique may run."""

import pytest

import treengeling as tg
from treengeling.common.settings import Settings
from treengeling.job.plan import solver_setups
from treengeling.job.root import Shape
from treengeling.options import Trait

SMALL = [[1, 2], [-1, 3], [2, 3, 4]]
CHANGING = ["block", "eliminate_blocked", "cover", "add_blocked", "prune"]


@pytest.mark.parametrize("name", [*CHANGING, "check"])
def test_an_incremental_solver_refuses_what_a_later_clause_could_undo(name):
    with pytest.raises(tg.OptionError, match=name):
        tg.Solver(options={name: 1})


@pytest.mark.parametrize("name", CHANGING)
def test_a_count_takes_it_and_stays_right(name):
    assert tg.count(SMALL, workers=1, options={name: 1, "count_patience": 0}) == 8


def test_a_trait_switches_off_its_options_whether_given_or_on_by_default():
    settings = Settings(options={"add_blocked": 1, "block": 1, "lex_length": 9})
    before, after = settings.values, settings.without(Trait.LOSES_MODELS).values
    assert {name for name in before if before[name] != after[name]} == {
        "symmetry",
        "lex_length",
        "orderly",
        "add_blocked",
    }


@pytest.mark.parametrize(("name", "exports"), [("prune", [False, True]), ("add_blocked", [True, True])])
def test_only_the_member_that_loses_models_exports_nothing(name, exports):
    members = solver_setups(Settings(mode="portfolio", options={name: 1}), Shape(), 2)
    assert [member.share_size > 0 for member in members] == exports
    assert [member.options["prune"] for member in members] == [name == "prune", False]
