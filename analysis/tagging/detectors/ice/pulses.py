"""Pulses: arrivals of a few cycles, which stand over the seconds before them and after."""

from typing import NamedTuple

import numpy as np

from ....signal import power_of
from ...frame import EAST, NORTH, UP, Tile, block_means, extent

_BLOCK_S = 0.1
_BACKGROUND_S = 2.0
_EDGE = 0.25  # of the peak's power: where a pulse begins and ends
_REACH_S = 0.15
_ROUNDING = 1e-3  # of the usual noise: a dead channel's background, which may have any ratio


class Pulse(NamedTuple):
    """Times are the tile's seconds."""

    start_s: float
    end_s: float
    band_hz: tuple[float, float]
    ratio: float
    """Its power over the background's."""
    steepness: float
    """That ratio on the vertical, over that on the horizontals."""
    cells: float
    """Its length times the band's width. A spike has about one."""


class Envelopes:
    """A band's whitened power on the vertical and on the horizontals, over their backgrounds.

    Each is averaged over `cells` independent values, so noise is alike at every sampling rate.
    """

    def __init__(self, tile: Tile, low_hz: float, high_hz: float, cells: float) -> None:
        high_hz = min(high_hz, tile.top_hz)
        self.tile, self.band_hz, self.width_hz = tile, (low_hz, high_hz), high_hz - low_hz
        data, self.rate_hz = tile.analytic(low_hz, high_hz, whiten=True)
        power = dict(zip(tile.rows, power_of(data), strict=True))
        nothing = np.zeros(data.shape[1], np.float32)
        self.power = (power.get(UP, nothing), power.get(NORTH, nothing) + power.get(EAST, nothing))
        self.count = round(cells * self.rate_hz / self.width_hz)
        self.ratios = [self._over_background(one) for one in self.power]

    def pulses(self, threshold: float, apart_s: float, *, vertical: bool) -> list[Pulse]:
        """The peaks over `threshold` that are the highest within `apart_s`."""
        ratio, power = self.ratios[not vertical], self.power[not vertical]
        apart, reach = (round(s * self.rate_hz) for s in (apart_s, _REACH_S))
        high, found = np.flatnonzero(ratio > threshold), []
        for at in high[self.tile.sound(high / self.rate_hz)].tolist():
            if ratio[at] < ratio[at - apart : at + apart + 1].max():
                continue
            near = power[at - self.count : at + self.count + 1]
            top = at - self.count + int(near.argmax())
            first, _ = extent(power, top, _EDGE * power[top], reach)
            _, stop = extent(ratio, at, max(_EDGE * float(ratio[at]), threshold / 2), reach)
            found.append(
                Pulse(
                    start_s=first / self.rate_hz,
                    end_s=max(stop, top + 1) / self.rate_hz,
                    band_hz=self.band_hz,
                    ratio=float(ratio[at]),
                    steepness=float(self.ratios[0][at] / max(self.ratios[1][at], 1)),
                    cells=float(near.sum() / power[top]) * self.width_hz / self.rate_hz,
                )
            )
        return found

    def loudest_near(self, time_s: float, reach_s: float) -> float:
        """The highest power of all the components together, over their usual noise."""
        near = slice(*(round((time_s + s) * self.rate_hz) for s in (-reach_s, reach_s)))
        return float((self.power[0][near] + self.power[1][near]).max()) / len(self.tile.rows)

    def _over_background(self, power: np.ndarray) -> np.ndarray:
        """The louder side is the background, so the onset of a long sound is no pulse."""
        from scipy import ndimage  # slow to import, and only a glacier needs it

        block, count = round(_BLOCK_S * self.rate_hz), round(_BACKGROUND_S / _BLOCK_S) | 1
        usual = ndimage.median_filter(block_means(power, block), count)
        usual = np.maximum(np.roll(usual, count // 2), np.roll(usual, -(count // 2)))
        usual = np.repeat(np.maximum(usual, _ROUNDING), block)
        return ndimage.uniform_filter1d(power, self.count)[: len(usual)] / usual
