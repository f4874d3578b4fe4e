"""True peak and loudness through time, after ITU-R BS.1770."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...analysis.signal import Fir, in_order, oversampled
from ..sound import Blocks, with_margins

STEP = 64
"""Frames to each point of an envelope."""

_OVERSAMPLING = 4
# The standard's two biquads at 48 kHz: the head's shelf, then a high-pass.
_K_WEIGHTING = (
    ((1.5351248596, -2.6916961894, 1.1983928109), (1, -1.6906592932, 0.7324807742)),
    ((1.0, -2.0, 1.0), (1, -1.9900474548, 0.9900722504)),
)


class Envelope(NamedTuple):
    peak: np.ndarray
    """The highest true peak of any channel."""
    power: np.ndarray
    """K-weighted, summed over the channels."""
    rate_hz: float
    energy: np.ndarray
    """The mean square of all the channels, as they are."""


def measure(blocks: Blocks, rate_hz: int, weights: Sequence[float]) -> Envelope:
    k_filter = Fir.design(_k_weighting, rate_hz, rate_hz // 20)
    reach, counted = k_filter.reach, np.flatnonzero(weights)

    def work(padded: np.ndarray) -> np.ndarray:
        count = padded.shape[1] - 2 * reach
        starts = np.arange(0, count, STEP)
        fine = np.abs(oversampled(padded, _OVERSAMPLING, reach)).max(axis=0)
        own = np.abs(padded[:, reach:-reach]).max(axis=0)
        peak = np.maximum(
            np.maximum.reduceat(fine, _OVERSAMPLING * starts), np.maximum.reduceat(own, starts)
        )
        squares = k_filter.apply(padded[counted]) ** 2 * np.array(weights, "f4")[counted, None]
        sums = (rows.sum(axis=0) for rows in (squares, padded[:, reach:-reach] ** 2))
        return np.array([peak, *(np.add.reduceat(row, starts) / STEP for row in sums)])

    parts = in_order(work, with_margins(blocks, reach, 1024 * STEP))
    peak, power, energy = np.hstack(list(parts))
    return Envelope(peak, power, rate_hz / STEP, energy)


def loudness_lufs(power: np.ndarray, rate_hz: float) -> float:
    """Gated, integrated loudness of an envelope's power."""
    size = min(round(0.4 * rate_hz), len(power))
    totals = np.concatenate([[0], np.cumsum(power)])
    means = ((totals[size:] - totals[:-size]) / size)[:: max(size // 4, 1)]
    means = means[means > min(10 ** ((-70 + 0.691) / 10), means.max() / 2)]
    if not len(means):
        return -np.inf
    return float(10 * np.log10(means[means > means.mean() / 10].mean()) - 0.691)


def _k_weighting(frequency_hz: np.ndarray) -> np.ndarray:
    z = np.exp(2j * np.pi * np.minimum(frequency_hz, 24_000) / 48_000)
    return np.prod([np.abs(np.polyval(b, z) / np.polyval(a, z)) for b, a in _K_WEIGHTING], axis=0)
