"""A formula's projection, multiplier and weights reach the service, as DIMACS and in the packed form."""

import io
import json

import pytest

import treengeling as tg
from tests.service.test_http import serving
from tests.support import run_command

TEXT = b"p cnf 4 1 2\n1 2 0 c ind 1 2 0\nc MUST MULTIPLY BY 2^3\n"
WEIGHTED = TEXT + b"c p weight 1 0.5 0\n"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("comments") / "state") as endpoint:
        yield endpoint


def upload(server, question, text):
    status, body = server.request("POST", f"/jobs?question={question}", text)[:2]
    return status, json.loads(body)


def test_an_upload_is_counted_as_it_asks_and_printed_as_count_does(server, tmp_path):
    job = upload(server, "count", TEXT)[1]["id"]
    assert json.loads(server.request("GET", f"/jobs/{job}/result?wait=30")[1])["count"] == "24"
    place = f"--url={server.url}", f"--token-file={server.state / 'token'}"
    lines = run_command("result", job, *place, cwd=tmp_path).stdout.splitlines()
    assert (lines[1], lines[-1]) == ("c s type pmc", "c s exact arb int 24")


def test_the_uploader_gets_the_warnings_and_the_faults(server):
    (warning,) = upload(server, "models", TEXT)[1]["warnings"]
    assert "multiplier is left out" in warning
    status, refusal = upload(server, "count", WEIGHTED)
    assert status == 400 and "line 4: weighted" in str(refusal)
    assert upload(server, "solve", WEIGHTED)[1]["warnings"] == []


def test_a_client_sends_them_along(server):
    with server.client() as client:
        assert client.submit(io.BytesIO(TEXT), question="count").result().count == 24
        assert client.submit(io.BytesIO(WEIGHTED)).result().status is tg.Status.SAT
