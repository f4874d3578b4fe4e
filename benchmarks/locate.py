"""Locating a bulletin, against ObsPy only reading it: python benchmarks/locate.py PICKS"""

import os
import sys
from pathlib import Path

from harness import AMBISEIS, HERE, compare

if __name__ == "__main__":
    records = Path(os.environ.get("AMBISEIS_RECORDS", HERE.parents[1] / "shared" / "records"))
    picks = Path(sys.argv[1]) if sys.argv[1:] else records / "bergen" / "25-0337-32L.S199606"
    if picks.is_file():
        reading = (sys.executable, "-c", "import obspy, sys; obspy.read_events(sys.argv[1])", picks)
        compare({"ObsPy, reading only": reading, "locate": (*AMBISEIS, "locate", picks)})
    else:
        print(f"Skipped: there is no {picks}. Name a file of picks.")
