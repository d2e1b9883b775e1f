"""Variables shared among several registers, each a small PCE of its own.

Only the loss couples them. They spend qubits to save depth, and share no entanglement.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pbpce.numerics.arrays import Floats, Ints


@dataclass(frozen=True)
class Registers:
    """``count`` registers take ``size`` variables in order, in runs that differ by at most one."""

    size: int
    count: int = 1

    @property
    def strings(self) -> int:
        """The variables of the fullest register. The others leave the last string unused."""
        return -(-self.size // self.count)

    @cached_property
    def starts(self) -> Ints:
        """Register ``r`` has the variables from ``starts[r]`` up to ``starts[r + 1]``."""
        each, spare = divmod(self.size, self.count)
        registers = np.arange(self.count + 1)
        return registers * each + np.minimum(registers, spare)

    @cached_property
    def owners(self) -> Ints:
        """Each variable's register."""
        return np.repeat(np.arange(self.count), np.diff(self.starts))

    @cached_property
    def slots(self) -> Ints:
        """Each variable's string in its register."""
        return np.arange(self.size) - self.starts[self.owners]

    def to_variables(self, grid: Floats) -> Floats:
        """From last axes for register and string, to one for the variable."""
        return np.ascontiguousarray(grid[..., self.owners, self.slots])

    def to_grid(self, values: Floats) -> Floats:
        """The reverse of ``to_variables``, with zero for the strings that are unused."""
        grid = np.zeros((*values.shape[:-1], self.count, self.strings))
        grid[..., self.owners, self.slots] = values
        return grid
