"""`tag` with every ocean detector on a station-day, beside a script that only runs STA/LTA."""

import argparse
import tempfile
from pathlib import Path

from harness import AMBISEIS, compare, script, simulated_day, station_days

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--folder", type=Path, help="keeps the days for the next run")
parser.add_argument("--memory", action="store_true", help="also ten days, against one")
given = parser.parse_args()

with tempfile.TemporaryDirectory() as name:
    folder = given.folder or Path(name)
    plain, busy = folder / "1-days", folder / "busy-day" / "waveforms"
    if not plain.exists():
        station_days(folder, 1)
    if not busy.exists():
        simulated_day(folder)
    tag = (*AMBISEIS, "tag", "--azimuth", 143, "-o", Path(name) / "events.csv", "--force")
    baseline = "ObsPy band-pass and STA/LTA"
    compare(
        {baseline: script("plain_obspy.py", "sta_lta", plain), "tag, a quiet day": (*tag, plain)}
    )
    compare(
        {
            baseline: script("plain_obspy.py", "sta_lta", busy),
            "tag, 4,000 events": (*tag, busy),
            "the same with --inventory": (*tag, busy, "--inventory", busy.parent / "station.xml"),
        }
    )
    if given.memory:
        ten = folder / "10-days"
        ten = ten if ten.exists() else station_days(folder, 10)
        short, long = compare({"one day": (*tag, plain), "ten": (*tag, ten)}, repeats=1).values()
        print(f"ten days take {long.megabytes / short.megabytes:.2f}× the memory")
