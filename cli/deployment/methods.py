"""The version of each method. A kept unit is done again when that of its own method changes.

Raise one with any change that alters its results. tests/cli/test_methods.py notices most of those.
"""

VERSIONS = {
    "corrections": 1,  # the clock, the orientation and the hydrophone
    "day": 4,  # reading, the detectors' `scan`, onsets, spectra, noise and what cleaning learns
    "cleaning": 1,  # a day's correction, blended with its neighbours'
    "events": 3,  # the detectors' `finish`, rivals and the classifier
    "summary": 5,  # figures, statistics and the skim
    "bulletin": 1,  # gathering onsets into events, and locating those
    "network": 1,  # the sound of all stations together
}
