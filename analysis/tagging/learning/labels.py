"""From a reviewer's verdicts or a table of labels to the detectors' rows, each with its truth."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base import DAY_S, AmbiseisError, iso, quietly, read_table, require, track, warn
from ...catalogue import (
    NONE,
    Event,
    Truth,
    placed,
    read_catalogue,
    read_truth,
    read_verdicts,
    same_station,
    tidy,
    verdicts_path,
)
from ...records import Record, find_files
from ..frame import shared_hz
from .features import box_of, measures

Finder = Callable[[Record], Sequence[Event]]
"""The rows that the detectors give, faint ones included."""
_SLACK_S = 0.5
_LEAD_S = 300.0  # a call is named by its company


class Sample(NamedTuple):
    event: Event
    """As a detector gave it."""
    label: str
    values: np.ndarray
    group: str
    """Its day or file, which cross-validation keeps whole."""
    weight: float = 1.0


@dataclass
class Lesson:
    source: Path
    grouped_by: str = "day"
    samples: list[Sample] = field(default_factory=list)
    rates_hz: dict[str, float] = field(default_factory=dict)
    """By station."""
    missed: Counter[str] = field(default_factory=Counter)

    def add(
        self,
        record: Record,
        pairs: Sequence[tuple[Event, str]],
        group: str = "",
        weight: float = 1.0,
    ) -> None:
        measured = measures(record, (event for event, _ in pairs))
        self.rates_hz[record.station] = record.rate_hz
        self.samples += [
            Sample(event, label, measured[box_of(event)], group or iso(event.middle)[:10], weight)
            for event, label in pairs
        ]

    def paired(self, rows: Sequence[Event], marks: Sequence[Event]) -> dict[int, str]:
        """By their place, the rows that lie in a mark, with the label of the one that fits best."""
        starts, ends = np.array([(row.start, row.end) for row in rows]).reshape(-1, 2).T
        best: dict[int, tuple[float, str]] = {}
        for mark in marks:
            shared_s = np.minimum(ends, mark.end + _SLACK_S)
            shared_s -= np.maximum(starts, mark.start - _SLACK_S)
            inside = np.flatnonzero(shared_s >= (ends - starts) / 2).tolist()
            inside += [  # or the row is the longer, and has the mark's name
                at
                for at in np.flatnonzero(shared_s > mark.duration_s / 2).tolist()
                if rows[at].label == mark.label
            ]
            inside = _meant(
                [at for at in inside if shared_hz(rows[at], mark) > 0], rows, mark.label
            )
            self.missed[mark.label] += not inside
            for at in inside:
                fit = shared_s[at] / (max(mark.duration_s, rows[at].duration_s) + 2 * _SLACK_S)
                best[at] = max(best.get(at, (0, "")), (fit, mark.label))
        return {at: label for at, (_, label) in sorted(best.items())}


def from_verdicts(catalogue: Path, record: Record, find: Finder) -> Lesson:
    path = verdicts_path(catalogue)
    events, verdicts = read_catalogue(catalogue, review=False), read_verdicts(path)
    require(
        verdicts,
        f"{catalogue} has no verdicts beside it in {path.name}. Review it with `ambiseis listen`, "
        "or give it as --labelled if all its rows are right.",
    )
    review = placed(events, verdicts)
    given = [one for one in review.rows.values() if one.verdict or one.label]
    given = [one for one in given if one.verdict != "unsure"]
    # A rejected row that a classifier has since dropped still teaches.
    given += [one for one in review.unplaced if one.verdict == "rejected" and not one.drawn]
    here = set(map(id, _within([one.event for one in given], record, path)))
    lesson, pairs, drawn = Lesson(path), [], []
    for one in (one for one in given if id(one.event) in here):
        label = NONE if one.verdict == "rejected" else tidy(one.label or one.event.label)
        if not one.drawn:
            pairs.append((_as_tagged(one.event), label))
        elif label != NONE:
            drawn.append(replace(one.event, label=label))
    for marks in _by_day(drawn):
        rows = _rows_about(marks, record, find)
        pairs += [(rows[at], label) for at, label in lesson.paired(rows, marks).items()]
    lesson.add(record, pairs)
    return lesson


def from_table(
    path: Path,
    label: str | None,
    places: Sequence[str],
    open_: Callable[[Path | None], Record],
    find: Finder,
) -> Lesson:
    """`open_` opens one clip, or with None the whole record. Clips may lie in `places`."""
    truth = read_truth(path, label)
    if truth.in_files:
        return _from_clips(path, truth, find_files(places), open_, find)
    lesson, record = Lesson(path), open_(None)
    marks = _within(read_catalogue(path, record=record), record, path)
    if label:  # a Raven row without an annotation is read as unknown
        marks = [replace(one, label=label) if one.label == "unknown" else one for one in marks]
    pairs, unmarked = [], []
    for some in _by_day(replace(mark, label=tidy(mark.label)) for mark in marks):
        rows = _rows_about(some, record, find)
        found, end = lesson.paired(rows, some), max(mark.end for mark in some)
        pairs += [(rows[at], label) for at, label in found.items()]
        unmarked += [
            row
            for at, row in enumerate(rows)
            if at not in found and some[0].start < row.middle < end
        ]
    lesson.add(record, pairs + _passed_over(unmarked, pairs))
    return lesson


def _from_clips(
    path: Path,
    truth: Truth,
    elsewhere: Sequence[Path],
    open_: Callable[[Path | None], Record],
    find: Finder,
) -> Lesson:
    groups = {}
    with quietly(), suppress(AmbiseisError):  # the column is optional
        table = read_table(path, ("file", "group"))
        if not truth.dated:  # in a catalogue, a group is a song
            groups = dict(zip(table.texts("file"), table.texts("group"), strict=True))
    lesson = Lesson(path, "group" if any(groups.values()) else "file")
    clips = defaultdict(list)
    for mark in truth.marks:
        clips[_clip(path, mark.place, elsewhere)].append(mark)
    for clip, given in track(clips.items(), "Reading clips", len(clips)):
        record = open_(clip)
        rows, zero = find(record), 0 if truth.dated else record.recording_start
        group = groups.get(given[0].place) or str(clip)
        marks = [
            Event(start=zero + one.span[0], end=zero + one.span[1], label=one.label)
            for one in given
            if one.span
        ]
        whole = {one.label for one in given if not one.span}
        found = lesson.paired(rows, marks)
        pairs = [(rows[at], label) for at, label in found.items()]
        rest = [at for at in range(len(rows)) if at not in found]
        if marks:
            unmarked = [] if whole else _passed_over([rows[at] for at in rest], pairs)
            lesson.add(record, pairs + unmarked, group)
        weak = []
        for label in sorted(whole - {mark.label for mark in marks}):
            meant = _meant(rest, rows, label)
            # Of a clip with two labels, only the detectors can say which sound has which.
            meant = [at for at in meant if len(whole) == 1 or rows[at].label == label]
            lesson.missed[label] += not meant
            weak += [(rows[at], label) for at in meant]
        if weak:  # a long clip is more evidence than a short one, but not in proportion
            lesson.add(record, weak, group, len(weak) ** -0.5)
    return lesson


def _clip(table: Path, name: str, elsewhere: Sequence[Path]) -> Path:
    given = Path(name.replace("\\", "/"))
    if (beside := table.parent / given).is_file():
        return beside.resolve()
    found = [path for path in elsewhere if path.name.lower() == given.name.lower()]
    if len(found) > 1:
        found = [path for path in found if path.parts[-len(given.parts) :] == given.parts] or found
    cause = "is in several of the inputs" if found else "is neither beside it nor in the inputs"
    require(len(found) == 1, f"{table}: {name} {cause}. Give its path from the table's folder.")
    return found[0].resolve()


def _meant(places: Sequence[int], rows: Sequence[Event], label: str) -> list[int]:
    """Of the rows in a mark or a clip, those that its label is about."""
    named = [at for at in places if rows[at].label == label]
    return named or [at for at in places if rows[at].label != "ship"]  # which is a background


def _passed_over(
    unmarked: Iterable[Event], pairs: Sequence[tuple[Event, str]]
) -> list[tuple[Event, str]]:
    """Rows that were left unmarked are false, unless they are of a source that nobody marked."""
    sought = {"unknown", "other_whale", *(label for _, label in pairs)}
    return [(row, NONE) for row in unmarked if row.label in sought]


def _within(events: Sequence[Event], record: Record, path: Path) -> list[Event]:
    here = [
        event
        for event in events
        if same_station(event.station, record.station) and record.start <= event.middle < record.end
    ]
    where = f"{record.station} from {iso(record.start)} to {iso(record.end)}"
    require(here, f"{path} has no label for {where}. Give the records that it is about.")
    if len(here) < len(events):
        warn(f"{path}: {len(events) - len(here)} labels are not of {where}, and are left out.")
    return here


def _by_day(marks: Iterable[Event]) -> list[list[Event]]:
    days: dict[float, list[Event]] = defaultdict(list)
    for mark in sorted(marks, key=lambda mark: mark.start):
        days[mark.middle // DAY_S].append(mark)
    return list(days.values())


def _rows_about(marks: Sequence[Event], record: Record, find: Finder) -> Sequence[Event]:
    return find(record.between(marks[0].start - _LEAD_S, max(m.end for m in marks) + _LEAD_S))


def _as_tagged(event: Event) -> Event:
    """The row as it was before any classifier renamed it."""
    label, _, kind = str(event.extra.get("tagged_as") or "").partition("/")
    return replace(event, label=label, kind=kind) if label else event
