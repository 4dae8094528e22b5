"""Pure state machines: events in, commands out. No threads, no clock, no I/O."""

from treengeling.scheduler.dispatcher import Dispatcher
from treengeling.scheduler.early import InputRead
from treengeling.scheduler.policy import Policy
from treengeling.scheduler.scheduler import RootSimplified, Scheduler
from treengeling.scheduler.state import SavedSearch, SavedTree, Tally
from treengeling.scheduler.worker_pool import WorkerPool

__all__ = [
    "Dispatcher",
    "InputRead",
    "Policy",
    "RootSimplified",
    "SavedSearch",
    "SavedTree",
    "Scheduler",
    "Tally",
    "WorkerPool",
]
