"""The decays that are open to a phase: from which vacuum to which, and between which temperatures."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from .._checks import Array
from .._description.description import Description
from .._description.protocol import DRESSED, Describes, GStar, Window
from .._dressing.self_consistency import DressedPair, dress
from .._errors import LoopbounceError, NoSolutionError
from .._messages.cosmology import NO_TRUE_VACUUM
from .._rate import classical
from .._vacua.branches import SymmetryCopy
from .._vacua.free_energy import FreeEnergy
from .._vacua.minima import Minimum
from .._vacua.phase_diagram import PhaseDiagram, copies_of
from .._vacua.phase_tracing import LOST, RANGE, SECOND_ORDER, SPINODAL
from .interpolation import Axis

DEEPEST = 1e-12  # of the critical temperature: supercooling is followed so far
NARROWEST = 1e-9  # relative: a window of temperatures that is narrower than this cannot be sampled
SMALL_JUMP = 0.1  # of the way from the false vacuum: a true vacuum that jumps by less is still the same goal
FARTHEST = 2  # times the distance to the nearest image: one beyond that has about eight times its action
DRESSED_TOLERANCE = 1e-3  # of a rate in a transition: it leaves beta/H four digits, and two loops change the second
ALIKE = 1e-4  # relative: images that lie as far from the false vacuum, to this, are reached at the same rate


@dataclass(frozen=True, eq=False)
class Channel:
    """One false vacuum's decay into one true vacuum, between the temperatures `floor` and `top`."""

    model: Describes
    """Its rate is that of this channel."""
    kind: str
    critical: float | None
    """None if the two vacua are never equally deep."""
    top: float
    floor: float
    singular: bool
    """Whether the action vanishes or diverges at the floor."""

    @property
    def axis(self) -> Axis:
        return Axis(self.floor if self.singular else 0.0, self.critical or 2 * self.top)

    def free_energy(self, temperature: float) -> float:
        """The false vacuum's potential less the true one's."""
        if (known := self.model.free_energy(temperature, self.kind)) is not None:
            return known
        ends = self.vacua(temperature)
        potential = FreeEnergy(self.model)
        false, true = (None if end is None else potential.minimum_near(temperature, np.atleast_1d(end)) for end in ends)
        if false is None or true is None:
            raise NoSolutionError(NO_TRUE_VACUUM())
        return potential.difference(false, true)[0]

    def false_vacuum(self, temperature: float) -> Array:
        """Roughly, and at any temperature."""
        given = self.model.describe((self.top + self.floor) / 2)
        return np.zeros(len(given.potential.fields)) if given.false_vacuum is None else given.false_vacuum

    def vacua(self, temperature: float) -> tuple[Any, Any]:
        """The false one and the true one, of the classical potential; None if that has no bounce here."""
        try:
            found = classical.bounce(self.model, temperature)
        except LoopbounceError:
            return None, None
        return found.false_vacuum, found.true_vacuum

    def names(self, temperature: float) -> tuple[str | None, str | None]:
        """Those of the false and the true phase."""
        return None, None

    def ending(self, temperature: float) -> str:
        """Why no rate was taken below this temperature."""
        if temperature > 2 * self.floor:
            return "below which the rate only falls"
        return "where the window of temperatures ends"


def in_window(model: Describes, kind: str, window: Window) -> Channel:
    """That of a model which knows its own temperatures."""
    floor = max(window.low, DEEPEST * window.high)
    return Channel(model, kind, window.high, window.high, floor, singular=floor == window.low)


@dataclass(frozen=True, eq=False)
class TwoPhaseModel:
    """A model whose descriptions carry the positions of two of its phases as their vacua."""

    whole: Describes
    false: SymmetryCopy
    true: tuple[SymmetryCopy, ...]
    """The true vacuum, and what it turns into on cooling."""
    kind: str
    _minima: dict[float, tuple[Minimum, Minimum]] = field(default_factory=dict)
    _dressed: dict[float, DressedPair] = field(default_factory=dict)

    def goal(self, temperature: float) -> SymmetryCopy:
        return next((image for image in self.true if temperature >= image.branch.low.temperature), self.true[-1])

    def minima(self, temperature: float) -> tuple[Minimum, Minimum]:
        if temperature not in self._minima:
            with np.errstate(all="ignore"):
                self._minima[temperature] = self.false.at(temperature), self.goal(temperature).at(temperature)
        return self._minima[temperature]

    def dressed(self, temperature: float) -> DressedPair:
        """The two vacua with the dressing that is self-consistent at this temperature."""
        if temperature not in self._dressed:
            vacua = np.array([each.position for each in self.minima(temperature)])
            goal = self.goal(temperature)
            others = (pair for t, pair in self._dressed.items() if self.goal(t) is goal)
            self._dressed[temperature] = dress(self.whole.describe(temperature), temperature, vacua, others)
        return self._dressed[temperature]

    def positions(self, temperature: float) -> Array:
        """Of the false and the true vacuum, as (vacuum, field)."""
        if self.kind == DRESSED:
            return self.dressed(temperature).polynomial.vacua
        return np.array([each.position for each in self.minima(temperature)])

    def describe(self, temperature: float | None) -> Description:
        assert temperature is not None
        if self.kind == DRESSED:
            return self.dressed(temperature).description()
        false, true = self.positions(temperature)
        return self.whole.describe(temperature)._changed(false_vacuum=false, true_vacuum=true, guess=None)

    def free_energy(self, temperature: float, profile: str) -> float:
        if self.kind == DRESSED:
            return self.dressed(temperature).drop
        if (known := self.whole.free_energy(temperature, profile)) is not None:
            return known
        return self.false.branch.free_energy.difference(*self.minima(temperature))[0]

    def window(self, profile: str) -> None:
        return None

    @property
    def default_profile(self) -> str:
        return self.whole.default_profile

    @property
    def default_width(self) -> float:
        return self.whole.default_width

    @property
    def default_tolerance(self) -> float:
        return max(self.whole.default_tolerance, DRESSED_TOLERANCE if self.kind == DRESSED else 0.0)

    @property
    def g_star(self) -> GStar:
        return self.whole.g_star

    @property
    def parameters(self) -> Mapping[str, float]:
        """None can be varied, since the phases belong to these values."""
        return {}

    def with_parameters(self, **values: float) -> Self:
        assert not values
        return self

    def identity(self) -> dict[str, Any]:
        return self.whole.identity()


@dataclass(frozen=True, eq=False)
class PhaseChannel(Channel):
    """A channel between two phases of a diagram."""

    model: TwoPhaseModel
    diagram: PhaseDiagram

    def vacua(self, temperature: float) -> tuple[Any, Any]:
        false, true = (
            each + 0.0 if len(each) > 1 else float(each[0]) + 0.0 for each in self.model.positions(temperature)
        )
        return false, true

    def false_vacuum(self, temperature: float) -> Array:
        branch = self.model.false.branch
        return self.model.false.rough(min(max(temperature, branch.low.temperature), branch.high.temperature))

    def names(self, temperature: float) -> tuple[str, str]:
        false, true = (self.diagram._phase_of(each.branch) for each in (self.model.false, self.model.goal(temperature)))
        return false.name, true.name

    def ending(self, temperature: float) -> str:
        false, true = (self.diagram[name] for name in self.names(self.floor))
        if temperature > 2 * self.floor:
            return super().ending(temperature)
        if self.floor == self.diagram.temperature_range[0] and RANGE in (false.low_end, true.low_end):
            return "where the temperature_range ends"
        for phase in (false, true):
            if self.floor == phase.low:
                return f"where phase {phase.name} " + ("is lost in noise" if phase.low_end == LOST else "ends")
        return "where the two phases cross back" if self.singular else "twelve decades below Tc, where the search ends"


def open_channels(
    model: Describes, kind: str, diagram: PhaseDiagram, false: SymmetryCopy, since: float | None
) -> list[PhaseChannel]:
    """To every lower phase, below the temperature `since` at which the universe came to this one; the hottest first.

    With no such temperature the phase has always held, so one that lies lower from the start does not count.
    """
    own = diagram._phase_of(false.branch)
    found = []
    for other in diagram.phases:
        for critical, top, floor, crosses_back in _lower_spells(diagram, own.name, other.name):
            if since is None and critical is None and top >= own.high * (1 - NARROWEST):
                continue
            top = min(top, since or top)
            if top <= floor * (1 + NARROWEST):
                continue
            for image in _distinct(copies_of(other), false, top):
                chain = [image] if crosses_back else _continued(image, false)
                end = floor if crosses_back else max(own.low, chain[-1].branch.low.temperature)
                singular = crosses_back or (end == own.low and own.low_end in (SPINODAL, SECOND_ORDER))
                lowest = max(end, DEEPEST * top)
                between = TwoPhaseModel(model, false, tuple(chain), kind)
                found.append(PhaseChannel(between, kind, critical, top, lowest, singular and lowest == end, diagram))
    continuations = {image.branch for each in found for image in each.model.true[1:]}
    found = [each for each in found if each.model.true[0].branch not in continuations]
    return sorted(found, key=lambda each: -each.top)


def _lower_spells(diagram: PhaseDiagram, false: str, true: str) -> Iterator[tuple[float | None, float, float, bool]]:
    """Each range in which `true` is the lower: its Tc, top and floor, and whether the two cross back there."""
    comparison = diagram._comparisons.get((false, true))
    if comparison is None:
        return
    high, low = min(diagram[false].high, diagram[true].high), max(diagram[false].low, diagram[true].low)
    edges = [(high, comparison.starts_lower), *comparison.critical, (low, False)]
    for (top, lower), (floor, _) in itertools.pairwise(edges):
        if lower:
            yield top if top < high else _earlier_crossing(diagram, false, true), top, floor, floor > low


def _earlier_crossing(diagram: PhaseDiagram, false: str, true: str) -> float | None:
    """The critical temperature of the phases from which these two came by second-order steps."""

    def lineage(name: str) -> set[str]:
        parents = (each.hot for each in diagram.crossings if each.order == 2 and each.cold == name)
        return {name}.union(*map(lineage, parents))

    hot, cold, high = lineage(false), lineage(true), min(diagram[false].high, diagram[true].high)
    found = (each for each in diagram.crossings if each.order == 1 and each.hot in hot and each.cold in cold)
    return min((each.temperature for each in found if each.temperature >= high), default=None)


def _continued(goal: SymmetryCopy, false: SymmetryCopy) -> list[SymmetryCopy]:
    chain = [goal]
    while (end := chain[-1].branch.low.temperature) > false.branch.low.temperature and (
        successor := chain[-1].successor
    ):
        here = chain[-1].rough(end)
        jump = np.linalg.norm(successor.rough(min(end, successor.branch.high.temperature)) - here)
        if successor.branch.low.temperature >= end or jump > SMALL_JUMP * np.linalg.norm(false.rough(end) - here):
            break
        chain.append(successor)
    return chain


def _distinct(images: list[SymmetryCopy], false: SymmetryCopy, temperature: float) -> list[SymmetryCopy]:
    """One of each set of images that the false vacuum's own symmetry relates, the nearest first."""
    start = false.rough(temperature)
    by_distance: list[tuple[float, SymmetryCopy]] = []
    for image in sorted(images, key=lambda each: -each.rough(temperature).sum()):
        distance = float(np.linalg.norm(image.rough(temperature) - start))
        if all(abs(distance - other) > ALIKE * distance for other, _ in by_distance):
            by_distance.append((distance, image))
    by_distance.sort(key=lambda pair: pair[0])
    return [image for distance, image in by_distance if distance <= FARTHEST * by_distance[0][0]]


def heading_for(channel: PhaseChannel, wanted: Array) -> PhaseChannel:
    """The same with the image of its true vacuum that is nearest a position."""
    goal, t = channel.model.true[0], channel.top
    same = copies_of(channel.diagram._phase_of(goal.branch))
    nearest = min(same, key=lambda each: np.linalg.norm(each.rough(t) - wanted))
    chain = _continued(nearest, channel.model.false)[: len(channel.model.true)]
    return replace(channel, model=TwoPhaseModel(channel.model.whole, channel.model.false, tuple(chain), channel.kind))
