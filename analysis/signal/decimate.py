"""Lowering a source's rate by a simple ratio, so that it can still be read anywhere."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import soxr

from .gaps import bridge, bridge_margin, has_gaps
from .source import Source, cut

PASSBAND = 0.91
"""The share of the lower Nyquist frequency that resampling leaves untouched."""

_WORTHWHILE = 1.25
_LARGEST_STEP = 64
_LARGEST_NUMERATOR = 200
_REACH = 128  # output samples
_FADE = 8
_READ_SAMPLES = 1 << 16  # a row then fits the processor's cache


def decimated(source: Source, keep_hz: float) -> Source:
    """`source` at a low rate that holds all below `keep_hz`.

    That is the very lowest if it is a simple fraction of the source's, or else a whole fraction.
    """
    while (room := PASSBAND * source.rate_hz / 2 / keep_hz) > _WORTHWHILE:
        simple = Fraction(min(room, _LARGEST_STEP)).limit_denominator(_LARGEST_NUMERATOR)
        factor = simple if math.isclose(simple, room) else Fraction(int(min(room, _LARGEST_STEP)))
        if factor == 1:
            break
        source = _Decimated(source, factor.denominator, factor.numerator)
    return source


@dataclass(frozen=True)
class _Decimated:
    source: Source
    up: int
    down: int

    @property
    def rate_hz(self) -> float:
        return self.source.rate_hz * self.up / self.down

    def read(self, first: int, count: int) -> np.ndarray:
        size = max(_READ_SAMPLES * self.up // self.down, 64 * _REACH)
        result = np.empty((len(self.source.read(0, 0)), count))
        for at, part in cut(0, count, size):
            self._read_into(result[:, at : at + part], first + at)
        return result

    def _read_into(self, result: np.ndarray, first: int) -> None:
        count, pad = result.shape[1], bridge_margin(_REACH, _FADE)
        # The window begins where the two grids meet.
        low, high = (first - pad) // self.up, -(-(first + count + pad) // self.up)
        data = self.source.read(low * self.down, (high - low) * self.down)
        skip = first - low * self.up
        for row, target in zip(data, result, strict=True):
            missing = None
            if has_gaps(row):
                missing = np.isnan(row[np.arange(skip, skip + count) * self.down // self.up])
                bridge(row, _FADE * self.down // self.up)
            if missing is None or not missing.all():
                level = row[::64].mean()  # soxr works in single precision
                centred = np.subtract(row, level, out=np.empty(len(row), np.float32))
                lowered = soxr.resample(centred, self.down, self.up)
                np.add(lowered[skip : skip + count], level, out=target, dtype=float)
            if missing is not None:
                target[missing] = np.nan
