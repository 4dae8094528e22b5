import json
import shutil
import stat

import treengeling as tg
from benchmarks import families
from tests.support import PROJECT
from treengeling.service import events

FIXTURE = PROJECT / "tests/fixtures/events-1/events.jsonl"
NAME = 'two\nlines, "quoted" \x1b[2J \u2028'


def entries(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def live_through_every_event(state):
    with tg.Client(workers=1, state=state) as client:
        client.submit([[1]], name=NAME).result()
        client.jobs()[0].delete()
        failing = client.submit([[1]], within_cubes=True)
        client._service.wait(failing.id, 60)
        long = client.submit(families.uniform_random(3, 600, 3000, 1))
        long.cancel()
        long.resume()


def test_each_event_is_one_line_that_only_the_owner_reads(tmp_path):
    live_through_every_event(state := tmp_path / "state")
    logged = [entry for entry in entries(state / events.NAME) if entry["event"] != "checkpoint"]
    assert ", ".join(entry["event"] for entry in logged) == (
        "service started, submitted, started, done, deleted, submitted, started, failed, "
        "submitted, started, cancelled, resumed, started, suspended, service stopped"
    )
    assert (logged[1]["name"], logged[3]["status"], logged[3]["job"]) == (NAME, "SAT", logged[1]["job"])
    assert "within_cubes needs cubes" in logged[7]["error"]
    paths = state, state / "jobs", state / events.NAME, state / "jobs.sqlite"
    assert [stat.S_IMODE(path.stat().st_mode) for path in paths] == [0o700, 0o700, 0o600, 0o600]


def test_a_log_of_version_1_is_continued_with_all_of_its_keys(tmp_path):
    shutil.copy(FIXTURE, tmp_path)
    live_through_every_event(tmp_path)
    assert (tmp_path / events.NAME).read_bytes().startswith(FIXTURE.read_bytes())
    old = entries(FIXTURE)
    new = {entry["event"]: entry for entry in entries(tmp_path / events.NAME)[len(old) :]}
    for entry in old:
        assert entry.keys() <= new[entry["event"]].keys()
        assert new[entry["event"]]["version"] == 1


def test_a_torn_line_spoils_no_other_and_the_log_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(events, "MAX_BYTES", 1000)
    (tmp_path / events.NAME).write_text('{"version": 1, "ti')
    log = events.EventLog(tmp_path)
    log.write("started", "first")
    assert json.loads((tmp_path / events.NAME).read_text().splitlines()[1])["job"] == "first"
    for job in range(100):
        log.write("started", str(job))
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 2200
    kept = [entry["job"] for path in sorted(tmp_path.iterdir()) for entry in entries(path)]
    assert kept == list(map(str, range(100)))[-len(kept) :] and len(kept) > 9


def test_a_log_that_cannot_be_written_costs_no_job(tmp_path, caplog):
    (tmp_path / events.NAME).mkdir()
    with tg.Client(workers=1, state=tmp_path) as client:
        assert client.submit([[1]]).result().status is tg.Status.SAT
    assert caplog.text.count("can't write to the event log") == 1
