"""`run` on a simulated deployment: the truth, workers, resuming, scaling and the index."""

import argparse
import json
import math
import os
import random
import re
import shutil
import signal
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numpy as np
import obspy
import psutil
from harness import AMBISEIS, HERE, Cost, measure, script, simulated_day
from obspy.io.mseed.util import get_record_information

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from deployment import AZIMUTHS, against_truth, deploy

SEA_SEIS = 8154, 14  # station-days, stations
_LONGER_SKIM = 3  # a long station's skim lasts ten minutes, and that of two days over three
_DASK_DAYS = 10, 150  # the difference between these runs is what Dask costs the runner
DRIFTING = """clock.sync = [
  { reference = 2023-03-01T00:00:00Z, instrument = 2023-03-01T00:00:00Z },
  { reference = 2024-10-01T00:00:00Z, instrument = 2024-10-01T00:00:13Z },
]"""


def started(*arguments: object, one_core: bool = False) -> subprocess.Popen:
    words = [*("taskset", "-c", "0") * one_core, *AMBISEIS, "run", *map(str, arguments)]
    quiet = subprocess.DEVNULL
    return subprocess.Popen(words, stdout=quiet, stderr=quiet, start_new_session=True)


def timed(title: str, *arguments: object, one_core: bool = False) -> Cost:
    """Memory is the peak of the sum over the run's processes."""
    began, peak = time.perf_counter(), 0
    process = started(*arguments, one_core=one_core)
    root = psutil.Process(process.pid)
    while process.poll() is None:
        try:
            peak = max(peak, sum(one.memory_info().rss for one in (root, *root.children(True))))
        except psutil.Error:
            continue
        time.sleep(0.2)
    assert process.returncode == 0, title
    cost = Cost(time.perf_counter() - began, peak / 1e6)
    print(f"{title:42} {cost.seconds:7.1f} s {cost.megabytes:6.0f} MB", flush=True)
    return cost


def same(title: str, one: Path, other: Path) -> None:
    alike = (one / "events.csv").read_bytes() == (other / "events.csv").read_bytes()
    print(f"{title}: {'the same' if alike else 'ANOTHER'} catalogue", flush=True)


def simulated(folder: Path) -> Path:
    project = folder / "simulated" / "project.toml"
    return project if project.exists() else deploy(project.parent)


def workers(folder: Path) -> None:
    project = simulated(folder)
    two = timed("3 stations × 10 days, two workers", project, "-o", folder / "two", "--workers", 2)
    for code in AZIMUTHS:
        print(code, against_truth(project.parent, folder / "two", code))
    timed("again, with nothing new", project, "-o", folder / "two")
    one = timed(
        "one worker on one core", project, "-o", folder / "one", "--workers", 1, one_core=True
    )
    print(f"two workers are {one.seconds / two.seconds:.2f}× as fast")
    same("one worker", folder / "one", folder / "two")


@contextmanager
def scheduler() -> Generator[tuple[str, list[subprocess.Popen]]]:
    """The address of a `dask scheduler` on loopback, and its process and those of two workers."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"tcp://127.0.0.1:{free.getsockname()[1]}"
    dask, ports = Path(sys.executable).with_name("dask"), ["--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--nthreads", "1", "--no-nanny", "--host", "127.0.0.1"]
    quiet = {"stderr": subprocess.DEVNULL, "env": os.environ | {"OMP_NUM_THREADS": "1"}}
    cluster = [
        subprocess.Popen([dask, *command, "--no-dashboard", *ports], **quiet)
        for command in (["scheduler", "--host", address], worker, worker)
    ]
    try:
        yield address, cluster
    finally:
        for member in cluster:
            member.kill()


def killed(folder: Path) -> None:
    project = simulated(folder)
    process = started(project, "-o", folder / "killed", "--workers", 2)
    time.sleep(random.uniform(10, 30))
    os.killpg(process.pid, signal.SIGKILL)
    with scheduler() as (address, _):
        title = "killed, then resumed on a scheduler"
        timed(title, project, "-o", folder / "killed", "--scheduler", address)
    same("killed and resumed", folder / "killed", folder / "two")


def scaling(folder: Path) -> None:
    station = (simulated(folder), "--station", "ANNA", "--workers", 1)
    one = timed("one station, one day", *station, "-o", folder / "day", "--end", "2024-03-02")
    ten = timed("one station, ten days", *station, "-o", folder / "days")
    print(
        f"{ten.seconds / one.seconds:.1f}× the time, "
        f"{ten.megabytes / one.megabytes:.2f}× the memory"
    )


def traced(project: Path, output: Path, **options: object) -> subprocess.Popen:
    """From nothing: no result is kept, and no file is known to the cache."""
    shutil.rmtree(output, ignore_errors=True)
    for name in ("fingerprints*", "survey*"):
        for shelf in Path(os.environ["AMBISEIS_CACHE"]).glob(name):
            shutil.rmtree(shelf, ignore_errors=True)
    arguments = json.dumps({"inputs": str(project), "output": str(output), **options})
    words = map(str, script("traced.py", arguments))
    return subprocess.Popen([*words], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)


def awaited(*runs: subprocess.Popen) -> tuple[float, dict]:
    began = time.perf_counter()
    told = [json.loads(one.communicate()[0] or "null") for one in runs]
    assert all(told), f"Failed: {runs[0].args}"
    return time.perf_counter() - began, told[0]


def busy_days(folder: Path, days: int) -> Path:
    """Two stations' project: the busy day, with the codes and dates in its headers changed."""
    home, day = folder / f"busy-{days}", folder / "busy-day" / "waveforms"
    if (project := home / "project.toml").exists():
        return project
    day = day if day.exists() else simulated_day(folder)
    (home / "archive").mkdir(parents=True)
    lines = ['inputs = ["archive"]']
    for code in ("ONE", "TWO"):
        for path in day.iterdir():
            size = get_record_information(path)["record_length"]
            records = np.fromfile(path, "u1").reshape(-1, size)
            records[:, 8:11] = list(code.encode())
            for number in range(days):
                records.tofile(home / "archive" / f"{code}.{number}.{path.name}")
                records[:, 23] += 1  # the day of the year
        metadata = (day.parent / "station.xml").read_text().replace('"SIM"', f'"{code}"')
        (home / f"{code}.xml").write_text(re.sub(r' endDate="[^"]*"', "", metadata))
        lines += [f"[stations.{code}]", f'inventory = "{code}.xml"', DRIFTING]
    project.write_text("\n".join(lines))
    return project


def station_day(folder: Path, days: int = 2, denser: int = 11) -> None:
    """A station of busy 250 Hz days, with responses and a drifting clock, in CPU time."""
    run = traced(busy_days(folder, days), folder / "busy-costs", station="ONE", denser=denser)
    plain, dense = (defaultdict(list, costs) for costs in awaited(run)[1].values())

    def total(costs: dict, kinds: str, prefix: str = "") -> float:
        return sum(sum(costs[f"{prefix}{kind}Unit"]) for kind in kinds.split())

    def growth(cost: Callable[[dict], float]) -> float:
        return max(cost(dense) - cost(plain), 0) / (denser - 1) / days

    # The first day also loads the code, which a worker does once.
    divided = {
        "tags and noise": statistics.mean(plain["DayUnit"][1:]),
        "cleaning": total(plain, "Clean") / days,
        "skim": total(plain, "Piece") / days,
        "indexing and digests": sum(plain["survey"]) / days,
    }
    joined_s = total(plain, "Events") / days + growth(lambda costs: total(costs, "Score Skim"))
    beside_s = growth(lambda costs: total(costs, "Statistics Station"))
    each_s = (total(plain, "Day Clean Piece", "after ") + sum(plain["merging"])) / days
    each_s += growth(lambda costs: sum(sum(s) for k, s in costs.items() if k.startswith("after")))
    tiny = [tiny_costs(folder, size, 1) for size in _DASK_DAYS]
    dask_s = max(tiny[1]["runner"] - tiny[0]["runner"], 0) / (_DASK_DAYS[1] - _DASK_DAYS[0])
    runner_s, chain_s = each_s + dask_s, total(plain, "Corrections Score Skim")
    figures_s = total(plain, "Statistics Station")
    report_s = total(plain, "Statistics Station Skim", "after ") + sum(plain["after all"])
    day_s = sum(divided.values()) + joined_s + beside_s + runner_s
    print(
        f"a busy station-day: {day_s:.1f} s of one core: "
        + ", ".join(f"{name} {seconds:.1f}" for name, seconds in divided.items())
        + f"; a station's joining {joined_s:.2f}, its statistics and figures beside that "
        f"{beside_s:.2f}; the runner {runner_s:.3f}, of which as for a tiny day {dask_s:.3f}\n"
        f"once a station: {chain_s:.1f} s in turn, {figures_s:.1f} s of figures beside that, "
        f"{report_s:.1f} s in the runner"
    )
    all_days, stations = SEA_SEIS
    station_s = joined_s * all_days / stations + _LONGER_SKIM * chain_s
    serial_s = runner_s * all_days + report_s * stations
    divided_s = (sum(divided.values()) + beside_s) * all_days + stations * figures_s
    share = (serial_s + station_s) / (serial_s + stations * station_s + divided_s)
    print(f"SEA-SEIS, projected with no orientation or bulletin: {share:.2%} does not divide")
    for cores in (16, 256):
        parts_s = divided_s / cores, math.ceil(stations / cores) * station_s, serial_s
        days_m, station_m, runner_m = (f"{part / 60:.0f}" for part in parts_s)
        print(
            f"  {cores} cores: {sum(parts_s) / 60:.0f} min "
            f"(days {days_m}, a station's joining {station_m}, the runner {runner_m})",
            flush=True,
        )


def against(folder: Path, baseline: Path | None, days: int = 3) -> None:
    """What each further busy day adds to a whole run on one core, here and in another checkout."""
    if baseline is None:
        return print("against: skipped, for want of --baseline")
    projects = [busy_days(folder, count) for count in (1, days)]

    def further_s(core: int, checkout: Path) -> float:
        seconds = []
        for project in projects:
            with tempfile.TemporaryDirectory() as name:
                (Path(name) / "ambiseis").symlink_to(checkout.resolve())
                own = ("taskset", "-c", core, "env", f"PYTHONPATH={name}", *AMBISEIS, "run")
                options = ("--station", "ONE", "--workers", 1, "-o", f"{name}/run")
                seconds.append(measure((*own, project, *options)).seconds)
        return (seconds[1] - seconds[0]) / (days - 1)

    # Side by side, since a shared machine's speed changes within minutes.
    with ThreadPoolExecutor() as pool:
        then_s, now_s = pool.map(further_s, (0, 1), (baseline, HERE.parent))
    print(
        f"each further day: {now_s:.1f} s against {then_s:.1f} s: {now_s / then_s:.2f}", flush=True
    )


def two_workers(folder: Path, days: int = 2) -> None:
    """Two stations of those days."""
    project = busy_days(folder, days)
    one_s, _ = awaited(traced(project, folder / "busy-one", workers=1))
    rounds = []
    for _ in range(3):  # in turns, since a shared machine's speed changes within minutes
        together_s, _ = awaited(traced(project, folder / "busy-two", workers=2))
        each = (traced(project, folder / f"busy-{c}", workers=1, station=c) for c in ("ONE", "TWO"))
        rounds.append((together_s, awaited(*each)[0]))
        print("two workers {:.0f} s, two independent runs {:.0f} s".format(*rounds[-1]), flush=True)
    two_s, apart_s = map(min, zip(*rounds, strict=True))
    print(
        f"one worker {one_s:.0f} s; two {two_s:.0f} s ({one_s / two_s:.2f}×); two independent runs "
        f"of a station each {apart_s:.0f} s ({one_s / apart_s:.2f}×): {apart_s / two_s:.0%} of that"
    )
    same("two workers", folder / "busy-one", folder / "busy-two")


def tiny_costs(folder: Path, size: int, stations: int) -> dict[str, float]:
    """Days of half an hour of one slow channel, so that what is not the days' work shows."""
    if not (home := folder / f"tiny-{size}-at-{stations}").exists():
        samples = np.random.default_rng(0).normal(0, 100, 360).astype("i4")
        trace = obspy.Trace(samples, {"channel": "LHZ", "sampling_rate": 0.2})
        (home / "archive").mkdir(parents=True)
        for number in range(size):
            day, station = divmod(number, stations)
            trace.stats.station = f"S{station}"
            trace.stats.starttime = obspy.UTCDateTime(2010, 1, 1, 12) + 86_400 * day
            trace.write(home / "archive" / f"{number}.mseed", reclen=512)
        (home / "project.toml").write_text('inputs = ["archive"]\nskim_s = 30')
    with scheduler() as (address, members):
        wall_s, told = awaited(traced(home / "project.toml", home / "run", scheduler=address))
        head, *others = (psutil.Process(member.pid).cpu_times() for member in members)
    return told | {
        "wall": wall_s,
        "scheduler": sum(head[:2]),
        "workers": sum(sum(o[:2]) for o in others),
    }


def tiny_days(folder: Path, sizes: Sequence[int], stations: int = 4) -> None:
    print("   days  wall s   tasks | each further day: bytes, and ms of scheduler, runner, workers")
    before, days = Counter(), 0
    for size in sorted(sizes):
        told = tiny_costs(folder, size, stations)
        each = {name: (told[name] - before[name]) / (size - days) for name in told}
        print(
            f"{size:7} {told['wall']:7.0f} {told['tasks']:7} | {each['bytes']:23.0f}",
            *(f"{1000 * each[name]:12.1f}" for name in ("scheduler", "runner", "workers")),
            flush=True,
        )
        before, days = told, size


def indexing(folder: Path) -> None:
    (folder / "many").mkdir()
    trace = obspy.Trace(np.arange(100, dtype="i4"), {"station": "MANY", "channel": "LHZ"})
    for number in range(30_000):
        trace.stats.starttime = obspy.UTCDateTime(2024, 1, 1) + 100 * number
        trace.write(folder / "many" / f"{number}.mseed", reclen=512)
    for which in ("first", "second"):
        cost = measure((*AMBISEIS, "info", folder / "many"))
        print(f"info on 30,000 files, {which} time: {cost.seconds:.1f} s")


PARTS = {
    part.__name__: part
    for part in (workers, killed, scaling, station_day, against, two_workers, tiny_days, indexing)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(PARTS), help=", ".join(PARTS))
    parser.add_argument("--folder", type=Path, help="keeps the simulation and the runs")
    parser.add_argument("--sizes", type=int, nargs="+", default=(1000, 3000, 10_000))
    parser.add_argument("--baseline", type=Path, help="another checkout, for `against`")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        home = options.folder or Path(scratch)
        os.environ["AMBISEIS_CACHE"] = scratch
        PARTS["tiny_days"] = partial(tiny_days, sizes=options.sizes)
        PARTS["against"] = partial(against, baseline=options.baseline)
        for name in options.parts:
            PARTS[name](home)
