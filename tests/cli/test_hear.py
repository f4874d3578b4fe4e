"""`hear`, as a newcomer would use it."""

import json
import shlex
from pathlib import Path

import av
import numpy as np
import obspy
import pytest
import soundfile
from ambiseis.analysis import read_catalogue, simulate
from ambiseis.cli import piece
from ambiseis.sonify import render
from waves import degrees_apart, heard_from, load, noise, plane_wave

SCENARIO = """
duration_s = 300
rate_hz = 100
sensor = { azimuth_deg = 143 }

[[fin_whale]]
bearing_deg = 270
level_db = 110
"""


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_an_unknown_archive_gives_a_piece_that_its_command_repeats(ambiseis, monkeypatch):
    Path("west.toml").write_text(SCENARIO)
    simulate("west.toml", "archive")
    monkeypatch.setattr(piece, "FILM_FPS", 1)
    said = ambiseis("hear", "archive")
    assert "metadata among the records: station.xml" in said.err
    calls = read_catalogue("heard/events.csv").counts()["fin_whale"]
    assert f"{calls} fin whale calls" in said.out
    ambix = load("heard/ambix.wav")[0]
    assert degrees_apart(heard_from(ambix)[0], 270) < 5
    left, right = np.std(load("heard/headphones.wav")[0], axis=1)
    assert left > right
    with av.open("heard/film.mp4") as film:
        assert film.duration / 1e6 == pytest.approx(ambix.shape[1] / 48_000, abs=1)

    _, *command = shlex.split(said.out.partition("start from: ")[2])
    assert ambiseis(*command).status == 0
    assert np.array_equal(load("again.wav")[0], ambix)
    assert "--force" in ambiseis("hear", "archive").err


def test_a_file_is_heard_with_the_inventory_that_is_named_like_it(ambiseis):
    Path("west.toml").write_text(SCENARIO.replace("300", "60"))
    simulate("west.toml", "archive")
    obspy.read("archive/waveforms/*").write("west.mseed")
    Path("archive/station.xml").rename("west.xml")
    said = ambiseis("hear", "west.mseed", "--no-film")
    assert said.err.count("west.xml") == 1
    assert "No response" not in said.err
    assert "render west.mseed west.xml " in said.out


def test_one_of_several_stations_is_chosen_and_named(ambiseis):
    for name, seconds in (("SHORT", 20), ("LONG", 60)):
        stream = plane_wave(noise(seconds, 100, 1, 45), 270)
        for trace in stream:
            trace.stats.station = name
        stream.write(f"{name}.mseed")
    said = ambiseis("hear", ".", "--no-film", "--json")
    assert "Of 2 stations, this is XX.LONG: see --station." in said.err
    assert said.err.count("XX.SHORT") == 1
    assert "higher rate" not in said.err  # 100 Hz is too slow for some calls
    result = json.loads(said.out)
    assert (result["station"], result["empty"], result["film"]) == ("XX.LONG", True, None)
    assert not Path("heard/film.mp4").exists()


def test_the_calls_of_undated_clips_are_heard_in_their_turn(ambiseis):
    Path("clips").mkdir()
    for name, at_s in (("a", 20), ("b", 8)):
        time = np.arange(30 * 250) / 250 - at_s
        pulse = np.exp(-((time / 0.3) ** 2)) * np.sin(2 * np.pi * (20 - 3 * time) * time)
        hiss = np.random.default_rng(at_s).normal(0, 0.01, len(time))
        soundfile.write(f"clips/{name}.wav", pulse / 4 + hiss, 250)
    assert "2 fin whale calls" in ambiseis("hear", "clips", "--no-film").out
    found = {event.extra["file"]: event.middle for event in read_catalogue("heard/events.csv")}
    assert found == pytest.approx({"a.wav": 20, "b.wav": 8}, abs=1)
    ambiseis("tag", "clips", "-o", "raven.txt")
    for table in ("heard/events.csv", "raven.txt"):
        rows = render("clips", "x.wav", events=table, speed=20, force=True).sidecar["events"]
        assert [20 * row["audio_s"][0] for row in rows] == pytest.approx([20, 38], abs=1.5)
