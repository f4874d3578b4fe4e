"""`tag` with every ocean detector on a station-day, beside a script that only runs STA/LTA."""

import tempfile
from pathlib import Path

from harness import AMBISEIS, compare, script, simulated_day, station_days

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    plain, busy = station_days(folder, 1), simulated_day(folder)
    tag = (*AMBISEIS, "tag", "--azimuth", 143, "-o", folder / "events.csv", "--force")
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
