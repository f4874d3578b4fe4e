"""The unit that joins a station's days into its catalogue."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.base import Store, collecting, digest, staging
from ...analysis.catalogue import Catalogue, Event, from_written, turned
from ...analysis.records import Record
from ...analysis.tagging import Classifier, Findings, Measures, Search, TagSettings
from .corrections import CorrectionsUnit
from .day import DayUnit
from .folder import EVENTS
from .tables import Table, first_seen, key_of, packed, rows_of, text_of, unpacked
from .units import R, Unit, annex_path, store_of, uncollected


@dataclass(frozen=True)
class Tagged:
    events: list[Event]
    """Before any review."""
    azimuth_deg: float | None
    """The one stated, or else the one measured."""
    highest_hz: float
    notes: list[str]
    table: Table | None = None
    packed: str = ""
    """In a kept unit, this stands for the events."""
    written: str = ""
    """In a kept catalogue as reviewed, this does."""


@dataclass(frozen=True, kw_only=True)
class EventsUnit(Unit[Tagged]):
    method, urgent = "events", True
    annexes = {"table": ("table",)}  # noqa: RUF012
    corrections: Path
    days: list[Path]
    settings: TagSettings
    classifier: Classifier | None = None

    @classmethod
    def stored_types(cls) -> list[Any]:
        return [Tagged]

    def depends_on(self) -> tuple[object, ...]:
        return tuple(path.name for path in (self.corrections, *self.days))

    def reads(self) -> list[Path]:
        return [*super().reads(), self.corrections, *(annex_path(p, "tags") for p in self.days)]

    @classmethod
    def load(cls, path: Path) -> Tagged:
        kept = super().load(path)
        with uncollected():
            if kept.packed:
                return replace(kept, events=unpacked(kept.packed), packed="")
            if kept.written:
                return replace(kept, events=list(from_written(rows_of(kept.written))), written="")
        return kept

    def _keep(self, result: Tagged, stage: Path, outputs: Mapping[str, str]) -> None:
        super()._keep(replace(result, events=[], packed=packed(result.events)), stage, outputs)

    def table(self) -> Table:
        return self.annex(self.path, "table")["table"]

    def unreviewed(self) -> Path:
        """What `keep_reviewed` gives where there is no verdict."""
        table = self.table()
        path = self.path.with_name(table.reviewed)
        return path if Store.is_whole(path) else self.keep_reviewed(table.text)

    def keep_reviewed(self, text: str, tagged: Tagged | None = None) -> Path:
        """Its result with this table's events instead, in a file for a worker, named by them."""
        result = tagged or store_of(EventsUnit).read(self.path)
        key = digest(key_of(text), result.azimuth_deg, result.highest_hz, result.notes)
        path = self.path.with_name(f"reviewed.{key}.zip")
        if not Store.is_whole(path):
            with staging(path.parent) as stage:
                result = replace(result, events=[], packed="", written=text)
                store_of(EventsUnit).write(stage / path.name, result)
        return path

    @uncollected()
    def compute(self, stage: Path | None = None) -> Tagged:
        site, measured = self.site, CorrectionsUnit.load(self.corrections).orientation
        record = as_tagged = self.open()
        if measured and site.azimuth_deg is None:
            site = replace(site, azimuth_deg=round(measured.azimuth_deg, 1) % 360)
            record = self.open(site)
        findings: list[Findings] = []
        measures: Measures = {}
        for path in self.days:
            tags = DayUnit.annex(path, "tags")
            findings += tags["findings"]
            measures |= tags["measured"]
        with collecting() as notes:
            search = Search.plan(record, settings=self.settings, classifier=self.classifier)
        events = search.finish(record, findings, measures)
        if record is not as_tagged:
            events = turned(
                events, (record.site.azimuth_deg or 0) - (as_tagged.site.azimuth_deg or 0)
            )
        tagged = Tagged(list(events), site.azimuth_deg, search.highest_hz, notes)
        assert stage, "it needs room for scratch"
        text = text_of(events, stage / EVENTS)
        reviewed = self.keep_reviewed(text, tagged)
        starts = np.array([event.start for event in events])
        return replace(tagged, table=Table(text, starts, first_seen(events), reviewed.name))


@dataclass(frozen=True, kw_only=True)
class ReviewedUnit(Unit[R]):
    """A part of a station's summary."""

    method = "summary"
    events: Path
    """The catalogue as reviewed, from `EventsUnit.keep_reviewed`."""

    def depends_on(self) -> tuple[object, ...]:
        return (self.events.name,)

    def reads(self) -> list[Path]:
        return [*super().reads(), self.events]

    def reviewed(self) -> tuple[Record, Catalogue, Tagged]:
        tagged = EventsUnit.load(self.events)
        record = self.open(replace(self.site, azimuth_deg=tagged.azimuth_deg))
        return record, Catalogue(tagged.events), tagged
