"""A real Ray cluster from cluster/hosts.sh, with a network namespace for each machine and no route out.

The caller must be in network, mount and process namespaces of its own, as `ISOLATED` gives them.
It is the head.
"""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from tests.support import COMMAND, PROJECT, RAY_HAS_TOKENS

ISOLATED = ["unshare", "--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]
HEAD = "10.77.0.1"
ADDRESS = f"{HEAD}:6379"
HOSTS = PROJECT / "cluster/hosts.sh"
SMALL_STORE = "--object-store-memory=200000000"


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "waited too long"
        time.sleep(0.05)
    return outcome


def can_isolate():
    probe = [*ISOLATED, *["ip", "link", "add", "hub", "type", "bridge"]]
    return shutil.which("unshare") and subprocess.run(probe, capture_output=True).returncode == 0


def run_isolated(module, *arguments, timeout):
    """The output of a module that gets a fresh folder, and these arguments."""
    with tempfile.TemporaryDirectory(prefix="tg", dir="/tmp") as folder:  # Ray's sockets need short paths
        command = [*ISOLATED, sys.executable, "-m", module, folder, *map(str, arguments)]
        run = subprocess.run(command, cwd=PROJECT, stdout=subprocess.PIPE, text=True, timeout=timeout)
    print(run.stdout)
    assert run.returncode == 0
    return run.stdout


def build_hub():
    """The network of the machines, with this one as the head."""
    assert os.getpid() == 1 and not subprocess.check_output(["ip", "route"]), "not isolated"
    for command in (
        "link set lo up",
        "link add hub type bridge",
        f"addr add {HEAD}/24 dev hub",
        "link set hub up",
    ):
        ip(command)
    # Without a fixed one, the bridge takes the address of a port, and loses it with that machine.
    ip("link set hub address 02:00:00:00:00:01")


def wired(number):
    """The first commands of a machine's shell. They wait for `plug_in`."""
    return f"read go; ip link set lo up; ip addr add 10.77.0.{number}/24 dev wire; ip link set wire up"


def plug_in(node, number):
    until(lambda: Path(f"/proc/{node.pid}/ns/net").readlink() != Path("/proc/self/ns/net").readlink())
    ip(f"link add port{number} type veth peer name wire netns {node.pid}")
    ip(f"link set port{number} master hub up")
    node.stdin.write(b"\n")
    node.stdin.flush()


def processes(title):
    """Ours alone are visible."""
    found = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with suppress(OSError):
            found += [int(path.parent.name)] * path.read_bytes().startswith(title.encode())
    return found


class Machines:
    def __init__(self, folder, *serve_options):
        build_hub()
        self.folder, self.nodes, self.numbers, self.repairs = folder, {}, count(2), []
        (folder / "ray_bootstrap_config.yaml").write_text("{}\n")
        os.environ.update(
            HOME=str(folder),
            PATH=f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            RAY_AUTH_TOKEN=secrets.token_hex(32),
            RAY_AUTH_MODE="token" if RAY_HAS_TOKENS else "disabled",
            RAY_TMPDIR=str(folder / "ray"),
            RAY_USAGE_STATS_ENABLED="0",
            RAY_health_check_period_ms="1000",
            RAY_health_check_timeout_ms="3000",
            RAY_health_check_failure_threshold="3",
        )
        for private in "ray", "state":
            (folder / private).mkdir()
        self.head = self.start([HOSTS, "head", HEAD, folder / "state", *serve_options], "head")
        until(self.listens)

    def listens(self):
        assert self.head.poll() is None, (self.folder / "head.log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex((HEAD, 6379)) == 0

    def serves(self):
        return self.listens() and "the service runs" in (self.folder / "head.log").read_text()

    def start(self, command, name, options=""):
        environment = os.environ | {"RAY_OPTIONS": f"{options} {SMALL_STORE}"}
        with (self.folder / f"{name}.log").open("w") as log:
            return subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=log, stderr=log)

    def add_node(self):
        """It sees neither the head's state folder nor its Ray files."""
        number = next(self.numbers)
        script = (
            f"{wired(number)}; mount -t tmpfs none {self.folder}/ray; "
            f"mount -t tmpfs none {self.folder}/state; "
            f"exec {HOSTS} worker 10.77.0.{number} {HEAD}"
        )
        node = self.nodes[number] = self.start(
            [*ISOLATED, "sh", "-ec", script], f"node{number}", "--num-cpus=1"
        )
        plug_in(node, number)

    def live_nodes(self):
        """Ray ends a node that it had declared dead."""
        return [number for number, node in self.nodes.items() if node.poll() is None]

    def kill_node(self, number):
        self.nodes[number].kill()
        self.nodes[number].wait()

    def drain_node(self, number):
        """With no deadline, so that it goes only when its workers have left. The caller is connected."""
        import ray

        def ids():
            nodes = (node for node in ray.nodes() if node["NodeManagerAddress"] == f"10.77.0.{number}")
            return [node["NodeID"] for node in nodes if node["Alive"]]

        notice = "--reason=DRAIN_NODE_REASON_PREEMPTION", "--reason-message=a test"
        subprocess.run(
            ["ray", "drain-node", f"--address={ADDRESS}", "--node-id", *ids(), *notice], check=True
        )
        until(lambda: not ids(), 60)
        self.kill_node(number)

    def set_link(self, number, state):
        subprocess.run(["ip", "link", "set", f"port{number}", state], capture_output=True)

    def kill_process(self, process):
        with suppress(ProcessLookupError):
            os.kill(process, signal.SIGKILL)

    def command_on(self, node, *arguments, address=ADDRESS):
        """On the head for None."""
        spaces = node and f"/proc/{self.nodes[node].pid}/ns"
        enter = [
            "nsenter",
            f"--net={spaces}/net",
            f"--mount={spaces}/mnt",
            f"--pid={spaces}/pid_for_children",
        ]
        command = [*(enter if node else []), *COMMAND, *map(str, arguments), "--ray", address]
        return subprocess.run(command, capture_output=True, text=True, timeout=300)
