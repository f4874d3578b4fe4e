"""Lowering a source's rate by a whole factor."""

from dataclasses import dataclass

import numpy as np
import soxr

from .gaps import bridge, bridge_margin, has_gaps
from .source import Source, cut

PASSBAND = 0.91
"""The share of the lower Nyquist frequency that resampling leaves untouched."""

_LARGEST_STEP = 64
_REACH = 128  # output samples
_FADE = 8
_READ_SAMPLES = 1 << 19


def decimated(source: Source, keep_hz: float) -> Source:
    """`source` at the lowest whole fraction of its rate that holds all below `keep_hz`."""
    while (factor := int(min(PASSBAND * source.rate_hz / 2 / keep_hz, _LARGEST_STEP))) > 1:
        source = _Decimated(source, factor)
    return source


@dataclass(frozen=True)
class _Decimated:
    source: Source
    factor: int

    @property
    def rate_hz(self) -> float:
        return self.source.rate_hz / self.factor

    def read(self, first: int, count: int) -> np.ndarray:
        blocks = cut(first, first + count, _READ_SAMPLES // self.factor)
        return np.concatenate([self._read(*block) for block in blocks], axis=1)

    def _read(self, first: int, count: int) -> np.ndarray:
        pad = bridge_margin(_REACH, _FADE)
        data = self.source.read((first - pad) * self.factor, (count + 2 * pad) * self.factor)
        result = np.full((len(data), count), np.nan)
        for row, target in zip(data, result, strict=True):
            present = slice(None)
            if has_gaps(row):
                present = ~np.isnan(row[:: self.factor][pad : pad + count])
                if not present.any():
                    continue
                bridge(row, _FADE * self.factor)
            level = row.mean()  # soxr works in single precision
            lowered = soxr.resample((row - level).astype(np.float32), self.factor, 1)
            target[present] = lowered[pad : pad + count][present] + level
        return result
