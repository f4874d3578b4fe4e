import json
import struct

import numpy as np
import obspy
import pytest
from ambiseis.analysis import AmbiseisError, locate, read_catalogue
from ambiseis.analysis.network.model import Model, travel_times
from ambiseis.analysis.records.index import build_index
from obspy.core import event as qml
from obspy.core.util import get_example_file
from obspy.geodetics import gps2dist_azimuth
from scipy.optimize import minimize_scalar

ORIGIN = obspy.UTCDateTime(2020, 1, 1)
CRUST = Model((0, 30), (6.0, 8.0), vp_vs=1.75)
PLACES = {"A": (0.2, 0.1), "B": (-0.3, 0.4), "C": (0.1, -0.7), "D": (1.8, 1), "E": (-1.9, -0.8)}
OLD, NEW = "bergen/25-0337-32L.S199606", "bergen/23-0514-03L.S202102"


def first_p(km, depth):
    """The textbook times for one layer over a half-space."""
    return min(np.hypot(km, depth) / 6, km / 8 + (60 - depth) * np.sqrt(1 / 36 - 1 / 64))


def bulletin(folder, sources, longitude=10.0, noise_s=0.0, blunder_s=0.0):
    """Picks of sources given as degrees north and east of the network, and depth."""
    random, events = np.random.default_rng(1), []
    places = {n: (50 + a, (longitude + b + 180) % 360 - 180) for n, (a, b) in PLACES.items()}
    for north, east, depth in sources:
        picks = []
        for name, place in places.items():
            km = gps2dist_azimuth(50 + north, longitude + east, *place)[0] / 1e3
            for phase, slower in (("P", 1), ("S", 1.75)):
                time = ORIGIN + slower * first_p(km, depth) + random.normal(0, noise_s)
                stream = qml.WaveformStreamID("XX", name)
                picks.append(qml.Pick(time=time, phase_hint=phase, waveform_id=stream))
        picks[3].time += blunder_s
        events.append(qml.Event(picks=picks))
    obspy.Catalog(events).write(str(folder / "picks.xml"), "QUAKEML")
    rows = "".join(f"{name},{a},{b}\n" for name, (a, b) in places.items())
    (folder / "stations.csv").write_text("Station,Lat,Lon\n" + rows)
    return folder / "picks.xml", folder / "stations.csv"


def km_off(found, latitude, longitude):
    return gps2dist_azimuth(found.latitude, found.longitude, latitude, longitude)[0] / 1e3


def test_an_origin_without_picks_has_a_row_at_every_station(ambiseis, tmp_path):
    stations = bulletin(tmp_path, [(0, 0, 10)])[1]
    origins, rows = tmp_path / "origins.csv", tmp_path / "rows.csv"
    origins.write_text(f"time,latitude,longitude\n{ORIGIN},50,10\n")
    ambiseis("locate", origins, "--stations", stations, "--keep-hypocentre", "-o", rows)
    assert {row.station: row.bearing_deg for row in read_catalogue(rows)} == pytest.approx(
        {n: gps2dist_azimuth(50 + a, 10 + b, 50, 10)[1] for n, (a, b) in PLACES.items()}, abs=0.3
    )


def test_travel_times_obey_geometry_and_fermat():
    km = np.array([0.0, 40, 120, 400])
    times = travel_times(CRUST, ["P"] * 4, km, 10, np.zeros(4))
    assert times == pytest.approx([first_p(x, 10) for x in km], abs=1e-4)
    assert travel_times(CRUST, ["Pg"], km[3:], 10, np.ones(1)) == pytest.approx(
        np.hypot(400, 11) / 6
    )
    bent = minimize_scalar(lambda x: np.hypot(x, 20) / 8 + np.hypot(120 - x, 30) / 6)
    assert travel_times(CRUST, ["P"], km[2:3], 50, np.zeros(1)) == pytest.approx(bent.fun)


@pytest.mark.parametrize("longitude", [10.0, 179.9])
def test_sources_inside_and_outside_the_network(tmp_path, longitude):
    sources = [(0, 0, 12), (0.5, -3, 20)]
    found = locate(*bulletin(tmp_path, sources, longitude), model=CRUST)
    for each, (north, east, depth) in zip(found, sources, strict=True):
        assert km_off(each, 50 + north, longitude + east) < 0.1
        assert each.depth_km == pytest.approx(depth, abs=0.2)
        assert each.time == pytest.approx(ORIGIN.timestamp, abs=0.02)


def test_one_bad_pick_does_not_drag_the_source(tmp_path):
    [found] = locate(*bulletin(tmp_path, [(0, 0, 12)], noise_s=0.05, blunder_s=10), model=CRUST)
    assert km_off(found, 50, 10) < 1.5
    assert [(a.station, a.phase) for a in found.arrivals if not a.weight] == [("XX.B", "S")]


def test_too_few_stations_are_refused(tmp_path):
    picks, stations = bulletin(tmp_path, [(0, 0, 12)])
    stations.write_text("\n".join(stations.read_text().splitlines()[:3]))
    with pytest.raises(AmbiseisError, match="at 2 stations"):
        locate(picks, stations)


def test_bergen_1996_is_near_the_bulletin_and_its_quakeml_reads_back(records, ambiseis, tmp_path):
    result = json.loads(ambiseis("locate", records / OLD, "--json", "-o", tmp_path / "a.xml").out)
    assert gps2dist_azimuth(result["latitude"], result["longitude"], 61.588, 3.495)[0] < 20e3
    [again] = locate(tmp_path / "a.xml", records / "bergen/STATION0.HYP", keep_hypocentre=True)
    assert km_off(again, result["latitude"], result["longitude"]) < 0.01
    assert again.magnitudes == result["magnitudes"]


@pytest.mark.parametrize(
    ("scale", "ml"), [(None, 3.8), ("norway", 3.5), ("1.11,.00189,-1.09", 4.8)]
)
def test_bergen_2021_has_the_bulletins_ml(records, scale, ml):
    [found] = locate(records / NEW, keep_hypocentre=True, scale=scale)
    assert found.magnitudes["ML"] == pytest.approx(ml, abs=0.1)


def test_rows_point_from_the_station_and_the_1996_waveforms_render(records, ambiseis, tmp_path):
    rows = tmp_path / "rows.csv"
    assert ambiseis("locate", records / OLD, "--keep-hypocentre", "-o", rows).status == 0
    [row] = read_catalogue(rows).select(station="ASK")
    toward = gps2dist_azimuth(60.483, 5.195, 61.588, 3.495)[1]
    assert row.bearing_deg == pytest.approx(toward, abs=0.3)
    assert row.start == pytest.approx(
        obspy.UTCDateTime("1996-06-25T03:37:56.28").timestamp, abs=0.01
    )
    waves = records / "bergen/1996-06-25-0337-20S.NNSN__039"
    options = "--station", "ASK", "--events", rows, "--cues", "-o", tmp_path / "a.wav"
    assert ambiseis("render", waves, *options).status == 0


def test_seisan_with_wide_markers_gives_the_same_samples(tmp_path):
    narrow = get_example_file("2001-01-13-1742-24S.KONO__004")
    data, wide = np.fromfile(narrow, "u1").tobytes(), b""
    while data:
        [size] = struct.unpack("<i", data[:4])
        wide += struct.pack("<q", size) + data[4 : 4 + size] + struct.pack("<q", size)
        data = data[size + 8 :]
    (tmp_path / "wide").write_bytes(wide)
    pieces = build_index(tmp_path / "wide").stations["KONO"]
    for piece, trace in zip(pieces, obspy.read(narrow), strict=True):
        assert np.array_equal(piece.samples.read(0, piece.count), trace.data)
