"""Endless Gaussian noise of any spectrum, of which any window can be read."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import fft

from .field import Seed, add_clip

_HOP_S = 512.0


class RandomWaves:
    """Independent frames, half overlapping, under sine windows whose squares sum to one.

    `transfer` maps frequencies to the amplitude per √Hz that each independent noise gives each
    row, with shape (rows, noises, frequencies). Complex values shift the phase.
    """

    def __init__(
        self, transfer: Callable[[np.ndarray], np.ndarray], rate_hz: float, seed: Seed
    ) -> None:
        self._seed = seed
        self._hop = 2 ** round(np.log2(_HOP_S * rate_hz))
        size = 2 * self._hop
        gains = transfer(fft.rfftfreq(size, 1 / rate_hz)[1:]) * np.sqrt(size * rate_hz / 4)
        used = np.flatnonzero(gains.any(axis=(0, 1))).max(initial=0) + 1
        self._gains = gains[..., :used].astype(np.complex64)
        self._paths = np.argwhere(self._gains.any(axis=2))
        self._window = np.sin(np.pi * (np.arange(size) + 0.5) / size).astype(np.float32)
        # Consecutive windows overlap by a few frames.
        self._frame = lru_cache(maxsize=4)(self._make_frame)

    def add_to(self, field: np.ndarray, first: int) -> None:
        last = first + field.shape[1] - 1
        for index in range(first // self._hop - 1, last // self._hop + 1):
            add_clip(field, first, self._frame(index), index * self._hop)

    def _make_frame(self, index: int) -> np.ndarray:
        rows, noises, used = self._gains.shape
        # Frames before the record have negative numbers, which a seed may not hold.
        rng = np.random.default_rng((*self._seed, index % 2**32))
        white = rng.standard_normal((noises, 2 * used), dtype=np.float32).view(np.complex64)
        spectrum = np.zeros((rows, self._hop + 1), np.complex64)
        for row, noise in self._paths:
            spectrum[row, 1 : used + 1] += self._gains[row, noise] * white[noise]
        return np.asarray(fft.irfft(spectrum)) * self._window
