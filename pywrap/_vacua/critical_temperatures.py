"""Comparing two branches: whether they are images of each other, and where they are equally deep."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from .branches import MinimumBranch
from .phase_search import CONTINUOUS
from .phase_tracing import SECOND_ORDER

EVEN_SAMPLES = 4  # spread evenly over the temperatures that two branches share
CLOSEST_SAMPLES = 0.15  # in ln T, or as a share of that range if it is narrow
TWIN_SAMPLES = (0.03, 0.41, 0.83)  # shares of a range in T, clear of the middle, where a tilt may change sign
TWINS = 1e-9  # of the barrier's scale: mirror images differ by less


class Comparison(NamedTuple):
    """Where a second branch lies below a first."""

    critical: list[tuple[float, bool]]
    """Falling temperatures at which they cross, each with whether the second is the lower one below it."""
    starts_lower: bool
    """Whether the second is the lower one at the highest temperature that they share."""

    def reversed(self) -> "Comparison":
        return Comparison([(t, not lower) for t, lower in self.critical], not self.starts_lower)


def shared_range(one: MinimumBranch, other: MinimumBranch) -> tuple[float, float] | None:
    low = max(one.points[0].temperature, other.points[0].temperature)
    high = min(one.points[-1].temperature, other.points[-1].temperature)
    touch = any(a.low.kind == SECOND_ORDER and a.low == b.high for a, b in ((one, other), (other, one)))
    return None if touch or high <= low * (1 + CONTINUOUS / 10) else (low, high)


def are_twins(one: MinimumBranch, other: MinimumBranch) -> bool:
    """Whether a symmetry other than a change of signs relates them: they are as deep and as stiff throughout."""
    shared = shared_range(one, other)
    ends = zip((one.low, one.high), (other.low, other.high), strict=True)
    if shared is None or any(abs(math.log(a.temperature / b.temperature)) > 1e-3 for a, b in ends):
        return False
    for share in TWIN_SAMPLES:
        temperature = shared[0] + share * (shared[1] - shared[0])
        a, b = one.at(temperature), other.at(temperature)
        drop, rounding = one.free_energy.difference(a, b)
        if abs(drop) > 4 * rounding + TWINS * a.energy(a.position - b.position):
            return False
    return True


def compare(first: MinimumBranch, second: MinimumBranch) -> Comparison | None:
    """None if they never coexist."""
    from scipy.optimize import brentq

    shared = shared_range(first, second)
    if shared is None:
        return None

    def drop(temperature: float) -> tuple[float, float]:
        return first.free_energy.difference(first.at(temperature), second.at(temperature))

    drops = {t: drop(t) for t in _samples(first, second, *shared)}
    clear = {t: fall for t, (fall, rounding) in drops.items() if abs(fall) > rounding}

    def fall(temperature: float) -> float:
        return clear[temperature] if temperature in clear else drop(temperature)[0]

    critical = [
        (float(brentq(fall, cold, hot, xtol=1e-12 * cold, rtol=1e-12)), clear[cold] > 0)
        for hot, cold in itertools.pairwise(clear)
        if (clear[hot] > 0) != (clear[cold] > 0)
    ]
    return Comparison(critical, next(iter(clear.values())) > 0) if clear else None


def _samples(first: MinimumBranch, second: MinimumBranch, low: float, high: float) -> list[float]:
    """Falling temperatures: those that the tracing needed, but no closer together than is of use here."""
    traced = [each.temperature for each in (*first.points, *second.points)]
    closest = CLOSEST_SAMPLES * min(math.log(high / low), 1)
    kept = [high]
    for t in sorted([*traced, *np.linspace(low, high, EVEN_SAMPLES + 2).tolist()], reverse=True):
        # Far below the hot end both have frozen, or go as powers of T.
        spacing = max(closest, math.log(high / kept[-1]) / 2)
        if t > low and math.log(kept[-1] / t) > spacing:
            kept.append(t)
    return [*kept, low]
