"""Early solvers, with made-up results."""

from tests.scheduler.driver import OneJob, ended, slices
from treengeling.common.messages import EarlyFinish, Finish, HostJoined, HostLost, Role, Setup
from treengeling.result import Status
from treengeling.scheduler import InputRead, Policy, RootSimplified, Scheduler
from treengeling.scheduler.early import MAX_PROOF_BYTES, TURN_PART

MEMBERS = (Setup(Role.MEMBER),) * 3


class Early(OneJob):
    """The oldest running slice ends first."""

    def __init__(self, hosts=(0, 0, 0), solvers=2, policy=None, **start):
        super().__init__(Policy(early_steps=1000, **policy or {}), hosts)
        start = InputRead("input", (Setup(Role.EARLY),) * solvers, **start)
        self.scheduler = Scheduler(self.policy, self.dispatcher.pool, start)
        self.dispatcher.add_job(0, self.scheduler)
        self.running, self.started = [], []

    def send(self, event=None):
        commands = self.handle(event) if event else []
        if not event:
            commands = [command for batch in self.dispatcher.dispatch() for command in batch.commands]
            self.unfinished.update(command.worker for command in commands)
        self.running += slices(commands)
        self.started += slices(commands)
        return commands

    def root_took(self, steps):
        self.scheduler.early.allow(steps)
        self.dispatcher.offer_again()
        return self.send()

    def root_is_done(self, **details):
        self.scheduler.early.forget_proofs()
        self.scheduler.begin(RootSimplified("clone", MEMBERS, **details))
        self.dispatcher.offer_again()
        return self.send()

    def end(self, status=Status.UNKNOWN, **details):
        return self.send(ended(self.running.pop(0), status, **details))


def finishes(commands):
    return [command for command in commands if isinstance(command, Finish)]


def test_they_start_on_the_input_only_once_the_root_has_outlasted_its_budget():
    job = Early()
    assert job.root_took(999) == []
    assert [(one.role, one.snapshot) for one in job.root_took(1000)] == [(Role.EARLY, "input")] * 2


def test_on_one_worker_they_get_a_part_of_the_root_s_steps_and_then_wait():
    job = Early(hosts=(0,), solvers=1, takes_turns=True)
    for root_steps in 10**7, 10**8:
        job.root_took(root_steps)
        assert not job.scheduler.early.is_waiting
        while job.running:
            job.end()
        assert job.scheduler.early.is_waiting and job.scheduler.early.steps == TURN_PART * root_steps


def test_only_as_many_start_as_memory_allows():
    counts = [
        len(Early(policy={"machine_memory": memory}, solver_bytes=99).root_took(1000))
        for memory in (99, 100, 1000)
    ]
    assert counts == [0, 1, 2]


def test_the_root_does_not_wait_for_a_solver_that_does_not_fit():
    job = Early(hosts=(0,), solvers=1, policy={"machine_memory": 99}, solver_bytes=99, takes_turns=True)
    assert job.root_took(10**7) == [] and job.scheduler.early.is_waiting


def test_they_give_way_to_the_clone_s_solvers_and_are_freed():
    job = Early()
    early = {one.node for one in job.root_took(1000)}
    job.root_is_done()
    for _ in range(10):
        job.end()
    later = job.started[2:]
    assert {one.role for one in later} == {Role.MEMBER} and len(job.running) == 3
    assert sorted(node for one in later for node in one.unwanted) == sorted(early)


def test_one_stays_for_a_small_share_where_the_root_lost_models():
    job = Early()
    job.root_took(1000)
    job.root_is_done(lost_models=True)
    for _ in range(4000):
        job.end()
    stayed = [one for one in job.started[2:] if one.role is Role.EARLY]
    first, last = (
        sum(one.role is Role.EARLY for one in part) for part in (job.started[:200], job.started[-200:])
    )
    assert len({one.node for one in stayed}) == 1 and 0 < last < first < 200 / 3
    assert Role.EARLY not in job.scheduler.save().notes


def test_otherwise_one_that_has_started_stays_for_its_least_steps_and_is_freed():
    steps = []
    for root_steps in 999, 1000:
        job = Early(least_steps=10**7)
        job.root_took(root_steps)
        job.root_is_done()
        for _ in range(400):
            job.end()
        steps.append(job.scheduler.early.steps)
    assert steps[0] == 0 and 10**7 <= steps[1] < 1.2 * 10**7
    assert len([node for one in job.started for node in one.unwanted]) == 2


def test_the_winner_s_proof_is_its_own_slices_alone():
    job = Early(is_traced=True)
    job.root_took(1000)
    job.end(proof=b"a")
    job.end(proof=b"other")
    assert finishes(job.end(Status.UNSAT, proof=b"b")) == [EarlyFinish(Status.UNSAT, None, (b"a", b"b"))]


def test_a_rebuilt_solver_starts_its_proof_afresh():
    job = Early(hosts=(0,), solvers=1, is_traced=True)
    job.root_took(1000)
    job.end(proof=b"lost")
    job.running.clear()
    job.send(HostLost(0, "gone"))
    job.send(HostJoined(1, (1,)))
    assert job.running[0].snapshot == "input"
    assert finishes(job.end(Status.UNSAT, proof=b"new")) == [EarlyFinish(Status.UNSAT, None, (b"new",))]


def test_once_the_root_s_proof_counts_only_their_models_do():
    outcomes = []
    for is_traced, status in (True, Status.UNSAT), (True, Status.SAT), (False, Status.UNSAT):
        job = Early(is_traced=is_traced)
        job.root_took(1000)
        job.scheduler.early.forget_proofs()
        outcomes.append([finish.status for finish in finishes(job.end(status))])
    assert outcomes == [[], [Status.SAT], [Status.UNSAT]]


def test_they_pause_when_their_proofs_fill_the_bound():
    class Long(bytes):
        def __len__(self):
            return MAX_PROOF_BYTES

    job = Early(solvers=1, is_traced=True)
    job.root_took(1000)
    assert slices(job.end(proof=b"a")) and not slices(job.end(proof=Long(b"a")))


def test_early_solvers_that_have_left_do_not_hold_the_shares_of_the_others_down():
    job = Early(least_steps=1)
    job.root_took(1000)
    job.root_is_done()
    for _ in range(200):
        job.end()
    assert "early solvers gets 0%" in job.scheduler.describe()
