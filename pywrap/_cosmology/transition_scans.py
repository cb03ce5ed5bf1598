"""Transitions over a grid of parameters."""

import math
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._description.protocol import Describes
from .._profile import Profile
from .._rate.nucleation import DETERMINANT, ESTIMATE, Request
from .._scan import fingerprints
from .._scan.fingerprints import Region
from .._scan.grid import Point, axis, first_axes
from .._scan.jobs import AGREEMENT, SAVED_DIGITS, Job, Solved
from .._scan.layout import TRANSITIONS
from .._scan.session import Progress, carry_out
from .._scan.store import Scan
from .._vacua.phase_diagram import checked_range
from .expansion import checked_g_star, checked_velocity
from .transition import quiet_transition

UNITS = {
    "wall_velocity": "c",
    "critical_temperature": "GeV",
    "nucleation_temperature": "GeV",
    "percolation_temperature": "GeV",
    "percolation_temperature_error": "GeV",
    "completion_temperature": "GeV",
    "reheating_temperature": "GeV",
    "alpha": "1",
    "beta_over_H": "1",
    "beta_over_H_error": "1",
    "R_star_H": "1",
    "g_star": "1",
    "later_steps": "1",
}

PROBES = 8  # temperatures between nucleation and completion at which a model's fingerprint is taken
WIDE_RANGE = 1e-3, 1e6  # GeV: where it is taken if no transition was found
AGREEMENT_WITHOUT_ERROR = 1e-4  # relative, for the results that have no error of their own


def scan_transitions(
    model: Describes,
    wall_velocity: ArrayLike,
    *,
    parameters: Mapping[str, ArrayLike] | None = None,
    prefactor: str | Sequence[str] = DETERMINANT,
    g_star: float | None = None,
    profile: str | Sequence[str] | None = None,
    width: float | None = None,
    tolerance: float | None = None,
    temperature_range: tuple[float, float] | None = None,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Scan:
    """The `transition` at every combination of `prefactor`, `profile`, `parameters` and `wall_velocity`.

    Each row has the temperatures, and the inputs of PTtools and PTPlot: `alpha`, `beta_over_H`, `R_star_H`,
    `reheating_temperature` and `g_star`. It is that of the first first-order step that completes, and
    `later_steps` counts those that are open after it. A point with no such step is recorded with the reason.

    Args:
        model: A thermal model in three dimensions, in GeV.
        wall_velocity: As a fraction of c: a number, or a list.
        parameters: The values of each of the model's parameters that is to vary.
        prefactor: "determinant", "estimate", or a list of both, so that one table shows the difference.
        g_star: The radiation's degrees of freedom, with the default of `transition`.
        profile: "self-consistent", "classical" or a list of both; by default the model's own.
        width: The smoothing w of the self-consistent equation.
        tolerance: The absolute error wanted in each ln(rate).
        temperature_range: Where to look for the transition, as in `phases`.
        output: A folder, in which each point is saved as it finishes. The same call then resumes the
            scan, and `load_scan` reads it.
        overwrite: Whether to replace the folder's scan instead.
        executor: Where the points run: threads, processes or a cluster. By default on this machine's cores.
        workers: How many points run at a time; by default as many as this machine has cores.
        progress: Is called with the number of points done and their total.
    """
    axes = first_axes(model, profile, prefactor, parameters, smoothed=bool(width))
    axes["wall_velocities"] = [checked_velocity(each) for each in axis("the wall velocity", wall_velocity)]
    request, bracket = Request(width=width, tolerance=tolerance), checked_range(temperature_range)
    options: dict[str, Any] = {
        "g_star": None if g_star is None else checked_g_star(g_star),
        "width": request.width,
        "tolerance": request.tolerance,
        "temperature_range": None if bracket is None else list(bracket),
    }
    job = _TransitionJob(model=model, saved=output is not None, **options)
    return carry_out(job, axes | options, output, overwrite, executor, workers, progress)


@dataclass(eq=False, kw_only=True)
class _TransitionJob(Job):
    kind = TRANSITIONS
    units = UNITS

    g_star: float | None
    width: float | None
    tolerance: float | None
    temperature_range: list[float] | None

    def coordinates(self, point: Point) -> dict[str, float | None]:
        return {"wall_velocity": point["along"]}

    def solve(self, point: Point, start: Profile | None) -> Solved:
        assert point["along"] is not None
        found = quiet_transition(
            self.model_at(point),
            point["along"],
            g_star=self.g_star,
            prefactor=point["prefactor"],
            profile=point["profile"],
            width=None if point["prefactor"] == ESTIMATE else self.width,
            tolerance=self.tolerance,
            temperature_range=self.temperature_range,
        )
        values = {name: getattr(found, name) for name in UNITS if name != "later_steps"}
        values["later_steps"] = len(found.later_critical_temperatures)
        region = self.region(point, values)
        if found.false_vacuum is not None and found.true_vacuum is not None:
            vacua = np.reshape([found.false_vacuum, found.true_vacuum], (2, -1))
            region = Region(region.temperatures, *fingerprints.box(vacua))
        return Solved(values, found.warnings, region)

    def region(self, point: Point, values: Mapping[str, Any]) -> Region:
        stages = (
            values.get(f"{stage}_temperature") for stage in ("completion", "percolation", "nucleation", "critical")
        )
        known = [temperature for temperature in stages if temperature is not None and math.isfinite(temperature)]
        if not known:
            low, high = self.temperature_range or WIDE_RANGE
            return Region(np.geomspace(max(low, high * WIDE_RANGE[0] / WIDE_RANGE[1]), high, 2 * PROBES).tolist())
        *forming, hottest = known
        return Region([*np.linspace(min(forming), max(forming), PROBES).tolist(), hottest])

    def margins(self, stored: Mapping[str, float], fresh: Mapping[str, float]) -> dict[str, float]:
        margins = {
            name: AGREEMENT * (stored[f"{name}_error"] + fresh[f"{name}_error"]) + SAVED_DIGITS * abs(fresh[name])
            for name in ("percolation_temperature", "beta_over_H")
        }
        # In a supercooled transition alpha goes as 1/T⁴.
        relative = AGREEMENT_WITHOUT_ERROR + 4 * margins["percolation_temperature"] / fresh["percolation_temperature"]
        return margins | {name: relative * abs(fresh[name]) for name in ("critical_temperature", "alpha", "g_star")}
