"""A ship on a straight course: propeller lines over the hiss of cavitation."""

import math
from dataclasses import dataclass

import numpy as np

from ..field import (
    SOUND_SPEED_M_S,
    Seed,
    World,
    add_clip,
    compass,
    plane_wave,
    taper,
    to_decibels,
    to_pascals,
)
from ..randomness import RandomWaves
from ..ranges import ANGLE, LEVEL, MOMENT, SNR, check_one_level, check_ranges
from ..truth import Event

_USUAL_LEVEL_DB = 112.0
_HIGHEST_HZ = 120.0
_MOST_LINES = 48
_BEATS_PER_CYCLE = 0.04


@dataclass(frozen=True, kw_only=True)
class Ship:
    """Bearing, range and level are those of the closest approach."""

    closest_s: float
    duration_s: float = 3600.0
    bearing_deg: float = 0.0
    range_m: float = 3000.0
    speed_m_s: float = 6.0
    clockwise: bool = True
    blade_hz: float = 8.0
    """The fundamental of the strong lines. Weak lines follow the shaft, `blades` times slower."""
    blades: int = 4
    broadband_db: float = -6.0
    """Power of the hiss relative to all the lines."""
    level_db: float | None = None
    snr_db: float | None = None

    def __post_init__(self) -> None:
        check_ranges(
            self,
            "ship",
            closest_s=MOMENT,
            duration_s=(60, 172800),
            bearing_deg=ANGLE,
            range_m=(0, 1e6),
            speed_m_s=(0, 30),
            blade_hz=(2, 60),
            blades=(1, 7),
            broadband_db=(-100, 40),
            level_db=LEVEL,
            snr_db=SNR,
        )
        check_one_level(self, "ship", "level_db", "snr_db")

    def realise(self, world: World, seed: Seed, name: str) -> "Passage":
        world.require_pitch(1.05 * self.blade_hz, name)
        world.require_within(self.closest_s, name)
        return Passage(self, world, seed, name)


class Passage:
    def __init__(self, ship: Ship, world: World, seed: Seed, name: str) -> None:
        self._ship, self._world = ship, world
        self._start_s = ship.closest_s - ship.duration_s / 2
        self._band_hz = (ship.blade_hz / 1.05, min(_HIGHEST_HZ, world.top_hz))
        noise_pa = world.noise_pa(*self._band_hz)
        if ship.snr_db is not None:
            level_pa = noise_pa * 10 ** (ship.snr_db / 20)
        else:
            level_pa = to_pascals(_USUAL_LEVEL_DB if ship.level_db is None else ship.level_db)
        lines_pa = level_pa / math.sqrt(1 + 10 ** (ship.broadband_db / 10))
        self._hiss_pa = lines_pa * 10 ** (ship.broadband_db / 20)

        rng = np.random.default_rng(seed)
        # Doppler shift raises the lines by up to 2%.
        highest = int(self._band_hz[1] / 1.02 / ship.blade_hz * ship.blades)
        orders = np.arange(ship.blades, highest + 1)
        sizes = np.where(orders % ship.blades, 0.13, 1) * rng.lognormal(0, 0.4, orders.size)
        sizes /= np.sqrt(orders)
        kept = np.argsort(-sizes)[:_MOST_LINES]
        self._orders = orders[kept]
        self._sizes_pa = sizes[kept] * math.sqrt(2) * lines_pa / np.linalg.norm(sizes[kept])
        self._phases = rng.uniform(0, 2 * np.pi, kept.size)
        self._hiss_seed = (*seed, 1)
        self.events = [
            Event(
                start_s=max(self._start_s, 0.0),
                end_s=min(self._start_s + ship.duration_s, world.duration_s),
                label="ship",
                low_hz=self._band_hz[0],
                high_hz=self._band_hz[1],
                snr_db=to_decibels(level_pa, noise_pa),
                level_db=to_decibels(level_pa),
                bearing_deg=ship.bearing_deg % 360,
                elevation_deg=math.degrees(math.atan2(world.depth_m, ship.range_m)),
                group=name,
                range_m=ship.range_m,
            )
        ]

    def add_to(self, field: np.ndarray, first: int) -> None:
        ship, world = self._ship, self._world
        begin = max(first, math.ceil(self._start_s * world.rate_hz))
        end = min(first + field.shape[1], int((self._start_s + ship.duration_s) * world.rate_hz))
        if begin >= end:
            return
        times = np.arange(begin, end) / world.rate_hz - ship.closest_s
        north, east = compass(ship.bearing_deg)
        along_m = ship.speed_m_s * times * (1 if ship.clockwise else -1)
        closest_m = math.hypot(ship.range_m, world.depth_m)
        path_m = np.hypot(closest_m, along_m)

        sound = self._lines(times, (path_m - closest_m) / SOUND_SPEED_M_S)[None]
        # Made afresh, so that ships long gone hold no memory.
        RandomWaves(self._hiss_transfer, world.rate_hz, self._hiss_seed).add_to(sound, begin)
        # With its image in the surface a propeller is a vertical dipole, fading as 1/distance².
        sound *= (closest_m / path_m) ** 2 * taper(times / ship.duration_s + 0.5, 0.25)
        wave = plane_wave(
            ship.range_m * north - along_m * east,
            ship.range_m * east + along_m * north,
            world.depth_m,
        )
        add_clip(field, first, wave * sound, begin)

    def _lines(self, times: np.ndarray, delay_s: np.ndarray) -> np.ndarray:
        sent_s = times - delay_s
        # Swell and the engine's governor make the shaft run a little unevenly.
        uneven_s = 0.003 * np.sin(sent_s / 1.5) + 0.06 * np.sin(sent_s / 67)
        shaft_hz = self._ship.blade_hz / self._ship.blades
        turns = (sent_s + uneven_s) * shaft_hz
        # Single precision is several times faster, and enough within one turn.
        angle = (2 * np.pi * (turns % 1)).astype(np.float32)
        # Paths by way of the seabed interfere, so each line waxes and wanes with distance.
        beat = (_BEATS_PER_CYCLE * 2 * np.pi * shaft_hz * delay_s).astype(np.float32)
        sound = np.zeros(angle.size)
        for order, size, phase in zip(self._orders, self._sizes_pa, self._phases, strict=True):
            fading = 1 - 0.5 * np.sin(int(order) * beat)
            sound += float(size) * fading * np.sin(int(order) * angle + float(phase))
        return sound

    def _hiss_transfer(self, hz: np.ndarray) -> np.ndarray:
        ratio = hz / 45
        power = ratio**4 / (1 + ratio**2) ** 3
        in_band = (hz >= self._band_hz[0]) & (hz <= self._band_hz[1])
        return (self._hiss_pa * np.sqrt(power / (power[in_band].sum() * hz[0])))[None, None]
