"""The cooling universe's path through a model's phases, one first-order step after another.

In each phase, every open channel's onset is found from bounces alone. The rates of those that can be the first to
percolate are then sampled, and the first leads to the next phase. If none does, the universe stays until its phase
ends.
"""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._description.protocol import SELF_CONSISTENT, Describes, for_profile
from .._errors import InputError, NoSolutionError
from .._messages import cosmology as messages
from .._messages.code import Message
from .._messages.rates import LOOP_EXPANSION_FAILS
from .._messages.vacua import NOT_THERMAL
from .._plasma.wall_velocity import Wall
from .._rate.request import ESTIMATE, Request
from .._vacua.branches import SymmetryCopy
from .._vacua.phase_diagram import PhaseDiagram, quiet_phases
from .._vacua.phase_tracing import SECOND_ORDER
from . import initial_phase
from .decay_channels import Channel, PhaseChannel, in_window, open_channels
from .onset import Onset, OnsetGuess, find_onset, guess_from
from .options import HistoryOptions
from .percolation import PERCOLATION
from .rate_sampling import QUIET, SampledRate, Setback, failed, sample
from .rate_table import OUT_OF_REACH, RateTable
from .thermodynamics import wall_in

log = logging.getLogger(__name__)

AT_ONSET = 0.1  # an excess under this is that of the onset itself
SURELY_OVER = 2.0  # in y beyond the onset: the action is then a tenth of what it was
TOO_SLOW = math.log(2)  # an action so many times that of a quiet rate makes no bubble, whatever the determinant
NOTICED_SHARE = 0.01  # of the converted volume: another channel that takes so much is mentioned
SAME_ACTION = 1e-5  # relative: ten times the error of a rough bounce
UNRESOLVED = 1e-4  # relative: in a window so narrow, a bounce that cannot be found does not hold the history up
FIRST_VELOCITY = 0.5  # from which that in local equilibrium is iterated
SAME_VELOCITY, MOST_VELOCITIES = 1e-5, 8  # it changes a hundred times less at each turn


class Step(NamedTuple):
    """A first-order step. Only the last of a history may fail to complete."""

    rate: SampledRate
    options: HistoryOptions
    velocity: float
    wall: Wall | None = None
    """If the velocity is that in local equilibrium."""
    warnings: tuple[Message, ...] = ()
    later: tuple[PhaseChannel, ...] = ()
    """The channels that are open after it, if each completes at once."""
    diagram: PhaseDiagram | None = None
    guess: OnsetGuess | None = None
    """For a neighbour in a scan."""


class _Candidate(NamedTuple):
    """A channel with the bounces that have been taken along it."""

    bounces: RateTable
    onset: Onset

    @property
    def channel(self) -> Channel:
        return self.bounces.channel


def first_order_steps(options: HistoryOptions) -> Iterator[Step]:
    """There is at least one, or else an error: with the code "no_transition" if no step is open at all."""
    kind = options.kind
    model = for_profile(options.model, kind, options.request.loops, options.limits)
    if (window := model.window(kind)) is not None:
        if model.describe((window.low + window.high) / 2).dimension != 3:
            raise InputError(NOT_THERMAL())
        found = _candidate(in_window(model, kind, window), options)
        step = found if isinstance(found, Setback) else _sampled(found, options)
        if isinstance(step, Setback):
            raise step.kind(step.message)
        yield step
        return
    diagram = quiet_phases(model, options.limits)
    with np.errstate(all="ignore"):
        start, goal = initial_phase.starting_phase(model, kind, diagram)
    yield from _through_phases(model, diagram, options, start, goal)


def _through_phases(
    model: Describes, diagram: PhaseDiagram, options: HistoryOptions, start: SymmetryCopy, goal: Array | None
) -> Iterator[Step]:
    here: SymmetryCopy | None = start
    since: float | None = None
    warnings: tuple[Message, ...] = ()
    last: Step | Setback | None = None
    if goal is not None:
        last = Setback(messages.NO_TRANSITION(where="that heads for the true vacuum given"))
    while here is not None:
        channels = initial_phase.allowed(open_channels(model, options.kind, diagram, here, since), goal)
        log.info("phase %s has %d open channel(s)", diagram._phase_of(here.branch).name, len(channels))
        outcome = _first_to_percolate(channels, options)
        if isinstance(outcome, Step) and (percolation := outcome.rate.percolation) is not None:
            assert isinstance(outcome.rate.channel, PhaseChannel)
            since = outcome.rate.conversion.completion or percolation
            here = outcome.rate.channel.model.goal(since)
            later = _open_after(model, options.kind, diagram, here, since)
            yield outcome._replace(warnings=warnings + outcome.warnings, later=later, diagram=diagram)
            warnings, last, goal = (), None, None
            continue
        last = outcome or last
        if isinstance(outcome, Setback) and outcome.immediate is not None:
            since = outcome.immediate
            warnings += (messages.IMMEDIATE_STEP(temperature=since, cause=outcome.message),)
            here = channels[0].model.goal(since)
            continue
        if isinstance(outcome, Setback) and outcome.message.code != messages.DOES_NOT_COMPLETE:
            break
        if outcome is not None and here.successor is not None:
            warnings += _overtaken(diagram, here, outcome)
        since = None if since is None and here.branch.low.kind == SECOND_ORDER else here.branch.low.temperature
        here = _successor(here)
    if isinstance(last, Step):
        yield last._replace(diagram=diagram)
    elif last is not None:
        raise last.kind(last.message)


def _successor(phase: SymmetryCopy) -> SymmetryCopy | None:
    found = phase.successor
    return found if found and found.branch.low.temperature < phase.branch.low.temperature else None


def _candidate(channel: Channel, options: HistoryOptions) -> _Candidate | Setback:
    """By bounces alone, wherever a bounce exists as long as the bubble does."""
    request = options.request
    if channel.kind != SELF_CONSISTENT:
        request = Request(channel.kind, prefactor=ESTIMATE, loops=request.loops, rough=request.prefactor != ESTIMATE)
    elif isinstance(channel, PhaseChannel):
        request = Request(prefactor=ESTIMATE, rough=True)
    bounces = RateTable(channel, request, options.radiation_in(channel))
    if (onset := find_onset(bounces, options.start_for(channel))) is not None:
        return _Candidate(bounces, onset)
    if channel.top < channel.floor * (1 + UNRESOLVED) and bounces.failures[0].message.code != LOOP_EXPANSION_FAILS:
        return Setback(messages.WINDOW_TOO_NARROW(low=channel.floor, high=channel.top), immediate=channel.top)
    return failed(bounces.failures[0], channel)


def _sampled(candidate: _Candidate, options: HistoryOptions) -> Step | Setback:
    """With a velocity in local equilibrium, that and the percolation temperature are iterated together."""
    bounces, onset = candidate
    channel, request = candidate.channel, replace(options.request, profile=candidate.channel.kind)
    near = None if channel.kind == SELF_CONSISTENT else onset.sample
    table = RateTable(channel, request, bounces.radiation, near, bounces.end_of_reach)
    if (request.prefactor, request.tolerance, request.width) == (
        bounces.request.prefactor,
        bounces.request.tolerance,
        bounces.request.width,
    ):
        table.samples.append(onset.sample)
    velocity, wall = (FIRST_VELOCITY if isinstance(options.velocity, str) else options.velocity), None
    for _ in range(MOST_VELOCITIES):
        rate = sample(table, onset, velocity)
        if isinstance(rate, Setback):
            return _out_of_reach(onset) if onset.sample.excess() > OUT_OF_REACH else rate
        if not isinstance(options.velocity, str) or (rate.percolation is None and velocity == 1):
            break
        wall = None if rate.percolation is None else wall_in(channel, options, rate.percolation, options.velocity)
        velocity, before = (wall and wall.velocity) or 1.0, velocity
        if abs(velocity - before) < SAME_VELOCITY:
            break
    assert isinstance(rate, SampledRate)
    return Step(rate, options, velocity, wall, guess=guess_from(onset, table))


def _out_of_reach(onset: Onset) -> Setback:
    best = onset.sample
    detail = (
        f": at best, near T = {best.temperature:.4g}, S/T is {best.rate.tree:.4g}, "
        f"where one bubble per Hubble volume needs about {best.rate.tree + best.level:.0f}"
    )
    return Setback(messages.DOES_NOT_COMPLETE(detail=detail))


def _first_to_percolate(channels: list[PhaseChannel], options: HistoryOptions) -> Step | Setback | None:
    """Or else what became of the likeliest channel; None if there is none."""
    candidates: list[_Candidate] = []
    lost: list[tuple[Channel, Setback]] = []
    for channel in channels:
        if any(channel.top < _over_by(each) for each in candidates):
            break
        found = _candidate(channel, options)
        if isinstance(found, _Candidate):
            candidates.append(found)
        elif found.immediate is not None and channel is channels[0]:
            return found
        else:
            lost.append((channel, found))
    candidates = [
        each for each in candidates if not any(_repeats(each, other) for other in candidates if other is not each)
    ]
    candidates.sort(key=lambda each: (max(each.onset.sample.excess(), AT_ONSET), -each.onset.sample.temperature))
    done: list[Step] = []
    for candidate in candidates:
        if done and _is_too_late(candidate, max(each.rate.percolation or 0.0 for each in done)):
            continue
        if not done and candidate.onset.sample.excess() > OUT_OF_REACH:
            return _out_of_reach(candidate.onset)
        step = _sampled(candidate, options)
        if isinstance(step, Step):
            done.append(step)
        elif not done:
            return step
        else:
            lost.append((candidate.channel, step))
    if not done:
        return lost[0][1] if lost else None
    first = max(done, key=lambda each: (each.rate.percolation or 0.0, each.rate.conversion.exponent[-1]))
    return first._replace(warnings=tuple(_rivals(first.rate, [each.rate for each in done if each is not first], lost)))


def _repeats(candidate: _Candidate, other: _Candidate) -> bool:
    """A bubble whose inside rolls on past one phase is found for the next as well. It belongs to the nearer one."""
    own = candidate.onset.sample
    t, centre = own.temperature, own.rate.profile._centre
    if not other.channel.floor < t < other.channel.top:
        return False
    assert isinstance(candidate.channel, PhaseChannel)
    assert isinstance(other.channel, PhaseChannel)
    mine, theirs = (np.linalg.norm(each.model.goal(t).rough(t) - centre) for each in (candidate.channel, other.channel))
    there = other.bounces.take(float(other.bounces.axis.y(t))) if theirs < mine else None
    return there is not None and math.isclose(there.rate.tree, own.rate.tree, rel_tol=SAME_ACTION)


def _over_by(candidate: _Candidate) -> float:
    """A temperature at which a channel has surely completed, or zero."""
    sample, axis = candidate.onset.sample, candidate.bounces.axis
    return axis.temperature(sample.y + SURELY_OVER) if abs(sample.excess()) <= AT_ONSET and axis.base else 0.0


def _is_too_late(candidate: _Candidate, percolation: float) -> bool:
    """Whether the bounces show that a channel has made no bubbles by the time that another percolates."""
    bounces, onset = candidate
    if onset.sample.excess() > OUT_OF_REACH or percolation >= candidate.channel.top:
        return True
    if percolation <= candidate.channel.floor or onset.sample.temperature >= percolation:
        return False
    there = bounces.take(bounces.clipped(float(bounces.axis.y(percolation))))
    return there is not None and there.excess(QUIET) > TOO_SLOW


def _rivals(first: SampledRate, others: list[SampledRate], lost: list[tuple[Channel, Setback]]) -> Iterator[Message]:
    if (percolation := first.percolation) is None:
        return
    for other in others:
        t, exponent = other.conversion.temperature, other.conversion.exponent
        if (share := float(np.interp(-percolation, -t, exponent, left=0)) / PERCOLATION) > NOTICED_SHARE:
            yield messages.RIVAL_BUBBLES(name=other.channel.names(percolation)[1], share=share)
    for channel, setback in lost:
        # Past another vacuum there is often no bounce at all, and then nothing is left out.
        if channel.top > percolation and (
            setback.kind is not NoSolutionError or setback.message.code == LOOP_EXPANSION_FAILS
        ):
            yield messages.RIVAL_FAILS(name=channel.names(percolation)[1], cause=setback.message)


def _overtaken(diagram: PhaseDiagram, false: SymmetryCopy, outcome: Step | Setback) -> tuple[Message, ...]:
    """What is to be said when a phase ends with a channel still open."""
    end, name = false.branch.low, diagram._phase_of(false.branch).name
    if end.kind != SECOND_ORDER:
        return (messages.PHASE_ROLLS_DOWN(name=name, temperature=end.temperature),)
    if isinstance(outcome, Step) and outcome.rate.conversion.exponent[-1] > NOTICED_SHARE * PERCOLATION:
        return (messages.EARLY_BUBBLES(temperature=end.temperature),)
    return ()


def _open_after(
    model: Describes, kind: str, diagram: PhaseDiagram, here: SymmetryCopy | None, since: float
) -> tuple[PhaseChannel, ...]:
    found: list[PhaseChannel] = []
    while here is not None and len(found) < len(diagram.phases) ** 2:
        if channels := open_channels(model, kind, diagram, here, since):
            found.append(channels[0])
            here, since = channels[0].model.true[0], channels[0].top
        else:
            since = here.branch.low.temperature
            here = _successor(here)
    return tuple(found)
