"""Every source is heard from its true direction."""

import numpy as np
import obspy
import pytest
import waves
from ambiseis.analysis import open_record
from ambiseis.cli.tour import KONGSBERG
from waves import along, db, degrees_apart, heard_from, noise, plane_wave, rms, trace

SOUND = noise(60, 100, 3, 30)
AROUND = [(0, 0), (45, 30), (90, -20), (160, 70), (180, 0), (225, -60), (270, 10), (359, 45)]


def assert_from(audio, bearing, elevation):
    heard = heard_from(audio)
    assert degrees_apart(heard[0], bearing) < 1
    assert abs(heard[1] - elevation) < 2


@pytest.mark.parametrize(("bearing", "elevation"), AROUND)
def test_a_turned_sensor(hear, bearing, elevation):
    stream = plane_wave(SOUND, bearing, elevation, azimuth=146.6, codes="HDH HHZ HHY HHX")
    assert_from(hear(open_record(stream, azimuth_deg=146.6), speed=100), bearing, elevation)


@pytest.mark.parametrize(("bearing", "elevation"), AROUND)
def test_geophone_upside_down_with_swapped_horizontals_and_inverted_hydrophone(
    hear, bearing, elevation
):
    pressure = noise(60, 100, 2, 8)  # around the corner, where phase turns fastest
    axes = {"EH3": (0, 90), "EH1": (127, 0), "EH2": (37, 0)}
    gains = {"EH3": 1e9, "EH1": 3e9, "EH2": 0.5e9}
    response, through = waves.hydrophone()
    stream, known = (
        obspy.Stream([trace(-through(pressure, 100), "EDH")]),
        {"EDH": (0, 90, response)},
    )
    for code, axis in axes.items():
        response, through = waves.geophone(gains[code])
        stream += trace(through(along(pressure, bearing, elevation, *axis), 100), code)
        known[code] = (*axis, response)
    record = open_record(stream, inventory=waves.inventory(known))
    audio = hear(record, speed=100, balance="physical")
    assert_from(audio, bearing, elevation)
    # In phase and in scale, W is the length of X, Y, Z at every instant.
    assert db(rms(np.abs(audio[0]) - np.linalg.norm(audio[1:], axis=0)) / rms(audio[0])) < -30


def test_placeholder_azimuths_give_handedness_and_the_option_turns_the_pair(hear, caplog):
    axes = {"HHZ": (0, -90), "HH1": (200, 0), "HH2": (110, 0)}
    stream = obspy.Stream([trace(along(SOUND, 75, 20, *axes[code]), code) for code in axes])
    stream += trace(SOUND, "HDH")
    known = waves.inventory({"HHZ": (0, -90, None), "HH1": (90, 0, None), "HH2": (0, 0, None)})
    assert_from(hear(open_record(stream, inventory=known, azimuth_deg=200), speed=100), 75, 20)
    assert "front" not in caplog.text
    assert_from(hear(open_record(stream, inventory=known), speed=100), 75 - 200, 20)
    assert '"front" is horizontal 1' in caplog.text


def test_inclined_components(hear):
    axes = {"HHU": (10, -35.26), "HHV": (130, -35.26), "HHW": (250, -35.26)}
    stream = obspy.Stream([trace(along(SOUND, 300, 25, *axes[code]), code) for code in axes])
    known = waves.inventory({code: (*axis, None) for code, axis in axes.items()})
    record = open_record(stream + trace(SOUND, "HDH"), inventory=known)
    assert_from(hear(record, speed=100), 300, 25)


def test_a_minus_flips_a_channel(hear):
    stream = plane_wave(SOUND, 120, 30)
    stream.select(channel="HHZ")[0].data *= -1
    assert_from(hear(open_record(stream, channels="z=-HHZ"), speed=100), 120, 30)


def test_sac_headers_give_the_axes(hear, tmp_path):
    for code, (azimuth, dip) in {"HHZ": (0, 90), "HH1": (33, 0), "HH2": (123, 0)}.items():
        component = trace(along(SOUND, 250, -40, azimuth, dip), code)
        component.stats.sac = {"cmpaz": azimuth, "cmpinc": dip + 90}
        component.write(str(tmp_path / f"{code}.sac"), "SAC", byteorder=">")
    assert_from(hear(str(tmp_path / "*.sac"), speed=100), 250, -40)


@pytest.mark.parametrize(("elevation", "site"), [(-40, {}), (40, {"depth_m": 2000})])
def test_without_a_hydrophone_waves_come_from_below_on_land_and_above_at_sea(hear, elevation, site):
    stream = plane_wave(SOUND, 200, elevation).select(channel="HH?")
    assert_from(hear(open_record(stream, **site), speed=100), 200, elevation)


def test_a_dead_hydrophone_is_noticed(hear, caplog):
    stream = plane_wave(SOUND, 200, 40)
    stream[0].data = np.random.default_rng(0).integers(511, 514, len(SOUND))
    assert_from(hear(stream, speed=100), 200, 40)
    assert "HDH is dead" in caplog.text


def test_a_retrograde_rayleigh_wave(hear):
    phase = 2 * np.pi * 5 * np.arange(6000) / 100
    # At the top of its ellipse the ground moves back toward the source, here in the east.
    up, east = np.cos(phase), 0.7 * np.sin(phase)
    stream = obspy.Stream([trace(up, "HHZ"), trace(0 * up, "HHN"), trace(east, "HHE")])
    audio = hear(open_record(stream, motion="displacement"), speed=100, w="rayleigh")
    assert degrees_apart(heard_from(audio)[0], 90) < 1


@pytest.mark.parametrize(("motion", "power"), [("displacement", -1), ("acceleration", 1)])
def test_other_motions_are_brought_into_phase_with_pressure(hear, motion, power):
    stream = plane_wave(SOUND, 70, 15)
    derivative = 2j * np.pi * np.fft.rfftfreq(len(SOUND), 0.01).clip(1e-3)
    for component in stream[1:]:
        component.data = np.fft.irfft(np.fft.rfft(component.data) * derivative**power)
    audio = hear(open_record(stream, motion=motion), speed=100, balance="physical")
    assert_from(audio, 70, 15)
    assert np.corrcoef(audio[0], audio[3])[0, 1] > 0.999


def test_channels_with_other_rates_and_starts_stay_in_phase(hear):
    fine = plane_wave(noise(60, 1000, 20, 38), 310, 35, rate=1000)
    stream = obspy.Stream()
    for component, (first, step) in zip(fine, [(0, 4), (3, 10), (2007, 10), (5, 10)], strict=True):
        start = waves.START + first / 1000
        stream += trace(component.data[first::step], component.stats.channel, 1000 / step, start)
    audio = hear(stream, speed=100)[:, 5000:-3000]
    assert_from(audio, 310, 35)
    assert np.corrcoef(audio[0], audio[3])[0, 1] > 0.9999


def test_one_channel_is_w_alone(hear):
    audio = hear(trace(SOUND, "HHE"), speed=100)
    assert audio[0].any()
    assert not audio[1:].any()


def test_vanuatu_is_heard_from_its_bearing(ambiseis, records, tmp_path):
    options = "--azimuth 8 --motion displacement --w rayleigh --band 0.03 0.055"
    ambiseis("render", records / "m08a/vanuatu", *options.split(), "-o", tmp_path / "v.wav")
    assert degrees_apart(heard_from(waves.load(tmp_path / "v.wav")[0])[0], 239) < 5


def test_the_p_wave_at_kongsberg_comes_from_el_salvador_and_from_below(hear):
    audio = hear(KONGSBERG, speed=1000, band_hz=(0.02, 0.06))
    bearing, elevation = heard_from(audio[:, 180 * 48 : 300 * 48])
    assert degrees_apart(bearing, 283.8) < 8
    assert elevation < -30
