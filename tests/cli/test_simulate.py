import csv
import json

import obspy
import pytest
from obspy.io.stationxml.core import validate_stationxml

MIDNIGHT = """
start = 2024-12-31T23:59:30Z
duration_s = 60
rate_hz = 100

[[fin_whale]]
start_s = 10
bearing_deg = -90
snr_db = 12
"""


@pytest.fixture
def simulate(ambiseis, tmp_path):
    def run(text, *options):
        (tmp_path / "scenario.toml").write_text(text)
        return ambiseis("simulate", tmp_path / "scenario.toml", "-o", tmp_path / "out", *options)

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*.*")}


def test_writes_day_files_metadata_and_truth(simulate, tmp_path):
    result = json.loads(simulate(MIDNIGHT, "--json").out)
    days = [obspy.read(path)[0].stats for path in sorted(tmp_path.glob("out/waveforms/*HHZ*"))]
    assert [(day.starttime.year, day.npts, day.mseed.encoding) for day in days] == [
        (2024, 3000, "STEIM2"),
        (2025, 3000, "STEIM2"),
    ]
    assert validate_stationxml(result["inventory"])[0]
    assert "Simulated" in obspy.read_inventory(result["inventory"])[0][0].description
    rows = list(csv.DictReader((tmp_path / "out/truth.csv").read_text().splitlines()))
    assert result["events"] == {"fin_whale": len(rows)} == {"fin_whale": 4}
    first = [rows[0][key] for key in ("start", "kind", "bearing_deg", "snr_db", "ambiguous")]
    assert first == ["2024-12-31T23:59:40Z", "20hz", "270.0", "12.0", "false"]


def test_the_seed_decides_every_byte(simulate, tmp_path):
    runs = []
    for seed in (1, 2, 1):
        assert simulate(MIDNIGHT, "--seed", seed, "--force").status == 0
        runs.append(contents(tmp_path / "out"))
    assert runs[0] == runs[2] != runs[1]


def test_only_force_replaces_a_simulation_and_then_leaves_no_old_day(simulate, tmp_path):
    simulate(MIDNIGHT)
    (tmp_path / "out/waveforms/mine.mseed").write_text("not ours")
    assert "--force" in simulate("duration_s = 5").err
    assert simulate("duration_s = 5", "--force").status == 0
    names = [path.name for path in (tmp_path / "out/waveforms").iterdir()]
    assert len(names) == 5
    assert "mine.mseed" in names


def test_clipping_is_reported(simulate):
    assert "clips" in simulate(MIDNIGHT.replace("snr_db = 12", "level_db = 210")).err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("duration_s = nan", "duration_s = nan is out of range"),
        ("[[fin_whale]]\nbering_deg = 3", "Did you mean bearing_deg?"),
        ("[[fin_whale]]\nsnr_db = 3\nlevel_db = 100", "Keep only one"),
        ("rate_hz = 100\n[[fin_whale]]\ncall = '40hz'", "Raise rate_hz"),
        ("[station]\ndepth_m = 10\n[[blue_whale]]", "not above the seabed"),
        ("[station]\ncode = 'TOOLONG'", "does not fit miniSEED"),
        ("[[ship]]\nclosest_s = 4000", "after the record ends"),
        ("duration_s = 5\n[[gap]]\nstart_s = 0\nduration_s = 9", "cover the whole record"),
    ],
)
def test_a_bad_scenario_is_explained_and_writes_nothing(simulate, tmp_path, text, message):
    outcome = simulate(text)
    assert outcome.status == 2
    assert message in outcome.err
    assert [path.name for path in tmp_path.iterdir()] == ["scenario.toml"]


def test_a_misspelt_name_suggests_the_built_in(ambiseis, tmp_path):
    assert "Did you mean ocean-hour?" in ambiseis("simulate", "ocean_hour", "-o", tmp_path).err
