"""Sound held on disk until its level is known."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

import numpy as np

from ...analysis.signal import cut, padded
from .bformat import W
from .streams import Blocks, regroup

BLOCK_FRAMES = 1 << 16
BYTES_PER_FRAME = 16
_ENERGY_FRAMES = 1 << 12
_GLITCH_PERCENTILE = 98


class Readable(Protocol):
    """Sound that can be read anywhere, as often as need be."""

    @property
    def frames(self) -> int: ...
    def read(self, first: int, count: int) -> np.ndarray: ...
    def blocks(self) -> Iterator[np.ndarray]: ...


class Spool:
    """Channels of sound, in the precision given, with the peak and the energy of each."""

    def __init__(self, path: Path, blocks: Blocks, rate_hz: float = 0.0) -> None:
        self.path = path
        self.rate_hz = rate_hz
        self.frames = 0
        peaks, energies = 0.0, []
        self._dtype = np.dtype(np.float32)
        with path.open("wb") as file:
            for block in regroup(blocks, BLOCK_FRAMES):
                file.writelines(np.ascontiguousarray(row).data for row in block)
                self._dtype = block.dtype
                self.frames += block.shape[1]
                peaks = np.maximum(peaks, np.maximum(block.max(axis=1), -block.min(axis=1)))
                energies.append(_energies(block))
        self.peaks = np.asarray(peaks, float)
        self._energies = np.concatenate(energies, axis=1)

    def read(self, first: int, count: int) -> np.ndarray:
        """Any stretch, with silence beyond the ends."""
        sound = np.zeros((len(self.peaks), count), self._dtype)
        low, high = max(first, 0), min(first + count, self.frames)
        with self.path.open("rb") as file:
            for at, size in cut(low - low % BLOCK_FRAMES, self.frames, BLOCK_FRAMES):
                start, stop = max(at, low), min(at + size, high)
                if start >= stop:
                    break
                for channel, row in enumerate(sound):
                    file.seek(sound.itemsize * (len(sound) * at + channel * size + start - at))
                    file.readinto(row[start - first : stop - first].data)
        return sound

    def blocks(self) -> Iterator[np.ndarray]:
        return (self.read(*part) for part in cut(0, self.frames, BLOCK_FRAMES))

    def balance(self) -> float:
        """The gain on X, Y and Z that gives them together the energy of W, as in any real field."""
        pair = np.array([self._energies[W], self._energies[1:].sum(axis=0)])
        pair = pair[:, pair.all(axis=0)]  # where both sensors were recording
        if not pair.size:
            return 1.0
        # A glitch on one sensor must not turn that sensor down for the whole rendering.
        shares = np.linspace(0, 100, pair.shape[1])  # `np.percentile` is slow to import
        w, xyz = (
            np.minimum(row, np.interp(_GLITCH_PERCENTILE, shares, row)).sum()
            for row in np.sort(pair)
        )
        return float(np.sqrt(w / xyz))


def _energies(block: np.ndarray) -> np.ndarray:
    count = math.ceil(block.shape[1] / _ENERGY_FRAMES)
    parts = (
        padded(block, count * _ENERGY_FRAMES)
        .astype(float, order="C")
        .reshape(len(block), count, -1)
    )
    return (parts[..., None, :] @ parts[..., None])[..., 0, 0]
