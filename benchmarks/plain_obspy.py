"""The baselines: what a user would write with ObsPy alone."""

import sys

import numpy as np
import obspy
import soundfile


def decode(folder: str) -> None:
    obspy.read(f"{folder}/*")


def render(folder: str, output: str, speed: str) -> None:
    stream = obspy.read(f"{folder}/*")
    stream.merge()
    stream.detrend()
    stream.resample(48_000 / float(speed))
    audio = np.column_stack([trace.data for trace in stream])
    soundfile.write(output, audio / np.abs(audio).max(), 48_000, "PCM_24")


globals()[sys.argv[1]](*sys.argv[2:])
