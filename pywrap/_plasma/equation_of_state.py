"""The two phases of the plasma, tabulated over the temperatures that the flow about a wall can reach."""

import math
from typing import NamedTuple, Protocol

import numpy as np
from scipy.interpolate import make_interp_spline

from .._checks import Array
from .._errors import NoSolutionError
from .._messages.plasma import NO_FLUID

NODES = 48  # temperatures of each phase: they give alpha and the speeds of sound to 1e-6
DEGREE = 5  # of the spline through them, so that the speed of sound is smooth
HEADROOM = 1.5  # times the temperature that the latent heat alone would give: no wall heats the plasma more
DEEPEST_COOLING = 1.2  # in ln T: colder plasma behind a wall has too little enthalpy to matter


class PhaseThermodynamics(Protocol):
    """One phase with the radiation in it. The pressures of two phases have a common zero."""

    @property
    def low(self) -> float:
        """The lowest temperature at which it exists."""

    @property
    def high(self) -> float:
        """The highest."""

    def pressure(self, temperature: Array) -> Array: ...

    def enthalpy(self, temperature: Array) -> Array: ...


class EquationOfState(NamedTuple):
    """ln w against ln(T/T_n) as polynomial pieces, in units of the false phase's enthalpy w at T_n."""

    breaks: Array
    coefficients: Array
    """As (power, piece), in a variable that runs from -1 to 1 across each piece."""
    enthalpy: float
    """At T_n."""
    sound_speed2: float
    """At T_n."""
    low: float
    """With `high`, the temperatures between which the phase exists and is a fluid."""
    high: float


class TwoPhases(NamedTuple):
    false: EquationOfState
    true: EquationOfState
    driving: float
    """The true phase's pressure less the false one's, at T_n and in the same units."""


def tabulated(false: PhaseThermodynamics, true: PhaseThermodynamics, temperature: float) -> TwoPhases:
    """`temperature` is T_n, that of the plasma far in front of the wall."""
    here = np.array([temperature])
    unit, enthalpy = (float(each.enthalpy(here)[0]) for each in (false, true))
    if not (unit > 0 and enthalpy > 0):
        raise NoSolutionError(NO_FLUID(temperature=temperature))
    enthalpy /= unit
    driving = float(true.pressure(here)[0] - false.pressure(here)[0]) / unit
    # A Jouguet detonation leaves up to about twice the false phase's energy density behind it.
    reach = math.log(HEADROOM) + math.log((1 + 8 * abs(driving)) / min(enthalpy, 1)) / 4
    hottest_false, hottest_true = (min(reach, math.log(each.high / temperature)) for each in (false, true))
    # Behind the slowest wall the pressure is that in front, and so ln T falls by about driving/enthalpy.
    cooling = min(DEEPEST_COOLING, hottest_true + 4 * abs(driving) / enthalpy)
    coldest_true = math.log(max(true.low / temperature, math.exp(-cooling)))
    return TwoPhases(
        _table(false, temperature, unit, 0.0, hottest_false),
        _table(true, temperature, unit, coldest_true, hottest_true),
        driving,
    )


def _table(phase: PhaseThermodynamics, temperature: float, unit: float, low: float, high: float) -> EquationOfState:
    """From ln(T/T_n) = `low` to `high`, or as far as the phase is a fluid: a potential may hold only near T_n."""
    x = _nodes(low, high)
    enthalpy = phase.enthalpy(temperature * np.exp(x))
    # Sound is real and slower than light where w/T² is positive and rises.
    unsound = np.flatnonzero(~(enthalpy[:-1] > 0) | ~(np.diff(enthalpy * np.exp(-2 * x)) > 0))
    colder, hotter = x[unsound + 1][x[unsound] < 0], x[unsound][x[unsound] >= 0]
    if len(unsound):
        low, high = max(colder, default=low), min(hotter, default=high)
        if 0 in colder or 0 in hotter:
            raise NoSolutionError(NO_FLUID(temperature=temperature))
        x = _nodes(low, high)
        enthalpy = phase.enthalpy(temperature * np.exp(x))
    spline = make_interp_spline(x, np.log(enthalpy / unit), DEGREE)
    middle, half = (x[1:] + x[:-1]) / 2, np.diff(x) / 2
    coefficients = np.array([spline(middle, k) * half**k / math.factorial(k) for k in range(DEGREE + 1)])
    return EquationOfState(
        x,
        coefficients,
        math.exp(spline(0.0)),
        1 / (float(spline(0.0, 1)) - 1),
        (temperature * math.exp(low) if len(colder) else phase.low),
        (temperature * math.exp(high) if len(hotter) else phase.high),
    )


def _nodes(low: float, high: float) -> Array:
    """They crowd towards the ends, where a phase may end in a spinodal, and one of them is T_n itself."""
    x = low + (high - low) * np.sin(np.pi / 2 * (np.arange(NODES) + 0.5) / NODES) ** 2
    x[np.argmin(np.abs(x))] = 0.0
    return x
