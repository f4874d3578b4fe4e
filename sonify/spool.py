"""Sound held on disk until its level is known."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .bformat import W
from .streams import Blocks, regroup

BLOCK_FRAMES = 1 << 16
BYTES_PER_FRAME = 16
_ENERGY_FRAMES = 1 << 12
_GLITCH_PERCENTILE = 98


class Spool:
    """Four channels of single-precision sound, with the peak and the energy of each."""

    def __init__(self, path: Path, blocks: Blocks) -> None:
        self.path = path
        self.peaks = np.zeros(4)
        energies = []
        with path.open("wb") as file:
            for block in regroup(blocks, BLOCK_FRAMES):
                file.write(block.data)
                self.peaks = np.maximum.reduce([self.peaks, block.max(axis=1), -block.min(axis=1)])
                energies.append(_energies(block))
        self._energies = np.concatenate(energies, axis=1)

    def blocks(self) -> Iterator[np.ndarray]:
        with self.path.open("rb") as file:
            while len(samples := np.fromfile(file, np.float32, 4 * BLOCK_FRAMES)):
                yield samples.reshape(4, -1)

    def balance(self) -> float:
        """The gain on X, Y and Z that gives them together the energy of W, as in any real field."""
        pair = np.array([self._energies[W], self._energies[1:].sum(axis=0)])
        pair = pair[:, pair.all(axis=0)]  # where both sensors were recording
        if not pair.size:
            return 1.0
        # A glitch on one sensor must not turn that sensor down for the whole rendering.
        ceilings = np.percentile(pair, _GLITCH_PERCENTILE, axis=1, keepdims=True)
        w, xyz = np.minimum(pair, ceilings).sum(axis=1)
        return float(np.sqrt(w / xyz))


def _energies(block: np.ndarray) -> np.ndarray:
    starts = np.arange(0, block.shape[1], _ENERGY_FRAMES)
    return np.add.reduceat(np.square(block, dtype=float), starts, axis=1)
