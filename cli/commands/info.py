"""`ambiseis info`"""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from ...analysis.base import shell_line, spell_duration
from ..options import EVERYTHING, Inputs, Json, RecordOptions
from ..terminal import report, table

if TYPE_CHECKING:
    from ...analysis.station import StationSummary

GAPS_SHOWN = CLIPS_SHOWN = 5
ROLE_NAMES = {"p": "pressure", "z": "vertical", "h1": "horizontal 1", "h2": "horizontal 2"}


def info(*inputs: Inputs, records: RecordOptions = EVERYTHING, json: Json = False) -> None:
    """Describe records: stations, channels and roles, gaps, faults and missing metadata."""
    from ...analysis import describe

    found = describe(inputs, **records.keywords())
    command, whole = (
        shell_line(["ambiseis", name, *inputs, *records.words()]) for name in ("hear", "run")
    )
    count, skipped = len(found.stations), len(set(found.skipped) - set(found.inventories))
    heading = f"{count} station{'s' * (count > 1)} in {found.file_count} file"
    heading += "s" * (found.file_count > 1) + f", {skipped} skipped" * bool(skipped)
    parts = [heading, *map(_station, _without_repeats(found.stations))]
    parts.append(f"Try: {command}\nFor a catalogue and a report: {whole} -o results")
    report(asdict(found) | {"try": command}, "\n\n".join(parts), as_json=json)


def _without_repeats(stations: list["StationSummary"]) -> Iterator["StationSummary"]:
    """Like instruments have like notes, which would bury what differs."""
    first: dict[tuple[str, ...], str] = {}
    for station in stations:
        earlier = first.setdefault(tuple(station.notes), station.station)
        repeated = station.notes and earlier != station.station
        yield replace(station, notes=[f"As for {earlier}."]) if repeated else station


def _station(station: "StationSummary") -> str:
    rows = [
        (
            channel.code,
            ROLE_NAMES.get(channel.role or "", "not used"),
            f"{channel.rate_hz:g} Hz",
            channel.start,
            channel.end,
            channel.gap_count,
            f"{channel.completeness_percent:g}%",
        )
        for channel in station.channels
    ]
    lines = table(("channel", "role", "rate", "start", "end", "gaps", "complete"), rows)
    lines += [f"gap: {start} to {end}" for start, end in station.gaps[:GAPS_SHOWN]]
    if len(station.gaps) > GAPS_SHOWN:
        lines.append(f"and {len(station.gaps) - GAPS_SHOWN} more gaps; --json lists them all")
    if overlap_s := max(channel.overlap_s for channel in station.channels):
        lines.append(f"overlaps and duplicates: {spell_duration(overlap_s)}, used once")
    lines += _timing(station)
    if station.missing:
        lines.append(f"missing: {', '.join(station.missing)}")
    lines += [f"note: {note}" for note in station.notes]
    lines += [f"fault ({f.code}): {f.message} {f.remedy}" for f in station.faults]
    if station.problem:
        lines.append(f"problem: {station.problem}")
    title = (
        f"{station.station}: {spell_duration(station.duration_s)} from {station.start}, "
        f"{station.completeness_percent:g}% complete"
    )
    if len(station.clips) > 1:
        length = spell_duration(station.duration_s)
        title = f"{station.station}: {len(station.clips)} undated clips, {length} in all"
    return "\n  ".join([title, *lines])


def _timing(station: "StationSummary") -> list[str]:
    if len(clips := station.clips) < 2:
        counts = station.timed_by.items()
        return [f"timed by {source}: {count} file{'s' * (count > 1)}" for source, count in counts]
    lines = [f"clip: {c.file}, {spell_duration(c.duration_s)}" for c in clips[:CLIPS_SHOWN]]
    if len(clips) > CLIPS_SHOWN:
        lines.append(f"and {len(clips) - CLIPS_SHOWN} more clips; --json lists them all")
    return lines
