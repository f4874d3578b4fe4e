"""Records to sound, from end to end."""

import os
from collections.abc import Iterable
from dataclasses import asdict, fields
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from ..analysis.base import VERSION, collecting, require, staging
from ..analysis.catalogue import Catalogue, Quakes
from ..analysis.records import Inputs, Record, as_record, spans
from .auto import sounds_among
from .export import ExportSettings, RenderOptions, check_options, prepare_export
from .level import normalize
from .planning import Plan
from .rendering import Rendering
from .settings import RenderSettings, load_preset
from .shift import scratch_frames
from .sound import BYTES_PER_FRAME, Sound, TimeMap, event_rows
from .sources import Chorus, Ensemble, Events, Solo, as_ensemble


def render(
    records: Record | Inputs | Iterable[Record] | Ensemble,
    output: str | os.PathLike[str],
    settings: RenderSettings | None = None,
    *,
    preset: str | os.PathLike[str] | None = None,
    events: Events | None = None,
    network: bool = False,
    listener: tuple[float, float] | None = None,
    stations: str | os.PathLike[str] | None = None,
    quakes: Quakes | None = None,
    force: bool = False,
    block_size: int | None = None,
    **changes: Unpack[RenderOptions],
) -> Rendering:
    """Write records as sound, with a sidecar that says how it was made.

    Args:
        records: A Record, files, folders, globs or an ObsPy Stream. For a network, also a list of
            Records, each opened with its own site or inventory.
        output: The audio file (.wav, .caf, .flac, .opus or .amb), or a folder for stems.
        settings: How it should sound. They take the place of `preset`.
        preset: A built-in preset, such as "whales" or "auto", or a file of settings.
        events: A catalogue or its file. Events become markers, and serve `skim`, `spread`, `cues`
            and `split="events"`.
        network: Put every station on one clock, each heard at its bearing from the listener.
        listener: Latitude and longitude in degrees. By default, the network's middle.
        stations: The network's positions: a table, StationXML or STATION0.HYP. They override
            those of the records.
        quakes: Located earthquakes, as for `read_quakes`, which become the network's origins.
        force: Replace outputs that exist.
        block_size: Samples to work on at a time. It affects speed and memory only.
        **changes: Fields of `RenderSettings` and `ExportSettings`, laid over the settings or the
            preset: `speed` in seconds of record per second of sound, `duration_s`, `band_hz`,
            `format` and so on.

    Returns:
        The file, or the mix in a folder of stems.

    Raises:
        AmbiseisError: If the records cannot be read, settings conflict, or the output exists.
        TypeError: If an option is misspelt.

    Examples:
        >>> from ambiseis import open_record, render
        >>> record = open_record("records/waveforms", inventory="records/station.xml")
        >>> sound = render(record, "whale.wav", speed=150, band_hz=(10, 40))
        >>> sound.duration_s, round(sound.direction().bearing_deg, -1)
        (2.0, 270.0)
    """
    check_options(changes, RenderOptions)
    given: dict[str, Any] = dict(changes)
    names = [field.name for field in fields(ExportSettings) if field.name in given]
    export_settings = ExportSettings(**{name: given.pop(name) for name in names})
    settings = settings or (load_preset(preset) if preset else RenderSettings())
    settings = settings.overridden(**given)
    if network or isinstance(records, Ensemble):
        source = Chorus(as_ensemble(records, stations), settings, listener, quakes)
    else:
        for name, value in {"listener": listener, "stations": stations, "quakes": quakes}.items():
            require(value is None, f"--{name} is for several stations. Add --network.")
        require(not settings.lean, "--lean turns a network's stations. Give --network too.")
        source = Solo(as_record(records), settings)  # pyright: ignore[reportArgumentType]
    return render_source(
        source, Path(output), settings, export_settings, events,
        quakes=quakes, force=force, block_size=block_size,
    )  # fmt: skip


def render_source(
    source: Solo | Chorus,
    output: Path,
    settings: RenderSettings,
    export_settings: ExportSettings,
    events: Events | None,
    *,
    quakes: Quakes | None = None,
    force: bool = False,
    block_size: int | None = None,
) -> Rendering:
    """Plan its sound, have the source make it, set its level and write it."""
    with collecting() as notes:
        if settings.auto and events is None:
            events = source.find_events()
        require(
            events is not None or not (settings.skim or settings.labels),
            "--skim and --labels need --events.",
        )
        catalogue = Catalogue() if events is None else source.events(events, settings)
        settings, plan, choices = planned(source, settings, catalogue)
        rate_hz = settings.rate_hz
        fitting = scratch_frames(plan.frequency_map, plan.closed().time_map, plan.spooled_frames)
        time_map = plan.time_map.cut_to(plan.frames / rate_hz)
        sidecar = _sidecar(source, plan, time_map, catalogue) | choices
        lists = [Path(one) for one in (events, quakes) if isinstance(one, str | os.PathLike)]
        export = prepare_export(
            output,
            export_settings,
            rate_hz=rate_hz,
            frames=plan.frames,
            force=force,
            inputs=[*source.files, *lists],
            sidecar=sidecar,
            scratch_bytes=source.scratch_bytes(plan) + settings.fit * fitting * BYTES_PER_FRAME,
            denoised=bool(settings.denoise_db),
        )
        with staging(export.folder) as stage:
            made = source.spools(plan, stage, block_size, stems=bool(export.split))
            level = normalize(made.mix, plan.frames, plan.settings, export.decoder)
            parts = made.parts if export_settings.split == "stations" else ()
            sound = Sound(
                partial(level.apply, made.mix), plan.frames, rate_hz, time_map,
                plan.frequency_map, source.title, loop=settings.loop,
                foreground=partial(level.apply, made.foreground) if made.foreground else None,
                parts=tuple(partial(level.apply, part) for part in parts),
            )  # fmt: skip
            sidecar |= made.measured(level)
            sidecar |= {"gain": level.gain, "notes": [*source.notes, *notes]}
            export.write(stage, sound, sidecar)
    return export.result()


def planned(
    source: Solo | Chorus, settings: RenderSettings, events: Catalogue
) -> tuple[RenderSettings, Plan, dict[str, Any]]:
    """The settings once `auto` has chosen, their plan, and what the sidecar says of the choice."""
    choices = {}
    if settings.auto:
        events = events if settings.labels else sounds_among(events)
        choice = source.choose(events, settings)
        settings, choices = choice.settings, {"auto": choice.as_json()}
    return settings, source.plan(settings, events), choices


def _sidecar(
    source: Solo | Chorus, plan: Plan, time_map: TimeMap, events: Catalogue
) -> dict[str, Any]:
    """What is known before any sound is made."""
    return {
        "software": f"ambiseis {VERSION}",
        **source.describe(plan, time_map),
        "settings": asdict(plan.settings),
        "duration_s": time_map.duration_s,
        "time_map": time_map.as_json(),
        "frequency_map": asdict(plan.frequency_map),
        "audible_hz": plan.audible_hz,
        **({"passed_over_s": spans.total(plan.pauses.cuts)} if plan.pauses.cuts else {}),
        **({"placement": plan.placement.as_json()} if plan.placement else {}),
        "events": event_rows(events, time_map),
    }
