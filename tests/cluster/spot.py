"""One job on a real cluster whose actors are killed again and again: `python -m tests.cluster.spot FOLDER N`.

Halfway, a node is drained and another joins. It prints the job's statistics as JSON.

An actor lives for a fraction of a second, so slices and batches are made short. A solver whose worker is
killed before any slice can end is one that crashes every time.
"""

import json
import os
import random
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import treengeling as tg
from benchmarks import families
from tests.cluster.machines import ADDRESS, Machines, processes, until

SPARE_KILLS = 0.05  # a kill between two slices is not counted among the lost workers
LIFE_SECONDS = 0.15, 0.3  # of an actor's CPU time, from its first slice on
SHORT_SLICES = {"portfolio_steps": 250_000, "lookahead_steps": 250_000}  # twice that on Ray
SHORT_SLICES |= dict.fromkeys(("min_conflicts", "initial_conflicts", "max_conflicts"), 200)


def cpu_seconds(process):
    user, system = Path(f"/proc/{process}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def kill_actors(machines, job, how_many):
    rng, due, killed = random.Random(how_many), {}, set()
    while len(killed) < how_many and not job.done():
        time.sleep(0.05)
        for actor in processes("ray::WorkerActor.run"):
            with suppress(OSError):
                if cpu_seconds(actor) > due.setdefault(
                    actor, cpu_seconds(actor) + rng.uniform(*LIFE_SECONDS)
                ):
                    machines.kill_process(actor)
                    killed.add(actor)
    print(f"{len(killed)} actors killed", file=sys.stderr)
    return len(killed)


def main(folder, deaths):
    machines = Machines(folder)
    machines.add_node()
    machines.add_node()
    until(machines.serves)
    from treengeling.executors.ray_actors import RayExecutor

    RayExecutor.batch_steps = 500_000
    formula, half = families.van_der_waerden(160, (3, 13)), round(deaths * (1 + SPARE_KILLS) / 2)
    with tg.Client(ADDRESS), ThreadPoolExecutor(1) as caller:  # the client holds the connection
        job = caller.submit(tg.solve, formula, ray=ADDRESS, workers=2, options=SHORT_SLICES)
        kills = kill_actors(machines, job, half)
        until(lambda: job.done() or len(processes("ray::WorkerActor.run")) == 2)
        if not job.done():
            machines.drain_node(machines.live_nodes()[0])
            machines.add_node()
        kills += kill_actors(machines, job, half)
        stats = job.result().stats
    names = "status", "lost_workers", "rebuilt_nodes", "seconds"
    print(json.dumps({"kills": kills} | {name: getattr(stats, name) for name in names}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
