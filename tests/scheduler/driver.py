"""Drives a scheduler with made-up results."""

from treengeling.messages import Role, RootSimplified, RunSlice, Setup, SliceEnded, Status
from treengeling.scheduler import Policy, Scheduler

TREE = (Setup(Role.BRANCH),)
TOP_LEVEL = (*TREE, Setup(Role.MEMBER))
LOOKAHEAD = (Setup(Role.LOOKAHEAD),)


def slices(commands):
    return [command for command in commands if isinstance(command, RunSlice)]


def ended(command, status=Status.UNKNOWN, **details):
    return SliceEnded(command.worker, command.node, status, **{"steps": command.step_limit or 1000} | details)


class Run:
    """The oldest running slice ends first."""

    def __init__(self, hosts=(0,), setups=TREE, formula=None, **policy):
        self.scheduler = Scheduler(Policy(**policy), hosts)
        self.running, self.commands = [], []
        self.literals = iter(range(1, 10**9))
        self.depths = {}
        self.send(RootSimplified("clone", setups, **formula or {}))

    def end(self, status=Status.UNKNOWN, **details):
        command = self.running.pop(0)
        if status is Status.UNKNOWN and command.dual is not None:
            details["split_literal"] = next(self.literals)
            self.depths[command.node] = self.depths[command.dual] = self.depths.get(command.node, 0) + 1
        return self.send(ended(command, status, **details))

    def send(self, event):
        commands = self.scheduler.handle(event)
        self.running += slices(commands)
        self.commands += commands
        return commands
