"""Withholding the correction wherever and whenever it would add noise."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..signal.fir import irfft, rfft

HOP_S = 128.0
HOPS_PER_FRAME = 4
_WORST = 1.3  # the gain in power at which nothing is subtracted
_BANDWIDTH = 0.2
_LEAST_BINS = 2


def guarded(vertical: np.ndarray, noise: np.ndarray, hop: int) -> np.ndarray:
    """The predicted `noise`, less the parts of it that `vertical` does not hold.

    A glitch on another channel predicts noise that is not there, so subtracting it would raise
    the power. The length is a multiple of `hop`; one frame at each end is not valid.
    """
    size = HOPS_PER_FRAME * hop
    window = np.hanning(size + 1)[:-1]
    frames = sliding_window_view(np.array([vertical, noise]), size, axis=1)[:, ::hop]
    before, predicted = rfft(frames * window)
    bins = np.arange(before.shape[1])
    reach = np.maximum(_BANDWIDTH * bins, _LEAST_BINS)
    near = (np.abs(bins[:, None] - bins) <= reach).astype(float)
    old, new = (np.abs(part) ** 2 @ near for part in (before, before - predicted))
    gain = np.clip((_WORST - new / np.maximum(old, 1e-300)) / (_WORST - 1), 0, 1)
    kept = irfft(predicted * gain, size) * (window * hop / np.sum(window**2))
    result = np.zeros((len(noise) // hop, hop))
    for number in range(HOPS_PER_FRAME):
        result[number : number + len(kept)] += kept[:, number * hop : (number + 1) * hop]
    return result.ravel()
