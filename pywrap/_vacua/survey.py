"""A rough map of a potential whose scale is not known: where it rises, where it falls, and where it turns.

Samples lie geometrically about a centre. They are made denser wherever a turn may hide between them, and
wherever the slope changes sign too quickly to be told from noise.
"""

import itertools
import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._engine.core import extension
from .._potentials.slices import Slice

ROUNDING = 4e-15  # of V: a sum of a few terms is this uncertain, so a smaller step has no sign, as in surveys.f90
LONG_RUN = 4  # steps of one sign: noise seldom keeps its sign so long
ABOVE_NOISE = 10  # a long run counts if it rises so many times more than the short ones beside it
NEIGHBOURS = 3  # short runs on each side of a long one that are looked into
ALONE_WITHIN = 6  # runs on each side
TRIES = 2  # a short run that is still short after so many closer looks is noise, or a jump
ZOOM = 8  # parts into which a closer look divides an interval
AROUND = 6  # intervals on each side of a minimum that are divided in closing in on it
MOST_ROUNDS = 16  # of closer looks: these reach the last digit of phi
MOST_LOOKS = 12  # in one round, nearest the centre first
HORIZON = 6  # long runs on each side of the centre that are looked into; a fit finds the turns beyond
DIP = 0.5  # a curvature that dips to this share of its neighbours may vanish between the samples
EDGE_WITHIN = 1e-5  # of its distance: how well the end of the potential's domain is located
SHELF_WITHIN = 1e-3  # of the way to the barrier: a rise that first shows nearer than this starts at the centre
CLOSEST = 1e-13  # of phi: samples any closer would feel their rounding
HOLE = 2  # in place of a sign, where V is NaN or infinite


class Span(NamedTuple):
    """The offsets from the centre that are sampled, as powers of ten."""

    nearest: int
    farthest: int
    per_decade: int
    closes_in: bool = False
    """Whether the samples also close in on each minimum, about which a far smaller landscape may lie."""


class Turn(NamedTuple):
    """A maximum or minimum between `low` and `high`, next to the sample of this number."""

    low: float
    high: float
    sample: int
    minimum: bool

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


class _Run(NamedTuple):
    """The intervals from `first` to before `last`, over which the steps have one sign."""

    first: int
    last: int
    sign: int
    signed: int
    """How many of them are large enough to have one."""
    rise: float

    @property
    def is_short(self) -> bool:
        return self.signed < LONG_RUN and self.sign != HOLE


@dataclass(frozen=True, eq=False)
class Survey:
    centre: float
    phi: Array
    values: Array
    steps: Array
    """The rise from each sample to the next, which is NaN where V is not defined."""
    turns: list[Turn]

    @property
    def is_even(self) -> bool:
        """Whether the potential is its own mirror image about the centre."""
        return not np.count_nonzero(self.steps != -self.steps[::-1])


def survey(source: Slice, centre: float, span: Span) -> Survey:
    phi = _first_samples(source, centre, span)
    samples = _sampled(source, phi)
    tries = np.zeros(len(phi), dtype=int)
    for round_ in range(MOST_ROUNDS + 1):
        steps, runs, dips = _read(phi, samples)
        looks = _closer_looks(phi, steps, runs, dips, tries, centre) + _islands(samples[0], runs)
        if span.closes_in:
            looks += _about_minima(phi, runs, centre)
        looks = [look for look in looks if phi[look[0] + 1] - phi[look[0]] > ZOOM * CLOSEST * abs(phi[look[0]])]
        if not looks or round_ == MOST_ROUNDS:
            break
        intervals = np.array(sorted({i for look in looks for i in look}))
        places = np.repeat(intervals + 1, ZOOM - 1)
        added = (
            phi[intervals, None] + np.outer(phi[intervals + 1] - phi[intervals], np.arange(1, ZOOM) / ZOOM)
        ).ravel()
        samples = np.insert(samples, places, _sampled(source, added), axis=1)
        phi, tries = np.insert(phi, places, added), np.insert(tries, places, tries[places - 1])
    return Survey(centre, phi, samples[0], steps, _turns(phi, runs, centre))


@cache
def _offsets(span: Span) -> Array:
    # Off the round numbers, on which formulas tend to have their singular points.
    above = 1.0371 * np.logspace(span.nearest, span.farthest, (span.farthest - span.nearest) * span.per_decade + 1)
    return np.concatenate([-above[::-1], [0.0], above])


def _first_samples(source: Slice, centre: float, span: Span) -> Array:
    if centre:
        nearest = max(span.nearest, math.ceil(math.log10(CLOSEST) + math.log10(abs(centre))))
        span = span._replace(nearest=nearest, farthest=max(span.farthest, nearest + 1))
    phi = centre + _offsets(span)
    if source.knots is None:
        return phi
    rows = np.interp(np.arange(0, len(source.knots) - 1, 1 / LONG_RUN), np.arange(len(source.knots)), source.knots)
    return np.unique(np.concatenate([phi, rows, source.knots[-1:]]))


def _sampled(source: Slice, phi: Array) -> Array:
    """A row of values, and one of slopes if they are known."""
    return np.array(source.value_and_slope(phi)) if source.has_slope else source.value(phi)[None]


def _read(phi: Array, samples: Array) -> tuple[Array, list[_Run], list[int]]:
    """The steps, their runs, and the intervals in which the slope dips."""
    steps, found, runs, rises, dips = extension.bounce_bindings.survey_steps(phi, samples.T)
    run_count, dip_count = found.tolist()
    listed = zip(runs[:, :run_count].T.tolist(), rises[:run_count].tolist(), strict=True)
    return steps, [_Run._make((*run, rise)) for run, rise in listed], dips[:dip_count].tolist()


def _closer_looks(
    phi: Array, steps: Array, runs: list[_Run], dips: list[int], tries: Array, centre: float
) -> list[range]:
    """The intervals to divide. Those of short runs get a mark in `tries`."""
    long = [k for k, run in enumerate(runs) if not run.is_short]
    if len(long) > HORIZON:
        below = sum(phi[runs[k].first] < centre for k in long)
        long = long[max(0, below - HORIZON) : below + HORIZON]
    looks = [range(i - 1, i + 2) for i in dips if any(runs[k].first < i < runs[k].last for k in long)]
    for k in long:
        if runs[k].sign == HOLE:
            looks += _edges(phi, runs, k, centre)
        elif k and runs[k - 1].sign == -runs[k].sign and _is_flat(phi, steps, runs[k].first, centre):
            looks.append(range(runs[k].first - 2, runs[k].first + 2))
    for j, run in enumerate(runs):
        if run.last - run.first >= LONG_RUN or run.sign == HOLE or tries[run.first] >= TRIES:
            continue
        if any(abs(j - k) <= NEIGHBOURS for k in long):
            looks.append(range(max(0, run.first - 1), min(len(steps), run.last + 1)))
            tries[run.first : run.last] += 1
    return sorted(looks, key=lambda look: abs(phi[look[0]] - centre))[:MOST_LOOKS]


def _about_minima(phi: Array, runs: list[_Run], centre: float) -> list[range]:
    turns = [turn for turn in _turns(phi, runs, centre) if turn.minimum and not turn.low <= centre <= turn.high]
    return [
        range(max(0, turn.sample - AROUND), min(len(phi) - 1, turn.sample + AROUND))
        for turn in sorted(turns, key=lambda turn: abs(turn.middle - centre))[:NEIGHBOURS]
        if 0 < turn.sample < len(phi) - 1 and (turn.low, turn.high) == (phi[turn.sample - 1], phi[turn.sample + 1])
    ]


def _islands(values: Array, runs: list[_Run]) -> list[range]:
    """About the few samples at which V is defined, if no two of them are neighbours."""
    if len(runs) != 1 or runs[0].sign != HOLE:
        return []
    return [range(i, i + 2) for i in np.isfinite(values[1:-1]).nonzero()[0][:MOST_LOOKS].tolist()]


def _is_flat(phi: Array, steps: Array, at: int, centre: float) -> bool:
    """Whether the curvature dips at a turn, as it does where three turns lie close together."""
    if at < 2 or at > len(steps) - 2:
        return False
    a, b, c, d, e = phi[at - 2 : at + 3].tolist()
    if a < centre < e:
        return False
    first, second, third, fourth = steps[at - 2 : at + 2].tolist()
    before = abs(second / (c - b) - first / (b - a)) / (c - a)
    here = abs(third / (d - c) - second / (c - b)) / (d - b)
    after = abs(fourth / (e - d) - third / (d - c)) / (e - c)
    return bool(here < DIP * (before + after) / 2 and here < min(before, after))


def _edges(phi: Array, runs: list[_Run], k: int, centre: float) -> list[range]:
    """The ends of a hole that V falls into, or has only just risen towards: a bounce may start close to them."""
    hole, looks = runs[k], []
    if k and phi[hole.first] > centre and (runs[k - 1].sign < 0 or runs[k - 1].is_short):
        looks.append(range(hole.first, hole.first + 1))
    if k + 1 < len(runs) and phi[hole.last] < centre and (runs[k + 1].sign > 0 or runs[k + 1].is_short):
        looks.append(range(hole.last - 1, hole.last))
    return [look for look in looks if phi[look[0] + 1] - phi[look[0]] > EDGE_WITHIN * abs(phi[look[0]] - centre)]


def _turns(phi: Array, runs: list[_Run], centre: float) -> list[Turn]:
    turns = []
    if any(run.is_short for run in runs):
        runs = [run for k, run in enumerate(runs) if _is_sound(runs, k)]
    for before, after in itertools.pairwise(runs):
        low, high = phi.item(before.last - 1), phi.item(after.first + 1)
        if before.sign * after.sign == -1:
            turns.append(Turn(low, high, after.first, minimum=after.sign > 0))
        elif before.sign == HOLE and after.sign > 0 and phi[before.last] == centre:
            # The potential is written for one side of its false vacuum alone.
            turns.append(Turn(centre, high, before.last, minimum=True))
        elif after.sign == HOLE and before.sign < 0 and phi[after.first] == centre:
            turns.append(Turn(low, centre, after.first, minimum=True))
    return _at_shelf(phi, runs[:1], centre, 1) + turns + _at_shelf(phi, runs[-1:], centre, -1)


def _at_shelf(phi: Array, outermost: list[_Run], centre: float, side: int) -> list[Turn]:
    """The vacuum of a potential that rises to one side of the centre and is constant on the other, as np.interp is."""
    if not outermost or outermost[0].sign != side:
        return []
    start, end = (phi.item(k) - centre for k in (outermost[0].first, outermost[0].last)[::side])
    if not 0 <= side * start < SHELF_WITHIN * side * end:
        return []
    sample = int(phi.searchsorted(centre))
    low, high = sorted((centre, phi.item(sample + side)))
    return [Turn(low, high, sample, minimum=True)]


def _is_sound(runs: list[_Run], k: int) -> bool:
    if runs[k].sign == HOLE:
        return True
    nearby = runs[max(0, k - ALONE_WITHIN) : k + ALONE_WITHIN + 1]
    if sum(run.is_short for run in nearby) == 1 and len(runs) > 1:
        # Noise comes in crowds. One short run alone is a cliff.
        return True
    if runs[k].is_short:
        return False
    noise = [
        run.rise
        for side in (reversed(runs[max(0, k - NEIGHBOURS) : k]), runs[k + 1 : k + 1 + NEIGHBOURS])
        for run in itertools.takewhile(lambda run: run.is_short, side)
    ]
    return runs[k].rise > ABOVE_NOISE * max(noise, default=0.0)
