"""`tag` with every ocean detector on a station-day, beside a script that only runs STA/LTA."""

import tempfile
from pathlib import Path

from harness import AMBISEIS, compare, script, simulated_day

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    day = simulated_day(folder)
    options = ("--azimuth", 143, "-o", folder / "events.csv", "--force")
    responses = ("--inventory", day.parent / "station.xml")
    compare(
        {
            "ObsPy band-pass and STA/LTA": script("plain_obspy.py", "sta_lta", day),
            "tag": (*AMBISEIS, "tag", day, *options),
            "tag --inventory": (*AMBISEIS, "tag", day, *options, *responses),
        }
    )
