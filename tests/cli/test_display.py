import logging
import os
import pty
import subprocess
from contextlib import suppress

import pytest

import treengeling as tg
from benchmarks import families
from tests.support import COMMAND
from treengeling.cli.display import progress_display

ENDLESS = families.uniform_random(3, 600, 3000, 1)


def test_a_terminal_shows_the_run_and_standard_output_stays_clean(tmp_path):
    families.write_dimacs(ENDLESS, tmp_path / "f.cnf")
    ours, theirs = pty.openpty()
    command, shown = [*COMMAND, "f.cnf", "--timeout=2.5", "--mode=portfolio"], b""
    pipes = {
        "stdout": subprocess.PIPE,
        "stderr": theirs,
        "env": os.environ | {"TERM": "xterm", "COLUMNS": "100"},
    }
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as process:
        os.close(theirs)
        with suppress(OSError), os.fdopen(ours, "rb", buffering=0) as terminal:
            while part := terminal.read(4096):
                shown += part
        assert {line[:2] for line in process.stdout} == {b"c ", b"s "}
    assert b"no estimate of the time left" in shown
    assert b"workers busy" in shown


def test_a_log_gets_a_line_ever_less_often(caplog):
    with caplog.at_level(logging.INFO, "display"), progress_display(logging.getLogger("display")) as lines:
        for second in range(100):
            lines(tg.Progress(second, 0.25, 7200, "tree", 3, 5, 1, 2))
    assert [message.split()[0] for message in caplog.messages] == ["10", "20", "30", "45", "68"]
    assert "25.00% closed, about 2 h left; tree, 3 open and 5 closed nodes, 1 of 2" in caplog.messages[0]


def test_a_log_s_line_has_the_interval_unless_its_ends_read_the_same():
    wide, narrow = (
        tg.Progress(1, 0.25, 7200, seconds_left_low=low, seconds_left_high=7300) for low in (600, 7200)
    )
    assert "about 2 h left, likely between 10 min and 2 h;" in str(wide)
    assert "about 2 h left;" in str(narrow)


def test_the_callback_sees_a_tree_close_and_may_end_the_run(tmp_path):
    seen = []

    def watch(progress):
        seen.append(progress)
        if progress.seconds_left is not None and progress.closed > 0:
            raise LookupError

    with pytest.raises(LookupError):
        tg.solve(
            families.uniform_random(3, 420, 1850, 1),
            workers=2,
            progress=watch,
            checkpoint=tmp_path,
            timeout=60,
        )
    assert seen[-1].open_nodes > 0 < seen[-1].busy_workers <= seen[-1].workers == 2
    assert (
        tg.solve(families.uniform_random(3, 420, 1850, 1), checkpoint=tmp_path, timeout=0.3).stats.progress
        >= seen[-1].closed
    )


def test_a_result_reads_well():
    result = tg.solve([[variable] for variable in range(1, 1000)])
    assert repr(result).startswith("<Result SAT in ")
    assert repr(result).endswith("model [1, 2, 3, 4, 5, 6, 7, 8, ...] of 999 variables>")
