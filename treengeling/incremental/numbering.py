"""The node's variables and the user's. They are the same until an encoding needs a variable of its own."""

from array import array

import numpy as np
from numpy.typing import NDArray

from treengeling.errors import FormulaError
from treengeling.formats.formula import MAX_VARIABLE


class Numbering:
    """The user may bring any variable later, so after the first auxiliary one, each gets a free number."""

    def __init__(self) -> None:
        self.renumbers = False
        self._inner = np.zeros(1, np.int32)  # by the user's variable; it has room for more
        self._known = 0  # the user's variables up to this one have a number
        self._outer = array("i", [0])  # by the node's variable; 0 for an auxiliary one

    def start_renumbering(self, highest: int) -> None:
        """`highest` is the user's highest variable so far."""
        self._number_up_to(highest)
        self.renumbers = True

    def auxiliary_variable(self) -> int:
        assert self.renumbers
        if len(self._outer) > MAX_VARIABLE:
            raise FormulaError(f"the constraints need more than {MAX_VARIABLE} variables")
        self._outer.append(0)
        return len(self._outer) - 1

    def inward(self, literals: bytearray) -> bytearray:
        """The user's literals in the node's numbers. Both are the bytes of int32 numbers, and a 0 stays."""
        if not self.renumbers:
            return literals
        numbers = np.frombuffer(literals, np.int32)
        self._number_up_to(int(np.abs(numbers).max(initial=0)))
        return bytearray((self._inner[np.abs(numbers)] * np.sign(numbers)).data)

    def outward(self, literals: list[int]) -> list[int]:
        """The node's literals in the user's numbers, without the auxiliary ones."""
        if not self.renumbers:
            return literals
        outer = self._outer
        return [outer[one] if one > 0 else -outer[-one] for one in literals if outer[abs(one)]]

    def model(self, values: NDArray[np.int8], variables: int) -> NDArray[np.int32]:
        """The user's first `variables`, as literals. One that the node has not met is false."""
        if self.renumbers:
            self._number_up_to(variables)
            padded = np.full(len(self._outer), -1, np.int8)
            padded[1 : values.size + 1] = values
            values = padded[self._inner[1 : variables + 1]]
        model = np.arange(-1, -variables - 1, -1, dtype=np.int32)
        model[: values.size] *= -values[:variables]
        return model

    def _number_up_to(self, highest: int) -> None:
        if highest <= self._known:
            return
        first, count = len(self._outer), highest - self._known
        if first + count - 1 > MAX_VARIABLE:
            raise FormulaError(f"with those of the constraints, there are more than {MAX_VARIABLE} variables")
        if highest >= self._inner.size:
            self._inner = np.resize(self._inner, max(highest + 1, 2 * self._inner.size))
        self._inner[self._known + 1 : highest + 1] = np.arange(first, first + count)
        self._outer.extend(range(self._known + 1, highest + 1))
        self._known = highest
