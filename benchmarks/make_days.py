"""Write one day of microseism and noise on four channels, repeated for a number of days."""

import sys
from pathlib import Path

import numpy as np
import obspy

RATE_HZ = 250
START = obspy.UTCDateTime(2019, 1, 1)

folder, days = Path(sys.argv[1]), int(sys.argv[2])
folder.mkdir(parents=True)
rng = np.random.default_rng(0)
seconds = np.arange(86_400 * RATE_HZ) / RATE_HZ
for code in ("HDH", "HHZ", "HH1", "HH2"):
    microseism = 20_000 * np.sin(2 * np.pi * 0.16 * seconds + rng.uniform(0, 6))
    counts = (microseism + 200 * rng.standard_normal(len(seconds))).astype(np.int32)
    for day in range(days):
        header = {"network": "XX", "station": "BENCH", "channel": code, "sampling_rate": RATE_HZ}
        trace = obspy.Trace(counts, header | {"starttime": START + day * 86_400})
        trace.write(folder / f"{code}.{day:03}.mseed", encoding="STEIM2", reclen=4096)
