"""Statistics of directions, in degrees. The mean of 359° and 1° is 0°."""

import math

import numpy as np
from numpy.typing import ArrayLike


def difference(a_deg: ArrayLike, b_deg: ArrayLike) -> np.ndarray:
    """The shorter turn from b to a, from -180° up to 180°."""
    return (np.subtract(a_deg, b_deg) + 180.0) % 360 - 180


def compass(east: float, north: float) -> float:
    """Where a vector points, clockwise from north."""
    return math.degrees(math.atan2(east, north)) % 360


def mean(angles_deg: ArrayLike, weights: ArrayLike = 1.0) -> float:
    """The direction of the summed unit vectors, from 0° up to 360°."""
    return float(np.angle(np.sum(_units(angles_deg) * np.asarray(weights)), deg=True) + 360) % 360


def concentration(angles_deg: ArrayLike) -> float:
    """The length of the mean unit vector: 1 if all agree, near 0 if they point anywhere."""
    return float(abs(_units(angles_deg).mean()))


def median(angles_deg: ArrayLike) -> float:
    """The direction with the least summed distance to all the angles."""
    angles = np.asarray(angles_deg, float)
    trials = np.arange(360.0)
    near = trials[np.argmin([np.abs(difference(angles, trial)).sum() for trial in trials])]
    return float(near + np.median(difference(angles, near)) + 360) % 360


def inliers(angles_deg: ArrayLike, deviations: float, *, least_deg: float = 0.0) -> np.ndarray:
    """Which angles lie within so many median absolute deviations, or `least_deg`, of the median."""
    apart = np.abs(difference(angles_deg, median(angles_deg)))
    return apart <= max(deviations * float(np.median(apart)), least_deg)


def bootstrap_error(
    angles_deg: ArrayLike,
    groups: ArrayLike | None = None,
    *,
    weights: ArrayLike = 1.0,
    draws: int = 2000,
    seed: int = 0,
) -> float:
    """The standard error of the mean. Angles of one group share errors and are drawn together."""
    units = _units(angles_deg) * np.asarray(weights)
    labels = np.arange(len(units)) if groups is None else np.asarray(groups)
    member = np.unique(labels, return_inverse=True)[1]
    sums = np.bincount(member, np.real(units)) + 1j * np.bincount(member, np.imag(units))
    rng = np.random.default_rng(seed)
    totals = np.array([rng.choice(sums, len(sums)).sum() for _ in range(draws)])
    return float(np.std(np.angle(totals * units.sum().conjugate(), deg=True)))


def _units(angles_deg: ArrayLike) -> np.ndarray:
    return np.exp(1j * np.radians(np.asarray(angles_deg, float)))
