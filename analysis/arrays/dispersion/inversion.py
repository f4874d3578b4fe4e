"""The layered grounds whose dominant mode follows a measured curve."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import NamedTuple

import numpy as np

from ...base import listing, require, task, warn
from .bounds import Bounds, Range, read_bounds, search_bounds
from .layers import Layers
from .measured import MeasuredCurve, read_measured_curve
from .modes import Modes, rayleigh_modes, solve
from .search import Objective, evolve, explore, refit

_MOST_LAYERS = 12
_PICKS = 32
_CELLS = 4
_MOST_MODES = 300
# Residuals count by their square below the first share, and no more than the second.
_PRECISION, _OUTLIER = 0.01, 0.3
_LAYERING = 0.06
"""No ground is flat layers to better than this share, which adds to every pick's error."""
_POOR_FIT = 0.05
_MOST_CHOSEN = 4
_LEAST_GAIN = 0.15
"""More layers must lower the misfit by this share of it, or of the tolerance if that is more."""
_CONTRAST_COST = 0.15
"""The share of the tolerance that each factor of e between neighbouring layers' vp or vs costs."""
_RESOLVED_RATIO = 1.5
"""A depth is resolved if the vs of the models that fit differ by less than this."""
_PROBES = (1 / 1.6, 1.6, 2.5)


@dataclass(frozen=True, kw_only=True)
class InversionSettings:
    """What ground is searched for, and how hard. A range left out is taken from the curve.

    Attributes:
        layers: How many, with the half-space. By default the fewest that fit, up to four, or
            the rows of `bounds`.
        thickness_m: The least and most for any layer, in metres.
        vs_m_s: The least and most shear velocity, in m/s.
        poisson: The least and most Poisson's ratio.
        density_kg_m3: Of every layer, in kg/m³.
        bounds: A table of bounds for each layer.
        increasing: Allow no layer slower than the one above.
        tolerance_percent: A model fits if its misfit is no more than this above the best.
        searches: How many independent searches are made.
        generations: The most steps of each.
        seed: Of the random numbers.
    """

    layers: int | None = None
    thickness_m: Range | None = None
    vs_m_s: Range | None = None
    poisson: Range | None = None
    density_kg_m3: float = 2000.0
    bounds: str | os.PathLike[str] | None = None
    increasing: bool = False
    tolerance_percent: float = 0.5
    searches: int = 8
    generations: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        require(
            self.layers is None or 1 <= self.layers <= _MOST_LAYERS,
            f"--layers counts the half-space, and must be from 1 to {_MOST_LAYERS}.",
        )
        require(0 < self.tolerance_percent < 30, "--misfit-percent must be from 0 to 30.")
        require(
            min(self.searches, self.generations) > 0, "--searches and --generations start at 1."
        )
        require(self.seed >= 0, "--seed must not be negative.")


@dataclass(frozen=True, eq=False)
class Inversion:
    """The grounds that explain a curve.

    Attributes:
        curve: The picks that were fitted.
        layers: The best model. Only those that are `resolved` are measured.
        modes: Of the best model, at the curve's frequencies.
        fitting: Models that fit within the tolerance, the best first.
        misfits_percent: What the search minimised, for each of `fitting`.
        tried: How many models were tried.
    """

    curve: MeasuredCurve
    layers: Layers
    modes: Modes
    fitting: tuple[Layers, ...]
    misfits_percent: np.ndarray
    tried: int

    @property
    def residual_percent(self) -> np.ndarray:
        """The dominant mode against each pick; 100 where the model has no mode."""
        ratio = self.modes.dominant_velocity_m_s / self.curve.velocity_m_s
        return np.nan_to_num(100 * (ratio - 1), nan=100)

    def spread(self, name: str) -> np.ndarray:
        """The 5th and 95th percentiles of a field of `Layers`, shape (2, layers)."""
        values = [getattr(model, name) for model in self.fitting]
        return np.quantile(values, [0.05, 0.95], axis=0, method="nearest")

    @property
    def resolved_depth_m(self) -> float:
        """Half the longest wavelength, or less if the models that fit disagree from there up."""
        reach = (self.curve.velocity_m_s / self.curve.frequency_hz).max() / 2
        depths = np.linspace(0, reach, 401)[1:]
        vs = np.array([m.vs_m_s[np.searchsorted(m.top_m, depths) - 1] for m in self.fitting])
        ends = np.vstack([np.quantile(vs, [0.05, 0.95], axis=0), vs[0]])
        depth = depths[ends.max(axis=0) < _RESOLVED_RATIO * ends.min(axis=0)].max(initial=0)
        # Models disagree from a little above an interface, since each has it at its own depth.
        tops = self.layers.top_m
        return float(min(tops[(tops >= depth) & (tops < min(1.15 * depth, reach))], default=depth))

    @property
    def resolved(self) -> np.ndarray:
        """Whether each layer begins above `resolved_depth_m`."""
        return self.layers.top_m < self.resolved_depth_m


class _Trial(NamedTuple):
    """The searches with one number of layers."""

    bounds: Bounds
    objective: Objective
    runs: list[tuple[np.ndarray, float, int]]

    @property
    def misfit(self) -> float:
        return min(run[1] for run in self.runs)


def invert_dispersion(
    curve: MeasuredCurve | tuple[np.ndarray, np.ndarray] | str | os.PathLike[str],
    settings: InversionSettings | None = None,
) -> Inversion:
    """Search for the simplest layered ground that explains a dispersion curve.

    Args:
        curve: A curve, a folder or table that holds one, or (frequencies in Hz, velocities in m/s).
        settings: The number of layers, their bounds and the effort.

    Returns:
        The best layers, and every model that fits nearly as well.

    Raises:
        AmbiseisError: The curve cannot be read or has too few picks, or the bounds conflict.

    Examples:
        Without dispersion the ground is a half-space. At a Poisson's ratio of 0.25, its
        Rayleigh wave has 0.9194 of the shear velocity.

        >>> from ambiseis.analysis import InversionSettings, invert_dispersion
        >>> settings = InversionSettings(layers=1, poisson=(0.25, 0.25), searches=1)
        >>> found = invert_dispersion(([10, 20, 40], [183.9, 183.9, 183.9]), settings)
        >>> round(found.layers.vs_m_s[0])
        200
    """
    settings = settings or InversionSettings()
    if not isinstance(curve, MeasuredCurve):
        curve = MeasuredCurve(*curve) if isinstance(curve, tuple) else read_measured_curve(curve)
    # A mode beyond the image could not have been picked, however strong.
    fastest = curve.image.velocity_m_s.max() if curve.image else np.inf
    tolerance, tried = settings.tolerance_percent / 100, 0
    trials: list[_Trial] = []
    for count in _counts(curve, settings):
        bounds = search_bounds(
            curve,
            count,
            thickness_m=settings.thickness_m,
            vs_m_s=settings.vs_m_s,
            poisson=settings.poisson,
            density_kg_m3=settings.density_kg_m3,
            file=Path(settings.bounds) if settings.bounds else None,
            increasing=settings.increasing,
        )
        objective = _objective(curve, bounds, fastest, _CONTRAST_COST * tolerance)
        trials.append(_Trial(bounds, objective, _search(objective, bounds, settings)))
        tried += sum(run[2] for run in trials[-1].runs)
        # A fourth layer is slow to search for, and is kept for curves that three plainly miss.
        if trials[-1].misfit <= (2 * tolerance if count >= 3 else _LEAST_GAIN * tolerance):
            break
    least = min(trial.misfit for trial in trials)
    enough = least + _LEAST_GAIN * max(least, tolerance)
    simplest = next(trial for trial in trials if trial.misfit <= enough)
    points, misfits, steps = _spread(simplest, settings)
    bounds = simplest.bounds
    fitting = tuple(Layers(*bounds.ground(point)) for point in points)
    modes = rayleigh_modes(fitting[0], curve.frequency_hz, fastest_m_s=fastest)
    if misfits[0] > _POOR_FIT:
        warn(
            f"No model fits well: the best misses by {misfits[0]:.0%}. Try more --layers, wider "
            "bounds, more --searches, or a --band where the ridge is clear."
        )
    elif pressed := bounds.pressed(points[0]):
        warn(f"At a bound, so not fixed by the curve: {listing(pressed)}. Try wider bounds.")
    return Inversion(curve, fitting[0], modes, fitting, 100 * misfits, tried + steps)


def _counts(curve: MeasuredCurve, settings: InversionSettings) -> list[int]:
    """The numbers of layers to try, the fewest first."""
    given, picks = settings.layers, len(curve.frequency_hz)
    if not given and settings.bounds:
        given = len(read_bounds(Path(settings.bounds)))
    if not given:
        return list(range(1, min(_MOST_CHOSEN, (picks + 1) // 2) + 1))
    require(
        picks >= 2 * given - 1,
        f"{picks} picks cannot fix the {2 * given - 1} thicknesses and velocities of "
        f"{given} layers. Give more picks, or fewer --layers.",
    )
    return [given]


def misfit(modes: Modes, velocity_m_s: np.ndarray, weights: np.ndarray | None = None) -> float:
    """A robust relative distance from the picks to the dominant mode.

    A pick may take a weaker mode, at a price that grows with its weakness. Otherwise the misfit
    would leap whenever a jump between modes crossed a pick, where the two are equally strong.
    """
    distance = np.hypot(
        modes.velocity_m_s / velocity_m_s - 1, _OUTLIER * (1 - modes.relative_motion) ** 2
    )
    nearest = np.fmin.reduce(distance, axis=0, initial=_OUTLIER)
    mean = np.average(np.hypot(nearest, _PRECISION), weights=weights)
    return float(np.sqrt(max(mean**2 - _PRECISION**2, 0)))


def _objective(
    curve: MeasuredCurve, bounds: Bounds, fastest_m_s: float, contrast_cost: float
) -> Objective:
    # Thinned for speed, leaning to the low frequencies, where the deep layers show.
    every = curve.frequency_hz
    low, high = every[0], every[-1]
    wanted = (np.linspace(low, high, _PICKS) + np.geomspace(low, high, _PICKS)) / 2
    chosen = np.arange(len(every))
    if len(every) > _PICKS:
        places = (np.interp(wanted, every, chosen) + np.linspace(0, chosen[-1], _PICKS)) / 2
        chosen = np.unique(places.round().astype(int))
    frequency, velocity = every[chosen], curve.velocity_m_s[chosen]
    weights = None
    if curve.uncertainty_m_s is not None:
        weights = 1 / ((curve.uncertainty_m_s[chosen] / velocity) ** 2 + _LAYERING**2)

    def objective(point: np.ndarray) -> float:
        ground = bounds.ground(point)
        modes = 2 * frequency[-1] * np.sum(ground[0, :-1] / ground[2, :-1])
        if modes > _MOST_MODES:  # too slow to solve, and far deeper than the waves reach
            return _OUTLIER + np.log(modes / _MOST_MODES)
        missed = misfit(solve(ground, frequency, fastest_m_s, _CELLS), velocity, weights)
        return missed + contrast_cost * np.abs(np.diff(np.log(ground[1:3]))).sum()

    return objective


def _search(
    objective: Objective, bounds: Bounds, settings: InversionSettings
) -> list[tuple[np.ndarray, float, int]]:
    """Each search's best point, its misfit and the number of trials."""
    # A very thick layer has a mode near every pick, which is a wide trap for the search. So each
    # search has its own ceiling on thickness.
    corners = np.ones((settings.searches, bounds.free.sum()))
    corners[:, : bounds.free[0].sum()] = np.linspace(1, 0.7, settings.searches)[:, None]
    seeds = np.random.default_rng(settings.seed).spawn(settings.searches)
    stopped = Event()
    with (
        task("Searching", settings.searches * settings.generations) as advance,
        ThreadPoolExecutor(min(os.cpu_count() or 1, 4)) as pool,
    ):

        def carry_on() -> bool:
            advance(1)
            return not stopped.is_set()

        try:
            searches = [
                pool.submit(evolve, objective, corner, settings.generations, random, carry_on)
                for corner, random in zip(corners, seeds, strict=True)
            ]
            runs = [search.result() for search in searches]
        finally:
            stopped.set()  # so that Ctrl-C need not wait for the threads
    return runs


def _spread(trial: _Trial, settings: InversionSettings) -> tuple[np.ndarray, np.ndarray, int]:
    """Points that fit and their misfits, the best first, and how many more were tried."""
    bounds, probes = trial.bounds, []
    if bounds.free[1, -1]:
        # A walk seldom gets far along the half-space's trade-offs, so some start far along them.
        best, axis = min(trial.runs, key=lambda run: run[1])[0], int(bounds.free[:2].sum()) - 1
        low, high = bounds.limits[:, 1, -1]
        for value in np.clip(best[axis] + np.log(_PROBES) / np.log(high / low), 0, 1):
            probes.append(refit(trial.objective, best, axis, value, 4 * settings.generations))
    starts, values, _ = map(np.array, zip(*probes, *trial.runs, strict=True))
    random = np.random.default_rng(settings.seed).spawn(settings.searches + 1)[-1]
    tolerance = settings.tolerance_percent / 100
    points, misfits, steps = explore(trial.objective, starts, values, tolerance, random)
    return points, misfits, steps + sum(probe[2] for probe in probes)
