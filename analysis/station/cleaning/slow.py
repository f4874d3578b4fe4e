"""A record's long periods at a whole fraction of its rate, and the way back up."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...records import ROLES, Record
from ...signal import cut, has_gaps, stretches

REACH = 8
"""Of the resampling kernel, in slow samples."""
_TILE_SAMPLES = 1 << 18
_CACHED_S = 12 * 3600
_SHORT_GAP = 2  # slow samples


@dataclass(frozen=True)
class Lowered:
    """A SlowRecord's samples from `first` on."""

    first: int
    rows: np.ndarray

    def read(self, first: int, count: int) -> np.ndarray:
        data, at = np.full((len(self.rows), count), np.nan), first - self.first
        part = self.rows[:, max(at, 0) : max(at + count, 0)]
        data[:, max(-at, 0) :][:, : part.shape[1]] = part
        return data


class SlowRecord:
    """Rows p, z, h1 and h2 in double precision, NaN in gaps and where there is no such channel.

    Sample n lies at the record's sample n × `factor`. All below `keep_hz` is kept.
    """

    def __init__(self, record: Record, keep_hz: float, known: Lowered | None = None) -> None:
        self.record, self._known = record, known
        self.factor = max(int(record.rate_hz / (4 * keep_hz)), 1)
        self.rate_hz = record.rate_hz / self.factor
        offsets = np.arange(-REACH * self.factor, REACH * self.factor) / self.factor
        kernel = np.sinc(offsets) * np.i0(12 * np.sqrt(1 - (offsets / REACH) ** 2))
        self._kernel = kernel.reshape(2 * REACH, self.factor)
        self._kernel /= self._kernel.sum(axis=0)
        self._size = min(max(_TILE_SAMPLES // self.factor, 16 * REACH), 8192)
        kept = int(_CACHED_S * self.rate_hz / self._size) + 4
        self._tile = functools.lru_cache(kept)(self._lowered)

    def sample_at(self, time: float) -> int:
        return round((time - self.record.start) * self.rate_hz)

    def tiles(self, first: int, stop: int) -> list[tuple[int, int]]:
        """The first sample and the count of each part that is lowered at one go."""
        return list(cut(first - first % self._size, stop, self._size))

    def read(self, first: int, count: int) -> np.ndarray:
        if self._known:
            return self._known.read(first, count)
        numbers = range(first // self._size, (first + count - 1) // self._size + 1)
        tiles = np.concatenate([self._tile(number) for number in numbers], axis=1)
        return tiles[:, first % self._size :][:, :count]

    def raised(self, slow: np.ndarray) -> np.ndarray:
        """One row at the record's rate, from its sample REACH - 1 to REACH from its end."""
        around = np.ascontiguousarray(sliding_window_view(slow, 2 * REACH)[:, ::-1])
        return np.einsum("nk,kf->nf", around, self._kernel).ravel()

    def _lowered(self, number: int) -> np.ndarray:
        size, factor, pad = self._size, self.factor, REACH + _SHORT_GAP
        data = self.record.read((number * size - pad) * factor, (size + 2 * pad) * factor)
        tile = np.full((len(ROLES), size), np.nan)
        for role, row in zip(self.record.roles, data, strict=True):
            if has_gaps(row):
                if np.isnan(row).all():
                    continue
                _mend(row, _SHORT_GAP * factor)
            parts = self._kernel @ row.reshape(-1, factor).T
            lowered = sum(part[_SHORT_GAP + k :][:size] for k, part in enumerate(parts))
            tile[ROLES.index(role)] = lowered / factor
        return tile


def _mend(row: np.ndarray, longest: int) -> None:
    """Draw a line across short gaps: a lost sample should not cost two hours."""
    for start, stop in stretches(np.isnan(row)):
        if stop - start <= longest and start > 0 and stop < len(row):
            row[start - 1 : stop + 1] = np.linspace(row[start - 1], row[stop], stop - start + 2)
