"""Short events: the seabed rings for under a second, with no P, S or coda."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from ....base import require
from ....catalogue import Cell, Event
from ....signal import centred_mean, delayed, power_of, stretches, trailing_mean
from ...frame import Chance, Excerpt, P, Tile, excerpts, extent, measured, measured_all
from . import franek

_BELOW_WHALES_HZ = 13.0
_EDGE = 0.1  # of the peak's power: where an event begins and ends
_CODA, _CODA_NOISE = 0.03, 1.5  # of the peak, plus times the noise: more after it is a coda
_FORERUNNER, _FORERUNNER_NOISE = 0.01, 3  # the same before it: this is a later phase
_HEARD = 0.25  # a hydrophone that rises by this share of the seismometer's rise hears water
_LEAST_HEARD = 3  # times its noise; less may be chance
_CHANCE = Chance(6, 0.55, 0.9)


class _Ring(NamedTuple):
    start_s: float
    end_s: float
    strength: float
    """Peak power over the noise, divided by the strictness of its band."""
    top_hz: float


@dataclass(frozen=True, kw_only=True)
class ShortEvents:
    method: Literal["whitened", "franek"] = "whitened"
    """`franek` is as published. `whitened` compares power, with every frequency's noise alike."""
    low_hz: float = 1.5
    high_hz: float = 24.0
    sta_s: float = 0.2
    lta_s: float = 4.0
    threshold: float = 6.0
    longest_s: float = 1.0
    master_correlation: float = 0.7
    """For `franek`: how like the master envelope a high-frequency event must be."""
    p_m_s: float = 1500.0
    s_m_s: float = 500.0
    """The sediment's speeds. Of those in Franek et al., these allow the greatest distance."""

    labels: ClassVar[tuple[str, ...]] = ("short_event",)
    environments: ClassVar = ("ocean",)
    outranked_by: ClassVar = {
        "short_event": ("airgun", "glitch", "blue_whale", "fin_whale", "earthquake")
    }

    def __post_init__(self) -> None:
        for valid, rule in (
            (self.method in ("whitened", "franek"), 'method must be "whitened" or "franek"'),
            (0.5 <= self.low_hz <= self.high_hz / 2, "low_hz must be from 0.5 to half of high_hz"),
            (self.high_hz <= 112, "high_hz must be at most 112"),
            (0.02 <= self.sta_s <= self.lta_s / 2, "sta_s must be from 0.02 to half of lta_s"),
            (self.lta_s <= 60, "lta_s must be at most 60"),
            (1 < self.threshold < math.inf, "threshold must be above 1"),
            (0.1 <= self.longest_s <= 10, "longest_s must be from 0.1 to 10"),
            (0 < self.master_correlation < 1, "master_correlation must be between 0 and 1"),
            (0 < self.s_m_s < self.p_m_s < math.inf, "s_m_s must be above 0 and below p_m_s"),
        ):
            require(valid, f"short_events.{rule}.")
        if self.method == "franek":
            object.__setattr__(self, "labels", ("short_event", "fin_whale"))

    @property
    def least_record_s(self) -> dict[str, float]:
        return {"short_event": self.lta_s + 4}

    def least_rates_hz(self) -> dict[str, float]:
        return {"short events": max(20.0, 5 * self.low_hz)}

    def scan(self, tile: Tile) -> list[Event]:
        if not tile.moving:
            return []
        if self.method == "franek":
            return list(self._published(tile))
        top_hz = min(self.high_hz, 0.48 * tile.rate_hz)
        found = list(self._whitened(tile, top_hz, 1))
        if 2 * self.low_hz < _BELOW_WHALES_HZ < 0.75 * top_hz:
            # A song hides events in the whole band. Half the band is noisier: ask twice as much.
            found += self._whitened(tile, _BELOW_WHALES_HZ, 2)
        kept: list[_Ring] = []
        for ring in sorted(found, key=lambda ring: ring.start_s):
            if not kept or ring.start_s > kept[-1].end_s:
                kept.append(ring)
            elif ring.strength > kept[-1].strength:
                kept[-1] = ring
        pieces = excerpts(tile, [(one.start_s, one.end_s, self.low_hz, one.top_hz) for one in kept])
        rows = [self._row(tile, *pair) for pair in zip(kept, pieces, strict=True)]
        return measured_all(tile, rows, from_above=False)

    def finish(self, findings: Sequence[Event]) -> list[Event]:
        kept: list[Event] = []
        for event in sorted(findings, key=lambda event: event.start):
            if self.method == "franek" or not kept or event.start > kept[-1].end:
                kept.append(event)
            elif (event.score or 0) > (kept[-1].score or 0):
                kept[-1] = event
        return kept

    def _published(self, tile: Tile) -> Iterator[Event]:
        motion, rate_hz = franek.band_passed(tile, self.low_hz, self.high_hz)
        short = round(self.sta_s * rate_hz)
        ratio = franek.sta_lta(motion, short, round(self.lta_s * rate_hz))
        half = round(franek.WINDOW_S / 2 * rate_hz)
        for first, stop in stretches(ratio > self.threshold, short):
            start_s, end_s = (first - short) / rate_hz, stop / rate_hz
            if (stop - first) / rate_hz >= self.longest_s or not self._usable(tile, start_s, end_s):
                continue
            window = motion[:, first - half : first + half]
            high = franek.is_high_frequency(window, rate_hz, self.master_correlation)
            low_hz, high_hz = franek.PEAK_HZ if high else (self.low_hz, self.high_hz)
            event = Event(
                start=tile.start + start_s,
                end=tile.start + end_s,
                label="fin_whale" if high else "short_event",
                kind="20hz" if high else "",
                score=_CHANCE.of(float(ratio[first:stop].max())),
                low_hz=low_hz,
                high_hz=min(high_hz, tile.rate_hz / 2),
                detector="franek",
            )
            event = event if high else replace(event, extra=self._limit(end_s - start_s))
            yield measured(tile, event, from_above=high)

    def _whitened(self, tile: Tile, top_hz: float, strictness: float) -> Iterator[_Ring]:
        data, rate_hz = tile.analytic(self.low_hz, top_hz, whiten=True)
        power = power_of(data)
        motion = power[-len(tile.moving) :].mean(axis=0)
        short, long = max(round(self.sta_s * rate_hz), 1), round(self.lta_s * rate_hz)
        longest = round(self.longest_s * rate_hz) + short
        sta = centred_mean(motion, short)
        # The long window ends before the event, and a chance lull must not lower the bar.
        probes = sta[::16][tile.sound(np.arange(0, len(sta), 16) / rate_hz)]
        usual = float(np.median(probes)) if len(probes) else 1.0
        lta = np.maximum(delayed(trailing_mean(motion, long), 2 * short), max(usual, 1e-12))
        done = 0
        for first, stop in stretches(sta > strictness * self.threshold * lta, short):
            if first < done:
                continue
            peak = first + int(sta[first : max(stop, first + longest)].argmax())
            noise, rise = float(lta[first]), float(sta[peak] - lta[first])
            begin, end = extent(sta, peak, noise + max(_EDGE * rise, noise), 2 * longest)
            start_s, end_s = begin / rate_hz, end / rate_hz
            if end - begin > longest or not self._usable(tile, start_s, end_s):
                continue
            if P in tile.rows:
                heard = _mean(power[0], begin, end) - _mean(power[0], begin - long, begin)
                if heard > max(_HEARD * _mean(motion, begin, end), _LEAST_HEARD):
                    continue
            after = _mean(motion, end + short, end + short + long)
            has_coda = after > _CODA_NOISE * noise + _CODA * rise
            before = _mean(motion, begin - long, begin)
            if has_coda or before > _FORERUNNER_NOISE * noise + _FORERUNNER * rise:
                continue
            done = end
            yield _Ring(start_s, end_s, (1 + rise / noise) / strictness, top_hz)

    def _row(self, tile: Tile, ring: _Ring, piece: Excerpt) -> Event:
        low_hz, high_hz = self._band(tile, piece)
        return Event(
            start=tile.start + ring.start_s,
            end=tile.start + ring.end_s,
            label="short_event",
            score=_CHANCE.of(ring.strength),
            low_hz=low_hz,
            high_hz=high_hz,
            detector="sta_lta",
            extra=self._limit(ring.end_s - ring.start_s),
        )

    def _limit(self, duration_s: float) -> dict[str, Cell]:
        return {"max_distance_m": round(franek.max_distance_m(duration_s, self.p_m_s, self.s_m_s))}

    def _usable(self, tile: Tile, start_s: float, end_s: float) -> bool:
        return tile.owns(start_s) and tile.clear(start_s - self.lta_s, end_s + 1)

    def _band(self, tile: Tile, piece: Excerpt) -> tuple[float, float]:
        """The band that holds nine tenths of the event's rise above the noise."""
        ratio = (power_of(piece.spectra) / piece.noise)[list(tile.moving)].mean(axis=0)
        total = np.cumsum(np.maximum(ratio - 2, 1e-9))
        low, high = np.searchsorted(total, total[-1] * np.array([0.05, 0.95])).tolist()
        return self.low_hz + low * piece.step_hz, self.low_hz + (high + 1) * piece.step_hz


def _mean(values: np.ndarray, first: int, stop: int) -> float:
    """Several times as fast as NumPy's on a few samples, and every whale call comes here."""
    return float(np.add.reduce(values[first:stop])) / (stop - first)
