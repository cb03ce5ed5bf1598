"""The route of a cooling universe through a model's phases, one first-order step after another."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._description.protocol import CLASSICAL, Describes
from .._errors import InputError, LoopbounceError, NoSolutionError
from .._rate.nucleation import ESTIMATE, Request
from .._vacua.branches import Image
from .._vacua.phase_diagram import NEEDS_TEMPERATURE, PhaseDiagram, checked_range, quiet_phases
from .._vacua.phase_tracing import SECOND_ORDER
from . import departure
from .expansion import own_g_star
from .history import PERCOLATION
from .passages import Passage, PhasePassage, in_window, ways_out
from .probes import Probe, Sample
from .sampling import QUIET, Sampled, TooWeakError, needed, sample
from .scouting import Sighting, locate

OUT_OF_REACH = math.log(4)  # no determinant makes up for an action that is so many times too large
NOTICED_SHARE = 0.01  # of the converted volume: another passage that takes so much is mentioned
SAME_ACTION = 1e-6  # relative
UNRESOLVED = 1e-4  # relative: in a window so narrow, a bounce that cannot be found does not hold the history up


class Step(NamedTuple):
    """A first-order step. Only the last of a route may fail to complete."""

    sampled: Sampled
    model: Describes
    notes: tuple[str, ...] = ()
    later: tuple[float, ...] = ()
    """The critical temperatures of the passages that are open after it."""
    diagram: PhaseDiagram | None = None


@dataclass(frozen=True)
class _Traveller:
    """What holds for the whole route."""

    request: Request
    velocity: float
    g_star: Callable[[float], float]

    def scout(self, passage: Passage) -> tuple[Probe, Sighting]:
        """By bounces alone, wherever the classical bounce exists as long as the bubble does."""
        bounces = passage.kind == CLASSICAL or isinstance(passage, PhasePassage)
        probe = Probe(passage, Request(prefactor=ESTIMATE) if bounces else self.request, self.g_star(passage.top))
        sighting = locate(probe)
        if sighting is not None:
            return probe, sighting
        if passage.top < passage.floor * (1 + UNRESOLVED):
            raise TooWeakError(f"the window of temperatures is too narrow for a bubble: {probe.failures[0].error}")
        raise needed(probe.failures[0])

    def cross(self, scout: Probe, sighting: Sighting) -> Sampled:
        probe = Probe(scout.passage, self.request, self.g_star(sighting.sample.temperature))
        if (scout.request, scout.g_star) == (probe.request, probe.g_star):
            probe.samples.append(sighting.sample)
        probe.start = sighting.sample.rate.profile if probe.passage.kind == CLASSICAL else None
        try:
            return sample(probe, sighting, self.velocity)
        except LoopbounceError as error:
            if sighting.sample.excess() > OUT_OF_REACH:
                raise _Stuck(_never(sighting)) from error
            raise


class _Stuck(NoSolutionError):
    """The bounces alone show that a passage does not complete."""


def _never(sighting: Sighting) -> str:
    best = sighting.sample
    return (
        f"the transition does not complete: at best, near T = {best.temperature:.4g}, S/T is {best.rate.tree:.4g}, "
        f"where one bubble per Hubble volume needs about {best.rate.tree + best.level:.0f}"
    )


def route(
    model: Describes,
    velocity: float,
    request: Request,
    g_star: float | None,
    temperature_range: tuple[float, float] | None,
) -> Iterator[Step]:
    """Raises NoFirstOrderError if there is no step at all."""
    kind, limits = request.kind(model), checked_range(temperature_range)
    traveller = _Traveller(request, velocity, own_g_star(model, g_star))
    if (window := model.window(kind)) is not None:
        if model.describe((window.low + window.high) / 2).dimension != 3:
            raise InputError(NEEDS_TEMPERATURE)
        yield Step(traveller.cross(*traveller.scout(in_window(model, kind, window))), model)
        return
    diagram = quiet_phases(model, limits)
    with np.errstate(all="ignore"):
        start, goal = departure.starting_phase(model, kind, diagram)
    yield from _through_phases(model, kind, diagram, traveller, start, goal)


def _through_phases(
    model: Describes, kind: str, diagram: PhaseDiagram, traveller: _Traveller, start: Image, goal: Array | None
) -> Iterator[Step]:
    here: Image | None = start
    since: float | None = None
    notes: tuple[str, ...] = ()
    setback: Sampled | LoopbounceError | None = None
    if goal is not None:
        setback = departure.NoFirstOrderError(
            "no first-order transition was found that heads for the true vacuum given"
        )
    while here is not None:
        passages = departure.allowed(ways_out(model, kind, diagram, here, since), goal)
        outcome, remarks = _race(passages, traveller)
        if isinstance(outcome, Sampled) and (percolation := outcome.percolation) is not None:
            assert isinstance(outcome.passage, PhasePassage)
            since = outcome.history.reaching(outcome.history.exponent, 1.0) or percolation
            here = outcome.passage.model.goal(since)
            later = _open_after(model, kind, diagram, here, since)
            yield Step(outcome, model, notes + remarks, later, diagram)
            notes, setback, goal = (), None, None
            continue
        setback = outcome or setback
        if isinstance(outcome, TooWeakError):
            since = outcome.temperature or passages[0].top
            notes += (f"an earlier first-order step, at T = {since:.7g}, is taken to be immediate: {outcome}",)
            here = passages[0].model.goal(since)
            continue
        if outcome is not None and here.heir is not None:
            notes += _overtaken(diagram, here, outcome)
        since = None if since is None and here.branch.low.kind == SECOND_ORDER else here.branch.low.temperature
        here = _heir(here)
    if isinstance(setback, Sampled):
        yield Step(setback, model, diagram=diagram)
    elif setback is not None:
        raise setback


def _heir(image: Image) -> Image | None:
    heir = image.heir
    return heir if heir and heir.branch.low.temperature < image.branch.low.temperature else None


def _race(
    passages: list[PhasePassage], traveller: _Traveller
) -> tuple[Sampled | LoopbounceError | None, tuple[str, ...]]:
    """The passage that percolates first, or else what became of the likeliest; and warnings about the others."""
    scouted: list[tuple[Probe, Sighting]] = []
    lost: list[tuple[Passage, LoopbounceError]] = []
    for passage in passages:
        # The search is spared for a passage that opens only when another is far along.
        if any(passage.top < _over_by(scout, sighting) for scout, sighting in scouted):
            break
        try:
            scouted.append(traveller.scout(passage))
        except TooWeakError as error:
            if passage is passages[0]:
                return error, ()
        except LoopbounceError as error:
            lost.append((passage, error))
    if lost and not scouted:
        raise lost[0][1]
    scouted = _without_repeats(scouted)
    scouted.sort(key=lambda pair: (max(pair[1].sample.excess(), 0.1), -pair[1].sample.temperature))
    done: list[Sampled] = []
    for scout, sighting in scouted:
        if done and _outrun(scout, sighting, done):
            continue
        try:
            done.append(traveller.cross(scout, sighting))
        except (TooWeakError, _Stuck) as error:
            if not done:
                return error, ()
        except LoopbounceError as error:
            if not any(each.percolation for each in done):
                raise
            lost.append((scout.passage, error))
    if not done:
        return None, ()
    winner = max(done, key=lambda each: (each.percolation or 0.0, each.history.exponent[-1]))
    return winner, tuple(_rivals(winner, done, lost))


def _without_repeats(scouted: list[tuple[Probe, Sighting]]) -> list[tuple[Probe, Sighting]]:
    """A bubble whose inside rolls on past one phase is found for the next as well. It belongs to the nearer one."""

    def miss(scout: Probe, temperature: float, centre: Array) -> float:
        return float(np.linalg.norm(scout.passage.vacua(temperature)[1] - centre))

    def repeats(scout: Probe, own: Sample, other: Probe) -> bool:
        t, centre = own.temperature, own.rate.profile(0.0)
        if not other.passage.floor < t < other.passage.top or miss(other, t, centre) >= miss(scout, t, centre):
            return False
        there = other.take(float(other.axis.y(t)))
        return there is not None and math.isclose(there.rate.tree, own.rate.tree, rel_tol=SAME_ACTION)

    others = [scout for scout, _ in scouted]
    return [
        (scout, sighting)
        for scout, sighting in scouted
        if not any(repeats(scout, sighting.sample, other) for other in others if other is not scout)
    ]


def _over_by(scout: Probe, sighting: Sighting) -> float:
    """A temperature at which a passage has surely completed, or zero."""
    if abs(sighting.sample.excess()) > 0.1 or not scout.axis.base:
        return 0.0
    return scout.axis.temperature(sighting.sample.y + 2)


def _outrun(scout: Probe, sighting: Sighting, done: list[Sampled]) -> bool:
    """Whether the bounces show that a passage has made no bubbles by the time that another has completed."""
    if sighting.sample.excess() > OUT_OF_REACH:
        return True
    percolation = max(each.percolation or 0.0 for each in done)
    if percolation <= scout.passage.floor:
        return False
    if percolation >= scout.passage.top:
        return True
    there = scout.take(scout.clipped(float(scout.axis.y(percolation))))
    return sighting.sample.temperature < percolation and there is not None and there.excess(QUIET) > math.log(2)


def _rivals(winner: Sampled, done: list[Sampled], lost: list[tuple[Passage, LoopbounceError]]) -> Iterator[str]:
    percolation = winner.percolation
    if percolation is None:
        return
    for other in done:
        t, exponent = other.history.temperature, other.history.exponent
        share = float(np.interp(-percolation, -t, exponent, left=0)) / PERCOLATION
        if other is not winner and share > NOTICED_SHARE:
            yield (
                f"bubbles of phase {other.passage.names(percolation)[1]} form as well, and are left out: "
                f"at percolation they fill {share:.1g} times the volume of these"
            )
    for passage, error in lost:
        # Past another vacuum there is often no bounce at all, and then nothing is left out.
        if passage.top > percolation and not isinstance(error, NoSolutionError):
            yield f"the way to phase {passage.names(percolation)[1]} is open too, but is left out: {error}"


def _overtaken(diagram: PhaseDiagram, false: Image, outcome: Sampled | LoopbounceError) -> tuple[str, ...]:
    """What is to be said when a phase ends with a way out of it still open."""
    end, name = false.branch.low, diagram._phase_of(false.branch).name
    if end.kind != SECOND_ORDER:
        return (
            f"phase {name} ends at T = {end.temperature:.7g} before its bubbles percolate, and the fields roll down",
        )
    if isinstance(outcome, Sampled) and outcome.history.exponent[-1] > NOTICED_SHARE * PERCOLATION:
        return (f"the bubbles that formed before the second-order step at T = {end.temperature:.7g} are left out",)
    return ()


def _open_after(
    model: Describes, kind: str, diagram: PhaseDiagram, here: Image | None, since: float
) -> tuple[float, ...]:
    """Along the route on which every step completes at once."""
    found: list[float] = []
    while here is not None and len(found) < len(diagram.phases) ** 2:
        passages = ways_out(model, kind, diagram, here, since)
        if passages:
            found.append(passages[0].critical or passages[0].top)
            here, since = passages[0].model.true[0], passages[0].top
        else:
            since = here.branch.low.temperature
            here = _heir(here)
    return tuple(found)
