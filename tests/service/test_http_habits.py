"""What people and their tools do to any HTTP server: `curl -d`, HEAD, and polling the port at its start."""

import gzip
import io
import json
import shutil
import socket
import subprocess
import urllib.request

import pytest

from benchmarks.server import READABLE
from tests.service.test_http import call, serving
from treengeling.errors import FormulaError
from treengeling.service.web import server as web_server
from treengeling.service.web.dimacs_upload import read_upload
from treengeling.service.web.site import Site

CURL = {"User-Agent": "curl/8.5.0", "Content-Type": "application/x-www-form-urlencoded"}
UNSATISFIABLE = [
    b"p cnf 2 3\n1 0\n2 0\n-2 0\n",
    b"c hello\np cnf 2 3\n1 0\n2 0\n-2 0\n",
    b"p cnf 1 2 \nc hello\n1 0\n-1 0\n",
    b"-1 0\n1 0\n",
    b"-1 0\r\n1 0\r\n",
    b"1 0 \nc hello\n-1 0 \n",
    b"1\n2 0 \n-1 0 \n-2 0 \n",
    b"1 0\n0\n",
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("habits") / "state") as endpoint:
        yield endpoint


def answer_to(server, job):
    return call(server, "GET", f"/jobs/{job['id']}/result?wait=30")[1]["status"]


@pytest.mark.parametrize("text", UNSATISFIABLE)
def test_a_file_that_lost_its_line_breaks_is_refused_and_the_whole_one_is_taken(server, text):
    for headers in CURL, CURL | {"Content-Type": "text/plain"}, {"Content-Type": CURL["Content-Type"]}:
        status, refusal = call(server, "POST", "/jobs", text.translate(None, b"\r\n"), headers)
        assert status == 400 and "--data-binary" in refusal["error"]
        assert answer_to(server, call(server, "POST", "/jobs", text, headers)[1]) == "UNSAT"


def test_joined_lines_are_found_across_chunks():
    body = io.BytesIO(b"-1 0" + b" " * 600 + b"-1 01 0")
    body.read = lambda size, read=body.read: read(1)
    with pytest.raises(FormulaError, match="may have been joined"):
        read_upload(body, 1000, 1000, strict=False, by_curl=True)


def test_one_line_is_taken_where_it_cannot_have_changed(server):
    for body in b"1 2 0 -1 0 -2 0", gzip.compress(b"10 0 -10 0"):
        assert answer_to(server, call(server, "POST", "/jobs", body, CURL)[1]) == "UNSAT"
    request = urllib.request.Request(
        f"{server.url}/jobs", b"10 0 -10 0", {"Authorization": f"Bearer {server.token}"}
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as response:
        assert answer_to(server, json.load(response)) == "UNSAT"


@pytest.mark.skipif(shutil.which("curl") is None, reason="curl is not installed")
def test_curl_itself(server, tmp_path):
    def upload(flag):
        command = ["curl", "-s", "--noproxy", "*", "-H", f"Authorization: Bearer {server.token}"]
        return json.loads(subprocess.check_output([*command, flag, f"@{tmp_path}/f", f"{server.url}/jobs"]))

    (tmp_path / "f").write_bytes(b"-1 0\n1 0\n")
    assert "--data-binary" in upload("-d")["error"]
    assert answer_to(server, upload("--data-binary")) == "UNSAT"


def test_head_gives_the_status_and_the_headers_of_get(server):
    with server.client() as client:
        jobs = client.submit([[1], [-1]], proof=True), client.submit([[1, 2]], question="models")
        assert [job.result().status.name for job in jobs] == ["UNSAT", "SAT"]
    statuses = set()
    for path in {path.format(job=job.id) for path in READABLE for job in jobs} | {"/", "/jobs/0"}:
        status, _, headers = server.request("GET", path)
        head_status, body, head_headers = server.request("HEAD", path)
        assert (head_status, body, head_headers["Content-Type"]) == (status, b"", headers["Content-Type"])
        assert path == "/metrics" or head_headers["Content-Length"] == headers["Content-Length"]
        statuses.add(status)
    assert statuses == {200, 204, 404, 409}


def test_the_port_refuses_connections_until_the_token_exists(tmp_path, monkeypatch):
    listeners, was_open = [], []
    bind, load = Site.bind, web_server.load_or_create_token

    def is_open():
        with socket.socket() as probe:
            return probe.connect_ex(listeners[0].getsockname()) == 0

    monkeypatch.setattr(Site, "bind", lambda site: (listeners.append(bind(site)), listeners[0])[1])
    monkeypatch.setattr(
        web_server, "load_or_create_token", lambda state: (load(state), was_open.append(is_open()))[0]
    )
    with serving(tmp_path / "state") as server:
        assert (was_open, is_open(), len(server.token)) == ([False], True, 64)
