"""A real Slurm of two unequal nodes, in our namespaces: `python -m tests.cluster.slurm FOLDER GRACE`.

It pre-empts a job of cluster/slurm.sbatch, and prints what became of the job as JSON.
"""

import json
import os
import re
import secrets
import signal
import subprocess
import sys
import time
from pathlib import Path

from benchmarks import families
from tests.cluster.machines import HEAD, SMALL_STORE, build_hub, plug_in, processes, until, wired
from tests.support import PROJECT

CONFIGURATION = """
ClusterName=test
SlurmctldHost=first
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/controller
SlurmdSpoolDir={folder}/%n
SlurmctldPidFile={folder}/controller.pid
SlurmdPidFile={folder}/%n.pid
SlurmdParameters=config_overrides
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
NodeName=first CPUs=2 RealMemory=4000
NodeName=second CPUs=1 RealMemory=4000
PartitionName=spot Nodes=ALL Default=YES PriorityTier=1 GraceTime={grace}
PartitionName=urgent Nodes=ALL PriorityTier=2 PreemptMode=OFF
"""


def output(*command):
    return subprocess.run(
        list(map(str, command)), stdout=subprocess.PIPE, text=True, check=True
    ).stdout.strip()


def start_slurm(folder, grace):
    """Its daemons end with this process, which is the first of its namespace."""
    build_hub()
    (folder / "hosts").write_text(f"127.0.0.1 localhost\n{HEAD} first\n10.77.0.2 second\n")
    output("mount", "--bind", folder / "hosts", "/etc/hosts")
    (folder / "slurm.conf").write_text(CONFIGURATION.format(folder=folder, grace=grace))
    (folder / "munge.key").touch(mode=0o600)
    (folder / "munge.key").write_bytes(secrets.token_bytes(128))
    os.environ.update(
        HOME=str(folder),
        PATH=f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        SLURM_CONF=str(folder / "slurm.conf"),
        RAY_OPTIONS=SMALL_STORE,
        RAY_TMPDIR=str(folder),
    )

    def start(host, command, *spaces):
        with (folder / "daemons.log").open("a") as log:
            shell = ["unshare", "--uts", *spaces, "sh", "-ec", f"hostname {host}; {command}"]
            return subprocess.Popen(shell, stdin=subprocess.PIPE, stdout=log, stderr=log)

    folder.chmod(0o755)  # munged wants its socket to be in reach of all
    files = " ".join(f"--{name}-file={folder}/munge.{name}" for name in ("key", "pid", "seed"))
    start("first", f"exec munged --foreground --socket={folder}/munge.socket {files}")
    until((folder / "munge.socket").exists, 20)
    start("first", "exec slurmctld -D")
    start("first", "exec slurmd -D")
    plug_in(start("second", f"{wired(2)}; exec slurmd -D", "--net"), 2)
    until(lambda: output("sinfo", "--noheader", "--partition=spot", "--format=%D %t") == "2 idle", 60)


def field(job, name):
    return re.search(rf"\b{name}=(\S+)", output("scontrol", "show", "job", job))[1]


def text_of(path):
    return path.read_text() if path.exists() else ""


def main(folder, grace):
    start_slurm(folder, grace)
    os.chdir(folder)
    families.write_dimacs(families.van_der_waerden(135, (3, 12)), folder / "hard.cnf")
    # Only the first checkpoint, which has closed nothing, comes without a signal.
    options = "--mode=lookahead", "--checkpoint-every=1d", "--certify", "--stats=stats.json"
    script = PROJECT / "cluster/slurm.sbatch"
    job = output("sbatch", "--parsable", "--nodes=2", "--output=job.log", script, "hard.cnf", *options)
    until(lambda: field(job, "JobState") == "FAILED" or len(processes("ray::WorkerActor.run")) == 3)
    time.sleep(3)
    if grace:  # The job must not be solved within it, however fast the machine is.
        for worker in processes("ray::WorkerActor"):
            os.kill(worker, signal.SIGSTOP)
    urgent = output("sbatch", "--parsable", "--partition=urgent", "--nodes=2", "--exclusive", "--wrap=true")
    until(lambda: field(urgent, "JobState") == "COMPLETED", 240)
    if field(job, "JobState") == "PENDING":
        output("scontrol", "update", f"JobId={job}", "StartTime=now")  # Slurm would wait two minutes
    until(lambda: field(job, "JobState") not in ("PENDING", "RUNNING", "COMPLETING"), 900)
    record = {name: field(job, name) for name in ("JobState", "ExitCode", "Restarts")}
    stats = json.loads(text_of(folder / "stats.json") or "{}")
    record |= {name: stats.get(name) for name in ("certified", "workers")}
    record["left"] = [name for name in ("raylet", "gcs_server") if running(name)]
    print(json.dumps(record | {"output": text_of(folder / "job.log")}))


def running(program):
    """A process that has ended, and was not waited for, has no program."""
    return [link for link in Path("/proc").glob("[0-9]*/exe") if os.path.realpath(link).endswith(program)]


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]), int(sys.argv[2]))
    except BaseException:
        for name in "daemons.log", "job.log":
            print(text_of(Path(sys.argv[1], name))[-5000:], file=sys.stderr)
        raise
