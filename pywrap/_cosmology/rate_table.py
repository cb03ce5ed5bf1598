"""The rates that have been taken along one decay channel, and those that failed."""

import bisect
import logging
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._description.protocol import DRESSED, SELF_CONSISTENT
from .._errors import LoopbounceError
from .._fluctuations.one_loop import Resolutions
from .._messages.code import Message
from .._messages.potentials import FUNCTION_FAILED
from .._profile import Profile
from .._rate.nucleation import rate
from .._rate.request import Request
from .._results import Rate
from .decay_channels import NARROWEST, Channel
from .expansion import Universe
from .interpolation import along, interpolation_error, suppression, through_rates
from .percolation import Conversion, integrate
from .radiation import Radiation
from .smoothing import Function

log = logging.getLogger(__name__)

NEAREST_POLE = 1e-6  # of the window: nearer to either end than this, no bubble is looked for
MARGIN_SHARE = 0.1  # of the window: no margin at its ends is wider
HOPELESS = math.log(1e3)  # an action so many times too large, and growing on cooling, will not come back
OUT_OF_REACH = math.log(4)  # no determinant makes up for an action that is so many times too large
ROUNDING = 1e-16  # of the logarithm of an action
FAR_BELOW = -35.0  # in ln(rate/H⁴): while no rate is higher, not one in 1e15 Hubble volumes has a bubble
DRESSED_SPACING = 0.22  # of the first bounce's knots: the loops bend a real model's potential more than a quartic
ROUGH_POINTS = 301  # of the integrals that steer the sampling
RETREAT, RETREATS = 2.5, 3  # a step on which the rate fails is shortened by this factor, so many times in all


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
        # So large an action that a change by 1 is lost in its rounding falls faster than any step can follow.
        return power / (self.excess(self.level - 1) or -ROUNDING)


class Failure(NamedTuple):
    """Why there is no rate at one temperature."""

    temperature: float
    kind: type[LoopbounceError]
    message: Message

    def refusal(self) -> LoopbounceError:
        return self.kind(self.message.at(f"the transition needs the rate at T = {self.temperature:.7g}"))


class _Interpolated(NamedTuple):
    """What follows from one set of samples."""

    temperatures: list[float]
    ln_rates: Array
    curve: Function
    conversions: dict[float, Conversion]
    """By the walls' velocity."""


class RateTable:
    """Takes rates between `hottest` and `coldest` on the channel's axis, each starting from its nearest neighbour."""

    def __init__(
        self,
        channel: Channel,
        request: Request,
        radiation: Radiation,
        near: Sample | None = None,
        end_of_reach: float = math.inf,
    ) -> None:
        """`near`, from which the first rate starts, and `end_of_reach` come from a table of bounces on this channel."""
        self._end_of_reach = end_of_reach
        self.channel, self.radiation, self.axis, self.near = channel, radiation, channel.axis, near
        known = Resolutions(DRESSED_SPACING if channel.kind == DRESSED else math.inf)
        self.request = replace(request, resolutions=known)
        self.samples: list[Sample] = []
        """By falling temperature."""
        self.failures: list[Failure] = []
        self._interpolated: _Interpolated | None = None
        base, pole = self.axis
        margin = min(max(NEAREST_POLE * (pole - base), NARROWEST * pole), MARGIN_SHARE * (channel.top - channel.floor))
        # The ends themselves are left out, since a phase may stop there.
        inside = min(NARROWEST, MARGIN_SHARE * (1 - channel.floor / channel.top))
        self.hottest = float(self.axis.y(min(channel.top * (1 - inside), pole - margin)))
        self.coldest = float(self.axis.y(base + margin if base else channel.floor * (1 + inside)))

    def clipped(self, y: float) -> float:
        return min(max(y, self.hottest), self.coldest)

    def take(self, y: float) -> Sample | None:
        """None if it fails. A fault in a user's own function is raised."""
        known = self.samples or ([self.near] if self.near else [])
        # A rate is rough while none comes near to making bubbles, and once they have fallen far again.
        is_past = len(known) > 1 and y > known[-1].y and known[-1].level < min(FAR_BELOW, known[-2].level)
        is_far = is_past or (bool(known) and all(each.level < FAR_BELOW for each in known))
        sample = self._sample(y, is_far or self.request.rough)
        if sample is not None and is_far and sample.level >= FAR_BELOW and not self.request.rough:
            sample = self._sample(y, rough=False)
        if sample is not None:
            bisect.insort(self.samples, sample, key=lambda each: each.y)
        return sample

    def _sample(self, y: float, rough: bool) -> Sample | None:
        temperature = self.axis.temperature(y)
        try:
            neighbour = min(self.samples, key=lambda each: abs(each.y - y), default=self.near)
            found = self._rate(temperature, neighbour and neighbour.rate.profile, rough)
            free_energy = self.channel.free_energy(temperature)
        except LoopbounceError as error:
            if error.code == FUNCTION_FAILED:
                raise
            log.info("no rate at T = %.9g: %s", temperature, error)
            kind = next(
                each for each in type(error).__mro__ if each.__base__ is LoopbounceError or each is LoopbounceError
            )
            self.failures.append(Failure(temperature, kind, error.message))
            return None
        hubble = Universe(self.radiation, lambda _: np.array(free_energy)).hubble(np.array(temperature))
        sample = Sample(y, temperature, found, free_energy, found.ln_rate - 4 * math.log(hubble))
        log.info(
            "at T = %.9g, S/T = %.6g and ln(rate/H^4) = %.6g (%s)",
            temperature,
            found.tree,
            sample.level,
            found.prefactor,
        )
        return sample

    def take_towards(self, start: float, goal: float) -> Sample | None:
        """At `goal`, or if that fails ever nearer to `start`."""
        found = (self.take(start + (goal - start) / RETREAT**k if k else goal) for k in range(RETREATS))
        return next(filter(None, found), None)

    def _rate(self, temperature: float, start: Profile | None, rough: bool) -> Rate:
        model = self.channel.model
        try:
            return rate(model, temperature, replace(self.request, start=start, rough=rough))
        except LoopbounceError:
            # Only the self-consistent iteration can be led astray by its start.
            if start is None or self.channel.kind != SELF_CONSISTENT:
                raise
            return rate(model, temperature, self.request)

    @property
    def _between(self) -> _Interpolated:
        t = [each.temperature for each in self.samples]
        if self._interpolated is None or self._interpolated.temperatures != t:
            ln_rates = np.array([each.rate.ln_rate for each in self.samples])
            self._interpolated = _Interpolated(t, ln_rates, through_rates(self.axis, np.array(t), ln_rates), {})
        return self._interpolated

    @property
    def curve(self) -> Function:
        """ln(rate) between the samples, of which there must be two."""
        return self._between.curve

    def interpolation_error(self, at: Array) -> Array:
        """How far `curve` may be off at these temperatures."""
        t, ln_rates, curve, _ = self._between
        return np.abs(interpolation_error(self.axis, np.array(t), ln_rates, at, curve))

    def rough_conversion(self, velocity: float) -> Conversion:
        """Good enough to steer the sampling."""
        t, _, curve, known = self._between
        if velocity not in known:
            energy = along(self.axis, np.array(t), np.array([each.free_energy for each in self.samples]), 3)
            known[velocity] = integrate(curve, t[-1], t[0], Universe(self.radiation, energy), velocity, ROUGH_POINTS)
        return known[velocity]

    @property
    def is_hopeless(self) -> bool:
        """Whether the coldest rates are so low, and still falling, that no colder one can matter."""
        if self.axis.base or len(self.samples) < 2:
            return False
        before, cold = self.samples[-2:]
        is_beyond = cold.y >= self._end_of_reach and all(each.level < FAR_BELOW for each in self.samples)
        return cold.excess() > max(before.excess(), OUT_OF_REACH if is_beyond else HOPELESS)

    @property
    def end_of_reach(self) -> float:
        """The y from which on all actions are out of reach; infinite unless the samples show that to the end."""
        if not self.is_hopeless:
            return math.inf
        return max((each.y for each in self.samples if each.excess() <= OUT_OF_REACH), default=-math.inf)
