"""Many short stretches of unequal length, laid end to end so that NumPy does them in one call."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np


class Ragged(NamedTuple):
    indices: np.ndarray
    """Those of every stretch, in turn."""
    owners: np.ndarray
    """The stretch that each belongs to."""
    starts: np.ndarray
    """Where each stretch begins among them."""
    counts: np.ndarray

    @classmethod
    def of(cls, firsts: np.ndarray | int, counts: np.ndarray) -> "Ragged":
        """No stretch may be empty."""
        starts, owners = np.cumsum(counts) - counts, np.repeat(np.arange(len(counts)), counts)
        return cls(np.arange(len(owners)) + (firsts - starts)[owners], owners, starts, counts)

    def sums(self, values: np.ndarray, axis: int = -1) -> np.ndarray:
        return np.add.reduceat(values, self.starts, axis)

    def maxima(self, values: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(values, self.starts)

    def ranked(self, values: np.ndarray, ranks: np.ndarray | int) -> np.ndarray:
        """Where in `values` each stretch has this rank, from the least. Equals keep their order."""
        return np.lexsort((values, self.owners))[self.starts + ranks]

    def split(self, values: np.ndarray) -> list[np.ndarray]:
        """Along the last axis."""
        return [values[..., a:b] for a, b in pairwise([*self.starts.tolist(), None])]
