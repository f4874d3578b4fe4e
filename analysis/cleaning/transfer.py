"""From cross-spectra to the filters that predict the vertical's noise, and to the tilt."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d

from .settings import EDGE, CleanSettings, compliance_limit_hz
from .spectra import H1, H2, DaySpectra, P, Z

LOWEST_HZ = 0.001
_SMOOTHING = np.array([1, 2, 2, 2, 1]) / 8
_LOOKS = 2.5  # independent estimates that one window gives after smoothing
_CHANCE = 0.05
_TILT_BAND_HZ = (0.005, 0.035)
_DEEPEST_M = 6000.0


class Transfer(NamedTuple):
    frequency_hz: np.ndarray
    gains: np.ndarray
    """Shape (4, f): the noise on the vertical per unit of p, z (none), h1 and h2."""
    compliance_limit_hz: float


class Tilt(NamedTuple):
    direction_deg: float
    """Toward which the sensor's top leans."""
    coherence: float


def transfer(spectra: DaySpectra, depth_m: float | None, settings: CleanSettings) -> Transfer:
    """Remove h1, then h2 conditioned on h1, then pressure conditioned on both."""
    hz = spectra.frequency_hz
    cross = _smoothed(spectra.cross.astype(complex))
    floor = 1e-6 * np.einsum("iif->if", cross).real  # a channel recorded twice adds nothing
    recipe = np.eye(4, dtype=complex)[:, :, None] * np.ones(len(hz))
    gains = np.zeros((4, len(hz)), complex)
    by_chance = 1 - _CHANCE ** (1 / (_LOOKS * spectra.windows - 3))
    limit_hz = 0.0
    for row in (H1, H2, P):
        power = cross[row, row].real
        share = cross[:, row] / np.where(power > floor[row], power, np.inf)
        coherence = np.abs(share[Z]) ** 2 * power / np.maximum(cross[Z, Z].real, 1e-300)
        weight = _smoothed(np.clip(2 * _smoothed(coherence) / by_chance - 1, 0, 1))
        if row == P and spectra.used[P]:
            known = depth_m is not None
            limit_hz = compliance_limit_hz(depth_m) if known else _notch(hz, coherence, settings)
        weight *= _below(hz, limit_hz if row == P else settings.limit_hz(depth_m))
        gains += weight * share[Z] * recipe[row]
        recipe = recipe - share[:, None] * recipe[row]
        cross = cross - share[:, None] * cross[row]
    return Transfer(hz, gains * passband(hz), limit_hz)


def passband(hz: np.ndarray) -> np.ndarray:
    """Leaves out tides and drift."""
    return np.sin(np.pi / 2 * np.clip(hz / LOWEST_HZ - 1, 0, 1)) ** 2


def tilt(spectra: DaySpectra, to_ground: np.ndarray) -> Tilt | None:
    """The azimuth of greatest coherence, if that is beyond chance.

    `to_ground` turns p, z, h1 and h2 into pressure, north, east and up.
    """
    hz = spectra.frequency_hz
    inside = (hz >= _TILT_BAND_HZ[0]) & (hz <= _TILT_BAND_HZ[1])
    if not (spectra.used[H1] and spectra.used[H2] and inside.any()):
        return None
    cross = np.einsum("ai,ijf,bj->abf", to_ground, spectra.cross[..., inside], to_ground)
    angles = np.radians(np.arange(0, 180, 0.5))
    axes = np.array([np.cos(angles), np.sin(angles)])
    shared = np.einsum("ia,if->af", axes, cross[1:3, 3])
    power = np.einsum("ia,ijf,ja->af", axes, cross[1:3, 1:3].real, axes)
    coherency = shared / np.sqrt(np.maximum(power * cross[3, 3].real, 1e-300))
    coherence = np.mean(np.abs(coherency) ** 2, axis=1)
    best = int(np.argmax(coherence))
    if coherence[best] < 2.5 / spectra.windows:
        return None
    # A vertical that leans toward a direction picks up motion that way in phase.
    turn = 180 if coherency[best].real.sum() < 0 else 0
    return Tilt(best / 2 + turn, float(coherence[best]))


def _notch(hz: np.ndarray, coherence: np.ndarray, settings: CleanSettings) -> float:
    """With no depth: where the ocean waves' coherence ends, short of the microseism's."""
    width = max(round(0.002 / hz[1]), 1)
    broad = convolve1d(coherence, np.ones(width) / width, mode="nearest")
    ended = hz[(hz >= compliance_limit_hz(_DEEPEST_M)) & (broad < 0.3)]
    return float(ended.min(initial=settings.tilt_limit_hz))


def _below(hz: np.ndarray, limit_hz: float) -> np.ndarray:
    if not limit_hz:
        return np.zeros(len(hz))
    return np.sin(np.pi / 2 * np.clip((1 + EDGE - hz / limit_hz) / (2 * EDGE), 0, 1)) ** 2


def _smoothed(values: np.ndarray) -> np.ndarray:
    return convolve1d(values, _SMOOTHING, axis=-1, mode="nearest")
