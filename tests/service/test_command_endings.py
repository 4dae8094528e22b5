"""A time limit, a signal and a failed write end each command of the service cleanly."""

import json
import resource
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from threading import Event

import pytest

from benchmarks import families
from tests.service.test_client import ENDLESS, WAERDEN
from tests.service.test_http import serving
from tests.support import COMMAND, run_command
from treengeling.errors import UnknownJob
from treengeling.service.service import Service

SIGNALS = signal.SIGINT, signal.SIGTERM
# Each command, and a method of the service that it calls.
CALLS = {
    "submit": "submit",
    "jobs": "infos",
    "status": "info",
    "result": "wait",
    "cancel": "cancel",
    "resume": "resume",
    "delete": "delete",
}
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("endings") / "state") as endpoint:
        yield endpoint


@pytest.fixture
def client(server, tmp_path, monkeypatch):
    monkeypatch.setenv("TREENGELING_URL", server.url)
    monkeypatch.setenv("TREENGELING_TOKEN", server.token)
    monkeypatch.chdir(tmp_path)
    with server.client() as client:
        yield client
        for job in client.jobs():
            with suppress(UnknownJob):  # the server may still carry out an interrupted `delete`
                job.cancel()


@pytest.fixture(scope="module")
def refuted(server):
    with server.client() as client:
        job = client.submit(WAERDEN, proof=True)
        job.result()
        return job.id


def command_line(name, client):
    """One that succeeds and prints something."""
    if name == "submit":
        Path("f.cnf").write_text("p cnf 1 1\n1 0\n")
        return [*COMMAND, name, "f.cnf"]
    job = client.submit(ENDLESS, timeout=0)
    job.result()
    return [*COMMAND, name, "--json"] if name == "jobs" else [*COMMAND, name, job.id, "--json"]


def limit_files_to(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def signalled_during(method, line, number, monkeypatch, after_calls=0):
    """The service keeps a call of that method waiting, and the command gets the signal meanwhile."""
    called, ended, calls, original = Event(), Event(), [], getattr(Service, method)

    def held(*arguments):
        calls.append(arguments)
        if len(calls) > after_calls:
            called.set()
            ended.wait(60)
        return original(*arguments)

    with monkeypatch.context() as patches:
        patches.setattr(Service, method, held)
        with subprocess.Popen(line, **PIPES) as process:
            try:
                assert called.wait(60)
                process.send_signal(number)
                output, errors = process.communicate(timeout=50)
            finally:
                ended.set()
    return process.returncode, output, errors


def test_the_time_limits_of_submit_result_and_resume(client, tmp_path):
    families.write_dimacs(ENDLESS, tmp_path / "f.cnf")
    job = client.job(run_command("submit", "f.cnf", "--timeout=0.2", cwd=tmp_path).stdout.strip())
    run = run_command("result", job.id, "--stats=stats", cwd=tmp_path)
    assert (run.returncode, run.stdout, run.stderr) == (0, "s UNKNOWN\n", "")
    assert json.loads((tmp_path / "stats").read_text())["status"] == "UNKNOWN"
    seconds = job.info().seconds
    assert run_command("resume", job.id, "--timeout=0.2", cwd=tmp_path).returncode == 0
    assert job.result(60).status.name == "UNKNOWN" and job.info().seconds > seconds
    job.resume()
    run = run_command("result", job.id, "--timeout=0.2", "--proof=proof", "--stats=later", cwd=tmp_path)
    assert (run.returncode, run.stdout.splitlines()[-1], run.stderr) == (0, "s UNKNOWN", "")
    assert not job.done() and {path.name for path in tmp_path.iterdir()} == {"f.cnf", "stats"}


@pytest.mark.parametrize("number", SIGNALS)
@pytest.mark.parametrize("name", CALLS)
def test_a_signal_ends_a_command_that_waits_for_the_service(client, monkeypatch, name, number):
    ending = signalled_during(CALLS[name], command_line(name, client), number, monkeypatch)
    assert ending == (1, "", "treengeling: error: interrupted\n")


@pytest.mark.parametrize("number", SIGNALS)
def test_a_signal_during_a_download_leaves_the_earlier_file(client, refuted, tmp_path, monkeypatch, number):
    (tmp_path / "proof").write_text("earlier")
    setup = "import treengeling.service.web.http_service as service; service.PROOF_CHUNK = 100"
    line = [sys.executable, "-c", f"{setup}; import treengeling.__main__", "result", refuted, "--proof=proof"]
    ending = signalled_during("read_proof", line, number, monkeypatch, after_calls=2)
    assert ending == (1, "", "treengeling: error: interrupted\n")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"proof": "earlier"}


@needs_full_device
@pytest.mark.parametrize("redirection", [">&-", ">/dev/full"])
@pytest.mark.parametrize("name", CALLS)
def test_a_failed_write_to_standard_output_is_one_error_line(client, name, redirection):
    run = subprocess.run(["sh", "-c", f'exec "$@" {redirection}', "sh", *command_line(name, client)], **PIPES)
    assert (run.returncode, run.stderr.count("\n")) == (1, 1) and "standard output" in run.stderr


@pytest.mark.parametrize("words", ["result --proof", "result --stats", "result --report", "status --report"])
def test_a_full_disk_is_one_error_line_and_leaves_no_file(client, refuted, tmp_path, words):
    run = run_command(*words.split(), "output", refuted, cwd=tmp_path, preexec_fn=limit_files_to(100))
    assert (run.returncode, run.stderr.count("\n")) == (1, 1) and "to output: File too large" in run.stderr
    assert list(tmp_path.iterdir()) == []


def test_save_proof_onto_a_full_disk_raises_and_leaves_no_file(client, server, refuted, tmp_path):
    program = f"""
import treengeling as tg
try:
    tg.Client(url={server.url!r}).job({refuted!r}).save_proof("proof.gz")
except tg.OutputError as error:
    print(error)"""
    run = subprocess.run([sys.executable, "-c", program], preexec_fn=limit_files_to(100), **PIPES)
    assert (run.stdout, run.stderr) == ("can't write the proof to proof.gz: File too large\n", "")
    assert list(tmp_path.iterdir()) == []


def serve_line(folder):
    return [*COMMAND, "serve", "--local", "-t", "1", "--http", "0", "--state", folder / "state"]


@pytest.mark.parametrize("number", SIGNALS)
def test_a_signal_stops_serve(tmp_path, number):
    with subprocess.Popen(serve_line(tmp_path), **PIPES) as process:
        assert "listens at" in process.stdout.readline() + process.stdout.readline()
        process.send_signal(number)
        assert (*process.communicate(timeout=60), process.returncode) == ("the service has stopped\n", "", 0)


@pytest.mark.parametrize("size", [0, 1000])
def test_serve_on_a_full_disk_names_its_folder_and_starts_once_there_is_room(tmp_path, size):
    run = subprocess.run(serve_line(tmp_path), preexec_fn=limit_files_to(size), timeout=60, **PIPES)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (1, "", 1)
    assert str(tmp_path / "state") in run.stderr
    with serving(tmp_path / "state") as server, server.client() as client:
        assert client.submit([[1]]).result().model.tolist() == [1]


@needs_full_device
@pytest.mark.parametrize("redirection", [">&-", ">/dev/full"])
def test_serve_ends_if_it_cannot_say_where_it_listens(tmp_path, redirection):
    line = ["sh", "-c", f'exec "$@" {redirection}', "sh", *serve_line(tmp_path)]
    run = subprocess.run(line, timeout=60, **PIPES)
    assert (run.returncode, run.stderr.count("\n")) == (1, 1) and "standard output" in run.stderr
