"""From a rate against temperature to the numbers of a transition, with their errors."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._engine.piecewise import gauss_points
from .._errors import InputError, LoopbounceError, NoSolutionError
from .._messages import cosmology as messages
from .._messages.code import Message
from .decay_channels import NARROWEST
from .expansion import CENTIMETRES, SECONDS, Universe
from .interpolation import of_table
from .percolation import ACCURACY, PERCOLATION, SHRINKING, Conversion, integrate
from .radiation import Radiation
from .rate_curves import RateCurve
from .rate_sampling import merged_warnings
from .smoothing import Function, smoothed
from .thermodynamics import plasma_of

NEGLIGIBLE = 1e-3  # of I, or of the number of bubbles: what may lie outside the rate's range
LEAST_FINAL = 3  # the I at which 95% is converted: the rate must be known so far
SLOPE_STEP = 1e-2  # of the range from percolation to completion
UNSURE_RATE = 0.3  # in ln(rate), between the points of a table
UNSURE_SLOPE = 0.1  # of beta/H
MISSED_BUBBLES = 1e-2  # per Hubble volume: with more above the rate's range, the first one's temperature is not known
FREE_ENERGY_PROBES = 99
BUSY = 0.05  # of the most births: where there are fewer, a coarse table does not matter
NOISE_PROBES = 101
NOTHING = 1e-100  # an I below this may be that of a rate which was cut off against underflow


class _Slope(NamedTuple):
    """beta/H, and the errors at percolation."""

    value: float
    error: float
    temperature_error: float


def observables(curve: RateCurve, velocity: float, radiation: Radiation) -> dict[str, Any]:
    """The fields of a `Transition`."""
    energy = curve._free_energy
    if energy is not None and not np.isfinite(energy(np.linspace(curve.low, curve.high, FREE_ENERGY_PROBES))).all():
        raise InputError(messages.FREE_ENERGY_NOT_FINITE())
    universe = Universe(radiation, energy)
    conversion = integrate(curve, curve.low, curve.high, universe, velocity)
    percolation, end = _milestones(curve, conversion)
    t, at = conversion.temperature, conversion.at
    nucleation = conversion.reaching(conversion.per_horizon, 1.0)
    remarks = tuple(_remarks(curve, conversion, end))
    notes = merged_warnings(curve._notes, conversion) + remarks
    if not _is_closed(curve) and conversion.missing_bubbles > MISSED_BUBBLES:
        nucleation = None
        notes += (messages.NUCLEATION_OUT_OF_RANGE(temperature=curve.high),)

    step = min(SLOPE_STEP * (percolation - end), curve.high - percolation)
    slope = _slope(curve, conversion, percolation, step)
    if slope.error > UNSURE_SLOPE * max(abs(slope.value), at(conversion.growth, percolation)) and not remarks:
        notes += (messages.UNSURE_BETA(error=slope.error),)
    degrees = radiation.degrees(np.array(percolation))
    heating: dict[str, float | None] = {"alpha": None}
    if energy is not None:
        hotter, colder = energy(np.array([percolation + step, percolation - step]))
        heating = _heating(
            radiation, percolation, float((hotter + colder) / 2 - percolation / 4 * (hotter - colder) / (2 * step))
        )

    inverse_scale, last = conversion.inverse_scale, at(conversion.inverse_scale, end)
    pace = float(radiation.expansion(np.array(percolation))[1])
    ages = conversion.over_chi(conversion.number)
    time = (conversion.time + _time_before(curve, universe, float(t[0]))) * SECONDS
    separation = at(conversion.number, percolation) ** (-1 / 3) / at(inverse_scale, percolation)
    return {
        "wall_velocity": velocity,
        "critical_temperature": curve.critical_temperature,
        "nucleation_temperature": nucleation,
        "percolation_temperature": percolation,
        "completion_temperature": end,
        "completion_time": None if curve.critical_temperature is None else at(time, end),
        "ln_density": math.log(conversion.number[-1] * (last / CENTIMETRES) ** 3),
        "mean_radius": velocity * at(ages, end) / at(conversion.number, end) / last * CENTIMETRES,
        "beta_over_H": slope.value / pace,
        "mean_separation": separation * CENTIMETRES,
        **heating,
        "time": time,
        "temperature": t,
        "converted_fraction": -np.expm1(-conversion.exponent),
        "density": conversion.number * (inverse_scale / CENTIMETRES) ** 3,
        "radius": velocity * ages / conversion.number / inverse_scale * CENTIMETRES,
        "sizes": velocity * conversion.chi_until(end)[::-1] / last * CENTIMETRES,
        "size_distribution": conversion.births[t >= end][::-1] * (last / CENTIMETRES) ** 4 / velocity,
        "rate": curve,
        "warnings": notes,
        "percolation_temperature_error": slope.temperature_error,
        "beta_over_H_error": slope.error / pace,
        "R_star_H": separation * float(universe.hubble(np.array([percolation]))[0]),
        "g_star": float(degrees[0]),
        "prefactor": curve.prefactor,
        **_between(curve, percolation),
    }


def _heating(radiation: Radiation, percolation: float, trace: float) -> dict[str, float | None]:
    """What follows from the difference of the trace anomaly, dV - (T/4) d(dV)/dT, which the plasma takes up."""
    at = np.array(percolation)
    total, enthalpy = float(radiation.energy(at)), float(radiation.enthalpy(at))
    share = float(radiation.coupled(at)[1] / radiation.degrees(at)[0])
    found: dict[str, float | None] = {"alpha": trace / total, "plasma_share": share}
    if trace <= -3 / 4 * enthalpy:
        return found
    reheated = radiation.heated(percolation, trace)
    # A visible sector beside a hidden one keeps its temperature.
    others = (radiation.degrees(at) - radiation.coupled(at)) * (percolation / reheated) ** np.array([4, 3])
    energy, entropy = (radiation.coupled(np.array(reheated)) + others).tolist()
    return found | {"reheating_temperature": reheated, "reheating_g_star": energy, "reheating_g_entropy": entropy}


def _is_closed(curve: RateCurve) -> bool:
    """Whether no bubble can have formed above the rate's range."""
    if curve._step is not None:
        top = curve._step.rate.channel.top
        return top != curve.critical_temperature and curve.high >= top * (1 - 2 * NARROWEST)
    return curve.critical_temperature is not None and curve.high >= curve.critical_temperature


def _milestones(curve: RateCurve, conversion: Conversion) -> tuple[float, float]:
    """The temperatures of percolation and of completion, once it is clear that the rate's range holds them."""
    exponent = conversion.exponent
    if not _is_closed(curve) and conversion.missing_volume > NEGLIGIBLE and exponent[-1] > NEGLIGIBLE:
        raise InputError(messages.RATE_NEEDED_ABOVE(high=curve.high))
    percolation, end = conversion.percolation, conversion.completion
    if end is None or percolation is None:
        share = "next to nothing" if exponent[-1] < NOTHING else f"only a fraction {-math.expm1(-exponent[-1]):.2g}"
        where = "where the rate ends" if curve._step is None else curve._step.rate.channel.ending(curve.low)
        detail = f" above T = {curve.low:.7g}, {where}: {share} is converted by then"
        if curve._step is not None:
            peak = conversion.temperature[np.argmax(conversion.source)]
            detail += (
                f". Thermal bubbles form fastest at T = {peak:.4g}, with ln(rate/GeV^4) = {float(curve(peak)):.4g}"
            )
            detail += "".join(f"; {note}" for note in merged_warnings(curve._notes, conversion)[:1])
        raise NoSolutionError(messages.DOES_NOT_COMPLETE(detail=detail))
    if not conversion.completes:
        detail = f": 29% is converted at T = {percolation:.7g}, but down to {conversion.temperature[-1]:.7g} "
        raise NoSolutionError(
            messages.DOES_NOT_COMPLETE(detail=detail + "the false vacuum inflates faster than it converts")
        )
    if curve._step is None and _still_forming(conversion, end):
        raise InputError(messages.RATE_NEEDED_BELOW(low=curve.low))
    return percolation, end


def _still_forming(conversion: Conversion, end: float) -> bool:
    """Whether the bubbles that are born after the conversion's last point would count."""
    chi = conversion.over_chi(np.ones(len(conversion.exponent)))
    late = conversion.births[-1] * (chi[-1] - conversion.at(chi, end))
    return bool(late > NEGLIGIBLE * conversion.number[-1] or conversion.exponent[-1] < LEAST_FINAL)


def _remarks(curve: RateCurve, conversion: Conversion, end: float) -> Iterator[Message]:
    if curve._step is not None:
        yield from curve._step.warnings
        if _still_forming(conversion, end):
            yield messages.LAST_BUBBLES_MISSING(temperature=curve.low, where=curve._step.rate.channel.ending(curve.low))
        if _is_closed(curve) and conversion.missing_volume > NEGLIGIBLE:
            yield messages.OPENS_WITH_BUBBLES(temperature=curve.high)
    if curve._crude is not None:
        formed = conversion.temperature[conversion.births > BUSY * conversion.births.max()]
        if (error := float(np.abs(curve._crude(formed) - curve(formed)).max())) > UNSURE_RATE:
            yield messages.COARSE_RATES(error=error)
    if conversion.at(conversion.growth, end) <= SHRINKING:
        yield messages.FALSE_VACUUM_GROWS(
            temperature=conversion.temperature[np.flatnonzero(conversion.growth <= SHRINKING)[-1]]
        )


def _slope(curve: RateCurve, conversion: Conversion, percolation: float, step: float) -> _Slope:
    """Each deviation of the rate moves I by its mean over the bubbles' volumes, and so percolation and the slope."""
    ln_rate, deviations_at = (curve, curve._deviations) if curve._deviations else _measured(curve, conversion)
    stencil = np.array([percolation + step, percolation, percolation - step])
    hotter, here, colder = ln_rate(stencil)
    value = percolation * (colder - hotter) / (2 * step)
    bend = percolation * (hotter - 2 * here + colder) / step**2

    chi = conversion.chi_until(percolation)
    thinned = slice(None, len(chi), max(len(chi) // 200, 1))
    volumes = conversion.source[thinned] * (chi[thinned] / chi[0]) ** 3
    deviations = deviations_at(np.concatenate([stencil, conversion.temperature[thinned]]))
    reach = percolation * PERCOLATION / conversion.at(conversion.growth, percolation)  # dT/dln I
    shifts = reach * deviations[:, 3:] @ (volumes / max(volumes.sum(), 1e-300))
    tilts = percolation * (deviations[:, 2] - deviations[:, 0]) / (2 * step) + (value / percolation - bend) * shifts
    rounding = 1e-15 * (abs(here) + abs(value)) * percolation / step
    own = (SLOPE_STEP**2 + ACCURACY) * abs(bend) * reach + ACCURACY * abs(value) + rounding
    return _Slope(float(value), float(np.linalg.norm(tilts) + own), float(np.linalg.norm(shifts)) + ACCURACY * reach)


def _measured(curve: RateCurve, conversion: Conversion) -> tuple[Function, Function]:
    """A function's own noise and roughness show in a table of it. Its slope is that of the table if it is noisy."""
    low, high = conversion.forming
    low = min(low, conversion.completion or low)
    t = np.geomspace(
        low, max(high, float(conversion.temperature[np.argmax(conversion.exponent > 1e-4) - 1])), NOISE_PROBES
    )
    t = np.clip(t, curve.low, curve.high)
    values = np.maximum(curve(t), curve(t).max() - 1e3)
    noisy = smoothed(t, values)
    table = noisy or of_table(t, values, None, np.zeros(len(t)))[0]

    def deviations_at(at: Array) -> Array:
        inside = np.clip(at, t[0], t[-1])
        if noisy:
            return noisy.deviations(inside)
        return 2 * (table.curve(inside) - np.maximum(curve(inside), values.min()))[None]

    return table.curve if noisy else curve, deviations_at


def _between(curve: RateCurve, percolation: float) -> dict[str, Any]:
    """What only a model's own step knows."""
    if (step := curve._step) is None:
        return {}
    channel, nearest = step.rate.channel, curve._note_near(percolation)
    found = dict(
        zip(("false_vacuum", "true_vacuum"), channel.vacua(percolation), strict=True),
        **dict(zip(("false_phase", "true_phase"), channel.names(percolation), strict=True)),
        later_critical_temperatures=tuple(each.critical or each.top for each in step.later),
        profile=channel.kind,
        loops=step.options.request.loops,
        loop_ratio=nearest and nearest.loop_ratio,
        wall_regime=step.wall and step.wall.regime,
    )
    try:
        plasma, at = plasma_of(channel, step.options, percolation), np.array([percolation])
        speeds2 = [each.sound_speed2(percolation) for each in plasma]
        (false, true), driving = (float(each.enthalpy(at)[0]) for each in plasma), channel.free_energy(percolation)
    except LoopbounceError:
        return found
    if not all(0 < each < 1 for each in speeds2):
        return found
    alpha = (1 - true / false + driving / false * (1 + 1 / speeds2[1])) / 3
    return found | {"alpha_sound": alpha, "sound_speed_false": speeds2[0] ** 0.5, "sound_speed_true": speeds2[1] ** 0.5}


def _time_before(curve: RateCurve, universe: Universe, start: float) -> float:
    """From the critical temperature to `start`. Above the rate's range the free energy falls linearly to zero."""
    origin = curve.critical_temperature or curve.high
    if origin <= start:
        return 0.0
    t, weight = gauss_points(start * (origin / start) ** (np.arange(33) / 32))
    if (known := universe.free_energy) is not None:
        fade = np.minimum((origin - t) / max(origin - curve.high, 1e-12 * origin), 1)
        universe = Universe(universe.radiation, lambda at: known(np.minimum(at, curve.high)) * fade)
    return float(weight @ (universe.radiation.expansion(t)[1] / (universe.hubble(t) * t)))
