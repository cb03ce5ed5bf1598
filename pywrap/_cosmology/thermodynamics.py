"""The pressure and the enthalpy of the two phases of a step, and the wall between them.

A phase's pressure is the radiation's, less the free energy that the fields add to it: p = p_rad - [V(phi) - V(0)].
So the terms of V that do not feel the fields drop out, and g* alone counts those particles.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._description.protocol import DRESSED
from .._errors import LoopbounceError
from .._plasma.friction import runs_away
from .._plasma.hydrodynamics import Hydrodynamics
from .._plasma.wall_velocity import Wall, solve_wall
from .._vacua.branches import SymmetryCopy
from .decay_channels import Channel, PhaseChannel
from .options import HistoryOptions
from .radiation import Radiation

DERIVATIVE_STEP = 1e-4  # relative, in T: a central difference then holds to 1e-8, and rounding costs no more
WINDOW_SHARE = 1e-3  # of the range in which two phases coexist: no such step is longer
SOUND_STEP = 1e-2  # likewise for the slope of the enthalpy, which varies on the scale of T
VACUUM_DOMINATED = 30.0
"""Times the radiation's enthalpy. Beyond that the true phase is taken as a bag: its particles are far heavier than T,
and what a one-loop potential gives for their entropy is an artefact of its resummation."""

FieldEnergy = Callable[[float], tuple[float, float]]
"""From T to the free energy density that the fields add in one phase, and T times its derivative by T."""


@dataclass(frozen=True, eq=False)
class Fluid:
    """One phase with the radiation in it, between the temperatures `low` and `high`."""

    radiation: Radiation
    fields: FieldEnergy
    low: float
    high: float

    def pressure(self, temperature: Array) -> Array:
        energy = math.pi**2 / 30 * self.radiation.coupled(temperature)[0] * temperature**4
        return self.radiation.enthalpy(temperature) - energy - self._added(temperature)[0]

    def enthalpy(self, temperature: Array) -> Array:
        return self.radiation.enthalpy(temperature) - self._added(temperature)[1]

    def sound_speed2(self, temperature: float) -> float:
        """dp/de = 1/(d ln w/d ln T - 1); NaN where the enthalpy is not positive."""
        ends = np.clip(temperature * np.exp(SOUND_STEP * np.array([-1.0, 1.0])), *self._inside(temperature))
        colder, hotter = self.enthalpy(ends).tolist()
        return (
            1 / (math.log(hotter / colder) / math.log(ends[1] / ends[0]) - 1) if min(colder, hotter) > 0 else math.nan
        )

    def _inside(self, temperature: float) -> tuple[float, float]:
        """The enthalpy's slope diverges at a spinodal, so a difference stays a tenth as near as that."""
        reach = min(temperature / self.low, self.high / temperature) ** 0.1
        return temperature / reach, temperature * reach

    def _added(self, temperature: Array) -> Array:
        return np.transpose([self.fields(each) for each in temperature.tolist()])


class Plasma(NamedTuple):
    """The two phases of a step."""

    false: Fluid
    true: Fluid


def plasma_of(channel: Channel, options: HistoryOptions, temperature: float) -> Plasma:
    """At `temperature` they differ by just the channel's free energy, in its value and its slope."""
    step = min(DERIVATIVE_STEP, WINDOW_SHARE * (1 - channel.floor / channel.top))
    if not isinstance(channel, PhaseChannel):
        # The model gives only the difference, and only in its window.
        radiation = options.radiation_in(channel)
        true = _with_slope(lambda at: -channel.free_energy(at), step)
        return Plasma(
            Fluid(radiation, lambda _: (0.0, 0.0), channel.floor, math.inf),
            Fluid(radiation, true, channel.floor, channel.top),
        )
    phases = channel.model.false, channel.model.goal(temperature)
    origin = 0 * phases[0].rough(temperature)
    with np.errstate(all="ignore"):
        is_defined = np.isfinite(phases[0].branch.free_energy.at(temperature).value(origin[None])[0])
    reference = origin if is_defined else phases[0].rough(temperature)
    radiation = options.radiation.in_phase(options.model, lambda _: reference, temperature)
    false, true = (_of_phase(each, reference) for each in phases)
    if (drop := channel.free_energy(temperature)) > VACUUM_DOMINATED * float(radiation.enthalpy(np.array(temperature))):
        true = _bag(false(temperature)[0] - drop)
    elif channel.kind == DRESSED:
        true = _matched(true, false, _with_slope(channel.free_energy, step)(temperature), temperature)
    ends = ((each.branch.low.temperature, each.branch.high.temperature) for each in phases)
    return Plasma(*(Fluid(radiation, fields, *limits) for fields, limits in zip((false, true), ends, strict=True)))


def wall_in(channel: Channel, options: HistoryOptions, temperature: float, velocity: float | str) -> Wall:
    """The result holds its warnings, which are left to the caller to raise."""

    def is_runaway() -> bool | None:
        if not isinstance(channel, PhaseChannel):
            return None
        try:
            potential = options.model.describe(temperature).potential
            return runs_away(potential, temperature, *channel.vacua(temperature))
        except LoopbounceError:
            return None

    return solve_wall(Hydrodynamics(*plasma_of(channel, options, temperature), temperature), velocity, is_runaway)


def _bag(energy: float) -> FieldEnergy:
    return lambda _: (energy, 0.0)


def _with_slope(function: Callable[[float], float], step: float = DERIVATIVE_STEP) -> FieldEnergy:
    def both(temperature: float) -> tuple[float, float]:
        colder, hotter = (function(temperature * (1 + side * step)) for side in (-1, 1))
        return function(temperature), (hotter - colder) / (2 * step)

    return both


def _of_phase(phase: SymmetryCopy, reference: Array) -> FieldEnergy:
    """The derivative by T is taken at fixed fields, since a minimum's own move changes nothing in first order."""

    def both(temperature: float) -> tuple[float, float]:
        with np.errstate(all="ignore"):
            points = np.array([phase.at(temperature).position, reference])
            if (points[0] == points[1]).all():
                return 0.0, 0.0
            return _with_slope(lambda at: float(np.subtract(*phase.branch.free_energy.at(at).value(points))))(
                temperature
            )

    return both


def _matched(true: FieldEnergy, false: FieldEnergy, drop: tuple[float, float], temperature: float) -> FieldEnergy:
    """The phases are those of an interpolated dressing. A linear term makes up what that lacks at one temperature."""
    value, slope = np.subtract(false(temperature), true(temperature)) - drop

    def both(at: float) -> tuple[float, float]:
        own, own_slope = true(at)
        return own + value + slope * (at / temperature - 1), own_slope + slope * at / temperature

    return both
