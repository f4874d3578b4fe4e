"""Keeping what was decoded, so that several readers need one pass over the files."""

import functools
import threading
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ...analysis.records import GridChannel, Record
from ...analysis.signal import Source, decimated

_BLOCK = 1 << 16
_BLOCKS = 40  # 21 MB a channel: three hours at 250 Hz
_MOST_LOWERED_BYTES = 5e8  # a day of four channels at 250 Hz, with its margins
_MARGINS = 0.2  # of that: filters reach past the ends


@contextmanager
def held(record: Record) -> Generator[Record]:
    """For readers that move through it together. They may outlive it, so it lets go at the end."""
    channels = {role: _Held(one) for role, one in record.channels.items()}
    try:
        yield replace(record, channels=channels)
    finally:
        for channel in channels.values():
            channel.forget()


def lowered(record: Record, keep_hz: float) -> Source | None:
    """For readers that each go through it all, at the lowest rate. None if it is too large."""
    source = decimated(record, keep_hz)
    blocks = int(_MOST_LOWERED_BYTES / (4 * len(record.roles) * _BLOCK))
    fits = source.rate_hz * record.duration_s <= (1 - _MARGINS) * blocks * _BLOCK
    return _Lowered(source, len(record.roles), blocks) if fits else None


class _Lowered:
    def __init__(self, source: Source, rows: int, blocks: int) -> None:
        self.rate_hz, self._rows, self._lock = source.rate_hz, rows, threading.Lock()
        self._block = functools.lru_cache(blocks)(functools.partial(_centred, source))

    def read(self, first: int, count: int) -> np.ndarray:
        data = np.empty((self._rows, count))
        for number, target, part in _parts(first, count):
            with self._lock:
                levels, block = self._block(number)
            np.add(block[:, part], levels, out=data[:, target])
        return data


class _Held(GridChannel):
    def __init__(self, channel: GridChannel) -> None:
        self.placed, self.holed_files = channel.placed, channel.holed_files
        self._channel, self._lock = channel, threading.Lock()
        self._block = functools.lru_cache(_BLOCKS)(functools.partial(_decoded, channel))

    def forget(self) -> None:
        self._block.cache_clear()

    def shifted(self, samples: int) -> GridChannel:
        return self._channel.shifted(samples)

    def read_into(self, row: np.ndarray, first: int) -> None:
        for number, target, part in _parts(first, len(row)):
            with self._lock:  # or each thread would decode the same block
                block = self._block(number)
            row[target] = block[part]


def _parts(first: int, count: int) -> Iterator[tuple[int, slice, slice]]:
    """Each block that a stretch touches, with what they share as each of them counts it."""
    for number in range(first // _BLOCK, (first + count - 1) // _BLOCK + 1):
        low, high = max(first, at := number * _BLOCK), min(first + count, at + _BLOCK)
        yield number, slice(low - first, high - first), slice(low - at, high - at)


def _centred(source: Source, number: int) -> tuple[np.ndarray, np.ndarray]:
    """Each row's offset apart, so that single precision is spent on the signal."""
    data = source.read(number * _BLOCK, _BLOCK)
    levels = np.nan_to_num(np.fmax.reduce(data[:, ::64], axis=1, keepdims=True))
    return levels, np.subtract(data, levels, out=np.empty(data.shape, np.float32))


def _decoded(channel: GridChannel, number: int) -> np.ndarray:
    channel.read_into(block := np.empty(_BLOCK), number * _BLOCK)
    return block
