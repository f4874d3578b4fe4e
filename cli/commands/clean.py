"""`ambiseis clean`"""

from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from ..options import EVERYTHING, OUTPUT, Force, Inputs, Json, RecordOptions, check_plot
from ..terminal import report, table


def clean(
    *inputs: Inputs,
    output: Annotated[Path, Parameter(name=OUTPUT)],
    period: Literal["day", "week", "month"] = "day",
    plot: Path | None = None,
    records: RecordOptions = EVERYTHING,
    force: Force = False,
    json: Json = False,
) -> None:
    """Remove tilt and compliance noise from the vertical, and write all channels as miniSEED.

    Args:
        output: The folder for the day files.
        period: How much of the record goes into one set of transfer functions.
        plot: A figure with the spectra before and after, the drop over time and the tilt.
    """
    from ...analysis import clean

    check_plot(plot, force=force)
    cleaning = clean(records.open(inputs), output, period=period, force=force)
    if plot:
        from ...scenes import plot_cleaning

        plot_cleaning(cleaning, plot, force=force)
    result = {"output": output, **cleaning.as_json()}
    report(result, _summarize(result), as_json=json)


def _summarize(result: dict[str, Any]) -> str:
    lines = [f"{result['output']}: {len(result['files'])} day files of {result['station']}."]
    rows = [
        (f"{b['low_hz']:g}–{b['high_hz']:g}", f"{b['drop_db']:.1f}", f"{b['least_drop_db']:.1f}")
        for b in result["bands"]
    ]
    lines += table(("band, Hz", "median drop, dB", "least in two hours"), rows) if rows else []
    if (direction := result["tilt_direction_deg"]) is None:
        lines.append("No tilt direction stands out.")
    else:
        origin = "north" if result["tilt_measured_from"] == "north" else "horizontal 1"
        lines.append(f"The tilt is toward {direction:.0f}°, clockwise from {origin}.")
    return "\n".join(lines)
