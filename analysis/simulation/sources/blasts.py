"""Quarry blasts: a shallow source with weak S, fired as a row of delayed charges."""

import math
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
from scipy import fft

from ..field import Seed, World, ground_motion
from ..ranges import check_ranges
from .earthquakes import LocalEarthquake, wave_train


@dataclass(frozen=True, kw_only=True)
class Blast(LocalEarthquake):
    distance_km: float = 30.0
    depth_km: float = 0.0
    coda_s: float = 10.0
    charges: int = 6
    delay_s: float = 0.1
    scatter: float = 0.03
    """Standard deviation of each firing time, as a fraction of the delay."""
    s_share: float = 0.5
    """S and its coda, against those of an earthquake with the same P."""

    label: ClassVar[str] = "explosion"
    table: ClassVar[str] = "blast"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_ranges(
            self, "blast", charges=(1, 200), delay_s=(0.005, 1), scatter=(0, 0.5), s_share=(0, 2)
        )

    def _waves(
        self, world: World, seed: Seed, incidence: float, s_delay_s: float, times: np.ndarray
    ) -> np.ndarray:
        rng = np.random.default_rng(seed)
        train = partial(wave_train, rng, world)
        hz, after_s = self.corner_hz, times - s_delay_s
        p = 0.6 * train(times, 1.3 * hz, 0.05, min(1.5, s_delay_s / 3))
        sv, sh = (self.s_share * size * train(after_s, 0.7 * hz, 0.3, 2.5) for size in (0.6, 1.2))
        away, across, up = (
            0.1 * train(times - 0.5, hz, 3.0, self.coda_s)
            + 0.4 * self.s_share * train(after_s, hz, 2.0, self.coda_s)
            for _ in range(3)
        )
        sine, cosine = math.sin(incidence), math.cos(incidence)
        single = ground_motion(
            self.bearing_deg,
            away + sine * p + cosine * sv,
            across + sh,
            up + cosine * p - sine * sv,
        )
        # Every charge sends the same waves down the same paths, so all phases share its echoes.
        fired_s = self.delay_s * (
            np.arange(self.charges) + rng.normal(0, self.scatter, self.charges)
        )
        fired_s -= fired_s.min()
        size = 2 * times.size + math.ceil(fired_s.max() * world.rate_hz)
        size = fft.next_fast_len(size, real=True) or size
        turns = -2j * np.pi * fft.rfftfreq(size, 1 / world.rate_hz)
        row = sum(rng.uniform(0.7, 1.3) * np.exp(turns * time_s) for time_s in fired_s)
        return np.asarray(fft.irfft(np.asarray(fft.rfft(single, size)) * row, size))[
            :, : times.size
        ]
