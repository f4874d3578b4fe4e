"""A long station's skim: planned once, shifted a day at a time, and then finished as a whole.

Each day is rendered with a margin, and the pieces are cross-faded. What is left,
denoising and level, costs as much as the sound is long, whatever the length of the record.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from obspy import Inventory

from ...analysis.base import DAY_S, AmbiseisError, staging
from ...analysis.records import Clock, Record, Span
from ...analysis.signal import Band
from ...sonify import RenderSettings
from ...sonify.audify import placed, spooled, whitening
from ...sonify.export import ExportSettings
from ...sonify.pipeline import planned, render_source
from ...sonify.planning import Pauses, Plan
from ...sonify.sound import FrequencyMap, Spool, TimeMap, resample
from ...sonify.sources import Solo
from .day import DayUnit, date_of
from .folder import SKIM
from .holding import lowered
from .joining import ReviewedUnit
from .units import Steps, Unit, annex_path, described, opened, uncollected, undated

_RING_S = 0.15  # of sound: over half the longest frame
_BLEND_S = 0.01
_MOST_MARGIN_S = 3600.0  # of record
_CURVE_POINTS = 1024
_SOUND = "skim-sound"
_UNHEARD_S = 0.005  # of sound: a hop of the shortest frame
_MOST_SLIP_S = 0.5  # of record: the cut of a pause keeps a second clear of the data


@dataclass(frozen=True)
class Share:
    """What one day needs of the whole's times."""

    time_map: TimeMap
    """The legs that cross the day, for the record without its pauses."""
    cuts: tuple[Span, ...]
    lost_s: float
    """To the pauses before these."""


@dataclass(frozen=True)
class Score:
    settings: RenderSettings
    speed: float
    slowest: float
    band: Band
    mix: np.ndarray
    frequency_map: FrequencyMap
    curve: np.ndarray | None
    """The whitening: the logarithms of hertz and of gain."""
    azimuth_deg: float | None
    shares: list[Share]
    span: Span
    calibrated: list[str]
    """The roles that have a response, over the whole span."""


@dataclass(frozen=True)
class Piece:
    first: int
    """Its place in the whole, in its own frames."""
    rate_hz: float
    sound: np.ndarray = field(default_factory=lambda: np.empty((4, 0)))


@dataclass(frozen=True, kw_only=True)
class ScoreUnit(ReviewedUnit[Score | None]):
    """With None, the `SkimUnit` renders the whole record, or says why it cannot."""

    urgent = True
    prefix: ClassVar[str] = "skim-"
    sound: RenderSettings
    skim_s: float | None
    days: list[Span]

    @classmethod
    def stored_types(cls) -> list[Any]:
        return [Score]

    @property
    def name(self) -> str:
        return f"{self.prefix}plan"

    def depends_on(self) -> tuple[object, ...]:
        return self.events.name, described([self.sound, self.skim_s, self.days])

    @uncollected()
    def compute(self, stage: Path | None = None) -> Score | None:
        if self.sound.clean:  # its correction spans the days
            return None
        record, events, tagged = self.reviewed()
        try:
            sound = skim_settings(record, self.sound, self.skim_s)
            source = Solo(record, sound)
            _, plan, _ = planned(source, sound, source.events(events, sound))
            shape = whitening([source.record], plan)
        except AmbiseisError:
            return None
        top_hz, whole = record.rate_hz / 2, plan.closed().time_map
        hz = np.geomspace((plan.frequency_map.low_hz or top_hz / 2000) / 4, top_hz, _CURVE_POINTS)
        return Score(
            plan.settings, plan.speed, float(whole.speed_at(whole.audio_s).min()), plan.band,
            plan.mix, plan.frequency_map, np.log([hz, shape(hz)]) if shape else None,
            tagged.azimuth_deg, list(_shares(whole, plan.pauses.cuts, self.days)),
            (record.start, record.end), [*filter(record.sensors.calibrated, record.roles)],
        )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class PieceUnit(Unit[Piece]):
    method = "summary"
    annexes = {_SOUND: ("sound",)}  # noqa: RUF012
    day: int
    whole: str
    """The name of the kept score."""
    score: Score
    """With this day's share alone."""

    @classmethod
    def of(cls, unit: ScoreUnit, days: Sequence[DayUnit]) -> "list[PieceUnit]":
        if (score := unit.result()) is None:
            return []
        site = replace(unit.site, azimuth_deg=score.azimuth_deg)
        return [
            cls(
                folder=unit.folder, site=site, files=day.files, limits=day.limits, day=day.day,
                whole=unit.path.name, score=replace(score, shares=[share]),
            )
            for day, share in zip(days, score.shares, strict=True)
        ]  # fmt: skip

    @classmethod
    def stored_types(cls) -> list[Any]:
        return [Piece]

    @property
    def name(self) -> str:
        return f"{ScoreUnit.prefix}{date_of(self.day)}"

    def depends_on(self) -> tuple[object, ...]:
        return (self.whole,)

    def compute(self, stage: Path | None = None) -> Piece:
        assert stage, "it needs room for scratch"
        score, curve, [share] = self.score, self.score.curve, self.score.shares
        settings, kept = score.settings, score.frequency_map
        plain = math.isclose(score.speed, kept.factor) and not (settings.skim or settings.fit)
        record, inventory = self.open(), None
        if any(r in record.roles and not record.sensors.calibrated(r) for r in score.calibrated):
            # In counts, a day past the metadata's dates would drown all the others.
            inventory = undated(record.site, score.span)
            record = opened(self.files, self.site, self.limits, inventory)
        record = Solo(record if plain else self._steady(record, inventory), settings).record
        lost_s = share.lost_s + sum(b - a for a, b in share.cuts if a < record.start)
        record = Pauses(
            tuple(c for c in share.cuts if record.start <= c[0] < c[1] < record.end)
        ).record(record)
        # The pieces are kept at the lowest whole fraction of the rate that holds their sound.
        step = max(int(settings.rate_hz / (2.4 * float(kept.to_audio(kept.high_hz)))), 1)
        rate_hz = settings.rate_hz / step
        whole, start = share.time_map, record.start - lost_s
        own_s = whole.to_audio([start, start + record.duration_s])
        # Frames near the ends must pass over as much as in the whole. Further out, they may idle.
        reach_s = whole.to_utc(own_s + np.array([-_RING_S, _RING_S])) - start
        low, high = np.clip(reach_s, -_MOST_MARGIN_S, record.duration_s + _MOST_MARGIN_S)
        knots = np.add(whole.record_s, whole.start - start)
        knots = np.array([low, *knots[(knots > low) & (knots < high)], high])
        audio_s = whole.to_audio(start + knots)
        first = math.floor((audio_s[0] - _RING_S) * rate_hz)
        audio_s = np.array([0, *audio_s - first / rate_hz, audio_s[-1] + _RING_S - first / rate_hz])
        idle = min(score.slowest, math.inf if settings.fit else kept.factor)
        knots = np.array([low - audio_s[1] * idle, *knots, high + _RING_S * idle])
        if plain:  # simply played faster
            audio_s, knots = audio_s[[0, -1]], knots[[0, -1]]
        record = _widened(record, -knots[0], knots[-1] - record.duration_s)
        time_map = TimeMap(record.start, (*audio_s.tolist(),), (*(knots - knots[0]).tolist(),))
        frames = math.ceil(time_map.duration_s * settings.rate_hz)
        plan = Plan(settings, score.speed, frames, 0, score.band, score.mix, time_map, kept, None)

        def shape(hz: np.ndarray) -> np.ndarray:
            assert curve is not None
            return np.exp(np.interp(np.log(np.maximum(hz, 1e-12)), *curve))

        held = lowered(record, kept.high_hz) if settings.fit else None  # each range reads it all
        with staging(stage) as scratch:
            spool = spooled(
                record, plan, None if curve is None else shape, scratch / ".spool", None, held
            )
            sound = np.hstack([*resample(spool.blocks(), settings.rate_hz, rate_hz)])
        times_s = (first + np.arange(sound.shape[1])) / rate_hz
        begun, ended = np.clip((times_s - own_s[:, None]) / _BLEND_S + 0.5, 0, 1)
        # A vocoder's phases differ from piece to piece, so it is their powers that add up.
        gain = (begun - ended) ** (1 if plain else 0.5)
        heard = np.flatnonzero(gain)
        return Piece(first + int(heard[0]), rate_hz, (sound * gain)[:, heard].astype(np.float32))

    def _steady(self, record: Record, inventory: Inventory | None) -> Record:
        """Its samples as recorded, moved as one, where the clock's drift in a day cannot be heard.

        That spares their interpolation, which is the greater part of reading.
        """
        if not record.site.clock.sync or record.corrected:
            return record
        ends = np.array([record.start, record.end])
        added_s = ends - record.site.clock.stamps(ends)
        if np.ptp(added_s) / 2 > min(_UNHEARD_S * self.score.slowest, _MOST_SLIP_S):
            return record
        by_s, site = float(added_s.mean()), replace(self.site, clock=Clock(from_inventory=False))
        recorded = opened(
            self.files, site, (self.limits[0] - by_s, self.limits[1] - by_s), inventory
        )
        return replace(recorded, start=recorded.start + by_s)


@dataclass(frozen=True, kw_only=True)
class SkimUnit(ReviewedUnit[dict[str, Any]]):
    urgent = True
    sound: RenderSettings
    skim_s: float | None
    day_count: int
    pieces: list[Path] = field(default_factory=list)
    """In order. They follow from the rest. With none, it reads the record itself."""

    @property
    def name(self) -> str:
        return "skim"

    def depends_on(self) -> tuple[object, ...]:
        return self.events.name, described([self.sound, self.skim_s])

    def reads(self) -> list[Path]:
        return [*super().reads(), *self.pieces, *(annex_path(one, _SOUND) for one in self.pieces)]

    @uncollected()
    def compute(self, stage: Path | None = None) -> dict[str, Any]:
        from ...scenes.report import excerpts_of

        assert stage, "its work is to make files"
        (record, events, _), steps, excerpts = self.reviewed(), Steps(), []
        with steps.trying("skim"):
            sound = skim_settings(record, self.sound, self.skim_s)
            source = _Pieced(record, sound, self.pieces) if self.pieces else Solo(record, sound)
            made = render_source(source, stage / SKIM, sound, ExportSettings(), events)
            excerpts = list(excerpts_of(made))
        return vars(steps) | {"excerpts": excerpts}


class _Pieced(Solo):
    """A station whose days are already shifted."""

    def __init__(self, record: Record, settings: RenderSettings, pieces: Sequence[Path]) -> None:
        super().__init__(record, settings)
        self._pieces = pieces

    def _shifted(self, plan: Plan, path: Path, block_size: int | None) -> Spool:
        pieces = map(PieceUnit.load_whole, self._pieces)
        first = next(pieces)
        blocks = resample(_added(chain([first], pieces)), first.rate_hz, plan.settings.rate_hz)
        return Spool(path, placed(blocks, plan))


def skim_settings(record: Record, settings: RenderSettings, skim_s: float | None) -> RenderSettings:
    if skim_s:
        settings = settings.overridden(duration_s=skim_s)
    if settings.auto:
        return settings
    length_s = skim_s or min(max(60 * (record.duration_s / DAY_S) ** 0.67, 10), 600)
    return settings.overridden(skim=True, duration_s=round(length_s, 1))


def _shares(whole: TimeMap, cuts: tuple[Span, ...], days: Sequence[Span]) -> Iterator[Share]:
    starts, ends = np.reshape(cuts, (-1, 2)).T
    lost_s, knots = np.append(0, np.cumsum(ends - starts)), np.add(whole.record_s, whole.start)
    for start, end in days:
        low, high = int(np.searchsorted(ends, start)), int(np.searchsorted(starts, end))
        first, stop = np.searchsorted(knots, [start - lost_s[high], end - lost_s[low]])
        legs = slice(max(min(first, len(knots) - 1) - 1, 0), max(stop, 1) + 1)
        time_map = TimeMap(whole.start, whole.audio_s[legs], whole.record_s[legs])
        yield Share(time_map, cuts[low:high], float(lost_s[low]))


def _added(pieces: Iterable[Piece]) -> Iterator[np.ndarray]:
    done, held = 0, np.zeros((4, 0), np.float32)
    for piece in pieces:
        while done < piece.first:  # in bounded blocks, since a gap may be long
            count = min(piece.first - done, 1 << 16)
            yield np.pad(held[:, :count], ((0, 0), (0, max(count - held.shape[1], 0))))
            done, held = done + count, held[:, count:]
        sound = piece.sound[:, done - piece.first :]
        held = np.pad(held, ((0, 0), (0, max(sound.shape[1] - held.shape[1], 0))))
        held[:, : sound.shape[1]] += sound
    yield held


def _widened(record: Record, before_s: float, after_s: float) -> Record:
    before, after = round(before_s * record.rate_hz), round(after_s * record.rate_hz)
    channels = {role: one.shifted(-before) for role, one in record.channels.items()}
    start = record.start - before / record.rate_hz
    return replace(record, start=start, count=before + record.count + after, channels=channels)
