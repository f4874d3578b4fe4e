"""The instrument: which way each channel faces, and how it responds."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .field import IMPEDANCE, compass
from .ranges import ANGLE, check_ranges

Role = Literal["p", "z", "h1", "h2"]

# Natural frequency in Hz, and counts per m/s above it.
_SEISMOMETERS = {"broadband": (1 / 120, 1e9), "geophone": (4.5, 1e10)}
_DAMPING = 0.707
_COUNTS_PER_PASCAL = 1000.0
_BAND_CODES = ((80, "H"), (10, "B"), (1.5, "M"), (0, "L"))


@dataclass(frozen=True, kw_only=True)
class Channel:
    role: Role
    code: str
    pickup: tuple[float, ...]
    """What the channel feels of each row of the field, in Pa or m/s per pascal."""
    azimuth_deg: float
    """As the metadata states it, like the dip."""
    dip_deg: float
    poles: tuple[complex, ...]
    """In rad/s. There are as many zeros, all at the origin."""
    gain: float
    """Counts per Pa or per m/s, far above the corner."""

    def response(self, hz: np.ndarray) -> np.ndarray:
        s = 2j * np.pi * hz
        return self.gain * np.prod([s / (s - pole) for pole in self.poles], axis=0)


@dataclass(frozen=True, kw_only=True)
class Sensor:
    seismometer: Literal["broadband", "geophone"] = "broadband"
    azimuth_deg: float = 0.0
    """Where horizontal 1 points, clockwise from north."""
    hide_azimuth: bool = False
    vertical_down: bool = False
    left_handed: bool = False
    """Horizontal 2 lies 90° anticlockwise of horizontal 1."""
    tilt_deg: float = 0.0
    tilt_toward_deg: float = 0.0
    hydrophone: Literal["live", "inverted", "dead", "none"] = "live"
    hydrophone_corner_hz: float = 0.1

    def __post_init__(self) -> None:
        check_ranges(
            self,
            "sensor",
            azimuth_deg=ANGLE,
            tilt_deg=(0, 30),
            tilt_toward_deg=ANGLE,
            hydrophone_corner_hz=(0.005, 50),
        )

    def channels(self, rate_hz: float) -> list[Channel]:
        band = next(code for lowest_hz, code in _BAND_CODES if rate_hz >= lowest_hz)
        hydrophone = [] if self.hydrophone == "none" else [self._hydrophone(band)]
        return hydrophone + self._seismometer(band)

    def _hydrophone(self, band: str) -> Channel:
        sign = {"live": 1.0, "inverted": -1.0}.get(self.hydrophone, 0.0)
        return Channel(
            role="p",
            code=f"{band}DH",
            pickup=(sign, 0, 0, 0),
            azimuth_deg=0.0,
            dip_deg=90.0 if sign < 0 else -90.0,
            poles=(complex(-2 * math.pi * self.hydrophone_corner_hz),),
            gain=_COUNTS_PER_PASCAL,
        )

    def _seismometer(self, band: str) -> list[Channel]:
        natural_hz, gain = _SEISMOMETERS[self.seismometer]
        pole = 2 * math.pi * natural_hz * complex(-_DAMPING, math.sqrt(1 - _DAMPING**2))
        first = self.azimuth_deg
        second = first + (-90 if self.left_handed else 90)
        stated = (first % 360, second % 360)
        if self.hide_azimuth:
            stated = (90.0, 0.0) if self.left_handed else (0.0, 90.0)
        up = -1 if self.vertical_down else 1
        axes: list[tuple[Role, tuple[float, float, float], float, float]] = [
            ("z", (0, 0, up), 0.0, -90.0 * up),
            ("h1", (*compass(first), 0), stated[0], 0.0),
            ("h2", (*compass(second), 0), stated[1], 0.0),
        ]
        return [
            Channel(
                role=role,
                code=f"{band}H{role[-1].upper()}",
                pickup=(0, *self._tilted(np.array(axis)) / IMPEDANCE),
                azimuth_deg=azimuth_deg,
                dip_deg=dip_deg,
                poles=(pole, pole.conjugate()),
                gain=gain,
            )
            for role, axis, azimuth_deg, dip_deg in axes
        ]

    def _tilted(self, axis: np.ndarray) -> np.ndarray:
        """An axis (north, east, up) once the top of the sensor leans over."""
        lean, up = np.array([*compass(self.tilt_toward_deg), 0]), np.array([0, 0, 1])
        cosine, sine = compass(self.tilt_deg)
        return (
            axis
            + (axis @ up) * ((cosine - 1) * up + sine * lean)
            + (axis @ lean) * ((cosine - 1) * lean - sine * up)
        )
