"""How brightly each station of a network shines, and in what colour."""

import math

import numpy as np
from scipy import ndimage

from ....sonify.sound import Network
from ..colours import pitch_colours
from ..hearing import HOLD_S

FADE_S = 1.4
"""From full light to none."""
_QUIET_PERCENTILE = 20
_FLUTTER_DB = 4.0
_SPAN_DB = (18.0, 45.0)
_HUE_S = 0.3


class Lamps:
    """A lamp is dark at its station's usual noise, so that it lights when a wave arrives."""

    def __init__(self, network: Network, band_hz: tuple[float, float]) -> None:
        self._step_s, self._band_hz = network.step_s, band_hz
        heard = np.isfinite(network.levels_db)
        levels_db = np.where(heard, network.levels_db, -np.inf)
        quiet_db = _FLUTTER_DB + np.array(
            [
                [np.percentile(row[known], _QUIET_PERCENTILE) if known.any() else 0]
                for row, known in zip(levels_db, heard, strict=True)
            ]
        )
        over_db = np.maximum(levels_db - quiet_db, 0)
        levels = over_db / np.clip(np.percentile(over_db.max(axis=0), 99.5), *_SPAN_DB)
        self._levels = self._held(np.minimum(levels, 1.15) ** 0.85)
        self._live = self._held(heard.astype(float))
        from scipy.signal import lfilter  # half a second, which one station's film is spared

        # Loud moments decide the colour, and it changes too slowly to flicker.
        keep = math.exp(-self._step_s / _HUE_S)
        pitched = network.pitch_hz > 0
        weights = pitched * (levels**2 + 1e-3)
        octaves = np.log2(np.where(pitched, network.pitch_hz, 1))
        total, weight = lfilter([1], [1, -keep], [weights * octaves, weights])
        self._pitch_hz = 2 ** (total / np.maximum(weight, 1e-30))

    def at(self, time_s: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each station: its level from 0 to about 1, its colour, and 0 if it has no data."""
        step = min(max(math.ceil(time_s / self._step_s - 1e-6) - 1, 0), self._levels.shape[1] - 1)
        colours = pitch_colours(self._pitch_hz[:, step], self._band_hz)
        return self._levels[:, step], colours, self._live[:, step]

    def _held(self, levels: np.ndarray) -> np.ndarray:
        """Rises at once, holds, and then falls steadily."""
        reach = math.ceil(HOLD_S / self._step_s / 2)
        held = ndimage.maximum_filter1d(levels, 2 * reach + 1, origin=reach, mode="constant")
        fall = np.arange(levels.shape[1]) * self._step_s / FADE_S
        return np.maximum(np.maximum.accumulate(held + fall, axis=1) - fall, 0).astype(np.float32)
