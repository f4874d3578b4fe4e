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


def sta_lta(folder: str) -> None:
    from obspy.signal.trigger import classic_sta_lta, trigger_onset

    stream = obspy.read(f"{folder}/*HH[Z12]*")
    stream.merge()
    stream.filter("bandpass", freqmin=1.5, freqmax=24)
    for trace in stream:
        rate = trace.stats.sampling_rate
        trigger_onset(classic_sta_lta(trace.data, int(0.2 * rate), int(4 * rate)), 6, 1.5)


globals()[sys.argv[1]](*sys.argv[2:])
