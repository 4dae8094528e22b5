"""Counts and lists as jobs, with a client of its own and over HTTP."""

import io
import json
import shutil

import pytest

import treengeling as tg
from benchmarks import families
from tests.job.counting.cases import listed
from tests.service.test_client import until
from tests.service.test_http import serving
from tests.support import PROJECT, run_command

QUEENS = families.queens(8)
PROJECTED = b"c p show 1 2 0\np cnf 3 1\n1 2 0\n"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("counting") / "state") as endpoint:
        yield endpoint


@pytest.fixture(params=["own", "http"])
def client(request, server):
    with tg.Client(workers=2) if request.param == "own" else server.client() as client:
        yield client


def test_a_job_counts_or_lists(client):
    job = client.submit(QUEENS, question="models")
    assert listed(job.models()) == listed(tg.models(QUEENS))
    assert (job.result().count, job.info().listed, job.info().question) == (92, 92, "models")
    assert b"counting" in client._service.report(job.id)
    cut = client.submit(QUEENS, question="models", limit=5, project=range(1, 17))
    assert [len(model) for model in cut.models()] == [16] * 5
    assert (cut.result().status, cut.result().count) == (tg.Status.SAT, None)
    assert listed(client.submit([[1], [-1]], question="models").models()) == []
    assert client.submit(io.BytesIO(PROJECTED), question="count").result().count == 3
    huge = client.submit(io.StringIO("p cnf 30000 0\n"), question="count")
    assert huge.result().count == 1 << 30_000
    with pytest.raises(tg.ServiceError, match="its question is count"):
        list(huge.models())


@pytest.mark.parametrize(
    "wrong",
    [
        {"question": "guess"},
        {"project": [1]},
        {"question": "count", "limit": 1},
        {"question": "count", "proof": True},
        {"question": "count", "mode": "walk"},
        {"question": "count", "project": [65]},
        {"question": "models", "cubes": [[1]]},
    ],
)
def test_what_does_not_fit_the_question_is_refused_at_once(client, wrong):
    with pytest.raises(tg.OptionError):
        client.submit(QUEENS, **wrong)


def test_curl_and_the_commands_get_the_lines(server, tmp_path):
    job = json.loads(server.request("POST", "/jobs?question=models", PROJECTED)[1])["id"]
    assert json.loads(server.request("GET", f"/jobs/{job}/result?wait=30")[1])["count"] == "3"
    lines = server.request("GET", f"/jobs/{job}/models")[1].decode().splitlines()
    assert sorted(lines) == ["v -1 2 0", "v 1 -2 0", "v 1 2 0"]
    (tmp_path / "f.cnf").write_bytes(PROJECTED)
    place = f"--url={server.url}", f"--token-file={server.state / 'token'}"
    job = run_command(
        "submit", "f.cnf", "--question=models", "--project=3", *place, cwd=tmp_path
    ).stdout.strip()
    lines = run_command("result", job, *place, cwd=tmp_path).stdout.splitlines()
    assert (sorted(lines[:2]), lines[2:]) == (["v -3 0", "v 3 0"], ["s SATISFIABLE", "c s exact arb int 2"])


def test_a_list_goes_on_after_a_cancel_and_in_a_later_service(tmp_path):
    with tg.Client(workers=1, state=tmp_path) as client:
        job = client.submit(families.queens(13), question="models")
        until(job.progress)
        assert job.cancel()
        job.resume()
    with tg.Client(workers=2, state=tmp_path) as client:
        models = [model.tobytes() for model in client.job(job.id).models()]
        assert client.job(job.id).result().stats.resumed
    assert len(set(models)) == len(models) == 73_712


def test_a_state_folder_of_format_3_opens_whole(tmp_path):
    with tg.Client(
        workers=1, state=shutil.copytree(PROJECT / "tests/fixtures/state-3", tmp_path / "s")
    ) as client:
        counted, has_list, queued = client.jobs()
        assert [job.result(60).count for job in (counted, has_list, queued)] == [3 << 98, 3, 3]
        assert listed(has_list.models()) == [(-1, 2), (1, -2), (1, 2)]
