"""A record as pressure and ground velocity: filtered, calibrated and turned to north."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ..signal import (
    LONGEST_REACH,
    Band,
    Fir,
    Source,
    Unbroken,
    bridge,
    bridge_margin,
    cut,
    decimated,
    gate,
    has_gaps,
    in_order,
    mix_rows,
)
from . import spans
from .record import Record

RHO_C = 1.54e6
"""The acoustic impedance of sea water in Pa·s/m: a plane wave's pressure over its velocity."""

_UNFILTERED_BLOCK = 1 << 18
_SHORTEST_REACH = 256


class Block(NamedTuple):
    data: np.ndarray
    """Shape (rows, time), faded to silence in gaps."""
    presence: np.ndarray | None
    """The gain that did so, of the same shape. None where there is no gap near."""


class Wavefield:
    """Pressure and velocity north, east and up, or any mixture of the four, read anywhere.

    Units are Pa and m/s where responses are known. The rate is lowered as far as the band
    allows, and sample 0 is at the record's start.

    Args:
        band: What to keep. Without a lower edge only the offset is removed.
        keep_hz: The highest frequency that the caller can use, if that is below the band's.
        mix: Shape (rows, 4), applied to pressure, north, east and up. An imaginary weight
            advances phase by 90°.
        shape: A further gain for all channels, as a function of hertz.
        fade_s: How long the fades beside a gap are.
        reach_s: The least reach of the filter, for responses or shapes with fine detail.
        response_band_hz: Where a sensor's best response is sought, if this is one of several
            fields that share a wider band.
        lowered: The record's channels at a lower rate that holds the band, to read instead.
    """

    def __init__(
        self,
        record: Record,
        band: Band,
        *,
        keep_hz: float = math.inf,
        mix: np.ndarray | None = None,
        shape: Callable[[np.ndarray], np.ndarray] | None = None,
        fade_s: float,
        reach_s: float = 0.0,
        response_band_hz: tuple[float, float] | None = None,
        lowered: Source | None = None,
    ) -> None:
        self.record = record
        self._source = decimated(lowered or record, min(keep_hz, band.stop_hz))
        self.rate_hz = self._source.rate_hz
        self.count = math.ceil(record.duration_s * self.rate_hz - 1e-6)
        self._fade = max(round(fade_s * self.rate_hz), 2)
        self._mix = (np.eye(4) if mix is None else mix) @ record.sensors.to_ground()
        self._needs = self._channels_needed()
        self._offsets = None if band.low_hz else self._means()
        self._fir = self._design(band, shape, reach_s, response_band_hz)
        self._unbroken = self._fir and Unbroken(self._source, self._fir, self._mix, self._offsets)

    def read(self, first: int, count: int) -> np.ndarray:
        return self.block(first, count).data

    def block(self, first: int, count: int) -> Block:
        if (
            self._unbroken
            and (whole := self._unbroken.read(first, count, 2 * self._fade)) is not None
        ):
            return Block(whole, None)
        reach = self._fir.reach if self._fir else 0
        pad = max(reach, 2 * self._fade)
        data = self._source.read(first - pad, count + 2 * pad)
        presence = None
        if has_gaps(data):
            near = slice(pad - 2 * self._fade, pad + count + 2 * self._fade)
            presence = self._presence(np.isnan(data[:, near]))[:, 2 * self._fade :][:, :count]
            if not presence.any():
                return Block(np.zeros_like(presence), presence)
            more = bridge_margin(reach, self._fade) - pad
            before = self._source.read(first - pad - more, more)
            data = np.hstack([before, data, self._source.read(first + count + pad, more)])
            pad += more
            for row in data:
                bridge(row, self._fade)
        data = data[:, pad - reach : pad + count + reach]
        # The offset goes first, so that single precision is spent on the signal. Across a
        # gap the offset may jump, and that takes double precision.
        dtype = np.float32 if presence is None else float
        offsets = data[:, ::64].mean(axis=1) if self._offsets is None else self._offsets
        centred = np.subtract(data, offsets[:, None], out=np.empty(data.shape, dtype))
        result = self._fir.apply(centred, self._mix) if self._fir else mix_rows(self._mix, centred)
        return Block(result if presence is None else (result * presence).astype("f4"), presence)

    @property
    def block_size(self) -> int:
        return self._unbroken.block_size if self._unbroken else _UNFILTERED_BLOCK

    def blocks(self, first: int, stop: int, size: int | None = None) -> Iterator[np.ndarray]:
        """Consecutive blocks from sample `first` up to `stop`, computed ahead on threads."""
        return in_order(lambda part: self.read(*part), cut(first, stop, size or self.block_size))

    def spread(self, count: int) -> list[int]:
        """Samples evenly spaced through the time in which there are data."""
        record = self.record
        covered = spans.uncovered(record.gaps(), record.start, record.end)
        starts, ends = (np.array(covered or [(record.start, record.end)]) - record.start).T
        totals = np.cumsum(ends - starts)
        wanted = (np.arange(count) + 0.5) / count * totals[-1]
        span = np.searchsorted(totals, wanted)
        return ((ends[span] - (totals[span] - wanted)) * self.rate_hz).astype(int).tolist()

    def _design(
        self,
        band: Band,
        shape: Callable[[np.ndarray], np.ndarray] | None,
        reach_s: float,
        response_band_hz: tuple[float, float] | None,
    ) -> Fir | None:
        sensors = self.record.sensors
        quadrature = np.iscomplexobj(self._mix)
        if not (band.low_hz or band.high_hz or shape or quadrature or sensors.need_filtering):
            return None
        nyquist_hz = self.rate_hz / 2
        reach = math.ceil(max(band.reach_s, reach_s) * self.rate_hz)
        reach = min(max(reach, _SHORTEST_REACH), LONGEST_REACH)
        lowest_hz = Band(1.0).reach_s * self.rate_hz / reach  # the lowest edge that fits the reach
        edges = [band]
        if quadrature:  # a quarter turn is undefined at both ends of the spectrum
            edges.append(Band(lowest_hz))
        low_hz, high_hz = response_band_hz or (band.low_hz, band.high_hz)
        inside = (low_hz or lowest_hz, high_hz or nyquist_hz)

        def response(frequency_hz: np.ndarray) -> np.ndarray:
            gain = np.prod([edge.gain(frequency_hz) for edge in edges], axis=0)
            if quadrature:
                gain *= Band(max(lowest_hz, nyquist_hz / 20)).gain(nyquist_hz - frequency_hz)
            if shape:
                gain *= shape(frequency_hz)
            return gain * sensors.corrections(frequency_hz, inside)

        return Fir.design(response, self.rate_hz, reach, block_offset=bool(band.low_hz))

    def _channels_needed(self) -> np.ndarray:
        """For each row, the channels whose gaps silence it.

        The seismometer's components fall silent together: two of three would give a false
        direction, whereas the hydrophone alone gives none.
        """
        needs = self._mix != 0
        moving = np.array([role != "p" for role in self.record.roles])
        needs[:, moving] = needs[:, moving].any(axis=1, keepdims=True)
        return needs

    def _presence(self, missing: np.ndarray) -> np.ndarray:
        # A gap far shorter than the fade is bridged and not heard.
        shortest = max(self._fade // 50, 1)
        keys = [tuple(needs) for needs in self._needs]
        gains = {
            key: gate(np.any(missing[list(key)], axis=0), self._fade, shortest) * any(key)
            for key in set(keys)
        }
        return np.array([gains[key] for key in keys], np.float32)

    def _means(self) -> np.ndarray:
        def sums(part: tuple[int, int]) -> np.ndarray:
            data = self._source.read(*part)
            return np.array([np.nansum(data, axis=1), np.count_nonzero(data == data, axis=1)])

        totals, counts = np.sum(list(in_order(sums, cut(0, self.count, _UNFILTERED_BLOCK))), axis=0)
        return totals / np.maximum(counts, 1)
