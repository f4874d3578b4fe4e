"""P and S of one swell, through filters made from its own signal-to-noise ratio."""

import math
from typing import NamedTuple

import numpy as np

from ....signal import centred_mean, fast_above, irfft, rfft
from ...frame import Tile
from .bursts import MOST_S
from .onsets import change, clarity
from .swells import Levels, Swell, minimum_phase, parts

_TOP_HZ = 80.0
_LONGEST_S, _LATEST_S = 150.0, 75.0  # of the window, and from P to S
_SOONEST_S, _SOONEST = 0.2, 0.12  # S after P: at least, and as a share of the loud part
_LEAST_STEP = 1.8  # in power, of S over the P coda before it
_FAINTEST_S = 0.03  # of the strongest arrival's power
_FAINT_P, _FAINTEST_P = 9.0, 1e-3  # a P before the trigger: log odds, and share of the peak's power
_TURN, _HIDES_P = 1.5, 300.0  # S is so much more level than P, and at most so much stronger
_LEVEL_S = 1.8  # horizontal over vertical power, from which a lone arrival is taken for S
_LG = 0.6  # of the power of S: more than its coda would hold when Lg is due
_STIR = 12.0  # a P wave so far above what came before is not that one's S
_PN_FROM_S, _PN_LEAD = 12.0, 0.4  # of S after Pg: from when Pn leads, and by what share at most


class Onset(NamedTuple):
    time_s: float
    sd_s: float
    step: float
    """Power after it, over that before."""
    flatness: float
    """Horizontal power over vertical just after it, less the noise. 1 on a single part."""


class Picks(NamedTuple):
    p: Onset | None
    s: Onset | None
    bulk_s: float
    """From 5% to 95% of the energy."""
    shared: float
    """The second most raised channel's rise, over that of the most raised."""
    lg_follows: bool = False
    """As much comes well after S as with it, so that a far one is Sn."""

    @property
    def first(self) -> Onset:
        first = self.p or self.s
        assert first is not None
        return first

    @property
    def lag_s(self) -> float:
        """S - P, or 0 without both."""
        return self.s.time_s - self.p.time_s if self.p and self.s else 0.0

    @property
    def clarity(self) -> float:
        """From 0 to 1. Above a half, P and S are both distinct."""
        if not (self.p and self.s):
            return 0.0
        return clarity(self.p.step, self.s.step, None if self.turn == 1 else self.turn)

    @property
    def turn(self) -> float:
        """P moves the ground along its steep ray, and S across it."""
        return self.s.flatness / self.p.flatness if self.p and self.s else 1.0


def picked(tile: Tile, levels: Levels, swell: Swell, earliest_s: float) -> Picks:
    """The onsets of a swell, of which none lies before `earliest_s`."""
    window = _Window(tile, levels, swell, earliest_s)
    p = window.first_onset()
    s = window.s_after(p)
    if (faint := window.faint_before(p)) is not None:
        turned = not window.both or window.flatness(p, p - faint) > _TURN * window.flatness(
            faint, p - faint
        )
        if s is None or not (window.is_pair(p, s) or (window.grows(p, s) and not turned)):
            later = window.s_after(faint)
            p, s = faint, p if later is None else later
        elif window.leads(faint, p, s):
            p = faint
    # What was taken for S may be a P wave: Pg after Pn, or an earthquake after a stir of noise.
    if s is not None:
        later = window.s_after(s)
        if later is not None and window.leads(p, s, later) and window.is_pair(s, later):
            s = later
        elif window.breaks_in(p, s, later):
            p, s = window.sharpened(s, s - p), later
    shape, span = window.shape(p), (window.stop - p) // 3 if s is None else s - p
    first = window.onset(p, span, 0)
    second = None if s is None else window.onset(s, span, 1)
    turned = second is not None and second.flatness > _TURN * first.flatness
    # An S wave far above the noise would have a P to be seen.
    grows = s is not None and window.grows(p, s)
    if (
        first.flatness > _LEVEL_S * min(max(window.usual, 1), 4)
        and not (turned or grows)
        and swell.rise < _HIDES_P
    ):
        return Picks(None, window.onset(p, span, 1), *shape)
    return Picks(first, second, *shape, s is not None and window.lg_follows(p, s))


class _Window:
    """A swell's power, and that before it. Places and lengths are in samples."""

    def __init__(self, tile: Tile, levels: Levels, swell: Swell, earliest_s: float) -> None:
        data, self.rate_hz = tile.waveform(_TOP_HZ)
        length_s = min(swell.end_s - swell.start_s, _LONGEST_S)
        self.reach = self._count(min(2.5 + 0.7 * length_s, 45))
        lead_s = 4 + 2 * self.reach / self.rate_hz
        while lead_s > 1 and not tile.clear(swell.start_s - lead_s, swell.start_s, 0):
            lead_s *= 0.8
        self.offset = max(round((swell.start_s - lead_s) * self.rate_hz), 0)
        self.start, self.stop, self.earliest = (
            max(round(at_s * self.rate_hz) - self.offset, 0)
            for at_s in (swell.start_s, swell.start_s + length_s, earliest_s)
        )
        self.body = min(self._count(swell.body_s), self.stop - self.start)
        groups = parts(tile)
        rows = [row for group in groups for row in group]
        piece = data[rows, self.offset : self.offset + self.stop + self._count(1)].astype(float)
        # With both ends at zero, the microseism leaves no step to ring.
        piece -= np.linspace(piece[:, 0], piece[:, -1], piece.shape[1], axis=1)
        size = 2 * fast_above(piece.shape[1] // 2 + self._count(1))
        hz, spectrum = np.fft.rfftfreq(size, 1 / self.rate_hz), rfft(piece, size)
        noise = tile.noise_at(hz)
        self.both = len(groups) == 2
        self.period_s, powers = [], []
        for part, whiten in ((0, 1.0), (-1, 0.5)):
            snr = swell.snr[part] if part else swell.snr.max(axis=0) / 2 + swell.snr[0]
            gain = _gain(hz, levels.hz, snr, noise[groups[part]].mean(axis=0), whiten)
            powers.append(irfft(spectrum * gain, size)[:, : piece.shape[1]] ** 2)
            self.period_s.append(1 / float(np.average(levels.hz[1:] / 1.4, weights=snr + 1e-9)))
        self.rows = powers[0] + 1e-12 * powers[0].max() + 1e-300
        self.noise = np.median(self.rows[:, : max(self.start, 8)], axis=1) / 0.455
        across = slice(1 if self.both else 0, None)
        self.usual = float(self.noise[across].mean() / self.noise[0])
        self.up = self.rows[0] / self.noise[0]
        self.every = (self.rows / self.noise[:, None]).mean(axis=0)
        self.across = powers[1][across].mean(axis=0) + 1e-12 * powers[1].max() + 1e-300
        self.upright = powers[1][0] + 1e-12 * powers[1].max() + 1e-300

    def first_onset(self) -> int:
        slack = self._count(0.3) + (self.stop - self.start) // 40
        # The trigger's filters ring before a strong onset, so look on until it is well begun.
        risen = centred_mean(self.every, self._count(0.1))[self.start : self.stop + 1]
        level = min(max(3, _FAINTEST_P * risen.max() / 5), risen.max())
        loud = self.start + int(np.argmax(risen >= level))
        first = max(loud - 2 * slack - self._count(1), min(self.earliest, self.start - 8), 0)
        stop = loud + slack
        return first + change(self._p_power(loud - slack // 2, stop)[first:stop])[0]

    def faint_before(self, onset: int) -> int | None:
        """A P wave too weak to trigger, whose coda lasts until `onset`."""
        last = onset - self._count(_SOONEST_S)
        at = np.arange(max(onset - self.reach, self.earliest, self._count(1)), last - 2)
        if len(at) < 4:
            return None
        total = np.append(0, np.cumsum(self.up))
        usual = max(total[at[0]] / at[0], 1) if at[0] > self.rate_hz else 1
        best, found = _FAINT_P, None
        for share in (1, 0.3):
            width = np.maximum((last - at) * share, self._count(0.15)).astype(int)
            ratio = np.maximum((total[at + width] - total[at]) / width / usual, 1)
            count = 1 / (self.period_s[0] * self.rate_hz / width + 1 / 40)
            odds = count * (ratio - 1 - np.log(ratio))
            odds[ratio < _FAINTEST_P * self.up[onset : max(self.stop, onset) + 1].mean()] = 0
            if odds.max() > best:
                best, found = odds.max(), int(at[odds.argmax()])
        if found is None:
            return None
        first = max(found - self._count(1.5), min(self.earliest, found - 4), 0)
        return first + change(self.up[first : min(found + self._count(0.5), last)])[0]

    def s_after(self, p: int) -> int | None:
        """The strong arrival that stands highest over the coda, and is the most level."""
        power, upright = self.across[p:], self.upright[p:]
        soonest = max(
            self._count(_SOONEST_S), _SOONEST * self.body, 3 * self.period_s[1] * self.rate_hz / 2
        )
        last = min(self._count(_LATEST_S), self.stop - p - 2, len(power) - 8)
        at = np.arange(soonest, last, max(self.rate_hz / 50, 1)).astype(int)
        if not len(at):
            return None
        # Scattering draws arrivals out in proportion to the distance travelled.
        width = np.clip(at // 2, self._count(0.15), self._count(8))
        stop, start = (
            np.minimum(at + width, len(power)),
            np.maximum(at - 1.5 * width, 0).astype(int),
        )
        total, total_up = (np.append(0, np.cumsum(one)) for one in (power, upright))
        after = (total[stop] - total[at]) / (stop - at)
        steps = after / ((total[at] - total[start]) / (at - start))
        # A few cycles may differ by chance, and an emergent P is still growing.
        sure = steps / (
            1
            + 3 * self.period_s[1] * self.rate_hz / width
            + (0 if self.both else (2 * soonest / at) ** 2)
        )
        merit = np.log(np.maximum(sure, 1)) * np.sqrt(after / after.max())
        if self.both:
            flat = (total[stop] - total[at]) / (total_up[stop] - total_up[at])
            merit *= (
                np.clip(flat / (total[at] / total_up[at]), 0.3, 4) ** 0.5
                * np.minimum(flat, 1) ** 0.5
            )
        merit[(steps < _LEAST_STEP) | (after < _FAINTEST_S * after.max())] = 0
        best = int(merit.argmax())
        if not merit[best]:
            return None
        first = max(start[best], at[best] * 6 // 10)
        crest = (
            at[best] + int(power[at[best] : stop[best]].argmax()) + self._count(self.period_s[1])
        )
        return p + int(first + change(power[first : max(crest, at[best] + width[best] // 3)])[0])

    def is_pair(self, p: int, s: int) -> bool:
        """Whether they are clearly a P and its S."""
        if not self.both:
            return self.step(s, s - p) > 4 and self.step(p, s - p) > _STIR
        return self.step(s, s - p) > 2 and self.flatness(s, s - p) > 2 * self.flatness(p, s - p)

    def breaks_in(self, p: int, s: int, later: int | None) -> bool:
        """Whether `s` is the P wave of an earthquake far larger than the stir at `p`."""
        loud = self.start + self.body - s
        if not self.both:
            early, late = (self.up[at : at + self._width(s - p)].mean() for at in (p, s))
            return bool(late > MOST_S * early) and s - p > max(loud, 2 * self.rate_hz)
        if self.step(s, s - p, self.up) < _STIR:
            return False
        span = s - p if later is None else later - s
        upright = self.flatness(s, span) < _TURN * min(self.flatness(p, s - p), 1)
        return (upright and s - p > _PN_LEAD * loud) or (
            later is not None and self.is_pair(s, later) and self.flatness(s, span) < _TURN
        )

    def sharpened(self, at: int, span: int) -> int:
        """The onset on the vertical."""
        first = at - self._width(span)
        return first + change(self.up[max(first, 0) : at + self._count(0.15)])[0]

    def grows(self, p: int, s: int) -> bool:
        """Whether far more comes after `s` than before it."""
        return bool(self.across[s : 2 * s - p].mean() > 2.5 * self.across[p:s].mean())

    def lg_follows(self, p: int, s: int) -> bool:
        """Lg takes about half as long again after P as Sn does."""
        first, middle, last = (p + round(share * (s - p)) for share in (1.2, 1.35, 1.6))
        later = self.across[middle:last]
        return bool(len(later) and later.mean() > _LG * self.across[s:first].mean())

    def leads(self, early: int, p: int, s: int) -> bool:
        """Whether `early` may be the Pn of this Pg and Lg, which it outruns beyond 100 km."""
        return s - p > _PN_FROM_S * self.rate_hz and p - early < _PN_LEAD * (s - p)

    def step(self, at: int, span: int, power: np.ndarray | None = None) -> float:
        power, width = self.across if power is None else power, self._width(span)
        return float(power[at : at + width].mean() / power[max(at - width, 0) : max(at, 1)].mean())

    def flatness(self, at: int, span: int) -> float:
        if not self.both:
            return 1.0
        after = self.rows[:, at : at + self._width(span)].mean(axis=1)
        excess = np.maximum(after - self.noise, 0.3 * self.noise)
        return float(excess[1:].mean() / excess[0])

    def onset(self, at: int, span: int, phase: int) -> Onset:
        """Its deviation joins the likelihood's width to the part of a cycle that noise hides."""
        power, width = (self.up, self.across)[phase], self._width(span)
        step, first = self.step(at, span, power), max(at - width, 0)
        cycle = self.period_s[phase] * self.rate_hz
        best, spread = change(power[first : at + width], min(2 / cycle, 1))
        hidden = cycle * (0.25 + 1 / math.sqrt(max(step, 1))) / 2
        sd = math.hypot(spread, (first + best - at) / 2, hidden, 1, 0.03 * span * phase)
        time_s = (self.offset + at) / self.rate_hz
        return Onset(time_s, sd / self.rate_hz, step, self.flatness(at, span))

    def shape(self, p: int) -> tuple[float, float]:
        stop = max(self.stop, p + 4)
        energy = np.maximum.accumulate(np.cumsum(self.every[p:stop] - 1))
        early, late = np.searchsorted(energy, energy[-1] * np.array([0.05, 0.95]))
        rises = np.sort(np.maximum(self.rows[:, p:stop].mean(axis=1) / self.noise - 1, 1e-9))
        return float(late - early) / self.rate_hz, float(rises[-2:][0] / rises[-1])

    def _p_power(self, first: int, stop: int) -> np.ndarray:
        """The vertical, unless the horizontals show this onset far better."""
        span = slice(max(first, 0), stop)
        return self.up if 2 * self.up[span].mean() > self.every[span].mean() else self.every

    def _width(self, span: int) -> int:
        return min(max(span // 2, self._count(0.15)), self._count(4))

    def _count(self, seconds: float) -> int:
        return max(round(seconds * self.rate_hz), 3)


def _gain(
    hz: np.ndarray, edges_hz: np.ndarray, snr: np.ndarray, noise: np.ndarray, whiten: float
) -> np.ndarray:
    """A filter that favours the clear octaves."""
    weights = (snr + 1e-3) / (snr + max(1, snr.max() / 4))
    octaves = np.log2(np.maximum(hz, 0.05))
    centres = np.log2(edges_hz[1:] * edges_hz[:-1]) / 2
    level = np.interp(octaves, centres, np.log(weights + 0.01 * weights.max()))
    level -= np.log1p((edges_hz[0] / 2**octaves) ** 8) + np.log1p((hz / (0.9 * edges_hz[-1])) ** 12)
    # A band that the recorder left empty is not raised to the others' level.
    floor = 0.01 * np.median(noise[(hz > edges_hz[0]) & (hz < edges_hz[-1] / 2)])
    level -= whiten * np.log(noise + floor)
    return minimum_phase(np.maximum(level - level.max(), -40))
