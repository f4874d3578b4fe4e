"""Test signals from geometry, and measurements of audio files, sharing no code with ambiseis."""

import numpy as np
import obspy
import soundfile
from obspy.core import inventory as xml

START = obspy.UTCDateTime(2019, 3, 1)
IMPEDANCE = 1025 * 1500


def noise(seconds, rate, low, high, seed=0):
    """Gaussian noise of unit RMS between two frequencies."""
    count = round(seconds * rate)
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(count))
    hz = np.fft.rfftfreq(count, 1 / rate)
    samples = np.fft.irfft(spectrum * ((hz >= low) & (hz <= high)), count)
    return samples / samples.std()


def tone(seconds, rate, hz):
    return np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def along(pressure, bearing, elevation, azimuth, dip):
    """The velocity that a plane wave gives a component with this azimuth and dip."""
    b, e, a, tilt = np.radians([bearing, elevation, azimuth, -dip])
    # The spherical law of cosines gives the angle between the component and the source.
    cosine = np.sin(e) * np.sin(tilt) + np.cos(e) * np.cos(tilt) * np.cos(b - a)
    return -pressure / IMPEDANCE * cosine


def trace(data, channel, rate=100.0, start=START, station="TEST", location=""):
    header = {"network": "XX", "station": station, "location": location, "channel": channel}
    return obspy.Trace(data, header | {"sampling_rate": rate, "starttime": start})


def plane_wave(pressure, bearing, elevation=0, rate=100.0, azimuth=0, codes="HDH HHZ HHN HHE"):
    p, z, h1, h2 = codes.split()
    axes = {z: (0, -90), h1: (azimuth, 0), h2: (azimuth + 90, 0)}
    moving = [trace(along(pressure, bearing, elevation, *axes[c]), c, rate) for c in axes]
    return obspy.Stream([trace(pressure, p, rate), *moving])


def added(*streams):
    total = streams[0].copy()
    for stream in streams[1:]:
        for mine, theirs in zip(total, stream, strict=True):
            mine.data = mine.data + theirs.data
    return total


def inventory(channels, rate=100.0, elevation=-3000):
    """From {code: (azimuth, dip, response)}."""
    entries = [
        xml.Channel(
            code, "", 50, -14, elevation, 0, azimuth=azimuth, dip=dip, sample_rate=rate,
            response=response,
        )
        for code, (azimuth, dip, response) in channels.items()
    ]  # fmt: skip
    station = xml.Station("TEST", 50, -14, elevation, channels=entries)
    return xml.Inventory([xml.Network("XX", [station])], source="test")


def sensor(zeros, poles, gain, units):
    """An ObsPy response, and a function that applies the same poles and zeros by hand."""

    def value(hz):
        s = 2j * np.pi * np.asarray(hz, float)[..., None]
        return gain * np.prod(s - zeros, axis=-1) / np.prod(s - poles, axis=-1)

    at_20 = abs(value(20))
    stage = xml.PolesZerosResponseStage(
        1, at_20, 20, units, "COUNTS", "LAPLACE (RADIANS/SECOND)", 20, zeros, poles, gain / at_20
    )
    response = xml.Response(
        instrument_sensitivity=xml.InstrumentSensitivity(at_20, 20, units, "COUNTS"),
        response_stages=[stage],
    )

    def record(samples, rate):
        hz = np.fft.rfftfreq(len(samples), 1 / rate)
        return np.fft.irfft(np.fft.rfft(samples) * value(hz), len(samples))

    return response, record


def geophone(gain=1e9):
    pole = 2 * np.pi * 4.5 * (-0.7 + 1j * np.sqrt(1 - 0.7**2))
    return sensor([0j, 0j], [pole, pole.conjugate()], gain, "M/S")


def hydrophone(gain=1e3, units="PA"):
    return sensor([0j], [-2 * np.pi * 2 + 0j], gain, units)


def load(path):
    """Shape (channels, time), and the rate."""
    samples, rate = soundfile.read(path, always_2d=True)
    return samples.T, rate


def heard_from(audio):
    """Bearing and elevation of ambiX, for a listener who faces north."""
    w, left, up, front = audio
    left, up, front = (np.mean(w * channel) for channel in (left, up, front))
    bearing = np.degrees(np.arctan2(-left, front)) % 360
    return bearing, np.degrees(np.arctan2(up, np.hypot(left, front)))


def degrees_apart(a, b):
    return abs((a - b + 180) % 360 - 180)


def rms(samples):
    return np.sqrt(np.mean(np.square(samples)))


def db(ratio):
    return 20 * np.log10(max(ratio, 1e-30))


def spectrum(samples, rate):
    """Hertz and amplitude, through a window whose sidelobes are 150 dB down."""
    window = np.kaiser(len(samples), 20)
    amplitude = np.abs(np.fft.rfft(samples * window)) * 2 / window.sum()
    return np.fft.rfftfreq(len(samples), 1 / rate), amplitude


def level(samples, rate, low, high):
    """The amplitude of the strongest line between two frequencies."""
    hz, amplitude = spectrum(samples, rate)
    return amplitude[(hz >= low) & (hz <= high)].max()
