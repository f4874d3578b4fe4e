"""Filtering by overlap-save, with a change of rate if the spectrum is cut short.

A transform of a few thousand samples takes half as long a sample as one of many, so a filter of
short reach works in many frames.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .transforms import LANES, amplitudes, fast_above, irfft

_MARGINS = 16  # in a frame
_SHORTEST = 2048  # samples out
_CACHED = 1 << 15  # samples of a row at a time: four rows then fit the processor's cache

Gain = Callable[[int], np.ndarray]
"""For frames of this many samples out: the response at their bins, times that number."""


class Overlap(NamedTuple):
    """Lengths are in periods, each of `down` samples in and `up` samples out."""

    periods: int
    margin: int
    frames: int
    size: int
    up: int
    down: int

    @classmethod
    def of(cls, periods: int, reach: int, up: int = 1, down: int = 1) -> "Overlap":
        """For `periods` of output, through a filter that reaches so many samples of it."""
        margin = math.ceil(reach / up)
        size = 1 << (max(_MARGINS * margin, _SHORTEST // up) - 1).bit_length()
        frames = math.ceil(periods / (size - 2 * margin))
        if frames < 2 * LANES - 1:
            return cls(periods, margin, 1, fast_above(periods + 2 * margin), up, down)
        return cls(periods, margin, frames + -frames % LANES, size, up, down)

    @property
    def needed(self) -> int:
        """The samples in, with their margins."""
        return (self.periods + 2 * self.margin) * self.down

    @property
    def length(self) -> int:
        """The same, with the zeros that fill the frames."""
        return (self.frames * self._hop + 2 * self.margin) * self.down

    @property
    def _hop(self) -> int:
        return self.size - 2 * self.margin

    def apply(self, rows: np.ndarray, gain: Gain, mix: np.ndarray | None = None) -> np.ndarray:
        """`rows` have `length` samples. `mix` combines them; an imaginary weight leads by 90°."""
        size, hop, up = self.size * self.up, self._hop * self.up, self.up
        frames = sliding_window_view(rows, self.size * self.down, axis=1)[
            :, :: self._hop * self.down
        ]
        gains = np.atleast_2d(gain(size))

        def filtered(part: np.ndarray) -> np.ndarray:
            spectra = amplitudes(part)[..., : size // 2 + 1]
            spectra *= gains if part.ndim == 2 else gains[:, None]
            spectra = spectra if mix is None else mix_rows(mix, spectra)
            return irfft(spectra, size)[..., self.margin * up :][..., :hop]

        if self.frames == 1:
            return filtered(frames[:, 0])[:, : self.periods * up]
        result = np.empty((len(rows if mix is None else mix), self.frames, hop), rows.dtype)
        step = LANES * max(_CACHED // (LANES * frames.shape[2]), 1)
        for at in range(0, self.frames, step):
            result[:, at : at + step] = filtered(frames[:, at : at + step])
        return result.reshape(len(result), -1)[:, : self.periods * up]


def mix_rows(matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """`matrix @ rows` for a small sparse matrix, without waking the threads of BLAS."""
    mixed = np.empty((len(matrix), *rows.shape[1:]), rows.dtype)
    for target, weights in zip(mixed, matrix.tolist(), strict=True):
        first, *others = [at for at, weight in enumerate(weights) if weight] or [None]
        if first is None:
            target[:] = 0
        else:
            np.multiply(rows[first], weights[first], out=target)
        for source in others:
            target += rows[source] * weights[source]
    return mixed
