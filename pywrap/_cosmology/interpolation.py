"""Curves through rates that are known at some temperatures, and how far each may be off."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline, PchipInterpolator, make_interp_spline

from .._checks import Array
from .._engine.piecewise import Piecewise
from .smoothing import DEGREE, Function, Interpolant, hidden_noise, rounding, smoothed

LINEAR_BELOW = 20.0  # the suppression below which its logarithm gives way to itself, so that it may change sign
MOST_SUPPRESSION = 200  # a spline that swings further would overflow
SAFETY = 2  # the difference of two interpolations is doubled in an error bar
UNSEEN = 5  # times the interpolation's error: no larger scatter can hide in the rates
RINGING = 1.0  # in ln(rate): a spline that rises so far above two neighbouring rows is not to be trusted
ROUND_LINE = 1e-9  # relative: rows whose slopes agree to this lie on one straight line
_PATTERNS = np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]]).T  # of errors in four rows


class Axis(NamedTuple):
    """y = ln((pole - T)/(T - base)), which rises on cooling.

    The action goes as a power of the distance to the critical temperature, to a spinodal and to T = 0.
    So its logarithm is nearly straight in y, however narrow or wide the window.
    """

    base: float
    pole: float

    def y(self, temperature: Array | float) -> Array:
        return np.log((self.pole - temperature) / (temperature - self.base))

    def temperature(self, y: float) -> float:
        return self.base + (self.pole - self.base) / (1 + float(np.exp(y)))


def suppression(ln_rate: Array | float, temperature: Array | float) -> Array:
    """About the logarithm of the action: that of ln(T⁴/rate), while this is large."""
    return np.arcsinh((4 * np.log(temperature) - ln_rate) / LINEAR_BELOW)


def along(axis: Axis, t: Array, values: Array, degree: int = DEGREE) -> Function:
    """A spline of odd degree in y, through values at falling temperatures; through few of them, a polynomial."""
    y, k = axis.y(t), min(degree, len(t) - 1)
    ends = (k + 2) // 2
    knots = np.concatenate([[y[0]] * (k + 1), y[ends : len(y) - ends], [y[-1]] * (k + 1)])
    spline = make_interp_spline(y, values, k, knots, check_finite=False)
    pieces = Piecewise.through(spline, knots[k:-k], k)
    return lambda at: pieces.values(axis.y(at))


def through_rates(axis: Axis, t: Array, ln_rate: Array) -> Function:
    """ln(rate) between a model's own rates, at falling temperatures."""
    spline = along(axis, t, suppression(ln_rate, t))
    return lambda at: 4 * np.log(at) - LINEAR_BELOW * np.sinh(np.clip(spline(at), -MOST_SUPPRESSION, MOST_SUPPRESSION))


def interpolation_error(axis: Axis, t: Array, ln_rate: Array, at: Array, curve: Function) -> Array:
    """How far `curve`, from `through_rates`, may be off, with a sign.

    That is the last term of Newton's polynomial through the nearest rates. The spline's distance from that polynomial
    is added, since a jump among rates further off makes it ring.
    """
    y, u, here = axis.y(t), suppression(ln_rate, t), axis.y(at)
    count = min(len(y), DEGREE + 1)
    first = np.minimum(np.maximum(np.searchsorted(y, here) - count // 2, 0), len(y) - count)
    distances = here - y[first + np.arange(count)[:, None]]
    differences, local, products = u, u[first], np.cumprod(distances, axis=0)
    for order in range(1, count):
        differences = (differences[1:] - differences[:-1]) / (y[order:] - y[:-order])
        local += differences[first] * products[order - 1]
    nearest = np.where(np.abs(distances[0]) > np.abs(distances[-1]), distances[1:].prod(axis=0), products[-2])
    term = SAFETY * differences[first] * nearest
    ringing = np.abs(suppression(curve(at), at) - local)
    return (term + np.copysign(ringing, term)) * LINEAR_BELOW * np.cosh(np.interp(here, y, u))


def of_samples(axis: Axis, t: Array, ln_rate: Array, errors: Array) -> Interpolant:
    """Through a model's own rates, at falling temperatures, with the errors of each and of the interpolation."""
    curve = through_rates(axis, t, ln_rate)

    def deviations(at: Array) -> Array:
        error = interpolation_error(axis, t, ln_rate, np.append(at, np.sqrt(t[1:] * t[:-1])), curve)
        # Errors that changed sign from one rate to the next would show between them; a drift would not.
        scatter = UNSEEN * np.abs(error[len(at) :]).max()
        drift = np.median(errors) * np.linspace(-1, 1, len(t))
        own = np.column_stack([errors, drift, _patterned(np.minimum(errors, scatter))[:, 1:]])
        here, y = axis.y(at), axis.y(t)
        return np.vstack([error[: len(at)], *(np.interp(here, y, each) for each in own.T)])

    return Interpolant(curve, deviations)


def of_table(
    t: Array, values: Array, slopes: Array | None, errors: Array | None
) -> tuple[Interpolant, Function | None]:
    """Through rows at rising temperatures; and a cruder curve, which shows where they lie too far apart."""
    if (smooth_fit := smoothed(t, values, errors)) is not None:
        return smooth_fit, None
    smooth, monotonic = CubicSpline(t, values), PchipInterpolator(t, values)
    curve: Function = smooth
    crude: Function = monotonic
    if slopes is not None:
        hermite = CubicHermiteSpline(t, values, slopes)
        curve, crude = hermite, lambda at: hermite(at) + (smooth(at) - hermite(at)) / 8
    comparison = crude if len(t) <= DEGREE else None
    # Next to the pole at the critical temperature, a spline rings.
    if (curve((t[1:] + t[:-1]) / 2) > np.maximum(values[1:], values[:-1]) + RINGING).any():
        curve, crude = monotonic, lambda at: np.interp(at, t, values)
        comparison = crude

    def deviations(at: Array) -> Array:
        other = comparison or make_interp_spline(t, values, k=DEGREE)
        sizes = np.maximum(_digits_lost(t, values), hidden_noise(t, values)) if errors is None else errors
        return np.vstack([SAFETY * (other(at) - curve(at)), CubicSpline(t, _patterned(sizes))(at).T])

    return Interpolant(curve, deviations), crude


def _patterned(errors: Array) -> Array:
    """The errors with the signs that move a value and a slope the most."""
    return errors[:, None] * _PATTERNS[np.arange(len(errors)) % 4]


def _digits_lost(t: Array, values: Array) -> Array:
    """Round numbers on one straight line are taken to be exact."""
    slopes = np.diff(values) / np.diff(t)
    return rounding(values) if np.ptp(slopes) > ROUND_LINE * np.abs(slopes).max() else np.zeros(len(t))
