"""`ambiseis locate`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from ..options import OUTPUT, Flag, Force, Json, check_plot
from ..terminal import report, table

if TYPE_CHECKING:
    from ...analysis import Location


def locate(
    picks: Path,
    /,
    *,
    stations: Path | None = None,
    model: str | None = None,
    output: Annotated[Path | None, Parameter(name=OUTPUT)] = None,
    station: str | None = None,
    scale: str | None = None,
    keep_hypocentre: Flag = False,
    source_depth_km: float | None = None,
    depth_phases: Flag = False,
    waveforms: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None,
    inventory: tuple[Path, ...] | None = None,
    pn_correction: float = 0.0,
    coda: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    plot: Path | None = None,
    force: Force = False,
    json: Json = False,
) -> None:
    """Locate earthquakes from P and S picks, and measure their magnitudes.

    Args:
        picks: A Nordic, QuakeML, ISF, GSE, HYPO71 or NonLinLoc file of one event or many.
        stations: StationXML, CSV or STATION0.HYP. By default the STATION0.HYP beside the picks.
        model: norway, jan_mayen, iasp91, or layers as TOML, CSV or STATION0.HYP. By default the
            station file's, or norway; and iasp91 beyond their reach.
        output: OUT.xml for QuakeML, or OUT.csv for catalogue rows with bearings.
        station: The station that the rows are for. By default each that has a pick, or else all.
        scale: For ML: norway, iaspei or A,B,C. By default the station file's, or norway.
        keep_hypocentre: Give magnitudes and rows at the file's own hypocentre.
        source_depth_km: Hold the source at this depth.
        depth_phases: Take the depth from pP and sP in the waveforms. PICKS may then be a table
            of origins.
        waveforms: Records to measure ML, Mw, mb, mb(Pn) and Ms on.
        inventory: StationXML or other metadata with their responses. May be repeated.
        pn_correction: The source region's correction to mb(Pn).
        coda: A,B,C for Mc = A + B·log(seconds) + C·km. By default the station file's.
        plot: A map of the epicentres, with their counts in time, or one event's misfit by depth.
    """
    from ... import analysis
    from ...analysis.base import check_outputs
    from ...analysis.catalogue import format_of

    check_plot(plot, force=force)
    if output:
        format_of(output)
        inputs = [Path(path) for path in (picks, stations, model, *(inventory or ())) if path]
        check_outputs([output], force=force, inputs=inputs)
    found = analysis.locate(
        picks,
        stations,
        model=model,
        scale=scale,
        keep_hypocentre=keep_hypocentre,
        depth_km=source_depth_km,
        depth_phases=depth_phases,
        waveforms=waveforms,
        inventory=inventory,
        pn_correction=pn_correction,
        coda=coda,
    )
    events, lines = [each.summary() for each in found], [_describe(each) for each in found]
    if station:
        rows = [analysis.Locations([each], found.network).catalogue(station)[0] for each in found]
        for event, row in zip(events, rows, strict=True):
            event |= {"bearing_deg": row.bearing_deg, "distance_km": row.extra["distance_km"]}
        cells = [(e["time"], f"{e['bearing_deg']}°", f"{e['distance_km']} km") for e in events]
        lines += table((f"from {station}", "bearing", "distance"), cells)
    if output:
        analysis.write_locations(found, output, station=station, force=force)
        lines.append(f"Wrote {output}.")
    if plot:
        from ...scenes import plot_locations

        plot_locations(found, plot, force=force)
        lines.append(f"Wrote {plot}.")
    # One event's values stand at the top too, where a script looks first.
    result = (events[0] if len(events) == 1 else {}) | {"events": events}
    report(result, "\n".join(lines), as_json=json)


def _describe(found: "Location") -> str:
    from ...analysis.base import iso, listing

    kept = ", epicentre as in the file" if found.echoes else ", as in the file"
    lines = [
        f"{iso(found.time, digits=2)}  {found.latitude:.4f}°, {found.longitude:.4f}°, "
        f"{found.depth_km:.1f} km deep" + ("" if found.errors else kept)
    ]
    lines += [f"NOT TO BE TRUSTED, so no magnitude: {doubt}" for doubt in found.doubts]
    if echoes := found.echoes:
        lines.append(
            f"depth ± {echoes.error_km:.0f} km, from pP and sP at {echoes.stations} stations"
        )
    if errors := found.errors:
        depth = "depth held" if errors.depth_km is None else f"± {errors.depth_km:.1f} km in depth"
        lines.append(
            f"± {errors.latitude_km:.1f} km north, ± {errors.longitude_km:.1f} km east, {depth}, "
            f"± {errors.time_s:.2f} s (95%)"
        )
    if found.used:
        lines.append(
            f"{len(found.used)} picks fit to {found.rms_s:.2f} s; gap {found.gap_deg:.0f}°"
            + ("; IASP91" if found.model.whole_earth else "")
            + (f", with {found.depth_phases} depth phases" if found.depth_phases else "")
        )
    for kind, value in found.magnitudes.items():
        spread = f" ± {found.spread(kind):.2f}" if found.spread(kind) is not None else ""
        scale = f", scale {found.scale}" if kind == "ML" else ""
        count = len(found.sizes(kind))
        lines.append(f"{kind} {value:.2f}{spread} from {count} amplitude{'s' * (count > 1)}{scale}")
    for each in found.withheld:
        where = f" at {listing(each.stations, most=4)}" if each.stations else ""
        lines.append(f"No {each.type}{where}: {each.reason}")
    return "\n  ".join(lines)
