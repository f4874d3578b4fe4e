"""Whales, and sounds that fit nothing: found, then measured, then named."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import ClassVar, NamedTuple

import numpy as np

from ....catalogue import Event
from ...frame import P, Tile, excerpt, measured_all, near_core
from . import rows
from .call_types import CallType, read_call_types
from .features import Features, Shape
from .fin_rhythm import swells
from .naming import Name, could_be_named, count_near, names
from .settings import BlueWhales, Calls, FinWhales
from .songs import LEAST_CALLS
from .sounds import Sound, pulses, ridges, units
from .views import low_view, upper_view

_LEAST_SURPRISE = 11.0  # noise passes it about once in ten minutes
_MOST_MARGIN_DB = 8.0  # a sound this far over its threshold is surely there
_HEARD = 0.25  # a hydrophone that rises by this share of the seismometer's rise hears water
_TOO_FAINT_DB = 8.0  # to tell which sensors hear it
_MOST_UNKNOWN = 0.8  # it may yet be a call that no type describes
_UNKNOWN_JOIN_S = 1.0  # a rattle is one sound
_PAUSE_S = 80.0  # where sweeps never stop for longer, far song is not looked for
_SMEAR_S = 4.0
_OWN_BEATS = 5.5  # where sweeps are heard within so many beats, the rhythm is theirs
_FALLING_DB = 0.8
_OTHERS = ("airgun", "glitch", "earthquake")


class Finding(NamedTuple):
    event: Event
    shape: Shape | None = None
    features: Features | None = None
    """A beat of far song has neither: only its rhythm tells of it."""


@dataclass(frozen=True, kw_only=True)
class Whales:
    fin: FinWhales = field(default_factory=FinWhales)
    blue: BlueWhales = field(default_factory=BlueWhales)
    calls: Calls = field(default_factory=Calls)

    environments: ClassVar = ("ocean",)
    outranked_by: ClassVar = {
        "blue_whale": ("airgun", "glitch"),
        "fin_whale": _OTHERS,
        "other_whale": _OTHERS,
    }

    @functools.cached_property
    def types(self) -> list[CallType]:
        return read_call_types(self.calls.files)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(sorted({"unknown", *(call.label for call in self.types)}))

    def least_rates_hz(self) -> dict[str, float]:
        tonal, d_call = self.blue.tonal, self.blue.d_call
        return {
            "blue whale tones": 2.5 * (tonal.low_hz + 3),
            "blue whale D calls": 2.5 * (d_call.low_hz + d_call.least_fall_hz + 3),
            "fin whale 20 Hz calls": 50,
            "fin whale 40 Hz calls": 160,
        }

    def scan(self, tile: Tile) -> list[Finding]:
        sounds = list(self._sounds(tile))
        if sounds:
            wanted = could_be_named(*self._tabled(sounds), self.types)
            sounds = [
                s for s, fits in zip(sounds, wanted, strict=True) if fits or self._clear(s.features)
            ]
        beats = measured_all(tile, list(self._far_song(tile, sounds)))
        return [*_findings(tile, sounds), *map(Finding, beats)]

    def finish(self, findings: Sequence[Finding]) -> list[Event]:
        sounds = sorted((one for one in findings if one.features), key=lambda one: one.event.middle)
        events = []
        if sounds:
            times = np.array([one.event.middle for one in sounds])
            named = names(*self._tabled(sounds), times, self.types, self.fin.intervals_s)
            events = [row for pair in zip(sounds, named, strict=True) if (row := self._row(*pair))]
        beats = [one.event for one in findings if not one.features]
        return rows.tidied(events, beats, self.fin, self.blue)

    def _tabled(self, sounds: Sequence[Sound] | Sequence[Finding]) -> tuple[np.ndarray, np.ndarray]:
        """Shapes, and rows of features. A lowered threshold lowers the types' bars with it."""
        shapes = np.array([one.shape for one in sounds])
        values = chain.from_iterable(one.features or () for one in sounds)
        features = np.fromiter(values, float).reshape(len(sounds), -1)
        lowered_db = max(10 * math.log10(FinWhales.threshold / self.fin.threshold), 0)
        features[shapes == "pulse", Features._fields.index("clarity_db")] += lowered_db
        return shapes, features

    def _sounds(self, tile: Tile) -> Iterator[Sound]:
        found: list[Sound] = []
        if low := low_view(tile):
            found += pulses(tile, low, min(_LEAST_SURPRISE, self.fin.song_threshold))
            least_hz = self.least_rates_hz()
            long: list[Sound] = []
            if tile.record.rate_hz >= least_hz["blue whale tones"]:
                long += ridges(low, "tone", self.blue.tonal.calls(tile))
            if tile.record.rate_hz >= least_hz["blue whale D calls"]:
                long += ridges(low, "sweep", self.blue.d_call.calls(low.seen))
            yield from (one for one in long if near_core(tile, (one.start_s + one.end_s) / 2))
        if upper := upper_view(tile):
            found += units(tile, upper)
        yield from (one for one in found if near_core(tile, (one.start_s + one.end_s) / 2, 0.5))

    def _far_song(self, tile: Tile, sounds: Sequence[Sound]) -> Iterator[Event]:
        if tile.record.rate_hz < self.least_rates_hz()["fin whale 20 Hz calls"]:
            return
        threshold = self.fin.rhythm_threshold
        least_db = 10 * math.log10(self.fin.threshold)
        sharp = [
            one for one in sounds if one.shape == "pulse" and one.features.clarity_db > least_db
        ]
        sharp_s = np.sort([one.start_s for one in sharp if one.features.fall_db > _FALLING_DB])
        moments_s = np.arange(*tile.core_s, self.fin.longest_interval_s)
        if (count_near(sharp_s, moments_s, _PAUSE_S) >= LEAST_CALLS).all():
            return
        for swell in swells(tile, self.fin.intervals_s, threshold):
            reach_s = _OWN_BEATS * swell.interval_s
            if count_near(sharp_s, np.array(swell.time_s), reach_s) >= LEAST_CALLS:
                continue
            yield Event(
                start=tile.start + swell.time_s - _SMEAR_S / 2,
                end=tile.start + swell.time_s + _SMEAR_S / 2,
                label="fin_whale",
                kind="20hz",
                score=swell.strength / (swell.strength + threshold),
                low_hz=swell.low_hz,
                high_hz=swell.high_hz,
                detector="fin_rhythm",
            )

    def _clear(self, features: Features) -> bool:
        return features.snr_db >= self.calls.unknown_db

    def _row(self, finding: Finding, name: Name) -> rows.Row | None:
        event, shape, features = finding
        assert features
        margin_db = self._margin_db(shape, features, name) if name.call else -math.inf
        if name.call and margin_db >= 0:
            odds = name.odds * 10 ** ((min(margin_db, _MOST_MARGIN_DB) - 2) / 10)
            label, kind, score = name.call.label, name.call.kind, odds / (1 + odds)
            join_s = name.call.join_s
        elif self._clear(features):
            label, kind, score, join_s = (
                "unknown",
                "",
                _MOST_UNKNOWN / (1 + name.odds),
                _UNKNOWN_JOIN_S,
            )
        else:
            return None
        extra = {**event.extra, "pitch_hz": round(features.pitch_hz, 2)}
        event = replace(
            event, label=label, kind=kind, score=score, detector=shape or "", extra=extra
        )
        return rows.Row(event, features, join_s)

    def _margin_db(self, shape: Shape | None, features: Features, name: Name) -> float:
        """How far it stands over the threshold of its label."""
        if shape in ("tone", "sweep"):
            return features.clarity_db
        if name.call and name.call.label == "fin_whale" and shape == "pulse":
            least = self.fin.song_threshold if name.keeps_time else self.fin.threshold
            return features.clarity_db - 10 * math.log10(least)
        return features.snr_db - self.calls.other_db


def _findings(tile: Tile, sounds: Sequence[Sound]) -> Iterator[Finding]:
    # A unit lies above the band in which bearings and levels are measured.
    low = iter(measured_all(tile, [_event(tile, one) for one in sounds if one.shape != "unit"]))
    for sound in sounds:
        event = _event(tile, sound) if sound.shape == "unit" else next(low)
        features = sound.features._replace(in_water=_in_water(tile, sound, event))
        yield Finding(event, sound.shape, features)


def _event(tile: Tile, sound: Sound) -> Event:
    return Event(
        start=tile.start + sound.start_s,
        end=tile.start + sound.end_s,
        label="unknown",
        low_hz=round(sound.low_hz, 1),
        high_hz=round(min(sound.high_hz, tile.record.rate_hz / 2), 1),
        snr_db=sound.features.snr_db if sound.shape == "unit" else None,
    )


def _in_water(tile: Tile, sound: Sound, event: Event) -> float:
    if P not in tile.rows or not tile.moving or sound.shape == "unit":
        return float(P in tile.rows)
    if event.elevation_deg is not None:  # pressure and motion gave the bearing together
        return 1.0
    if sound.features.snr_db < _TOO_FAINT_DB:
        return math.nan
    piece = excerpt(tile, sound.start_s, sound.end_s, sound.low_hz, sound.high_hz)
    rises = (np.abs(piece.spectra) ** 2).sum(axis=1) / piece.noise.sum(axis=1) - 1
    return float(rises[P] > _HEARD * rises[list(tile.moving)].mean())
