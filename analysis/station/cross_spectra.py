"""Cross-spectra of one window, in bands an eighth of an octave apart."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..records import DERIVATIVES, Sensor, Sensors
from ..signal import amplitudes

STEPS_PER_OCTAVE = 8
BAND_OCTAVES = 0.5
HIGHEST_SHARE = 0.4
"""Of the sampling rate: above it lies the anti-alias filter."""
_FEWEST_CYCLES = 4


@dataclass(frozen=True)
class Spectra:
    roles: tuple[str, ...]
    hz: np.ndarray
    cross: np.ndarray
    """Shape (roles, roles, hz): row times conjugate column, per hertz, responses removed."""
    raw: np.ndarray
    """Shape (roles, hz): power as recorded."""
    averages: np.ndarray
    """About how many independent estimates each band holds."""

    def between(self, a: str, b: str) -> np.ndarray:
        return self.cross[self.roles.index(a), self.roles.index(b)]

    def power(self, role: str) -> np.ndarray:
        return np.maximum(np.real(self.between(role, role)), 1e-100)

    def coherency(self, a: str, b: str) -> np.ndarray:
        return self.between(a, b) / np.sqrt(self.power(a) * self.power(b))


def band_centres(rate_hz: float, segment: int) -> np.ndarray:
    ends = np.log2([_FEWEST_CYCLES * rate_hz / segment, HIGHEST_SHARE * rate_hz])
    low, high = ends * STEPS_PER_OCTAVE
    return 2.0 ** (np.arange(np.ceil(low), np.floor(high) + 1) / STEPS_PER_OCTAVE)


def to_physical(sensor: Sensor, known: bool, hz: np.ndarray) -> np.ndarray:
    """The factor from samples to pressure or acceleration; only the sign if units are unknown."""
    factor = np.full(len(hz), sensor.sign * sensor.trim, complex)
    if sensor.axis and sensor.axis.dip_deg > 45:
        factor = -factor
    if sensor.response:
        factor /= sensor.response(hz)
    if known and sensor.quantity in DERIVATIVES:
        factor *= (2j * np.pi * hz) ** (2 - DERIVATIVES[sensor.quantity])
    return factor


def estimator(
    sensors: Sensors, known: dict[str, bool], rate_hz: float, segment: int
) -> Callable[[np.ndarray, tuple[str, ...]], Spectra | None]:
    """Welch's method for windows of shape (roles, time). Segments with a gap are passed over."""
    lines = np.fft.rfftfreq(segment, 1 / rate_hz)[1:]
    hz = band_centres(rate_hz, segment)
    low = np.searchsorted(lines, hz * 2 ** (-BAND_OCTAVES / 2))
    high = np.searchsorted(lines, np.minimum(hz * 2 ** (BAND_OCTAVES / 2), HIGHEST_SHARE * rate_hz))
    # Bands overlap, so each is summed from the strips between all their edges.
    edges = np.union1d(low, high)
    strips = [slice(a, b) for a, b in pairwise(edges)]
    means = ((edges[:-1, None] >= low) & (edges[:-1, None] < high)) / (high - low)
    lines = lines[: edges[-1]]
    factors = {role: to_physical(s, known[role], lines) for role, s in sensors.channels.items()}
    taper, line = np.hanning(segment), np.array([np.ones(segment), np.linspace(-1, 1, segment)])
    line /= np.linalg.norm(line, axis=1, keepdims=True)
    scale = 2 * segment**2 / (rate_hz * (taper**2).sum())

    def estimate(data: np.ndarray, roles: tuple[str, ...]) -> Spectra | None:
        factor, used = np.array([factors[role] for role in roles]), 0
        total = np.zeros((len(strips), len(roles), len(roles)), complex)
        power = np.zeros((len(roles), 2 * len(lines)))
        for first in range(0, data.shape[1] - segment + 1, segment // 2):
            part = data[:, first : first + segment]
            if np.isnan(trend := part @ line.T).any():
                continue
            rest = trend @ line
            np.subtract(part, rest, out=rest)
            # Without its trend, single precision holds all that a digitizer can.
            tapered = np.multiply(rest, taper, out=np.empty(rest.shape, np.float32))
            spectrum = amplitudes(tapered)[:, 1 : len(lines) + 1].astype(complex)
            power += np.square(spectrum.view(float))
            spectrum *= factor
            conjugate = spectrum.conj().T
            total += [spectrum[:, strip] @ conjugate[strip] for strip in strips]
            used += 1
        if used < 2:
            return None
        raw = np.add.reduceat(power, 2 * edges[:-1], axis=1) @ means * (scale / used)
        cross = np.moveaxis(total, 0, -1) @ means * (scale / used)
        # The taper makes neighbouring lines half alike.
        return Spectra(roles, hz, cross, raw, used * np.maximum((high - low) / 2, 1))

    return estimate
