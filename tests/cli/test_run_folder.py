"""A run's folder loses nobody's work: to a second run, a move, an upgrade or a slow cluster."""

import json
import os
import pickle
import shutil
import threading
from pathlib import Path
from urllib.request import urlopen

import pytest
from ambiseis.analysis import AmbiseisError, TagSettings, load_tag_settings, read_catalogue
from ambiseis.analysis.base import collecting
from ambiseis.analysis.catalogue import Verdict, append_verdict
from ambiseis.cli import listening
from ambiseis.cli.deployment import cluster, methods, read_run, run, station, waiting
from ambiseis.cli.deployment.joining import EventsUnit
from ambiseis.cli.deployment.ledger import Ledger
from ambiseis.cli.deployment.units import described
from deployment import song, work_here
from waves import START, inventory

pytestmark = pytest.mark.xdist_group("run folder")
CALLS, OTHERS = (30, 50, 70, 90, 110, 130, 150, 170), (45, 70, 95, 120, 145, 170)
ON_DASK = cluster.Cluster.work
OLD = Path(__file__).parents[1] / "fixtures/format-1/run"


def quick(patch):
    """No Dask, and no time spent drawing the figures that no test here looks at."""
    patch.setattr(cluster.Cluster, "work", work_here)
    for name in ("plot_noise", "plot_rhythms", "plot_overview"):
        patch.setattr(station, name, lambda *_, **__: None)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    home = tmp_path_factory.mktemp("finished") / "cruise"
    song(home / "archive/a.mseed", CALLS)
    song(home / "archive/b.mseed", OTHERS, "BBB")
    metadata = inventory({"HHZ": (0, -90, None)})
    metadata[0][0].code = "AAA"
    metadata.write(home / "station.xml", "STATIONXML")
    (home / "project.toml").write_text(
        'inputs = ["archive"]\nskim_s = 1\npreset = "whales"\n'
        'stations.AAA.inventory = "station.xml"'
    )
    with pytest.MonkeyPatch.context() as patch:
        quick(patch)
        assert not run(home / "project.toml", home / "results").problems
    return home.rename(home.with_name("gone"))


@pytest.fixture(autouse=True)
def _in_a_copy(finished, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(finished, tmp_path / "moved"))
    quick(monkeypatch)


def again(output="results", **options):
    return run("project.toml", output, **options)


def calls(path="results/events.csv", code="AAA"):
    return tuple(
        round(e.start - START.timestamp) for e in read_catalogue(path).select(station=code)
    )


def stations_on_page(folder):
    entries = listening._entries_of_run(read_run([folder]), {})
    return [entry.open().station for entry in entries.values()]


def test_the_project_the_results_and_the_archive_may_each_move(tmp_path):
    assert stations_on_page("results") == ["XX.AAA", "XX.BBB"]
    assert again().units_done == 0
    alone = str(shutil.move("results", tmp_path / "alone"))
    song(tmp_path / "archive/a.mseed", OTHERS, "ZZZ")  # lies where its own did, seen from there
    assert stations_on_page(alone) == ["XX.AAA", "XX.BBB"]
    shutil.rmtree(tmp_path / "archive")
    Path("archive").rename("disk")
    with pytest.raises(AmbiseisError, match="If the records have moved"):
        stations_on_page(alone)
    Path("project.toml").write_text(Path("project.toml").read_text().replace("archive", "disk"))
    assert again(alone, station="AAA").units_done == 0
    with listening.listen(alone, port=0) as page, urlopen(page.url) as reply:
        assert reply.status == 200
    assert stations_on_page(alone) == ["XX.AAA", "XX.BBB"]


def test_edits_are_left_alone_and_named_until_force_which_spares_an_input():
    edited = ["XX.AAA/site.toml", "XX.AAA/statistics/rhythms.json", "events.csv", "index.html"]
    for name in edited:
        Path("results", name).write_text("# mine")
    Path("results/XX.AAA/statistics/notes.txt").write_text("# mine")
    with collecting() as said:
        assert again().left_alone == edited
    assert all(name in " ".join(said) for name in edited)
    assert {Path("results", name).read_text() for name in edited} == {"# mine"}
    assert calls("results/events.new.csv") == CALLS
    assert stations_on_page("results") == ["XX.AAA", "XX.BBB"]

    assert (
        again(force=True, station="AAA", site="results/XX.AAA/site.toml").left_alone == edited[:1]
    )
    assert calls() == CALLS
    assert [path.name for path in Path("results").rglob("*.new.*")] == ["site.new.toml"]
    for name in ("site.toml", "statistics/notes.txt"):
        assert Path("results/XX.AAA", name).read_text() == "# mine"


@pytest.mark.parametrize("lost", ["XX.BBB/.units", "run.json"])
def test_one_station_takes_nothing_from_the_others(lost):
    shutil.move(f"results/{lost}", "lost")
    again(station="AAA")
    assert (calls(), calls(code="BBB")) == (CALLS, OTHERS)
    assert "XX.BBB" in Path("results/index.html").read_text("utf-8")
    assert stations_on_page("results") == ["XX.AAA", "XX.BBB"]


def test_results_and_archive_may_share_a_folder():
    for _ in range(2):
        done = run("archive", "archive", station="BBB")
    assert (done.units_done, calls("archive/events.csv", "BBB")) == (0, OTHERS)
    paths = [path for path in Path("archive").rglob("*.*") if ".units" not in path.parts]
    records = Ledger(Path("archive")).without_outputs(filter(Path.is_file, paths))
    assert sorted(path.name for path in records) == ["a.mseed", "b.mseed"]


def test_a_changed_input_is_noticed_though_its_size_and_time_are_the_same():
    before = Path("archive/a.mseed").stat()
    song("archive/a.mseed", OTHERS)
    os.utime("archive/a.mseed", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert Path("archive/a.mseed").stat().st_size == before.st_size
    assert (again().units_kept, calls()) == (3, OTHERS)


def test_settings_count_by_the_contents_of_their_files_and_not_by_their_place():
    def key(folder, text):
        Path(folder).mkdir()
        Path(folder, "calls.toml").write_text(text)
        Path(folder, "tag.toml").write_text('calls.files = ["calls.toml"]')
        return described(load_tag_settings(f"{folder}/tag.toml"))

    one, moved, other = key("a", "[call]"), key("b", "[call]"), key("c", "call = {}")
    assert described(TagSettings()) != one == moved != other


def test_only_a_damaged_day_or_one_whose_method_changed_is_done_again(monkeypatch):
    [day] = Path("results/XX.AAA/.units").glob("2019*")
    whole = day.read_bytes()
    day.write_bytes(whole[:500] + bytes(100) + whole[600:])
    assert again(station="AAA").units_done == 1
    monkeypatch.setitem(methods.VERSIONS, "day", 0)
    assert (again(station="AAA").units_kept, calls()) == (1, CALLS)  # the corrections
    assert not day.exists()


def test_every_output_honours_the_review():
    events, log = (
        read_catalogue("results/events.csv").select(station="AAA"),
        "events.verdicts.jsonl",
    )
    for event in events[:2]:
        append_verdict(Path("results", log), Verdict(event=event, verdict="rejected"))
    append_verdict(Path("results", log), Verdict(event=events[2], verdict="accepted", label="ship"))
    verdicts, tagged = (Path("results", name).read_bytes() for name in (log, "events.csv"))
    done, home, counts = again(), Path("results/XX.AAA"), {"fin_whale": 5, "ship": 1}
    assert done.units_done == 1  # one station's summary
    assert (
        done.stations["XX.AAA"]["counts"] == read_catalogue(home / "events.csv").counts() == counts
    )
    assert json.loads((home / "statistics/rhythms.json").read_text())["fin_whale"]["events"] == 5
    assert len((home / "skim.labels.txt").read_text().splitlines()) == 6
    assert "1 accepted, 2 rejected" in Path("results/index.html").read_text("utf-8")
    assert [Path("results", name).read_bytes() for name in (log, "events.csv")] == [
        verdicts,
        tagged,
    ]
    assert calls() == CALLS[2:]


def test_the_workers_catalogues_are_those_that_an_empty_review_gives():
    names = ["events.csv", "XX.AAA/events.csv", "XX.BBB/events.csv"]
    before = [Path("results", name).read_text() for name in names]
    Path("results/events.verdicts.jsonl").touch()
    assert again().units_done == 0
    assert [Path("results", name).read_text() for name in names] == before


def test_a_station_does_not_wait_for_another_to_be_tagged(monkeypatch):
    def slow_at_one(_cluster, units):
        for unit in units:
            if unit.title.startswith("XX.BBB 2019"):
                for other in units:  # while one worker is at this day, another goes on
                    yield other, other(1)
                early.extend(Path("results").glob("*/skim.wav"))
            yield unit, unit(1)

    early = []
    shutil.rmtree("results")
    monkeypatch.setattr(cluster.Cluster, "work", slow_at_one)
    assert (again().problems, calls(), calls(code="BBB")) == ([], CALLS, OTHERS)
    assert early == [Path("results/XX.AAA/skim.wav")]


class Trap:
    def __reduce__(self):
        return os.mkdir, ("unpickled",)


def test_a_run_of_format_1_keeps_its_stations_and_edits_and_its_pickles_are_not_loaded():
    old = shutil.copytree(OLD, Path("old"))
    (old / "XX.ANNA/.units").mkdir()
    (old / "XX.ANNA/.units/summary.0123456789abcdef").write_bytes(pickle.dumps(Trap()))
    (old / "events.csv").write_bytes(edited := (old / "events.csv").read_bytes() + b"\n")
    before = read_catalogue(old / "events.csv")
    append_verdict(old / "events.verdicts.jsonl", Verdict(event=before[0], verdict="rejected"))
    again(old, station="BBB")
    after = read_catalogue(old / "events.csv")
    assert [e.id for e in after.select(station="ANNA")] == [e.id for e in before[1:]]
    assert calls(old / "events.csv", "BBB") == OTHERS
    assert (old / "set-aside/1/events.csv").read_bytes() == edited
    assert not Path("unpickled").exists()


def test_a_kill_between_two_moves_leaves_the_files_the_runs_own(monkeypatch):
    move, moved = shutil.move, []

    def dying(source, target):
        if len(moved) == 1:
            raise KeyboardInterrupt
        moved.append(move(source, target))

    song("archive/a.mseed", OTHERS)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(shutil, "move", dying)
        again()
    song("archive/a.mseed", CALLS)
    assert (again().left_alone, calls()) == ([], CALLS)


def test_a_result_that_shows_late_is_waited_for_and_one_that_never_does_is_named(monkeypatch):
    def late(_cluster, units):
        for unit, failure in work_here(None, units):
            hidden = unit.path.rename(unit.path.with_name(f".{unit.name}"))
            threading.Timer(0.2, hidden.rename, [unit.path]).start()
            yield unit, failure

    shutil.rmtree("results/XX.BBB/.units")
    monkeypatch.setattr(cluster.Cluster, "work", late)
    assert (again().problems, calls(code="BBB")) == ([], OTHERS)

    shutil.rmtree("results/XX.BBB/.units")
    monkeypatch.setattr(waiting, "PATIENCE_S", 0.1)
    monkeypatch.setattr(cluster.Cluster, "work", lambda _, units: ((one, None) for one in units))
    [problem] = again().problems
    assert "cannot be seen" in problem
    assert calls(code="BBB") == OTHERS


def test_a_scheduler_with_no_worker_is_named_and_then_used(monkeypatch):
    from distributed import LocalCluster

    [day] = Path("results/XX.AAA/.units").glob("2019*")
    day.unlink()
    local = {"host": "127.0.0.1", "protocol": "tcp", "processes": False, "dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, threads_per_worker=1, **local) as empty:
        said = []
        monkeypatch.setattr(cluster, "warn", lambda text: (said.append(text), empty.scale(1)))
        monkeypatch.setattr(cluster.Cluster, "work", ON_DASK)
        done = again(scheduler=empty.scheduler_address)
    assert ["has no worker" in text for text in said] == [True]
    assert (done.units_done, done.problems, calls()) == (1, [], CALLS)


def test_the_sample_of_format_2_opens_and_knows_its_own_files(tmp_path):
    sample = shutil.copytree(OLD.parents[1] / "format-2/run", tmp_path / "sample")
    stored = read_run([str(sample)])
    assert (stored.inputs, stored.stations) == (("/data/archive",), {"XX.AAA": "XX.AAA"})
    unit = sample / "XX.AAA/.units" / stored.manifest.sources["XX.AAA"].events
    assert tuple(round(e.start - START.timestamp) for e in EventsUnit.load(unit).events) == CALLS
    assert calls(Ledger(sample).own("events.csv")) == CALLS
    (sample / "events.csv").write_text("edited")
    assert Ledger(sample).own("events.csv") is None
