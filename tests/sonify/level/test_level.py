"""Levels, turning and loops."""

import re
import subprocess

import numpy as np
import pytest
import waves
from ambiseis.analysis import open_record
from ambiseis.sonify import load_preset, render
from scipy.signal import resample_poly
from waves import db, degrees_apart, heard_from, noise, plane_wave, rms, tone, trace


def with_quake(seconds=1200, times=1000):
    samples = noise(seconds, 100, 2, 30)
    samples[50000:52000] *= 1 + times * np.hanning(2000)
    return samples


@pytest.mark.parametrize(
    ("form", "channels"), [("ambix", "mono|c0=c0"), ("binaural", "stereo|c0=c0|c1=c1")]
)
def test_loudness_meets_its_target_by_ffmpegs_meter(program, tmp_path, form, channels):
    stream = plane_wave(with_quake(times=8), 300)
    made = render(
        stream, tmp_path / "a.wav", speed=100, normalize="loudness", lufs=-14, format=form
    )
    meter = [
        program("ffmpeg"),
        "-i",
        made.path,
        "-af",
        f"pan={channels},ebur128",
        "-f",
        "null",
        "-",
    ]
    report = subprocess.run(meter, capture_output=True, text=True, check=True).stderr
    assert float(re.findall(r"I: +(\S+) LUFS", report)[-1]) == pytest.approx(-14, abs=0.3)
    assert -1.5 < db(np.abs(resample_poly(made.read(), 8, 1, axis=1)).max()) < -0.9


def test_one_earthquake_does_not_silence_the_rest_under_a_window(hear):
    record = trace(with_quake(), "HDH")
    peak, window = (hear(record, speed=100, normalize=how)[0] for how in ("peak", "window"))
    assert db(rms(peak[-96000:])) < -65
    assert db(rms(window[-96000:])) > -25
    assert db(np.abs(window).max()) < -0.99


def test_a_window_does_not_swell_beside_a_gap(hear):
    samples = noise(1200, 100, 2, 30)
    samples[40000:80000] = np.nan
    audio = hear(trace(samples, "HDH"), speed=100, normalize="window")[0]
    assert abs(db(rms(audio[175000:185000]) / rms(audio[20000:80000]))) < 1.5


@pytest.mark.parametrize("pascals", [0.5, 8])
def test_a_fixed_pressure_is_full_scale(hear, pascals):
    flat, _ = waves.sensor([], [], 1e4, "PA")
    counts = trace(1e4 * pascals * tone(100, 100, 9), "HDH")
    record = open_record(counts, inventory=waves.inventory({"HDH": (0, -90, flat)}))
    audio = hear(record, speed=100, normalize="fixed", full_scale_pa=10)[0]
    assert np.abs(audio).max() == pytest.approx(pascals / 10, rel=0.005)


def test_what_passes_a_fixed_scale_is_limited_with_a_warning(hear, caplog):
    audio = hear(trace(30 * tone(100, 100, 9), "HDH"), speed=100, full_scale_pa=10)[0]
    assert "Raise --full-scale" in caplog.text
    assert db(waves.level(audio, 48000, 2690, 2710)) < -80  # no third harmonic from clipping


def test_normalizing_each_channel_warns_of_direction(hear, caplog):
    audio = hear(plane_wave(noise(100, 100, 2, 30), 10, 5), speed=100, normalize="channel")
    assert np.abs(audio).max(axis=1) == pytest.approx([10 ** (-1 / 20)] * 4, rel=1e-4)
    assert "direction is lost" in caplog.text


def test_rotation_is_clockwise(hear):
    audio = hear(plane_wave(noise(100, 100, 2, 30), 300, 15), speed=100, rotate_deg=90)
    assert degrees_apart(heard_from(audio)[0], 30) < 0.1


@pytest.mark.parametrize(
    "extra", [{}, {"format": "binaural", "normalize": "window"}, {"pitch": 20}]
)
def test_bars_are_exact_and_a_loop_has_no_seam(hear, extra):
    swelling = tone(600, 100, 3.1) * np.linspace(1, 3, 60000)
    audio = hear(plane_wave(swelling, 40), bars=2, tempo=90, loop=True, **extra)[0]
    assert len(audio) == 2 * 4 * 32000
    seam = np.roll(audio, 2400)[:4800]
    hz, amplitude = waves.spectrum(seam, 48000)
    assert db(amplitude[hz > 2000].max() / amplitude.max()) < -90
    assert rms(seam) > 0.5 * rms(audio)


def test_options_displace_what_a_preset_says(tmp_path):
    (tmp_path / "mine.toml").write_text("speed = 50\npitch = 9\nnormalize = 'window'\nlufs = -20\n")
    settings = load_preset(tmp_path / "mine.toml").overridden(
        duration_s=3, fit=True, normalize="peak"
    )
    assert (settings.speed, settings.pitch, settings.lufs) == (None, None, None)


@pytest.mark.parametrize("preset", ["whales", "ships", "quakes", "hum", "everything"])
def test_every_preset_is_well_within_hearing(hear, preset):
    audio = hear(trace(noise(3000, 50, 0, 25), "BDH", 50), preset=preset, duration_s=2)[0]
    power = np.abs(np.fft.rfft(audio)) ** 2
    assert power[160 : 2 * 20000].sum() > 0.8 * power.sum()
