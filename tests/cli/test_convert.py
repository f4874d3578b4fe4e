"""`ambiseis convert` as a user meets it."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from ambiseis.sonify import Rendering, render
from waves import db, heard_from, load, noise, plane_wave, rms, tone


@pytest.fixture(autouse=True)
def _a_source_in_the_west(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    render(plane_wave(noise(30, 100, 2, 30), 270), "in.wav", speed=60)


def sidecar(name):
    return json.loads(Path(name).read_text(encoding="utf-8"))


def test_the_sidecar_is_carried_over_and_says_what_the_file_is(ambiseis):
    done = ambiseis("convert", "in.wav", "-o", "ears.flac", "--format", "binaural", "--bits", 16)
    assert "binaural" in done.out
    left, right = load("ears.flac")[0]
    assert rms(left) > 1.5 * rms(right)
    old, new = sidecar("in.json"), sidecar("ears.json")
    assert (new["format"], new["bits"], new["channels"]) == ("binaural", "16", ["L", "R"])
    assert "ambisonics" not in new
    assert new["time_map"] == old["time_map"]


def test_files_of_one_name_each_keep_their_own_sidecar(ambiseis):
    before = Path("in.json").read_bytes()
    for _ in range(2):
        assert ambiseis("convert", "in.wav", "-o", "in.amb", "--force").status == 0
    assert Path("in.json").read_bytes() == before
    assert Rendering.open("in.amb").sidecar["ambisonics"]["name"] == "FuMa"
    assert Rendering.open("in.wav").sidecar["ambisonics"]["name"] == "ambiX"
    Path("in.json").unlink()
    assert ambiseis("convert", "in.wav", "-o", "in.opus", "--format", "stereo").status == 0
    assert not Rendering.open("in.wav").sidecar


@pytest.mark.parametrize("name", ["a.caf", "a.amb", "a.opus"])
def test_our_other_b_formats_convert_back_without_their_sidecar(ambiseis, name):
    ambiseis("convert", "in.wav", "-o", name)
    Path("a.json").unlink()
    assert "no sidecar" in ambiseis("convert", name, "-o", "back.wav").err
    assert heard_from(load("back.wav")[0]) == pytest.approx((270, 0), abs=1)


@pytest.mark.parametrize(("amplitude", "peak"), [(0.5, 1 / 3**0.5), (0.99, 10 ** (-1 / 20))])
def test_it_scales_down_only_what_would_clip(ambiseis, amplitude, peak):
    west = np.outer(amplitude * tone(1, 8000, 100), [1, 1, 0, 0])
    soundfile.write("other.wav", west, 8000, "FLOAT", format="WAVEX")
    done = ambiseis("convert", "other.wav", "-o", "a.wav", "--format", "stereo")
    assert load("a.wav")[0].max() == pytest.approx(peak, abs=1e-4)
    assert ("scaled down" in done.err) == (amplitude > 0.9)


def test_the_sidecars_gain_follows_the_scaling(ambiseis):
    ambiseis("convert", "in.wav", "-o", "a.wav", "--format", "stereo")
    scaled = rms(load("a.wav")[0][0]) / (2 / 3**0.5 * rms(load("in.wav")[0][0]))
    assert scaled < 0.9
    assert abs(db(sidecar("a.json")["gain"]["w"] / sidecar("in.json")["gain"]["w"] / scaled)) < 0.01


@pytest.mark.parametrize("name", ["quad.wav", "quad.opus"])
def test_four_speaker_feeds_are_not_taken_for_b_format(ambiseis, name):
    ambiseis("convert", "in.wav", "-o", name, "--layout", "quad")
    Path("quad.json").unlink()
    assert "already decoded for speakers" in ambiseis("convert", name, "-o", "a.wav").err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("absent.wav -o a.wav", "no such file"),
        ("in.json -o a.wav", "not an audio file"),
        ("two.wav -o a.wav", "has 2 channels"),
        ("nan.wav -o a.wav", "NaN"),
        ("empty.wav -o a.wav", "holds no sound"),
        ("cut.wav -o a.wav", "cut.json describes 0.5 s"),
        ("in.wav -o in.wav --force", "one of the inputs"),
        ("in.wav -o two.wav", "--force"),
        ("in.wav -o a.mp3", "does not write .mp3"),
        ("in.wav -o a", "--format stems"),
        ("in.wav -o a.flac", "as speakers"),
        ("in.wav -o a.amb --format ambix", "for FuMa"),
        ("in.wav -o a.wav --format fuma", "End the name in .amb"),
        ("in.wav -o a.opus --bits 16", "no bit depth"),
        ("in.wav -o a.flac --format stereo --bits float", "no floating point"),
        ("in.wav -o a.flac --layout cube", "layout of 8 speakers"),
        ("in.wav -o a.wav --format stereo --split bands", "--split has no effect on stereo"),
        ("in.wav -o a.wav --format speakers", "needs --layout"),
        ("in.wav -o a.wav --format stems", "a folder"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(ambiseis, arguments, words):
    soundfile.write("two.wav", np.zeros((99, 2)), 8000)
    soundfile.write("empty.wav", np.zeros((0, 4)), 8000)
    soundfile.write("nan.wav", np.full((99, 4), np.nan), 8000, "FLOAT")
    Path("cut.wav").write_bytes(Path("in.wav").read_bytes()[:99_999])
    Path("cut.json").write_bytes(Path("in.json").read_bytes())
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = ambiseis("convert", *arguments.split())
    assert done.status == 2
    assert words in done.err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
