"""Reading what another solver printed when it gave up."""

import io

import pytest

from treengeling import ModelError, Status
from treengeling.formats.models.answers import read_answer


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("c statistics\nc\nc UNKNOWN\nc\nc exit 0\n", Status.UNKNOWN),
        ("c UNKNOWN\ns UNSATISFIABLE\n", Status.UNSAT),
        ("c unknown\nv 1 0\n", Status.SAT),
    ],
)
def test_unknown_in_a_comment_counts_where_there_is_no_other_answer(text, status):
    assert read_answer(io.StringIO(text)).status is status


def test_other_comments_are_no_answer():
    with pytest.raises(ModelError, match="no model"):
        read_answer(io.StringIO("c unknown option\n"))
