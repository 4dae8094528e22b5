"""How Ray's workers come by this package: the folders that they import from, and a copy if they have none."""

import logging
import sys
import sysconfig
import time
from contextlib import suppress
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from treengeling.common.background import POLL_SECONDS
from treengeling.common.deadline import Poll
from treengeling.errors import ClusterError

log = logging.getLogger("treengeling")

PACKAGE = Path(__file__).absolute().parents[1]
NEEDED = "treengeling", "zstandard", "numpy"  # by a worker
SURVEY_SECONDS = 10  # for a machine to start a process, against the wait for one that has just died


def cluster_folders(proposed: list[str]) -> list[str]:
    """Ray proposes the current folder, though the caller may not import from it, and the script's."""
    searched = {Path(folder).resolve() for folder in sys.path}
    return [one for one in proposed if Path(one).resolve() in searched and not _holds_another_copy(one)]


def private_folders(proposed: list[str]) -> list[str]:
    """The last is searched first."""
    return [*cluster_folders(proposed), str(PACKAGE.parent)]


def runtime_env_needed(interrupt: Poll) -> dict[str, Any] | None:
    """One that sends the caller's copies of what the cluster lacks, if anything. Needs a connection."""
    machines = _survey(interrupt)
    lacking = [name for name in NEEDED if any(name in names for _, names in machines.values())]
    if not lacking:
        return None
    if (obstacle := _obstacle(machines)) is None:
        log.info("sending %s to the cluster", " and ".join(lacking))
        return {"py_modules": list(map(_folder_of, lacking)), "excludes": ["__pycache__"]}
    if all(names for _, names in machines.values()):
        raise ClusterError(
            f"the cluster lacks {', '.join(lacking)}, and {obstacle}; install treengeling there"
        )
    return None  # the machines that have it can do the work


def _obstacle(machines: dict[str, tuple[str, list[str]]]) -> str | None:
    ours = sysconfig.get_config_var("SOABI")
    for address, (platform, lacking) in machines.items():
        if platform != ours:
            return f"the build here is for {ours}, while {address} needs {platform}"
        if "numpy" in lacking:  # its wheel keeps libraries outside its folder
            return "numpy can't be sent"
    return None


def _survey(interrupt: Poll) -> dict[str, tuple[str, list[str]]]:
    """The platform and the lacking packages of the head and of one other machine with CPUs."""
    import ray
    from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

    def look(names: tuple[str, ...]) -> tuple[str, list[str]]:
        """It is nested so that Ray sends its code, and not its name in this package."""
        lacking = [name for name in names if getattr(find_spec(name), "origin", None) is None]
        return sysconfig.get_config_var("SOABI"), lacking

    alive = [node for node in ray.nodes() if node["Alive"]]  # type: ignore[no-untyped-call]
    heads = [node for node in alive if "node:__internal_head__" in node["Resources"]]
    others = [node for node in alive if node not in heads and node["Resources"].get("CPU")]
    task: Any = ray.remote(look)
    asked = {}
    for node in heads + others[:1]:
        there = NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
        answer = task.options(num_cpus=0, max_retries=0, scheduling_strategy=there).remote(NEEDED)
        asked[answer] = node["NodeManagerAddress"]
    machines, deadline = {}, time.monotonic() + SURVEY_SECONDS
    while asked and time.monotonic() < deadline:
        interrupt()
        for answer in ray.wait(list(asked), timeout=POLL_SECONDS)[0]:
            address = asked.pop(answer)
            with suppress(ray.exceptions.RayError):  # the machine has just gone down
                machines[address] = ray.get(answer)
    return machines


def _folder_of(package: str) -> str:
    return str(Path(str(import_module(package).__file__)).parent)


def _holds_another_copy(folder: str) -> bool:
    found = PathFinder.find_spec(PACKAGE.name, [folder])
    return bool(found and found.origin and Path(found.origin).parent.resolve() != PACKAGE.resolve())
