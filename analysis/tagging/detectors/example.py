"""More of one example: its whitened spectrogram, correlated with the record's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...base import AmbiseisError, TimeLike, iso, require, to_seconds
from ...catalogue import Event
from ...records import Inputs, Record, as_record
from ...signal import running_mean
from ..frame import TILE_S, Tile, Tiling, Whitened, measured, near_core, once, summits, whitened

THRESHOLD = 0.6
LONGEST_S = 100.0
_LEAST_SAMPLES = 16
_OVERLAP = 4
_SMOOTH = 5  # frames
_SURROUND = 5  # frames and bins around the sound, in which a match must be as quiet
_SHIFTS = 3  # a match may be a bin higher or lower
_BY_CHANCE = 1e-9  # how rarely noise alone may hold the energy of a match
_OF_EXAMPLE = 0.9  # of the example's energy is always enough, so that it finds itself


@dataclass(frozen=True, kw_only=True, eq=False)
class Example:
    """A detector made by `Example.of`, for `tag(record, also=[example])`.

    Attributes:
        label: The label of its rows.
        threshold: The least correlation that makes a row.
        duration_s: The length of the example and of each row, in seconds.
        low_hz, high_hz: The band that the example fills, in hertz.
    """

    label: str
    threshold: float
    duration_s: float
    low_hz: float
    high_hz: float
    window_s: float
    searched_hz: tuple[float, float]
    middle_s: float
    """From the template's first frame to the middle of the example."""
    template: np.ndarray = field(repr=False)
    """Shape (time, frequency). It leaves out the first and last of the searched bins."""

    def __post_init__(self) -> None:
        require(self.label.strip(), "The example needs a label: a name for its sound.")
        require(0 < self.threshold < 1, "The example's threshold must be between 0 and 1.")

    @classmethod
    def of(
        cls,
        record: Record | Inputs,
        start: TimeLike,
        duration_s: float,
        label: str,
        *,
        threshold: float = THRESHOLD,
    ) -> "Example":
        """Learn the sound that `record` holds for `duration_s` from the UTC time `start`.

        Args:
            record: An open record, or the files, folders or ObsPy Stream of one station.
            start: When the sound begins, as ISO text, a date and time, or POSIX seconds.
            duration_s: Its length in seconds, from 16 samples to 100 s.
            label: A name for the sound.
            threshold: The least correlation with the example that makes a row, between 0 and 1.

        Returns:
            A detector of sounds like it.

        Raises:
            AmbiseisError: The example is outside the data, in a gap, or holds only noise.

        Examples:
            >>> from ambiseis.analysis import Example, read_catalogue, tag
            >>> call = read_catalogue("events.csv")[1]
            >>> pulse = Example.of("records/waveforms", call.start - 0.5, 2, "pulse")
            >>> len(tag("records/waveforms", find="pulse", also=[pulse])) > 5
            True
        """
        record, start = as_record(record), to_seconds(start)
        tile = _tile_of(record, start, duration_s)
        name, start_s = f"The example at {iso(start)}", start - tile.start
        window_s = max(min(duration_s / 4, math.sqrt(duration_s)), _LEAST_SAMPLES / tile.rate_hz)
        top_hz = 0.47 * tile.rate_hz
        seen = whitened(tile, 1 / window_s, top_hz, window_s, _OVERLAP)
        if seen is None:
            raise AmbiseisError(f"{name} has too little live data around it to tell it from noise.")
        band = _band(seen, start_s, duration_s)
        if band is None:
            raise AmbiseisError(
                f"{name} holds only noise or steady sound below {top_hz:.3g} Hz. "
                "Check the time, which is UTC, or choose a louder one."
            )
        spare_hz = (_SURROUND + 1) / window_s
        searched_hz = (band[0] - spare_hz, band[1] + spare_hz)
        seen = whitened(tile, *searched_hz, window_s, _OVERLAP) or seen
        first, stop = np.searchsorted(seen.times_s, [start_s, start_s + duration_s])
        first, stop = max(first - _SURROUND, 0), stop + _SURROUND
        return cls(
            label=label.strip(),
            threshold=threshold,
            duration_s=duration_s,
            low_hz=band[0] - 0.5 / window_s,
            high_hz=band[1] + 0.5 / window_s,
            window_s=window_s,
            searched_hz=searched_hz,
            middle_s=start_s + duration_s / 2 - float(seen.times_s[first]),
            template=_picture(seen)[first:stop, 1:-1].copy(),
        )

    @property
    def labels(self) -> tuple[str, ...]:
        return (self.label,)

    def least_rates_hz(self) -> dict[str, float]:
        return {f"sounds like {self.label}": 2 * self.high_hz}

    def scan(self, tile: Tile) -> list[Event]:
        seen = whitened(tile, *self.searched_hz, self.window_s, _OVERLAP)
        if seen is None:
            return []
        # A record at a lower rate than the example's lacks the top of the surround.
        template = self.template[:, : len(seen.hz) - 2]
        if not template.any():
            return []
        likeness = _correlations(_picture(seen), template)
        weights = template / template.sum()
        least = _chance(_freedom(weights) * seen.channels, _BY_CHANCE)
        least = min(least, _OF_EXAMPLE * float((weights * np.exp(template)).sum()) * _floor(seen))
        apart = max(round(0.75 * self.duration_s / seen.hop_s), 1)
        events = []
        peaks = summits(likeness, self.threshold, apart, _SHIFTS)
        for at, shift in np.transpose(peaks).tolist():
            start_s = float(seen.times_s[at]) + self.middle_s - self.duration_s / 2
            if not near_core(tile, start_s + self.duration_s / 2, self.window_s):
                continue
            patch = seen.power[at : at + len(weights), shift : shift + weights.shape[1]]
            if (weights * patch).sum() < least:
                continue
            event = Event(
                start=tile.start + start_s,
                end=tile.start + start_s + self.duration_s,
                label=self.label,
                score=min(float(likeness[at, shift]), 1.0),
                low_hz=self.low_hz,
                high_hz=self.high_hz,
                detector="example",
            )
            events.append(measured(tile, event))
        return events

    def finish(self, findings: Sequence[Event]) -> list[Event]:
        return once(findings)


def _tile_of(record: Record, start: float, duration_s: float) -> Tile:
    tiling = Tiling(record)
    shortest_s = _LEAST_SAMPLES / tiling.rate_hz
    require(
        shortest_s <= duration_s <= LONGEST_S,
        f"An example must last from {shortest_s:.3g} to {LONGEST_S:g} s at this sampling rate, "
        f"not {duration_s:g} s. Of a longer sound, give the most telling part.",
    )
    require(
        record.start - 1e-3 <= start and start + duration_s <= record.end + 1e-3,
        f"The example, {duration_s:g} s from {iso(start)}, is outside the data. "
        f"Choose one from {iso(record.start)} to {iso(record.end)}.",
    )
    number = int((start + duration_s / 2) // TILE_S)
    in_gap = f"The example at {iso(start)} falls in a gap in the data. Choose an unbroken one."
    require(number in tiling.numbers(), in_gap)
    tile = Tile(tiling, number)
    require(tile.clear(start - tile.start, start - tile.start + duration_s, -0.05), in_gap)
    return tile


def _chance(freedom: float, probability: float) -> float:
    """The level that a mean of so many independent cells of noise passes that rarely."""
    from scipy.special import gammainccinv  # slow to import, but takes a part of a cell

    return float(gammainccinv(freedom, probability)) / freedom


def _freedom(weights: np.ndarray) -> float:
    # Overlapping Hann windows make about four neighbouring cells one.
    return 1 + float(1 / (weights**2).sum()) / 4


def _floor(seen: Whitened) -> float:
    return _chance(2.5 * seen.channels, 0.05)


def _picture(seen: Whitened) -> np.ndarray:
    """Level above the noise's usual reach, as a logarithm: shape counts, and loudness little."""
    return np.log(np.maximum(running_mean(seen.power, _SMOOTH) / _floor(seen), 1))


def _band(seen: Whitened, start_s: float, duration_s: float) -> tuple[float, float] | None:
    """The frequencies that hold 95% of what rises above the noise, if anything does."""
    inside = slice(*np.searchsorted(seen.times_s, [start_s, start_s + duration_s]))
    level = running_mean(seen.power, _SMOOTH)[inside]
    strong = _chance(2 * seen.channels, 1e-3 / level.size)
    if not level.max() > strong:
        return None
    faint = _chance(2 * seen.channels, 0.1 / level.size)
    shares = np.cumsum(np.where(level > faint, level, 0).sum(axis=0, dtype=float))
    low, high = np.searchsorted(shares, [0.025 * shares[-1], 0.975 * shares[-1]])
    return float(seen.hz[low]), float(seen.hz[high])


def _correlations(picture: np.ndarray, template: np.ndarray) -> np.ndarray:
    """Pearson's coefficient for each first frame, and each shift in frequency."""
    frames, bins = template.shape
    count = len(picture) - frames + 1
    centred = template - template.mean()
    centred /= np.linalg.norm(centred)
    likeness = np.zeros((count, _SHIFTS))
    for shift in range(_SHIFTS):
        part = picture[:, shift : shift + bins]
        products = centred @ part.T
        shared = sum(products[frame, frame : frame + count] for frame in range(frames))
        total, squares = (
            np.convolve(values.sum(axis=1, dtype=float), np.ones(frames), "valid")
            for values in (part, part**2)
        )
        likeness[:, shift] = shared / np.sqrt(np.maximum(squares - total**2 / template.size, 1e-3))
    return likeness
