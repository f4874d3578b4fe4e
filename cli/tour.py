"""The demo: every layer at work on data that is on every machine."""

from pathlib import Path

import obspy

from ..analysis import open_record, simulate
from ..analysis.files.outputs import check_outputs
from ..analysis.notices import quietly
from ..sonify import convert, render

KONGSBERG = Path(obspy.__file__).parent / "io/seisan/tests/data/2001-01-13-1742-24S.KONO__004"

FILES = {
    "simulated-ocean-headphones.wav": "Simulated: an hour on the seafloor, for headphones.",
    "simulated-ocean.wav": "Simulated: the same whales, ship and earthquakes in ambiX.",
    "kongsberg-earthquake.wav": "Real: El Salvador's 2001 earthquake at Kongsberg, in ambiX.",
}


def make_demo(folder: Path, *, force: bool) -> dict[Path, str]:
    """Fill `folder`, and return what each file is, with the one to open first at the head."""
    files = {folder / name: what for name, what in FILES.items()}
    check_outputs(files, force=force)
    headphones, ocean, quake = files
    with quietly():  # the sidecars keep the notes
        made = simulate("ocean-hour", folder / "simulated-records", force=force)
        record = open_record(made.waveforms, inventory=made.inventory)
        render(record, ocean, preset="whales", speed=60, band_hz=(3, 110), pitch=24, force=force)
        convert(ocean, headphones, format="binaural", force=force)
        render(
            KONGSBERG, quake, speed=400, pitch=6000, w="rayleigh", normalize="window", force=force
        )
    return files | {made.folder: "Simulated: the records of that hour, and their truth."}
