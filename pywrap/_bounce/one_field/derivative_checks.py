"""Whether a potential is fitted by its values or by its slope, and the checks of one against the other.

A slope is free of cancellation, and so sees a barrier under any constant. But one that is guessed, by a complex
step, is silently wrong for a function with `abs`, `real`, `minimum` or a spline inside. So a callable's values
decide wherever they can, and the guess is used only where they are too noisy, and agree with it within that noise.
"""

import math
from dataclasses import replace

import numpy as np

from ..._checks import Array
from ..._engine.fitting import curve_of
from ..._errors import InputError
from ..._messages.bounces import DERIVATIVE_MISMATCH
from ..._potentials.slices import Slice
from ..._vacua.survey import ROUNDING, Survey
from .barriers import WayOut
from .force_fit import Expansion, expand

NOISY = 1e-8  # of m²: a weighted error under this in a fit of the values costs S1 less than the default tolerance
WITHIN_NOISE = 25  # times a piece's tail: the most by which sound values and a sound slope differ
SLOPE_ROUNDING = 1e-11  # of V's range: the slope has noise of its own, and no action shows a difference this small
SAME_SIZE = 1e4  # times V's constant: values up to here are those that test the guess under that constant
TEST_STEP = 1e-2  # of the distance from the centre: Simpson's rule on it is good to 1e-9 for a quartic
FEWEST_TESTS = 10  # points at which the values must be able to contradict the guess
SAME_LEVEL = 1e-9  # of V's range: an exact slope whose integral is further off than this may have missed a cliff
WRONG_SLOPE = 1e-3  # likewise: a derivative that is given, and is further off than this, is not V's
BLIND = 1e-3  # of the distance to the next turn: a gap this wide, in which no step shows, may hide a barrier


def needs_slope(source: Slice, found: Survey) -> bool:
    """Whether a constant in V may hide a barrier at the centre, and the guess is sound where V does change."""
    if not source.guessed_slope:
        return False
    here = next((turn for turn in found.turns if turn.low <= found.centre <= turn.high), None)
    if here is not None and here.minimum:
        gap = min((abs(turn.middle - found.centre) for turn in found.turns if turn != here), default=0.0)
        if here.high - here.low < BLIND * gap:
            return False
    elif here is None and any(turn.minimum for turn in found.turns) and len(found.turns) > 1:
        middle = int(np.searchsorted(found.phi, found.centre))
        (seen,) = found.steps[middle:].nonzero()
        gap = min(abs(turn.middle - found.centre) for turn in found.turns)
        if len(seen) and found.phi[middle + seen[0]] - found.centre < BLIND * gap:
            return False
    return _agrees_outside(source, found)


def _agrees_outside(source: Slice, found: Survey) -> bool:
    assert source.slope is not None
    constant = found.values[np.searchsorted(found.phi, found.centre)]
    with np.errstate(all="ignore"):
        change = np.abs(found.values - constant)
        phi = found.phi[(change > ROUNDING * abs(constant)) & (change < SAME_SIZE * abs(constant))]
        if len(phi) < FEWEST_TESTS:
            return False
        h = TEST_STEP * np.abs(phi - found.centre)
        points = phi + np.outer([-1, -0.5, 0, 0.5, 1], h)
        below, above = source.value(points[::4].ravel()).reshape(2, -1)
        slopes = source.slope(points.ravel()).reshape(points.shape)
        boole = np.array([7, 32, 12, 32, 7]) @ slopes * h / 45
        simpson = np.array([1, 4, 2, 4, 1]) @ slopes * h / 6
        allowed = 2 * ROUNDING * (np.abs(above) + abs(constant) + np.abs(slopes[2] * phi)) + np.abs(boole - simpson)
        return bool((np.abs(above - below - boole) <= allowed)[np.isfinite(above - below)].all())


def best_expansion(source: Slice, way: WayOut, reach: float) -> Expansion:
    first = expand(source, way, reach)
    if source.knots is not None:
        return first
    return _checked(first) if source.has_slope else _sharpened(first)


def _sharpened(plain: Expansion) -> Expansion:
    """The expansion by the guessed slope, if that by the values is noisy and bears it out."""
    if not plain.source.guessed_slope or plain.mass_noise(plain.way.exit) < NOISY:
        return plain
    try:
        sharp = expand(plain.source.trusting_guess(), plain.way, plain.reach)
    except InputError:
        return plain
    return sharp if _within_noise(sharp, plain) else plain


def _checked(sharp: Expansion) -> Expansion:
    """The expansion by a known slope, unless the values show more than it does."""
    values = _values(sharp, np.array([0.0, *(piece.high for piece in sharp.pieces)])).tolist()
    level = height = miss = 0.0
    for piece, value in zip(sharp.pieces, values[1:], strict=True):
        level += piece.integral
        height = max(height, abs(level), piece.size * piece.width)
        miss = max(miss, (abs(value - values[0] - level) - ROUNDING * abs(value)) / height)
    if miss <= SAME_LEVEL and not math.isnan(sum(values)):
        return sharp
    plain = expand(replace(sharp.source, slope=None, together=None), sharp.way, sharp.reach)
    if _within_noise(sharp, plain):
        return sharp
    if sharp.source.together is not None:
        return plain
    if miss > WRONG_SLOPE:
        raise InputError(DERIVATIVE_MISMATCH())
    return plain if plain.pieces[0].tail < SAME_LEVEL * plain.pieces[0].spread else sharp


def _values(sharp: Expansion, x: Array) -> Array:
    """At distances from where the pieces start, which may be a little off the false vacuum."""
    return sharp.source.value(sharp.way.origin.phi + sharp.way.direction * x)


def _within_noise(sharp: Expansion, plain: Expansion) -> bool:
    """Whether the integral of a fitted slope lies as near to the values as their own fit does."""
    shares = np.array([0, 0.2, 0.5, 0.8, 1])
    x: Array = np.concatenate([piece.low + shares * piece.width for piece in plain.pieces]).clip(0, sharp.reach)
    values = _values(sharp, x)
    misses = np.abs(values - values[0] - curve_of(sharp.pieces).antiderivative()(x)[0])
    tails = np.maximum.accumulate(np.repeat([piece.tail for piece in plain.pieces], len(shares)))
    return bool(
        (misses <= WITHIN_NOISE * tails + SLOPE_ROUNDING * np.maximum.accumulate(np.abs(values - values[0]))).all()
    )
