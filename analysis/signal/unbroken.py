"""Lowering and filtering in one transform, which a stretch without gaps allows."""

import functools
import math

import numpy as np

from .decimate import last_step
from .fir import Fir
from .gaps import has_gaps
from .overlap import Gain, Overlap
from .source import Source, cut

_READ_SAMPLES = 1 << 16


class Unbroken:
    """`fir` and `mix` on `source`, less `offsets` or else its own level, in single precision."""

    def __init__(
        self, source: Source, fir: Fir, mix: np.ndarray, offsets: np.ndarray | None
    ) -> None:
        self._step, self._fir, self._mix = last_step(source), fir, mix
        self._offsets = None if offsets is None else offsets[:, None]
        self._gain = functools.lru_cache(maxsize=3)(functools.partial(_both, fir, self._step.gain))
        self.block_size = fir.block_size - 2 * (self._step.reach + 2 * self._step.up)

    def read(self, first: int, count: int, guard: int) -> np.ndarray | None:
        """None if a gap lies within `guard` samples, or within the filter's reach."""
        source, up, down, reach, _ = self._step
        low, high = first // up, math.ceil((first + count) / up)
        overlap = Overlap.of(high - low, self._fir.reach + reach, up, down)
        more = max(math.ceil(guard / up) + 1 - overlap.margin, 0) * down
        start, needed = (low - overlap.margin) * down - more, overlap.needed + 2 * more
        rows = np.empty((self._mix.shape[1], overlap.length + 2 * more), np.float32)
        levels = self._offsets
        for at, size in cut(0, needed, _READ_SAMPLES):
            data = source.read(start + at, size)
            levels = data[:, ::64].mean(axis=1, keepdims=True) if levels is None else levels
            if has_gaps(np.subtract(data, levels, out=rows[:, at : at + size])):
                return None
        rows[:, needed:] = 0
        result = overlap.apply(rows[:, more : more + overlap.length], self._gain, self._mix)
        return result[:, first - low * up :][:, :count]


def _both(fir: Fir, lowering: Gain, size: int) -> np.ndarray:
    """Not a method: its cache would make a cycle, and keep the source's memory after its use."""
    return fir.gain(size, np.dtype("f4")) * (lowering(size) / size)
