"""The units of most of the work: one station-day, and its cleaning."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, get_args, get_type_hints

from ...analysis.base import DAY_S, to_datetime
from ...analysis.records import Environment, Record
from ...analysis.signal import in_order
from ...analysis.station import (
    Cleaning,
    Learner,
    Lesson,
    NoiseMeter,
    NoiseSummary,
    clean_day,
    window_and_segment,
)
from ...analysis.tagging import (
    TILE_S,
    Classifier,
    Columns,
    Findings,
    Measures,
    Onsets,
    Search,
    SpectrogramPlan,
    TagSettings,
    Tile,
    Tiling,
    onsets_in,
)
from .folder import CLEANED
from .holding import held
from .units import Steps, Unit, annex_path, described


@dataclass
class Day:
    steps: Steps
    columns: list[Columns]
    noise: NoiseSummary
    scale: tuple[float, int]
    """The rate and the spectral resolution. Only days alike in both can be added up."""
    damaged: list[str] = field(default_factory=list)
    findings: list[Findings] = field(default_factory=list)
    """Those of each tile. They are joined into events once all the days are in."""
    measured: Measures = field(default_factory=dict)
    """For the classifier."""
    onsets: list[Onsets] = field(default_factory=list)
    """For the bulletin, so that the day is not read again when its station joins a network."""
    lesson: Lesson | None = None


@dataclass(frozen=True, kw_only=True)
class DayUnit(Unit[Day]):
    method = "day"
    annexes = {"tags": ("findings", "measured"), "onsets": ("onsets",), "slow": ("lesson",)}  # noqa: RUF012
    day: int
    settings: TagSettings
    classifier: Classifier | None = None
    step_s: float

    @classmethod
    def stored_types(cls) -> list[Any]:
        """A detector's findings are known by the annotation of its `scan`."""
        sets = (TagSettings().detectors(environment) for environment in get_args(Environment))
        return [Day, *(get_type_hints(d.scan)["return"] for one in sets for d in one.values())]

    @property
    def name(self) -> str:
        return date_of(self.day)

    def depends_on(self) -> tuple[object, ...]:
        return (
            described(self.settings),
            self.classifier and self.classifier.fingerprint,
            float(self.step_s),
        )

    def compute(self, stage: Path | None = None) -> Day:
        with held(self.open()) as record:
            return self._measured(record)

    def _measured(self, record: Record) -> Day:
        day = Day(Steps(), [], NoiseSummary(), scale_of(record))
        search = Search.plan(record, settings=self.settings, classifier=self.classifier)
        wider, tiling = search.with_onsets(), Tiling(record, search.highest_hz)
        plan, meter = SpectrogramPlan(record, search.highest_hz, self.step_s), NoiseMeter(record)
        learner, lowered = None, []
        with day.steps.trying("cleaning"):
            learner = Learner(record, self.day)

        def scan(number: int) -> tuple[Findings, Columns]:
            tile = Tile(tiling, number)
            return wider.scan(tile), plan.scan(tile)

        def keep(scanned: tuple[Findings, Columns]) -> None:
            day.findings.append({name: scanned[0][name] for name in search.detectors})
            day.onsets += onsets_in([scanned[0]])
            day.columns.append(scanned[1])

        # By the sample at which each ends: in that order, all find their samples still held.
        jobs: list[tuple[int, Callable[[], Any], Callable[[Any], None]]] = [
            (record.sample_at((n + 1) * TILE_S), partial(scan, n), keep) for n in tiling.numbers()
        ]
        for first in meter.firsts():
            jobs.append((first + meter.window, partial(meter.measure, first), day.noise.include))
        if learner:
            slow = learner.slow
            for part in learner.parts:
                jobs.append((sum(part) * slow.factor, partial(slow.read, *part), lowered.append))
        jobs.sort(key=lambda job: job[0])
        for job, result in zip(jobs, in_order(lambda job: job[1](), jobs), strict=True):
            job[2](result)
        day.lesson = learner and learner.lesson(lowered)
        day.measured = search.measure(record, day.findings)
        day.damaged = sorted(path.name for path in record.holed_files if path)
        return day


@dataclass(frozen=True, kw_only=True)
class CleanUnit(Unit[Cleaning | str]):
    """Its result may be why the day is not cleaned. It decodes the day only to write it."""

    method = "cleaning"
    day: int
    own: Path
    neighbours: list[Path]
    """The days to blend with, or to borrow from."""
    write_clean: bool

    @classmethod
    def stored_types(cls) -> list[Any]:
        return [Cleaning]

    @property
    def name(self) -> str:
        return f"cleaning-{date_of(self.day)}"

    def depends_on(self) -> tuple[object, ...]:
        return [path.name for path in (self.own, *self.neighbours)], self.write_clean

    def reads(self) -> list[Path]:
        slow = (annex_path(day, "slow") for day in (self.own, *self.neighbours))
        return [*super().reads(), self.own, *slow]

    def compute(self, stage: Path | None = None) -> Cleaning | str:
        if not (own := DayUnit.annex(self.own, "slow")["lesson"]):
            return DayUnit.load(self.own).steps.skipped["cleaning"]
        lessons = (DayUnit.annex(path, "slow")["lesson"] for path in self.neighbours)
        others, steps = [one.spectra for one in lessons if one], Steps()
        with steps.trying("cleaning"):
            output = stage / CLEANED if stage and self.write_clean else None
            cleaning = clean_day(self.open(), own, others, output)
            return replace(cleaning, files=tuple(Path(CLEANED, p.name) for p in cleaning.files))
        return steps.skipped["cleaning"]


def scale_of(record: Record) -> tuple[float, int]:
    return record.rate_hz, window_and_segment(record)[1]


def date_of(day: int) -> str:
    return to_datetime(day * DAY_S).date().isoformat()
