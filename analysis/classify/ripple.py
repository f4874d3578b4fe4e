"""Spectral bands that hold through an event, and the firing delay that would make them.

Charges fired τ apart add in phase at multiples of 1/τ, in P, S and coda alike. The logarithm of
the spectrum then ripples as cos 2πfτ, and the cepstrum peaks at τ.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

FRAME_S = 2.0
_LONGEST_DELAY_S = 0.5
_FEWEST_BANDS = 1.5


class Banding(NamedTuple):
    persistence: float
    """Correlation between the early and the late spectrum, without their smooth shapes."""
    delay_s: float | None = None
    depth_db: float = 0.0
    """Amplitude of the ripple at that delay, in the part where it is weaker."""
    fit: float = 0.0
    """Correlation of the bands with that ripple, in the part where it is poorer."""


def spectrum(rows: np.ndarray, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Hertz and mean power density over the rows, on one grid whatever their length."""
    size = round(FRAME_S * rate_hz)
    length = min(size, rows.shape[1])
    frames = sliding_window_view(rows, length, axis=1)[:, :: max(length // 4, 1)]
    taper = np.hanning(length + 2)[1:-1]
    power = np.abs(np.asarray(fft.rfft(frames * taper, 2 * size))) ** 2
    return fft.rfftfreq(2 * size, 1 / rate_hz), power.mean(axis=(0, 1)) / (taper**2).sum() + 1e-300


def banding(hz: np.ndarray, early: np.ndarray, late: np.ndarray) -> Banding:
    """From two power spectra, over a band in which the event stands above the noise."""
    if len(hz) < 24:
        return Banding(0.0)
    # Source, path and instrument shape the spectrum smoothly.
    smooth = np.linalg.qr(np.vander(np.sqrt(hz / hz[-1]), 4))[0]

    def rough(curves: np.ndarray) -> np.ndarray:
        return curves - curves @ smooth @ smooth.T

    bands = rough(10 * np.log10([early, late]))
    sizes = np.linalg.norm(bands, axis=1) + 1e-9
    persistence = float(bands[0] @ bands[1] / sizes.prod())
    delays_s = np.geomspace(_FEWEST_BANDS / (hz[-1] - hz[0]), _LONGEST_DELAY_S, 400)
    ripples = rough(np.cos(2 * np.pi * np.outer(delays_s, hz)))
    norms = np.linalg.norm(ripples, axis=1)
    shares = bands @ ripples.T / norms
    best = int(shares.sum(axis=0).argmax())
    if best in (0, len(delays_s) - 1):
        return Banding(persistence)
    depth_db, fit = shares[:, best].min() / norms[best], (shares[:, best] / sizes).min()
    return Banding(persistence, float(delays_s[best]), float(depth_db), float(fit))
