"""Pressure against the vertical in the P waves of near earthquakes.

A wave from below lifts the water, so p = ρc·v_up / cos θ until the surface's echo returns. Water
is so slow that θ is small: the cosine is worth under 1 dB. Sound from above has the opposite sign,
so an earthquake must be recognized without the sign: by a sudden onset below the pitch of whales,
a coda, and shear waves, which shake the ground far more than the water.
"""

import math
from collections.abc import Iterator

import numpy as np

from ...records import Record
from ...signal import fast_above, flat_top, ifft
from .probes import SOUND_M_S, Probe, Reading, band_of, read_rows, to_pascals

BAND_HZ = (2.0, 14.0)
"""Above the microseism and a hydrophone's corner, below whales and a sensor's resonances."""
LONGEST_S = 1.0
"""Later, converted and scattered waves come from all sides."""
SHORTEST_S = 0.4
"""A cycle or so. Under 300 m of water the echo returns sooner."""
QUIET_S, CODA_S = 6.0, 25.0
"""Looked at before and after an onset. S follows P within 25 s out to 200 km."""
ONSET_RISE = 10.0
"""In power, on both channels: noise then turns the phase by under 10°."""
CODA_RISE = 4.0
"""In power, for most of the ten seconds after the onset. A shot or a knock has died by then."""
SHEAR_RISE = 4.0
"""Of horizontal power, after the first second. An echo in the water is no louder than its cause."""
SHEAR_EXCESS = 2.0
"""How much more the horizontals then gain than pressure does."""
SHEAR_COHERENCE = 0.8
"""Of pressure with level motion. Above this, what came later was sound, from a lower angle."""
ANOTHER_EVENT = 300.0
"""A greater rise in the power of pressure is not the onset's S wave, but an event of its own."""
LULL = 2.0
"""So is whatever follows a fall to this many times the power before the onset."""
FIRM_COHERENCE = 0.9
"""Below this the phase changes across the band, and one figure cannot mend it."""
_STEP_S = 0.1
_TRIED = 3  # onsets in a probe


def read_p_waves(record: Record, probe: Probe) -> Iterator[Reading]:
    """One reading for each of the probe's clearest earthquakes."""
    depth_m = record.site.depth_m
    window_s = min(2 * depth_m / SOUND_M_S, LONGEST_S) if depth_m else SHORTEST_S
    high_hz = min(BAND_HZ[1], 0.4 * record.rate_hz)
    if window_s < SHORTEST_S or high_hz < 3 * BAND_HZ[0] or len(record.roles) < 4:
        return
    _, spectra, length_s = band_of(probe.samples, record.rate_hz, BAND_HZ[0], high_hz, fade_s=1)
    signals, step_s = _envelopes(spectra, length_s, _STEP_S / 4)
    power = (np.abs(signals[:, : signals.shape[1] // 4 * 4]) ** 2).reshape(2, -1, 4).mean(axis=2)
    for at in _onsets(power[:, : int(probe.samples.shape[1] / record.rate_hz / step_s / 4)]):
        onset = probe.first + round(at * 4 * step_s * record.rate_hz)
        if reading := _read(record, onset, window_s, high_hz):
            yield reading


def _envelopes(spectra: np.ndarray, length_s: float, step_s: float) -> tuple[np.ndarray, float]:
    """A band as a complex signal, with samples at most `step_s` apart, and their spacing."""
    size = fast_above(math.ceil(length_s / step_s), real=False)
    count = spectra.shape[1]
    edges = flat_top(count, count // 6).astype(np.float32)
    return ifft(spectra * edges, size), length_s / size


def _onsets(power: np.ndarray) -> list[int]:
    """The steps at which both channels leap and stay loud, those with the strongest coda first."""
    quiet, rise, coda = (round(seconds / _STEP_S) for seconds in (QUIET_S, 0.5, 10))
    totals = np.cumsum(power, axis=1, dtype=float)
    at = np.arange(quiet + 1 + round(2 / _STEP_S), power.shape[1] - coda)
    before = (totals[:, at - 1] - totals[:, at - 1 - quiet]) / quiet + 1e-30
    leap = ((totals[:, at + rise - 1] - totals[:, at - 1]) / rise / before).min(axis=0)
    found: list[tuple[float, int]] = []
    last = -quiet
    for n in np.flatnonzero(leap > ONSET_RISE).tolist():
        if n >= last + quiet:
            last, first = n, int(at[n])
            lasting = float(np.median(power[1, first : first + coda]) / before[1, n])
            # The mean looks ahead, so the onset is its first step that is itself loud.
            ahead = (power[:, first : first + 2 * rise] / before[:, n, None]).sum(axis=0)
            loud = ahead > max(ONSET_RISE, 0.05 * ahead.max())
            found += [(lasting, first + int(loud.argmax()))] * (lasting > CODA_RISE)
    return [first for _, first in sorted(found, reverse=True)[:_TRIED]]


def _read(record: Record, onset: int, window_s: float, high_hz: float) -> Reading | None:
    roles, lead = ("p", "z", "h1", "h2"), round(QUIET_S * record.rate_hz)
    count = min(lead + round(CODA_S * record.rate_hz), record.count - onset + lead)
    rows = read_rows(record, roles, onset - lead, count)
    if rows is None:
        return None
    hz, spectra, length_s = band_of(rows, record.rate_hz, BAND_HZ[0], high_hz, fade_s=1)
    signals, step_s = _envelopes(spectra * to_pascals(record, roles, hz), length_s, _STEP_S / 4)
    first, size = round((QUIET_S - _STEP_S) / step_s), round(window_s / step_s)
    if not _has_shear_waves(signals, first, size):
        return None
    pressure, up = signals[:2, first : first + size]
    water, upward = (float(np.vdot(row, row).real) for row in (pressure, up))
    cross = complex(np.vdot(up, pressure))
    coherence = abs(cross) / math.sqrt(water * upward)
    # In water of unknown depth, the echo may be in the window.
    firm = coherence >= FIRM_COHERENCE and bool(record.site.depth_m)
    gain_db = 10 * math.log10(water / upward) if record.site.depth_m else None
    phase_deg = math.degrees(math.atan2(cross.imag, cross.real))
    return Reading("p_wave", BAND_HZ[0], high_hz, phase_deg, gain_db, coherence, firm)


def _has_shear_waves(signals: np.ndarray, first: int, size: int) -> bool:
    """Whether the window of `size` samples at `first` is followed by its own S wave."""
    power = np.abs(signals) ** 2 + 1e-100
    water, upward, level = (
        np.convolve(row, np.ones(size), "valid") for row in (*power[:2], power[2:].sum(axis=0))
    )
    shear = first + size + int(level[first + size :].argmax())
    rise, pressure_rise = level[shear] / level[first], water[shear] / water[first]
    later = signals[:, shear : shear + size]
    shared = np.linalg.norm(later[2:] @ later[0].conj()) / math.sqrt(water[shear] * level[shear])
    return bool(
        rise > max(SHEAR_RISE, SHEAR_EXCESS * pressure_rise)
        and shared < SHEAR_COHERENCE
        and pressure_rise < ANOTHER_EVENT
        and upward[first:shear].min() > LULL * np.median(upward[: first - size])
    )
