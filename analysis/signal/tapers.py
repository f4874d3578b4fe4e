"""Raised-cosine edges and windows."""

import numpy as np


def raised_cosine(position: np.ndarray) -> np.ndarray:
    """0 up to position 0, and 1 from position 1 on."""
    return np.sin(np.pi / 2 * np.clip(position, 0, 1)) ** 2


def ramp(count: int) -> np.ndarray:
    """A raised cosine from just above 0 to just below 1."""
    return np.sin(np.pi / 2 * (np.arange(count) + 0.5) / max(count, 1)) ** 2


def flat_top(size: int, flank: int) -> np.ndarray:
    """1 between two ramps of `flank` samples, which is at most half the size."""
    rise = ramp(flank)
    return np.concatenate([rise, np.ones(size - 2 * flank), rise[::-1]])


def hann(size: int) -> np.ndarray:
    """The periodic window, whose overlapped copies add to a constant."""
    return np.hanning(size + 1)[:-1]


def inner_hann(size: int) -> np.ndarray:
    """The symmetric window without its zeros, so that every sample counts."""
    return np.hanning(size + 2)[1:-1]
