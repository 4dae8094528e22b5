"""What a job service offers, whether it is in this process, on a Ray cluster or behind HTTP."""

from typing import Any, Protocol

from treengeling.formats.formula import Formula
from treengeling.result import Result
from treengeling.service.records import JobInfo, Overview, Request


class JobService(Protocol):
    """A client calls these, from any thread. `Service`, `RemoteService` and `HttpService` have them.

    Each `read_` method gives some bytes from the offset on, and none at the end.
    """

    def check_room(self, literals: int) -> None:
        """Raise TooLarge or QueueFull if a formula of that size would be refused now."""

    def submit(self, key: str, formula: Formula, request: Request) -> str:
        """Returns the job's id. A call that is repeated with the same key makes no second job."""

    def info(self, job: str) -> JobInfo: ...

    def infos(self, last: int | None = None) -> list[JobInfo]:
        """All jobs, or the `last` that were submitted and those that are running. The oldest is first."""

    def wait(self, job: str, seconds: float) -> JobInfo:
        """Wait for the job's end, that long at most. It may return earlier."""

    def result(self, job: str) -> Result | None:
        """None until the job has ended. The model is left out, as it may be far larger than the formula."""

    def read_model(self, job: str, offset: int) -> bytes:
        """The model has one bit for each variable, the first in the highest."""

    def read_models(self, job: str, offset: int) -> bytes:
        """The file of a list of models may have more rows than the job has `listed`."""

    def read_proof(self, job: str, offset: int) -> bytes: ...

    def proof_format(self, job: str) -> str: ...

    def report(self, job: str) -> bytes: ...

    def cancel(self, job: str) -> bool:
        """False if the job had ended in another way."""

    def resume(self, job: str, timeout: float | None) -> None:
        """Queue a job again that ended without an answer. It gets `timeout` more seconds."""

    def delete(self, job: str) -> None: ...


class ServedJobService(JobService, Protocol):
    """The HTTP server calls these too. `Service` and `RemoteService` have them."""

    def overview(self) -> Overview: ...

    def submitted_with(self, key: str) -> str | None:
        """The id of the job that was submitted with that key."""

    def proof_size(self, job: str) -> int: ...

    def models_size(self, job: str) -> int: ...

    def outline(self, job: str) -> dict[str, Any]:
        """What the job's report draws, with only the largest boxes of each tree."""
