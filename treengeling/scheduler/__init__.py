"""Pure state machines: events in, commands out. No threads, no clock, no I/O."""

from treengeling.scheduler.policy import Policy
from treengeling.scheduler.portfolio import Portfolio
from treengeling.scheduler.scheduler import Scheduler
from treengeling.scheduler.tree import Tally

__all__ = ["Policy", "Portfolio", "Scheduler", "Tally"]
