"""Instants are POSIX seconds (UTC) inside the program and ISO 8601 outside it."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta
from typing import SupportsFloat

from .errors import AmbiseisError

TimeLike = str | date | SupportsFloat
DAY_S = 86_400.0
YEAR_S = 365.25 * DAY_S
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MONTH = re.compile(r"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", re.IGNORECASE)
_DOTTED_CLOCK = re.compile(r"(?<=\d[ T])(\d\d?)\.(\d\d)\.(\d\d)(?!\d)")
# The parsers take the 09 of 06.09 for a fraction of a second, or drop it.
_EARLY_FRACTION = re.compile(r"(\d[ T]\d\d?(:?\d\d)?|^\d{4}-?\d\d-?\d\d)[.,]\d")


def to_seconds(time: TimeLike) -> float:
    """POSIX seconds of ISO text, a date, a datetime, a UTCDateTime or a number.

    A time without a zone is UTC.
    """
    if isinstance(time, str):
        time = _parse(time)
    if isinstance(time, datetime):
        return (time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp()
    if isinstance(time, date):
        return datetime(time.year, time.month, time.day, tzinfo=UTC).timestamp()
    return float(time)


def to_datetime(seconds: float) -> datetime:
    # Windows refuses fromtimestamp() before 1970.
    return _EPOCH + timedelta(seconds=float(seconds))


def iso(seconds: float, *, digits: int = 3) -> str:
    """ISO 8601 UTC to `digits` decimals, without them on a whole second."""
    time = to_datetime(round(seconds, digits))
    return time.isoformat()[: 20 + digits if time.microsecond else 19] + "Z"


def spell_duration(seconds: float) -> str:
    """A length of time in the unit that a person would use."""
    for unit, size, least in (("days", DAY_S, 2), ("h", 3600, 1), ("min", 60, 2)):
        if seconds >= least * size:
            return f"{round(seconds / size, 1):g} {unit}"
    return f"{seconds:.3g} s"


def _parse(text: str) -> datetime:
    if "." in text or "," in text:
        text = _DOTTED_CLOCK.sub(r"\1:\2:\3", text)
        if _EARLY_FRACTION.search(text):
            raise _not_a_time(text)
    with suppress(ValueError):
        return datetime.fromisoformat(text)
    from dateutil import parser

    # Only spellings that cannot be misread: the year first, or the month by name.
    year_first = re.match(r"\s*\d{4}([-/.](0?\d|1[0-2])[-/.]\d|\d{4}T)", text)
    named = _MONTH.search(text) and re.search(r"(?<!\d)\d{4}(?!\d)", text)
    zone = re.search(r"\d\s*(?!UTC|GMT|[AP]M)[A-Z]{3,4}\s*$|(UTC|GMT)\s*[-+]", text)
    if (year_first or named) and not zone and len(text) < 60:
        with suppress(ValueError, ArithmeticError):
            # A part that is left out would be filled in from the default.
            one, other = (
                parser.parse(text, default=datetime(2000 + n, n, n), yearfirst=bool(year_first))
                for n in (1, 3)
            )
            if one == other:
                return one
    raise _not_a_time(text)


def _not_a_time(text: str) -> AmbiseisError:
    return AmbiseisError(
        f"{text[:60]!r} is not a time. Write it year first and in UTC, as in 2019-06-29T06:09:36."
    )
