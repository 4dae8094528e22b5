"""Each limit of docs/http.md and docs/service.md, at its value and past it, on a server with capped memory.

The allowances here are the figures of those pages. They are held against the server's peak resident memory.
"""

import base64
import bz2
import gzip
import io
import json
import lzma
import random
import resource
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from http.client import HTTPConnection, HTTPResponse

import pytest
import zstandard

from benchmarks import families
from benchmarks.server import Server
from tests.service.test_client import ENDLESS
from tests.service.test_http import answer_on, call, unfinished_upload
from treengeling.formats.constraints.plain import encode
from treengeling.formats.formula import MAX_VARIABLE
from treengeling.formats.load import load_formula
from treengeling.options import OPTIONS
from treengeling.service.memory import job_size
from treengeling.service.records import Request
from treengeling.service.web import packed_upload

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it reads the server's memory in /proc")

MB = 1 << 20
ADDRESS_SPACE = 6 << 30  # most of which the stacks and heaps of 40 threads reserve, and never use
LITERALS = 300_000
UPLOAD = 16 * LITERALS + MB  # the default for so many literals
FIXED = 20 * MB  # for the first job's imports and buffers
PER_LITERAL, PER_VARIABLE, PER_CUBE = 100, 200, 3000
PER_XOR_LITERAL = 2000
DOWNLOAD = 32 * MB


@contextmanager
def capped_server(folder, allowance, *flags):
    with Server(folder / "state", "-t", "1", "--max-literals", str(LITERALS), *flags) as server:
        resource.prlimit(server.process.pid, resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
        before = server.megabytes()
        yield server
        assert server.megabytes("VmHWM") - before <= (FIXED + allowance) / MB


def finished(server, body, query="", headers=None):
    """The job's path and its document. A job that has no answer after two seconds ends without one."""
    status, job = call(
        server, "POST", f"/jobs?timeout=2&{query}" if query is not None else "/jobs", body, headers
    )
    assert status == 200, job
    while job["state"] in ("queued", "running"):
        job = call(server, "GET", f"/jobs/{job['id']}?wait=30")[1]
    assert job["state"] == "done", job
    return f"/jobs/{job['id']}", job


def refusal(server, body, query="", headers=None):
    status, document = call(server, "POST", f"/jobs?{query}", body, headers)
    return f"{status} {document.get('error')}"


def lines(rows, start=""):
    return "".join(f"{start}{' '.join(map(str, row))} 0\n" for row in rows).encode()


def random_rows(length, variables, literals=LITERALS):
    generator = random.Random(1)
    return [
        [generator.choice((one, -one)) for one in generator.sample(range(1, variables + 1), length)]
        for _ in range(literals // (length + 1))
    ]


def start_of(server, path):
    """The first bytes of a download that would take minutes, which stays open."""
    connection = HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request("GET", path, headers={"Authorization": f"Bearer {server.token}"})
    return connection, connection.getresponse().read(100_000)


def test_the_highest_variable_costs_a_plain_solve_a_bit_for_each(tmp_path):
    top = MAX_VARIABLE
    bodies = [
        f"p cnf {top} 1\n2 0\n",
        f"p cnf {top} 2\n1 -2 0\nx{top} 1 2 3 4 5 6 0\n",
        f"p inccnf\n1 2 0\na {top} 0\na -{top} 0\n",
        f"p cnf {top} 2\n{top} 0\n2 0\n",
    ]
    with capped_server(tmp_path, 100 * MB) as server:
        paths = [finished(server, body.encode())[0] for body in bodies]
        assert {call(server, "GET", f"{path}/result?model=none")[1]["status"] for path in paths} == {"SAT"}
        bits = base64.b64decode(call(server, "GET", f"{paths[-1]}/result?model=bits")[1]["model"])
        assert bits == b"\x40" + bytes(top // 8 - 1) + b"\x02"
        assert server.request("HEAD", f"{paths[-1]}/result")[:2] == (200, b"")
        assert refusal(server, f"p cnf {top + 1} 0\n".encode()).startswith(
            "400 the upload: line 1: the header"
        )


def test_each_download_of_a_huge_model_holds_only_a_part(tmp_path):
    with capped_server(tmp_path, 100 * MB + 8 * 8 * MB) as server, ExitStack() as downloads:
        path, _ = finished(server, f"p cnf {MAX_VARIABLE} 1\n2 0\n".encode())
        for form, start in [("literals", b'"model": [-1, 2, -3, '), ("bits", b'"model": "QAAA')] * 4:
            connection, text = start_of(server, f"{path}/result?model={form}")
            downloads.callback(connection.close)
            assert start in text


@pytest.mark.parametrize(
    ("query", "most", "work"),
    [
        ("proof=true", 16 * LITERALS, "a proof"),
        ("certify=true", 16 * LITERALS, "a proof"),
        ("question=count", 16 * LITERALS, "a count"),
        ("question=models&limit=2", LITERALS // 5, "a list of models"),
    ],
)
def test_variables_that_an_answer_must_hold_have_a_limit(tmp_path, query, most, work):
    with capped_server(tmp_path, PER_LITERAL * LITERALS) as server:
        path, job = finished(server, f"p cnf {most} 1\n{most} 0\n".encode(), query)
        for tail in "result", "result?model=bits", "models", "report", "outline":
            assert server.request("GET", f"{path}/{tail}")[0] == (
                200 if job["listed"] or tail != "models" else 409
            )
        cause = refusal(server, f"p cnf {most + 1} 1\n1 0\n".encode(), query)
        assert cause.startswith(
            f"413 the formula has {most + 1} variables, and the limit for {work} is {most};"
        )


@pytest.mark.parametrize("question", ["count", "models"])
def test_with_a_projection_the_other_variables_cost_nothing(tmp_path, question):
    body = f"c p show 1 {MAX_VARIABLE} 0\np cnf {MAX_VARIABLE} 1\n1 {MAX_VARIABLE} 0\n".encode()
    with capped_server(tmp_path, 10 * MB) as server:
        assert finished(server, body, f"question={question}")[1]["short_count"] == "3"


def test_a_long_list_of_models_stays_on_the_disk(tmp_path):
    with capped_server(tmp_path, 2 * DOWNLOAD) as server:
        status, job = call(server, "POST", "/jobs?question=models&limit=400000", b"p cnf 2000 0\n")
        path = f"/jobs/{job['id']}"
        while call(server, "GET", f"{path}?wait=30")[1]["state"] != "done":
            pass
        assert int(server.request("HEAD", f"{path}/models?form=bits")[2]["Content-Length"]) > 100_000_000
        connection, text = start_of(server, f"{path}/models")
        connection.close()
        assert (status, text[:2]) == (200, b"v ")


HIGHEST_OPTIONS = "&".join(
    f"set={name}={option.high}"
    for name, option in OPTIONS.items()
    if option.high > 4 and not name.endswith(("_steps", "_conflicts"))
)
PER_COUNTED_VARIABLE = 800
NO_SPLITS = "set=memory=1"  # The allowance is for the root. How far a tree grows in a second varies.
# For each, its text with exactly LITERALS numbers, its variables, its cubes and its query.
AT_THE_LIMIT = {
    "random clauses": (lambda: lines(random_rows(3, 17_000)), 17_000, 0, NO_SPLITS),
    "the highest options": (lambda: lines(random_rows(3, 17_000)), 17_000, 0, HIGHEST_OPTIONS),
    "a certificate": (lambda: lines(random_rows(3, 17_000)), 17_000, 0, f"certify=true&{NO_SPLITS}"),
    "one clause": (lambda: lines([range(1, LITERALS)]), LITERALS, 0, ""),
    "one clause, counted": (lambda: lines([range(1, LITERALS)]), LITERALS, 0, "question=count"),
    "short XOR lines": (lambda: lines(zip(range(1, LITERALS // 2 + 1)), "x"), LITERALS // 2, 0, ""),
    "an XOR system": (lambda: lines(random_rows(5, 60_000), "x"), 60_000, 0, ""),
    "one XOR line": (lambda: lines([range(1, LITERALS)], "x"), LITERALS, 0, ""),
    "cubes": (
        lambda: b"p inccnf\n1 0\n" + lines(zip(range(1, LITERALS // 2)), "a "),
        LITERALS // 2,
        LITERALS // 2,
        "",
    ),
}


@pytest.mark.parametrize("case", AT_THE_LIMIT)
def test_a_formula_at_the_limit_on_literals_is_taken_and_one_more_is_refused(tmp_path, case):
    make_text, variables, cubes, query = AT_THE_LIMIT[case]
    text = make_text()
    per_literal = PER_XOR_LITERAL if text.startswith(b"x") else PER_LITERAL
    per_variable = PER_COUNTED_VARIABLE if query == "question=count" else PER_VARIABLE
    allowance = per_literal * LITERALS + per_variable * variables + PER_CUBE * cubes
    with capped_server(tmp_path, allowance) as server:
        finished(server, text, query)
        cause = refusal(server, text.replace(b" 0\n", b" 1 0\n", 1), query)
        assert cause == f"413 the formula has {LITERALS + 1} literals, and the limit is {LITERALS}"


def test_a_packed_upload_is_held_to_the_same_limits(tmp_path):
    def packed(clauses, **request):
        return b"".join(packed_upload.pack(load_formula(clauses), Request(timeout=2, **request)))

    headers, clauses = {"Content-Type": packed_upload.MEDIA_TYPE}, [[1]] * (LITERALS // 2)
    with capped_server(tmp_path, PER_LITERAL * LITERALS) as server:
        assert finished(server, packed(clauses), None, headers)[1]["status"] == "SAT"
        assert refusal(server, packed([*clauses, []]), "", headers).startswith(
            "413 the formula has 300001 lit"
        )
        assert "limit for a count" in refusal(server, packed([[MAX_VARIABLE]], question="count"), "", headers)
        long_head = b"[" + b"[]," * (UPLOAD // 3 - 2) + b"[]]\n"
        assert refusal(server, long_head, "", headers).startswith("400 the upload is malformed")
        assert server.request("GET", f"/room?literals={LITERALS}")[0] == 204
        assert server.request("GET", f"/room?literals={LITERALS + 1}")[0] == 413


def with_largest_window(text):
    parameters = zstandard.ZstdCompressionParameters(window_log=31)
    stream = zstandard.ZstdCompressor(compression_params=parameters).compressobj()
    return stream.compress(text) + stream.flush()


@pytest.mark.parametrize(
    ("pack", "piece", "query"),
    [
        (bytes, b" comment", ""),
        (bytes, b" comment", "question=count"),
        (gzip.compress, b"\nc p show 1 2 0", "question=count"),
        (bz2.compress, b" ", ""),
        (lzma.compress, b"\n", ""),
        (with_largest_window, b"\nc", ""),
    ],
    ids=["long comment", "long comment, counted", "projections", "bzip2", "xz", "zstd"],
)
def test_text_at_the_limit_on_bytes_is_taken_and_one_more_is_refused(tmp_path, pack, piece, query):
    start = b"p cnf 2 1\n1 0\nc "
    text = (start + piece * ((UPLOAD - len(start)) // len(piece))).ljust(UPLOAD)
    with capped_server(tmp_path, UPLOAD + 16 * MB) as server:
        assert finished(server, pack(text), query)[1]["status"] == "SAT"
        cause = refusal(server, pack(text + b"\n"), query)
        assert cause.startswith("413") and f"more than {UPLOAD} bytes" in cause


def test_many_uploads_at_once_and_a_full_queue_hold_no_more_than_32_formulas(tmp_path):
    text, waiting = b"1 0\n" * (LITERALS // 2), 48
    families.write_dimacs(ENDLESS, endless := tmp_path / "f.cnf")
    flags = "--max-running", "1", "--max-queue", str(1 + waiting)
    with capped_server(tmp_path, 32 * (8 * LITERALS + MB), *flags) as server, ExitStack() as connections:
        call(server, "POST", "/jobs?mode=walk", endless.read_bytes())
        header = f"Content-Length: {len(text)}"
        uploads = [connections.enter_context(unfinished_upload(server, header)) for _ in range(waiting)]
        with ThreadPoolExecutor(waiting) as pool:
            list(pool.map(lambda upload: upload.sendall(text), uploads))
        for upload in uploads:
            with HTTPResponse(upload) as response:
                response.begin()
                assert json.loads(response.read())["state"] == "queued"
        assert refusal(server, b"1 0\n") == "429 the queue is full: its limit is 49 unfinished jobs"
        counts = call(server, "GET", "/service")[1]["jobs"]
        assert (counts["running"], counts["queued"]) == (1, waiting)
        assert len(call(server, "GET", f"/jobs?last={10**18 - 1}")[1]) == 1 + waiting


def test_names_keys_and_headers_have_limits(tmp_path):
    with capped_server(tmp_path, 0) as server:
        finished(server, b"1 0\n", f"name={'n' * 200}", {"Idempotency-Key": "k" * 200})
        assert "400 a job's name must be text of at most 200" in refusal(
            server, b"1 0\n", f"name={'n' * 201}"
        )
        assert "at most 200 characters" in refusal(server, b"1 0\n", "", {"Idempotency-Key": "k" * 201})
        with unfinished_upload(server, f"Content-Length: {10**15}") as connection:
            assert answer_on(connection)[0] == 413
        with pytest.raises(ConnectionError):
            server.request("GET", "/jobs", headers={"Padding": "p" * 64 * MB})


def test_a_job_s_size_holds_its_xor_lines_as_they_are_encoded():
    formula = load_formula(io.BytesIO(b"p cnf 999 1\n" + lines([range(1, 1000)], "x")), xors=True)
    assert job_size(formula, Request()) >= encode(formula).formula.size > 10 * formula.size
