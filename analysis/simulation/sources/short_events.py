"""Brief ringing of the sediment beside the sensor, which the hydrophone does not hear."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..field import NORTH, Seed, World, compass, rms, taper, to_decibels
from ..ranges import ANGLE, MOMENT, SNR, check_ranges
from ..truth import Event
from .clips import Clip, Clips

_VERTICAL_SHARE = 0.4


@dataclass(frozen=True, kw_only=True)
class ShortEvents:
    count: int = 10
    start_s: float = 0.0
    end_s: float | None = None
    pitch_hz: tuple[float, float] = (6.0, 20.0)
    """Each event draws its pitch from this range, and likewise its length and SNR."""
    length_s: tuple[float, float] = (0.4, 0.9)
    snr_db: tuple[float, float] = (18.0, 28.0)
    """Motion along the bearing against the background on one horizontal."""
    bearing_deg: float | None = None
    """Random for each event when unset."""

    def __post_init__(self) -> None:
        check_ranges(
            self,
            "short_events",
            count=(1, 1e6),
            start_s=MOMENT,
            end_s=(self.start_s + 1, MOMENT[1]),
            pitch_hz=(2, 100),
            length_s=(0.1, 1),
            snr_db=SNR,
            bearing_deg=ANGLE,
        )

    def realise(self, world: World, seed: Seed, name: str) -> Clips:
        world.require_pitch(1.5 * max(self.pitch_hz), name)
        world.require_within(self.start_s + 1, name)
        rng = np.random.default_rng(seed)
        last_s = min(self.end_s or math.inf, world.duration_s) - 1
        clips = []
        for start_s in np.sort(rng.uniform(self.start_s, last_s, self.count)).tolist():
            hz, length_s, snr_db = (
                rng.uniform(min(span), max(span))
                for span in (self.pitch_hz, self.length_s, self.snr_db)
            )
            bearing_deg = rng.uniform(0, 360) if self.bearing_deg is None else self.bearing_deg
            noise_pa = world.noise_pa(hz / 2, 1.5 * hz, NORTH)
            size_pa = noise_pa * 10 ** (snr_db / 20)
            event = Event(
                start_s=start_s,
                end_s=start_s + length_s,
                label="short_event",
                low_hz=hz / 2,
                high_hz=1.5 * hz,
                snr_db=to_decibels(size_pa, noise_pa),
                bearing_deg=bearing_deg % 360,
                ambiguous=True,
                group=name,
            )
            clips.append(Clip(event, length_s, partial(_ring, hz, length_s, bearing_deg, size_pa)))
        return Clips(clips, world.rate_hz)


def _ring(
    hz: float, length_s: float, bearing_deg: float, size_pa: float, times: np.ndarray
) -> np.ndarray:
    position = times / length_s
    motion = taper(position, 0.12) * np.exp(-3.5 * position) * np.sin(2 * np.pi * hz * times)
    north, east = compass(bearing_deg)
    return np.outer([0, -north, -east, _VERTICAL_SHARE], motion * size_pa / (rms(motion) or 1))
