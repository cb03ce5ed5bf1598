"""The integrals that give the converted fraction and the number of bubbles from a rate (Guth and Weinberg, 1981).

With the scale factor a and the conformal time chi, bubbles form at s = rate a⁴ per comoving volume and chi.
The false vacuum's share is exp(-I), and I = 8 pi v³ times the fourth antiderivative of s.
Each antiderivative is taken in ln T, with the weight dchi = dln a/aH. No two values of chi are ever
subtracted, since under vacuum domination chi stands still to rounding while T falls by decades.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from .._caching import cached_property
from .._checks import Array
from .._errors import ConvergenceError
from .._messages.cosmology import RATE_TOO_SHARP
from .expansion import Universe

PERCOLATION = 0.34  # the I at which 29% is converted
FINISHED = 30.0  # the I beyond which nothing is left to count
SHRINKING = 3.0  # once I grows faster than this per e-fold of a, the false vacuum's volume falls
POINTS = 4001  # they leave I a relative error under ACCURACY
ACCURACY = 1e-7
SPARE_END = 0.1  # of the points: so many may lie where all is converted, before the range is trimmed
MOST_ZOOMS = 40  # each at least halves the range, or trims its cold end
UNSEEN_VOLUME, UNSEEN_BUBBLES = 1e-13, 1e-9  # of I, and per Hubble volume: hotter points that add less are left out
FIRST_BUBBLES = 0.1  # per Hubble volume: rates shape the results from here on,
FEW_BUBBLES = 1e-3  # and wherever more than this share of all bubbles is born earlier and later
LEAST_EXPONENT, MOST_EXPONENT = -600, 300  # logarithms are cut to these, so that sums of their powers stay finite


@dataclass(frozen=True, eq=False)
class Conversion:
    """How the false vacuum converts, on falling temperatures from the first bubbles that matter to the last."""

    temperature: Array
    inverse_scale: Array
    """1/a."""
    stretch: Array
    """-dchi/dln T."""
    time: Array
    """Counted from the first point."""
    exponent: Array
    """I."""
    growth: Array
    """dI/dln a."""
    source: Array
    """Proportional to the bubbles formed per comoving volume and ln T, without regard to the converted fraction."""
    births: Array
    """Bubbles formed in the false vacuum, per comoving volume and chi."""
    number: Array
    """Their integral over chi."""
    per_horizon: Array
    """Bubbles per Hubble volume, without regard to the converted fraction."""
    missing_volume: float
    """An estimate of what temperatures above the rate's range would add to I at completion."""
    missing_bubbles: float
    """Likewise to `per_horizon`."""

    @property
    def step(self) -> float:
        """Of ln T, from one point to the next."""
        return math.log(self.temperature[0] / self.temperature[-1]) / (len(self.temperature) - 1)

    @cached_property
    def percolation(self) -> float | None:
        """The temperature at which I = 0.34."""
        return self.reaching(self.exponent, PERCOLATION)

    @cached_property
    def completion(self) -> float | None:
        """That at which I = 1."""
        return self.reaching(self.exponent, 1.0)

    @property
    def completes(self) -> bool:
        """Whether I reaches 1, and the false vacuum's volume shrinks then or in the end."""
        return self.completion is not None and max(self.at(self.growth, self.completion), self.growth[-1]) > SHRINKING

    @cached_property
    def forming(self) -> tuple[float, float]:
        """The lowest and the highest temperature whose rates shape the results."""
        t, share = self.temperature, self.number / self.number[-1]
        begun = (self.per_horizon > FIRST_BUBBLES) | (share > FEW_BUBBLES)
        return float(t[np.argmax(share >= 1 - FEW_BUBBLES)]), float(t[np.argmax(begun)])

    def at(self, values: Array, temperature: float) -> float:
        """One of the arrays at any temperature, by a cubic through the nearest points."""
        return _cubic(values, math.log(self.temperature[0] / temperature) / self.step)

    def reaching(self, values: Array, level: float) -> float | None:
        """The temperature at which a rising quantity first reaches a level."""
        after = int(np.argmax(values >= level))
        if after == 0:
            return None
        known = {after - 1: values[after - 1], after: values[after]}  # rounding in the cubic must not lose the bracket
        index = brentq(lambda x: (known[x] if x in known else _cubic(values, x)) - level, after - 1, after, xtol=1e-10)
        return float(self.temperature[0]) * math.exp(-self.step * index)

    def over_chi(self, values: Array) -> Array:
        """The antiderivative by chi."""
        return _antiderivative(values * self.stretch, self.step)

    def chi_until(self, temperature: float) -> Array:
        """The conformal time from each point above a temperature down to it."""
        count = int(np.sum(self.temperature >= temperature))
        last = float(self.temperature[count - 1])
        rest = math.log(last / temperature) * self.at(self.stretch, math.sqrt(last * temperature))
        return rest + _antiderivative(self.stretch[:count][::-1], self.step)[::-1]


def integrate(
    ln_rate: Callable[[Array], Array],
    low: float,
    high: float,
    universe: Universe,
    velocity: float,
    points: int = POINTS,
) -> Conversion:
    """Zooms in on the part of the range that matters, and integrates there on points that are even in ln T."""
    top = high
    for _ in range(MOST_ZOOMS):
        step = math.log(high / low) / (points - 1)
        t = high * np.exp(-step * np.arange(points))
        t[-1] = low
        if not (np.diff(t) < 0).all():
            raise ConvergenceError(RATE_TOO_SHARP())
        hubble, ln_gamma, (inverse_scale, pace) = universe.hubble(t), ln_rate(t), universe.radiation.expansion(t)
        stretch = pace * inverse_scale / hubble
        weight = stretch / stretch.max()
        # With chi in units of the greatest stretch, I is the fourth antiderivative of this.
        ln_source = ln_gamma + 4 * np.log(stretch.max() / inverse_scale) + math.log(8 * math.pi * velocity**3)
        source, horizon = _exp(ln_source), pace * _exp(ln_gamma - 4 * np.log(hubble))
        first, last = _part_that_matters(source, horizon, weight * step, step)
        if last - first > points // 2 and last > (1 - SPARE_END) * points:
            break
        high, low = float(t[first]), float(t[last])
    else:
        raise ConvergenceError(RATE_TOO_SHARP())

    slope = source * weight
    for _ in range(3):
        slope = _antiderivative(slope, step) * weight
    exponent = _antiderivative(slope, step)
    births = _exp(ln_gamma - 4 * np.log(inverse_scale) - exponent)
    missing_volume = missing_bubbles = 0.0
    if high == top:
        # Above the range the source is taken to fall exponentially in chi, as it does at its first points.
        chi = _antiderivative(weight, step)
        known = np.isfinite(ln_source[:2]).all()
        rise = max((ln_source[1] - ln_source[0]) / chi[1], 1e-3 / chi[-1]) if known else 1 / chi[-1]
        age = float(chi[np.argmax(exponent >= 1)] if exponent[-1] >= 1 else chi[-1]) + 3 / rise
        missing_volume, missing_bubbles = source[0] / rise * age**3 / 6, horizon[0] * step / (rise * chi[1])
    return Conversion(
        temperature=t,
        inverse_scale=inverse_scale,
        stretch=stretch,
        time=_antiderivative(pace / hubble, step),
        exponent=exponent,
        growth=slope / pace,
        source=source * weight,
        births=births,
        number=np.maximum(_antiderivative(births * stretch, step), np.finfo(float).tiny),
        per_horizon=_antiderivative(horizon, step),
        missing_volume=missing_volume,
        missing_bubbles=missing_bubbles,
    )


def _exp(values: Array) -> Array:
    return np.exp(np.clip(values, LEAST_EXPONENT, MOST_EXPONENT))


def _part_that_matters(source: Array, horizon: Array, dchi: Array, step: float) -> tuple[int, int]:
    """The first and the last point, by sums that a rate of any sharpness leaves positive."""
    rough = source
    for _ in range(4):
        rough = np.cumsum(rough * dchi) - rough * dchi / 2
    end = len(source) - 1
    last = min(int(np.argmax(rough > 2 * FINISHED)) + 4, end) if rough[-1] > 2 * FINISHED else end
    remaining = np.cumsum(dchi[last::-1])[::-1]
    share = source[: last + 1] * dchi[: last + 1] * remaining**3 * last
    matters = (share > UNSEEN_VOLUME) | (horizon[: last + 1] * step * end > UNSEEN_BUBBLES)
    if not matters.any():
        return 0, end
    first = max(int(np.argmax(matters)) - 1, 0)
    return first, min(max(last, first + 2), end)


def _antiderivative(y: Array, step: float) -> Array:
    """Of a positive function on even points, by the cubic through the four that are nearest each interval."""
    pieces = np.zeros(len(y))
    if len(y) < 4:
        pieces[1:] = 12 * (y[1:] + y[:-1])
    else:
        pieces[2:-1] = 13 * (y[1:-2] + y[2:-1]) - y[:-3] - y[3:]
        pieces[1] = 9 * y[0] + 19 * y[1] - 5 * y[2] + y[3]
        pieces[-1] = 9 * y[-1] + 19 * y[-2] - 5 * y[-3] + y[-4]
    return np.cumsum(np.maximum(pieces, 0)) * (step / 24)


def _cubic(values: Array, index: float) -> float:
    first = min(max(int(index) - 1, 0), len(values) - 4)
    a, b, c, d = values[first : first + 4].tolist()
    x = index - first
    return float(a + x * (b - a + (x - 1) / 2 * (c - 2 * b + a + (x - 2) / 3 * (d - 3 * c + 3 * b - a))))
