"""One server in this process, as a client, the commands and curl use it."""

import gzip
import io
import json
import lzma
import socket
import subprocess
import sys
from contextlib import contextmanager
from http.client import HTTPResponse
from itertools import chain, repeat

import pytest
from prometheus_client.parser import text_string_to_metric_families

import treengeling as tg
from benchmarks import families
from benchmarks.server import ROUTES, Endpoint
from tests.service.test_client import ENDLESS, WAERDEN, until
from tests.support import EAGER, is_verified, run_command, satisfies
from treengeling.formats.load import load_formula
from treengeling.service.records import Limits, Request
from treengeling.service.web import connections, packed_upload, uploads
from treengeling.service.web.app import STATIC
from treengeling.service.web.dimacs_upload import read_upload
from treengeling.service.web.server import local_server
from treengeling.service.web.site import Site

SMALL = b"p cnf 2 2\n1 2 0\n-1 0\n"
XORS = b"p cnf 3 2\n1 0\nx1 2 -3 0\n"
MARKUP = '../<img src=x>"\r\nSet-Cookie: a=b\\ ü'
MAX_LITERALS, MAX_UPLOAD = 100_000, 4 << 20


@contextmanager
def serving(state, **limits):
    with local_server(state, 2, Site.at("0", Limits(**limits), MAX_UPLOAD)) as server:
        endpoint = Endpoint(state, int(server.url.rpartition(":")[2]))
        endpoint.middleware = server._server.config.loaded_app.app
        yield endpoint


@pytest.fixture(scope="module")
def shared_server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("http") / "state", max_literals=MAX_LITERALS) as endpoint:
        yield endpoint


@pytest.fixture
def server(shared_server):
    yield shared_server
    with shared_server.client() as client:
        for job in client.jobs():
            job.cancel()
            job.delete()


@pytest.fixture
def client(server):
    with server.client() as client:
        yield client


def call(server, *arguments, **others):
    status, body, _ = server.request(*arguments, **others)
    return status, json.loads(body)


@contextmanager
def unfinished_upload(server, header, start=b""):
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
        head = (
            f"POST /jobs HTTP/1.1\r\nHost: here\r\nAuthorization: Bearer {server.token}\r\n{header}\r\n\r\n"
        )
        connection.sendall(head.encode() + start)
        yield connection


def answer_on(connection):
    with HTTPResponse(connection) as response:
        response.begin()
        return response.status, json.loads(response.read())["error"]


def test_every_route_but_the_page_s_files_wants_the_token(server, client):
    job = client.submit(ENDLESS)
    served = {(method, route.path) for route in server.middleware._app.routes for method in route.methods}
    assert {route for route in served if route[1] not in STATIC} == set(ROUTES)
    assert server.open_routes(job.id) == []
    for header in "Bearer", "Bearer wrong", "Bearer ü", f"Basic {server.token}", f"Bearer {server.token}0":
        assert server.request("GET", "/jobs", headers={"Authorization": header})[0] == 401
    for path in "/docs", "/static/../token", f"/jobs?token={server.token}":
        assert server.request("GET", path, authorized=False)[0] == 401
    assert server.request("GET", "/static/../token")[0] == 404
    assert {server.request("GET", path, authorized=False)[0] for path in STATIC} == {200}
    assert (server.state / "token").stat().st_mode & 0o777 == 0o600
    assert (client.jobs(), job.done()) == ([job], False)
    with pytest.raises(tg.ServiceError, match="token is missing or wrong"):
        tg.Client(url=server.url, token="wrong")


def test_a_client_gets_models_proofs_reports_and_statistics(client, tmp_path, monkeypatch):
    monkeypatch.setattr("treengeling.service.web.http_service.PROOF_CHUNK", 20_000)
    files = {name: tmp_path / name for name in ("proof", "stats", "report")}
    result = client.submit(WAERDEN, mode="tree", options=EAGER, name=MARKUP, **files).result()
    assert (result.status, result.model, client.uses_service) == (tg.Status.UNSAT, None, True)
    assert result.stats.splits > 0 and json.loads(files["stats"].read_text()) == result.stats.as_dict()
    assert files["proof"].stat().st_size > 40_000 and is_verified(WAERDEN, files["proof"])
    assert "Clause-learning tree" in files["report"].read_text()
    assert [(info.name, info.has_proof) for info in client.infos()] == [(MARKUP, True)]
    formula = families.uniform_random(3, 99, 300, 1)
    assert satisfies(client.submit(formula).result().model, formula)
    assert client.submit([]).result().model.tolist() == []


def test_xor_lines_cubes_and_certificates_arrive(client):
    _, second, third = client.submit(io.BytesIO(XORS)).result().model > 0
    assert second != third
    within = client.submit([[1, 2]], cubes=[[-1, -2]], within_cubes=True).result()
    assert (within.status, within.stats.cubes_cover) == (tg.Status.UNSAT, False)
    assert client.submit(families.schur(3, 14), certify=True).result().stats.certified


def test_errors_keep_their_classes(client, tmp_path):
    job = client.submit(ENDLESS)
    with pytest.raises(TimeoutError):
        job.result(timeout=0.05)
    with pytest.raises(tg.ServiceError, match="cancel it first"):
        job.delete()
    with pytest.raises(tg.ServiceError, match="has not been refuted"):
        job.save_proof(tmp_path / "proof")
    assert job.cancel()
    with pytest.raises(tg.JobCancelled):
        job.result()
    job.resume(timeout=0.05)
    assert job.result().status is tg.Status.UNKNOWN
    with pytest.raises(tg.JobFailed, match="needs cubes"):
        client.submit([[1]], within_cubes=True).result()
    with pytest.raises(tg.ServiceError, match=f"the limit is {MAX_LITERALS}"):
        client.submit([[1]] * MAX_LITERALS)
    job.delete()
    for other in job.id, "..", "../metrics", f"{client.jobs()[0].id}/result", "", "\ud800", 1:
        with pytest.raises(tg.UnknownJob):
            client.job(other)


def test_a_submission_whose_answer_is_lost_makes_one_job(client, monkeypatch):
    exchange, lost = connections.Connections._exchange, set()

    def lose_first_answer(self, method, *others):
        answer = exchange(self, method, *others)
        if method != "GET" and method not in lost:
            lost.add(method)
            raise ConnectionResetError
        return answer

    monkeypatch.setattr(connections.Connections, "_exchange", lose_first_answer)
    job = client.submit([[1]])
    assert (job.result().status, client.jobs()) == (tg.Status.SAT, [job])
    job.delete()
    assert (lost, client.jobs()) == ({"POST", "DELETE"}, [])


def test_curl_submits_an_archive_and_downloads_its_proof_in_parts(server, tmp_path):
    families.write_dimacs(families.schur(3, 14), formula := tmp_path / "f.cnf")
    query = "name=a%0D%0Ab&priority=-2&timeout=10m&proof=true&proof_format=text&set=eager=off&seed="
    status, job = call(server, "POST", f"/jobs?{query}", lzma.compress(formula.read_bytes()))
    assert (status, job["name"], job["priority"], job["warnings"]) == (200, "a\r\nb", -2, [])
    path = f"/jobs/{job['id']}"
    result = call(server, "GET", f"{path}/result?wait=30")[1]
    assert (result["status"], result["model"], result["stats"]["status"]) == ("UNSAT", None, "UNSAT")
    assert call(server, "GET", "/jobs")[1] == [call(server, "GET", path)[1]]
    _, whole, headers = server.request("GET", f"{path}/proof")
    (tmp_path / "proof").write_bytes(whole)
    assert is_verified(formula, tmp_path / "proof")
    assert headers["Content-Disposition"] == f'attachment; filename="{job["id"]}.drat"'
    parts = [
        server.request("GET", f"{path}/proof", headers={"Range": f"bytes={one}"}) for one in ("0-9", "10-")
    ]
    assert [part[:2] for part in parts] == [(206, whole[:10]), (206, whole[10:])]
    assert server.request("GET", f"{path}/report")[2]["Content-Security-Policy"] == "sandbox allow-scripts"
    assert call(server, "DELETE", path) == (200, [job["id"]])
    assert call(server, "GET", path)[0] == 404


def test_an_upload_s_warnings_come_back_and_its_model_is_a_list(server):
    job = call(server, "POST", "/jobs", SMALL.replace(b"2 2", b"70000 3"))[1]
    assert "may be truncated" in job["warnings"][0]
    model = call(server, "GET", f"/jobs/{job['id']}/result?wait=30")[1]["model"]
    assert model[:2] == [-1, 2] and list(map(abs, model)) == list(range(1, 70_001))


@pytest.mark.parametrize(
    ("query", "body", "cause"),
    [
        ("", b"p cnf 2 1\n1 two 0\n", "line 2"),
        ("", b"", "no formula"),
        ("", b"/etc/hostname", "line 1"),
        ("", gzip.compress(SMALL, mtime=0)[:-5], "cut off"),
        ("strict=1", b"1 0\n", "strict mode"),
        ("proof=1", XORS, "XOR lines"),
        ("proof=/tmp/proof", SMALL, "proof must be true or false"),
        ("checkpoint=/tmp", SMALL, "unknown parameter 'checkpoint'"),
        ("priority=high", SMALL, "priority must be an integer"),
        ("priority=1&priority=2", SMALL, "given twice"),
        ("timeout=soon", SMALL, "timeout must be seconds"),
        ("timeout=nan", SMALL, "timeout must be a number"),
        ("set=eagre=1", SMALL, "did you mean eager"),
        ("options=[1]", SMALL, "options must map"),
        (f"name={'x' * 201}", SMALL, "at most 200"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_bad_submission_gets_400_and_its_cause(server, query, body, cause):
    status, refusal = call(server, "POST", f"/jobs?{query}", body)
    assert status == 400 and cause in refusal["error"]
    assert call(server, "GET", "/jobs")[1] == []


@pytest.mark.parametrize(
    ("old", "new", "status"),
    [
        (b'"version": 1', b'"version": 2', 400),
        (b'"request": {}', b'"request": {"checkpoint": "/tmp"}', 400),
        (b'"variables": 2', b'"variables": 1', 400),
        (b'"variables": 2', b'"variables": 2.5', 400),
        (b'"clauses": 1', b'"clauses": 1, "cubes": "/tmp"', 400),
        (b'"literals": 3', b'"literals": 4', 400),
        (b'"literals": 3', b'"literals": 2', 400),
        (b'"literals": 3', b'"literals": 99999999999', 413),
        (b"{", b"[", 400),
    ],
)
def test_a_malformed_packed_upload_is_refused(server, old, new, status):
    body = b"".join(packed_upload.pack(load_formula([[1, 2]]), Request())).replace(old, new, 1)
    assert call(server, "POST", "/jobs", body, {"Content-Type": packed_upload.MEDIA_TYPE})[0] == status
    assert call(server, "GET", "/jobs")[1] == []


@pytest.mark.parametrize(
    ("header", "start", "cause"),
    [
        (f"Content-Length: {MAX_UPLOAD + 1}", b"", "the upload has more than"),
        ("Content-Length: 999999", b"1 0\n" * MAX_LITERALS, "literals"),
        ("Content-Length: 999999", gzip.compress(b"1 " * MAX_UPLOAD), "literals"),
        ("Content-Length: 999999", gzip.compress(b"c \n" * MAX_UPLOAD), "unpacked formula"),
    ],
    ids=["announced", "plain", "packed literals", "packed comments"],
)
def test_what_is_past_a_limit_is_refused_before_its_end_is_sent(server, header, start, cause):
    with unfinished_upload(server, header, start) as connection:
        status, error = answer_on(connection)
    assert status == 413 and cause in error


def test_a_body_of_unknown_length_is_held_to_the_limit(server):
    status, refusal = call(server, "POST", "/jobs", chain([SMALL], repeat(b"c" * 65_536, 80)))
    assert status == 413 and str(MAX_UPLOAD) in refusal["error"]


@pytest.mark.parametrize("encoding", ["ascii", "utf-16"])
@pytest.mark.parametrize("step", [1, 7, 1000])
def test_a_formula_at_the_limit_is_taken_whatever_its_comments_hold(encoding, step):
    text = "c 1 2 3 4 5\r" * 60 + "p cnf 1234 50\n" + "1234 -567 0 c 8 9 10\n" * 50 + "%\n0\n"
    body = io.BytesIO(text.encode(encoding))
    body.read = lambda size, read=body.read: read(step)
    assert read_upload(body, MAX_UPLOAD, 150, strict=True)[0] == load_formula([[1234, -567]] * 50)


def test_an_upload_that_breaks_off_or_stalls_makes_no_job(server, monkeypatch):
    def refusals():
        lines = server.request("GET", "/metrics")[1].decode().splitlines()
        return sum(float(line.split()[-1]) for line in lines if 'total{route="submit",status="409"' in line)

    monkeypatch.setattr(uploads, "STALL_SECONDS", uploads.POLL_SECONDS)
    before = refusals()
    with unfinished_upload(server, "Content-Length: 99", SMALL):
        pass
    with unfinished_upload(server, "Content-Length: 99", SMALL) as connection:
        assert "stalled" in answer_on(connection)[1]
    until(lambda: refusals() == before + 2)
    assert call(server, "GET", "/jobs")[1] == []


def test_a_full_queue_refuses_all_but_a_repeated_submission(tmp_path):
    families.write_dimacs(ENDLESS, formula := tmp_path / "f.cnf")
    with serving(tmp_path / "state", max_queue=1) as server:
        first, again, other = (
            call(server, "POST", "/jobs", formula.read_bytes(), {"Idempotency-Key": key}) for key in "aab"
        )
    assert (first[1]["id"], other[0]) == (again[1]["id"], 429)


def test_a_running_job_has_a_time_left_and_metrics_without_its_name(server, client):
    job = client.submit(families.van_der_waerden(135, (3, 12)), name=MARKUP, mode="tree", options=EAGER)
    client.submit([[1]]).result(), (newest := client.submit([[2]])).result()
    until(lambda: job.info().seconds_left)
    assert call(server, "GET", f"/jobs/{job.id}/result")[0] == 202
    assert [one["id"] for one in call(server, "GET", "/jobs?last=1")[1]] == [job.id, newest.id]
    text = server.request("GET", "/metrics")[1].decode()
    samples = {
        (sample.name, *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    assert all(name.startswith("treengeling_") for name, *_ in samples) and "img" not in text
    assert (samples["treengeling_jobs", "running"], samples["treengeling_workers",]) == (1, 2)
    assert samples["treengeling_job_open_nodes", job.id, job.id] > 0 and f'job_id="{job.id}"' in text
    job.cancel()
    assert job.info().seconds_left is None


def test_the_commands_work_by_url(server, tmp_path, monkeypatch):
    (tmp_path / "f.cnf").write_bytes(SMALL)
    flags = "--url", server.url, "--token-file", server.state / "token"
    job = run_command("submit", "f.cnf", *flags, cwd=tmp_path).stdout.strip()
    monkeypatch.setenv("TREENGELING_URL", server.url)
    monkeypatch.setenv("TREENGELING_TOKEN", server.token)
    run = run_command("result", job, "--json", cwd=tmp_path)
    assert (run.returncode, json.loads(run.stdout)) == (10, call(server, "GET", f"/jobs/{job}/result")[1])
    run = run_command("cancel", job, "--token", "wrong", cwd=tmp_path)
    assert (run.returncode, run.stderr.count("\n")) == (1, 1) and "token is missing or wrong" in run.stderr


def test_a_client_loads_neither_ray_nor_the_server_s_libraries(server):
    program = f"""
import sys, treengeling as tg, treengeling.cli.jobs
print(tg.Client(url={server.url!r}, token={server.token!r}).submit([[1]]).result().status.name)
print({{"ray", "fastapi", "starlette", "anyio", "uvicorn", "prometheus_client"}} & set(sys.modules))"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "SAT\nset()\n"


@pytest.mark.parametrize(
    "arguments",
    [
        {"url": "127.0.0.1:1", "token": "a"},
        {"url": "http://127.0.0.1:port", "token": "a"},
        {"url": 7, "token": "a"},
        {"url": "http://127.0.0.1:1", "token": "two\nlines"},
        {"url": "http://127.0.0.1:1"},
        {"url": "http://127.0.0.1:1", "token": "a", "workers": 1},
        {"token": "a"},
    ],
)
def test_a_client_s_bad_arguments_are_refused(arguments, monkeypatch):
    monkeypatch.delenv("TREENGELING_TOKEN", raising=False)
    with pytest.raises(tg.OptionError):
        tg.Client(**arguments)


def test_a_url_at_which_nothing_listens_fails_at_once():
    with socket.socket() as unused, pytest.raises(tg.ServiceError, match="can't reach"):
        unused.bind(("127.0.0.1", 0))
        tg.Client(url=f"http://127.0.0.1:{unused.getsockname()[1]}", token="a")
