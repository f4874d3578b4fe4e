"""How a station's samples relate to pressure and ground velocity."""

import cmath
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...base import iso, listing, warn
from ..fragments import ChannelId, Header
from ..spans import Span
from .axes import Axis, resolve_axes
from .calibration import stated_response
from .inventory import azimuth_is_unknown, header_of, look_up
from .response import Response, inverses, tabulate
from .roles import Role
from .site import DERIVATIVES, Hydrophone, Site

if TYPE_CHECKING:
    from obspy import Inventory

SEA_LEVEL_MARGIN_M = 11  # also passes over SAC elevations written in kilometres


@dataclass(frozen=True)
class Sensor:
    channel: ChannelId
    sign: int
    axis: Axis | None
    response: Response | None
    quantity: str
    """What the samples measure once the response, if any, is removed."""
    trim: complex = 1
    """A further factor at every positive frequency, for an error of phase or gain."""


@dataclass(frozen=True)
class Sensors:
    channels: Mapping[str, Sensor]
    oriented: bool
    """Whether north is known. If not, bearings are relative to horizontal 1."""
    under_water: bool
    hydrophone: Hydrophone = field(default_factory=Hydrophone)
    """What has been corrected in the hydrophone, and any doubt of it."""

    def mended(self, error: Hydrophone) -> "Sensors":
        """With the hydrophone's error undone."""
        if "p" not in self.channels or not error.stated():
            return self
        sensor, phase_deg = self.channels["p"], (error.phase_deg or 0) % 360
        if phase_deg == 180:  # a sign needs no filter
            sensor, phase_deg = replace(sensor, sign=-sensor.sign), 0
        trim = cmath.rect(10 ** (-(error.gain_db or 0) / 20), -math.radians(phase_deg))
        channels = {**self.channels, "p": replace(sensor, trim=trim)}
        return replace(self, channels=channels, hydrophone=error)

    def calibrated(self, role: str) -> bool:
        return role in self.channels and self.channels[role].response is not None

    def to_ground(self) -> np.ndarray:
        """The matrix from the channels to pressure, north, east and up."""
        matrix = np.zeros((4, len(self.channels)))
        sensors = list(self.channels.values())
        moving = [n for n, sensor in enumerate(sensors) if sensor.axis]
        if moving:
            axes = [sensor.axis.vector() for sensor in sensors if sensor.axis]
            matrix[1:, moving] = np.round(np.linalg.pinv(np.array(axes)), 12)
        if "p" in self.channels:
            matrix[0, 0] = 1
        return matrix * [sensor.sign for sensor in sensors]

    @property
    def need_filtering(self) -> bool:
        return any(
            sensor.response
            or sensor.trim != 1
            or sensor.quantity in ("displacement", "acceleration")
            for sensor in self.channels.values()
        )

    def corrections(self, frequency_hz: np.ndarray, band_hz: tuple[float, float]) -> np.ndarray:
        """The filter that turns each channel into pressure or velocity, shape (channels, f)."""
        filters = {role: np.ones(len(frequency_hz), complex) for role in self.channels}
        for group in (("p",), ("z", "h1", "h2")):
            known = {r: s.response for r, s in self.channels.items() if r in group and s.response}
            filters |= zip(
                known, inverses(list(known.values()), frequency_hz, band_hz), strict=True
            )
        derivative = 2j * np.pi * np.maximum(frequency_hz, max(band_hz[0] / 4, 1e-9))
        for role, sensor in self.channels.items():
            filters[role] = filters[role] * derivative ** (1 - DERIVATIVES.get(sensor.quantity, 1))
            filters[role] *= sensor.trim
        return np.array(list(filters.values()))

    def as_json(self) -> dict[str, Any]:
        return {
            role: {
                "channel": str(sensor.channel),
                "sign": sensor.sign,
                **(sensor.axis._asdict() if sensor.axis else {}),
                "quantity": sensor.quantity,
                "response_removed": sensor.response is not None,
                **({"error": error} if role == "p" and (error := self.hydrophone.stated()) else {}),
            }
            for role, sensor in self.channels.items()
        }


def describe_sensors(
    roles: Mapping[str, Role],
    headers: Mapping[str, Header],
    site: Site,
    inventory: "Inventory | None",
    *,
    span: Span,
    rate_hz: float,
    had_hydrophone: bool,
) -> tuple[Site, Sensors]:
    """The sensors, and the site filled in from the inventory and the headers."""
    entries = {}
    if inventory is not None:
        found = {name: look_up(inventory, role.channel, span) for name, role in roles.items()}
        entries = {name: entry for name, entry in found.items() if entry is not None}
        if absent := [str(roles[name].channel) for name in roles if name not in entries]:
            warn(f"{site.inventory or 'The inventory'} has no {listing(absent)} at {iso(span[0])}.")
    headers = {
        name: _laid_over(header, header_of(entries[name])) if name in entries else header
        for name, header in headers.items()
    }
    levels = (entry.water_level for entry in entries.values())
    site = _filled_in(
        site, list(headers.values()), next((m for m in levels if m is not None), None)
    )
    unknown = any(azimuth_is_unknown(entries[name]) for name in ("h1", "h2") if name in entries)
    axes, oriented = resolve_axes(roles, headers, site, north_unknown=unknown)
    responses = _responses(roles, entries, site, rate_hz)
    motion = site.motion or _recorded_motion(roles, headers, responses)
    sensors = {}
    for name, role in roles.items():
        response = responses.get(name)
        quantity = response.quantity if response else "pressure" if name == "p" else motion
        sign = _sign(name, role, headers[name])
        sensors[name] = Sensor(role.channel, sign, axes.get(name), response, quantity)
    if oriented:
        site = replace(site, azimuth_deg=axes["h1"].azimuth_deg)
    if site.environment or site.depth_m is not None:
        under_water = site.environment == "ocean" if site.environment else bool(site.depth_m)
    else:
        under_water = had_hydrophone
    error = site.hydrophone or Hydrophone()
    if error.doubt and "p" in roles:
        warn(doubt_notice(roles["p"].channel.label, error.doubt))
    return site, Sensors(sensors, oriented, under_water).mended(error)


def doubt_notice(label: str, why: str) -> str:
    return f"Bearings from the hydrophone {label} are ambiguous, and may be 180° off: {why}."


def _laid_over(under: Header, over: Header) -> Header:
    values = ((one.name, getattr(over, one.name)) for one in fields(over))
    return replace(under, **{name: value for name, value in values if value is not None})


def _responses(
    roles: Mapping[str, Role], entries: Mapping[str, Any], site: Site, rate_hz: float
) -> dict[str, Response]:
    calibration = _calibration(roles, site)
    responses = dict(calibration)
    for name in [name for name in entries if name not in calibration]:
        entry, label = entries[name], roles[name].channel.label
        response = tabulate(entry.response, float(entry.sample_rate or rate_hz), label)
        if response and (response.quantity == "pressure") == (name == "p"):
            responses[name] = response
    moving = {name for name in roles if name != "p"}
    stated = {responses[name].quantity for name in moving & responses.keys()}
    if site.motion and stated - {site.motion}:
        warn(
            f"The samples are {site.motion} and the inventory's sensor records {listing(stated)}, "
            "so they are taken as already corrected: no response is removed."
        )
        return calibration
    if not moving <= responses.keys():  # components in unlike units would bend every direction
        responses = {name: response for name, response in responses.items() if name == "p"}
    if raw := [roles[name].channel.label for name in roles if name not in responses]:
        units = "the units of the files" if site.motion else "counts"
        caveat = ", and pressure may be out of phase with motion" if moving and "p" in roles else ""
        see = "--inventory" if moving else "--inventory, or --sensitivity-db"
        raw = [f"channel {label}" if label.isdigit() else label for label in raw]
        warn(f"No response for {listing(raw)}: working in {units}{caveat}. See {see}.")
    listed = {name: found for name, found in responses.items() if name not in calibration}
    if flat := [roles[n].channel.label for n, found in listed.items() if not found.has_phase]:
        warn(f"Only the sensitivity of {listing(flat)} is known; the response is taken as flat.")
    return responses


def _calibration(roles: Mapping[str, Role], site: Site) -> dict[str, Response]:
    if not (response := stated_response(site)):
        return {}
    if "p" not in roles:
        warn("There is no hydrophone, so its calibration is not used. See --channels.")
        return {}
    channel = roles["p"].channel
    if not channel.code.isdigit():
        warn(
            f"{channel.label} is no track of an audio file, so it has no full scale: "
            f"{site.full_scale_v:g} V is taken as one count. Give --full-scale-v in volts a count."
        )
    return {"p": response}


def _recorded_motion(
    roles: Mapping[str, Role], headers: Mapping[str, Header], responses: Mapping[str, Response]
) -> str:
    for name in ("z", "h1", "h2"):
        if name in roles and name not in responses:
            code = roles[name].channel.code
            accelerometer = len(code) == 3 and code[1] == "N"
            motion = headers[name].motion or ("acceleration" if accelerometer else "velocity")
            if motion != "velocity":
                warn(f"{code} is taken as {motion}, by its header. If it is not, give --motion.")
            return motion
    return "velocity"


def _sign(name: str, role: Role, header: Header) -> int:
    downward = (header.dip_deg or 0) > 45
    if role.flipped and downward:
        warn(f"The metadata already invert {role.channel.label}; its minus flips it back.")
    return (-1 if role.flipped else 1) * (-1 if name == "p" and downward else 1)


def _filled_in(site: Site, headers: list[Header], water_level_m: float | None) -> Site:
    placed = next((h for h in headers if h.latitude is not None and abs(h.latitude) <= 90), None)
    if site.latitude is None and placed and abs(placed.longitude or 0) <= 180:
        site = replace(site, latitude=placed.latitude, longitude=placed.longitude)
    elevation = next((h.elevation_m for h in headers if h.elevation_m is not None), None)
    if site.depth_m is None and elevation is not None:
        depth = float(water_level_m or 0) - elevation
        margin = SEA_LEVEL_MARGIN_M if water_level_m is None else 0
        if margin < abs(depth) <= 11_000:
            site = replace(site, depth_m=max(depth, 0.0))
    return site
