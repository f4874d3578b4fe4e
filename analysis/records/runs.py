"""Fragments joined into unbroken runs of samples.

A tear of under half a sample is jitter in the stamps, and the samples simply continue.
Where tears or a slightly different rate add up to more, the run follows the stamps.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .fragments import Fragment

SAME_RATE = 2e-4


class Piece(NamedTuple):
    at: int
    """The run's sample that the piece begins at."""
    fragment: Fragment
    skip: int
    """Leading samples of the fragment that an earlier one already gave."""


@dataclass
class Run:
    rate_hz: float
    start: float
    end: float
    count: int = 0
    pieces: list[Piece] = field(default_factory=list)

    @property
    def corrected(self) -> bool:
        return self.pieces[0].fragment.corrected

    def stamps(self) -> tuple[np.ndarray, np.ndarray]:
        """Sample numbers, and the times that the files give them."""
        numbers = [piece.at for piece in self.pieces]
        times = [p.fragment.start + p.skip / p.fragment.rate_hz for p in self.pieces]
        return np.array([*numbers, self.count], float), np.array([*times, self.end])

    def parts(self, first: int, stop: int) -> Iterator[tuple[int, np.ndarray, Fragment]]:
        """The samples from `first` up to `stop`, a fragment at a time, with their place."""
        number = max(bisect_right(self.pieces, first, key=lambda piece: piece.at) - 1, 0)
        while first < stop:
            at, fragment, skip = self.pieces[number]
            inside = first - at + skip
            count = min(stop - first, fragment.count - inside)
            yield first, fragment.samples.read(inside, count), fragment
            first += count
            number += 1

    def samples_before(self, fragment: Fragment) -> int:
        """Samples missing before `fragment`; negative where it overlaps."""
        by_count = (fragment.start - self.start) * self.rate_hz - self.count
        by_stamp = (fragment.start - self.end) * self.rate_hz
        if min(abs(by_count), abs(by_stamp)) < 0.5:
            return 0
        return round(by_count if abs(by_count - by_stamp) < 0.5 else by_stamp)


class Joined(NamedTuple):
    runs: list[Run]
    overlap_s: float


def join(fragments: Iterable[Fragment]) -> Joined:
    """One channel's runs, in order. Where fragments overlap, the earlier one is used."""
    ordered = sorted(fragments, key=lambda fragment: (fragment.start, -fragment.count))
    nominal = _nominal_rates(ordered)
    runs: list[Run] = []
    overlap_s = 0.0
    for fragment in ordered:
        rate = nominal(fragment.rate_hz)
        run = runs[-1] if runs else None
        if run and run.rate_hz == rate:
            missing = run.samples_before(fragment)
        else:
            missing = round((fragment.start - run.end) * rate) if run else 0
        skip = min(max(-missing, 0), fragment.count)
        overlap_s += skip / rate
        if skip == fragment.count:
            continue
        if not run or run.rate_hz != rate or missing > 0 or run.corrected != fragment.corrected:
            run = Run(rate, fragment.start + skip / rate, fragment.end)
            runs.append(run)
        run.pieces.append(Piece(run.count, fragment, skip))
        run.count += fragment.count - skip
        run.end = fragment.end
    return Joined(runs, overlap_s)


def _nominal_rates(fragments: list[Fragment]) -> Callable[[float], float]:
    """Map nearly equal rates to the roundest of them."""
    rates = {fragment.rate_hz for fragment in fragments}

    def roundest(rate: float) -> float:
        near = [other for other in rates if abs(other / rate - 1) < SAME_RATE]
        best = min(near, key=lambda other: (abs(other / float(f"{other:.4g}") - 1), other))
        tidy = float(f"{best:.5g}")  # headers in single precision turn 50 into 50.000001
        return tidy if abs(tidy / best - 1) < 1.5e-7 else best

    return {rate: roundest(rate) for rate in rates}.__getitem__
