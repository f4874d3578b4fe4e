"""Everything that a paper needs, in one folder or zip file."""

import json
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...analysis import measure_levels, presence, write_levels, write_presence
from ...analysis.base import (
    VERSION,
    AmbiseisError,
    check_outputs,
    listing,
    safe_names,
    staging,
    to_seconds,
    warn,
)
from ...analysis.catalogue import read_catalogue, verdicts_path, write_catalogue
from ...analysis.records import Record
from ...analysis.station import SoundLevels, has_calibrated_hydrophone
from ..figures import plot_levels, plot_presence
from .methods import methods_text

METHODS = "methods.md"


class Recording(NamedTuple):
    record: Record
    findings: Mapping[str, Any]
    """What a run found and used at this station. Empty if the catalogue is not a run's."""

    @property
    def tagged(self) -> Record:
        """Time that a run did not search must not pass for silence."""
        if not self.findings:
            return self.record
        return self.record.between(*(to_seconds(self.findings[end]) for end in ("start", "end")))


def write_export(
    catalogue: Path,
    recordings: Sequence[Recording],
    output: Path,
    *,
    station: str | None = None,
    levels: bool = True,
    melt_months: tuple[int, int] | None = None,
    force: bool = False,
) -> list[str]:
    """The names of the files, in the folder `output`, or within it if it ends in .zip."""
    zipped = output.suffix.lower() == ".zip"
    inputs = [catalogue, verdicts_path(catalogue)]
    check_outputs([output if zipped else output / METHODS], force=force, inputs=inputs)
    with staging(output.parent if zipped else output) as stage:
        folder = stage / "export" if zipped else stage
        _fill(folder, catalogue, recordings, station, levels, melt_months)
        names = sorted(path.name for path in folder.iterdir())
        if zipped:
            Path(shutil.make_archive(str(folder), "zip", folder)).rename(stage / output.name)
            shutil.rmtree(folder)
        else:
            check_outputs([output / name for name in names], force=force, inputs=inputs)
    return names


def _fill(
    folder: Path,
    catalogue: Path,
    recordings: Sequence[Recording],
    station: str | None,
    with_levels: bool,
    melt_months: tuple[int, int] | None,
) -> None:
    records = [one.tagged for one in recordings]
    found = presence(catalogue, covered=records or None, station=station, melt_months=melt_months)
    if outside := sum(one.outside for one in found.stations):
        warn(f"{catalogue}: {outside:,} events lie outside the recorded time, and are not counted.")
    events = read_catalogue(catalogue, record=records[0] if len(records) == 1 else None)
    events = events.select(station=station) if station else events
    levels, unmeasured = _levels(records if with_levels else ())
    write_presence(found, folder)
    plot_presence(found, folder)
    # Under its own name, it cannot be taken for the catalogue, nor meet that one's verdicts.
    write_catalogue(events, folder / "reviewed_events.csv")
    if levels:
        write_levels(levels, folder)
    stems = safe_names(one.station for one in levels)
    for one in levels:
        plot_levels(one, folder / f"levels_{stems[one.station]}.png")
    runs = {one.record.station: one.findings for one in recordings if one.findings}
    settings = {
        "version": VERSION,
        "stations": {
            record.station: {
                "rate_hz": record.rate_hz,
                "site": _without_folders(record),
                "detectors": runs.get(record.station, {}).get("tagging", {}).get("settings"),
            }
            for record in records
        },
    }
    text = json.dumps(settings, indent=1, ensure_ascii=False, default=str)
    (folder / "settings.json").write_text(f"{text}\n", "utf-8")
    text = methods_text(events, found, records, runs, levels, unmeasured)
    (folder / METHODS).write_text(text, "utf-8")


def _levels(records: Iterable[Record]) -> tuple[list[SoundLevels], list[str]]:
    """Those that can be measured, and the stations whose hydrophones are not calibrated."""
    levels, uncalibrated = [], []
    for record in records:
        if has_calibrated_hydrophone(record):
            try:
                levels.append(measure_levels(record))
            except AmbiseisError as error:
                warn(f"The export has no sound levels for {record.station}. {error}")
        elif "p" in record.roles:
            uncalibrated.append(record.station)
    if uncalibrated:
        warn(
            f"The export has no sound levels for {listing(uncalibrated)}. Calibrate the hydrophone "
            "with --inventory or --sensitivity-db, or give --no-levels."
        )
    return levels, uncalibrated


def _without_folders(record: Record) -> dict[str, Any]:
    """An export is for others to read, and a path may hold its owner's name."""
    return record.site.relocated(lambda path: Path(path).name).as_json()
