"""Pure state machines: events in, commands out. No threads, no clock, no I/O."""

from treengeling.scheduler.crew import Crew
from treengeling.scheduler.dispatcher import Dispatcher
from treengeling.scheduler.policy import Policy
from treengeling.scheduler.scheduler import RootSimplified, Scheduler
from treengeling.scheduler.state import SavedSearch, SavedTree, Tally

__all__ = ["Crew", "Dispatcher", "Policy", "RootSimplified", "SavedSearch", "SavedTree", "Scheduler", "Tally"]
