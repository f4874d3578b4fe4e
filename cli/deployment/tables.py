"""A station's catalogue as text, which its worker writes so that the runner need only merge."""

import csv
import hashlib
import heapq
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter, itemgetter
from pathlib import Path

import numpy as np

from ...analysis.catalogue import COLUMNS, MARK, Catalogue, Event, write_csv

_FIELDS = (*COLUMNS, "extra")


@dataclass(frozen=True)
class Table:
    text: str
    starts: np.ndarray
    """Of its rows, before they were rounded."""
    first_seen: list[float]
    """For each further column, the start of the first row that has it."""
    reviewed: str
    """The name of the kept catalogue that holds these rows as they read back."""


def text_of(events: Catalogue, scratch: Path) -> str:
    write_csv(events, scratch)
    text = scratch.read_bytes().decode()
    scratch.unlink()
    return text


def rows_of(text: str) -> Iterator[list[str]]:
    """The headings, and then each row."""
    # StringIO would hold four bytes for each character.
    lines = map(re.Match.group, re.finditer(r".*\n", text))
    return csv.reader(lines) if '"' in text else (line[:-1].split(",") for line in lines)


def key_of(text: str) -> str:
    """The same whatever the order of rows and columns, and whichever empty columns there are."""
    rows = rows_of(text)
    names = next(rows)
    fixed, lines = len(COLUMNS), []
    for row in rows:
        further = (f"{n}={c}" for n, c in zip(names[fixed:], row[fixed:], strict=True) if c)
        lines.append("\0".join([*row[:fixed], *sorted(further)]))
    return hashlib.sha256("\n".join(sorted(lines)).encode()).hexdigest()


def packed(events: Sequence[Event]) -> str:
    """Unrounded, as one text, which is stored many times as fast as the events."""
    return json.dumps(list(map(attrgetter(*_FIELDS), events)), default=np.generic.item)


def unpacked(text: str) -> list[Event]:
    return [Event(**dict(zip(_FIELDS, row, strict=True))) for row in json.loads(text)]


def first_seen(events: Catalogue) -> list[float]:
    starts: dict[str, float] = {}
    for event in events:
        for name in event.extra:
            starts.setdefault(name, event.start)
    return list(starts.values())


def bare(event: Event) -> Event:
    """Without what other stations' rows and verdicts add, which must not redo this one's skim."""
    cells = {name: cell for name, cell in event.extra.items() if cell not in ("", None)}
    cells.pop(MARK, None)
    return event if len(cells) == len(event.extra) else replace(event, extra=cells)


def write_merged(tables: Sequence[Table], path: Path) -> None:
    """As `write_catalogue` would write all their events. They come in the order of their names."""
    if len(tables) == 1:
        path.write_bytes(tables[0].text.encode())
        return
    readers = [rows_of(table.text) for table in tables]
    headings, fixed = [next(reader) for reader in readers], len(COLUMNS)
    further = (
        pair
        for table, names in zip(tables, headings, strict=True)
        for pair in zip(table.first_seen, names[fixed:], strict=True)
    )
    columns = [*COLUMNS, *dict.fromkeys(name for _, name in sorted(further, key=lambda p: p[0]))]

    def rows(number: int) -> Iterator[tuple[float, int, tuple[str, ...]]]:
        names = headings[number]
        placed = itemgetter(*(names.index(name) if name in names else -1 for name in columns))
        for start, row in zip(tables[number].starts.tolist(), readers[number], strict=True):
            row.append("")
            yield start, number, placed(row)

    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        merged = map(itemgetter(2), heapq.merge(*map(rows, range(len(tables)))))
        if any('"' in table.text for table in tables):
            writer.writerows(merged)
        else:  # no cell needs quotes, and looking for one takes most of the time
            file.writelines(",".join(row) + "\n" for row in merged)
