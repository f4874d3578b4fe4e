"""The first unit of a station: its clock, its orientation and its hydrophone."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...analysis.base import fingerprints, require
from ...analysis.records import Channels, Site, find_files, load_site
from ...analysis.station import (
    THOROUGH,
    ClockMeasurement,
    Orientation,
    checked,
    measure_clock,
    orient,
    save_clock,
)
from .units import Steps, Unit, contents


@dataclass(frozen=True)
class Corrections:
    site: Site
    """With the clock, any mended channels and one verdict on the hydrophone for all the days.
    Not with the measured azimuth: the days are tagged without it and turned afterwards, so that
    a better azimuth does not undo them."""
    clock: ClockMeasurement | None
    orientation: Orientation | None
    steps: Steps


@dataclass(frozen=True, kw_only=True)
class CorrectionsUnit(Unit[Corrections]):
    method, urgent = "corrections", True
    quakes: str | None
    reference: tuple[str, ...]

    @classmethod
    def stored_types(cls) -> list[Any]:
        return [Corrections]

    def reads(self) -> list[Path]:
        return [*super().reads(), *map(Path, filter(None, [self.quakes]))]

    def corrected_site(self) -> Site:
        """The site's files may have moved since the result was kept."""
        return replace(self.result().site, **self.site.paths())

    def depends_on(self) -> tuple[object, ...]:
        others = fingerprints([self.quakes]), contents(find_files(self.reference))
        return *others, self.site.hydrophone is None  # an empty table leaves no mark on the site

    def compute(self, stage: Path | None = None) -> Corrections:
        site, steps, clock, orientation = self.site, Steps(), None, None
        with steps.trying("clock"):
            if site.inventory and not site.clock.sync:  # its comments may hold sync points
                site = replace(site, clock=self.open().site.clock)
            require(
                site.clock.sync or self.reference,
                "Times are as recorded. Give sync points in the site, or --reference.",
            )
            if self.reference:
                clock = measure_clock(self.open(), list(self.reference))
                if (
                    not site.clock.sync
                    and abs(clock.drift.s_per_day) > clock.drift.uncertainty_s_per_day
                ):
                    site = _synchronized(site, clock, steps)
        with steps.trying("orientation"):
            require(self.quakes, "Give --quakes to measure it.")
            orientation = orient(self.open(site), str(self.quakes))
            site = replace(site, channels=Channels.parse(orientation.channels))
        with steps.trying("hydrophone"):
            site = replace(
                site, hydrophone=checked(self.open(site), effort=THOROUGH).site.hydrophone
            )
        steps.notes = [note for note in steps.notes if "orientation is unknown" not in note]
        return Corrections(site, clock, orientation, steps)


def _synchronized(site: Site, clock: ClockMeasurement, steps: Steps) -> Site:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "site.toml")
        steps.notes.append(save_clock(path, clock).replace(str(path), path.name))
        return replace(site, clock=load_site(path).clock)
