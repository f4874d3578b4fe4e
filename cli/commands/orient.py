"""`ambiseis orient`"""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from ..options import EVERYTHING, Force, Inputs, Json, RecordOptions, check_plot
from ..terminal import report


def orient(
    *inputs: Inputs,
    quakes: Path,
    method: Annotated[
        Literal["rayleigh", "p"], Parameter(name=["--waves", "--method"])
    ] = "rayleigh",
    min_correlation: float = 0.8,
    min_snr: float = 2.0,
    min_magnitude: float = 5.0,
    save: Path | None = None,
    plot: Path | None = None,
    records: RecordOptions = EVERYTHING,
    force: Force = False,
    json: Json = False,
) -> None:
    """Find which way the seismometer faces, from the waves of known earthquakes.

    Args:
        quakes: The earthquakes: QuakeML, Nordic, or a CSV with time, latitude and longitude.
        method: Rayleigh waves of distant earthquakes, or P waves of near and distant ones.
        min_correlation: The least correlation of vertical and radial motion that counts.
        min_snr: The least amplitude that counts, over that before the earthquake.
        min_magnitude: Smaller distant earthquakes are not tried.
        save: A site.toml to write the azimuth into. Its other keys and comments are kept.
        plot: A figure of the measurements against quality, bearing and time.
    """
    from ...analysis.base import notices
    from ...analysis.records import check_site_target
    from ...analysis.station import orient as measure

    check_plot(plot, force=force)
    with notices.quietly():
        record = records.open(inputs)
    for note in record.notes:
        if "orientation is unknown" not in note:  # which is why the user is here
            notices.warn(note)
    if save:
        check_site_target(save, record.station)
    found = measure(
        record,
        quakes,
        method=method,
        min_correlation=min_correlation,
        min_snr=min_snr,
        min_magnitude=min_magnitude,
    )
    lines = [
        f"{found.station}: horizontal 1 ({record.sensors.channels['h1'].channel.label}) points to "
        f"{round(found.azimuth_deg, 1) % 360:.1f}° ± {found.uncertainty_deg / 2:.1f}° (95%).",
        f"Used {found.measurements} of {len(found.details)} measurements, from "
        f"{found.earthquakes} earthquake{'s' * (found.earthquakes != 1)}.",
    ]
    if plot:
        from ...scenes import plot_orientation

        plot_orientation(found, plot, force=force)
    if save:
        found.save(save)
        lines.append(f"Saved to {save}. Give it to other commands with --site.")
    report(found.as_json(), "\n".join(lines), as_json=json)
