"""Current tremor: the instrument hums at a pitch that wanders with the flow."""

import math
from dataclasses import dataclass

import numpy as np

from ..field import UP, Seed, World, add_clip, taper
from ..ranges import LONGEST_S, MOMENT, SNR, check_ranges
from ..truth import Event

_PERIODS_S = (200, 3000)
_SWAYS = 8


@dataclass(frozen=True, kw_only=True)
class Tremor:
    start_s: float = 0.0
    duration_s: float = 3600.0
    pitch_hz: float = 6.0
    harmonics: int = 2
    waver: float = 0.03
    """The standard deviation of the pitch, as a fraction. At 0 it is an instrument's line."""
    snr_db: float = 15.0
    """The fundamental on the vertical, against the background within 0.5 Hz of it."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            "tremor",
            start_s=MOMENT,
            duration_s=(60, LONGEST_S),
            pitch_hz=(1, 100),
            harmonics=(1, 12),
            waver=(0, 0.1),
            snr_db=SNR,
        )

    def realise(self, world: World, seed: Seed, name: str) -> "Hum":
        world.require_pitch(self.harmonics * self.pitch_hz * (1 + 4 * self.waver), name)
        world.require_within(self.start_s, name)
        return Hum(self, world, seed, name)


class Hum:
    def __init__(self, tremor: Tremor, world: World, seed: Seed, name: str) -> None:
        self._tremor, self._rate_hz = tremor, world.rate_hz
        rng = np.random.default_rng(seed)
        self._sways = 2 * np.pi / np.geomspace(*_PERIODS_S, _SWAYS) * rng.uniform(0.8, 1.2, _SWAYS)
        self._phases = rng.uniform(0, 2 * np.pi, _SWAYS)
        noise_pa = world.noise_pa(tremor.pitch_hz - 0.5, tremor.pitch_hz + 0.5, UP)
        # It shakes the frame, so the hydrophone hears nothing.
        shape = np.array([0, *rng.uniform(0.7, 1.5, 2), 1])
        self._sizes_pa = shape * math.sqrt(2) * noise_pa * 10 ** (tremor.snr_db / 20)
        self.events = [
            Event(
                start_s=tremor.start_s,
                end_s=min(tremor.start_s + tremor.duration_s, world.duration_s),
                label="tremor" if tremor.waver else "unknown",
                kind="" if tremor.waver else "instrument_line",
                low_hz=tremor.pitch_hz * (1 - 2 * tremor.waver),
                high_hz=tremor.pitch_hz * (1 + 2 * tremor.waver) * tremor.harmonics,
                snr_db=tremor.snr_db,
                bearing_deg=None,
                group=name,
            )
        ]

    def add_to(self, field: np.ndarray, first: int) -> None:
        tremor, rate_hz = self._tremor, self._rate_hz
        begin = max(first, math.ceil(tremor.start_s * rate_hz))
        end = min(first + field.shape[1], int((tremor.start_s + tremor.duration_s) * rate_hz))
        if begin >= end:
            return
        times = np.arange(begin, end) / rate_hz - tremor.start_s
        ahead_s = sum(
            np.sin(sway * times + phase) / sway
            for sway, phase in zip(self._sways, self._phases, strict=True)
        )
        turns = tremor.pitch_hz * (times + tremor.waver * math.sqrt(2 / _SWAYS) * ahead_s)
        orders = range(1, tremor.harmonics + 1)
        sound = sum(np.sin(2 * np.pi * order * turns) / order for order in orders)
        sound *= taper(times / tremor.duration_s, 20 / tremor.duration_s)
        add_clip(field, first, np.outer(self._sizes_pa, sound), begin)
