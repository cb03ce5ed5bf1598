"""Rates over a grid of temperatures and parameters."""

import math
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from .._checks import choice, integer, number, tolerance_or_none
from .._description.protocol import CLASSICAL, SELF_CONSISTENT, Describes
from .._errors import InputError
from .._messages import scans as messages
from .._profile import Profile
from .._rate import uncertainties
from .._rate.nucleation import rate
from .._rate.request import DETERMINANT, ESTIMATE, MAX_WIDTH, Request
from .._rate.self_consistent.bubble import METHODS
from . import fingerprints
from .fingerprints import Region
from .grid import Point, axis, first_axes, unless_default
from .jobs import AGREEMENT, SAVED_DIGITS, Job, PointResult, vacuum_cell
from .layout import RATE_UNITS, RATES
from .resume import begun_profiles
from .session import Progress, run_job
from .store import Scan

SLOPE_PROBE = 1e-4  # of the temperature: a slope depends on the model this near its point too
SLOPE_AGREEMENT = 1e-2  # a slope has no error of its own; it is good to far better than this


def scan(
    model: Describes,
    temperatures: ArrayLike | None = None,
    *,
    fractions: ArrayLike | None = None,
    parameters: Mapping[str, ArrayLike] | None = None,
    profile: str | Sequence[str] | None = None,
    prefactor: str | Sequence[str] = DETERMINANT,
    width: float | None = None,
    tolerance: float | None = None,
    method: str = METHODS[0],
    slope: bool = True,
    width_spread: bool = False,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    save_profiles: bool = False,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    loops: int = 1,
    uncertainty: bool = False,
) -> Scan:
    """The rate at every combination of `prefactor`, `profile`, `parameters` and `temperatures`.

    A point that fails is recorded with its reason, and one with warnings has them in its message.

    Args:
        model: Any model that has a rate.
        temperatures: None for vacuum decay.
        fractions: In place of temperatures, fractions of each point's own window, for a model that
            knows its window, as the electroweak one does.
        parameters: The values of each of the model's parameters that is to vary.
        profile: "dressed", "self-consistent", "classical" or a list of them. By default the model's own; but a
            scan that was begun on the classical bounce resumes on it.
        prefactor: "determinant", "estimate" or a list of both. The usual estimate is always made on the
            classical bounce, with no width.
        width: The smoothing w of the self-consistent equation.
        tolerance: The absolute error wanted in `ln_rate`.
        method: "quasi-newton" or "relaxation": the iteration for a self-consistent bubble.
        slope: Whether to give d ln_rate/dT too.
        width_spread: Whether to solve at half and at double the width too.
        output: A folder, in which each point is saved as it finishes. The same call then resumes the
            scan; one with other settings, or whose model gives other rates there, is refused.
        overwrite: Whether to replace the folder's scan instead.
        save_profiles: Whether to save each point's profile too.
        executor: Where the points run: threads, processes or a cluster. By default on this machine's cores.
        workers: How many points run at a time; by default as many as this machine has cores.
        progress: Is called with the number of points done and their total.
        loops: 1, or 2 for the next order too. The usual estimate has none.
        uncertainty: Whether to give the column `ln_rate_uncertainty`, an estimate of the orders that are left out.
    """
    axes = first_axes(
        model, profile, prefactor, parameters, bool(width or width_spread), begun_profiles(output, overwrite)
    )
    if temperatures is not None and fractions is not None:
        raise InputError(messages.TEMPERATURES_OR_FRACTIONS())
    if fractions is None:
        axes["temperatures"] = None if temperatures is None else axis("the temperatures", temperatures)
    elif model.window(CLASSICAL) is None:
        raise InputError(messages.FRACTIONS_NEED_WINDOW())
    else:
        axes["fractions"] = axis("the fractions", fractions)
    if save_profiles and output is None:
        raise InputError(messages.PROFILES_NEED_FOLDER())

    options: dict[str, Any] = {
        "width": None if width is None else number("the width", width, 0, MAX_WIDTH),
        "tolerance": tolerance_or_none(tolerance),
        "method": choice("method", method, METHODS),
        "slope": bool(slope),
        "width_spread": bool(width_spread),
        "save_profiles": bool(save_profiles),
        **unless_default(loops=(integer("loops", loops, 1, 2), 1), uncertainty=(bool(uncertainty), False)),
    }
    job = _RateJob(model=model, saved=output is not None, by_fractions=fractions is not None, **options)
    return run_job(job, axes | options, output, overwrite, executor, workers, progress)


@dataclass(eq=False, kw_only=True)
class _RateJob(Job):
    kind = RATES

    by_fractions: bool
    width: float | None
    tolerance: float | None
    method: str
    slope: bool
    width_spread: bool
    loops: int = 1
    uncertainty: bool = False

    @property
    def units(self) -> Mapping[str, str]:
        return RATE_UNITS | ({"ln_rate_uncertainty": "1"} if self.uncertainty else {})

    def coordinates(self, point: Point) -> dict[str, float | None]:
        return {"temperature": self._temperature(point)}

    def solve(self, point: Point, start: Profile | None) -> PointResult:
        model, temperature = self.model_at(point), self._temperature(point)
        found = rate(model, temperature, self._request(point, start))
        if self.uncertainty and point["prefactor"] != ESTIMATE:
            found = uncertainties.of_rate(model, self._request(point, None), found)
        values = {name: getattr(found, name) for name in RATE_UNITS if not name.startswith("spread")}
        values |= {name: vacuum_cell(values[name]) for name in ("false_vacuum", "true_vacuum")}
        values["spread_half"], values["spread_double"] = found.width_spread or (None, None)
        values["ln_rate_uncertainty"] = found.uncertainty and found.uncertainty["ln_rate"]
        temperatures = self._probed(temperature)
        region = fingerprints.around(found.profile, temperatures) if self.saved else Region(temperatures)
        return PointResult(values, found.warnings, region, found.profile, start=found.profile)

    def region(self, point: Point, values: Mapping[str, Any]) -> Region:
        temperature, centre = values.get("temperature"), values.get("phi_center", math.nan)
        temperatures = self._probed(None if temperature is None or math.isnan(temperature) else temperature)
        return (
            Region(temperatures, [min(centre, 0)], [max(centre, 0)]) if math.isfinite(centre) else Region(temperatures)
        )

    def margins(self, stored: Mapping[str, float], fresh: Mapping[str, float]) -> dict[str, float]:
        errors = stored["ln_rate_error"] + fresh["ln_rate_error"] + (self.tolerance or self.model.default_tolerance)
        error = AGREEMENT * errors + SAVED_DIGITS * abs(fresh["ln_rate"])
        slope_error = SLOPE_AGREEMENT * abs(fresh["slope"]) + error / (SLOPE_PROBE * fresh["temperature"])
        return {"temperature": SAVED_DIGITS * fresh["temperature"], "ln_rate": error, "slope": slope_error}

    def _temperature(self, point: Point) -> float | None:
        if not self.by_fractions or point["along"] is None:
            return point["along"]
        window = self.model_at(point).window(point["profile"])
        if window is None:
            raise InputError(messages.FRACTIONS_NEED_WINDOW())
        return window.low + point["along"] * (window.high - window.low)

    def _probed(self, temperature: float | None) -> list[float | None]:
        return [temperature, temperature * (1 - SLOPE_PROBE)] if self.slope and temperature else [temperature]

    def _request(self, point: Point, start: Profile | None) -> Request:
        slope = self.slope and point["along"] is not None
        if point["prefactor"] == ESTIMATE:
            return Request(CLASSICAL, tolerance=self.tolerance, start=start, slope=slope, prefactor=ESTIMATE)
        default_width = self.model.default_width if point["profile"] == SELF_CONSISTENT else 0.0
        smoothed = (default_width if self.width is None else self.width) > 0
        return Request(
            profile=point["profile"],
            width=self.width,
            tolerance=self.tolerance,
            method=self.method,
            start=start,
            slope=slope,
            width_spread=self.width_spread and smoothed,
            loops=self.loops,
        )
