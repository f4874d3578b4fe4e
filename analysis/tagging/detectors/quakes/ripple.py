"""Spectral bands that hold through an event, and the firing delay that would make them.

Charges fired τ apart add in phase at multiples of 1/τ, in P, S and coda alike. The logarithm of
the spectrum is then a comb, the sum of cos(2πkfτ)/k, whose sharp teeth a resonant site lacks.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....signal import inner_hann, rfft

FRAME_S = 2.0
_LONGEST_DELAY_S = 0.5
_FEWEST_BANDS = 1.5  # across the band, which sets the shortest delay
_FEWEST_BINS, _SMOOTH_TERMS = 24, 6  # the smooth curve would take up most of fewer bins
_FADING_CYCLES = 6.0
_AS_BEFORE = 0.5  # a correlation that chance seldom gives


class Banding(NamedTuple):
    held_db: float
    """RMS of the bands that the early and the late spectrum share."""
    delay_s: float | None = None
    depth_db: float = 0.0
    """Amplitude of the best comb, in the part where it is weaker."""
    significance: float = 0.0
    """Correlation with that comb, times the root of the bandwidth: narrow bands fit anything."""
    held_significance: float = 0.0
    """Likewise of the two spectra with each other: those of a short event are rough by chance."""


def spectrum(rows: np.ndarray, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Hertz and mean power density over the rows, on one grid whatever their length."""
    size = round(FRAME_S * rate_hz)
    length = min(size, rows.shape[1])
    frames = sliding_window_view(rows, length, axis=1)[:, :: max(length // 4, 1)]
    taper = inner_hann(length)
    power = np.abs(rfft(frames * taper, 2 * size)) ** 2
    return np.fft.rfftfreq(2 * size, 1 / rate_hz), power.mean(axis=(0, 1)) / (
        taper**2
    ).sum() + 1e-300


def banding(hz: np.ndarray, early: np.ndarray, late: np.ndarray, noise: np.ndarray) -> Banding:
    """From power spectra, over a band in which the event stands above the usual `noise`."""
    if len(hz) < _FEWEST_BINS:
        return Banding(0.0)
    # Source, path and instrument shape the spectrum smoothly.
    smooth = np.linalg.qr(np.vander(np.sqrt(hz / hz[-1]), _SMOOTH_TERMS))[0]

    def rough(curves: np.ndarray) -> np.ndarray:
        return curves - curves @ smooth @ smooth.T

    bands = rough(10 * np.log10([early, late]))
    # Bands that the noise has too are the site's or a machine's, and not the source's.
    before = rough(10 * np.log10(noise))
    alike = bands @ before / (np.linalg.norm(bands, axis=1) * np.linalg.norm(before) + 1e-9)
    if alike.min() > _AS_BEFORE:
        bands -= np.outer(bands @ before, before) / (before @ before)
    held_db = math.sqrt(max(np.mean(bands[0] * bands[1]), 0))
    width_hz = float(hz[-1] - hz[0])
    held = float(
        bands[0] @ bands[1] / (np.linalg.norm(bands, axis=1).prod() + 1e-9) * width_hz**0.5
    )
    delays_s = np.geomspace(_FEWEST_BANDS / width_hz, _LONGEST_DELAY_S, 300)
    combs = rough(_combs(delays_s, hz))
    shares = bands @ combs.T / np.linalg.norm(combs, axis=1)
    best = int(shares.sum(axis=0).argmax())
    if best in (0, len(delays_s) - 1):
        return Banding(held_db, held_significance=held)
    fit = (shares[:, best] / (np.linalg.norm(bands, axis=1) + 1e-9)).min()
    depth_db = shares[:, best].min() * math.sqrt(2 / len(hz))
    return Banding(
        held_db, float(delays_s[best]), float(depth_db), float(fit * width_hz**0.5), held
    )


def _combs(delays_s: np.ndarray, hz: np.ndarray) -> np.ndarray:
    """Teeth are blunted by the frame's resolution, and fade as firing errors grow to a cycle."""
    cycles = np.outer(delays_s, hz).astype(np.float32)
    combs = np.zeros_like(cycles)
    for k in (1, 2, 3):
        blunting = np.exp(-((2 * k * delays_s[:, None] / FRAME_S) ** 2))
        combs += np.cos(2 * np.pi * k * cycles) * blunting / k
    return combs / (1 + (cycles / _FADING_CYCLES) ** 2)
