"""Transitions over a grid of parameters."""

import math
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import integer
from .._description.protocol import Describes
from .._errors import LoopbounceError
from .._messages.cosmology import DOES_NOT_COMPLETE, NO_TRANSITION
from .._plasma.wall_velocity import EQUILIBRIUM
from .._rate.request import DETERMINANT, ESTIMATE, Request
from .._scan import fingerprints
from .._scan.fingerprints import Region
from .._scan.grid import Point, axis, first_axes, unless_default
from .._scan.jobs import AGREEMENT, ESTIMATE_SUFFIX, SAVED_DIGITS, Job, PointResult, vacuum_cell
from .._scan.layout import EVERY_STEP, TRANSITIONS
from .._scan.resume import begun_profiles
from .._scan.session import Progress, run_job
from .._scan.store import Scan
from .._vacua.phase_diagram import checked_range
from .expansion import checked_velocity
from .onset import OnsetGuess
from .options import HistoryOptions, checked_step
from .radiation import GStar, RadiationOptions
from .steps import ESTIMATED, UNCERTAIN, all_steps, chosen_step
from .templates import quiet_template
from .transition import Transition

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
    "step": "1",
    "alpha_sound": "1",
    "loop_ratio": "1",
    "false_vacuum": "GeV",
    "true_vacuum": "GeV",
}
SPECTRUM_UNITS = {"peak_frequency": "Hz", "peak_omega": "1", "signal_to_noise": "1", "pta_signal_to_noise": "1"}

PROBES = 8  # temperatures between nucleation and completion at which a model's fingerprint is taken
WIDE_RANGE = 1e-3, 1e6  # GeV: where it is taken if no transition was found
AGREEMENT_WITHOUT_ERROR = 1e-4  # relative, for the results that have no error of their own


def scan_transitions(
    model: Describes,
    wall_velocity: ArrayLike | str,
    *,
    parameters: Mapping[str, ArrayLike] | None = None,
    prefactor: str | Sequence[str] = DETERMINANT,
    g_star: GStar | None = None,
    profile: str | Sequence[str] | None = None,
    width: float | None = None,
    tolerance: float | None = None,
    temperature_range: tuple[float, float] | None = None,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    executor: Executor | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    loops: int = 1,
    step: str | int | None = None,
    uncertainty: bool = False,
    spectrum: bool = False,
    temperature_ratio: float | None = None,
    g_hidden: GStar | None = None,
) -> Scan:
    """The `transition` at every combination of `prefactor`, `profile`, `parameters` and `wall_velocity`.

    Each row has the temperatures, and the inputs of PTtools and PTPlot: `alpha`, `beta_over_H`, `R_star_H`,
    `reheating_temperature` and `g_star`. It is that of the first first-order step that completes, and
    `later_steps` counts those that are open after it. A point with no such step is recorded with the reason and
    its `code`. Where that is "loop_expansion_fails", the columns that end in `_estimate` hold the usual estimate.

    Args:
        model: A thermal model in three dimensions, in GeV.
        wall_velocity: As a fraction of c: a number, or a list; or "equilibrium".
        parameters: The values of each of the model's parameters that is to vary.
        prefactor: "determinant", "estimate", or a list of both, so that one table shows the difference.
        g_star: The radiation's degrees of freedom, with the default of `transition`.
        profile: "dressed", "classical", "self-consistent" or a list of them; by default the model's own.
        width: The smoothing w of the self-consistent equation.
        tolerance: The absolute error wanted in each ln(rate).
        temperature_range: Where to look for the transition, as in `phases`.
        output: A folder, in which each point is saved as it finishes. The same call then resumes the
            scan, and `load_scan` reads it.
        overwrite: Whether to replace the folder's scan instead.
        executor: Where the points run: threads, processes or a cluster. By default on this machine's cores.
        workers: How many points run at a time; by default as many as this machine has cores.
        progress: Is called with the number of points done and their total.
        loops: 1, or 2 for the next order too. The usual estimate has none.
        step: As in `transition`; or "all" for a row for each step that completes.
        uncertainty: Whether to give each result's uncertainty, in a column whose name ends in `_uncertainty`.
        spectrum: Whether to give the peak of `gw_template`, and its signal-to-noise ratios.
        temperature_ratio: As in `transition`.
        g_hidden: Likewise.
    """
    axes = first_axes(model, profile, prefactor, parameters, bool(width), begun_profiles(output, overwrite))
    if isinstance(wall_velocity, str):
        checked_velocity(wall_velocity)
        axes["wall_velocities"] = None
    else:
        axes["wall_velocities"] = [checked_velocity(each) for each in axis("the wall velocity", wall_velocity)]
    request, bracket = Request(width=width, tolerance=tolerance), checked_range(temperature_range)
    options: dict[str, Any] = {
        "g_star": RadiationOptions(g_star, temperature_ratio, g_hidden).g_star,
        "width": request.width,
        "tolerance": request.tolerance,
        "temperature_range": None if bracket is None else list(bracket),
        **unless_default(
            loops=(integer("loops", loops, 1, 2), 1),
            step=(step if step == EVERY_STEP else checked_step(step), None),
            uncertainty=(bool(uncertainty), False),
            spectrum=(bool(spectrum), False),
            temperature_ratio=(temperature_ratio, None),
            g_hidden=(g_hidden, None),
        ),
    }
    job = _TransitionJob(model=model, saved=output is not None, **options)
    # A function is known by its values, which the fingerprints hold.
    stated = {name: "function" if callable(value) else value for name, value in options.items()}
    return run_job(job, axes | stated, output, overwrite, executor, workers, progress)


@dataclass(eq=False, kw_only=True)
class _TransitionJob(Job):
    kind = TRANSITIONS
    verdicts = NO_TRANSITION, DOES_NOT_COMPLETE

    g_star: GStar | None
    width: float | None
    tolerance: float | None
    temperature_range: tuple[float, float] | None
    loops: int = 1
    step: str | int | None = None
    uncertainty: bool = False
    spectrum: bool = False
    temperature_ratio: float | None = None
    g_hidden: GStar | None = None

    @property
    def units(self) -> Mapping[str, str]:
        estimates = {name + ESTIMATE_SUFFIX: UNITS[name] for name in ESTIMATED}
        uncertainties = {f"{name}_uncertainty": UNITS[name] for name in UNCERTAIN if self.uncertainty}
        return UNITS | estimates | uncertainties | (SPECTRUM_UNITS if self.spectrum else {})

    def coordinates(self, point: Point) -> dict[str, float | None]:
        return {} if point["along"] is None else {"wall_velocity": point["along"]}

    def solve(self, point: Point, start: OnsetGuess | None) -> PointResult:
        is_estimate = point["prefactor"] == ESTIMATE
        options = HistoryOptions.of(
            self.model_at(point),
            point["along"] or EQUILIBRIUM,
            RadiationOptions(self.g_star, self.temperature_ratio, self.g_hidden),
            prefactor=point["prefactor"],
            profile=point["profile"],
            width=None if is_estimate else self.width,
            tolerance=self.tolerance,
            temperature_range=self.temperature_range,
            loops=1 if is_estimate else self.loops,
        )
        options, uncertainty = replace(options, start=start), self.uncertainty and not is_estimate
        found = (
            all_steps(options, uncertainty)
            if self.step == EVERY_STEP
            else [chosen_step(options, self.step, uncertainty)]
        )
        first, *later = (self._row(point, each) for each in found)
        guess = found[0].rate._step and found[0].rate._step.guess
        return first._replace(later=later, start=guess.after(start) if guess else None)

    def _row(self, point: Point, found: Transition) -> PointResult:
        values, warnings = {name: getattr(found, name) for name in UNITS if name != "later_steps"}, found.warnings
        values |= {name: vacuum_cell(values[name]) for name in ("false_vacuum", "true_vacuum")}
        values |= {f"{name}_uncertainty": value for name, value in (found.uncertainty or {}).items()}
        values["later_steps"] = len(found.later_critical_temperatures)
        if self.spectrum:
            try:
                waves = quiet_template(found, None)
            except LoopbounceError as error:
                warnings += (error.message.at("there is no spectrum"),)
            else:
                values, warnings = (
                    values | {name: getattr(waves, name) for name in SPECTRUM_UNITS},
                    warnings + waves.warnings,
                )
        region = self.region(point, values)
        if found.false_vacuum is not None and found.true_vacuum is not None:
            vacua = np.reshape([found.false_vacuum, found.true_vacuum], (2, -1))
            region = Region(region.temperatures, *fingerprints.box(vacua))
        return PointResult(values, warnings, region)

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
