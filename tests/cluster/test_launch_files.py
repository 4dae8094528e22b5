"""The files in cluster/. The scripts run here with stand-ins for Ray, Slurm and the solver."""

import json
import os
import random
import re
import resource
import signal
import socket
import subprocess
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
import yaml

from tests.cluster.machines import until
from tests.support import PROJECT

CLUSTER = PROJECT / "cluster"
FEW_FILES = 256
STAND_INS = {
    "getent": "echo 127.0.0.1",
    "scontrol": 'if [[ $2 == hostnames ]]; then echo large; echo small; else cat "$OUT/job"; fi',
    "srun": """
        [[ $* == *--cpu-bind=none* ]] || exit 1
        while [[ $1 == --* ]]; do [[ $1 != --cpus-per-task=8 || $* != *--address* ]] || exit 1; shift; done
        [[ $* != *--address* ]] || export SLURM_CPUS_ON_NODE=3
        exec "$@" """,
    "ray": """
        [[ $1 == start ]] || exit "${NO_TOKENS:-0}"
        [[ $* == *--head* ]] && role=head || role=worker
        echo "$$ $(ulimit -n) $*" >"$OUT/$role.part"; mv "$OUT/$role.part" "$OUT/$role"
        exec sleep 300""",
    "treengeling": """
        [[ $1 != serve ]] || exit 0
        until [[ -e $OUT/head ]]; do sleep 0.02; done
        [[ -z ${CODE:-} ]] || exit "$CODE"
        read -r head _ <"$OUT/head"
        trap 'trap "" TERM; sleep 0.3; grep -q sleep /proc/$head/cmdline && touch "$OUT/saved"; exit 0' TERM
        touch "$OUT/solving"
        while :; do sleep 0.05; done""",
}


@pytest.fixture
def port():
    """The scripts wait for their head's port, and that of a Slurm job follows from its id."""
    while True:
        with suppress(OSError):
            server = socket.create_server(("127.0.0.1", random.randrange(20_000, 30_000)))
            break
    with server:
        yield server.getsockname()[1]


@pytest.fixture
def script(tmp_path, port):
    for name, text in STAND_INS.items():
        (tmp_path / name).write_text(f"#!/usr/bin/env bash\n{text}\n")
        (tmp_path / name).chmod(0o700)
    (tmp_path / "job").write_text("JobState=RUNNING PreemptTime=None")
    settings = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "HOME": tmp_path, "OUT": tmp_path, "PORT": port}
    settings |= {"RAY_AUTH_TOKEN": "0" * 64, "SLURM_JOB_ID": port, "SLURM_JOB_NODELIST": "large,small"}
    settings |= {"SLURMD_NODENAME": "large", "SLURM_CPUS_ON_NODE": 8}

    @contextmanager
    def started(name, *arguments, **more):
        command = ["bash", "-c", f'ulimit -Sn {FEW_FILES}; exec bash "$@"', "-", CLUSTER / name, *arguments]
        environment = {name: str(value) for name, value in (settings | more).items()}
        with subprocess.Popen(command, env=environment, cwd=tmp_path, start_new_session=True) as process:
            try:
                yield process
            finally:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)

    return started


def ray_start(folder, role):
    """Its limit of open files, and the CPUs that it was given."""
    until((folder / role).exists, 20)
    text = (folder / role).read_text()
    return int(text.split()[1]), re.findall(r"--num-cpus=(\d+)", text)


@pytest.mark.parametrize(
    ("role", "command"),
    [
        ("head", "hosts.sh head 127.0.0.1 state"),
        ("worker", "hosts.sh worker 127.0.0.1 127.0.0.1"),
        ("head", "slurm.sbatch f.cnf"),
    ],
)
def test_ray_may_open_as_many_files_as_the_machine_allows(script, tmp_path, role, command):
    with script(*command.split()):
        assert ray_start(tmp_path, role)[0] == min(resource.getrlimit(resource.RLIMIT_NOFILE)[1], 2**20)


@pytest.mark.parametrize(("options", "cpus"), [("", ["0"]), ("--num-cpus=4", ["4"])])
def test_the_service_s_machine_has_no_workers_unless_they_are_asked_for(script, tmp_path, options, cpus):
    with script("hosts.sh", "head", "127.0.0.1", "state", RAY_OPTIONS=options):
        assert ray_start(tmp_path, "head")[1] == cpus


@pytest.mark.parametrize("command", ["hosts.sh head 127.0.0.1 state", "slurm.sbatch f.cnf"])
def test_a_ray_without_tokens_starts_only_if_that_is_asked_for(script, tmp_path, command):
    with script(*command.split(), NO_TOKENS=2) as process:
        assert (process.wait(60), (tmp_path / "head").exists()) == (1, False)
    with script(*command.split(), NO_TOKENS=2, RAY_AUTH_MODE="disabled"):
        until((tmp_path / "head").exists, 20)


def test_each_node_of_an_allocation_offers_its_own_cpus(script, tmp_path):
    with script("slurm.sbatch", "f.cnf"):
        assert [ray_start(tmp_path, role)[1] for role in ("head", "worker")] == [["8"], ["3"]]


@pytest.mark.parametrize(("code", "expected"), [(10, 0), (20, 0), (0, 0), (1, 1), (2, 2)])
def test_a_slurm_job_fails_only_at_an_error(script, code, expected):
    with script("slurm.sbatch", "f.cnf", CODE=code) as job:
        assert job.wait(60) == expected


@pytest.mark.parametrize("send", [os.kill, os.killpg], ids=["to the shell", "to every process"])
def test_the_head_outlasts_the_checkpoint_at_sigterm(script, tmp_path, send):
    with script("slurm.sbatch", "f.cnf") as job:
        until((tmp_path / "solving").exists)
        send(job.pid, signal.SIGTERM)
        assert (job.wait(60), (tmp_path / "saved").exists()) == (0, True)


def test_the_autoscaler_config_fits_ray_s_schema():
    import jsonschema
    import ray

    schema = json.loads((Path(ray.__file__).parent / "autoscaler/ray-schema.json").read_text())
    assert list(jsonschema.Draft7Validator(schema).iter_errors(autoscaler_config())) == []


def autoscaler_config():
    return yaml.safe_load((CLUSTER / "autoscaler.yaml").read_text())


def test_the_autoscaler_s_state_lies_outside_the_container():
    config = autoscaler_config()
    state = re.search(r"serve --state (\S+)", "\n".join(config["head_start_ray_commands"]))[1]
    (outside,) = re.findall(rf"--volume (\S+):{state}\b", " ".join(config["docker"]["head_run_options"]))
    assert not outside.startswith("/tmp")
    assert any(command.endswith(outside) for command in config["initialization_commands"])


def test_the_autoscaler_raises_the_limit_of_open_files():
    config = autoscaler_config()
    assert "--ulimit nofile=65536:65536" in config["docker"]["run_options"]
    for role in "head", "worker":
        (start,) = (command for command in config[f"{role}_start_ray_commands"] if "ray start" in command)
        assert start.startswith("ulimit -n 65536;")


def manifest():
    claim, cluster = yaml.safe_load_all((CLUSTER / "kuberay.yaml").read_text())
    return claim, cluster["spec"], cluster["spec"]["headGroupSpec"]["template"]["spec"]


def test_the_manifest_keeps_the_token_on_and_mounts_its_claim():
    claim, cluster, head = manifest()
    (volume,) = head["volumes"]
    assert volume["persistentVolumeClaim"]["claimName"] == claim["metadata"]["name"]
    assert cluster["authOptions"] == {"mode": "token"}


def test_kubernetes_waits_for_the_service_to_stop():
    from treengeling.service.remote import RESTART_SECONDS
    from treengeling.service.web.actor import KILL_SECONDS

    assert manifest()[2].get("terminationGracePeriodSeconds", 30) > 2 * RESTART_SECONDS + KILL_SECONDS
