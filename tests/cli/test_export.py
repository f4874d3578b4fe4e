"""The export and `stats`, on two recorders of which one has a gap and the other heard nothing."""

import csv
import io
import json
import zipfile
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import pytest
from ambiseis import listen
from ambiseis.analysis import Catalogue, Event, read_catalogue, write_catalogue
from ambiseis.analysis.catalogue import Verdict, append_verdict, verdicts_path
from obspy import Trace, UTCDateTime

START = UTCDateTime("2024-03-01")
SHEET = ("--sensitivity-db", "-170", "--full-scale-v", "1")


@pytest.fixture(autouse=True)
def _reviewed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("archive").mkdir()
    for n, (station, hour) in enumerate((("A", 0), ("A", 2), ("B", 1))):
        header = {"network": "XX", "station": station, "channel": "BDH", "sampling_rate": 20}
        samples = np.random.default_rng(n).normal(0, 0.01, 600 * 20).astype("f4")
        Trace(samples, header | {"starttime": START + 3600 * hour}).write(f"archive/{n}.mseed")
    times = START.timestamp + 50 * np.arange(1, 9)
    calls = (Event(start=t, end=t + 1, label="fin_whale", station="XX.A") for t in times.tolist())
    write_catalogue(Catalogue(calls).identified(), "events.csv")
    words = zip(read_catalogue("events.csv"), ["accepted"] * 3 + ["rejected"], strict=False)
    append_verdict(
        verdicts_path(Path("events.csv")), *(Verdict(event=e, verdict=word) for e, word in words)
    )


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8").splitlines()))


@pytest.mark.parametrize("command", ["export", "stats"])
def test_every_station_has_its_hours_and_the_review_its_estimates(ambiseis, command):
    outcome = ambiseis(command, "events.csv", "--records", "archive", "-o", "out")
    assert outcome.status == 0, outcome.err
    assert [(r["station"], r["count"], r["recorded_s"]) for r in rows("out/presence.csv")] == [
        ("XX.A", "7", "600"), ("XX.A", "", "0"), ("XX.A", "0", "600"), ("XX.B", "0", "600"),
    ]  # fmt: skip
    [review] = rows("out/review.csv")
    figures = [float(review[name]) for name in ("tagged", "judged", "precision", "corrected")]
    assert figures == [8, 4, 0.75, 6]
    assert ("no sound levels for XX.A, XX.B" in outcome.err) == (command == "export")
    assert "already exists" in ambiseis(command, "events.csv", "-o", "out").err


def test_a_raven_table_is_counted_where_its_record_lies(ambiseis):
    Path("raven.txt").write_text(
        "Selection\tBegin Time (s)\tEnd Time (s)\tSpecies\n1\t5\t6\tseal\n"
    )
    chosen = ("--records", "archive", "--station", "A")
    assert ambiseis("export", "raven.txt", *chosen, "-o", "out").status == 0
    assert [row["count"] for row in rows("out/presence.csv")] == ["1", "", "0"]


def test_the_methods_state_what_was_done_and_nothing_else(ambiseis):
    bare = ambiseis("export", "events.csv", "-o", "bare")
    assert "first event to its last" in bare.err
    text = Path("bare/methods.md").read_text("utf-8")
    assert "without a gap" in text
    assert "not chosen at random, so no precision is stated" in text
    assert not any(word in text for word in ("et al.", "IEC", "defaults"))

    full = ambiseis("export", "events.csv", "--records", "archive", *SHEET, "-o", "full")
    assert full.status == 0, full.err
    assert "no sound levels" not in full.err
    assert "IEC 61260-1" in Path("full/methods.md").read_text("utf-8")
    assert {row["station"] for row in rows("full/levels_by_hour.csv")} == {"XX.A", "XX.B"}
    assert len(read_catalogue("full/reviewed_events.csv")) == 7
    settings = json.loads(Path("full/settings.json").read_text("utf-8"))
    assert settings["stations"]["XX.B"]["site"]["sensitivity_db"] == -170


def test_the_page_gives_the_same_zip_as_the_command(ambiseis):
    assert ambiseis("export", "events.csv", "--records", "archive", "-o", "paper.zip").status == 0
    with (
        listen("archive", events="events.csv", port=0) as page,
        urlopen(f"{page.url}api/export/everything") as reply,
        zipfile.ZipFile(io.BytesIO(reply.read())) as served,
        zipfile.ZipFile("paper.zip") as saved,
    ):
        assert sorted(served.namelist()) == sorted(saved.namelist())
        for name in ("reviewed_events.csv", "presence.csv", "review.csv", "methods.md"):
            assert served.read(name) == saved.read(name)
        assert b"for want of a calibration" in saved.read("methods.md")
