"""A logger whose crystal runs fast or slow."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ..times import DAY_S, to_seconds
from .ranges import check_ranges

_LOBES = 32


@dataclass(frozen=True, kw_only=True)
class LoggerClock:
    drift_s_per_day: float = 0.0
    """Positive runs fast."""
    synced: datetime | None = None
    """When it was last right. By default, at the record's start."""

    def __post_init__(self) -> None:
        check_ranges(self, "clock", drift_s_per_day=(-100, 100))

    def stamp(self, time: float) -> float:
        """What it reads at the record's start."""
        since_s = time - to_seconds(self.synced or time)
        return time + since_s * self.drift_s_per_day / DAY_S

    def sample(
        self, counts: Callable[[int, int], Iterator[np.ndarray]], first: int, end: int
    ) -> Iterator[np.ndarray]:
        """The logger's samples from `first` up to `end`, given those of a perfect clock."""
        if not self.drift_s_per_day:
            yield from counts(first, end)
            return
        from obspy.signal.interpolation import lanczos_interpolation

        step = 1 / (1 + self.drift_s_per_day / DAY_S)
        low, high = math.floor(first * step) - _LOBES, math.ceil(end * step) + _LOBES
        for row in counts(low, high):
            yield lanczos_interpolation(row, low, 1.0, first * step, step, end - first, a=_LOBES)
