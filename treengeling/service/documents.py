"""A job's result as JSON, for the command line and for HTTP. A new field of `Result` goes along as it is."""

import base64
import json
from collections.abc import Iterator
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from treengeling.job.checkpoints.contents import packed, unpacked
from treengeling.result import Result, Statistics, Status
from treengeling.service.records import JobInfo

MODEL_FORMS = "literals", "bits", "none"
BLOCK = 1 << 16  # literals
PLAIN_FIELDS = [one.name for one in fields(Result) if one.name not in ("status", "model", "stats")]


def result_text(info: JobInfo, result: Result, form: str) -> Iterator[str]:
    """In parts, since a model may have millions of literals. As bits it is one string in base 64."""
    plain = {name: getattr(result, name) for name in PLAIN_FIELDS}
    head = json.dumps(asdict(info) | plain | {"stats": result.stats.as_dict()})[:-1] + ', "model": '
    if result.model is None or form == "none":
        yield head + "null}"
    elif form == "bits":
        yield f'{head}"{base64.b64encode(packed(result.model).tobytes()).decode()}"}}'
    else:
        yield head + "["
        for start in range(0, result.model.size, BLOCK):
            yield ", " * (start > 0) + json.dumps(result.model[start : start + BLOCK].tolist())[1:-1]
        yield "]}"


def result_from(document: dict[str, Any]) -> Result:
    """Its model is in bits."""
    bits = None if document["model"] is None else np.frombuffer(base64.b64decode(document["model"]), np.uint8)
    return Result(
        Status[document["status"]],
        None if bits is None else unpacked(bits, document["variables"]),
        Statistics.from_dict(document["stats"]),
        **{name: document[name] for name in PLAIN_FIELDS if name in document},
    )
