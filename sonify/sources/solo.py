"""One station as the source of a rendering. A network offers the same steps."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...analysis.base import iso, require, suggest, warn
from ...analysis.catalogue import LABELS, Catalogue, read_catalogue
from ...analysis.records import Record, Span
from ...analysis.station import checked
from ..audify import denoised, spooled, whitening
from ..auto import Choice, choose
from ..level import Levelled
from ..planning import Pauses, Plan, make_plan
from ..settings import RenderSettings
from ..sound import BYTES_PER_FRAME, CONVENTION, Readable, Spool, TimeMap

Events = Catalogue | str | os.PathLike[str]


@dataclass(frozen=True)
class Spools:
    """A source's B-format, before its level is set."""

    mix: Spool
    """What the level is measured on."""
    foreground: Readable | None = None
    """For stems: the mix with its background lowered."""
    parts: Sequence[Readable] = ()
    """For stems: each station's share of the foreground, or else of the mix."""
    measured: Callable[[Levelled], dict[str, Any]] = lambda _: {}
    """What the sidecar can say only once the level is known."""


class Solo:
    def __init__(self, record: Record, settings: RenderSettings) -> None:
        self.record = prepared(checked(record), settings)
        self.title, self.files, self.notes = record.station, record.files, self.record.notes

    def find_events(self) -> Catalogue:
        from ..auto import find_events

        return find_events(self.record)

    def events(self, events: Events, settings: RenderSettings) -> Catalogue:
        from ...analysis.tagging import along_clips

        record, in_turn = self.record, False
        if not isinstance(events, Catalogue):
            in_turn = Path(events).suffix.lower() == ".txt"  # Raven counts on through the sequence
            events = read_catalogue(events, record=record)
        events = along_clips(events, record, in_turn=in_turn)
        return within(events, events.select(station=record.station), record, self.title, settings)

    def choose(self, events: Catalogue, settings: RenderSettings) -> Choice:
        pauses = Pauses.of([self.record])
        return choose(pauses.record(self.record), pauses.events(events), settings)

    def plan(self, settings: RenderSettings, events: Catalogue) -> Plan:
        return make_plan(self.record, settings, events)

    def scratch_bytes(self, plan: Plan) -> int:
        return plan.spooled_frames * BYTES_PER_FRAME * (1 + bool(plan.settings.denoise_db))

    def describe(self, plan: Plan, time_map: TimeMap) -> dict[str, Any]:
        record = self.record
        return described(record, plan, time_map, record.gaps(), north=record.sensors.oriented)

    def spools(self, plan: Plan, stage: Path, block_size: int | None, *, stems: bool) -> Spools:
        spool = self._shifted(plan, stage / ".spool", block_size)
        if not plan.settings.denoise_db:
            return Spools(spool)
        clear = denoised(spool, self.record, plan)
        # Stems keep the background as one of them, so their mix has it too.
        return Spools(spool, clear) if stems else Spools(clear)

    def _shifted(self, plan: Plan, path: Path, block_size: int | None) -> Spool:
        return spooled(self.record, plan, whitening([self.record], plan), path, block_size)


def prepared(record: Record, settings: RenderSettings) -> Record:
    if not settings.clean:
        return record
    from ...analysis.station import cleaned

    return cleaned(record)


def within(
    every: Catalogue, own: Catalogue, span: Record, title: str, settings: RenderSettings
) -> Catalogue:
    """Those of `own` that have the labels asked for and touch the span."""
    present = every.counts()
    for label in settings.labels:
        require(label in (*present, *LABELS), f"No event is a {label}. {suggest(label, present)}")
    chosen = own.select(settings.labels or None, start=span.start, end=span.end)
    if not chosen and (settings.labels or not settings.auto):
        kind = " or ".join(settings.labels) or "event"
        warn(f"The catalogue has no {kind} of {title} within the span.")
    return chosen


def described(
    record: Record, plan: Plan, time_map: TimeMap, gaps: Sequence[Span], *, north: bool
) -> dict[str, Any]:
    front = {"front": "north" if north else "h1", "rotate_deg": plan.settings.rotate_deg}
    return {
        "ambisonics": CONVENTION | front,
        "inputs": list(record.inputs),
        "start": iso(record.start, digits=6),
        "end": iso(record.end, digits=6),
        "site": record.site.as_json(),
        "sensors": record.sensors.as_json(),
        "gaps": [
            {"start": iso(gap[0]), "end": iso(gap[1]), "audio_s": time_map.to_audio(gap).tolist()}
            for gap in gaps
        ],
    }
