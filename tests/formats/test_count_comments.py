"""The comments that say what to count: what is read of them, and what a count says of their faults."""

import io
import tracemalloc
import warnings

import pytest

import treengeling as tg
from treengeling.formats.counting import settle_question
from treengeling.formats.dimacs._scanner import Scanner
from treengeling.formats.load import load_formula

CLAUSE = "p cnf 3 1\n1 2 0\n"


def loaded(text, **settings):
    return load_formula(io.BytesIO(text.encode()), **settings)


def settled(text, question="count", **settings):
    formula, warned = settle_question(loaded(text), question, **settings)
    return None if formula.shown is None else formula.shown.tolist(), formula.multiplier, warned


@pytest.mark.parametrize(
    "text",
    [
        "c p show 1 3 0\n" + CLAUSE,
        "c ind 3 0\nc ind 1 3 0\n" + CLAUSE,
        "\ufeffC  P\tSHOW\xa0+1 003 0\r" + CLAUSE,
        "p cnf 3 1 c p show 1 3 0\n1 2 0",
        "p cnf 3 1\n1 2 0 c p show 1 3 0",
        "p cnf 3 1\n1 c ind 1 3 0\n2 0\n",
        "p cnf 3 1 2\nc t pmc\n1 2 0\nc p show 1 0 c p show 3 0",
        CLAUSE + "%\n0\nc p show 1 3 0\n",
        CLAUSE + "c ind 1 3 0\nc p show 3 1 0\nc p optshow 1 2 3 0\n",
        "p inccnf\nc p show 1 3 0\n1 2 0\n",
    ],
)
def test_a_projection_is_read_wherever_a_comment_may_stand(text):
    assert settled(text) == ([1, 3], 1, [])


@pytest.mark.parametrize(
    "remark",
    [
        *("c p showing nothing", "c ind is short for index", "c ind", "c c p show 1 0", "c see c p show"),
        *(
            "c t is the time",
            "c t mc",
            "c w 3 5",
            "c weight 5",
            "c weights are absent",
            "c must multiply them",
        ),
        *("c p " + "x" * 1000, "c must " + "x" * 400_000, "c t " + "x " * 100),
    ],
    ids=lambda remark: remark[:24],
)
def test_a_remark_stays_one(remark):
    assert settled(f"{CLAUSE}{remark}\n") == (None, 1, [])


@pytest.mark.parametrize("size", [1, 2, 7, 300])
def test_chunks_may_end_anywhere(size):
    shown = "\u2003".join(map(str, range(1, 200)))
    text = f"\ufeffc p show {shown} 0\rc {'c p show 1 ' * 60}\r\n1 0 c p show 300 0\n"
    text += f"c MUST MULTIPLY BY {'7' * 900}"
    data, scanner = text.encode(), Scanner()
    for start in range(0, len(data), size):
        scanner.feed(data[start : start + size])
    scanner.finish()
    show = scanner.comments.show
    assert (show.variables().tolist(), show.highest_line, show.fault) == ([*range(1, 200), 300], 3, None)
    assert scanner.comments.multipliers == [(b"7" * 900, 4)]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *((text, 32) for text in ("32", "32 0", "2**5", "2^5", "2 ** 5 0", "4*2**3")),
        *(("0", 0), ("0 0", 0), ("10 0", 10), ("1" + "0" * 9000, 10**9000), ("2**100000", 2**100_000)),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_multiplier_is_read(text, value):
    assert loaded(f"{CLAUSE}c MUST MULTIPLY BY {text}\n").multiplier == value


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("c p show 1 2", "must end in 0"),
        ("c ind 1 2", "must end in 0"),
        ("c p show", "must end in 0"),
        ("c p show 1 4 0", "'4', and the variables are 1 to 3"),
        ("c p show 99999999999999999999999 0", "past the variable limit"),
        ("c p show -1 0", "'-1'"),
        ("c p show 1 \u22122 0", "no variable"),
        ("c p show 1 0 2 0", "'2' after its '0'"),
        ("c p show 1,2 0", "'1,2'"),
        ("c p show " + "0" * 300 + "1 0", "no variable"),
        ("c p show: 1 0", "must read"),
        *(
            (line, "weighted counting")
            for line in (
                *("c p weight 1 0.5 0", "c t wmc", "c t pwmc", "c w -1 0.5", "c weight 1 1/3"),
                "c weights 1 1 0.5 0.5 1 1",
            )
        ),
        *(
            (f"c MUST MULTIPLY BY {text}", "no whole number")
            for text in ("", "1/2", "0.5", "1e3", "-8", "2 5", "1,024", "2**-1", "2**2**2", "2 * " * 9 + "2")
        ),
        *((f"c MUST MULTIPLY BY {text}", "the limit") for text in ("3**999999999999", "9" * 400_000)),
    ],
    ids=lambda text: text[:32],
)
def test_a_fault_is_raised_by_a_count_and_is_nothing_to_a_solve(line, cause):
    text = f"p cnf 3 1\n{line}\n1 2 0\n"
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        formula = loaded(text, strict=True)
        assert tg.solve(formula, workers=1).status is tg.Status.SAT
    for ask in tg.count, tg.models:
        with pytest.raises(tg.FormulaError, match=f"line 2: .*{cause}"):
            ask(formula)
    with pytest.raises(tg.FormulaError, match=cause):
        loaded(text, shown=True)


def test_two_multipliers_are_refused():
    with pytest.raises(tg.FormulaError, match="line 4: a second multiplier; the first is on line 3"):
        settled(CLAUSE + 2 * "c MUST MULTIPLY BY 2\n")


def test_weights_on_lines_of_their_own_are_refused_by_name():
    with pytest.raises(tg.FormulaError, match="line 3: weights"):
        loaded(CLAUSE + "w 1 0.5\n")


def test_the_header_s_third_number_must_be_the_size_of_the_projection():
    for size in 0, 3:
        assert settled(f"p cnf 3 1 {size}\n1 2 0\n") == (None, 1, [])
    for comment in "", "c p show 1 1 0":
        with pytest.raises(tg.FormulaError, match="line 1: the header says 2 shown variables"):
            settled(f"p cnf 3 1 2\n1 2 0\n{comment}")


@pytest.mark.parametrize(
    ("lines", "shown", "cause"),
    [
        ("c t pmc", None, "no line gives a projection"),
        ("c t mc\nc p show 1 0", [1], "the count is projected"),
        ("c ind 2 0\nc p show 1 0", [1], "`c ind` is ignored"),
    ],
)
def test_comments_that_disagree_give_a_warning(lines, shown, cause):
    found, _, (warning,) = settled(CLAUSE + lines)
    assert (found, cause in warning, "line 3" in warning) == (shown, True, True)
    with pytest.raises(tg.FormulaError, match="strict"):
        settled(CLAUSE + lines, strict=True)


def test_the_caller_s_projection_replaces_a_faulty_one_but_not_weights():
    assert settled(CLAUSE + "c ind 9", project=[2]) == ([2], 1, [])
    with pytest.raises(tg.FormulaError, match="weighted"):
        settled(CLAUSE + "c t wmc", project=[2])


def test_a_multiplier_holds_only_for_a_count_with_the_formula_s_own_projection():
    text = CLAUSE + "c p show 1 2 0\nc MUST MULTIPLY BY 8\n"
    assert settled(text, project=[2, 1]) == ([1, 2], 8, [])
    for _, multiplier, (warning,) in settled(text, project=[1]), settled(text, "models"):
        assert (multiplier, "multiplier is left out" in warning) == (1, True)


def test_memory_follows_the_distinct_shown_variables():
    file = io.BytesIO(b"p cnf 268435455 0\n" + b"c p show 1 2 3 4 5 6 7 268435455 0\n" * 200_000)
    tracemalloc.start()
    try:
        shown = load_formula(file).shown
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (shown.size, peak < 2 << 20) == (8, True)  # with repeats, the variables alone would take 6 MB
