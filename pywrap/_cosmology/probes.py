"""The rates that have been taken along one passage, and those that failed."""

import bisect
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._description.protocol import SELF_CONSISTENT
from .._errors import LoopbounceError
from .._profile import Profile
from .._rate.nucleation import Request, rate
from .._results import Rate
from .expansion import Universe
from .interpolation import suppression
from .passages import NARROWEST, Passage

NEAREST_POLE = 1e-6  # of the window: nearer to either end than this, no bubble is looked for
HOPELESS = math.log(1e3)  # an action so many times too large, and growing on cooling, will not come back


class Sample(NamedTuple):
    """The rate at one temperature."""

    y: float
    temperature: float
    rate: Rate
    free_energy: float
    level: float
    """ln(rate/H⁴)."""

    def excess(self, level: float = 0.0) -> float:
        """About the logarithm of the action, over that which would give this `level`."""
        ln_rate, t = self.rate.ln_rate, self.temperature
        return float(suppression(ln_rate, t) - suppression(ln_rate - self.level + level, t))

    def power(self, other: "Sample") -> float:
        """The secant of `excess` by y, in which it is nearly straight."""
        return (self.excess() - other.excess()) / (self.y - other.y)

    def slope(self, power: float) -> float:
        """Of ln(rate/H⁴) by y, if `excess` goes with this power."""
        return power / self.excess(self.level - 1)


class Failure(NamedTuple):
    temperature: float
    error: LoopbounceError


class Probe:
    """Takes rates between `hottest` and `coldest` on the passage's axis, each starting from its nearest neighbour."""

    def __init__(self, passage: Passage, request: Request, g_star: float) -> None:
        self.passage, self.request, self.g_star, self.axis = passage, request, g_star, passage.axis
        self.samples: list[Sample] = []
        """By falling temperature."""
        self.failures: list[Failure] = []
        self.start: Profile | None = None
        """For the first rate."""
        base, pole = self.axis
        margin = min(max(NEAREST_POLE * (pole - base), NARROWEST * pole), (passage.top - passage.floor) / 10)
        # The ends themselves are left out, since a phase may stop there.
        inside = min(NARROWEST, (1 - passage.floor / passage.top) / 10)
        self.hottest = float(self.axis.y(min(passage.top * (1 - inside), pole - margin)))
        self.coldest = float(self.axis.y(base + margin if base else passage.floor * (1 + inside)))

    def clipped(self, y: float) -> float:
        return min(max(y, self.hottest), self.coldest)

    def take(self, y: float) -> Sample | None:
        """None if it fails."""
        temperature = self.axis.temperature(y)
        try:
            found = self._rate(temperature, min(self.samples, key=lambda each: abs(each.y - y), default=None))
            free_energy = self.passage.free_energy(temperature)
        except LoopbounceError as error:
            self.failures.append(Failure(temperature, error))
            return None
        hubble = Universe(self.g_star, lambda _: np.array(free_energy)).hubble(np.array(temperature))
        sample = Sample(y, temperature, found, free_energy, found.ln_rate - 4 * math.log(hubble))
        bisect.insort(self.samples, sample, key=lambda each: each.y)
        return sample

    def take_towards(self, start: float, goal: float, tries: int = 3) -> Sample | None:
        """At `goal`, or if that fails ever nearer to `start`."""
        found = (self.take(start + (goal - start) / 2.5**k if k else goal) for k in range(tries))
        return next(filter(None, found), None)

    def _rate(self, temperature: float, neighbour: Sample | None) -> Rate:
        model, start = self.passage.model, self.start if neighbour is None else neighbour.rate.profile
        try:
            return rate(model, temperature, replace(self.request, start=start))
        except LoopbounceError:
            # Only the self-consistent iteration can be led astray by its start.
            if start is None or self.passage.kind != SELF_CONSISTENT:
                raise
            return rate(model, temperature, self.request)

    @property
    def given_up(self) -> bool:
        """Whether the coldest rates are so low, and still falling, that no colder one can matter."""
        if self.axis.base or len(self.samples) < 2:
            return False
        return self.samples[-1].excess() > max(self.samples[-2].excess(), HOPELESS)
