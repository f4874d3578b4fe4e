"""A bounded sample of a record, on which pressure is held against the vertical."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ...records import RHO_C, Record, spans
from ...signal import fast_above, flat_top, rfft
from ..cross_spectra import to_physical

SOUND_M_S = 1500.0
PROBE_S = 1800.0
PROBE_SAMPLES = 1 << 18
PROBES = 4
"""At an effort of 1. At 250 Hz they hold 70 minutes."""
_SHORTEST_S = 20.0  # the quiet before a P wave, and its coda


@dataclass(frozen=True)
class Reading:
    """How far pressure departs from what the vertical's motion implies."""

    source: Literal["p_wave", "long_period_noise"]
    low_hz: float
    high_hz: float
    phase_deg: float
    """By how much pressure leads, within ±180°. 180 is a reversed hydrophone."""
    gain_db: float | None
    """By how much pressure is too strong. None where physics does not fix it."""
    coherence: float
    firm: bool
    """If not, the phase is good only for telling the polarity."""
    count: int | None = None
    """Of the P waves that it rests on."""


class Probe(NamedTuple):
    first: int
    samples: np.ndarray
    """Pressure and the vertical as recorded, shape (2, time)."""


def probes(record: Record, effort: int) -> Iterator[Probe]:
    """Unbroken stretches, evenly spread. A record that is short enough is covered whole."""
    longest = min(round(PROBE_S * record.rate_hz), PROBE_SAMPLES)
    covered = spans.uncovered(record.gaps(("p", "z")), record.start, record.end)
    edges = [(record.sample_at(a), record.sample_at(b)) for a, b in covered if b - a >= _SHORTEST_S]
    counts = [math.ceil((stop - first) / longest) for first, stop in edges]
    totals = np.cumsum([0, *counts])
    taken = min(PROBES * effort, int(totals[-1]))
    for number in ((np.arange(taken) + 0.5) * totals[-1] / max(taken, 1)).astype(int).tolist():
        at = int(np.searchsorted(totals, number, "right")) - 1
        size = (edges[at][1] - edges[at][0]) // counts[at]
        first = edges[at][0] + (number - int(totals[at])) * size
        samples = read_rows(record, ("p", "z"), first, size)
        if samples is not None:
            yield Probe(first, samples)


def read_rows(record: Record, roles: tuple[str, ...], first: int, count: int) -> np.ndarray | None:
    """These channels less their means, or None if they have a gap."""
    rows = np.empty((len(roles), count))
    for row, role in zip(rows, roles, strict=True):
        record.channels[role].read_into(row, first)
    means = rows.mean(axis=1, keepdims=True)
    if np.isnan(means).any():
        return None
    return np.subtract(rows, means, out=np.empty(rows.shape, np.float32))


def band_of(
    rows: np.ndarray, rate_hz: float, low_hz: float, high_hz: float, *, fade_s: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """The hertz and spectra of the rows within a band, and the length that was transformed."""
    count = rows.shape[1]
    size = fast_above(count)
    taper = flat_top(count, min(round(fade_s * rate_hz), count // 2)).astype(np.float32)
    low, high = (math.ceil(hz * size / rate_hz) for hz in (low_hz, high_hz))
    spectra = rfft(rows * taper, size)[:, low:high]
    return (low + np.arange(spectra.shape[1])) * rate_hz / size, spectra, size / rate_hz


def to_pascals(record: Record, roles: tuple[str, ...], hz: np.ndarray) -> np.ndarray:
    """The factors from samples to pressure and to ρc times velocity, shape (roles, hz)."""
    factors = np.array([to_physical(record.sensors.channels[role], True, hz) for role in roles])
    factors[[role != "p" for role in roles]] *= RHO_C / (2j * np.pi * hz)
    return factors
