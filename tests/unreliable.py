"""An executor whose hosts come, die and answer late, all by a seed, on the engine's own thread."""

import random
from contextlib import closing
from itertools import count
from threading import Event

from treengeling.common.messages import HostJoined, HostLost, NodeLost, RunSlice
from treengeling.common.settings import Settings
from treengeling.engine.engine import Engine
from treengeling.job.job import Job
from treengeling.worker.host import Host


class Unreliable:
    """After `stop_after` replies it interrupts the job. `kills` tells whether a command crashes its host.

    `afterwards` is called with each command that a worker has carried out, and may raise there.
    """

    batch_steps = 0
    is_one_process = False

    def __init__(
        self,
        seed,
        hosts=2,
        fault_rate=0.0,
        stop_after=None,
        kills=lambda command: False,
        afterwards=lambda command: None,
    ):
        self.random, self.fault_rate, self.stop_after = random.Random(seed), fault_rate, stop_after
        self.kills, self.afterwards = kills, afterwards
        self.hosts, self.dead, self.numbers = {}, {}, count()
        self.pending, self.commands, self.woken, self.job = [], [], Event(), None
        self.splits = []
        self.replies = self.late_replies = self.calm = 0
        self.events = [self.add_host() for _ in range(hosts)]

    def submit(self, batches):
        self.pending += batches

    def poll(self, seconds):
        if self.job and self.replies == self.stop_after:
            self.job.interrupt()
            self.stop_after = None
        elif self.pending and not self.events:
            self.advance()
        elif not self.events and self.woken.wait(seconds):
            self.woken.clear()
        events, self.events = self.events, []
        return events

    def advance(self):
        self.calm += 1
        if self.calm > 8 and self.random.random() < self.fault_rate:
            self.calm, self.fault_rate = 0, 0.9 * self.fault_rate
            if self.random.random() < 0.7:
                self.lose_host(self.random.choice(list(self.hosts)), crashed=False)
            if not self.hosts or (len(self.hosts) < 5 and self.random.random() < 0.7):
                self.events.append(self.add_host())
            return
        batch = self.pending.pop(self.random.randrange(len(self.pending)))
        if batch.worker in self.dead:
            self.late_replies += 1
            self.events.append(self.dead[batch.worker].run(batch))
        elif any(map(self.kills, batch.commands)):
            self.lose_host(batch.worker, crashed=True)
            self.events.append(self.add_host())
        else:
            self.replies += 1
            self.commands += batch.commands
            self.events.append(self.hosts[batch.worker].run(batch))

    def run_command(self, worker, command):
        has_moved = isinstance(command, RunSlice) and command.snapshot and not command.setup
        if has_moved and self.random.random() < self.fault_rate:
            return NodeLost(command.worker, command.node, "the snapshot is gone")
        event = worker.run(command)
        self.afterwards(command)
        self.splits += [event] if getattr(event, "split_literal", 0) else []
        return event

    def add_host(self):
        number = next(self.numbers)
        self.hosts[number] = Host(self.run_command)
        return HostJoined(number, (number,))

    def lose_host(self, number, **how):
        self.dead[number] = self.hosts.pop(number)
        self.events.append(HostLost(number, "it was made to", **how))

    def wake(self):
        self.woken.set()

    def share(self, snapshot):
        return snapshot

    def ask_machines(self, question, poll):
        return {"here": question()}

    def drop(self, job, hosts):
        for host in (*self.hosts.values(), *self.dead.values()):
            host.drop(job)

    def adapt(self, has_work):
        pass

    def close(self):
        pass


def solve_on(executor, formula, **settings):
    with closing(Engine(executor)) as engine:
        executor.job = Job(formula, Settings(**settings), engine=engine)
        return executor.job.run()
