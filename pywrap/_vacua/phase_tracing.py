"""Following one minimum in temperature, until it ends.

A step extrapolates the position and corrects it by Newton's method. It counts only if the curvatures come out as
foreseen, so that it cannot pass over an instability; and if at both temperatures the two positions share one basin,
so that it cannot land in another minimum. Where the lowest curvature heads for
zero, each step goes most of the way to the temperature at which it would vanish.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._errors import ConvergenceError
from .._messages.vacua import TOO_ROUGH
from .free_energy import FreeEnergy, Minimum

RANGE, SPINODAL, SECOND_ORDER, LOST = "range", "spinodal", "second order", "lost"

# Steps and distances are in ln T.
FIRST_STEP = 1e-2
LONGEST_STEP = math.log(1e3)
LONGEST_RISE = math.log(4)  # on heating, once the minimum has begun to change: a potential may hold only so far up
RESOLUTION = 2e-7  # an end that is nearer than this is placed by extrapolation
APPROACH = 0.7  # of the distance to a foreseen end
SURPRISE = math.log(2)  # the most by which the logarithm of a curvature may miss its forecast
LONG, STEADY = math.log(2), 0.1  # over a step longer than the first, curvatures must go on to within the second
FORESEEN = 1e-3  # of its move: a minimum that is this near its forecast is no other one
LEAST_POWER = 0.3  # of T, for a curvature to be foreseen as a power
HOPS = (1e-5, 1e-4, 1e-3, 1e-2)  # over a temperature at which V is not smooth
NO_HEAT = 1e-6  # of the lightest mass: at a lower temperature, thermal terms are lost in the rounding of the masses
SOFT = 0.1  # a minimum that is lost after its curvature has fallen to this share was about to turn unstable
MOST_STEPS = 600  # three times what forty decades of T and an end need


class RipplesError(ConvergenceError):
    """The minima are those of noise."""


class End(NamedTuple):
    """Where a minimum stops, and why."""

    temperature: float
    kind: str
    blur: float = 0.0
    """The distance in ln T over which it was extrapolated."""


def trace(
    free_energy: FreeEnergy, points: list[Minimum], limit: float, enough: Callable[[list[Minimum]], bool] | None = None
) -> End:
    """Appends to `points` on the way to the temperature `limit`, or until `enough` says so."""
    direction = math.copysign(1, limit - points[-1].temperature)
    step = 2 * _distance(points[-1].temperature, points[-2].temperature) if len(points) > 1 else FIRST_STEP
    for _ in range(MOST_STEPS):
        here = points[-1].temperature
        if here == limit or (enough and enough(points)):
            return End(here, RANGE)
        end = _foreseen_end(points, direction)
        gap = math.inf if end is None else _distance(end, here)
        if end is not None and gap < RESOLUTION:
            return End(end, SPINODAL, gap)
        thawed = enough is not None and len(points) > 1 and not _is_frozen(*points[-2:])
        step = min(step, APPROACH * gap, LONGEST_RISE if thawed else LONGEST_STEP)
        target = limit if step >= _distance(limit, here) else here * math.exp(direction * step)
        if (taken := _step(free_energy, points, target, end)) is not None:
            points.append(taken.found)
            step *= 16 if _is_frozen(*points[-2:]) else 4 if taken.surprise < SURPRISE / 3 else 1.5
        elif step > RESOLUTION / 10:
            step = LONG if step > 3 * LONG and not _is_frozen(points[-1], points[-2]) else step / 3
        elif (beyond := _hop(free_energy, points, direction, limit)) is not None:
            points.append(beyond)
            step = _distance(beyond.temperature, here)
        else:
            return _stalled(points, direction)
    if free_energy.grain or points[-1].steps is None:
        return _stalled(points, direction)
    raise RipplesError(TOO_ROUGH(temperature=here))


class _Taken(NamedTuple):
    found: Minimum
    surprise: float


def _step(free_energy: FreeEnergy, points: list[Minimum], target: float, end: float | None) -> _Taken | None:
    """Differences are tried with steps that are measured anew, and then with those that served last."""
    last, guess = points[-1], extrapolated(points[-3:], target, end)
    for steps in (None,) if last.steps is None else (None, last.steps):
        found = free_energy.minimum_near(target, guess, steps)
        if found and (surprise := _surprise(points, found)) < SURPRISE and _is_same(free_energy, last, guess, found):
            return _Taken(found, surprise)
    return None


def _is_same(free_energy: FreeEnergy, last: Minimum, guess: Array, found: Minimum) -> bool:
    """Over a long step, one minimum can go and another come, so there the position must be as foreseen too."""
    if _distance(last.temperature, found.temperature) > LONG * (1 + 1e-9):
        allowed = STEADY * (np.abs(guess - last.position).max() + np.abs(found.position).max())
        if not found.is_at(last._replace(position=guess), allowed):
            return False
    # A narrow basin may move by many times its width in one step.
    missed, moved = (np.abs(found.position - each).max() for each in (guess, last.position))
    return missed < FORESEEN * moved or free_energy.share_basin(last, found)


def extrapolated(points: Sequence[Minimum], temperature: float, end: float | None) -> Array:
    """The position on the polynomial through some points. Near an `end` it moves as the root of the distance."""

    def variable(t: float) -> float:
        return t if end is None else math.sqrt(abs((end - t) * (end + t)))

    nodes = [variable(each.temperature) for each in points]
    if len(set(nodes)) < len(nodes):
        return extrapolated(points, temperature, None)
    origin = points[-1].position
    return origin + _lagrange(nodes, [each.position - origin for each in points], variable(temperature))


def _lagrange(nodes: Sequence[float], values: Sequence[Any], at: float) -> Any:
    return sum(
        math.prod((at - other) / (node - other) for other in nodes if other != node) * value
        for node, value in zip(nodes, values, strict=True)
    )


def _distance(one: float, other: float) -> float:
    return abs(math.log(one / other))


def _is_frozen(one: Minimum, other: Minimum) -> bool:
    return bool(np.abs(other.stiffness / one.stiffness - 1).max() < 1e-3)


def _foreseen_end(points: list[Minimum], direction: float) -> float | None:
    """Where the lowest curvature vanishes, or the one that falls fastest.

    T² is smooth in it, whether the minimum meets a barrier or splits.
    """
    if len(points) < 2:
        return None
    last = points[-3:]
    falling = int(np.argmin(last[-1].stiffness / last[-2].stiffness))
    ends = [_zero_of(last, index, direction) for index in {0, falling}]
    return min((end for end in ends if end is not None), key=lambda end: direction * end, default=None)


def _zero_of(last: list[Minimum], index: int, direction: float) -> float | None:
    curvatures = [float(each.stiffness[index]) for each in last]
    if curvatures[-1] >= curvatures[-2]:
        return None
    here = last[-1].temperature
    for count in (3, 2) if curvatures[0] > curvatures[-2] else (2,):
        change = _lagrange(curvatures[-count:], [(each.temperature / here) ** 2 - 1 for each in last[-count:]], 0.0)
        if change * direction > 0:
            # A curvature that goes as T² has its zero at T = 0, to rounding.
            return here * math.sqrt(1 + change) if change > -0.999 else None
    return None


def _surprise(points: list[Minimum], found: Minimum) -> float:
    """How far the curvatures are from going on as a power of T, or linearly in T²."""
    last = points[-1]
    change = np.log(found.stiffness / last.stiffness)
    if len(points) == 1:
        return 3 * float(np.abs(change).max())
    if _is_frozen(last, found) and found.is_at(last):
        return 0.0
    t0, t1, t2 = points[-2].temperature, last.temperature, found.temperature
    ratio = points[-2].stiffness / last.stiffness
    power = np.log(ratio) / math.log(t0 / t1)
    # A curvature that has only begun to change does not go on so slowly.
    as_power = np.where(np.abs(power) > LEAST_POWER, power * math.log(t2 / t1), np.inf)
    if _distance(t1, t2) > LONG * (1 + 1e-9):
        # So long a step is safe only while next to nothing happens, or all goes as one power.
        return float(np.minimum(np.abs(change - as_power), np.abs(change)).max()) * SURPRISE / STEADY
    as_line = np.log(np.maximum(1 + (ratio - 1) * ((t2 - t1) * (t2 + t1) / ((t0 - t1) * (t0 + t1))), 1e-300))
    return float(np.minimum(np.abs(change - as_power), np.abs(change - as_line)).max())


def _hop(free_energy: FreeEnergy, points: list[Minimum], direction: float, limit: float) -> Minimum | None:
    """The same minimum a little further on, if only a kink or noise stood in the way."""
    last, end = points[-1], _stalled(points, direction)
    if end.kind == SPINODAL:
        limit = end.temperature  # beyond a second-order step lies another minimum, however near it is
    elif last.temperature < (cold := NO_HEAT * math.sqrt(last.stiffness[0])):
        # A Goldstone field's loop gives the curvature a logarithm of its mass, which is only rounding here.
        if direction < 0:
            return last._replace(temperature=limit)
        found = free_energy.minimum_near(min(cold / HOPS[-1], limit), last.position)
        if found is not None and found.is_at(last):
            return found
    for hop in HOPS:
        if hop > _distance(limit, last.temperature):
            break
        behind = next((each for each in points[::-1] if _distance(each.temperature, last.temperature) > hop), last)
        target = last.temperature * math.exp(direction * hop)
        found = free_energy.minimum_near(target, last.position)
        moved = np.abs(last.position - behind.position).max()
        if found is not None and found.is_at(last, 3 * moved):
            return found
    return None


def _stalled(points: list[Minimum], direction: float) -> End:
    """The end of a minimum that can be followed no further, placed from points that noise has not yet reached."""
    last = points[-1]
    near = [each for each in points if _distance(each.temperature, last.temperature) < 1]
    spaced = [last]
    for each in near[::-1]:
        if each.stiffness[0] > 3 * spaced[0].stiffness[0]:
            spaced.insert(0, each)
    end = _foreseen_end(spaced, direction)
    if end is None or last.stiffness[0] > SOFT * spaced[0].stiffness[0] or _distance(end, last.temperature) > HOPS[-1]:
        return End(last.temperature, LOST)
    return End(end, SPINODAL, _distance(end, last.temperature))
