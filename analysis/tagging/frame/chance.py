"""Chances: that noise gives as much, and that a detector's label is right."""

import functools
import math
from typing import NamedTuple

import numpy as np


class Chance(NamedTuple):
    """A score, whose odds grow as the square of the measure. No setting moves them."""

    usual_threshold: float
    there: float
    """The chance at that threshold."""
    most: float
    """Strength rules out noise, but not a look-alike."""

    def of(self, value: float) -> float:
        odds = self.there / (self.most - self.there) * (value / self.usual_threshold) ** 2
        return self.most * odds / (1 + odds)


def surprise(energy: np.ndarray, cells: int) -> np.ndarray:
    """-ln of the chance that so many independent cells of unit noise add up to this energy."""
    return energy - np.log(sum(energy**k / math.factorial(k) for k in range(cells)))


@functools.cache
def passed_by_noise(cells: int, chance: float) -> float:
    """The level that their mean passes so rarely. SciPy's `gammainccinv` is slow to import."""
    low, high = 0.0, 4 * (cells - math.log(chance))
    for _ in range(8):
        energies = np.linspace(low, high, 65)
        at = int(surprise(energies, cells).searchsorted(-math.log(chance)))
        low, high = energies[at - 1 : at + 1].tolist()
    return high / cells
