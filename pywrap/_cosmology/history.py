"""The integrals that give the course of a transition from its rate.

With a = 1/T and the conformal time chi, bubbles form at s = rate/T⁴ per comoving volume and chi.
The false vacuum's share is exp(-I), and I = 8 pi v³ times the fourth antiderivative of s.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

from .._checks import Array
from .._errors import ConvergenceError
from .expansion import Universe

FINISHED = 30.0  # the I beyond which nothing is left to count
_POINTS = 4001


@dataclass(frozen=True, eq=False)
class History:
    """On falling temperatures, from where the first bubbles matter to the end, or as far as the rate is known."""

    temperature: Array
    chi: Array
    """Counted from the first point, as is `time`."""
    time: Array
    exponent: Array
    """I."""
    births: Array
    """Bubbles formed in the false vacuum, per comoving volume and chi."""
    number: Array
    """Their integral over chi."""
    per_horizon: Array
    """Bubbles per Hubble volume, without regard to the converted fraction."""
    missing: tuple[float, float]
    """Estimates of what temperatures above the range would add to I at its end, and to `per_horizon`."""


def integrate(
    ln_rate: Callable[[Array], Array], low: float, high: float, universe: Universe, velocity: float
) -> History:
    """Zooms in on the part of the range that matters, then integrates splines."""
    top = high
    for _ in range(30):
        t = np.geomspace(high, low, _POINTS)
        t[[0, -1]] = high, low
        hubble = universe.hubble(t)
        chi = _antiderivative(high - t, 1 / hubble)
        ln_gamma = ln_rate(t)
        # With chi in units of its range, I is the fourth antiderivative of this.
        ln_source = ln_gamma + 4 * np.log(chi[-1] / t) + math.log(8 * math.pi * velocity**3)
        source, u = np.exp(np.clip(ln_source, -600, 200)), chi / chi[-1]
        horizon = np.exp(np.clip(ln_gamma - 4 * np.log(hubble), -600, 200))
        rough = source
        for _ in range(4):
            rough = cumulative_trapezoid(rough, u, initial=0)
        last = int(np.argmax(rough > 2 * FINISHED)) if rough[-1] > 2 * FINISHED else _POINTS - 1
        last = min(last + 4, _POINTS - 1)
        matters = (source * u[last] ** 4 > 1e-13) | (horizon * math.log(high / low) > 1e-9)
        first = max(int(np.argmax(matters)) - 1, 0)
        if (last - first > _POINTS // 2 and last > 0.98 * _POINTS) or not matters.any():
            break
        high, low = float(t[first]), float(t[max(last, first + 2)])
    else:
        raise ConvergenceError("the rate jumps too sharply to be integrated")

    exponent = np.maximum.accumulate(np.maximum(_antiderivative(u, source, 4), 0))
    births = np.exp(np.clip(ln_gamma - 4 * np.log(t) - exponent, -600, 600))
    missing = (0.0, 0.0)
    if high == top:
        growth = max((ln_source[1] - ln_source[0]) / u[1], 1e-3) if np.isfinite(ln_source[:2]).all() else 1.0
        reach = float(u[np.argmax(exponent >= 1)] if exponent[-1] >= 1 else 1.0) + 3 / growth
        missing = source[0] / growth * reach**3 / 6, horizon[0] * math.log(t[0] / t[1]) / (growth * u[1])
    return History(
        temperature=t,
        chi=chi,
        time=_antiderivative(high - t, 1 / (hubble * t)),
        exponent=exponent,
        births=births,
        number=np.maximum(_antiderivative(u, births) * chi[-1], 1e-300),
        per_horizon=_antiderivative(high - t, horizon / t),
        missing=missing,
    )


def _antiderivative(x: Array, y: Array, times: int = 1) -> Array:
    if not (np.diff(x) > 0).all():
        raise ConvergenceError("the rate changes too sharply, or its range of temperatures is too wide, to integrate")
    values: Array = CubicSpline(x, y).antiderivative(times)(x)
    return values
