"""An instrument's response, and its inverse held back outside the sensor's band."""

import copy
import math
import os
import pickle
import sys
import warnings
from collections.abc import Generator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from typing import Any

import numpy as np

from ...base import AmbiseisError, code_version, digest, keep, recall, warn
from ...signal import raised_cosine
from .units import MOTIONS, Unit, parse_unit

FLOOR = 0.03
"""Where a sensor gives less than this share of its best, it is faded out, not boosted."""

TOLERANCE = 0.05
"""By how much the stages may differ from the overall sensitivity, as in evalresp."""

SI_NAMES = {"pressure": "PA", "displacement": "M", "velocity": "M/S", "acceleration": "M/S**2"}


@dataclass(frozen=True, eq=False)
class Response:
    """Counts per SI unit of `quantity`, tabulated up to the Nyquist frequency."""

    quantity: str
    frequency_hz: np.ndarray
    log_gain: np.ndarray
    phase: np.ndarray
    has_phase: bool
    """False where only a sensitivity is known."""
    bounded: bool = False
    """True of a calibration, which is level beyond its ends and so can be undone in full."""

    def __call__(self, frequency_hz: np.ndarray) -> np.ndarray:
        return np.exp(self._at(frequency_hz, self.log_gain + 1j * self.phase))

    def gain(self, frequency_hz: np.ndarray) -> np.ndarray:
        """The amplitude, in units in which the sensor is flat."""
        # A velocity sensor described in metres rises with frequency, yet is flat all the same.
        slope = np.maximum(frequency_hz, 1e-12) if self.quantity == "displacement" else 1.0
        return np.exp(self._at(frequency_hz, self.log_gain)) / slope

    def _at(self, frequency_hz: np.ndarray, values: np.ndarray) -> np.ndarray:
        at = np.log(np.maximum(frequency_hz, self.frequency_hz[0]))
        return np.interp(at, np.log(self.frequency_hz), values)

    def same_as(self, other: "Response") -> bool:
        return all(np.array_equal(value, vars(other)[key]) for key, value in vars(self).items())


def tabulate(response: Any, rate_hz: float, label: str = "a channel") -> Response | None:
    """An ObsPy response as a table, or None if it is empty or not of motion or pressure."""
    if response is None:
        return None
    overall, stages = response.instrument_sensitivity, response.response_stages
    whole = overall.input_units if overall else None
    first = (stages[0].input_units if stages else None) or whole
    unit = _unit(first, label)
    # Dense toward zero for the sensor's corners, and evenly for the digitizer's delay.
    hz = rate_hz / 2 * np.union1d(np.geomspace(1e-8, 1, 3000), np.linspace(1e-3, 1, 2000))
    if unit and stages and (values := _remembered(_relabelled(response, unit), hz)) is not None:
        table = _table(unit, hz, values, has_phase=True)
        if overall and overall.value:
            _compare(table, response, unit, _unit(whole, label) or unit, label)
        return table
    if overall and overall.value and (unit := _unit(whole, label) or unit):
        return _table(unit, hz, np.full(len(hz), overall.value, complex), has_phase=False)
    if first and not unit:
        warn(f"The response of {label} is to {first}, not to motion or pressure, and is not used.")
    return None


def inverses(
    responses: Sequence[Response], frequency_hz: np.ndarray, band_hz: tuple[float, float]
) -> list[np.ndarray]:
    """Filters that undo the responses of one sensor's components.

    They fade out together where any component is deaf, so direction is kept there too.
    """
    # A sensor's components are usually described alike.
    firsts = [next((one for one in responses if one.same_as(own)), own) for own in responses]
    values = {response: response(frequency_hz) for response in dict.fromkeys(firsts)}
    fade = np.ones(len(frequency_hz))
    for response in (one for one in values if not one.bounded):
        share = response.gain(frequency_hz) / response.gain(np.geomspace(*band_hz, 200)).max()
        # Past the anti-alias corner there is only aliased sound to bring back.
        top = (frequency_hz / response.frequency_hz[-1] - 0.5) / 0.3
        floor = FLOOR + 0.4 * raised_cosine(top)
        share, floor = (share**2) ** 2, (floor**2) ** 2
        fade = np.minimum(fade, share * (1 + floor) / (share + floor))
    return [fade / values[response] for response in firsts]


def _unit(name: str | None, label: str) -> Unit | None:
    try:
        return parse_unit(name)
    except AmbiseisError as error:
        raise AmbiseisError(
            f"In the response of {label}, {error}. Write it in the inventory as in nm/s, m/s**2 "
            "or hPa, or leave the channel out with --channels."
        ) from None


def _table(unit: Unit, hz: np.ndarray, values: np.ndarray, *, has_phase: bool) -> Response:
    gain = np.maximum(np.abs(values), 1e-30 * np.abs(values).max()) / unit.si
    return Response(unit.quantity, hz, np.log(gain), np.unwrap(np.angle(values)), has_phase)


def _relabelled(response: Any, unit: Unit) -> Any:
    """A copy that claims to be in SI, since ObsPy rescales some spellings and not others."""
    response = copy.copy(response)
    stages = response.response_stages = [copy.copy(stage) for stage in response.response_stages]
    spelt, stages[0].input_units = stages[0].input_units, SI_NAMES[unit.quantity]
    for stage in stages if spelt else ():
        for end in ("input_units", "output_units"):
            if getattr(stage, end) == spelt:
                setattr(stage, end, SI_NAMES[unit.quantity])
    return response


def _compare(table: Response, response: Any, unit: Unit, whole: Unit, label: str) -> None:
    """Warn if the stages do not give the overall sensitivity."""
    overall = response.instrument_sensitivity
    hz, stated = float(overall.frequency or 0), overall.value / whole.si
    product = math.prod(stage.stage_gain or 1 for stage in response.response_stages) / unit.si
    # Decimated channels often keep a frequency that their last filter no longer passes.
    passed = 0 < hz < 0.7 * table.frequency_hz[-1]
    found = math.copysign(abs(table(np.array([hz]))[0]), product) if passed else product
    if hz and {unit.quantity, whole.quantity} <= set(MOTIONS):
        found *= (2 * math.pi * hz) ** (
            MOTIONS.index(unit.quantity) - MOTIONS.index(whole.quantity)
        )
    if (unit.quantity == "pressure") != (whole.quantity == "pressure"):
        how = f"take {unit.quantity}, but its sensitivity is to {whole.quantity}"
    elif abs(found / stated - 1) > TOLERANCE:
        how = f"give {found / stated:.3g} times its stated sensitivity of {overall.value:.4g}"
    else:
        return
    warn(f"The response stages of {label} {how}. The stages are used; check which is right.")


def _remembered(response: Any, frequency_hz: np.ndarray) -> np.ndarray | None:
    """`_evaluate` through the cache, since ObsPy imports much before it evaluates."""
    from obspy import __version__

    asked = pickle.dumps((response, frequency_hz))  # only to be hashed
    key = digest(asked, __version__, code_version("records/metadata"))
    if kept := recall("responses", key):
        return np.frombuffer(kept, "<c16")
    values = _evaluate(response, frequency_hz)
    if values is not None:
        keep("responses", key, values.astype("<c16").tobytes())
    return values


def _evaluate(response: Any, frequency_hz: np.ndarray) -> np.ndarray | None:
    _defer_obspy_signal()
    try:
        with warnings.catch_warnings(action="ignore"), _without_c_chatter():
            values = response.get_evalresp_response_for_frequencies(frequency_hz, output="DEF")
    except Exception:  # evalresp's failures have no common type
        return None
    return values if np.isfinite(values).all() and values.any() else None


def _defer_obspy_signal() -> None:
    """Put off that package's own code until one of its names is asked for.

    It imports Matplotlib and most of SciPy, for a second, and evalresp within it needs neither.
    """
    if "obspy.signal" in sys.modules or not (spec := find_spec("obspy.signal")):
        return
    package = module_from_spec(spec)

    def load(name: str) -> Any:
        if name.startswith("__") or not spec.loader:
            raise AttributeError(name)
        if find_spec(inner := f"{spec.name}.{name}"):  # its modules ask it for one another
            return import_module(inner)
        del vars(package)["__getattr__"]
        spec.loader.exec_module(package)
        return getattr(package, name)

    vars(package)["__getattr__"] = load
    sys.modules["obspy"].__dict__["signal"] = sys.modules.setdefault(spec.name, package)


@contextmanager
def _without_c_chatter() -> Generator[None]:
    """evalresp prints remarks on its own arithmetic straight to the error stream."""
    sys.stderr.flush()
    saved, sink = os.dup(2), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
        os.close(sink)
