"""What a job, its proof and its objects are called, with a client of its own and over HTTP."""

import io
import re
import warnings

import pytest

import treengeling as tg
from benchmarks import families
from tests.service.test_http import serving
from tests.support import is_verified, run_command

SCHUR = families.schur(3, 14)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("names") / "state") as endpoint:
        yield endpoint


@pytest.fixture(params=["own", "http"])
def client(request, server):
    with tg.Client(workers=1) if request.param == "own" else server.client() as client:
        yield client


def test_a_job_is_named_after_its_file_unless_it_is_given_a_name(client, tmp_path):
    (path := tmp_path / "f.cnf").write_text("p cnf 1 1\n1 0\n")
    (long := tmp_path / ("n" * 250)).write_text("p cnf 1 1\n1 0\n")
    with path.open("rb") as file:
        jobs = [client.submit(one) for one in (path, str(path), file, long, io.StringIO("p cnf 0 0"), [[1]])]
    jobs += [client.submit(path, name=name) for name in ("mine", "")]
    assert [job.info().name for job in jobs] == ["f.cnf"] * 3 + ["n" * 200, "", "", "mine", ""]


@pytest.mark.parametrize(
    ("name", "expected"),
    [("p.lrat", "lrat"), ("p.lrat.gz", "lrat"), ("p.dsr", "dsr"), ("p.drat", "binary"), ("p", "binary")],
)
def test_a_proof_has_the_format_that_its_name_says(client, tmp_path, name, expected):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        job = client.submit(SCHUR, proof=tmp_path / name)
        job.result()
    assert client._service.proof_format(job.id) == expected and is_verified(SCHUR, tmp_path / name)


@pytest.mark.parametrize(
    ("proof_format", "name", "cause"),
    [
        (None, "p.lrat", "in DRAT, though its name says LRAT"),
        ("text", "p.DSR.xz", "in DRAT, though its name says DSR"),
        ("lrat-text", "p.drat", "in LRAT, though its name says DRAT"),
    ],
)
def test_saving_a_proof_under_the_name_of_another_format_warns(client, tmp_path, proof_format, name, cause):
    job = client.submit(SCHUR, proof=True, proof_format=proof_format)
    job.result()
    with pytest.warns(UserWarning, match=f"{name} holds a proof {cause}"):
        job.save_proof(tmp_path / name)
    assert is_verified(SCHUR, tmp_path / name)


def test_the_commands_name_the_job_and_warn_of_the_proof_s_name(server, tmp_path):
    families.write_dimacs(SCHUR, tmp_path / "schur.cnf")
    address = f"--url={server.url}", f"--token-file={server.state / 'token'}"
    job = run_command("submit", tmp_path / "schur.cnf", "--proof", *address, cwd=tmp_path).stdout.strip()
    run = run_command("result", job, "--proof=p.lrat", *address, cwd=tmp_path)
    assert (run.returncode, run.stderr.count("\n")) == (20, 1)
    assert run.stderr.startswith("treengeling: warning: p.lrat holds a proof in DRAT")
    with server.client() as client:
        assert client.job(job).info().name == "schur.cnf"


@pytest.mark.parametrize(
    ("variables", "short"),
    [(0, "1"), (99, str(2**99)), (100, "1.268e30"), (30_000, "7.941e9030"), (42_039, "1.000e12655")],
)
def test_a_job_s_info_has_its_count_in_short(client, variables, short):
    job = client.submit(io.StringIO(f"p cnf {variables} 0\n"), question="count")
    assert (job.result().count, job.info().short_count) == (2**variables, short)


def test_each_object_says_what_it_is(server):
    with server.client() as client:
        assert repr(client) == f"<treengeling Client(url='{server.url}'): uses a service>"
    with tg.Client(workers=1) as client:
        assert repr(client) == "<treengeling Client(workers=1): runs its own jobs>"
        job = client.submit(SCHUR, name="schur", certify=True)
        job.result()
        assert re.fullmatch(
            rf"<JobInfo {job.id} 'schur': done, UNSAT, certified, [\d.]+ s>", repr(job.info())
        )
        assert repr(client.jobs()) == f"[<treengeling job {job.id} 'schur'>]"
    assert repr(job) == f"<treengeling job {job.id} 'schur': UNSAT>"
    assert repr(client) == "<treengeling Client(workers=1): closed>"
