"""Where a transient came from: the three locators of Romeyn et al. (2021).

Positions are metres east and north of the array's centre.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .location_fit import Fit, Gather, offsets, plane_offsets, refine

Locator = Literal["resort", "azimuth", "matched"]
ORMSBY_HZ = (10.0, 15.0, 30.0, 45.0)
FASTEST_M_S, SLOWEST_M_S = 2000.0, 150.0
SOUND_M_S = (305.0, 355.0)  # in air from -40 to +40 °C
_BEARINGS = np.radians(np.arange(0.0, 360.0, 2.0))
_MAP_APERTURES, _MAP_CELLS = 3.5, 71


@dataclass(frozen=True)
class SourceMap:
    east_m: np.ndarray
    north_m: np.ndarray
    score: np.ndarray
    """Shape (north, east), from 0 to 1 at the likeliest cell."""


def locate(
    gather: Gather, locator: Locator, velocity_m_s: float | None = None
) -> tuple[Fit, SourceMap]:
    """The best source, refined between the cells of the locator's map."""
    axis = np.linspace(-1, 1, _MAP_CELLS) * _MAP_APERTURES * gather.aperture_m
    cells = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    distances = offsets(gather.positions_m, cells)
    scan = azimuth_scan(gather)
    bearing = float(_BEARINGS[scan.argmax()])
    far = 2 * gather.aperture_m * np.array([np.sin(bearing), np.cos(bearing)])
    if locator == "azimuth":
        score = np.interp(np.arctan2(*cells.T), _BEARINGS, scan, period=2 * np.pi)
        fit = refine(gather, [far], plane=True)
    else:
        starts = [far, *_near_starts(gather)]
        if locator == "resort":
            score = -resorted_delay(gather, distances)
        else:
            slowness = 1 / velocity_m_s if velocity_m_s else refine(gather, starts).slowness_s_m
            score = matched_field(gather, distances, slowness, gather.strongest(16))
        # Sums of delays are rough, and nearly as low opposite the source as toward it.
        best = cells[np.argsort(-score)[:6]]
        starts = [*best, *-best[:1], *starts]
        fit = refine(gather, starts)
        if fit.coherence < 0.6:
            # Sound is aliased between geophones, and a free fit may settle on an alias.
            air = refine(replace(gather, velocity_m_s=SOUND_M_S), starts)
            fit = air if air.coherence > 0.9 * fit.coherence else fit
    score = (score - score.min()) / (np.ptp(score) or 1)
    return fit, SourceMap(axis, axis, score.reshape(_MAP_CELLS, _MAP_CELLS))


def pair_delays(gather: Gather) -> np.ndarray:
    """Seconds by which geophone j lags geophone i in the Ormsby band, shape (i, j)."""
    passed = np.interp(gather.frequency_hz, ORMSBY_HZ, [0, 1, 1, 0])
    band = passed > 0 if passed.any() else np.ones(len(passed), bool)
    spectra = gather.spectra[:, band] * (passed[band] if passed.any() else 1)
    frequency = gather.frequency_hz[band]
    reach_s = min(gather.aperture_m / SLOWEST_M_S, gather.duration_s / 2)
    lags = np.arange(-reach_s, reach_s, 1 / (12 * frequency[-1]))
    turn = np.exp(2j * np.pi * np.outer(frequency, lags)).astype(np.complex64)
    spectra = spectra.astype(np.complex64)
    return np.array([lags[((row.conj() * spectra) @ turn).real.argmax(axis=1)] for row in spectra])


def resorted_delay(gather: Gather, distances_m: np.ndarray) -> np.ndarray:
    """For each trial source, the summed delay between neighbours in order of offset."""
    order = np.argsort(distances_m, axis=1)
    steps_m = np.diff(np.take_along_axis(distances_m, order, axis=1), axis=1)
    delays = pair_delays(gather)[order[:, :-1], order[:, 1:]]
    return np.abs(delays - steps_m / FASTEST_M_S).sum(axis=1)


def azimuth_scan(gather: Gather) -> np.ndarray:
    """Plane-wave power by bearing, at the best velocity for each frequency."""
    return _best_power(gather, plane_offsets(gather.positions_m, _BEARINGS), gather.strongest(8))


def matched_field(
    gather: Gather, distances_m: np.ndarray, slowness_s_m: float | np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """Phase-only power of a point source at each trial, for one slowness or one per frequency."""
    wavenumber = 2 * np.pi * gather.frequency_hz * slowness_s_m
    power = np.zeros(len(distances_m))
    for column in columns:
        phase = (wavenumber[column] * distances_m).astype(np.float32)
        power += np.abs((np.cos(phase) + 1j * np.sin(phase)) @ gather.phases[:, column]) ** 2
    return power


def _near_starts(gather: Gather) -> np.ndarray:
    """The likeliest places in and beside the array, where the map's cells are too coarse."""
    axis = np.linspace(-0.8, 0.8, 33) * gather.aperture_m
    cells = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    power = _best_power(gather, offsets(gather.positions_m, cells), gather.strongest(12)[:5])
    starts = cells[np.argsort(-power)[:3]]
    # Sound is slow, so its short waves need a finer grid, but only one velocity.
    axis = np.linspace(-1, 1, 81) * gather.aperture_m
    cells = np.stack(np.meshgrid(axis, axis), axis=-1).reshape(-1, 2)
    distances, long_waves = offsets(gather.positions_m, cells), gather.strongest(24)[:8]
    power = matched_field(gather, distances, 2 / sum(SOUND_M_S), long_waves)
    return np.vstack([starts, cells[power.argmax()]])


def _best_power(gather: Gather, offsets_m: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Phase-only power for each row of offsets, at the best velocity for each frequency."""
    power = np.zeros(len(offsets_m))
    for column in columns:
        wavenumber = gather.wavenumbers(column, per_lobe=1.5).astype(np.float32)
        phase = wavenumber[:, None, None] * offsets_m.astype(np.float32)
        beams = (np.cos(phase) + 1j * np.sin(phase)) @ gather.phases[:, column].astype(np.complex64)
        power += (np.abs(beams) ** 2).max(axis=0)
    return power
