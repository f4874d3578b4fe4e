"""What the detectors share."""

import subprocess
import sys

import numpy as np
import pytest
from ambiseis.analysis import Event, open_record
from ambiseis.analysis.tagging.frame import Tile, Tiling, measured_all, passed_by_noise
from scipy.special import gammainccinv
from waves import added, degrees_apart, noise, plane_wave


@pytest.mark.parametrize("cells", [1, 3, 16])
@pytest.mark.parametrize("chance", [0.75, 3e-4, 1e-14])
def test_the_level_that_noise_passes_is_the_gamma_distributions(cells, chance):
    assert passed_by_noise(cells, chance) * cells == pytest.approx(
        gammainccinv(cells, chance), 1e-9
    )


def test_sounds_measured_together_keep_their_own_bearings_and_strengths():
    sounds = [(100, 1, 20, 40, 30), (150, 12, 8, 200, 300), (200, 2.5, 31, 310, 100)]
    times_s, waves = np.arange(30_000) / 100, []
    for at, length_s, hz, bearing, strength in sounds:
        on = (times_s >= at) & (times_s < at + length_s)
        waves.append(plane_wave(strength * on * np.sin(2 * np.pi * hz * times_s), bearing))
    waves += [plane_wave(0.1 * noise(300, 100, 1, 45, seed), 120 * seed) for seed in range(3)]
    record = open_record(added(*waves))
    tiling = Tiling(record)
    tile, start = Tile(tiling, tiling.numbers()[0]), record.start
    events = [
        Event(start=start + at, end=start + at + length_s, label="", low_hz=hz - 3, high_hz=hz + 3)
        for at, length_s, hz, *_ in sounds
    ]
    found = measured_all(tile, events)
    for event, (*_, bearing, _) in zip(found, sounds, strict=True):
        assert degrees_apart(event.bearing_deg, bearing) < 1
    assert found[0].snr_db + 6 < found[2].snr_db < found[1].snr_db - 6


def test_tagging_the_sea_needs_no_scipy(tmp_path):
    """Importing it would add a tenth to the time of a station-day."""
    plane_wave(noise(200, 100, 1, 45), 0).write(tmp_path / "a.mseed")
    code = "import ambiseis, sys; ambiseis.tag(sys.argv[1]); sys.exit('scipy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code, tmp_path / "a.mseed"], check=True)
