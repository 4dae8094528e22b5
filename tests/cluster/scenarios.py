"""What test_cluster.py runs inside its namespaces: `python -m tests.cluster.scenarios FOLDER RUNS JOBS`."""

import json
import multiprocessing
import random
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import treengeling as tg
from benchmarks import families
from tests.cluster.machines import ADDRESS, HEAD, Machines, processes, until
from tests.support import EAGER, is_accepted, is_satisfiable, satisfies, set_flags

FAULTS = ("actor", "service", "link", "node killed", "node added")
CASES = (
    ("tree", lambda seed: families.van_der_waerden(97, (3, 10))),
    ("lookahead", lambda seed: families.uniform_random(3, 290, 1270, seed)),
    ("auto", lambda seed: families.multiplier_miter(7, 7)),
    ("tree", lambda seed: families.factoring(92_821 * 104_717)),
    ("portfolio", lambda seed: families.multiplier_miter(7, 6)),
    ("auto", lambda seed: families.uniform_random(3, 290, 1270, seed)),
)


def a_job_outlives_its_client(machines):
    formula, proof = machines.folder / "first.cnf", machines.folder / "first.drat"
    families.write_dimacs(families.van_der_waerden(97, (3, 10)), formula)
    submitted = machines.command_on(None, "submit", formula, "--proof", "--mode=tree")
    assert submitted.returncode == 0, submitted.stderr
    fetched = machines.command_on(
        machines.live_nodes()[0], "result", submitted.stdout.strip(), "--proof", proof
    )
    assert (fetched.returncode, fetched.stdout, fetched.stderr) == (20, "s UNSATISFIABLE\n", ""), fetched
    assert is_accepted(formula, proof)


def a_cancelled_job_is_resumed_and_deleted(machines):
    def output(*arguments):
        done = machines.command_on(None, *arguments)
        assert done.returncode == 0, done
        return done.stdout.strip()

    formula = machines.folder / "endless.cnf"
    families.write_dimacs(families.van_der_waerden(300, (5, 6)), formula)
    job = output("submit", formula)
    output("cancel", job)
    assert json.loads(output("resume", job, "--timeout=1", "--json"))["state"] in ("queued", "running")
    assert machines.command_on(None, "result", job).stdout == "s UNKNOWN\n"
    assert json.loads(output("delete", job, "--json")) == [job]
    assert job not in output("jobs", "--json")


def ray_client_reaches_the_workers_and_the_service(machines):
    """It comes first, while the service holds no CPU."""
    formula, proof, address = machines.folder / "client.cnf", machines.folder / "client.drat", f"ray://{HEAD}"
    families.write_dimacs(families.van_der_waerden(58, (3, 8)), formula)
    flags = "--quiet", "--mode=tree", "--proof", proof, *set_flags(EAGER)
    solved = machines.command_on(None, formula, *flags, address=address)
    assert (solved.returncode, solved.stdout, solved.stderr) == (20, "s UNSATISFIABLE\n", ""), solved
    assert is_accepted(formula, proof)
    submitted = machines.command_on(None, "submit", formula, "--json", address=address)
    assert (submitted.stderr, json.loads(submitted.stdout)["name"]) == ("", "client.cnf"), submitted


def a_drained_node_is_left_while_its_job_goes_on(machines, client):
    job = client.submit(families.uniform_random(3, 600, 3000, 1), mode="portfolio")
    until(lambda: len(processes("ray::WorkerActor.run")) == 2)
    machines.drain_node(machines.live_nodes()[0])
    machines.add_node()
    assert job.info().state == "running"
    job.cancel()
    job.delete()


def inject(machines, fault, rng):
    nodes = machines.live_nodes()
    if fault == "actor":
        machines.kill_process(rng.choice(until(lambda: processes("ray::WorkerActor"))))
    elif fault == "service":
        machines.kill_process(*until(lambda: processes("ray::ServiceActor")))
    elif fault == "link":
        machines.set_link(node := rng.choice(nodes), "down")
        repair = threading.Timer(rng.choice((0.5, 2, 5, 5, 15)), machines.set_link, (node, "up"))
        repair.start()
        machines.repairs.append(repair)
    elif fault == "node killed":
        machines.kill_node(rng.choice(nodes))
    elif len(nodes) < 3:
        machines.add_node()


def start_workers(machines, client, nodes):
    """Or a short job would end before most nodes had a worker, and a fault there would miss it."""
    job = client.submit(families.uniform_random(3, 600, 3000, 1), mode="portfolio")

    def are_at_work():
        if len(machines.live_nodes()) < min(nodes, 2):  # Ray has ended one that had been cut off
            machines.add_node()
        return len(processes("ray::WorkerActor.run")) >= min(nodes, 2)

    until(are_at_work)
    job.cancel()
    job.delete()


def run_with_faults(machines, client, seed, faults):
    """Returns a record of the run, and the check of its proof."""
    rng, (mode, generate) = random.Random(seed), CASES[seed % len(CASES)]
    clauses, formula, proof = (
        generate(seed),
        machines.folder / f"{seed}.cnf",
        machines.folder / f"{seed}.drat",
    )
    families.write_dimacs(clauses, formula)
    while machines.repairs:
        machines.repairs.pop().join()
    while len(machines.live_nodes()) < (1 if faults[0] == "node added" else 2):
        machines.add_node()
    while faults[0] == "node added" and len(machines.live_nodes()) > 2:
        machines.kill_node(machines.live_nodes()[0])
    start_workers(machines, client, len(machines.live_nodes()))
    wish = {"certify": True} if seed % 7 % 2 else {"proof": proof}
    job, hits = client.submit(formula, mode=mode, seed=seed, **wish), []
    until(lambda: job.done() or processes("ray::WorkerActor.run"))
    for fault in faults:
        time.sleep(rng.uniform(0, 0.7))
        if not job.done() and machines.live_nodes():
            inject(machines, fault, rng)
            hits.append(fault)
    until(lambda: job.done() or (not machines.live_nodes() and machines.add_node()), 300)
    result = job.result()
    job.delete()
    assert result.status is tg.Status.UNSAT or satisfies(result.model, clauses), seed
    stats = result.stats
    record = {"seed": seed, "faults": hits, "status": stats.status, "resumed": stats.resumed}
    record |= {"lost": stats.lost_workers, "rebuilt": stats.rebuilt_nodes, "seconds": round(stats.seconds, 1)}
    if result.status is tg.Status.SAT or "certify" in wish:
        return record, lambda: stats.certified == (result.status is tg.Status.UNSAT)
    return record, lambda: is_accepted(formula, proof) and not proof.unlink()


def faults_change_no_answer(machines, client, runs):
    """Each kind of fault leads in turn, and a random one may follow. A run counts if a fault met its job.

    A fault may land where nothing is lost, so up to 20 further runs wait for both kinds of recovery.
    """
    seed, verdicts, counted = 0, [], 0
    unseen = {"resumed", "rebuilt"} if runs else set()
    with ThreadPoolExecutor(1) as checker:
        while counted < runs or (unseen and counted < runs + 20):
            rng = random.Random(-seed)
            faults = [
                FAULTS[counted % len(FAULTS)],
                *rng.sample(FAULTS, rng.choice((0, 0, 1)) * (runs > len(FAULTS))),
            ]
            record, check = run_with_faults(machines, client, seed, faults)
            verdicts.append((seed, checker.submit(check)))
            print(json.dumps(record), flush=True)
            seed, counted = seed + 1, counted + bool(record["faults"])
            unseen = {recovery for recovery in unseen if not record[recovery]}
    assert [seed for seed, verdict in verdicts if not verdict.result()] == []


def small_jobs(seeds):
    with tg.Client(ADDRESS) as client:
        for start in range(0, len(seeds), 5):
            formulas = [
                families.uniform_random(3, 50 + seed % 50, int(4.26 * (50 + seed % 50)), seed)
                for seed in seeds[start : start + 5]
            ]
            for clauses, job in [(clauses, client.submit(clauses)) for clauses in formulas]:
                result = job.result(timeout=120)
                assert result.status is (tg.Status.SAT if is_satisfiable(clauses) else tg.Status.UNSAT)
                assert result.model is None or satisfies(result.model, clauses)


def many_small_jobs_beside_a_long_one(client, jobs):
    long = client.submit(families.uniform_random(3, 600, 3000, 1), name="long")
    (service,) = processes("ray::ServiceActor")
    memory, before = {}, len(client.infos())
    with ProcessPoolExecutor(4, multiprocessing.get_context("spawn")) as clients:
        futures = [clients.submit(small_jobs, range(first, jobs, 4)) for first in range(4)]
        while not all(future.done() for future in futures):
            time.sleep(1)
            pages = int(Path(f"/proc/{service}/statm").read_text().split()[1])
            memory[(len(client.infos()) - before) * 10 // jobs] = pages * 4096 >> 20
        for future in futures:
            future.result()
    print(
        json.dumps({"MB of the service by tenth of the jobs": memory, "long": long.info().state}), flush=True
    )
    assert sum(info.state == "done" for info in client.infos()[before:]) == jobs
    assert memory[max(memory)] < 1.1 * memory[min(tenth for tenth in memory if tenth >= 2)]
    assert long.cancel()


def the_commands_manage_jobs_and_the_service(machines, client):
    job = client.submit(families.uniform_random(3, 600, 3000, 1), name="a name")
    assert "a name" in machines.command_on(None, "jobs").stdout
    assert machines.command_on(None, "serve", "--stop").returncode == 0
    refused = machines.command_on(None, "status", job.id)
    assert (refused.returncode, "has no service" in refused.stderr) == (1, True), refused
    assert machines.command_on(None, "serve", "--state", machines.folder / "state").returncode == 0
    assert job.info().state == "running"
    assert json.loads(machines.command_on(None, "cancel", job.id, "--json").stdout)["state"] == "cancelled"


def main(folder, runs, jobs):
    machines = Machines(folder, "--checkpoint-every=0.5", "--patience=2")
    machines.add_node()
    machines.add_node()
    until(machines.serves)
    with tg.Client(ADDRESS) as client:
        import ray

        assert client.uses_service
        until(lambda: ray.cluster_resources().get("CPU") == 2)
        ray_client_reaches_the_workers_and_the_service(machines)
        a_job_outlives_its_client(machines)
        a_cancelled_job_is_resumed_and_deleted(machines)
        a_drained_node_is_left_while_its_job_goes_on(machines, client)
        faults_change_no_answer(machines, client, runs)
        if jobs:
            many_small_jobs_beside_a_long_one(client, jobs)
        the_commands_manage_jobs_and_the_service(machines, client)
    print("all scenarios passed")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
