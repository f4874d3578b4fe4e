"""The demo: every layer at work on data that is on every machine."""

from pathlib import Path

import obspy

from ..analysis import open_record, simulate
from ..analysis.files.outputs import check_outputs
from ..analysis.notices import quietly
from ..sonify import render

KONGSBERG = Path(obspy.__file__).parent / "io/seisan/tests/data/2001-01-13-1742-24S.KONO__004"


def make_demo(folder: Path, *, force: bool) -> dict[Path, str]:
    """Fill `folder`, and return what each file is, with the one to open first at the head."""
    ocean, quake = folder / "simulated-ocean.wav", folder / "kongsberg-earthquake.wav"
    check_outputs([ocean, quake], force=force)
    with quietly():  # the sidecars keep the notes
        made = simulate("ocean-hour", folder / "simulated-records", force=force)
        record = open_record(made.waveforms, inventory=made.inventory)
        render(record, ocean, speed=60, band_hz=(4, 110), force=force)
        render(KONGSBERG, quake, speed=2000, w="rayleigh", force=force)
    return {
        ocean: "Simulated: an ocean-bottom hour with whales, a ship and earthquakes (ambiX).",
        quake: "Real: the 2001 El Salvador earthquake at Kongsberg, from the west (ambiX).",
        made.folder: "Simulated: the records behind the first file, and their truth.",
    }
