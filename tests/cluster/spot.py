"""One job on a real cluster whose actors are killed again and again: `python -m tests.cluster.spot FOLDER N`.

Halfway, a node is drained and another joins. It prints the job's statistics as JSON.
"""

import json
import random
import sys
import time
from pathlib import Path

import treengeling as tg
from benchmarks import families
from tests.cluster.machines import ADDRESS, Machines, processes, until

SPARE_KILLS = 0.1  # a kill between two slices is not counted among the lost workers


def main(folder, deaths):
    machines, rng = Machines(folder), random.Random(0)
    machines.add_node()
    machines.add_node()
    until(machines.serves)
    with tg.Client(ADDRESS) as client:
        job, kills = client.submit(families.van_der_waerden(178, (5, 5)), certify=True), 0
        while kills < deaths * (1 + SPARE_KILLS) and not job.done():
            if kills == deaths // 2:
                until(lambda: len(processes("ray::WorkerActor.run")) == 2)
                machines.drain_node(machines.live_nodes()[0])
                machines.add_node()
            victim = rng.choice(until(lambda: processes("ray::WorkerActor.run") or job.done() * [None]))
            time.sleep(rng.uniform(0.1, 0.7))
            if victim:
                machines.kill_process(victim)
                until(lambda: victim not in processes("ray::WorkerActor"))  # noqa: B023
                kills += 1
        stats = job.result().stats
    names = "status", "certified", "resumed", "lost_workers", "rebuilt_nodes", "seconds"
    print(json.dumps({"kills": kills} | {name: getattr(stats, name) for name in names}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
