"""Filters of finite reach, designed from a frequency response and applied by FFT."""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .overlap import Overlap
from .tapers import gaussian_edge, ramp
from .transforms import amplitudes, fast_above, irfft, padded

LONGEST_REACH = 1 << 19
_SETTLING = 0.66  # a Gaussian edge of width σ has died away after this many 1/σ
_SHOULDER = 1.3  # widths from an edge's middle to where it costs 0.9 dB


@dataclass(frozen=True)
class Band:
    """Flat from `low_hz` to `high_hz`, with Gaussian edges outside. None leaves a side open."""

    low_hz: float | None = None
    high_hz: float | None = None

    def gain(self, frequency_hz: np.ndarray) -> np.ndarray:
        below, above = self._edge_widths()
        gain = np.ones(len(frequency_hz))
        if self.low_hz:
            gain *= gaussian_edge((frequency_hz - self.low_hz) / below + _SHOULDER)
        if self.high_hz:
            gain *= gaussian_edge((self.high_hz - frequency_hz) / above + _SHOULDER)
        return gain

    @property
    def reach_s(self) -> float:
        """How far the filter's response extends to each side."""
        return _SETTLING / min(self._edge_widths())

    @property
    def stop_hz(self) -> float:
        """Where the upper edge has fallen by 100 dB."""
        return (self.high_hz or np.inf) + (_SHOULDER + 4.3) * self._edge_widths()[1]

    def _edge_widths(self) -> tuple[float, float]:
        high = self.high_hz or np.inf
        width = high - (self.low_hz or 0)
        return min(self.low_hz or np.inf, width / 2) / 10, width / 20


class Fir:
    """One filter per row, centred so that it delays nothing."""

    def __init__(self, taps: np.ndarray) -> None:
        self.taps = np.atleast_2d(taps)
        self.reach = self.taps.shape[-1] // 2
        self.gain = functools.lru_cache(maxsize=3)(self._gain)
        """As `Overlap` takes it, for samples of a given precision."""

    @classmethod
    def design(
        cls,
        response: Callable[[np.ndarray], np.ndarray],
        rate_hz: float,
        reach: int,
        *,
        block_offset: bool = False,
    ) -> "Fir":
        """Sample `response`, a function of hertz, and cut its impulse response to ±`reach`."""
        size = fast_above(4 * reach + 4)
        impulse = np.atleast_2d(irfft(response(np.fft.rfftfreq(size, 1 / rate_hz)), size))
        edge = ramp(reach // 4)
        window = np.concatenate([edge, np.ones(2 * (reach - len(edge)) + 1), edge[::-1]])
        taps = np.roll(impulse, reach, axis=-1)[:, : 2 * reach + 1] * window
        if block_offset:
            bell = np.blackman(2 * reach + 1)
            taps -= taps.sum(axis=-1, keepdims=True) * bell / bell.sum()
        return cls(taps)

    @property
    def block_size(self) -> int:
        """The length of output for which `apply` is most efficient."""
        octave = max(1 << 18, 1 << (7 * self.reach).bit_length())
        # Strides of a power of two collide in the processor's cache, and take half as long again.
        return octave // 2048 * 2025 - 2 * self.reach

    def apply(self, data: np.ndarray, mix: np.ndarray | None = None) -> np.ndarray:
        """Filter rows padded by `reach` on each side, and return them without the padding.

        `mix` combines the filtered rows; its imaginary part advances phase by 90°.
        """
        overlap = Overlap.of(data.shape[-1] - 2 * self.reach, self.reach)
        rows = padded(data, overlap.length)
        return overlap.apply(rows, lambda size: self.gain(size, data.dtype), mix)

    def _gain(self, size: int, precision: np.dtype) -> np.ndarray:
        centred = np.roll(padded(self.taps, size), -self.reach, axis=-1)
        return (amplitudes(centred) * size**2).astype(np.promote_types(precision, np.complex64))


def power_of(values: np.ndarray) -> np.ndarray:
    power = np.abs(values)
    power *= power
    return power
