"""From a request to its question, and between a result and the columns of the job table."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from treengeling.job.checkpoints.contents import packed, unpacked
from treengeling.job.counting.count_question import CountQuestion, Listing
from treengeling.job.question import Question
from treengeling.job.solve_question import SolveQuestion
from treengeling.result import Result, Statistics, Status
from treengeling.service.records import JobInfo, Request

RESULT_COLUMNS = "stats, model, count"


def question_of(request: Request, models: Path) -> Question:
    if request.question == "solve":
        return SolveQuestion()
    return CountQuestion(listing=Listing(request.limit, models) if request.question == "models" else None)


def columns_of(request: Request, result: Result) -> dict[str, Any]:
    has_list = request.question == "models" and result.status is not Status.UNKNOWN
    return {
        "status": result.status.name,
        "has_proof": (request.proof or request.proof_dir) and result.status is Status.UNSAT,
        "stats": json.dumps(result.stats.as_dict()),
        "model": None if result.model is None else packed(result.model).tobytes(),
        "count": None if result.count is None else hex(result.count),
        "listed": (request.limit if result.count is None else result.count) if has_list else None,
    }


def result_of(info: JobInfo, stats: str, bits: bytes | None, count: str | None) -> Result:
    model = None if bits is None else unpacked(np.frombuffer(bits, np.uint8), info.variables)
    statistics = Statistics.from_dict(json.loads(stats))
    return Result(Status[info.status], model, statistics, None if count is None else int(count, 16))
