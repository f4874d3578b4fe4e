"""Filters in frames, against plain convolution and against tones whose samples are known."""

from dataclasses import dataclass

import numpy as np
import pytest
from ambiseis.analysis.signal import (
    Band,
    Fir,
    Ragged,
    Unbroken,
    decimated,
    fast_above,
    oversampled,
    running_mean,
)
from scipy import fft, ndimage


@dataclass
class Tones:
    """A row for each frequency, on an offset that single precision could not carry."""

    hz: tuple
    rate_hz: float = 250
    gap: int | None = None

    def read(self, first, count):
        numbers = np.arange(first, first + count)
        data = 1e9 + np.sin(2 * np.pi * np.outer(self.hz, numbers / self.rate_hz))
        data[:, numbers == self.gap] = np.nan
        return data


@pytest.mark.parametrize("count", [1, 700, 12_000, 12_500, 50_001])
def test_a_filter_is_a_convolution_in_one_frame_or_in_many(count):
    random = np.random.default_rng(count)
    taps, data = random.normal(size=(3, 41)), random.normal(size=(3, count + 40))
    mix = np.array([[0, 2, -1], [0, 0, 0]])
    plain = [np.convolve(row, own, "valid") for row, own in zip(data, taps, strict=True)]
    assert Fir(taps).apply(data, mix) == pytest.approx(mix @ plain, abs=1e-9)


@pytest.mark.parametrize(("first", "count"), [(-3, 500), (100_003, 40_000)])
@pytest.mark.parametrize("keep_hz", [0.91 * 250 * 8 / 15 / 2, 35, 120])
def test_lowering_and_filtering_at_once_keeps_the_band_and_nothing_else(keep_hz, first, count):
    source = decimated(Tones((20, 0.5, 110)), keep_hz)
    fir = Fir.design(Band(5, 30).gain, source.rate_hz, 400, block_offset=True)
    kept, *removed = Unbroken(source, fir, np.eye(3), None).read(first, count, 0)
    times_s = np.arange(first, first + count) / source.rate_hz
    assert np.abs(kept - np.sin(2 * np.pi * 20 * times_s)).max() < 1e-5
    assert np.abs(removed).max() < 1e-5


def test_a_gap_within_reach_or_guard_is_left_to_the_caller():
    fir = Fir.design(Band(5, 30).gain, 125, 400)

    def read(gap, guard):
        source = decimated(Tones((20,), gap=2 * gap), 50)
        return Unbroken(source, fir, np.eye(1), None).read(0, 1000, guard)

    assert read(-390, 0) is None
    assert read(1390, 0) is None
    assert read(2900, 2000) is None
    assert read(2900, 0).shape == (1, 1000)


@pytest.mark.parametrize("count", [300, 30_000])
def test_oversampling_finds_the_peaks_between_samples(count):
    def tone(samples):
        return np.sin(np.pi / 2 * samples + np.pi / 4)[None]

    fine = oversampled(tone(np.arange(-200, count + 200)).astype("f4"), 4, 200)
    assert np.abs(fine - tone(np.arange(4 * count) / 4)).max() < 1e-5


def test_fast_lengths_are_scipys():
    for count in [*range(1, 400), 510_000, 2**20, 2**20 + 1, 123_456_789]:
        for real in (True, False):
            assert fast_above(count, real=real) == fft.next_fast_len(count, real=real)


@pytest.mark.parametrize("length", [1, 2, 30])
def test_a_running_mean_repeats_the_ends(length):
    values = np.random.default_rng(0).normal(size=(length, 2))
    expected = ndimage.uniform_filter1d(values, 7, axis=0, mode="nearest")
    assert running_mean(values, 7) == pytest.approx(expected)


def test_stretches_of_unequal_length_are_reduced_each_by_itself():
    values = np.array([5, 1, 4, 9, 2, 6, 8])
    parts = Ragged.of(np.array([4, 0, 1]), np.array([3, 1, 3]))
    taken = values[parts.indices]
    assert [part.tolist() for part in parts.split(taken)] == [[2, 6, 8], [5], [1, 4, 9]]
    assert parts.sums(taken).tolist() == [16, 5, 14]
    assert parts.maxima(taken).tolist() == [8, 5, 9]
    assert taken[parts.ranked(taken, parts.counts // 2)].tolist() == [6, 5, 4]
