"""How the service weighs a job's memory, and solves a formula that uses few of its variables."""

import base64
import io

import numpy as np
import pytest

import treengeling as tg
from benchmarks import families
from tests.service.test_client import ENDLESS, WAERDEN, service_in, until
from tests.service.test_http import call, serving
from tests.support import EAGER, satisfies
from treengeling.formats.load import load_formula
from treengeling.job.job import Job
from treengeling.service import runner
from treengeling.service.records import Request

STRIDE = 30_011


def spread(clauses):
    return [[STRIDE * literal for literal in clause] for clause in clauses]


@pytest.fixture
def client(tmp_path):
    with tg.Client(workers=2, state=tmp_path / "state") as client:
        yield client


def was_renumbered(folder):
    return any(folder.glob("state/jobs/*/checkpoints/renumbered/checkpoint-*"))


def test_a_renumbered_job_s_model_is_in_the_user_s_numbers(client):
    clauses = families.uniform_random(3, 99, 300, 1)
    model = client.submit(spread(clauses), cubes=[[100 * STRIDE], [-100 * STRIDE, 7]]).result().model
    assert np.array_equal(np.abs(model), np.arange(1, 100 * STRIDE + 1))
    assert satisfies(model[STRIDE - 1 :: STRIDE] // STRIDE, clauses)
    assert set(model[model > 0] % STRIDE) <= {0, 7}
    xors = client.submit(io.StringIO("p cnf 3000000 2\n-9 0\nx9 2999999 0\n")).result().model
    assert xors[xors > 0].tolist() == [2_999_999]


def test_a_renumbered_job_s_report_is_in_the_user_s_numbers(client):
    job = client.submit(spread(WAERDEN), mode="tree", options=EAGER)
    assert job.result().status is tg.Status.UNSAT
    splits = client._service.outline(job.id)["trees"][0]["literals"][1:]
    assert splits and {abs(literal) for literal in splits} <= set(range(STRIDE, 59 * STRIDE, STRIDE))


@pytest.mark.parametrize("began_renumbered", [True, False])
def test_a_job_resumes_in_the_numbers_in_which_it_began(client, tmp_path, monkeypatch, began_renumbered):
    with monkeypatch.context() as patches:
        if not began_renumbered:  # as in earlier releases
            patches.setattr(runner, "RenumberedJob", type("Plain", (Job,), {}))
        job = client.submit(spread(ENDLESS))
        until(lambda: any(tmp_path.glob("state/jobs/*/checkpoints/**/checkpoint-*[0-9]")))
        job.cancel()
    job.resume(timeout=2)
    assert (job.result().stats.resumed, was_renumbered(tmp_path)) == (True, began_renumbered)


@pytest.mark.parametrize("variables", [0, 1, 8, 23, 24, 25, 57])
def test_a_model_comes_whole_in_every_form_however_it_is_cut_into_parts(tmp_path, monkeypatch, variables):
    monkeypatch.setattr("treengeling.service.table.MODEL_PART_BYTES", 2)
    model = [variable if variable % 3 else -variable for variable in range(1, variables + 1)]
    with serving(tmp_path / "state") as server, server.client() as by_http, tg.Client(workers=1) as own:
        for client in own, by_http:
            job = client.submit([[literal] for literal in model])
            assert job.result().model.tolist() == model
        assert call(server, "GET", f"/jobs/{job.id}/result")[1]["model"] == model
        bits = call(server, "GET", f"/jobs/{job.id}/result?model=bits")[1]["model"]
        assert base64.b64decode(bits, validate=True) == np.packbits(np.array(model) > 0).tobytes()


def test_a_small_formula_with_a_large_answer_waits_for_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "machine_capacity", lambda: 200_000)
    wide = load_formula([[3_200_000]])
    with service_in(tmp_path) as service:
        first = service.submit("first", load_formula(ENDLESS), Request())
        counted = service.submit("counted", wide, Request(question="count"))
        solved = service.submit("solved", wide, Request())
        until(lambda: service.info(solved).has_ended)
        assert service.info(counted).state == "queued"
        service.cancel(first)
        until(lambda: service.info(counted).status == "SAT")
        with pytest.raises(tg.ServiceError, match="the limit for a count is 3200000"):
            service.submit("larger", load_formula([[3_200_001]]), Request(question="count"))


def test_a_request_can_lower_a_local_server_s_limits_on_memory_but_not_raise_them(tmp_path, monkeypatch):
    seen, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job: (seen.append(job._run.settings.options), run(job))[1])
    with serving(tmp_path / "state") as server, server.client() as by_http, tg.Client(workers=1) as own:
        for client, megabytes in (by_http, 50), (by_http, 2**30), (own, 2**30):
            client.submit([[1]], options={"memory": megabytes, "node_memory": megabytes}).result()
    assert [sorted(options.values()) for options in seen] == [[50, 50], [], [2**30, 2**30]]
