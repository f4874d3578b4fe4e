"""The energy that arrives from each direction, as it rises and fades.

A first-order beam is 130° wide. Each band's intensity vector says where its sound comes from,
and its length against the energy says how much of it is direct (Pulkki 2007). The direct part
becomes a narrow lobe and the rest a faint sphere.
"""

import math
from typing import NamedTuple

import numpy as np

from .listening import Moment

HOLD_S = 0.35
"""Nothing fades this soon after it rose, so nothing can flash three times in a second."""
RELEASE_S = 0.55
TRAIL_S = 12.0
MEMORY_S = 3.0
_AVERAGING_S = 0.1
_HUE_S = 0.25
_SHARPNESS = 45.0
_COMPRESSION = 0.27
_TRAIL_LEVEL = 0.35
_TRAIL_STEP_S = 0.1
_TRAIL_BANDS = 4
_DIFFUSE_SHARE = 2e-4


class Trail(NamedTuple):
    directions: np.ndarray
    colours: np.ndarray
    strengths: np.ndarray


class Glow:
    """`level` (0 to about 1) and `colour` in each of `directions`."""

    def __init__(
        self, directions: np.ndarray, colours: np.ndarray, bins: np.ndarray, loud: float
    ) -> None:
        self.directions, self._colours = directions.astype(np.float32), colours.astype(np.float32)
        self._bins, self._loud = bins, loud
        self.reset()

    def reset(self) -> None:
        count = len(self.directions)
        self.level = np.zeros(count, np.float32)
        self._recent: list[tuple[float, np.ndarray]] = []
        self._clock_s = 0.0
        self._light = np.zeros((count, 3), np.float32)
        self._mean = Moment(np.zeros(len(self._bins)), np.zeros((len(self._bins), 3)))
        self._trail = np.empty((0, 8))
        self._since_trail_s = 0.0

    @property
    def colour(self) -> np.ndarray:
        return (self._light + 1e-20) / (self._light.max(axis=1, keepdims=True) + 1e-20)

    @property
    def trail(self) -> Trail:
        fading = self._trail[:, 6] * (1 - self._trail[:, 7] / TRAIL_S) ** 2
        return Trail(self._trail[:, :3], self._trail[:, 3:6], fading)

    def advance(self, moment: Moment, step_s: float) -> None:
        keep = math.exp(-step_s / _AVERAGING_S)
        self._mean = Moment(
            *(keep * a + (1 - keep) * b for a, b in zip(self._mean, moment, strict=True))
        )
        length = np.linalg.norm(self._mean.intensity, axis=1) + 1e-30
        towards = (self._mean.intensity / length[:, None]).astype(np.float32)
        # In a band of few bins, sound from all around seems partly direct by chance.
        chance = 1.5 / (1.5 + 2 * self._bins)
        direct = np.clip((length / (self._mean.energy + 1e-30)) ** 2 - chance, 0, None) / (
            1 - chance
        )
        energy = moment.energy / self._loud
        peaks = (energy * np.minimum(direct, 1) ** 2).astype(np.float32)
        shown = np.flatnonzero(peaks > 1e-5)
        cosines = towards[shown] @ self.directions.T
        lobes = peaks[shown, None] * np.exp(np.maximum(_SHARPNESS * (cosines - 1), -40))
        diffuse = (_DIFFUSE_SHARE * energy * (1 - np.minimum(direct, 1))).astype(np.float32)
        self._follow(lobes.sum(axis=0) + diffuse.sum(), step_s)
        light = lobes.T @ self._colours[shown] + diffuse @ self._colours
        self._light += (light - self._light) * (1 - math.exp(-step_s / _HUE_S))
        self._leave_trail(towards, peaks, step_s)

    def _follow(self, energy: np.ndarray, step_s: float) -> None:
        target = 1.25 * np.tanh(energy**_COMPRESSION / 1.1)
        self._clock_s += step_s
        self._recent = [
            (at, old) for at, old in self._recent if self._clock_s - at <= HOLD_S + step_s
        ]
        self._recent.append((self._clock_s, target))
        faded = self.level * np.float32(math.exp(-step_s / RELEASE_S))
        self.level = np.max([faded, *(old for _, old in self._recent)], axis=0)

    def _leave_trail(self, towards: np.ndarray, peaks: np.ndarray, step_s: float) -> None:
        self._trail[:, 7] += step_s
        self._since_trail_s += step_s
        if self._since_trail_s < _TRAIL_STEP_S:
            return
        self._since_trail_s = 0.0
        levels = np.minimum(peaks**_COMPRESSION, 1)
        bands = [band for band in np.argsort(-levels)[:_TRAIL_BANDS] if levels[band] > _TRAIL_LEVEL]
        new = np.column_stack(
            [towards[bands], self._colours[bands], levels[bands], np.zeros(len(bands))]
        )
        self._trail = np.vstack([self._trail[self._trail[:, 7] < TRAIL_S], new])
