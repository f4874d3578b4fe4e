"""Faults on one channel. They enter ahead of the sensor, whose response shapes them."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from ..field import PRESSURE, UP, Seed, World
from ..ranges import MOMENT, SNR, check_ranges
from ..truth import Event
from .clips import Clip, Clips

_RECOVERY_SAMPLES = 400
_PULSE_S = 0.4


@dataclass(frozen=True, kw_only=True)
class Glitches:
    count: int = 5
    start_s: float = 0.0
    end_s: float | None = None
    shape: Literal["spike", "step", "pulse"] = "spike"
    channel: Literal["p", "z"] = "z"
    snr_db: float = 40.0
    """The peak against the channel's background above a fiftieth of the sampling rate."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            "glitches",
            count=(1, 1e6),
            start_s=MOMENT,
            end_s=(self.start_s + 1, MOMENT[1]),
            snr_db=SNR,
        )

    def realise(self, world: World, seed: Seed, name: str) -> Clips:
        world.require_within(self.start_s + 1, name)
        row = PRESSURE if self.channel == "p" else UP
        size_pa = world.noise_pa(world.rate_hz / 50, world.top_hz, row) * 10 ** (self.snr_db / 20)
        width_s = max(_PULSE_S, 4 / world.rate_hz) if self.shape == "pulse" else 2 / world.rate_hz
        length_s = 10 * _RECOVERY_SAMPLES / world.rate_hz if self.shape == "step" else width_s
        fault = partial(_fault, self.shape, np.eye(4)[row] * size_pa)
        last_s = min(self.end_s or math.inf, world.duration_s) - 1
        times = np.sort(np.random.default_rng(seed).uniform(self.start_s, last_s, self.count))
        events = (
            Event(
                start_s=start_s,
                end_s=start_s + width_s,
                label="glitch",
                kind=self.shape,
                low_hz=0.0,
                high_hz=world.top_hz,
                snr_db=self.snr_db,
                bearing_deg=None,
                group=name,
            )
            for start_s in times.tolist()
        )
        return Clips([Clip(event, length_s, fault) for event in events], world.rate_hz)


def _fault(shape: str, field: np.ndarray, times: np.ndarray) -> np.ndarray:
    samples = np.arange(len(times))
    if shape == "step":
        return np.outer(field, np.exp(-samples / _RECOVERY_SAMPLES))
    return np.outer(field, samples == 0 if shape == "spike" else np.hanning(len(times) + 2)[1:-1])
