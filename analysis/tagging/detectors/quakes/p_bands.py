"""The motion around a P wave in one band, and the noise before it."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ....signal import fast_above, irfft, rfft
from ...frame import Tile

_NOISE_CYCLES, _LEAST_NOISE_S = 8, 6.0
_SETTLING_CYCLES = 2
_EARLY_S = 1.0  # a pick may be late by this much, so the noise ends sooner


class Around(NamedTuple):
    before: np.ndarray
    """Shape (4, samples)."""
    after: np.ndarray
    rate_hz: float


def around(tile: Tile, p_s: float, length_s: float, low_hz: float, high_hz: float) -> Around | None:
    """None if a gap leaves too little noise. The filter is causal: S cannot leak into P."""
    data, rate_hz = tile.waveform(2 * high_hz)
    wanted_s = max(_NOISE_CYCLES / low_hz, _LEAST_NOISE_S) + _EARLY_S
    leads_s = (wanted_s, wanted_s / 2, wanted_s / 4.2)
    lead_s = next((s for s in leads_s if s < p_s and tile.clear(p_s - s, p_s, 0)), None)
    if lead_s is None:
        return None
    first = max(round((p_s - lead_s - _SETTLING_CYCLES / low_hz) * rate_hz), 0)
    piece = data[:, first : math.ceil((p_s + length_s) * rate_hz) + 2].astype(float)
    # With both ends at zero, the microseism leaves no step to ring.
    piece -= np.linspace(piece[:, 0], piece[:, -1], piece.shape[1], axis=1)
    size = fast_above(piece.shape[1] + round(4 * rate_hz / low_hz))
    gain = causal_gain(size, low_hz / rate_hz, high_hz / rate_hz)
    piece = irfft(rfft(piece, size) * gain, size)
    noise, early, onset, stop = (
        max(round((p_s + s) * rate_hz) - first, 0) for s in (-lead_s, -_EARLY_S, 0, length_s)
    )
    stop = min(stop, data.shape[1] - first)
    if noise >= early or onset >= stop:
        return None
    return Around(piece[:, noise:early], piece[:, onset:stop], rate_hz)


@functools.lru_cache(maxsize=128)
def causal_gain(size: int, low: float, high: float) -> np.ndarray:
    """A Butterworth band for a real transform of `size` samples. Corners are cycles per sample."""
    tangent = 1j * np.tan(np.pi * np.minimum(np.fft.rfftfreq(size), 0.4999))
    lower, upper = (tangent / math.tan(math.pi * min(corner, 0.49)) for corner in (low, high))
    return lower**4 / _butterworth(lower) / _butterworth(upper)


def _butterworth(s: np.ndarray) -> np.ndarray:
    return (s**2 + 0.765 * s + 1) * (s**2 + 1.848 * s + 1)
