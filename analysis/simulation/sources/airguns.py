"""A line of airgun shots: a sharp pulse, its bubble, and their echo from the surface."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft

from ..field import Seed, World, compass, plane_wave, rms, taper, to_decibels
from ..ranges import ANGLE, MOMENT, SNR, check_ranges
from ..truth import Event
from .clips import Clip, Clips

_LENGTH_S = 1.0
_LOW_HZ, _HIGH_HZ = 4.0, 100.0
_GHOST_S = 0.008
_BUBBLE_S = 0.11


@dataclass(frozen=True, kw_only=True)
class Airgun:
    start_s: float = 0.0
    end_s: float | None = None
    interval_s: float = 12.0
    jitter_s: float = 0.05
    bearing_deg: float = 0.0
    range_m: float = 10000.0
    snr_db: float = 15.0
    """Over the shot's second, against the background pressure from 4 to 100 Hz."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            "airgun",
            start_s=MOMENT,
            end_s=(self.start_s + 1, MOMENT[1]),
            interval_s=(2, 600),
            jitter_s=(0, self.interval_s / 4),
            bearing_deg=ANGLE,
            range_m=(1, 1e6),
            snr_db=SNR,
        )

    def realise(self, world: World, seed: Seed, name: str) -> Clips:
        world.require_pitch(15, name)
        world.require_within(self.start_s + _LENGTH_S, name)
        last_s = min(self.end_s or math.inf, world.duration_s - _LENGTH_S)
        times = np.arange(self.start_s, last_s, self.interval_s, dtype=float)
        times += np.random.default_rng(seed).normal(0, self.jitter_s, len(times))
        north, east = compass(self.bearing_deg)
        field = plane_wave(north * self.range_m, east * self.range_m, world.depth_m)
        size_pa = world.noise_pa(_LOW_HZ, _HIGH_HZ) * 10 ** (self.snr_db / 20)
        shot = partial(_shot, world, field * size_pa)
        events = (
            Event(
                start_s=start_s,
                end_s=start_s + _LENGTH_S,
                label="airgun",
                low_hz=_LOW_HZ,
                high_hz=min(_HIGH_HZ, world.top_hz),
                snr_db=self.snr_db,
                level_db=to_decibels(size_pa),
                bearing_deg=self.bearing_deg % 360,
                elevation_deg=math.degrees(math.atan2(world.depth_m, self.range_m)),
                group=name,
                range_m=self.range_m,
            )
            for start_s in times.clip(0, last_s).tolist()
        )
        return Clips([Clip(event, _LENGTH_S, shot) for event in events], world.rate_hz)


def _shot(world: World, field: np.ndarray, times: np.ndarray) -> np.ndarray:
    hz = fft.rfftfreq(len(times), 1 / world.rate_hz)
    turn = -2j * np.pi * hz
    bubble = 1 / (1 - 0.4 * np.exp(turn * _BUBBLE_S))
    ghost = 1 - np.exp(turn * _GHOST_S)
    spectrum = bubble * ghost / (1 + 1j * hz / 8) * np.exp(turn * (0.08 - times[0]))
    spectrum *= taper(hz / min(_HIGH_HZ, world.top_hz), 0.08)
    pressure = np.asarray(fft.irfft(spectrum, len(times))) * taper(times / _LENGTH_S, 0.04)
    return np.outer(field, pressure / rms(pressure))
