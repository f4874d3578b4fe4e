"""One channel's runs, laid on a record's sample grid."""

import copy
import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .metadata import Clock
from .runs import Run

STAMP_RESOLUTION_S = 1e-4  # of miniSEED 2


@dataclass(frozen=True)
class Placed:
    """A run, with the grid positions of some of its samples. The rest lie evenly between."""

    run: Run
    numbers: np.ndarray
    positions: np.ndarray
    first: int
    stop: int
    on_grid: bool


class GridChannel:
    def __init__(self, runs: list[Run], origin: float, rate_hz: float, clock: Clock | None) -> None:
        self.placed = [_place(run, origin, rate_hz, clock) for run in runs]
        self.holed_files: set[Path | None] = set()
        """Files in which reading met NaN or a record that would not decode."""
        self._scaled = True

    def in_counts(self) -> "GridChannel":
        """Without the files' own calibration, which a response would apply a second time."""
        raw = copy.copy(self)
        raw._scaled = False
        return raw

    def covered(self) -> list[tuple[int, int]]:
        return [(placed.first, placed.stop) for placed in self.placed]

    def shifted(self, samples: int) -> "GridChannel":
        """The same data on a grid whose sample 0 is this one's sample `samples`."""
        moved = copy.copy(self)
        moved.placed = [
            replace(
                one,
                positions=one.positions - samples,
                first=one.first - samples,
                stop=one.stop - samples,
            )
            for one in self.placed
        ]
        return moved

    def read_into(self, row: np.ndarray, first: int) -> None:
        """Fill `row` from grid sample `first`, with NaN where there is no data."""
        stop = first + len(row)
        done = first
        for number in range(
            bisect_right(self.placed, first, key=lambda placed: placed.stop), len(self.placed)
        ):
            placed = self.placed[number]
            low, high = max(placed.first, done), min(placed.stop, stop)
            if low >= stop:
                break
            if low >= high:
                continue
            row[done - first : low - first] = np.nan
            target = row[low - first : high - first]
            if placed.on_grid:
                self._copy(placed.run, low - placed.first, target)
            else:
                self._interpolate(placed, low, target)
            done = high
        row[done - first :] = np.nan

    def _copy(self, run: Run, first: int, target: np.ndarray) -> None:
        for at, samples, fragment in run.parts(first, first + len(target)):
            part = target[at - first : at - first + len(samples)]
            part[:] = samples
            if fragment.gain != 1 and self._scaled:
                part *= fragment.gain
            if samples.dtype.kind == "f" and not (finite := np.isfinite(samples)).all():
                part[~finite] = np.nan
                self.holed_files.add(fragment.path)

    def _interpolate(self, placed: Placed, first: int, target: np.ndarray) -> None:
        from ..signal import REACH, interpolate

        ends = [first, first + len(target) - 1]
        begin, end = np.interp(ends, placed.positions, placed.numbers)
        # A sample to spare on each side, since compiled code may round otherwise.
        low, high = math.floor(begin) - REACH - 1, math.floor(end) + REACH + 2
        inside = np.empty(min(high, placed.run.count) - max(low, 0))
        self._copy(placed.run, max(low, 0), inside)
        beyond = (max(-low, 0), max(high - placed.run.count, 0))
        source = np.pad(inside, beyond, "reflect", reflect_type="odd") if any(beyond) else inside
        before, after = placed.positions.searchsorted(ends, "right")
        legs = slice(max(before - 1, 0), after + 1)
        interpolate(source, placed.positions[legs] - first, placed.numbers[legs] - low, target)


def _place(run: Run, origin: float, rate_hz: float, clock: Clock | None) -> Placed:
    clock = clock if clock and clock.sync and not run.corrected else None
    numbers, times = run.stamps()
    step = rate_hz / run.rate_hz
    positions = (times - origin) * rate_hz
    starts = positions - numbers * step  # where each stamp would put the run's first sample
    steady = bool(np.abs(starts - starts[0]).max() < step / 2)
    whole = round(starts[0])
    slack = min(max(0.005, STAMP_RESOLUTION_S * rate_hz), 0.5)
    if not steady and np.abs(starts - whole).max() < step / 2:
        steady = True  # the first stamp was the stray one
    if steady:
        agreed = starts.min() - slack <= whole <= starts.max() + slack
        positions = (whole if agreed else starts[0]) + numbers * step
        if agreed and abs(step - 1) * run.count < 0.5 and not clock:
            return Placed(run, numbers, positions, whole, whole + run.count, on_grid=True)
    if clock:
        kinks = (clock.kinks - origin) * rate_hz
        knots = np.union1d(positions, kinks[(kinks > positions[0]) & (kinks < positions[-1])])
        numbers = np.interp(knots, positions, numbers)
        positions = knots + clock.correction(origin + knots / rate_hz) * rate_hz
        positions = np.maximum.accumulate(positions)  # level, to rounding, in a leap second
    first, stop = math.ceil(positions[0] - 1e-3), math.ceil(positions[-1] - 1e-3)
    return Placed(run, numbers, positions, first, stop, on_grid=False)
