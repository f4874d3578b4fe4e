"""`tag` with all its detectors together."""

import csv
import json

import numpy as np
import obspy
import pytest
from ambiseis.analysis import open_record, simulate_stream, tag
from waves import START, degrees_apart, noise, trace


@pytest.fixture(scope="module")
def hour():
    return simulate_stream("ocean-hour")


@pytest.fixture(scope="module")
def found(hour):
    return tag(open_record(hour.stream, inventory=hour.inventory))


def test_each_source_of_the_simulated_hour_is_tagged_once_from_its_bearing(hour, found):
    zero = hour.stream[0].stats.starttime.timestamp
    for label in ("fin_whale", "blue_whale", "earthquake"):
        truth, rows = [one for one in hour.truth if one.label == label], found.select(label)
        near = [rows.select(start=zero + one.start_s - 1, end=zero + one.end_s) for one in truth]
        right = [
            any(degrees_apart(row.bearing_deg or 0, one.bearing_deg) < 10 for row in some)
            for one, some in zip(truth, near, strict=True)
        ]
        assert np.mean(right) > 0.8, label
        assert len(rows) <= 1.05 * len(truth), label
    assert len(found.select("ship")) == 1
    assert not found.select(["airgun", "glitch", "tremor"])


def test_the_catalogue_does_not_depend_on_file_boundaries(hour, found, tmp_path):
    rng = np.random.default_rng(0)
    for whole in hour.stream:
        cuts = [0, *np.sort(rng.integers(1, len(whole), 5)), len(whole)]
        for number in range(6):
            piece = whole.copy()
            piece.data = whole.data[cuts[number] : cuts[number + 1]]
            piece.stats.starttime += cuts[number] / 250
            piece.write(tmp_path / f"{whole.id}.{number}", "MSEED", reclen=512)
    assert tag(open_record(tmp_path, inventory=hour.inventory)) == found


def test_without_a_hydrophone_or_an_azimuth_bearings_say_so(hour):
    rows = tag(open_record(hour.stream, channels="p=none"), find="fin_whale")
    placed = [row for row in rows if row.bearing_deg is not None]
    assert {row.label for row in rows} == {"fin_whale"}
    assert len(placed) > 150
    assert all(row.ambiguous and row.extra["bearing_from"] == "h1" for row in placed)


def test_gap_edges_trigger_nothing():
    rng, stream = np.random.default_rng(3), obspy.Stream()
    for seed, code in enumerate(("HDH", "HHZ", "HH1", "HH2")):
        data = noise(3600, 200, 0, 100, seed) + 300 * noise(3600, 200, 0.1, 0.3, seed + 9)
        for first in range(0, 3600, 150):
            length = 150 - rng.choice([0.02, 1, 9, 60])
            piece = data[first * 200 : round((first + length) * 200)] + rng.uniform(-1e4, 1e4)
            stream += trace(piece, code, 200, START + first)
    assert not tag(stream)


def test_the_command_writes_a_catalogue_and_a_figure(ambiseis, hour, tmp_path):
    hour.stream.slice(endtime=hour.stream[0].stats.starttime + 300).write(tmp_path / "a.mseed")
    (tmp_path / "mine.toml").write_text("[short_events]\nthreshold = 1000\n")
    options = ["--plot", tmp_path / "a.png", "--settings", tmp_path / "mine.toml", "--json"]
    done = json.loads(ambiseis("tag", tmp_path / "a.mseed", "-o", tmp_path / "a.csv", *options).out)
    with (tmp_path / "a.csv").open() as file:
        assert len(list(csv.DictReader(file))) == done["events"] > 10
    assert "short_event" not in done["counts"]
    assert (tmp_path / "a.png").read_bytes()[1:4] == b"PNG"

    like = ["--like", "2024-03-01T06:03:20,14", "--label", "mine", "--json"]
    done = json.loads(ambiseis("tag", tmp_path / "a.mseed", "-o", tmp_path / "b.csv", *like).out)
    assert list(done["counts"]) == ["mine"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--find fin_whales", "Did you mean fin_whale?"),
        ("--like yesterday", "UTC,SECONDS"),
        ("--label seal", "--like"),
        ("--plot a.gif", ".png"),
    ],
)
def test_bad_options_are_refused(ambiseis, tmp_path, options, words):
    trace(noise(60, 100, 0, 50), "HDH").write(tmp_path / "a.mseed")
    done = ambiseis("tag", tmp_path / "a.mseed", "-o", tmp_path / "a.csv", *options.split())
    assert (done.status, words in done.err) == (2, True)


def test_a_low_rate_names_what_it_rules_out(caplog):
    tag(trace(noise(600, 5, 0, 2.5), "BHZ", 5))
    assert "At 5 Hz, these need a higher rate" in caplog.text
    assert "fin whale" in caplog.text.lower()


@pytest.mark.slow
def test_a_day_of_plain_noise_gives_at_most_five_rows():
    day = simulate_stream("quiet-day", seed=4242)
    assert len(tag(open_record(day.stream, inventory=day.inventory))) <= 5
