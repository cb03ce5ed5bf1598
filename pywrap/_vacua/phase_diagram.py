"""The phases of a model, and the temperatures at which one takes over from another."""

import itertools
import string
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, choice, integer, real_array
from .._description.description import Description
from .._description.protocol import Describes, described, for_profile, profile_kind
from .._display import Rows, Summary, shown
from .._errors import InputError, NoSolutionError, warn
from .._messages import vacua as messages
from .._messages.arguments import WRONG_TYPE
from .._messages.code import Message, as_message
from .._messages.lagrangians import UNSTABLE_DIRECTION
from .branches import MinimumBranch, SymmetryCopy
from .critical_temperatures import Comparison, are_twins, compare
from .free_energy import FreeEnergy
from .orbits import rotated_fields
from .phase_search import COLDEST, HOTTEST, Explored, explore
from .phase_tracing import LOST, SECOND_ORDER, SPINODAL, End

AS_GOOD_AS_ZERO = 1e-13  # of its highest temperature: a phase that is lost only below this has been followed far enough
STABILITY_SAMPLES = 8  # temperatures of a phase at which its other directions are tried
_PROBE_FIELDS = np.geomspace(1.1e-9, 1.3e15, 49)
_PROBE_TEMPERATURES = (101.3, 0.37, 1.3e7, 1.7e15, 1.9e-7)


@dataclass(frozen=True, eq=False, repr=False)
class Phase(Summary):
    """A local minimum of the potential, over the temperatures at which it exists. Mirror images are one phase."""

    name: str
    """"A", "B" and so on, in the order in which the phases appear on cooling."""
    low: float
    """The lowest temperature at which it exists, or to which it was followed."""
    high: float
    """Likewise the highest."""
    low_end: str
    """Why it stops at `low`: it turns unstable at a "spinodal", or into another phase at a "second order" step; the
    "range" of temperatures ends; or it is "lost", where the potential is undefined, too noisy or not smooth."""
    high_end: str
    """Likewise at `high`."""
    images: int
    """How many minima it stands for: itself and those that a symmetry relates to it."""
    temperature: Array
    """Rising temperatures at which it was found, which lie denser where it changes faster."""
    _branches: tuple[MinimumBranch, ...] = field(repr=False)

    def fields(self, temperature: ArrayLike) -> Any:
        """Its position, in the shape of `temperature`; several fields lie on a further, last axis."""
        t = self._within(temperature)
        found = np.array([copies_of(self)[0].at(each).position for each in t.ravel().tolist()]) + 0.0
        count = len(self._branches[0].points[0].position)
        return found.reshape(t.shape if count == 1 else (*t.shape, count))[()]

    def potential(self, temperature: ArrayLike) -> Any:
        """The potential there, which is its free energy density, in the shape of `temperature`."""
        t = self._within(temperature)
        return np.array([copies_of(self)[0].at(each).value for each in t.ravel().tolist()]).reshape(t.shape)[()]

    def _within(self, temperature: ArrayLike) -> Array:
        t = real_array("the temperature", temperature)
        if self.low == COLDEST:
            t = np.where((t >= 0) & (t < COLDEST), COLDEST, t)
        if (t < self.low).any() or (t > self.high).any():
            raise InputError(messages.OUTSIDE_PHASE(name=self.name, low=self.low, high=self.high))
        return t

    def _title(self) -> str:
        return f"Phase {self.name}" + (f", with {self.images} mirror images in all" if self.images > 1 else "")

    def _rows(self) -> Rows:
        yield "high", self.high, f"{self.high_end}; fields {shown(self._tidy(self.high))}"
        yield "low", self.low, f"{self.low_end}; fields {shown(self._tidy(self.low))}"

    def _tidy(self, temperature: float) -> Any:
        return vacuum(copies_of(self)[0], temperature)


@dataclass(frozen=True, eq=False, repr=False)
class Crossing(Summary):
    """A critical temperature: two phases are equally deep, or one turns into the other."""

    temperature: float
    """Tc."""
    order: int
    """1 if a barrier lies between the two, and 2 if the fields move continuously."""
    hot: str
    """The name of the phase that is the lower of the two, or the only one, just above Tc."""
    cold: str
    """Likewise just below."""
    hot_vacuum: float | Array
    """The position of the first at Tc."""
    cold_vacuum: float | Array
    """That of the second, or of its nearest mirror image."""

    def _title(self) -> str:
        return f"{'First' if self.order == 1 else 'Second'}-order crossing, {self.hot} to {self.cold}"

    def _rows(self) -> Rows:
        return ((name, getattr(self, name), "") for name in ("temperature", "hot_vacuum", "cold_vacuum"))


@dataclass(frozen=True, eq=False, repr=False)
class PhaseDiagram(Summary):
    """The phases of a model. `diagram["A"]` is the one of that name."""

    fields: tuple[str, ...]
    """The names of the fields."""
    phases: tuple[Phase, ...]
    """In the order in which they appear on cooling."""
    crossings: tuple[Crossing, ...]
    """By falling temperature. Those between two phases that are both metastable are listed too."""
    temperature_range: tuple[float, float]
    """The temperatures that were covered."""
    warnings: tuple[str, ...]
    """Where a phase could not be followed."""
    _comparisons: dict[tuple[str, str], Comparison] = field(repr=False)

    def __getitem__(self, name: str) -> Phase:
        by_name = {phase.name: phase for phase in self.phases}
        return by_name[choice("phase", name, by_name)]

    def __iter__(self) -> Iterator[Phase]:
        return iter(self.phases)

    def __len__(self) -> int:
        return len(self.phases)

    def _phase_of(self, branch: MinimumBranch) -> Phase:
        return next(phase for phase in self.phases if branch in phase._branches)

    def _title(self) -> str:
        return f"Phases of {', '.join(self.fields)}"

    def _rows(self) -> Rows:
        for phase in self.phases:
            ends = (f"{0 if t == COLDEST else t:.7g}" for t in (phase.low, phase.high))
            images = f", {phase.images} images" if phase.images > 1 else ""
            coldest = f"coldest at {shown(phase._tidy(phase.low))}{images}"
            yield phase.name, "T = " + " to ".join(ends), f"ends: {phase.low_end}, {phase.high_end}; {coldest}"
        for each in self.crossings:
            jump = f"first order, from {shown(each.hot_vacuum)} to {shown(each.cold_vacuum)}"
            how = jump if each.order == 1 else f"second order, at {shown(each.hot_vacuum)}"
            yield f"{each.hot} -> {each.cold}", f"Tc = {each.temperature:.9g}", how


def phases(
    model: Describes,
    temperature_range: tuple[float, float] | None = None,
    *,
    profile: str | None = None,
    loops: int = 1,
) -> PhaseDiagram:
    """Follows the minima of a model's potential through temperature.

    Args:
        model: Any model in three dimensions whose potential depends on T, of one field or several.
        temperature_range: The lowest and the highest temperature. By default the phases are followed from zero up
            to where thermal masses hold all that are left, or else to 1e19.
        profile: "dressed" for the free energy with all loops, or "classical" for the potential of the classical bounce.
            By default the model's own choice.
        loops: 2 for the free energy that goes with a two-loop rate.
    """
    if not isinstance(model, Describes):
        raise InputError(WRONG_TYPE(name="model", wanted="a model", value=model))
    limits = checked_range(temperature_range)
    solved_in = for_profile(model, profile_kind(model, profile), integer("loops", loops, 1, 2), limits)
    diagram = quiet_phases(solved_in, limits)
    diagram = replace(diagram, warnings=(*diagram.warnings, *_instabilities(solved_in, diagram)))
    for message in diagram.warnings:
        warn(message)
    return diagram


def _instabilities(model: Describes, diagram: PhaseDiagram) -> Iterator[Message]:
    """In directions that the model knows and that are not among its fields: the first that is found in each phase."""
    for phase in diagram:
        points = phase._branches[0].points
        for point in points[:: -max(len(points) // STABILITY_SAMPLES, 1)]:
            try:
                warnings = described(model, point.temperature)._warnings_at(point.position, point.temperature)
            except InputError:
                continue
            if found := [each for each in warnings if as_message(each).code == UNSTABLE_DIRECTION]:
                yield found[0]
                break


def quiet_phases(model: Describes, temperature_range: tuple[float, float] | None) -> PhaseDiagram:
    """The result holds its warnings, which are left to the caller to raise."""
    limits = checked_range(temperature_range)
    description = _thermal_description(model, limits)
    hints = [] if description is None else [description.false_vacuum, description.true_vacuum]
    hints += list(np.atleast_2d(known)) if np.size(known := getattr(model, "vacuum_hints", ())) else []
    with np.errstate(all="ignore"):
        branches, notes = _explored(model, limits, [each for each in hints if each is not None])
        found = _named(_permitted(branches, getattr(model, "forbids", None)))
        comparisons = {}
        for one, other in itertools.combinations(found, 2):
            if (comparison := compare(one._branches[0], other._branches[0])) is not None:
                comparisons[one.name, other.name], comparisons[other.name, one.name] = comparison, comparison.reversed()
        crossings = sorted(_crossings(found, comparisons), key=lambda each: -each.temperature)
    return PhaseDiagram(
        fields=described(model, branches[0].points[0].temperature).potential.fields,
        phases=tuple(found),
        crossings=tuple(crossings),
        temperature_range=(min(phase.low for phase in found), max(phase.high for phase in found)),
        warnings=(*getattr(model, "phase_warnings", ()), *notes, *_losses(found)),
        _comparisons=comparisons,
    )


def _explored(model: Describes, limits: tuple[float, float] | None, hints: list[Array]) -> Explored:
    """Where the minima lie on orbits, one point of each."""
    try:
        return explore(FreeEnergy(model), limits, hints)
    except InputError as error:
        if error.code != messages.FLAT_MINIMUM:
            raise
        energy, size = FreeEnergy(model), error.values["size"]
        if not size or not (fixed := rotated_fields(energy.at(error.values["temperature"]), size)):
            raise
    return explore(FreeEnergy(model, fixed=fixed), limits, hints)


def checked_range(temperature_range: tuple[float, float] | None) -> tuple[float, float] | None:
    if temperature_range is None:
        return None
    given = real_array("temperature_range", temperature_range)
    if given.shape != (2,) or not (0 <= given[0] < given[1] <= HOTTEST and given[1] > COLDEST):
        raise InputError(messages.BAD_RANGE(limit=HOTTEST))
    return max(float(given[0]), COLDEST), float(given[1])


def vacuum(image: SymmetryCopy, temperature: float) -> Any:
    """As results give it: a number for one field, and an array for several."""
    position = image.at(temperature).position + 0.0
    return float(position[0]) if len(position) == 1 else position


def _thermal_description(model: Describes, limits: tuple[float, float] | None) -> Description | None:
    """A description at some temperature, once it is clear that the model is thermal; None if it refuses all probes."""
    values, description = [], None
    for temperature in limits or _PROBE_TEMPERATURES:
        try:
            description = model.describe(temperature)
            if not isinstance(description, Description) or description.dimension != 3:
                break
            surface = description.potential._surface(temperature)
            places = np.outer(_PROBE_FIELDS, np.linspace(1, 0.6, surface.count))
            values.append(surface.value(np.vstack([places, -places])))
        except InputError:
            values.append(np.full(1, np.nan))
        if not np.isfinite(values[-1]).any() or not np.array_equal(values[0], values[-1], equal_nan=True):
            return description
    if description is not None and not isinstance(description, Description):
        raise InputError(WRONG_TYPE(name="what a model's describe returns", wanted="a Description", value=description))
    raise InputError(messages.NOT_THERMAL())


def _permitted(branches: list[MinimumBranch], forbids: Callable[[Array], bool] | None) -> list[MinimumBranch]:
    """Without those whose every image the model forbids; the others' first image is then an allowed one."""
    if forbids is None:
        return branches

    def is_forbidden(branch: MinimumBranch, sign: Array) -> bool:
        return forbids(sign * branch.rough((branch.low.temperature + branch.high.temperature) / 2))

    for branch in branches:
        branch.signs.sort(key=partial(is_forbidden, branch))
    kept = [branch for branch in branches if not is_forbidden(branch, branch.signs[0])]
    if not kept:
        raise NoSolutionError(messages.ALL_FORBIDDEN())
    for branch in kept:
        if branch.successor is not None and branch.successor.branch not in kept:
            branch.successor = None
    return kept


def _named(branches: list[MinimumBranch]) -> list[Phase]:
    groups: list[list[MinimumBranch]] = []
    for branch in sorted(branches, key=lambda each: (-each.high.temperature, each.points[-1].value)):
        twins = next((group for group in groups if are_twins(group[0], branch)), None)
        if twins is None:
            groups.append([branch])
        else:
            twins.append(branch)
    letters = string.ascii_uppercase
    names = itertools.chain(letters, map("".join, itertools.product(letters, repeat=2)))
    return [
        Phase(
            name=name,
            low=group[0].low.temperature,
            high=group[0].high.temperature,
            low_end=_kind([branch.low for branch in group]),
            high_end=_kind([branch.high for branch in group]),
            images=sum(len(branch.signs) for branch in group),
            temperature=np.array([each.temperature for each in group[0].points]),
            _branches=tuple(group),
        )
        for name, group in zip(names, groups, strict=False)
    ]


def _kind(ends: list[End]) -> str:
    """A parent has one successor, so only one of several twins may be marked as its continuation."""
    return SECOND_ORDER if any(end.kind == SECOND_ORDER for end in ends) else ends[0].kind


def copies_of(phase: Phase) -> list[SymmetryCopy]:
    return [SymmetryCopy(branch, sign) for branch in phase._branches for sign in branch.signs]


def _crossings(found: list[Phase], comparisons: dict[tuple[str, str], Comparison]) -> Iterator[Crossing]:
    for hot, cold in itertools.permutations(found, 2):
        own = copies_of(hot)[0]
        if hot.low_end == SECOND_ORDER and (successor := own.successor) and successor.branch in cold._branches:
            # The one that does not split stays where it is, and so is the better known.
            place = vacuum(own if hot.images <= cold.images else successor, hot.low)
            yield Crossing(hot.low, 2, hot.name, cold.name, place, place)
        comparison = comparisons.get((hot.name, cold.name))
        for t, cold_is_lower in comparison.critical if comparison else ():
            if cold_is_lower:
                start = own.rough(t)
                nearest = min(copies_of(cold), key=lambda image: _separation(image.rough(t), start))
                yield Crossing(t, 1, hot.name, cold.name, vacuum(own, t), vacuum(nearest, t))


def _separation(one: Array, other: Array) -> float:
    """To a few digits, so that rounding does not choose among images that are equally far."""
    return float(f"{np.linalg.norm(one - other):.4g}")


def _losses(found: list[Phase]) -> Iterator[Message]:
    for phase in found:
        for side, kind, t in (("below", phase.low_end, phase.low), ("above", phase.high_end, phase.high)):
            if kind == LOST and t > AS_GOOD_AS_ZERO * phase.high:
                yield messages.PHASE_LOST(name=phase.name, side=side, temperature=t)
        if phase.low_end == SPINODAL and phase._branches[0].successor is None:
            yield messages.NO_SUCCESSOR(name=phase.name, temperature=phase.low)
