import json
import re
import signal
import subprocess

import numpy as np
import pytest

import treengeling as tg
from benchmarks import families
from tests.job.report.browser import evaluate, needs_chromium
from tests.support import COMMAND, EAGER, set_flags
from treengeling.common.messages import Role, SliceEnded
from treengeling.job.report import journal, outline
from treengeling.job.report.page import page_data, render
from treengeling.result import Status

WAERDEN = families.van_der_waerden(58, (3, 8))
ENDLESS = families.uniform_random(3, 600, 3000, 1)
MARKUP = '</title></script><img src=x onerror="document.title=1">{{ 1 + 1 }}'


def data_of(page):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', page.read_text())[1])


def full_tree(depth):
    record = journal.Journal()
    for leaf in range(2**depth):
        cube = tuple((level + 1) * (-1 if leaf >> (depth - 1 - level) & 1 else 1) for level in range(depth))
        record.record_slice(leaf + 1, Role.BRANCH, cube, SliceEnded(leaf % 99, 0, Status.UNSAT, seconds=1))
    return record


def test_the_page_holds_every_node_in_the_input_s_numbers_and_all_the_time(tmp_path):
    clauses = [[10 * literal for literal in clause] for clause in WAERDEN]
    stats = tg.solve(clauses, mode="tree", workers=2, options=EAGER, report=tmp_path / "run.html").stats
    data = data_of(tmp_path / "run.html")
    (tree,) = data["trees"]
    assert tree["answers"] == [Status.UNSAT] * (2 * stats.splits + 1)
    assert {literal % 10 for literal in tree["literals"]} == {0}
    busy = sum(cell[3] for cell in data["busy"]) * data["binSeconds"]
    assert busy == pytest.approx(sum(seconds for _, seconds in data["techniques"]), rel=0.1)
    assert data["progress"][-1][1] == pytest.approx(1)
    assert not re.search(r"(src|href)=|https?:", (tmp_path / "run.html").read_text())


def test_an_interrupted_run_has_its_report(tmp_path):
    families.write_dimacs(ENDLESS, tmp_path / "f.cnf")
    command = [*COMMAND, "f.cnf", "-v", "--mode=tree", "--report=run.html", *set_flags(EAGER)]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if "the first split" in line)
        process.send_signal(signal.SIGTERM)
        assert "s UNKNOWN" in process.communicate(timeout=60)[0]
    assert "No answer" in (tmp_path / "run.html").read_text()
    assert data_of(tmp_path / "run.html")["trees"][0]["answers"][0] == Status.UNKNOWN


def test_a_job_has_a_report_while_it_runs_and_in_a_later_client(tmp_path):
    with tg.Client(state=tmp_path / "state") as client:
        job = client.submit(ENDLESS, mode="tree", options=EAGER)
        with pytest.raises(TimeoutError):
            job.result(timeout=1)
        job.save_report(tmp_path / "running.html")
        job.cancel()
    with tg.Client(state=tmp_path / "state") as client:
        client.job(job.id).save_report(tmp_path / "later.html")
    running, later = (
        data_of(tmp_path / name)["trees"][0]["literals"] for name in ("running.html", "later.html")
    )
    assert later[: len(running)] == running


def test_the_report_never_overwrites_the_formula(tmp_path):
    families.write_dimacs(WAERDEN, tmp_path / "f.cnf")
    with pytest.raises(tg.OptionError, match="report would overwrite"):
        tg.solve(tmp_path / "f.cnf", report=tmp_path / "f.cnf")


def test_a_journal_stays_bounded_and_loses_no_time(monkeypatch):
    monkeypatch.setattr(journal, "MAX_NODES", 100)
    record = full_tree(11)
    tree = record.trees[Role.BRANCH]
    assert (len(tree.parents), sum(tree.seconds), tree.answers[0]) == (100, 2048, Status.UNKNOWN)
    assert sum(record.busy.values()) == pytest.approx(2048)
    assert max(index for _, index, _ in record.busy) < journal.BINS


@needs_chromium
def test_a_name_stays_text_and_the_charts_are_drawn(tmp_path):
    with tg.Client() as client:
        client.submit(WAERDEN, name=MARKUP, mode="tree", options=EAGER, report=tmp_path / "run.html").result()
    heading, images, *colours = evaluate(
        tmp_path / "run.html",
        '[document.querySelector("h1").textContent, document.images.length,'
        ' colours("timeline"), colours("progress")]',
    )
    assert (heading, images, min(colours) > 2) == (MARKUP, 0, True)


@needs_chromium
def test_hover_and_zoom_reach_a_leaf_among_131_071_nodes(tmp_path):
    data = page_data(full_tree(16), np.arange(101, 117, dtype=np.int32))
    (tmp_path / "run.html").write_bytes(render("large", tg.solve([[1]]).stats, data))
    steps = [("mousemove", 0.3, 2), ("click", 0.999, 8), ("mousemove", 0.001, 8), ("click", 0.5, 0)]
    first, _, leaf, parent = evaluate(
        tmp_path / "run.html", f"{json.dumps(steps)}.map((step) => mouse(...step))"
    )
    assert first.startswith("cube: 101 -102\nopen, 32767 nodes")
    assert leaf.startswith(f"cube: {' '.join(map(str, [*range(-101, -109, -1), *range(109, 117)]))}\nrefuted")
    assert parent.startswith("cube: -101 -102 -103 -104 -105 -106 -107\n")


def test_one_of_a_kind_is_singular_and_local_search_has_one_name():
    record = full_tree(0)
    counts = {"steps": 10, "walk_steps": 5}
    record.record_slice(2, Role.MEMBER, None, SliceEnded(0, 1, Status.UNKNOWN, seconds=1, counts=counts))
    record.record_slice(3, Role.WALKER, None, SliceEnded(0, 2, Status.UNKNOWN, seconds=1))
    assert dict(record.techniques) == {"clause learning": 1.5, "local search": 1.5}
    page = render("one", tg.solve([[1]], workers=1).stats, page_data(record, np.zeros(0, np.int32))).decode()
    assert "1 node ran" in page and "on 1 worker," in page


def test_an_outline_keeps_the_largest_boxes_and_counts_the_rest_in_them(monkeypatch):
    monkeypatch.setattr(outline, "MOST_NODES", 7)
    record = full_tree(6)
    snapshot = record.snapshot()
    record.record_slice(99, Role.BRANCH, (9,), SliceEnded(0, 0, Status.UNSAT, seconds=1))
    (tree,) = outline.outlined(page_data(snapshot, np.arange(1, 7, dtype=np.int32)))["trees"]
    assert (tree["parents"], tree["literals"]) == ([-1, 0, 1, 1, 0, 4, 4], [0, 1, 2, -2, -1, 2, -2])
    assert (sum(tree["sizes"]), sum(tree["microseconds"])) == (127, 64_000_000)


@needs_chromium
def test_ticks_are_round_and_a_colour_has_one_meaning(tmp_path):
    tg.solve([[1]], report=tmp_path / "run.html")
    *ticks, colours = evaluate(
        tmp_path / "run.html",
        "[...[11.24, 1.3, 200000].map((seconds) => timeTicks(seconds, 4).map((tick) => tick[1])),"
        " [...Object.values(ACTIVITY_COLOURS), ...Object.values(ANSWERS).map((answer) => answer[1])]]",
    )
    assert ticks == [["0", "5 s", "10 s"], ["0", "0.5 s", "1 s"], ["0", "1 day", "2 days"]]
    assert len(set(colours)) == len(colours) == 9
