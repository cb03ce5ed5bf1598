"""A smooth curve through rates that are noisy or have few digits, with no more freedom than the rows ask for."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.interpolate import BSpline

from .._checks import Array

Function = Callable[[Array], Array]

FEWEST_ROWS = 10  # with fewer, noise cannot be told from curvature
MOST_ROWS = 20_000  # of a longer table, so many are fitted
LOW_ORDER, HIGH_ORDER = 4, 6  # of differences: a smooth function's shrink from one to the other, and noise's do not
PLATEAU = 0.5  # the ratio of the two above which they show noise
HARMLESS = 1e-5  # noise below this share of the change from row to row does not show in a slope
NEIGHBOURS = 41  # rows over which the noise is averaged
DEGREE = 5  # of every spline through rates, so that beta/H is smooth
PATIENCE = 8  # richer fits that are tried beyond the best one
MOST_COEFFICIENTS = 150  # beyond these a fit is slow
MOST_FREEDOM = 0.7  # coefficients for each row: more would follow the noise
LEAST_NOISE = 0.3  # of the median: no row is trusted more, since its own scatter may be small by chance
MOSTLY_ROUNDING = 0.7  # of the noise: rounding errors above this share can drift slowly from row to row,
ROUNDING_MISFIT = 1.2  # and so no fit earns credit for a chi² per row below this
MOST_CORRELATION = 0.98  # of neighbouring residuals: keeps the error bar finite
DEVIATIONS = 3  # standard deviations in an error bar


class Interpolant(NamedTuple):
    """ln(rate) against T, and how far that may be off."""

    curve: Function
    deviations: Function
    """From temperatures to independent deviations of the curve, as (deviation, temperature)."""


class _Fit(NamedTuple):
    spline: BSpline
    modes: BSpline
    """One standard deviation of each independent combination of the coefficients."""
    residuals: Array
    """In units of each row's noise."""

    @property
    def size(self) -> int:
        return len(self.spline.c)


def smoothed(t: Array, values: Array, errors: Array | None = None) -> Interpolant | None:
    """None if the rows, at rising temperatures, show no noise that matters. Known `errors` may be common to all."""
    kept = np.linspace(0, len(t) - 1, min(len(t), MOST_ROWS)).round().astype(int)
    t, values, common = t[kept], values[kept], np.zeros(len(kept)) if errors is None else errors[kept]
    if len(t) < FEWEST_ROWS:
        return None
    x = np.log(t / t[0])
    low, high = (_scatter(x, values, order) for order in (LOW_ORDER, HIGH_ORDER))
    change = np.median(np.abs(np.gradient(values))) + np.ptp(values) / len(values) * HARMLESS
    if not (np.median(high / np.maximum(low, 1e-300)) > PLATEAU and np.median(high) > HARMLESS * change > 0):
        return None
    digits = rounding(values) / math.sqrt(3)
    noise = np.maximum(np.maximum(high, digits), LEAST_NOISE * np.median(high))
    enough = ROUNDING_MISFIT * len(x) if np.median(digits / noise) > MOSTLY_ROUNDING else 0.0
    fits = []
    for fit in _ever_richer(x, values, noise):
        fits.append(fit)
        best = min(range(len(fits)), key=lambda i: _score(fits[i], enough))
        if len(fits) > best + PATIENCE:
            break
    if not fits:
        return None
    chosen = fits[best]
    richer = _richer(x, values, noise, chosen)
    spread = DEVIATIONS * _excess(chosen)

    def deviations(at: Array) -> Array:
        u = np.log(at / t[0])
        bias = 2 * (richer.spline(u) - chosen.spline(u))
        return np.vstack([spread * richer.modes(u).T, bias, np.full(len(u), np.median(np.interp(at, t, common)))])

    return Interpolant(lambda at: chosen.spline(np.log(at / t[0])), deviations)


def rounding(values: Array) -> Array:
    """Half the last digit of each value, if all are cut to some decimals or significant digits; else zero."""
    leading = np.floor(np.log10(np.maximum(np.abs(values), 1e-30)))
    found = np.zeros(len(values))
    for units in (np.ones(len(values)), 10.0 ** (leading - 1)):
        for digits in range(8):
            counts = values / units * 10**digits
            if np.abs(counts - np.round(counts)).max() < 1e-6:
                found = np.maximum(found, units / 10**digits / 2)
                break
    return found


def hidden_noise(t: Array, values: Array) -> Array:
    """The most noise that each row can have without its showing; zero if there are too few rows to tell."""
    if not FEWEST_ROWS <= len(t) <= MOST_ROWS:
        return np.zeros(len(t))
    return DEVIATIONS * _scatter(np.log(t / t[0]), values, HIGH_ORDER)


def _scatter(x: Array, y: Array, order: int) -> Array:
    """For each row, the standard deviation of the noise that would explain the divided differences around it."""
    nodes = sliding_window_view(x, order + 1)
    gaps = (nodes[:, :, None] - nodes[:, None, :]) / (nodes[:, -1] - nodes[:, 0])[:, None, None]
    weights = 1 / np.prod(gaps + np.eye(order + 1), axis=2)
    squares = (weights * sliding_window_view(y, order + 1)).sum(axis=1) ** 2 / (weights**2).sum(axis=1)
    width = min(NEIGHBOURS, max(len(squares) // 3, 3))
    means = sliding_window_view(squares, width).mean(axis=1)
    lacking = len(x) - len(means)
    return np.sqrt(np.pad(means, (lacking // 2, lacking - lacking // 2), mode="edge"))


def _ever_richer(x: Array, y: Array, noise: Array) -> Iterator[_Fit]:
    """Polynomials of rising degree, and then splines that halve the piece whose residuals drift the most."""
    edges, degree = [0, len(x) - 1], 1
    while degree + len(edges) - 1 <= min(MOST_FREEDOM * len(x), MOST_COEFFICIENTS):
        try:
            fit = _least_squares(x, y, noise, x[edges], degree)
        except np.linalg.LinAlgError:
            return
        yield fit
        if degree < DEGREE:
            degree += 1
            continue
        drift = fit.residuals[1:] * fit.residuals[:-1]
        pieces = [i for i in range(len(edges) - 1) if edges[i + 1] - edges[i] > 3]
        if not pieces:
            return
        worst = max(pieces, key=lambda i: drift[edges[i] : edges[i + 1]].sum() / math.sqrt(edges[i + 1] - edges[i]))
        edges.insert(worst + 1, (edges[worst] + edges[worst + 1]) // 2)


def _richer(x: Array, y: Array, noise: Array, fit: _Fit) -> _Fit:
    """With two more degrees, or every piece halved: its distance from the fit shows what that has smoothed away."""
    edges, degree = np.searchsorted(x, np.unique(fit.spline.t)), int(fit.spline.k)
    if degree + 2 > DEGREE:
        edges = np.union1d(edges, ((edges[1:] + edges[:-1]) // 2)[np.diff(edges) > 3])
    try:
        return _least_squares(x, y, noise, x[edges], min(degree + 2, DEGREE))
    except np.linalg.LinAlgError:
        return fit


def _least_squares(x: Array, y: Array, noise: Array, edges: Array, degree: int) -> _Fit:
    knots = np.pad(edges, degree, mode="edge")
    design = BSpline.design_matrix(x, knots, degree)
    design.data /= np.repeat(noise, degree + 1)
    root = np.linalg.inv(np.linalg.cholesky((design.T @ design).toarray())).T  # of the covariance
    coefficients = np.zeros(len(root))
    for _ in range(2):  # the second pass recovers the digits that the normal equations lose
        coefficients += root @ (root.T @ (design.T @ (y / noise - design @ coefficients)))
    return _Fit(BSpline(knots, coefficients, degree), BSpline(knots, root, degree), y / noise - design @ coefficients)


def _score(fit: _Fit, enough: float) -> float:
    """Schwarz's information criterion, with no credit for a misfit below `enough`."""
    return max(float(fit.residuals @ fit.residuals), enough) + fit.size * math.log(len(fit.residuals))


def _excess(fit: _Fit) -> float:
    """How much the residuals' size and their correlation from row to row add to the errors."""
    r = fit.residuals
    correlation = min(max(float(r[1:] @ r[:-1]) / max(float(r @ r), 1e-300), 0), MOST_CORRELATION)
    return math.sqrt(max(float(r @ r) / (len(r) - fit.size), 1) * (1 + correlation) / (1 - correlation))
