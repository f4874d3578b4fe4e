"""Reading and writing a catalogue in any of its formats."""

import os
from pathlib import Path
from typing import Literal

from ..base import (
    AmbiseisError,
    Table,
    TimeLike,
    check_outputs,
    read_table,
    staging,
    to_seconds,
    warn,
)
from ..records import Record
from . import pamguard, raven, table
from .events import Catalogue
from .placing import Placement, placed
from .sequence import SoundFiles, files_of
from .verdicts import Verdict, read_verdicts, verdicts_path

FORMS = (*table.FORMS, raven.NEEDED, *pamguard.FORMS)
SPELLINGS = table.ALIASES | raven.ALIASES | pamguard.ALIASES
CatalogueFormat = Literal["csv", "raven", "audacity", "quakeml"]
_BY_ENDING: dict[str, CatalogueFormat] = {
    ".csv": "csv",
    "labels.txt": "audacity",
    ".txt": "raven",
    ".tsv": "raven",
    ".xml": "quakeml",
    ".qml": "quakeml",
    ".quakeml": "quakeml",
}


def read_catalogue(
    path: str | os.PathLike[str],
    *,
    origin: TimeLike = 0.0,
    review: bool = True,
    record: Record | None = None,
) -> Catalogue:
    """Read events.csv, a Raven selection table or a PAMGuard export.

    Args:
        path: A table with at least `start` and `label`, or Raven's or PAMGuard's columns.
        origin: When a Raven table's recording began: ISO text, a datetime or POSIX seconds.
        review: Apply the verdicts that lie beside the file.
        record: What was annotated. Its files, or else its start, place a Raven table's selections.

    Returns:
        The events in order of time, each with an id. Unknown columns are kept in `extra`.

    Raises:
        AmbiseisError: The file is unreadable, or a row is wrong. The message names its line.

    Examples:
        >>> from ambiseis.analysis import read_catalogue
        >>> call = read_catalogue("events.csv")[0]
        >>> call.label, round(call.bearing_deg, -1)
        ('fin_whale', 270.0)
    """
    found = read_table(Path(path), *FORMS, aliases=SPELLINGS)
    files = files_of(record) if record and raven.is_raven(found) else {}
    events = events_in(
        found, to_seconds(origin) or (record.recording_start if record else 0), files
    )
    return with_verdicts(events, Path(path)) if review else events


def events_in(found: Table, origin: float, files: SoundFiles, label: str = "") -> Catalogue:
    """The events of a table of any kind. `label` is that of the rows that have none."""
    if raven.is_raven(found):
        return raven.from_raven(found, origin, files, label or "unknown").identified()
    if pamguard.is_pamguard(found):
        return pamguard.from_pamguard(found, label or "unknown").identified()
    return table.from_table(found, label).identified()


def with_verdicts(catalogue: Catalogue, path: Path) -> Catalogue:
    """`catalogue` as the verdicts beside `path`, if there are any, correct it."""
    if not (verdicts := read_verdicts(verdicts_path(path))):
        return catalogue
    warn(f"The verdicts in {verdicts_path(path).name} are applied.")
    return _placed_aloud(catalogue, verdicts, path).catalogue()


def _placed_aloud(catalogue: Catalogue, verdicts: list[Verdict], path: Path) -> Placement:
    placement = placed(catalogue.identified(), verdicts)
    if warning := placement.warning(verdicts_path(path).name):
        warn(warning)
    return placement


def write_catalogue(
    catalogue: Catalogue,
    path: str | os.PathLike[str],
    *,
    format: CatalogueFormat | None = None,
    origin: TimeLike = 0.0,
    force: bool = False,
) -> None:
    """Write events for this program, Raven, Audacity or a seismologist's tools.

    Args:
        catalogue: The events.
        path: Its ending chooses the format: .csv, .txt (Raven), .labels.txt (Audacity) or
            .xml (QuakeML). All but CSV take in the verdicts that lie beside it.
        format: Overrides the ending.
        origin: The time that Raven and Audacity count from: ISO text, a datetime or POSIX seconds.
        force: Replace the file if it exists.

    Raises:
        AmbiseisError: The ending is unknown, or the file exists or cannot be written.

    Examples:
        >>> from ambiseis.analysis import Catalogue, Event, read_catalogue, write_catalogue
        >>> write_catalogue(Catalogue([Event(start=60, end=90, label="ship")]), "raven.txt")
        >>> [(event.label, event.duration_s) for event in read_catalogue("raven.txt")]
        [('ship', 30.0)]
    """
    path, zero = Path(path), to_seconds(origin)
    format = format or format_of(path)
    check_outputs([path], force=force)
    if format != "csv":  # the CSV stays as tagged, so that the review can go on
        catalogue = with_verdicts(catalogue, path)
    elif verdicts := read_verdicts(verdicts_path(path)):
        _placed_aloud(catalogue, verdicts, path)
    with staging(path.parent) as stage:
        target = stage / path.name
        if format == "csv":
            table.write_csv(catalogue, target)
        elif format == "raven":
            raven.write_raven(catalogue, target, zero)
        elif format == "audacity":
            labels = ((e.start - zero, e.end - zero, f"{e.label} {e.kind}") for e in catalogue)
            raven.write_labels(labels, target)
        else:
            from .quakeml import write_quakeml

            write_quakeml(catalogue, target)


def format_of(path: Path) -> CatalogueFormat:
    for ending, format in _BY_ENDING.items():
        if path.name.lower().endswith(ending):
            return format
    raise AmbiseisError(
        f"{path}: the name does not say what to write. End it in .csv, .txt (Raven), "
        ".labels.txt (Audacity) or .xml (QuakeML)."
    )
