"""From a solver's values to a model of the input, and its check."""

import numpy as np
from numpy.typing import NDArray

from treengeling.core.models import falsified_clause
from treengeling.errors import InternalError
from treengeling.formats.constraints.plain import falsified_constraint
from treengeling.formats.formula import Formula


def model_with(literals: NDArray[np.int32], variables: int) -> NDArray[np.int32]:
    """The other variables are false."""
    model = np.arange(-1, -variables - 1, -1, dtype=np.int32)
    model[np.abs(literals) - 1] = literals
    return model


def check_model(formula: Formula, model: NDArray[np.int32]) -> NDArray[np.int32]:
    if clause := falsified_clause(formula.literals, model):
        raise InternalError(f"the model that was found falsifies clause {clause}; please report this")
    if constraint := falsified_constraint(formula, model):
        raise InternalError(f"the model that was found falsifies {constraint}; please report this")
    return model
