"""The workers that join a hard call: an ordinary job on the remaining formula, under the assumptions."""

from concurrent.futures import Future
from threading import Thread

import numpy as np
from numpy.typing import NDArray

from treengeling.common.settings import Settings
from treengeling.core.incremental_node import IncrementalNode
from treengeling.formats.load import load_formula
from treengeling.job.job import Job
from treengeling.result import Result


class ParallelJob:
    def __init__(self, node: IncrementalNode, assumptions: list[int], settings: Settings) -> None:
        units = np.array([*node.units(), *assumptions], np.int32)
        literals = np.concatenate([node.irredundant_clauses(), np.stack([units, 0 * units], axis=1).ravel()])
        self._job = Job(load_formula(literals), settings)
        self.result: Future[Result] = Future()
        self._thread = Thread(target=self._run, name="treengeling-job", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._job.interrupt()
        self._thread.join()

    def _run(self) -> None:
        try:
            self.result.set_result(self._job.run())
        except Exception as error:
            self.result.set_exception(error)


def extended_model(node: IncrementalNode, model: NDArray[np.int32]) -> NDArray[np.int8]:
    """The node has only drawn conclusions since the job started, so its model still fits it."""
    present = np.array(node.present_variables(), np.int64)
    values = np.full(max(present.max(initial=0), model.size), -1, np.int8)
    values[: model.size] = np.sign(model)
    return node.extend(values[present - 1])
