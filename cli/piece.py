"""From records that their user knows nothing about to a piece, its catalogue and its film."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from html import escape
from pathlib import Path
from typing import Any, Unpack

from ..analysis import AmbiseisError, Catalogue, Record, read_catalogue, write_catalogue
from ..analysis.base import build, check_outputs, listing, quietly, require, staging, warn
from ..analysis.records import (
    Inputs,
    RecordOptions,
    build_index,
    gather,
    is_inventory,
    items_of,
    open_record,
)
from ..analysis.station import checked
from ..sonify import Rendering, RenderSettings, convert, load_preset, render
from ..sonify.auto import account, find_events, stations_beside
from ..sonify.sound import marker_files
from ..sonify.sources import Ensemble, as_ensemble, open_ensemble

HEADPHONES, AMBIX, EVENTS, FILM = "headphones.wav", "ambix.wav", "events.csv", "film.mp4"
FILM_SIZE, FILM_FPS = (768, 432), 15
"""A quick look. `scene` makes a larger film of the same sound."""


@dataclass(frozen=True)
class Piece:
    """What `hear` made. A notebook shows its account and plays it."""

    headphones: Rendering
    ambix: Rendering
    events: Catalogue
    film: Path | None = None

    @property
    def catalogue(self) -> Path:
        return self.ambix.path.with_name(EVENTS)

    def account(self) -> list[str]:
        """What is in the record, and when it is heard."""
        return account(self.ambix)

    def _repr_html_(self) -> str:
        lines = "".join(f"<li>{escape(line)}</li>" for line in self.account())
        return f"{self.headphones._repr_html_()}<ul>{lines}</ul>"

    def command(self, opening: Sequence[str]) -> list[str]:
        """The words that make the ambiX file again. `opening` are those that name the record."""
        chosen = build(RenderSettings, self.ambix.sidecar["settings"], source=self.ambix.path)
        # Those that follow from the record would only lengthen the line.
        network = "network" in self.ambix.sidecar
        lone = len(self.ambix.sidecar["sensors"]) == 1 and not network
        chosen = replace(chosen, balance=None, w=None if lone else chosen.w)
        options = [*["--network"] * network, "--events", str(self.catalogue), "--preset", "auto"]
        options += chosen.words(load_preset("auto"))
        return ["ambiseis", "render", *opening, *options, "-o", "again.wav"]

    def filmed(self, *, force: bool = False) -> "Piece":
        """With its film, or with a warning where there is no OpenGL to draw one."""
        from ..scenes import SceneSettings, write_film

        nameless = self.ambix.title == self.ambix.path.stem
        look = SceneSettings(size=FILM_SIZE, title="" if nameless else None)
        path = self.ambix.path.with_name(FILM)
        try:
            return replace(self, film=write_film(self.ambix, path, look, fps=FILM_FPS, force=force))
        except AmbiseisError as error:
            warn(f"There is no film. {error}")
            return self


def hear(
    records: Record | Inputs | Iterable[Record] | Ensemble,
    output: str | os.PathLike[str] = "heard",
    *,
    stations: str | os.PathLike[str] | None = None,
    film: bool = True,
    force: bool = False,
    **options: Unpack[RecordOptions],
) -> Piece:
    """Tag records, choose how they should sound, and make a piece of them.

    Several stations with positions make one piece, each heard where it lies.

    Args:
        records: A Record, files, folders, globs or an ObsPy Stream, or a list of Records.
        output: The folder for headphones.wav, ambix.wav, events.csv and film.mp4.
        stations: The positions of several: a table, StationXML or STATION0.HYP. By default the
            stations.csv or STATION0.HYP of their folder.
        film: Make the film, which takes longer than all the rest. Without OpenGL it is left out,
            with a warning.
        force: Replace outputs that exist.
        **options: How to open the records, as for `open_record`.

    Returns:
        The two sounds, the events and the film, with an account of what is heard when.

    Raises:
        AmbiseisError: If the records cannot be read, several stations lack positions, or an
            output exists.

    Examples:
        >>> from ambiseis import hear
        >>> piece = hear("records/waveforms", inventory="records/station.xml", film=False)
        >>> piece.account()[0]
        '... fin whale calls, at ... Hz: heard near ...'
    """
    record, folder = opened(records, stations, options), Path(output)
    check_piece(record, folder, film=film, force=force)
    record = record.checked() if isinstance(record, Ensemble) else checked(record)
    # No label was asked for, so nobody need hear of those that the rate rules out.
    with staging(folder) as stage, quietly(about="rate"):
        # The sound is made from the file, so that the command which repeats it does so exactly.
        found = record.find_events() if isinstance(record, Ensemble) else find_events(record)
        write_catalogue(found, stage / EVENTS)
        events = read_catalogue(stage / EVENTS)
        lean = any(event.extra.get("event_id") for event in events)
        render(record, stage / AMBIX, preset="auto", events=events, lean=lean)
    ambix = Rendering.open(folder / AMBIX)
    piece = Piece(
        convert(ambix, folder / HEADPHONES, format="binaural", force=force), ambix, events
    )
    return piece.filmed(force=force) if film else piece


def opened(
    records: Record | Inputs | Iterable[Record] | Ensemble,
    stations: str | os.PathLike[str] | None,
    options: RecordOptions,
) -> Record | Ensemble:
    items: list[Any] = [records] if isinstance(records, Record | Ensemble) else items_of(records)
    if any(isinstance(item, Record | Ensemble) for item in items):
        require(not options, f"The record is already open. Give {listing(options)} to open_record.")
        return as_ensemble(items, stations) if items[1:] else items[0]
    items = with_namesakes(items)
    chosen = gather(options)[0].station if not _is_folder(options.get("site")) else None
    if chosen or len(build_index(items).with_clips_in_turn(None).stations) == 1:
        return open_record(items, **options)
    try:
        return network(items, stations, options)[0]
    except AmbiseisError as error:
        raise AmbiseisError(f"{error} Or choose one station with --station.") from None


def network(
    inputs: Inputs, stations: str | os.PathLike[str] | None, options: RecordOptions
) -> tuple[Ensemble, str | os.PathLike[str] | None]:
    """The stations as one piece, and the table that placed them: by default their folder's own."""
    if not (stations or options.get("inventory") or options.get("site")):
        stations = stations_beside(build_index(inputs).files)
    return open_ensemble(inputs, stations, **options), stations


def with_namesakes(inputs: Sequence[Any]) -> list[Any]:
    """With quake.xml added to quake.mseed, so that it lies among the records as in their folder."""
    files = [Path(item) for item in inputs if isinstance(item, str | os.PathLike)]
    beside = dict.fromkeys(file.with_suffix(".xml") for file in files if file.is_file())
    return [*inputs, *(str(path) for path in beside if path not in files and is_inventory(path))]


def _is_folder(site: object) -> bool:
    return isinstance(site, str | os.PathLike) and Path(site).is_dir()


def check_piece(record: Record | Ensemble, folder: Path, *, film: bool, force: bool) -> None:
    """Refuse, before any work, a folder that could not take the piece."""
    sounds = [folder / HEADPHONES, folder / AMBIX]
    beside = [path for s in sounds for path in (s.with_suffix(".json"), *marker_files(s))]
    paths = [*sounds, folder / EVENTS, *beside, *[folder / FILM] * film]
    check_outputs(paths, force=force, inputs=record.files)
