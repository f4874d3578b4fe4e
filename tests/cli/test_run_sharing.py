"""What the runner leaves to the workers comes out as if it had done the work itself."""

import time
import tracemalloc

import numpy as np
import pytest
from ambiseis.analysis import Catalogue, Event, open_record, read_catalogue, write_catalogue
from ambiseis.analysis.base import fingerprints
from ambiseis.analysis.catalogue import from_written
from ambiseis.cli.deployment import survey, tables
from ambiseis.cli.deployment.holding import held
from waves import noise, plane_wave


def events_at(station, note, seed):
    rng = np.random.default_rng(seed)
    further = [{}, {"note": note, "sure": True}, {f"only_{station}": -1 / 3, "never": None}]
    starts = [-86_400.0, 1.7e9, *(1.7e9 + rng.uniform(0, 0.02, 40)).tolist()]
    return Catalogue(
        Event(
            station=station, start=start, end=start + 1, label=["ship", "Mine"][n % 2],
            kind="-up" * (n % 2), bearing_deg=[359.97, None][n % 2], low_hz=rng.uniform(0, 2e4),
            ambiguous=[None, True, False][n % 3], extra=further[(n + seed) % 3],
        )
        for n, start in enumerate(starts)
    ).identified()  # fmt: skip


@pytest.mark.parametrize("note", ["=1+1", 'très "net",\nand loud'])
def test_the_workers_tables_are_read_and_merged_as_any_catalogue_is(tmp_path, note):
    stations, kept = [events_at("A", note, 0), events_at("B", "", 1)], []
    for number, events in enumerate(stations):
        write_catalogue(events, path := tmp_path / f"{number}.csv")
        text, read = path.read_text("utf-8"), Catalogue(map(tables.bare, read_catalogue(path)))
        assert from_written(tables.rows_of(text)) == read
        assert tables.unpacked(tables.packed(events)) == list(events)
        # Rounding reorders the rows, and the empty column goes.
        assert tables.key_of(tables.text_of(read, path)) == tables.key_of(text)
        other = Catalogue([read[0].with_extra(sure="no"), *read[1:]])
        assert tables.key_of(tables.text_of(other, path)) != tables.key_of(text)
        starts = np.array([event.start for event in events])
        kept.append(tables.Table(text, starts, tables.first_seen(events), ""))
    tables.write_merged(kept, tmp_path / "merged.csv")
    write_catalogue(Catalogue([*stations[0], *stations[1]]), tmp_path / "whole.csv")
    assert (tmp_path / "merged.csv").read_bytes() == (tmp_path / "whole.csv").read_bytes()


def test_workers_read_a_file_once_and_what_they_miss_is_read_here(tmp_path, monkeypatch):
    for name in ("_LARGE_BYTES", "_WORTH_SHARING_BYTES", "_SHARE_BYTES"):
        monkeypatch.setattr(survey, name, 1)
    paths, asked = [tmp_path / name for name in ("sound", "unseen", "crashes", "grows")], []
    for path in paths:
        path.write_text(path.name)

    class Workers:
        def map(self, work, shares):
            for [path] in shares:
                asked.append(path.name)
                found = {"unseen": [""], "crashes": None}.get(path.name, work([path]))
                if path.name == "grows":
                    path.write_text(path.read_text() + ".")
                yield found

    for _ in range(2):
        time.sleep(0.06)  # a file that changed within one tick of the clock is not yet remembered
        found = survey.surveyed(paths, fingerprints, Workers(), title="Digesting")
        assert [found[path] for path in paths] == fingerprints(paths)
    assert asked == ["sound", *2 * ["unseen", "crashes", "grows"]]


def test_what_a_day_held_is_let_go_though_its_readers_live_on():
    record = open_record(plane_wave(noise(2000, 100, 1, 40), 0))
    tracemalloc.start()
    try:
        with held(record) as reader:
            reader.read(0, reader.count)
            during = tracemalloc.get_traced_memory()[0]
        after = tracemalloc.get_traced_memory()[0]
    finally:
        tracemalloc.stop()
    assert after < 4 * 8 * record.count / 10 < during / 10
