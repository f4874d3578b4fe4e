"""Bearings of P waves, after Franek et al. (2017).

P comes from below, so the ground moves up and away from the source together.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...base import require, track
from ...records import Record
from .measurement import (
    Measurement,
    Motion,
    OrientSettings,
    Ray,
    amplitude_ratio,
    analytic_band,
    polarise,
)


class _Band(NamedTuple):
    hz: tuple[float, float]
    window_s: float


_REGIONAL = (_Band((2.0, 6.0), 1.5), _Band((0.5, 2.0), 4.0))
# On both sides of the microseism, and in it for the largest earthquakes.
_DISTANT = (_Band((0.5, 2.0), 5.0), _Band((0.1, 0.5), 12.0), _Band((0.03, 0.1), 30.0))
_REGIONAL_DEG = 15
_FARTHEST_DEG = 100  # beyond, the core hides P, and what passes through it arrives too steeply
_NOISE_WINDOWS = 5
LONGEST_DELAY_S = 900.0


def suits(ray: Ray, settings: OrientSettings) -> bool:
    if ray.distance_deg < _REGIONAL_DEG:
        # From nearly overhead, a small error of the epicentre is a large one of bearing.
        return ray.distance_deg > 0.1
    return ray.distance_deg <= _FARTHEST_DEG and settings.large_enough(ray.quake)


def needs(settings: OrientSettings) -> str:
    return (
        f"0.1° to {_REGIONAL_DEG}° away, or within {_FARTHEST_DEG}° and of magnitude "
        f"{settings.min_magnitude:g} or more"
    )


def measure(record: Record, rays: Sequence[Ray]) -> Iterator[Measurement]:
    """A measurement for each earthquake and band that was recorded whole."""
    from obspy.taup import TauPyModel

    top_hz = 0.45 * record.rate_hz
    motions = {
        band.hz: Motion(record, band.hz[0] / 2, min(1.5 * band.hz[1], top_hz))
        for band in _REGIONAL + _DISTANT
        if band.hz[1] <= top_hz
    }
    require(motions, f"{record.station} is sampled too slowly for P waves. Use --waves rayleigh.")
    model = TauPyModel("iasp91")
    for ray in track(rays, "P waves", len(rays)):
        depth_km = 10 if ray.quake.depth_km is None else max(ray.quake.depth_km, 0)
        arrivals = model.get_travel_times(depth_km, ray.distance_deg, ["p", "P", "Pdiff"])
        for band in _REGIONAL if ray.distance_deg < _REGIONAL_DEG else _DISTANT:
            if arrivals and band.hz in motions:
                yield from _onset(motions[band.hz], ray, band, min(a.time for a in arrivals))


def _onset(motion: Motion, ray: Ray, band: _Band, travel_s: float) -> Iterator[Measurement]:
    due = ray.quake.time + travel_s
    # S trails P by 0.7 of its travel time: neither the search nor the window may reach it.
    slack_s, length_s = min(0.25 * travel_s, 10), min(band.window_s, 0.4 * travel_s)
    noise_s, settling_s = _NOISE_WINDOWS * band.window_s, 3 / band.hz[0]
    times, data, whole = motion.read(
        due - slack_s - noise_s - settling_s, due + slack_s + length_s + settling_s
    )
    signal = analytic_band(data, motion.rate_hz, band.hz)
    power = np.abs(signal[2]) ** 2
    length = max(round(length_s * motion.rate_hz), 2)
    starts = np.flatnonzero(np.abs(times - due) <= slack_s)
    quiet = whole & (times < due - slack_s) & (times >= due - slack_s - noise_s)
    if not len(starts) or not whole[starts[0] : starts[-1] + length].all():
        return
    # The first window with half the greatest energy: later ones hold more scattered waves.
    energy = np.convolve(power, np.ones(length), "valid")[starts]
    first = starts[np.argmax(energy >= energy.max() / 2)]
    window = slice(first, first + length)
    apparent, correlation = polarise(-np.real(signal[2, window]), np.real(signal[:2, window]))
    snr = amplitude_ratio(power[window], power[quiet]) if quiet.sum() >= length else None
    yield Measurement(ray.quake.time, "p", band.hz, ray.bearing_deg, apparent, correlation, snr)
