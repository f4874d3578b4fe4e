"""`ambiseis run`"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from ...analysis.base import listing, shell_line, warn
from ..options import EVERYTHING, OUTPUT, Force, Inputs, Json, RecordOptions, Workers
from ..terminal import fail, report, table


def run(
    *inputs: Inputs,
    output: Annotated[Path, Parameter(name=OUTPUT)],
    project: Path | None = None,
    quakes: Path | None = None,
    reference: Path | None = None,
    settings: Path | None = None,
    classifier: Path | None = None,
    preset: str | None = None,
    duration: float | None = None,
    write_clean: Annotated[bool | None, Parameter(show_default=False)] = None,
    workers: Workers = None,
    scheduler: str | None = None,
    records: RecordOptions = EVERYTHING,
    force: Force = False,
    json: Json = False,
) -> int:
    """Take every station through the whole pipeline. Run it again to do only what is missing.

    Args:
        output: The folder for the catalogue, the report and a folder per station.
        project: A project file with a site for each station. It may also be given as INPUT.
        quakes: Earthquakes to orient the stations by.
        reference: Records of a station with a good clock, to measure drift against.
        settings: A TOML file that overrides the detectors' settings.
        classifier: A model from `learn`, which drops, relabels and re-scores rows.
        preset: The sound of each station's skim (auto).
        duration: The skim's length in seconds. By default it follows the record's.
        write_clean: Also write the cleaned records. They take more room than the input.
        scheduler: The address of a Dask scheduler whose workers share these files.
    """
    from ..deployment import PAGE, as_project, run

    given = {"preset": preset, "skim_s": duration, "write_clean": write_clean}
    given |= {"quakes": quakes and str(quakes), "tag_settings": settings and str(settings)}
    given |= {"reference": reference and (str(reference),)}
    given |= {"classifier": classifier and str(classifier)}
    plan = as_project([*filter(None, [project]), *inputs])
    plan = replace(plan, **{name: value for name, value in given.items() if value is not None})
    result = run(
        plan, output, workers=workers, scheduler=scheduler, force=force, **records.keywords()
    )
    rows = [
        (
            found["station"],
            sum(found["counts"].values()),
            listing(found["skipped"], most=9) or "none",
        )
        for found in result.stations.values()
    ]
    lines = table(("station", "events", "steps skipped"), rows)
    lines += [
        f"{result.units_done} units done and {result.units_kept} kept. Open {output / PAGE}.",
        f"To hear and review the events: {shell_line(['ambiseis', 'listen', str(output)])}",
    ]
    if result.bulletin:
        lines.append(f"The located events: {result.bulletin}")
    if result.network:
        lines.append(f"The network's busiest hour, each station where it lies: {result.network}")
    _warn_of_bearings(result.stations)
    brief = ("station", "counts", "skipped", "site")
    stations = {name: {key: found[key] for key in brief} for name, found in result.stations.items()}
    report(vars(result) | {"stations": stations}, "\n".join(lines), as_json=json)
    if result.problems:
        fail("\n  ".join(["The rest is complete, but mend these and run again:", *result.problems]))
    return 2 if result.problems else 0


def _warn_of_bearings(stations: dict[str, dict[str, Any]]) -> None:
    """The report has every note. Those that spoil the catalogue's bearings are said here too."""

    def noted(words: str) -> str:
        return listing(name for name, found in stations.items() if words in str(found["notes"]))

    if names := noted("pressure may be out of phase"):
        warn(f"Responses are missing for {names}, so bearings may be 180° out. See --inventory.")
    if names := noted("orientation is unknown"):
        warn(f"Bearings at {names} count from horizontal 1, not north. Give --quakes or --azimuth.")
