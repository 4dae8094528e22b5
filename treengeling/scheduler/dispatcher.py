"""Shares the workers between the jobs: an idle one is offered first to the job that has had the least."""

from collections import OrderedDict
from collections.abc import Callable, Set
from dataclasses import dataclass, field
from typing import TypeVar

from treengeling.common.messages import Batch, HostJoined, Reply
from treengeling.scheduler.scheduler import Scheduler
from treengeling.scheduler.worker_pool import WorkerPool

T = TypeVar("T")

SAVED_SECONDS = 1.0  # a job that can't use its share saves up no more
MAX_OFFERS = 256  # to starving hosts in one dispatch, so that replies are taken in between
MAX_REFUSALS = 8  # of those offers
STARVING_PART = 16  # while over one worker in so many starves, none gets a batch ahead: the nodes are needed


@dataclass
class Account:
    job: int
    scheduler: Scheduler
    weight: float
    used: float  # seconds of workers, over the weight
    expected: float = 0.05  # seconds of its next batch
    hosts: set[int] = field(default_factory=set)  # that may hold its nodes


class Dispatcher:
    def __init__(self) -> None:
        self.pool = WorkerPool()
        self._idle: dict[int, list[int]] = {}  # by host, for those that have an idle worker
        self._fresh: dict[int, None] = {}  # those of them where a worker has just come free
        # The others, in the order of their next offers, with the number of their idle workers.
        self._starving: OrderedDict[int, int] = OrderedDict()
        self._owed = 0  # offers to those, that are made however many are turned down
        self._accounts: dict[int, Account] = {}
        # By busy worker: the seconds charged beforehand for its batch, and for one that it got ahead.
        self._advances: dict[int, list[float]] = {}
        self._begun: list[int] = []  # remote workers that have just begun their only batch
        self._now = 0.0  # the `used` of the jobs that are being served
        self._held: Set[int] = frozenset()
        self.faults: dict[int, Exception] = {}  # of schedulers, by job; they get no offer until removed

    def add_host(self, host: HostJoined) -> None:
        self.pool.hosts[host.host] = host
        self.pool.host_of.update(dict.fromkeys(host.workers, host.host))
        self._idle[host.host] = list(reversed(host.workers))
        self._set_starving(host.host, len(host.workers))
        self._owed = len(self._starving)

    def remove_host(self, host: int) -> None:
        for worker in self.pool.hosts.pop(host).workers:
            del self.pool.host_of[worker]
            self._advances.pop(worker, None)
        self._set_starving(host, 0)
        for hosts in self._idle, self._fresh:
            hosts.pop(host, None)
        for account in self._accounts.values():
            account.hosts.discard(host)

    def add_job(self, job: int, scheduler: Scheduler, priority: int = 0) -> None:
        """Each step of priority doubles the job's share."""
        self._accounts[job] = Account(job, scheduler, 2.0**priority, self._now - SAVED_SECONDS)
        self.pool.jobs, self._owed = len(self._accounts), len(self._starving)

    def offer_again(self) -> None:
        """A job has new work that no reply brought, so every starving host is offered once more."""
        self._owed = len(self._starving)

    def remove_job(self, job: int) -> set[int]:
        """Returns the hosts that may hold its nodes."""
        account = self._accounts.pop(job)
        self.faults.pop(job, None)
        self.pool.jobs = len(self._accounts)
        self.pool.most_busy *= bool(self._accounts)
        return account.hosts

    def accept(self, reply: Reply) -> bool:
        """False if the worker was given up for dead. Its nodes are rebuilt, so the reply is void."""
        if reply.worker not in self.pool.host_of:
            return False
        if reply.frees:
            advance = self._advances[reply.worker].pop(0)
            if self._advances[reply.worker]:
                self._begun.append(reply.worker)
            else:
                self._free(reply.worker)
            if account := self._accounts.get(reply.job):
                account.used += (reply.seconds - advance) / account.weight
                account.expected = reply.seconds
        return True

    def dispatch(self, held: Set[int] = frozenset()) -> list[Batch]:
        """Held jobs get no worker. Nodes move only after every host has had the chance to run its own."""
        if self._held - held:
            self._owed = len(self._starving)
        self._held, fresh, self._fresh = held, list(self._fresh), {}
        batches = self._feed_starving() + self._employ(fresh) + self._employ_ahead()
        if len(self.pool.hosts) > 1:
            fed: list[int] = []
            for account in self._accounts.values():
                exports, hosts = self._ask(account, account.scheduler.fetch_nodes) or ([], [])
                batches += (Batch(export.worker, account.job, (export,)) for export in exports)
                fed += hosts
            batches += self._employ(fed)
        return batches

    def _free(self, worker: int) -> None:
        del self._advances[worker]
        self._idle.setdefault(host := self.pool.host_of[worker], []).append(worker)
        self._set_starving(host, 0)
        self._fresh[host] = None

    def _feed_starving(self) -> list[Batch]:
        """What one is refused, most are. So a few refusals end it, and a thousand cost no more than ten."""
        batches, refusals = [], 0
        for _ in range(min(len(self._starving), MAX_OFFERS)):
            if refusals >= MAX_REFUSALS and self._owed <= 0:
                break
            offered = self._employ([next(iter(self._starving))])
            batches += offered
            refusals, self._owed = refusals + (not offered), self._owed - 1
        return batches

    def _employ(self, hosts: list[int]) -> list[Batch]:
        """A host that is left with an idle worker goes to the back of the starving ones."""
        batches = []
        for host in hosts:
            self._set_starving(host, 0)
            while host in self._idle and (batch := self._offer(self._idle[host][-1])):
                batches.append(batch)
                worker = self._idle[host].pop()
                if self.pool.hosts[host].is_remote:
                    self._begun.append(worker)
                if not self._idle[host]:
                    del self._idle[host]
            self._set_starving(host, len(self._idle.get(host, ())))
        return batches

    def _employ_ahead(self) -> list[Batch]:
        workers, self._begun = dict.fromkeys(self._begun), []
        if STARVING_PART * self.pool.starving > self.pool.size:
            return []
        offers = (self._offer(one, ahead=True) for one in workers if len(self._advances.get(one, ())) == 1)
        return [batch for batch in offers if batch]

    def _set_starving(self, host: int, workers: int) -> None:
        self.pool.starving += workers - self._starving.pop(host, 0)
        if workers:
            self._starving[host] = workers

    def _offer(self, worker: int, ahead: bool = False) -> Batch | None:
        for account in sorted(self._accounts.values(), key=lambda account: account.used):
            if slices := self._ask(account, account.scheduler.employ, worker, ahead):
                self._now = max(self._now, account.used)
                account.used = max(account.used, self._now - SAVED_SECONDS)
                account.used += account.expected / account.weight
                account.hosts.add(self.pool.host_of[worker])
                self._advances.setdefault(worker, []).append(account.expected)
                self.pool.most_busy = max(self.pool.most_busy, len(self._advances))
                return Batch(worker, account.job, tuple(slices), account.scheduler.policy.node_memory)
        return None

    def _ask(self, account: Account, method: Callable[..., T], *arguments: int) -> T | None:
        try:
            return None if account.job in self.faults or account.job in self._held else method(*arguments)
        except Exception as error:
            self.faults[account.job] = error
            return None
