"""How an error crosses HTTP: as a status, with its message and the name of its class."""

import json

from treengeling import errors
from treengeling.errors import (
    FormulaError,
    JobCancelled,
    JobFailed,
    OptionError,
    ServiceError,
    TreengelingError,
    UnknownJob,
)
from treengeling.service.records import QueueFull, TooLarge

STATUSES: dict[type, int] = {
    FormulaError: 400,
    OptionError: 400,
    UnknownJob: 404,
    ServiceError: 409,
    JobFailed: 409,
    JobCancelled: 409,
    TooLarge: 413,
    QueueFull: 429,
    TreengelingError: 500,
}
CLASSES: dict[str, type[TreengelingError]] = {
    one.__name__: one
    for one in (*vars(errors).values(), TooLarge, QueueFull)
    if isinstance(one, type) and issubclass(one, TreengelingError)
}


def status_of(error: TreengelingError) -> int:
    return next(STATUSES[kind] for kind in type(error).__mro__ if kind in STATUSES)


def document_of(error: TreengelingError) -> dict[str, str]:
    name = next(kind.__name__ for kind in type(error).__mro__ if kind.__name__ in CLASSES)
    return {"error": str(error), "type": name}


def error_in(body: bytes) -> TreengelingError | None:
    """None if the answer is not ours, but a proxy's or another server's."""
    try:
        document = json.loads(body)
        return CLASSES.get(document["type"], ServiceError)(str(document["error"]))
    except (ValueError, KeyError, TypeError):
        return None
