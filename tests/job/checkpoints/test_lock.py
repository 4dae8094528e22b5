"""One run at a time in a folder, whichever locks its file system lacks."""

import errno
import fcntl
import json
import os
import subprocess
import sys
import time
from contextlib import closing, contextmanager

import pytest

import treengeling as tg
from benchmarks import families
from treengeling.common.deadline import Deadline, TimeIsUp
from treengeling.job.checkpoints import lease
from treengeling.job.checkpoints.lock import FolderLock

LACKING = [(), ("flock",), ("flock", "lockf")]
HOLDER = """
import errno, fcntl, pathlib, sys
from treengeling.job.checkpoints.lock import FolderLock
def refuse(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")
for name in sys.argv[2:]:
    setattr(fcntl, name, refuse)
lock = FolderLock(pathlib.Path(sys.argv[1]), "checkpoint")
print("held", flush=True)
sys.stdin.read()
"""


def take_away(monkeypatch, names, number=errno.ENOSYS):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    for name in names:
        monkeypatch.setattr(fcntl, name, refuse)


@pytest.fixture
def no_locks(monkeypatch):
    take_away(monkeypatch, LACKING[-1])


@contextmanager
def other_process(folder, lacking):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", HOLDER, folder, *lacking], **pipes) as process:
        yield process


def leases(folder):
    return list(folder.glob("lease-*"))


def foreign_lease(folder, age=0.0, **changes):
    record = {"holder": "process 1 on far", "machine": "far", "pid": 1, "start": "1"} | changes
    (path := folder / f"lease-{'0' * 16}").write_text(json.dumps(record))
    os.utime(path, (time.time() - age,) * 2)
    return path


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
@pytest.mark.parametrize("lacking", LACKING[1:], ids=str)
def test_a_run_is_saved_and_resumed(tmp_path, monkeypatch, lacking, number):
    take_away(monkeypatch, lacking, number)
    runs = [tg.solve(families.schur(3, 14), workers=1, checkpoint=tmp_path) for _ in range(2)]
    assert [run.stats.resumed for run in runs] == [False, True]
    assert leases(tmp_path) == []


@pytest.mark.parametrize("lacking", LACKING, ids=str)
def test_a_living_holder_keeps_others_out_and_a_killed_one_does_not(tmp_path, monkeypatch, lacking):
    take_away(monkeypatch, lacking)
    with other_process(tmp_path, lacking) as holder:
        assert holder.stdout.readline() == "held\n"
        with pytest.raises(tg.CheckpointError, match=f"in use by process {holder.pid} on"):
            FolderLock(tmp_path, "checkpoint")
        holder.kill()
        os.waitid(os.P_PID, holder.pid, os.WEXITED | os.WNOWAIT)  # it stays a zombie
        FolderLock(tmp_path, "checkpoint", Deadline(0).check).close()  # any waiting would raise
    assert leases(tmp_path) == []


@pytest.mark.parametrize("lacking", LACKING, ids=str)
def test_a_second_run_of_the_same_process_is_refused_and_costs_the_first_no_lock(
    tmp_path, monkeypatch, lacking
):
    take_away(monkeypatch, lacking)
    with closing(FolderLock(tmp_path, "checkpoint")):
        with pytest.raises(tg.CheckpointError, match=f"in use by process {os.getpid()} on"):
            FolderLock(tmp_path, "checkpoint")
        with other_process(tmp_path, lacking) as other:
            assert f"in use by process {os.getpid()} on" in other.communicate()[1]


def test_the_service_keeps_its_state_folder_without_locks(tmp_path, no_locks):
    with tg.Client(state=tmp_path, workers=1) as client:
        assert client.submit([[1]]).result().status is tg.Status.SAT
        assert len(leases(tmp_path)) == 1
    assert leases(tmp_path) == []


def test_a_lease_that_another_host_renews_keeps_us_out(tmp_path, no_locks):
    path = foreign_lease(tmp_path, age=1)
    with pytest.raises(tg.CheckpointError, match="in use by process 1 on far"):
        FolderLock(tmp_path, "checkpoint", path.touch)
    assert leases(tmp_path) == [path]


def test_a_silent_lease_is_waited_for_until_it_expires(tmp_path, no_locks, monkeypatch):
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 3600)
    path = foreign_lease(tmp_path)
    with pytest.raises(TimeIsUp):
        FolderLock(tmp_path, "checkpoint", Deadline(0).check)
    monkeypatch.setattr(lease, "EXPIRY_SECONDS", 0.3)
    with closing(FolderLock(tmp_path, "checkpoint")):
        assert not path.exists()


@pytest.mark.parametrize("case", ["expired", "cut off", "its process id was reused"])
def test_a_dead_lease_is_taken_over_at_once(tmp_path, no_locks, case):
    if case == "its process id was reused":
        foreign_lease(tmp_path, machine=lease._machine(), pid=os.getpid())
    else:
        path = foreign_lease(tmp_path, age=3600)
        if case == "cut off":
            path.write_text("{")
            os.utime(path, (0, 0))
    FolderLock(tmp_path, "checkpoint", Deadline(0).check).close()
    assert leases(tmp_path) == []


def test_a_holder_renews_its_lease(tmp_path, no_locks, monkeypatch):
    monkeypatch.setattr(lease, "RENEWAL_SECONDS", 0.01)
    with closing(FolderLock(tmp_path, "checkpoint")):
        (path,), stuck = leases(tmp_path), Deadline(60)
        os.utime(path, (0, 0))
        while path.stat().st_mtime == 0:
            stuck.check()
            time.sleep(0.01)


def test_a_run_that_has_lost_its_lease_writes_no_checkpoint(tmp_path, no_locks):
    def clauses():
        leases(tmp_path)[0].unlink()
        yield from families.uniform_random(3, 600, 3000, 1)

    with pytest.raises(tg.OutputError, match="another run has taken over"):
        tg.solve(clauses(), workers=1, checkpoint=tmp_path, timeout=60)
    assert [path.name for path in tmp_path.iterdir()] == ["lock"]


def test_another_failure_of_the_lock_is_an_error(tmp_path, monkeypatch):
    take_away(monkeypatch, ["flock"], errno.EIO)
    with pytest.raises(tg.OutputError, match="Input/output error"):
        FolderLock(tmp_path, "checkpoint")
