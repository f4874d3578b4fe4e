"""A station's figures and statistics, and the findings that they and its skim add up to."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...analysis import presence, rhythms, summarize_rhythms, write_presence, write_rhythm_tables
from ...analysis.base import AmbiseisError, iso, require
from ...analysis.catalogue import Catalogue
from ...analysis.records import Record, spans
from ...analysis.station import Cleaning, NoiseSummary, measure_noise
from ...analysis.tagging import SpectrogramPlan
from ...scenes import (
    plot_cleaning,
    plot_clock,
    plot_noise,
    plot_orientation,
    plot_overview,
    plot_presence,
    plot_rhythms,
)
from .corrections import Corrections, CorrectionsUnit
from .day import CleanUnit, Day, DayUnit, scale_of
from .joining import ReviewedUnit
from .skim import SkimUnit
from .units import Steps


@dataclass
class Gathered:
    """The days, added up as they are read, so that they need not all be in memory."""

    scale: tuple[float, int]
    """That of the whole record."""
    columns: list[Any] = field(default_factory=list)
    noise: NoiseSummary = field(default_factory=NoiseSummary)
    cleanings: list[Cleaning] = field(default_factory=list)
    not_cleaned: str = ""
    damaged: set[str] = field(default_factory=set)

    def add(self, day: Day) -> None:
        self.damaged.update(day.damaged)
        if day.scale[0] == self.scale[0]:
            self.columns += day.columns
        if day.scale == self.scale:
            self.noise.include(day.noise)

    def add_cleaning(self, cleaning: Cleaning | str) -> None:
        if isinstance(cleaning, str):
            self.not_cleaned = cleaning
        else:
            self.cleanings.append(cleaning)


@dataclass(frozen=True, kw_only=True)
class StationUnit(ReviewedUnit[dict[str, Any]]):
    corrections: Path
    days: list[Path]
    cleanings: list[Path]
    step_s: float
    tagging: dict[str, Any] = field(default_factory=dict)
    """How the events were found, for the findings. Nothing that is computed here depends on it."""

    def depends_on(self) -> tuple[object, ...]:
        units = (self.corrections, self.events, *self.days, *self.cleanings)
        return tuple(path.name for path in units)

    def reads(self) -> list[Path]:
        return [*super().reads(), self.corrections, *self.days, *self.cleanings]

    def compute(self, stage: Path | None = None) -> dict[str, Any]:
        assert stage, "its work is to make files"
        record, events, tagged = self.reviewed()
        corrections = CorrectionsUnit.load(self.corrections)
        steps, days = corrections.steps, Gathered(scale_of(record))
        for path in self.days:
            days.add(DayUnit.load(path))
        for path in self.cleanings:
            days.add_cleaning(CleanUnit.load(path))
        found = _overall(record, events) | {"damaged": sorted(days.damaged)}
        spectrogram = SpectrogramPlan(record, tagged.highest_hz, self.step_s).finish(days.columns)
        plot_overview(events, spectrogram, stage / "overview.png", title=record.station)
        found |= _corrections(corrections, stage) | _quality(record, days, steps, stage)
        found["skipped"], found["notes"] = (
            steps.skipped,
            [*record.notes, *tagged.notes, *steps.notes],
        )
        return _plain(found)


@dataclass(frozen=True, kw_only=True)
class StatisticsUnit(ReviewedUnit[dict[str, Any]]):
    @property
    def name(self) -> str:
        return "statistics"

    def compute(self, stage: Path | None = None) -> dict[str, Any]:
        assert stage, "its work is to make files"
        (record, events, _), steps, found = self.reviewed(), Steps(), {}
        with steps.trying("statistics"):
            found["statistics"] = _statistics(record, events, stage / self.name)
        return _plain(found | vars(steps))


class Summary(NamedTuple):
    """The last units of a station, which may be done side by side."""

    station: StationUnit
    statistics: StatisticsUnit
    skim: SkimUnit

    def findings(self) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """With the sounds for the report."""
        found, skipped, notes = {}, {}, []
        for unit in self:
            found |= unit.result()
            skipped |= found.pop("skipped")
            notes += found.pop("notes")
        excerpts = found.pop("excerpts")
        return found | {"skipped": skipped, "notes": list(dict.fromkeys(notes))}, excerpts

    def outputs(self) -> list[str]:
        return [name for unit in self for name in unit.outputs() or ()]


def _plain(found: dict[str, Any]) -> dict[str, Any]:
    return json.loads(json.dumps(found, default=str))


def _overall(record: Record, events: Catalogue) -> dict[str, Any]:
    return {
        "station": record.station,
        "start": iso(record.start),
        "end": iso(record.end),
        "duration_s": record.duration_s,
        "completeness_percent": round(
            100 - 100 * spans.total(record.gaps()) / record.duration_s, 2
        ),
        "rate_hz": record.rate_hz,
        "oriented": record.sensors.oriented,
        "site": record.site.as_json(),
        "counts": events.counts(),
    }


def _corrections(corrections: Corrections, stage: Path) -> dict[str, Any]:
    found = {}
    if clock := corrections.clock:
        plot_clock(clock, stage / "clock.png")
        found["clock"] = clock.as_json()
    if orientation := corrections.orientation:
        plot_orientation(orientation, stage / "orientation.png")
        found["orientation"] = {k: v for k, v in orientation.as_json().items() if k != "details"}
    return found


def _quality(record: Record, days: Gathered, steps: Steps, stage: Path) -> dict[str, Any]:
    found = {}
    with steps.trying("quality"):
        require(days.noise.levels, "There is too little unbroken data for a spectrum.")
        noise = measure_noise(record, days.noise)
        plot_noise(noise, stage / "noise.png")
        found["noise"] = noise.as_json()
    with steps.trying("cleaning"):
        if not days.cleanings:
            raise AmbiseisError(days.not_cleaned)
        cleaning = _joined(days.cleanings)
        plot_cleaning(cleaning, stage / "cleaning.png")
        found["cleaning"] = cleaning.as_json()
    return found


def _statistics(record: Record, events: Catalogue, folder: Path) -> dict[str, Any]:
    require(events, "There are no events.")
    found = rhythms(events, covered=record)
    write_rhythm_tables(found, folder)
    plot_rhythms(found, folder)
    present = presence(events, covered=record)
    write_presence(present, folder, review=False)  # the run has one, for all its stations
    plot_presence(present, folder)
    return summarize_rhythms(found)


def _joined(days: list[Cleaning]) -> Cleaning:
    days = [day for day in days if len(day.frequency_hz) == len(days[0].frequency_hz)]
    return replace(
        days[0],
        files=tuple(path for day in days for path in day.files),
        periods=tuple(period for day in days for period in day.periods),
        times=np.concatenate([day.times for day in days]),
        levels_db=np.concatenate([day.levels_db for day in days], axis=1),
        notes=(),
    )
