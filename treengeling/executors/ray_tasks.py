"""Plain functions on a Ray cluster, for work that needs no lasting worker. Each needs a connection."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import ray
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from treengeling.common.background import POLL_SECONDS
from treengeling.common.deadline import Poll
from treengeling.errors import ClusterError
from treengeling.executors import ray_private
from treengeling.executors.demand import Survey
from treengeling.executors.ray_connection import cause_of, require_connection

SURVEY_SECONDS = 60

T = TypeVar("T")
Shared = TypeVar("Shared")
Item = TypeVar("Item")


def machine_cpus() -> dict[str, int]:
    """Of each machine that is alive, by Ray's id."""
    require_connection()
    alive = [node for node in ray.nodes() if node["Alive"]]  # type: ignore[no-untyped-call]
    return {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in alive}


def survey_cluster() -> Survey:
    """A caller that came through ray:// has a task look for it."""
    require_connection()
    if not ray.util.client.ray.is_connected():  # type: ignore[no-untyped-call]
        return survey_from_inside()
    task: Any = ray.remote(_call).options(num_cpus=0)
    survey: Survey = ray.get(task.remote(survey_from_inside), timeout=SURVEY_SECONDS)
    return survey


def survey_from_inside() -> Survey:
    """Where Ray doesn't tell which CPUs are free, all look so."""
    cpus = free = machine_cpus()
    draining = ray_private.draining_machines()
    if (available := ray_private.free_resources()) is not None:
        free = {machine: int(resources.get("CPU", 0)) for machine, resources in available.items()}
    return Survey(cpus, {machine: free.get(machine, 0) for machine in cpus.keys() - draining}, draining)


def ask_machines(question: Callable[[], T], poll: Poll) -> dict[str, T]:
    """Each machine that has CPUs answers, by its address. One that goes down meanwhile is left out."""
    require_connection()
    task: Any = ray.remote(_call)
    asked = {}
    for node in ray.nodes():  # type: ignore[no-untyped-call]
        if node["Alive"] and node["Resources"].get("CPU"):
            there = NodeAffinitySchedulingStrategy(node["NodeID"], soft=False)
            answer = task.options(num_cpus=0, max_retries=0, scheduling_strategy=there).remote(question)
            asked[answer] = node["NodeManagerAddress"]
    while len(ray.wait(list(asked), num_returns=len(asked), timeout=POLL_SECONDS)[0]) < len(asked):
        poll()
    answers = {}
    for answer, address in asked.items():
        try:
            answers[address] = ray.get(answer)
        except RayError:
            continue
    return answers


def map_unordered(
    function: Callable[[Shared, Item], T], shared: Shared, items: Iterable[Item], most: int | None, poll: Poll
) -> Iterator[tuple[Item, T]]:
    """At most that many at a time; by default one for each CPU. Ray repeats a call whose worker dies."""
    require_connection()
    task: Any = ray.remote(_call).options(num_cpus=1)
    most, handle, waiting = (
        most or max(int(ray.cluster_resources().get("CPU", 0)), 1),
        ray.put(shared),
        iter(items),
    )
    running: dict[Any, Item] = {}
    try:
        while True:
            while len(running) < most and (item := next(waiting, None)) is not None:
                running[task.remote(function, handle, item)] = item
            if not running:
                return
            poll()
            for done in ray.wait(list(running), timeout=POLL_SECONDS)[0]:
                yield running.pop(done), ray.get(done)
    except RayError as error:
        raise ClusterError(f"a task failed on the cluster: {cause_of(error)}") from error
    finally:
        for call in running:
            ray.cancel(call, force=True)


def _call(function: Callable[..., T], *arguments: Any) -> T:
    return function(*arguments)
