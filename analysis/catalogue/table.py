"""events.csv."""

import functools
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import chain, islice
from operator import attrgetter
from pathlib import Path
from unicodedata import normalize

import numpy as np

from ..base import Table, column_name, iso, to_seconds, write_table
from .events import LABELS, Catalogue
from .row import COLUMNS, TEXTS, Cell, Event

LABEL_COLUMNS = (
    *("label", "annotation", "species", "tags", "class", "call_type", "common_name"),
    *("labels", "annotations", "tag", "species_name", "english_name", "scientific_name"),
    *("species_code", "manual_id", "classification", "category", "calltype", "sound_type"),
    *("signal_type", "event_type", "eventtype", "detectiontype", "call", "sound", "type"),
)
FORMS = tuple(("start", name) for name in LABEL_COLUMNS)
_STARTS = "start_time starttime start_utc time utc time_utc utc_time start_time_utc begin_time"
_STARTS += " datetime date_time datetime_utc date_time_utc start_datetime timestamp time_gmt"
_ENDS = "end_time endtime end_utc end_time_utc end_datetime stop_time"
ALIASES: dict[str, str] = {**dict.fromkeys(_STARTS.split(), "start")}
ALIASES |= dict.fromkeys(_ENDS.split(), "end")
_EARLIEST, _LATEST = to_seconds("1000-01-01"), to_seconds("9000-01-01")
_DECIMALS = {"score": 3, "low_hz": 4, "high_hz": 4, "snr_db": 1, "level_db": 1}
_DECIMALS |= {"bearing_deg": 1, "elevation_deg": 1}
_BATCH_ROWS = 4096  # a column at a time is quicker than a row at a time


def from_table(table: Table, unlabelled: str = "") -> Catalogue:
    starts, column = table.filled("start", table.times("start")), label_column(table)
    labels = table.filled(column, [label or unlabelled for label in table.texts(column)])
    ends = table.times("end")
    if "end" not in table and "duration_s" in table:
        pairs = zip(starts, table.numbers("duration_s"), strict=True)
        ends = [start + (length_s or 0) for start, length_s in pairs]
    return events_of(table, starts, ends, labels, used=(*COLUMNS, column))


def tidy(label: str) -> str:
    """`Fin whale` is the built-in label; a label of the user's own stays as typed."""
    return name if (name := column_name(label)) in LABELS else normalize("NFC", label)


def label_column(table: Table) -> str:
    """The first of the usual columns that holds anything."""
    present = [name for name in LABEL_COLUMNS if name in table]
    return next((name for name in present if any(table.texts(name))), [*present, "label"][0])


def events_of(
    table: Table,
    starts: Sequence[float],
    ends: Sequence[float | None],
    labels: Sequence[str],
    *,
    used: Collection[str],
) -> Catalogue:
    """Events from these times and labels and the table's other columns, known or not."""
    known: dict[str, Sequence] = {name: table.texts(name) for name in TEXTS if name in table}
    known |= {name: table.numbers(name) for name in _DECIMALS if name in table}
    if "ambiguous" in table:
        known["ambiguous"] = table.flags("ambiguous")
    others = {table.headings[n]: table.texts(n) for n in table.columns if n not in used}
    spelt = {label: tidy(label) for label in set(labels)}
    events = []
    for row, (start, end, label) in enumerate(zip(starts, ends, labels, strict=True)):
        if not all(_EARLIEST <= time <= _LATEST for time in (start, end or start)):
            raise table.error(row, "the time lies outside the years 1000 to 9000. Correct it.")
        if end is not None and end < start:
            raise table.error(row, f"the end, {iso(end)}, is before the start. Correct one.")
        values = {name: column[row] for name, column in known.items()}
        extra = {name: column[row] for name, column in others.items()}
        end = start if end is None else end
        events.append(Event(start=start, end=end, label=spelt[label], extra=extra, **values))
    return Catalogue(events)


def write_csv(catalogue: Catalogue, path: Path) -> None:
    others = extra_columns(catalogue)

    def rows(events: Sequence[Event]) -> Iterator[tuple[Cell, ...]]:
        further = ([event.extra.get(name) for event in events] for name in others)
        columns = (*(_cells(name, events) for name in COLUMNS), *further)
        short = ([f"{c:.7g}" if isinstance(c, float) else c for c in one] for one in columns)
        return zip(*short, strict=True)

    events = list(catalogue)
    batches = (events[at : at + _BATCH_ROWS] for at in range(0, len(events), _BATCH_ROWS))
    write_table(path, [*COLUMNS, *others], chain.from_iterable(map(rows, batches)))


def from_written(rows: Iterable[Sequence[str]]) -> Catalogue:
    """The rows of `write_csv`, unedited, without their empty further cells.

    It is several times as quick as reading a table that anyone may have made.
    """
    rows, events = iter(rows), []
    names = next(rows)
    while batch := list(islice(rows, _BATCH_ROWS)):
        cells = dict(zip(names, zip(*batch, strict=True), strict=True))
        table = Table(Path(), {}, cells, range(len(batch)), ",")
        known: dict[str, Sequence] = {name: table.texts(name) for name in TEXTS}
        for name in _DECIMALS:
            known[name] = [None if cell in ("", "nan") else float(cell) for cell in cells[name]]
        for name in ("start", "end"):
            instants = np.array([cell[:-1] for cell in cells[name]], "M8[ms]")
            known[name] = (instants.astype(np.int64) / 1000).tolist()
        known["label"] = list(map(functools.cache(tidy), table.texts("label")))
        known["ambiguous"] = [cell == "true" if cell else None for cell in cells["ambiguous"]]
        known["extra"] = extras = [{} for _ in batch]
        for name in names[len(COLUMNS) :]:
            for extra, cell in zip(extras, table.texts(name), strict=True):
                if cell:
                    extra[name] = cell
        each = zip(*known.values(), strict=True)
        events += [Event(**dict(zip(known, row, strict=True))) for row in each]
    return Catalogue(events)


def extra_columns(catalogue: Catalogue) -> list[str]:
    return list(dict.fromkeys(name for event in catalogue for name in event.extra))


def cells_of(event: Event) -> Iterator[Cell]:
    """The standard columns, as precise as they deserve."""
    for name in COLUMNS:
        value, spelling = getattr(event, name), _SPELLINGS.get(name)
        yield spelling(value) if spelling and value is not None else value


def _cells(name: str, events: Sequence[Event]) -> list[Cell]:
    """One column of `cells_of`."""
    values, spelling = map(attrgetter(name), events), _SPELLINGS.get(name)
    return [v if v is None else spelling(v) for v in values] if spelling else list(values)


def _rounding(decimals: int) -> Callable[[float], float]:
    return lambda value: round(float(value), decimals) + 0.0


_SPELLINGS: dict[str, Callable[[float], Cell]] = {
    **{name: _rounding(decimals) for name, decimals in _DECIMALS.items()},
    "bearing_deg": lambda value: round(float(value), _DECIMALS["bearing_deg"]) % 360,
    "start": iso,
    "end": iso,
}
