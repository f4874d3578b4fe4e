"""Which units a station needs, and what each of them waits for."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.base import DAY_S, VERSION
from ...analysis.records import Span, spans
from ...analysis.tagging import Classifier, TagSettings, step_for
from ...sonify import RenderSettings
from .archive import Holding, day_limits, files_by_day
from .corrections import CorrectionsUnit
from .day import CleanUnit, DayUnit
from .joining import EventsUnit
from .keeping import Flow, Keeper
from .project import Project
from .skim import PieceUnit, ScoreUnit, SkimUnit
from .station import StationUnit, StatisticsUnit, Summary
from .units import Unit, described

_COARSEST_STEP_S = 600
_LENDING_DAYS = 3  # how far a day with too few quiet hours looks for transfer functions
_WORTH_SPLITTING_S = 1.5 * DAY_S


@dataclass(frozen=True)
class Recipe:
    """What is the same for every station."""

    project: Project
    settings: TagSettings
    classifier: Classifier | None
    sound: RenderSettings
    limits: Span


@dataclass
class Schedule:
    """One station's flows, and the units of theirs that have a result so far."""

    recipe: Recipe
    keeper: Keeper
    holdings: list[Holding]
    first: CorrectionsUnit
    days: list[DayUnit] = field(default_factory=list)
    join: EventsUnit | None = None
    _lasts: dict[type, Any] = field(default_factory=dict)

    def tagging(self) -> Flow:
        if not (yield [self.first]):
            return
        self.days = yield self._days()
        if self.days and (joined := (yield [self._join()])):
            [self.join] = joined

    def sum_up(self, events: Path) -> None:
        """Begin all that follows from its catalogue as reviewed."""
        assert self.join
        given = {name: getattr(self.join, name) for name in ("folder", "site", "files", "limits")}
        given["events"] = events
        for flow in (self._skim(given), self._last(StatisticsUnit(**given)), self._figures(given)):
            self.keeper.begin(flow)

    def summary(self) -> Summary | None:
        units = [self._lasts.get(kind) for kind in (StationUnit, StatisticsUnit, SkimUnit)]
        return Summary._make(units) if all(units) else None

    def _last(self, unit: Unit) -> Flow:
        if (yield [unit]):
            self._lasts[type(unit)] = unit

    def _figures(self, given: dict[str, Any]) -> Flow:
        cleanings, recipe = (yield self._cleanings()), self.recipe
        tagging = {
            "version": VERSION,
            "settings": described(recipe.settings),
            "defaults": described(TagSettings()),
            "classifier": recipe.classifier is not None,
        }
        yield from self._last(
            StationUnit(
                **given, corrections=self.first.path, days=[day.path for day in self.days],
                cleanings=[one.path for one in cleanings], step_s=self.days[0].step_s,
                tagging=tagging,
            )
        )  # fmt: skip

    def _skim(self, given: dict[str, Any]) -> Flow:
        given = given | {"sound": self.recipe.sound, "skim_s": self.recipe.project.skim_s}
        skim = SkimUnit(**given, day_count=len(self.days))
        held = spans.merged(span for one in self.holdings for span in one.covered)
        long = np.diff(np.clip(held, *self.recipe.limits)).sum() > _WORTH_SPLITTING_S
        if long and not self.keeper.is_done(skim):
            score = ScoreUnit(**given, days=[day.limits for day in self.days])
            pieces = PieceUnit.of(score, self.days) if (yield [score]) else []
            if len((yield pieces)) == len(pieces):
                skim = replace(skim, pieces=[piece.path for piece in pieces])
        yield from self._last(skim)

    def _days(self) -> list[DayUnit]:
        site, holdings = self.first.corrected_site(), self.holdings
        by_day = files_by_day(holdings, site, self.recipe.limits)
        # Past two days the step is fixed, so that added days do not change it.
        length_s = sum(
            end - start for start, end in (day_limits(day, self.recipe.limits) for day in by_day)
        )
        held = [span for holding in holdings for span in holding.covered]
        length_s = min(length_s, max(end for _, end in held) - min(start for start, _ in held))
        step_s = step_for(length_s) if length_s < DAY_S / 2 else _COARSEST_STEP_S
        return [
            DayUnit(
                folder=self.first.folder,
                site=site,
                files=files,
                limits=day_limits(day, self.recipe.limits),
                day=day,
                settings=self.recipe.settings,
                classifier=self.recipe.classifier,
                step_s=step_s,
            )
            for day, files in by_day.items()
        ]

    def _cleanings(self) -> list[CleanUnit]:
        paths = {one.day: one.path for one in self.days}
        around = range(-_LENDING_DAYS, _LENDING_DAYS + 1)
        return [
            CleanUnit(
                folder=one.folder, site=one.site, files=one.files, limits=one.limits,
                day=one.day, own=one.path, write_clean=self.recipe.project.write_clean,
                neighbours=[paths[one.day + n] for n in around if n and one.day + n in paths],
            )
            for one in self.days
        ]  # fmt: skip

    def _join(self) -> EventsUnit:
        return EventsUnit(
            folder=self.first.folder,
            site=self.days[0].site,
            files=self.first.files,
            limits=self.recipe.limits,
            corrections=self.first.path,
            days=[day.path for day in self.days],
            settings=self.recipe.settings,
            classifier=self.recipe.classifier,
        )
