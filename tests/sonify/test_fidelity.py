"""Audification adds nothing and keeps time."""

import json

import numpy as np
import obspy
import pytest
import waves
from ambiseis.analysis import open_record
from ambiseis.sonify import Rendering, RenderSettings, TimeMap, render
from waves import START, db, level, noise, plane_wave, rms, spectrum, tone, trace


def test_speed_multiplies_frequency_and_divides_length(hear):
    audio = hear(trace(tone(120, 100, 20), "HDH"), speed=60)
    hz, amplitude = spectrum(audio[0], 48000)
    assert audio.shape == (4, 96000)
    assert hz[amplitude.argmax()] == 1200
    assert db(np.abs(audio).max()) == pytest.approx(-1, abs=0.01)


def test_a_duration_is_exact(hear):
    assert (
        hear(trace(noise(77.77, 100, 1, 9), "HDH"), duration_s=1.5, rate_hz=44100).shape[1] == 66150
    )


@pytest.mark.parametrize(("speed", "kept", "lost"), [(360, 20, 70), (360, 20, 120), (6000, 1, 4.3)])
def test_aliases_are_100_db_down(hear, speed, kept, lost):
    samples = tone(2 * speed, 250, kept) + tone(2 * speed, 250, lost)
    hz, amplitude = spectrum(hear(trace(samples, "HDH", 250), speed=speed)[0], 48000)
    assert db(amplitude[np.abs(hz - kept * speed) > 10].max() / amplitude.max()) < -100


def test_images_are_100_db_down_when_the_rate_is_raised(hear):
    hz, amplitude = spectrum(hear(trace(tone(40, 100, 41), "HDH"), speed=20)[0], 48000)
    assert db(amplitude[np.abs(hz - 820) > 10].max() / amplitude.max()) < -100


def test_only_what_falls_below_hearing_is_removed_and_raw_keeps_that_too(hear):
    samples = 1e6 + tone(400, 100, 0.05) + tone(400, 100, 0.22) + tone(400, 100, 10)
    usual, raw = (hear(trace(samples, "HDH"), speed=100, raw=raw)[0] for raw in (False, True))
    assert db(level(usual, 48000, 4, 6) / level(usual, 48000, 990, 1010)) < -80
    assert db(level(usual, 48000, 21, 23) / level(usual, 48000, 990, 1010)) > -0.2
    assert db(level(raw, 48000, 4, 6) / level(raw, 48000, 990, 1010)) > -0.2
    assert abs(raw.mean()) < 1e-3


def test_a_band_is_in_the_records_hertz(hear):
    samples = sum(tone(200, 100, hz) for hz in (5, 15, 25, 40))
    audio = hear(trace(samples, "HDH"), speed=100, band_hz=(15, 25))[0]
    under, low, high, over = (level(audio, 48000, f - 9, f + 9) for f in (500, 1500, 2500, 4000))
    assert abs(db(low / high)) < 0.3
    assert db(max(under, over) / low) < -100


def test_a_gap_is_silent_without_a_click_and_time_is_kept(hear):
    seconds = np.arange(60000) / 100
    samples = 5e6 + 300 * np.sin(2 * np.pi * 0.13 * seconds) + np.sin(2 * np.pi * 10 * seconds)
    whole = trace(samples, "HDH")
    later = whole.slice(START + 300).copy()
    later.data += 4e4  # a logger often restarts at another offset
    broken = hear(
        obspy.Stream([whole.slice(endtime=START + 250), later]), speed=50, band_hz=(5, 45)
    )
    clean = hear(whole, speed=50, band_hz=(5, 45))
    assert db(np.abs(broken[0, 5 * 48000 + 300 : 6 * 48000 - 300]).max()) < -110
    beside = np.r_[24000 : int(4.9 * 48000), int(6.1 * 48000) : 11 * 48000]
    assert np.abs(broken[0, beside] - clean[0, beside]).max() < 0.01
    around = broken[0, int(4.5 * 48000) : int(6.5 * 48000)]
    power = np.abs(np.fft.rfft(around * np.hanning(len(around)))) ** 2
    assert power[4000:].sum() < 1e-7 * power.sum()  # above 2 kHz, far from the tone


def test_a_gap_in_one_component_silences_the_seismometer_but_not_the_hydrophone(hear):
    stream = plane_wave(noise(100, 100, 5, 30), 30, 30)
    north = stream.pop(2)
    stream.extend([north.slice(endtime=START + 40), north.slice(START + 60)])
    inside = hear(stream, speed=100)[:, 20000:28000]
    assert rms(inside[0]) > 0.05
    assert np.abs(inside[1:]).max() < 1e-6


def test_a_few_nan_are_a_gap(hear, caplog):
    samples = noise(100, 100, 5, 30)
    samples[4000:5000] = np.nan
    audio = hear(trace(samples, "HDH"), speed=100)
    assert db(np.abs(audio[0, 19500:23700]).max()) < -110
    assert rms(audio[0, 26000:]) > 0.05
    assert "NaN" in caplog.text


def test_removing_a_geophone_does_not_blow_up_its_noise(hear):
    response, through = waves.geophone(1.0)
    samples = through(tone(2000, 100, 20), 100) + noise(2000, 100, 0, 50) / 100
    known = waves.inventory({"EHZ": (0, -90, response)})
    audio = hear(open_record(trace(samples, "EHZ"), inventory=known), speed=1000)[0]
    # Unchecked, the inverse would raise 0.02 Hz by 94 dB.
    assert db(level(audio, 48000, 20, 200) / level(audio, 48000, 19000, 21000)) < -60


@pytest.mark.parametrize(("units", "per_si"), [("NM/S", 1e9), ("um/s", 1e6), ("m/sec", 1)])
def test_responses_in_other_units_keep_the_physical_balance(hear, units, per_si):
    stream = plane_wave(noise(60, 100, 5, 30), 0, 90).select(channel="??[HZ]")
    flat, _ = waves.sensor([], [], 1 / per_si, units)
    kilopascals, _ = waves.sensor([], [], 1e3, "kPa")
    known = waves.inventory({"HHZ": (0, -90, flat), "HDH": (0, -90, kilopascals)})
    audio = hear(open_record(stream, inventory=known), speed=100, balance="physical")
    assert rms(audio[2]) / rms(audio[0]) == pytest.approx(1, rel=0.01)


def test_the_balance_comes_from_the_data_and_ignores_a_glitch(hear):
    stream = plane_wave(noise(6000, 100, 5, 30), 0, 0)
    stream[0].data = stream[0].data * 1e4
    stream[0].data[300_000] = 3e7
    audio = hear(stream, speed=300)[:, :400_000]
    assert abs(db(rms(audio[3]) / rms(audio[0]))) < 0.5


@pytest.mark.parametrize(("seconds", "rate"), [(60, 250), (3600, 1), (86400, 5), (3600, 125)])
def test_the_default_speed_is_audible_and_listenable(hear, seconds, rate):
    audio = hear(trace(tone(seconds, rate, rate / 12), "HDH", rate), rate_hz=8000)[0]
    hz, amplitude = spectrum(audio, 8000)
    assert 100 < hz[amplitude.argmax()] < 4000
    assert 1.9 < len(audio) / 8000 < 120


def test_the_time_map_finds_a_pulse_and_the_sidecar_repeats_the_rendering(tmp_path):
    samples = np.zeros(30000, np.int32)
    samples[12345] = 1000
    trace(samples, "HDH").write(tmp_path / "pulse.mseed")
    record = open_record(tmp_path / "pulse.mseed", start=START + 20.004, end=START + 280)
    first = render(record, tmp_path / "a.wav", duration_s=1.7)
    at_s = Rendering.open(first.path).time_map.to_audio((START + 123.45).timestamp)
    assert first.read()[0].argmax() == pytest.approx(at_s * 48000, abs=1)

    kept = json.loads((tmp_path / "a.json").read_text(encoding="utf-8"))
    record = open_record(kept["inputs"], start=kept["start"], end=kept["end"])
    again = render(record, tmp_path / "b.wav", RenderSettings(**kept["settings"]))
    assert again.path.read_bytes() == first.path.read_bytes()


def test_a_time_map_runs_both_ways_through_changes_of_speed():
    time_map = TimeMap(1000.0, (0.0, 2.0, 3.0), (0.0, 200.0, 210.0))
    assert time_map.to_utc([1, 2.5]).tolist() == [1100, 1205]
    assert time_map.to_audio([1100, 1205, 1220]).tolist() == [1, 2.5, 4]
    assert time_map.speed_at([1, 2.5]).tolist() == [100, 10]
