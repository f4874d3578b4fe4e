"""The glacier scheme on a three-component 100 Hz day, beside a script that only runs STA/LTA."""

import tempfile
from pathlib import Path

from harness import AMBISEIS, compare, measure, script

SCENARIO = """
duration_s = 86400
rate_hz = 100
sensor.hydrophone = "none"
[[glacier_events]]
interval_s = {}
"""

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    for events in (48, 720):
        day, scenario = folder / f"{events}", folder / f"{events}.toml"
        scenario.write_text(SCENARIO.format(86_400 / events))
        measure((*AMBISEIS, "simulate", scenario, "-o", day))
        tag = (*AMBISEIS, "tag", day / "waveforms", "--environment", "glacier")
        compare(
            {
                "ObsPy band-pass and STA/LTA": script(
                    "plain_obspy.py", "sta_lta", day / "waveforms"
                ),
                f"glacier scheme, {events} events": (*tag, "-o", day / "events.csv", "--force"),
            }
        )
