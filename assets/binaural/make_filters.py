"""Remake kemar.wav: python assets/binaural/make_filters.py [MIT_KEMAR_normal_pinna.sofa]"""

# The `ambiseis` namespace exists only once installed.
# pyright: reportMissingImports=false

import sys
from pathlib import Path

import soundfile
from ambiseis.sonify.decode.binaural import KEMAR_FILE
from ambiseis.sonify.decode.magls import fit_filters
from ambiseis.sonify.decode.sofa import read_sofa

DEBIAN_COPY = "/usr/share/libmysofa/MIT_KEMAR_normal_pinna.sofa"

if __name__ == "__main__":
    filters = fit_filters(read_sofa(Path(sys.argv[1] if sys.argv[1:] else DEBIAN_COPY)))
    soundfile.write(KEMAR_FILE, filters.taps.reshape(8, -1).T, filters.rate_hz, "FLOAT")
