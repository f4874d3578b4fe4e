"""RenderSettings: every choice about how a record becomes sound."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from ..analysis.errors import require, suggest
from .bformat import WSource

Balance = Literal["data", "physical"]


@dataclass(frozen=True, kw_only=True)
class RenderSettings:
    speed: float | None = None
    """Seconds of record per second of sound. With no duration either, one is chosen."""
    duration_s: float | None = None
    band_hz: tuple[float, float] | None = None
    """The record's frequencies to keep. By default, all that can be heard."""
    raw: bool = False
    """Remove only the offset, not what falls below hearing."""
    w: WSource | None = None
    """Where W comes from. By default the hydrophone, or else the vertical."""
    balance: Balance = "data"
    """`data` gives W the energy of X, Y and Z together; `physical` keeps ρc."""
    rate_hz: int = 48_000

    def __post_init__(self) -> None:
        for option, value in (("--speed", self.speed), ("--duration", self.duration_s)):
            require(value is None or 0 < value < math.inf, f"{option} must be above zero.")
        require(not (self.speed and self.duration_s), "Give --speed or --duration, not both.")
        require(8000 <= self.rate_hz <= 384_000, "--rate must lie between 8000 and 384000 Hz.")
        if self.band_hz:
            low, high = self.band_hz
            require(0 <= low < high, f"--band {low:g} {high:g}: give LOW, then a greater HIGH.")
            require(not self.raw, "--raw filters nothing, so it cannot go with --band.")
        for option, value, kind in (("--w", self.w, WSource), ("--balance", self.balance, Balance)):
            choices = get_args(kind)
            require(value in (None, *choices), f"{option} {value}? {suggest(str(value), choices)}")
