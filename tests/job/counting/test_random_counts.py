"""Counts and lists of random formulas, under random options. TREENGELING_COUNTS sets how many."""

import os

import pytest

import treengeling as tg
from tests.job.counting.cases import Case, listed

CASES = int(os.environ.get("TREENGELING_COUNTS", 200))
GROUPS = 4


@pytest.mark.parametrize("group", range(GROUPS))
def test_counts_and_lists_agree_with_brute_force(group):
    for case in map(Case, range(group * CASES // GROUPS, (group + 1) * CASES // GROUPS)):
        arguments = {
            "project": case.project,
            "options": case.options,
            "workers": case.workers,
            "seed": case.seed,
        }
        assert tg.count(case.file(), **arguments) == len(case.models), case.seed
        assert listed(tg.models(case.file(), **arguments)) == case.models, case.seed
