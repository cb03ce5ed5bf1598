"""From a rate against temperature to the numbers of a transition, with their errors."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._engine.piecewise import gauss_points
from .._errors import InputError, NoSolutionError
from .expansion import CENTIMETRES, SECONDS, Universe
from .history import PERCOLATION, SHRINKING, History, integrate
from .interpolation import of_table
from .passages import NARROWEST
from .rate_curves import RateCurve
from .sampling import telling_notes, telling_range
from .smoothing import Function, smoothed

NEGLIGIBLE = 1e-3  # of I, or of the number of bubbles: what may lie outside the rate's range
LEAST_FINAL = 3  # the I at which 95% is converted: the rate must be known so far
SLOPE_STEP = 1e-2  # of the range from percolation to completion
UNSURE_RATE = 0.3  # in ln(rate), between the points of a table
UNSURE_SLOPE = 0.1  # of beta/H
INTEGRALS = 1e-7  # the relative error of I, at most, on the points of a history
NOISE_PROBES = 101
NOTHING = 1e-100  # an I below this may be that of a rate which was cut off against underflow


class _Slope(NamedTuple):
    """beta/H, and the errors at percolation."""

    value: float
    error: float
    temperature_error: float


def follow(curve: RateCurve, velocity: float, g_star: float) -> dict[str, Any]:
    """The fields of a `Transition`."""
    energy = curve._free_energy
    if energy is not None and not np.isfinite(energy(np.linspace(curve.low, curve.high, 99))).all():
        raise InputError("the free energy is NaN or infinite within the rate's range")
    universe = Universe(g_star, energy)
    history = integrate(curve, curve.low, curve.high, universe, velocity)
    percolation, end = _milestones(curve, history)
    t, at = history.temperature, history.at
    nucleation = history.reaching(history.per_horizon, 1.0)
    remarks = tuple(_remarks(curve, history, end))
    notes = telling_notes(curve._notes, history) + remarks
    if not _is_closed(curve) and history.missing[1] > 1e-2:
        nucleation = None
        notes += (f"the nucleation temperature needs the rate above T = {curve.high:.7g}",)

    step = min(SLOPE_STEP * (percolation - end), curve.high - percolation)
    slope = _slope(curve, history, percolation, step)
    if slope.error > UNSURE_SLOPE * max(abs(slope.value), at(history.growth, percolation)) and not remarks:
        notes += (f"the rate is too noisy or too coarse for its slope: beta/H is unsure by {slope.error:.2g}",)
    alpha = None
    if energy is not None:
        hotter, colder = energy(np.array([percolation + step, percolation - step]))
        trace = (hotter + colder) / 2 - percolation / 4 * (hotter - colder) / (2 * step)
        alpha = float(trace / universe.radiation(np.array(percolation)))

    ages = history.over_chi(history.number)
    time = (history.time + _time_before(curve, universe, float(t[0]))) * SECONDS
    separation = at(history.number, percolation) ** (-1 / 3) / percolation
    return {
        "wall_velocity": velocity,
        "critical_temperature": curve.critical_temperature,
        "nucleation_temperature": nucleation,
        "percolation_temperature": percolation,
        "completion_temperature": end,
        "completion_time": None if curve.critical_temperature is None else at(time, end),
        "ln_density": math.log(history.number[-1] * (end / CENTIMETRES) ** 3),
        "mean_radius": velocity * at(ages, end) / at(history.number, end) / end * CENTIMETRES,
        "beta_over_H": slope.value,
        "mean_separation": separation * CENTIMETRES,
        "alpha": alpha,
        "time": time,
        "temperature": t,
        "converted_fraction": -np.expm1(-history.exponent),
        "density": history.number * (t / CENTIMETRES) ** 3,
        "radius": velocity * ages / history.number / t * CENTIMETRES,
        "sizes": velocity * history.chi_until(end)[::-1] / end * CENTIMETRES,
        "size_distribution": history.births[t >= end][::-1] * (end / CENTIMETRES) ** 4 / velocity,
        "rate": curve,
        "warnings": notes,
        "percolation_temperature_error": slope.temperature_error,
        "beta_over_H_error": slope.error,
        "R_star_H": separation * float(universe.hubble(np.array([percolation]))[0]),
        "reheating_temperature": None if alpha is None or alpha <= -1 else percolation * (1 + alpha) ** 0.25,
        "g_star": g_star,
        "prefactor": curve.prefactor,
        **_between(curve, percolation),
    }


def _is_closed(curve: RateCurve) -> bool:
    """Whether no bubble can have formed above the rate's range."""
    if curve._step is not None:
        top = curve._step.sampled.passage.top
        return top != curve.critical_temperature and curve.high >= top * (1 - 2 * NARROWEST)
    return curve.critical_temperature is not None and curve.high >= curve.critical_temperature


def _milestones(curve: RateCurve, history: History) -> tuple[float, float]:
    """The temperatures of percolation and of completion, once it is clear that the rate's range holds them."""
    exponent = history.exponent
    if not _is_closed(curve) and history.missing[0] > NEGLIGIBLE and exponent[-1] > NEGLIGIBLE:
        raise InputError(f"the rate is needed above T = {curve.high:.7g}, where bubbles already form")
    percolation, end = history.reaching(exponent, PERCOLATION), history.reaching(exponent, 1.0)
    if end is None or percolation is None:
        share = "next to nothing" if exponent[-1] < NOTHING else f"only a fraction {-math.expm1(-exponent[-1]):.2g}"
        converted = f"{share} is converted by then"
        if curve._step is None:
            raise NoSolutionError(
                f"the transition does not complete above T = {curve.low:.7g}, where the rate ends: {converted}"
            )
        where, peak = curve._step.sampled.passage.ending(curve.low), history.temperature[np.argmax(history.source)]
        notes = "".join(f"; {note}" for note in telling_notes(curve._notes, history))
        raise NoSolutionError(
            f"the transition does not complete above T = {curve.low:.7g}, {where}: {converted}. Thermal bubbles form "
            f"fastest at T = {peak:.4g}, with ln(rate/GeV^4) = {float(curve(peak)):.4g}{notes}"
        )
    if not history.completes:
        raise NoSolutionError(
            f"the transition does not complete: 29% is converted at T = {percolation:.7g}, but down to "
            f"{history.temperature[-1]:.7g} the false vacuum inflates faster than it converts"
        )
    if curve._step is None and _still_forming(history, end):
        raise InputError(f"the rate is needed below T = {curve.low:.7g}, where bubbles still form")
    return percolation, end


def _still_forming(history: History, end: float) -> bool:
    """Whether the bubbles that are born after the history's last point would count."""
    chi = history.over_chi(np.ones(len(history.exponent)))
    late = history.births[-1] * (chi[-1] - history.at(chi, end))
    return bool(late > NEGLIGIBLE * history.number[-1] or history.exponent[-1] < LEAST_FINAL)


def _remarks(curve: RateCurve, history: History, end: float) -> Iterator[str]:
    if curve._step is not None:
        yield from curve._step.notes
        if _still_forming(history, end):
            where = curve._step.sampled.passage.ending(curve.low)
            yield f"bubbles still form at T = {curve.low:.7g}, {where}, so ln_density lacks the last of them"
        if _is_closed(curve) and history.missing[0] > NEGLIGIBLE:
            yield (
                f"bubbles form as soon as this step opens at T = {curve.high:.7g}, so it cannot be told apart from "
                "what came before, and beta/H does not give its duration"
            )
    if curve._crude is not None:
        formed = history.temperature[history.births > 0.05 * history.births.max()]
        doubt = float(np.abs(curve._crude(formed) - curve(formed)).max())
        if doubt > UNSURE_RATE:
            yield f"the rate's points are far apart: between them ln_rate is unsure by {doubt:.1g}"
    if history.at(history.growth, end) <= SHRINKING:
        later = history.temperature[np.flatnonzero(history.growth <= SHRINKING)[-1]]
        yield f"the false vacuum's volume grows until T = {later:.4g}, so the bubbles may percolate only then"


def _slope(curve: RateCurve, history: History, percolation: float, step: float) -> _Slope:
    """Each deviation of the rate moves I by its mean over the bubbles' volumes, and so percolation and the slope."""
    ln_rate, doubts = (curve, curve._doubts) if curve._doubts else _measured(curve, history)
    stencil = np.array([percolation + step, percolation, percolation - step])
    hotter, here, colder = ln_rate(stencil)
    value = percolation * (colder - hotter) / (2 * step)
    bend = percolation * (hotter - 2 * here + colder) / step**2

    chi = history.chi_until(percolation)
    thinned = slice(None, len(chi), max(len(chi) // 200, 1))
    volumes = history.source[thinned] * (chi[thinned] / chi[0]) ** 3
    deviations = doubts(np.concatenate([stencil, history.temperature[thinned]]))
    reach = percolation * PERCOLATION / history.at(history.growth, percolation)  # dT/dln I
    shifts = reach * deviations[:, 3:] @ (volumes / max(volumes.sum(), 1e-300))
    tilts = percolation * (deviations[:, 2] - deviations[:, 0]) / (2 * step) + (value / percolation - bend) * shifts
    rounding = 1e-15 * (abs(here) + abs(value)) * percolation / step
    own = (SLOPE_STEP**2 + INTEGRALS) * abs(bend) * reach + INTEGRALS * abs(value) + rounding
    return _Slope(float(value), float(np.linalg.norm(tilts) + own), float(np.linalg.norm(shifts)) + INTEGRALS * reach)


def _measured(curve: RateCurve, history: History) -> tuple[Function, Function]:
    """A function's own noise and roughness show in a table of it. Its slope is that of the table if it is noisy."""
    low, high = telling_range(history)
    low = min(low, history.reaching(history.exponent, 1.0) or low)
    t = np.geomspace(low, max(high, float(history.temperature[np.argmax(history.exponent > 1e-4) - 1])), NOISE_PROBES)
    t = np.clip(t, curve.low, curve.high)
    values = np.maximum(curve(t), curve(t).max() - 1e3)
    noisy = smoothed(t, values)
    table = noisy or of_table(t, values, None, np.zeros(len(t)))[0]

    def doubts(at: Array) -> Array:
        inside = np.clip(at, t[0], t[-1])
        if noisy:
            return noisy.doubts(inside)
        return 2 * (table.curve(inside) - np.maximum(curve(inside), values.min()))[None]

    return table.curve if noisy else curve, doubts


def _between(curve: RateCurve, percolation: float) -> dict[str, Any]:
    if curve._step is None:
        return {}
    passage = curve._step.sampled.passage
    return dict(
        zip(("false_vacuum", "true_vacuum"), passage.vacua(percolation), strict=True),
        **dict(zip(("false_phase", "true_phase"), passage.names(percolation), strict=True)),
        later_critical_temperatures=curve._step.later,
    )


def _time_before(curve: RateCurve, universe: Universe, start: float) -> float:
    """From the critical temperature to `start`. Above the rate's range the free energy falls linearly to zero."""
    origin = curve.critical_temperature or curve.high
    if origin <= start:
        return 0.0
    t, weight = gauss_points(np.geomspace(start, origin, 33))
    if (known := universe.free_energy) is not None:
        fade = np.minimum((origin - t) / max(origin - curve.high, 1e-12 * origin), 1)
        universe = Universe(universe.g_star, lambda at: known(np.minimum(at, curve.high)) * fade)
    return float(weight @ (1 / (universe.hubble(t) * t)))
