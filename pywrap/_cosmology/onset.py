"""Where a channel's rate first reaches one bubble per Hubble volume and time, or comes nearest to that.

The logarithm of the action is nearly straight in the channel's y, so this is a secant search in it. A rate that
stays too low is followed to its peak.
"""

import itertools
import math
from typing import NamedTuple

from .rate_table import RateTable, Sample

FIRST_TRIES = (-1.0, 0.5, -2.5, 2.0, -4.5, 5.0)  # in y: a quarter of the way down the window, and then around that
NEAR_ENOUGH = 10.0  # in ln(rate/H⁴)
FIRST_LEVEL = -5.0  # likewise: a first rate here leaves one step to the hot end, and three to the cold
THIN_WALL = -2.0  # d ln S/dy close to the critical temperature, and the steepest that it gets
FIRST_POWER = 0.7 * THIN_WALL  # taken for that until two rates show it
STILL_RISING = 0.1 * THIN_WALL  # with a flatter action the onset lies near the rate's peak, and foretells no other
SHORTEST, LONGEST = 0.3, 1.2  # steps in y, between which no peak of the rate can hide
LONGEST_HEATING, LONGEST_COOLING = 2 * math.log(10), 1.5 * math.log(10)  # likewise, where the action is a plain power
LEAST_SHARE = 0.05  # of a bracket: a secant's step from either end is no shorter
LEAST_STEP = 0.01  # in y
NEAR_PEAK = 1.0  # the excess under which a peak of the rate may still come high enough
MOST_TRIES = 40


class Onset(NamedTuple):
    """The sample that came nearest, and how fast the rate changes there."""

    sample: Sample
    power: float
    """The derivative of its `excess` by y."""

    @property
    def slope(self) -> float:
        """Of ln(rate/H⁴) by y."""
        return self.sample.slope(self.power)


class OnsetGuess(NamedTuple):
    """What one model's step says of that of the next in a scan. It only saves time."""

    phases: tuple[str | None, str | None]
    """The names of those that the channel joins."""
    y: float
    """Where its first rate would best have been taken."""
    power: float
    drift: float = 0.0
    """Of y, from the model before."""

    def after(self, earlier: "OnsetGuess | None") -> "OnsetGuess":
        """With the drift from an earlier model's, which is expected to go on."""
        if earlier is None or earlier.phases != self.phases:
            return self
        return self._replace(drift=min(max(self.y - earlier.y, -LONGEST), LONGEST))


def guess_from(onset: Onset, table: RateTable) -> OnsetGuess | None:
    """`table` holds the rates that were taken about it, two at least. None unless they rise through it."""
    bounce = onset.sample
    nearest, other = sorted(table.samples, key=lambda each: abs(each.y - bounce.y))[:2]
    if abs(bounce.level) >= NEAR_ENOUGH or (power := nearest.power(other)) > STILL_RISING:
        return None
    # The bounce there must count as near enough too.
    level = min(max(bounce.level + FIRST_LEVEL - nearest.level, -NEAR_ENOUGH / 2), NEAR_ENOUGH / 2)
    y = bounce.y + (level - bounce.level) / bounce.slope(power)
    return OnsetGuess(table.channel.names(table.channel.top), y, power)


def find_onset(table: RateTable, guess: OnsetGuess | None = None) -> Onset | None:
    """None if no rate can be taken at all."""
    tries = FIRST_TRIES if guess is None else (guess.y + guess.drift, *FIRST_TRIES)
    if not any(map(table.take, dict.fromkeys(map(table.clipped, tries)))):
        return None
    closed: set[bool] = set()
    for _ in range(MOST_TRIES):
        if any(abs(each.level) < NEAR_ENOUGH for each in _until_first_crossing(table.samples)):
            break
        if (step := _next_step(table, closed, FIRST_POWER if guess is None else guess.power)) is None:
            break
        start, goal = step
        if table.take_towards(start, goal) is None or len(table.failures) > len(FIRST_TRIES):
            if table.samples[0].y < goal < table.samples[-1].y:
                break
            closed.add(goal > start)
    samples = table.samples
    best = min(_until_first_crossing(samples), key=lambda each: abs(each.excess()))
    other = min((each for each in samples if each is not best), key=lambda each: abs(each.y - best.y), default=None)
    if other is not None:
        return Onset(best, best.power(other))
    return Onset(best, THIN_WALL if guess is None else guess.power)


def longest_cooling(y: float) -> float:
    """Far from the critical temperature the action goes as a power of T, or of its logarithm."""
    return min(max(LONGEST, y / 2), LONGEST_COOLING)


def _until_first_crossing(samples: list[Sample]) -> list[Sample]:
    return samples[: next((i + 1 for i, each in enumerate(samples) if each.level > 0), len(samples))]


def _next_step(table: RateTable, closed: set[bool], power: float) -> tuple[float, float] | None:
    """From which y to which. `closed` holds True if rates have failed towards the cold, and False if towards the
    hot. `power` stands in for a secant while there is only one sample."""
    samples = table.samples
    hot, cold = samples[0], samples[-1]
    can_heat = hot.y > table.hottest and False not in closed
    if hot.level > 0:
        step = _secant_step(hot, samples[1:2], power, LONGEST_HEATING)
        return (hot.y, table.clipped(hot.y - step)) if can_heat else None
    for above, below in itertools.pairwise(samples):
        if below.level > 0:
            share = above.excess() / (above.excess() - below.excess())
            return above.y, above.y + min(max(share, LEAST_SHARE), 1 - LEAST_SHARE) * (below.y - above.y)
    if can_heat and len(samples) > 1 and samples[1].level < hot.level:
        return hot.y, table.clipped(hot.y - LONGEST)
    if cold.y < table.coldest and True not in closed and not table.is_hopeless:
        return cold.y, table.clipped(cold.y + _secant_step(cold, samples[-2:-1], power, longest_cooling(cold.y)))
    # Into the wider gap beside the highest rate, until both are short.
    best = min(range(len(samples)), key=lambda i: samples[i].excess())
    peak = samples[best]
    far = max(samples[max(best - 1, 0) : best + 2], key=lambda each: abs(each.y - peak.y))
    return (peak.y, (peak.y + far.y) / 2) if abs(far.y - peak.y) > 2 * SHORTEST and peak.excess() < NEAR_PEAK else None


def _secant_step(end: Sample, behind: list[Sample], power: float, longest: float) -> float:
    power = end.power(behind[0]) if behind else power
    return min(max(abs(end.excess() / power), LEAST_STEP), longest) if power < 0 else longest
