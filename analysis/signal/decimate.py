"""Changing a rate by a simple ratio, so that a source can still be read anywhere."""

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .gaps import bridge, bridge_margin, has_gaps
from .overlap import Gain, Overlap
from .source import Source, cut
from .tapers import gaussian_edge
from .transforms import is_fast, padded

PASSBAND = 0.91
"""The share of the lower Nyquist frequency that resampling leaves untouched."""

_WORTHWHILE = 1.25
_LARGEST_STEP = 16
_LARGEST_NUMERATOR = 200
_REACH = 128  # output samples
_FADE = 8
_PAD = bridge_margin(_REACH, _FADE)
_EDGE_SIGMAS = 4.7  # 118 dB
_READ_SAMPLES = 1 << 17
_AUDIO_HZ = 16_000
_AUDIO_READ_SAMPLES = 1 << 18
_PHASE_TAPS, _KAISER_BETA = 16, 12.0  # 117 dB


def decimated(source: Source, keep_hz: float) -> Source:
    """`source` at a low rate that holds all below `keep_hz`.

    That is the very lowest if it is a simple fraction of the source's, or else a whole fraction.
    """
    while (room := PASSBAND * source.rate_hz / 2 / keep_hz) > _WORTHWHILE:
        simple = Fraction(min(room, _LARGEST_STEP)).limit_denominator(_LARGEST_NUMERATOR)
        # Transforms are fast only at lengths with small prime factors.
        terms = simple.numerator * simple.denominator
        exact = math.isclose(simple, room) and is_fast(terms)
        whole = max(filter(is_fast, range(1, int(min(room, _LARGEST_STEP)) + 1)))
        factor = simple if exact else Fraction(whole)
        if factor == 1:
            break
        source = _Decimated(source, factor.denominator, factor.numerator)
    return source


class Step(NamedTuple):
    """A change of rate, for a caller that does it together with a filter of its own."""

    source: Source
    up: int
    down: int
    reach: int
    gain: Gain


def last_step(source: Source) -> Step:
    """The one that made `source`, or else one that changes nothing."""
    if isinstance(source, _Decimated) and source.thinning == 1:
        return Step(source.source, source.up, source.down, _REACH, _low_pass)
    return Step(source, 1, 1, 0, lambda size: np.array(size, np.float32))


@dataclass(frozen=True)
class _Decimated:
    """It cuts the spectrum short, which on four rows at once takes half the time of soxr."""

    source: Source
    up: int
    down: int

    @property
    def rate_hz(self) -> float:
        return self.source.rate_hz * self.up / self.down

    @property
    def thinning(self) -> int:
        """At audio rates a short filter does most of the lowering, for less than a transform."""
        if self.source.rate_hz < _AUDIO_HZ or self.up > 1:
            return 1
        return next((n for n in range(self.down // 2, 2, -1) if not self.down % n), 1)

    def read(self, first: int, count: int) -> np.ndarray:
        samples = _AUDIO_READ_SAMPLES if self.thinning > 1 else _READ_SAMPLES
        longest = max(samples * self.up // self.down, 8 * _PAD) - 2 * _PAD
        size = math.ceil(count / math.ceil(count / longest)) if count else 1
        result = np.empty((len(self.source.read(0, 0)), count))
        for at, part in cut(0, count, size):
            self._read_into(result[:, at : at + part], first + at)
        return result

    def _read_into(self, result: np.ndarray, first: int) -> None:
        count = result.shape[1]
        # The window begins and ends where the two grids meet.
        inner, pad = (first // self.up, -(-(first + count) // self.up)), -(-_PAD // self.up)
        low, high = inner[0] - pad, inner[1] + pad
        data = self.source.read(low * self.down, (high - low) * self.down)
        skip = first - low * self.up
        missing = None
        if has_gaps(data):
            missing = np.isnan(data[:, np.arange(skip, skip + count) * self.down // self.up])
            if missing.all():
                result[:] = np.nan
                return
            for row in data:
                bridge(row, _FADE * self.down // self.up)
        step = self.thinning
        # The margins that only bridging needed are left out.
        overlap = Overlap.of(inner[1] - inner[0], _REACH + _FADE, self.up, self.down // step)
        data = data[:, (inner[0] - overlap.margin - low) * self.down :][:, : overlap.needed * step]
        levels = data[:, ::64].mean(axis=1, keepdims=True)  # single precision is for the signal
        centred = np.empty((len(data), overlap.length * step), np.float32)
        centred[:, data.shape[1] :] = 0
        np.subtract(data, levels, out=centred[:, : data.shape[1]])
        lowered = overlap.apply(_thinned(centred, step) if step > 1 else centred, _low_pass)
        np.add(lowered[:, first % self.up :][:, :count], levels, out=result)
        if missing is not None:
            result[missing] = np.nan


def oversampled(rows: np.ndarray, factor: int, margin: int) -> np.ndarray:
    """`rows` at `factor` times their rate, less `margin` samples at each end: 128 or more."""
    count = rows.shape[1] - 2 * margin
    overlap = Overlap.of(count, _REACH * factor, factor)
    rows = padded(rows[:, margin - _REACH :][:, : overlap.needed], overlap.length)
    return overlap.apply(rows, lambda size: _low_pass(size // factor) * factor)


def _thinned(rows: np.ndarray, step: int) -> np.ndarray:
    """Every `step`th sample, true up to half the new Nyquist frequency, except at the ends."""
    result = np.zeros((len(rows), rows.shape[1] // step), np.float32)
    count = result.shape[1] - _PHASE_TAPS
    for row, target in zip(rows, result, strict=True):
        inner = target[_PHASE_TAPS // 2 :][:count]
        for delay, part in enumerate(_phases(step) @ row.reshape(-1, step).T):
            inner += part[delay : delay + count]
    return result


@functools.cache
def _phases(step: int) -> np.ndarray:
    size = _PHASE_TAPS * step
    taps = np.sinc(np.arange(size) / step - _PHASE_TAPS / 2)
    taps *= np.kaiser(size + 1, _KAISER_BETA)[:-1]
    return (taps / taps.sum()).astype(np.float32).reshape(_PHASE_TAPS, step)


@functools.lru_cache(maxsize=16)
def _low_pass(size: int) -> np.ndarray:
    """A Gaussian edge from PASSBAND to the Nyquist frequency. It dies away within _REACH."""
    place = (1 + PASSBAND - 4 * np.fft.rfftfreq(size)) / (1 - PASSBAND)
    return (size * gaussian_edge(_EDGE_SIGMAS * place)).astype(np.float32)
