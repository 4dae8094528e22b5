"""A pure state machine: events in, commands out. No threads, no clock, no I/O."""

from treengeling.scheduler.approach import Tally
from treengeling.scheduler.policy import Policy
from treengeling.scheduler.scheduler import Scheduler

__all__ = ["Policy", "Scheduler", "Tally"]
