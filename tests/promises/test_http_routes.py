"""A program written for the service's HTTP runs: it uses each route, parameter, JSON key and metric.

The lists are frozen from release 78322f1, never computed from the present code. Remove nothing from them.
"""

import base64
import gzip
import json
import time

import pytest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks import families
from benchmarks.server import Server

# Each route's method, path and parameters, and the name that the metrics give it.
ROUTES = [
    ("POST", "/jobs", "", "submit"),
    ("GET", "/jobs", "last=1", "jobs"),
    ("GET", "/jobs/{refuted}", "wait=1s", "status"),
    ("GET", "/jobs/{refuted}/result", "wait=1&model=none", "result"),
    ("GET", "/jobs/{refuted}/proof", "", "proof"),
    ("GET", "/jobs/{listed}/models", "form=lines", "models"),
    ("GET", "/jobs/{refuted}/report", "", "report"),
    ("GET", "/jobs/{refuted}/outline", "", "outline"),
    ("POST", "/jobs/{open}/cancel", "", "cancel"),
    ("POST", "/jobs/{open}/resume", "timeout=0", "resume"),
    ("DELETE", "/jobs/{spare}", "", "delete"),
    ("GET", "/service", "", "overview"),
    ("GET", "/room", "literals=1", "room"),
    ("GET", "/metrics", "", "metrics"),
]
PAGE_FILES = ["/", "/static/live.css", "/static/api.js", "/static/live.js", "/static/icon.svg"]
PAGE_FILES += ["/static/charts.js", "/static/icicle.js"]
SUBMISSIONS = [
    "name=demo&priority=1&mode=tree&timeout=10m&seed=1&strict=true&set=eager=off&set=root_rounds=1",
    "proof=true&proof_format=text&options=%7B%22eager%22:0%7D",
    "certify=true&within_cubes=false",
    "question=count",
    "question=models&limit=1",
]
JOB_KEYS = (
    "id name state priority status progress seconds submitted variables clauses has_proof error seconds_left "
    "question listed"
)
RESULT_KEYS = f"{JOB_KEYS} count stats model"
STATS_KEYS = (
    "status seconds startup_seconds workers root_rounds splits closed_nodes max_depth moved_nodes conflicts "
    "propagations progress utilization resumed counts earlier_seconds checkpoint_seconds lost_workers "
    "rebuilt_nodes cubes_cover certified seconds_left core_seconds_left core_seconds_low core_seconds_high"
)
SERVICE_KEYS = "version workers busy_workers jobs running events"
STATES = "queued running done failed cancelled"
PROGRESS_KEYS = "seconds closed seconds_left leader open_nodes closed_nodes busy_workers workers"
# Each name, after `treengeling_`, and its labels.
METRICS = {
    "workers": "",
    "busy_workers": "",
    "jobs": "state",
    "events_total": "event",
    "job_progress": "job",
    "job_seconds_left": "job",
    "job_open_nodes": "job",
    "job_busy_workers": "job",
    "http_requests_total": "route status",
    "http_requests_created": "route status",
    "http_request_seconds_bucket": "route le",
    "http_request_seconds_count": "route",
    "http_request_seconds_sum": "route",
    "http_request_seconds_created": "route",
    "process_virtual_memory_bytes": "",
    "process_resident_memory_bytes": "",
    "process_start_time_seconds": "",
    "process_cpu_seconds_total": "",
    "process_open_fds": "",
    "process_max_fds": "",
}
SATISFIABLE = b"p cnf 2 2\n1 2 0\n-1 0\n"
REFUTED = b"p cnf 2 4\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 0\n"
LONG = "".join(f"{' '.join(map(str, one))} 0\n" for one in families.van_der_waerden(135, (3, 12))).encode()
SMALL_SLICES = "mode=tree&set=min_conflicts=20&set=initial_conflicts=20&set=max_conflicts=100&set=top_level=0"
MAX_LITERALS = 100_000


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    flags = "-t", "1", "--max-literals", str(MAX_LITERALS), "--max-upload", "1000000"
    with Server(tmp_path_factory.mktemp("routes") / "state", *flags) as server:
        yield server


def document(server, *arguments):
    status, body, _ = server.request(*arguments)
    assert status == 200, body
    return json.loads(body)


def ended(server, body, query=""):
    job = document(server, "POST", f"/jobs?{query}", body)
    while job["state"] != "done":
        job = document(server, "GET", f"/jobs/{job['id']}?wait=30")
        assert job["error"] is None
    return job["id"]


def missing(names, found):
    return set(names.split()) - set(found)


def samples(server):
    text = server.request("GET", "/metrics")[1].decode()
    return [sample for family in text_string_to_metric_families(text) for sample in family.samples]


def test_every_route_wants_the_token_takes_its_parameters_and_is_counted_under_its_name(server):
    jobs = {
        "refuted": ended(server, REFUTED, "proof=true"),
        "listed": ended(server, SATISFIABLE, "question=models"),
        "open": ended(server, LONG, "timeout=0"),
        "spare": ended(server, SATISFIABLE),
    }
    for method, path, query, name in ROUTES:
        target, body = f"{path.format(**jobs)}?{query}", SATISFIABLE if name == "submit" else None
        assert server.request(method, target, authorized=False)[0] == 401
        assert server.request(method, target, body)[0] == (204 if name == "room" else 200), target
    assert {route[-1] for route in ROUTES} <= {sample.labels.get("route") for sample in samples(server)}
    for method in "GET", "HEAD":
        assert {server.request(method, path, authorized=False)[0] for path in PAGE_FILES} == {200}


@pytest.mark.parametrize("query", SUBMISSIONS)
def test_a_submission_takes_every_parameter_and_its_documents_have_every_key(server, query):
    key = {"Idempotency-Key": query[:50]}
    _, body, headers = server.request("POST", f"/jobs?{query}", gzip.compress(REFUTED), key)
    job = json.loads(body)
    assert not missing(f"{JOB_KEYS} warnings", job) and headers["Location"] == f"jobs/{job['id']}"
    assert document(server, "POST", f"/jobs?{query}", REFUTED, key)["id"] == job["id"]
    result = document(server, "GET", f"/jobs/{job['id']}/result?wait=30")
    assert result["status"] == "UNSAT" and result["stats"]["certified"] == ("certify" in query)
    assert not missing(RESULT_KEYS, result) and not missing(STATS_KEYS, result["stats"])
    assert not missing(JOB_KEYS, document(server, "GET", "/jobs")[-1])
    assert not missing(JOB_KEYS, document(server, "POST", f"/jobs/{job['id']}/cancel"))
    assert document(server, "DELETE", f"/jobs/{job['id']}") == [job["id"]]


def test_answers_come_in_every_form(server):
    path = f"/jobs/{ended(server, SATISFIABLE)}/result"
    models = [
        document(server, "GET", f"{path}?model={form}")["model"] for form in ("literals", "bits", "none")
    ]
    assert models == [[-1, 2], base64.b64encode(b"\x40").decode(), None]
    path = f"/jobs/{ended(server, SATISFIABLE, 'question=models')}"
    assert document(server, "GET", f"{path}/result")["count"] == "1"
    assert server.request("GET", f"{path}/models")[1] == b"v -1 2 0\n"
    assert server.request("GET", f"{path}/models?form=bits")[1].startswith(b"\x89TRNMDLS")
    job = ended(server, REFUTED, "proof=true&proof_format=lrat-text")
    status, body, headers = server.request("GET", f"/jobs/{job}/proof", None, {"Range": "bytes=1-2"})
    assert (status, len(body), headers["Treengeling-Proof-Format"]) == (206, 2, "lrat-text")
    assert headers["Content-Disposition"] == f'attachment; filename="{job}.lrat"'


def test_the_packed_upload_of_that_release_s_client_is_taken(server):
    head = {"version": 1, "request": {"name": "packed"}, "formula": {"variables": 2, "clauses": 1}}
    body = json.dumps(head | {"arrays": {"literals": 2}}).encode() + b"\n\x02\0\0\0\0\0\0\0"
    job = document(server, "POST", "/jobs", body, {"Content-Type": "application/vnd.treengeling.job"})
    result = document(server, "GET", f"/jobs/{job['id']}/result?wait=30")
    assert (result["name"], result["model"]) == ("packed", [-1, 2])


def test_a_refusal_has_its_status_and_its_type(server):
    job = ended(server, SATISFIABLE)
    for request, expected in [
        (("POST", "/jobs", b"one 0\n"), (400, "FormulaError")),
        (("POST", "/jobs?priority=99", SATISFIABLE), (400, "OptionError")),
        (("GET", "/jobs/0"), (404, "UnknownJob")),
        (("GET", f"/jobs/{job}/proof"), (409, "ServiceError")),
        (("GET", f"/room?literals={MAX_LITERALS + 1}"), (413, "TooLarge")),
    ]:
        status, body, _ = server.request(*request)
        assert (status, json.loads(body)["type"]) == expected and json.loads(body)["error"]


def test_a_running_job_shows_in_the_overview_and_in_every_metric(server):
    job, deadline = document(server, "POST", f"/jobs?{SMALL_SLICES}", LONG)["id"], time.monotonic() + 120
    assert server.request("GET", f"/jobs/{job}/result")[0] == 202
    found = {}
    while "job_seconds_left" not in found:
        assert time.monotonic() < deadline
        time.sleep(0.1)
        found = {sample.name.removeprefix("treengeling_"): sample.labels for sample in samples(server)}
    assert {
        name for name, labels in METRICS.items() if name not in found or missing(labels, found[name])
    } == set()
    assert found["job_progress"]["job"] == job
    overview = document(server, "GET", "/service")
    assert not missing(SERVICE_KEYS, overview) and not missing(STATES, overview["jobs"])
    assert not missing(PROGRESS_KEYS, overview["running"][job])
    assert document(server, "POST", f"/jobs/{job}/cancel")["state"] == "cancelled"
    status, body, _ = server.request("GET", f"/jobs/{job}/result")
    assert (status, json.loads(body)["type"]) == (409, "JobCancelled")
