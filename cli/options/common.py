"""Options that several commands share, defined once."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter, validators

if TYPE_CHECKING:
    from ...analysis import Record

Inputs = Annotated[
    str, Parameter(name="INPUT", help="Files, folders (searched downward) or globs.")
]
Flag = Annotated[bool, Parameter(show_default=False)]
Force = Annotated[bool, Parameter(help="Replace outputs that exist.", show_default=False)]
Json = Annotated[bool, Parameter(help="Print the result as JSON.", show_default=False)]
Workers = Annotated[
    int | None,
    Parameter(
        help="How many cores to use. The result is the same.",
        validator=validators.Number(gte=1, lte=1024),
    ),
]
OUTPUT = ("--output", "-o")


@Parameter(name="*", group="Records")
@dataclass(frozen=True, kw_only=True)
class RecordOptions:
    station: str | None = None
    """The station, where the input holds several: CODE or NET.CODE."""
    start: str | None = None
    """First time to use, in UTC, as in 2019-06-29T06:09:36."""
    end: str | None = None
    """Last time to use, in UTC."""
    inventory: tuple[Path, ...] | None = None
    """StationXML, RESP, dataless SEED or SAC poles and zeros, or a folder. May be repeated."""
    site: Path | None = None
    """A site.toml with what is known of the station."""
    channels: str | None = None
    """Roles, as in p=HDH,z=HHZ,h1=HHY,h2=HHX. A minus flips one: z=-HHZ."""
    azimuth: float | None = None
    """Where horizontal 1 points, in degrees clockwise from north."""
    depth: float | None = None
    """Water depth at the station, in metres."""
    motion: Literal["displacement", "velocity", "acceleration"] | None = None
    """What the seismometer's samples already measure."""
    sensitivity_db: float | None = None
    """The hydrophone's sensitivity in dB re 1 V/µPa, as in -170."""
    sensitivity_curve: Path | None = None
    """A table of that sensitivity by frequency, instead."""
    full_scale_v: float | None = None
    """The recorder's full scale in volts, zero to peak: half of peak-to-peak."""
    preamp_gain_db: float | None = None
    """Any gain that the sensitivity leaves out."""

    def words(self) -> list[str]:
        """These options as they would be typed."""
        given = ((name, value) for name, value in vars(self).items() if value is not None)
        return [
            word
            for name, value in given
            for one in (value if isinstance(value, tuple) else [value])
            for word in (f"--{name.replace('_', '-')}", str(one))
        ]

    def keywords(self) -> Any:
        """These options as the keywords of `open_record` and `describe`."""
        keywords = dict(vars(self))
        keywords["azimuth_deg"] = keywords.pop("azimuth")
        keywords["depth_m"] = keywords.pop("depth")
        return keywords

    def open(self, inputs: tuple[str, ...]) -> "Record":
        from ...analysis import open_record

        return open_record(inputs, **self.keywords())


EVERYTHING = RecordOptions()


def check_plot(plot: Path | None, *, force: bool) -> None:
    """Refuse a bad --plot before any work. Matplotlib loads only if there is one."""
    if plot:
        from ...scenes.figures import check_figure

        check_figure(plot, force=force)
