"""Smooth edges, and windows."""

import functools
import math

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


def gaussian_edge(sigmas: np.ndarray) -> np.ndarray:
    """The normal distribution function, within −150 dB."""
    return np.interp(sigmas, *_edge_table())


@functools.cache
def _edge_table() -> tuple[np.ndarray, np.ndarray]:
    sigmas = np.linspace(-9, 9, 18_001)
    return sigmas, np.array([math.erfc(x) / 2 for x in (-sigmas / math.sqrt(2)).tolist()])
