"""What `run` does a day at a time is what `render` and `clean` do with the whole record."""

import json
from collections import Counter

import numpy as np
import pytest
import soundfile
from ambiseis.analysis import clean, open_record
from ambiseis.analysis.records import GridChannel
from ambiseis.cli.deployment import Project, cluster, run, schedule, station
from ambiseis.cli.deployment.day import DayUnit
from ambiseis.cli.deployment.skim import PieceUnit, skim_settings
from ambiseis.sonify import load_preset, render
from deployment import work_here
from obspy.core.inventory import Response
from waves import START, inventory, noise, trace

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("run days")]
DAY = 86_400


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    monkeypatch.setattr(cluster.Cluster, "work", work_here)
    for name in ("plot_noise", "plot_rhythms", "plot_overview", "plot_presence", "plot_cleaning"):
        monkeypatch.setattr(station, name, lambda *_, **__: None)


def archive(folder, seconds, rate_hz=2):
    """Tilt noise whose strength on the vertical changes each day, and three wave trains."""
    folder.mkdir()
    times = np.arange(seconds * rate_hz) / rate_hz
    north, east, up = (noise(seconds, rate_hz, 0, rate_hz / 2, seed) for seed in range(3))
    for at in (0.4 * DAY, DAY, 1.7 * DAY):
        up += 30 * up.std() * np.sin(1.9 * times) * np.exp(-(((times - at) / 600) ** 2)) / 9
    up += (1 + times // DAY) * north
    midnight = START - START.timestamp % DAY
    for code, row in (("BHN", north), ("BHE", east), ("BHZ", up)):
        trace(row, code, rate_hz, midnight).write(folder / f"{code}.mseed")
    return folder


def levels_db(path):
    """Before the gain, which a peak sets, and so the phases."""
    sound, rate = soundfile.read(path)
    gain = json.loads(path.with_suffix(".json").read_text())["gain"]
    sound /= [gain["w"], *3 * [gain["xyz"]]]
    frames = sound[: len(sound) // (rate // 10) * (rate // 10)].reshape(-1, rate // 10, 4)
    return 10 * np.log10((frames**2).sum(axis=2).mean(axis=1) + 1e-60)


@pytest.mark.parametrize(
    "sound", ["pitch = 3000", "fit = true", "pitch = 43200", "auto = true\nwhiten = true"]
)
def test_a_skim_made_by_the_day_follows_the_whole_rendering(tmp_path, sound):
    records, preset = archive(tmp_path / "in", 3 * DAY), tmp_path / "preset.toml"
    preset.write_text(sound)
    project = Project(inputs=(str(records),), preset=str(preset), skim_s=6)
    assert not run(project, tmp_path / "run").problems
    [made] = tmp_path.glob("run/*/skim.wav")
    record = open_record(records)
    settings = skim_settings(record, load_preset(preset), 6)
    whole = render(record, tmp_path / "whole.wav", settings, events=made.with_name("events.csv"))
    apart_db = levels_db(made) - levels_db(whole.path)
    assert np.abs(apart_db).max() < 2
    ours, theirs = (json.loads(p.with_suffix(".json").read_text()) for p in (made, whole.path))
    assert ours.keys() == theirs.keys()
    assert ours["time_map"] == theirs["time_map"]
    assert not list(made.parent.glob(".units/skim-*"))
    assert run(project, tmp_path / "run").units_done == 0


def test_a_fitted_skim_decodes_a_drifting_day_once_and_interpolates_nothing(tmp_path, monkeypatch):
    records, preset = archive(tmp_path / "in", 3 * DAY, 10), tmp_path / "preset.toml"
    preset.write_text("fit = true\nband_hz = [0.005, 4]")
    stamps = [(START - 100 * DAY, 0), (START + 100 * DAY, 120)]
    sync = ", ".join(f"{{reference = {t}, instrument = {t + by}}}" for t, by in stamps)
    (site := tmp_path / "site.toml").write_text(f"clock.sync = [{sync}]")
    counts, read, compute = Counter(), GridChannel.read_into, PieceUnit.compute

    def counted(channel, row, first):
        counts[channel.placed[0].on_grid] += len(row) / (3 * 3 * DAY * 10)
        read(channel, row, first)

    def counting(unit, stage):
        with monkeypatch.context() as patch:
            patch.setattr(GridChannel, "read_into", counted)
            return compute(unit, stage)

    monkeypatch.setattr(PieceUnit, "compute", counting)
    project = Project(inputs=(str(records),), preset=str(preset), skim_s=6)
    assert not run(project, tmp_path / "run", site=site).problems
    assert 1 < counts[True] < 1.6  # with the margins; each of three ranges would else read it all
    assert counts[False] < 0.1  # opening a record looks at a few samples
    [made], record = tmp_path.glob("run/*/skim.wav"), open_record(records, site=site)
    settings = skim_settings(record, load_preset(preset), 6)
    whole = render(record, tmp_path / "whole.wav", settings, events=made.with_name("events.csv"))
    assert np.abs(levels_db(made) - levels_db(whole.path)).max() < 2


def test_a_day_past_the_metadata_is_heard_in_the_units_of_the_rest(tmp_path):
    records, axes = archive(tmp_path / "in", 3 * DAY), {"Z": (0, -90), "N": (0, 0), "E": (90, 0)}
    flat = Response.from_paz([], [], 1e9, input_units="M/S", output_units="COUNTS")
    metadata = inventory({f"BH{code}": (*axis, flat) for code, axis in axes.items()})
    for channel in metadata[0][0]:
        channel.end_date = START + DAY / 2
    metadata.write(path := tmp_path / "station.xml", "STATIONXML")
    (preset := tmp_path / "preset.toml").write_text("pitch = 3000")
    project = Project(inputs=(str(records),), inventory=str(path), preset=str(preset), skim_s=6)
    assert not run(project, tmp_path / "run").problems
    [made] = tmp_path.glob("run/*/skim.wav")
    record = open_record(records, inventory=path)
    assert record.sensors.calibrated("z")
    settings = skim_settings(record, load_preset(preset), 6)
    whole = render(record, tmp_path / "whole.wav", settings, events=made.with_name("events.csv"))
    assert np.abs(levels_db(made) - levels_db(whole.path)).max() < 2


def test_the_pieces_of_a_record_with_pauses_fall_where_the_whole_has_them(tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "_WORTH_SPLITTING_S", 0)
    (records := tmp_path / "in").mkdir()
    midnight = START - START.timestamp % DAY
    for n, at in enumerate((5000, 40_000, 2 * DAY - 175, 5 * DAY + 9000)):
        row = noise(300, 20, 1, 9, n) * (1 + 3 * (np.arange(6000) // 1000 % 2))
        trace(row, "BHZ", 20, midnight + at).write(records / f"{n}.mseed")
    (preset := tmp_path / "preset.toml").write_text("pitch = 100")
    project = Project(inputs=(str(records),), preset=str(preset), skim_s=6)
    assert not run(project, tmp_path / "run").problems
    [made] = tmp_path.glob("run/*/skim.wav")
    settings = skim_settings(record := open_record(records), load_preset(preset), 6)
    whole = render(record, tmp_path / "whole.wav", settings, events=made.with_name("events.csv"))
    ours, theirs = levels_db(made), levels_db(whole.path)
    heard = theirs > theirs.max() - 20
    assert 0 < np.abs(ours - theirs)[heard].max() < 2


def test_cleaning_is_blended_across_midnight_and_each_day_is_decoded_once(tmp_path, monkeypatch):
    records = archive(tmp_path / "in", 2 * DAY, 20)
    counts, read, compute = [], GridChannel.read_into, DayUnit.compute

    def counting(unit, stage):
        with monkeypatch.context() as patch:
            patch.setattr(
                GridChannel, "read_into", lambda *a: (counts.append(len(a[1])), read(*a))[1]
            )
            return compute(unit, stage)

    monkeypatch.setattr(DayUnit, "compute", counting)
    run(Project(inputs=(str(records),), write_clean=True, skim_s=2), tmp_path / "run")
    assert 1 < sum(counts) / (3 * 2 * DAY * 20) < 1.3  # with the margins
    clean(records, tmp_path / "whole")
    ours, theirs, raw = (
        open_record(folder).read(20 * (DAY - 3600), 20 * 7200)[0]
        for folder in (next(tmp_path.glob("run/*/cleaned")), tmp_path / "whole", records)
    )
    # Unblended, a quarter of the noise would be left at midnight in one and not in the other.
    assert np.std(ours - theirs) < 0.03 * np.std(raw - theirs)
