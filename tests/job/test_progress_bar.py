"""`progress=True` on a terminal, in a notebook and in a log."""

import io
import subprocess
import sys
from types import SimpleNamespace

import pytest

import treengeling as tg
from benchmarks import families
from treengeling.job import clock
from treengeling.job.display import display, screens

FORMULA = families.schur(3, 13)
CALLS = {
    "solve": tg.solve,
    "count": tg.count,
    "models": lambda *formula, **keywords: list(tg.models(*formula, **keywords)),
    "estimate": tg.estimate,
}
HIDE_CURSOR, SHOW_CURSOR, ERASE_LINE = "\x1b[?25l", "\x1b[?25h", "\x1b[2K"


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture(autouse=True)
def every_poll_is_shown(monkeypatch):
    monkeypatch.setattr(clock, "WATCH_SECONDS", 0)
    monkeypatch.setattr(display, "QUIET_SECONDS", 0)
    monkeypatch.setattr(screens, "FIRST_LINE_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")


@pytest.fixture
def notebook(monkeypatch):
    """The outputs of a cell, each with all its versions."""
    outputs = []

    def show(data, raw, display_id):
        outputs.append(versions := [data])
        return SimpleNamespace(update=lambda data, raw: versions.append(data))

    monkeypatch.setitem(
        sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1))
    )
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=show))
    return outputs


def word_of(name):
    return "% sampled" if name == "estimate" else "% closed"


@pytest.mark.parametrize("name", CALLS)
def test_a_log_gets_plain_lines_on_standard_error(capsys, name):
    CALLS[name](FORMULA, progress=True)
    output, errors = capsys.readouterr()
    assert (output, word_of(name) in errors, "\x1b" in errors) == ("", True, False)


@pytest.mark.parametrize("name", CALLS)
def test_a_terminal_gets_a_bar_that_is_erased(monkeypatch, name):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    CALLS[name](FORMULA, progress=True)
    drawn, _, after = terminal.getvalue().rpartition(SHOW_CURSOR)
    assert drawn.startswith(HIDE_CURSOR) and "━" in drawn and word_of(name) in drawn
    assert after.endswith(ERASE_LINE) and sys.stderr is terminal


@pytest.mark.parametrize("name", CALLS)
def test_a_notebook_gets_one_output_that_is_updated_and_emptied(notebook, capsys, name):
    CALLS[name](FORMULA, progress=True)
    ((_, *frames, last),) = notebook
    assert "━" in frames[0]["text/html"] and word_of(name) in frames[-1]["text/plain"]
    assert (last, capsys.readouterr()) == ({"text/plain": ""}, ("", ""))


@pytest.mark.parametrize("error", [KeyboardInterrupt, LookupError])
def test_the_bar_is_erased_at_ctrl_c_or_an_error(monkeypatch, error):
    def clauses():
        yield [1]
        raise error

    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with pytest.raises(error):
        tg.solve(clauses(), progress=True)
    assert SHOW_CURSOR in terminal.getvalue() and terminal.getvalue().endswith(ERASE_LINE)


@pytest.mark.parametrize("name", CALLS)
def test_false_shows_nothing_and_other_values_are_refused(capsys, name):
    CALLS[name](FORMULA, progress=False)
    assert capsys.readouterr() == ("", "")
    for value in 1, "yes":
        with pytest.raises(tg.OptionError, match="progress must be True, False or a function"):
            CALLS[name](FORMULA, progress=value)


def test_a_missing_or_closed_standard_error_does_not_end_the_run(monkeypatch, capsys):
    (closed := io.StringIO()).close()
    for stream in None, closed:
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stderr", stream)
            assert tg.solve(FORMULA, progress=True).status is tg.Status.SAT
    assert capsys.readouterr().out == ""


def test_rich_is_not_imported_without_a_bar():
    program = (
        "import sys, treengeling as tg; tg.solve([[1]], progress=True); assert 'rich' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True, capture_output=True)


def test_the_check_of_a_folder_shows_its_share(tmp_path, capsys):
    clauses = families.van_der_waerden(32, (3, 6))
    tg.solve(clauses, workers=1, proof_dir=tmp_path)
    tg.check(clauses, tmp_path, progress=True)
    assert "% checked" in capsys.readouterr().err
    with pytest.raises(tg.OptionError, match="progress must be"):
        tg.check(clauses, tmp_path, progress="yes")


def test_models_refuses_a_bad_progress_before_the_first_model_is_asked_for():
    with pytest.raises(tg.OptionError, match="progress must be"):
        tg.models([[1]], progress="yes")
