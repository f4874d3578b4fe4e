"""The export of whatever the user names: a catalogue with its records, or the folder of a run."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Unpack

from ..analysis import Record
from ..analysis.base import quietly, require, warn
from ..analysis.records import Inputs, RecordOptions, gather
from ..scenes.listen import Entry
from ..scenes.publication import Recording, write_export
from .deployment import read_run
from .listening import entries_of


def export(
    events: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    records: Record | Inputs | None = None,
    levels: bool = True,
    melt_months: tuple[int, int] | None = None,
    force: bool = False,
    **options: Unpack[RecordOptions],
) -> list[str]:
    """Write all stations' reviewed events, their tables, and a paragraph of methods.

    Args:
        events: A catalogue's file, with any verdicts beside it, or the folder of a run.
        output: A folder, or a name that ends in .zip.
        records: What was tagged. A run knows its own.
        levels: Whether to measure calibrated hydrophones' sound levels, which reads every sample.
        melt_months: The first and last month of a glacier's melt season.
        force: Replace outputs that exist.
        **options: How to open the records, as for `open_record`.

    Returns:
        The names of the files in `output`.

    Raises:
        AmbiseisError: If the catalogue or the records cannot be read, or an output exists.

    Examples:
        >>> from ambiseis import export
        >>> names = export("events.csv", "paper.zip", records="records/waveforms")
        >>> {"reviewed_events.csv", "presence.csv", "review.csv", "methods.md"} <= set(names)
        True
    """
    catalogue, recordings = recordings_of(Path(events), records, options)
    if not recordings:
        require(
            options.get("start") is None and options.get("end") is None,
            "--start and --end choose a part of the records. Give --records too.",
        )
        warn(
            "Each station is taken to have recorded from its first event to its last, without a "
            "gap. Give --records to tell silence from missing data."
        )
    return write_export(
        catalogue,
        recordings,
        Path(output),
        station=gather(options)[0].station,
        levels=levels,
        melt_months=melt_months,
        force=force,
    )


def recordings_of(
    events: Path, records: Record | Inputs | None, options: RecordOptions
) -> tuple[Path, list[Recording]]:
    """The catalogue that `events` names, and the stations that it was tagged from."""
    if read_run([str(events)]):
        require(not records, f"The run in {events} knows its records. Leave out --records.")
        # The run's report says what was assumed, and no option here would change its events.
        with quietly():
            entries, catalogue = entries_of(events, options)
            return catalogue or events, _opened(entries)
    require(
        not events.is_dir(),
        f"{events} is a folder, but not a run's. Name a catalogue, or what `run` wrote.",
    )
    return events, _opened(entries_of(records, options)[0]) if records else []


def _opened(entries: Mapping[str, Entry]) -> list[Recording]:
    return [Recording(one.open(), one.findings) for one in entries.values()]
