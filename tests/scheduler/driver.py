"""Drives a scheduler with made-up results."""

from collections import Counter

from treengeling.common.messages import HostJoined, HostLost, Reply, Role, RunSlice, Setup, SliceEnded
from treengeling.result import Status
from treengeling.scheduler import Dispatcher, Policy, RootSimplified, Scheduler

TREE = (Setup(Role.BRANCH),)
TOP_LEVEL = (*TREE, Setup(Role.MEMBER))
LOOKAHEAD = (Setup(Role.LOOKAHEAD),)


def slices(commands):
    return [command for command in commands if isinstance(command, RunSlice)]


def ended(command, status=Status.UNKNOWN, **details):
    return SliceEnded(command.worker, command.node, status, **{"steps": command.step_limit or 1000} | details)


class OneJob:
    """A scheduler under a dispatcher. `handle` takes results one by one, and returns all that follows."""

    def __init__(self, policy, hosts):
        self.policy, self.dispatcher, self.unfinished = policy, Dispatcher(), Counter()
        for host in sorted(set(hosts)):
            workers = tuple(worker for worker, its in enumerate(hosts) if its == host)
            self.dispatcher.add_host(HostJoined(host, workers))

    def handle(self, event):
        match event:
            case RootSimplified():
                self.scheduler = Scheduler(self.policy, self.dispatcher.pool, event)
                self.dispatcher.add_job(0, self.scheduler)
                self.tally = self.scheduler.tally
            case HostJoined():
                self.dispatcher.add_host(event)
            case HostLost():
                self.dispatcher.remove_host(event.host)
            case SliceEnded():
                self.unfinished[event.worker] -= 1
                self.dispatcher.accept(Reply(event.worker, 0, frees=not self.unfinished[event.worker]))
        commands = self.scheduler.handle(*[event] * (not isinstance(event, RootSimplified | HostJoined)))
        commands += (command for batch in self.dispatcher.dispatch() for command in batch.commands)
        self.unfinished.update(command.worker for command in slices(commands))
        return commands


class Run:
    """The oldest running slice ends first."""

    def __init__(self, hosts=(0,), setups=TREE, formula=None, **policy):
        self.scheduler = OneJob(Policy(**policy), hosts)
        self.running, self.commands = [], []
        self.literals = iter(range(1, 10**9))
        self.depths = {}
        self.send(RootSimplified("clone", setups, **formula or {}))

    def end(self, status=Status.UNKNOWN, **details):
        command = self.running.pop(0)
        if status is Status.UNKNOWN and command.dual is not None:
            details["split_literal"] = next(self.literals)
            self.depths[command.node] = self.depths[command.dual] = self.depths.get(command.node, 0) + 1
            details.setdefault("sizes", (10**6 - self.depths[command.node],) * 2)
        return self.send(ended(command, status, **details))

    def send(self, event):
        commands = self.scheduler.handle(event)
        self.running += slices(commands)
        self.commands += commands
        return commands
