"""χ² of events against the phase of a cycle: the hour of the day, or the tide."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

_DRAWS = 1999
_MOST_ROWS = 120


@dataclass(frozen=True)
class PhaseTest:
    events: np.ndarray
    expected: np.ndarray
    """From the time recorded in each bin."""
    covered_s: np.ndarray
    chi_squared: float
    degrees_of_freedom: int
    p_independent: float
    """The textbook chance, which holds if events do not cluster."""
    p: float
    """The greater of that and the chance with each cycle turned at random."""


def phase_test(events: np.ndarray, covered_s: np.ndarray) -> PhaseTest | None:
    """From counts and recorded seconds, shape (cycles, bins). None if there are too few events."""
    seen, exposure = events.sum(axis=0), covered_s.sum(axis=0)
    used = exposure > 0
    if used.sum() < 2 or seen.sum() < used.sum():
        return None
    expected = seen.sum() * exposure / exposure.sum()
    statistic = float(np.sum((seen - expected)[used] ** 2 / expected[used]))
    freedom = int(used.sum()) - 1
    plain = float(chdtrc(freedom, statistic))
    p = max(plain, _turned(events, covered_s))
    return PhaseTest(seen, expected, exposure, statistic, freedom, plain, p)


def _turned(events: np.ndarray, covered_s: np.ndarray) -> float:
    """Turning a whole cycle keeps its clusters, and loses only their tie to the phase."""
    rate = events.sum(axis=1) / np.maximum(covered_s.sum(axis=1), 1e-9)
    residual = events - rate[:, None] * covered_s
    residual = residual[rate > 0]
    rows = np.add.reduceat(residual, np.arange(0, len(residual), -(-len(residual) // _MOST_ROWS)))
    bins, rng = rows.shape[1], np.random.default_rng(0)
    turns = (np.arange(bins)[:, None] + np.arange(bins)) % bins
    sums = np.zeros((_DRAWS, bins))
    for row in rows:
        sums += row[turns][rng.integers(bins, size=_DRAWS)]
    as_uneven = np.sum(sums**2, axis=1) >= np.sum(rows.sum(axis=0) ** 2) * (1 - 1e-9)
    return float((as_uneven.sum() + 1) / (_DRAWS + 1))
