"""The decay of one field's false vacuum: survey the potential, fit each way out, and keep the least action."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._errors import ConvergenceError, InputError, LoopbounceError, NoSolutionError
from ..._messages import bounces as messages
from ..._potentials.slices import Slice
from ..._vacua.survey import Span, Survey, survey
from ..background import check_size, falls_too_fast
from . import derivative_checks
from .barriers import EXACTLY, ROUGHLY, WayOut, candidates, locate, ways_out, why_no_way
from .force_fit import Expansion, Mass
from .shooting import ANYWHERE, Landmark, Solution, landmarks, solve_bounce

QUICK = Span(-14, 22, 10)  # from a barrier at 1e-10 of an MeV to the Planck mass in MeV
THOROUGH = Span(-40, 40, 30, closes_in=True)
BELOW_START = 4  # decades under a neighbour's bounce in which the barrier lies
BELOW_TRUE_VACUUM = 13  # likewise under the true vacuum
FIRST_REACH = 24  # in distances to the first point under the false vacuum: most bounces start within this
PAST_VACUUM = 1.02  # of its distance: the range in which a vacuum is found must go a little beyond it
CUT_SHORT = 0.99  # of the reach: a fit that ends before this has met a pole
WIDENING = 300  # of the reach, each time that it was too short
MOST_MINIMA = 8  # that are tried as the false vacuum, from phi = 0 outwards
LEVEL_WITHIN = 1e-9  # of the barrier's height: vacua closer than this are degenerate
ON_RIDGE = 0.2  # of the way from a maximum to a minimum: a rough position this near the first does not pick a side
MIRROR_WITHIN = 1e-6  # of the action: two bounces this close are mirror images
ACTION_FLOOR = {2: 0.1, 3: 1.0, 4: 5.0}  # as in bounce_search.f90
_JUST_BEYOND = np.append(0.0, np.geomspace(1, 6, 90))  # in reaches; the first is the false vacuum


class Hints(NamedTuple):
    false_vacuum: float | None = None
    true_vacuum: float | None = None
    """The bounce must end in it."""
    near: float | None = None
    """The centre of a rough profile, which picks among bounces."""
    start: float | None = None
    """The centre of a neighbour's bounce, which only saves time."""

    @property
    def aim(self) -> float | None:
        return self.near if self.true_vacuum is None else self.true_vacuum


@dataclass(frozen=True, eq=False)
class Decay:
    expansion: Expansion
    solution: Solution
    window: tuple[float, float]
    """The slope on which the bounce starts ends within it."""
    top: float | None
    """The minimum at the foot of that slope, if the fit reaches so far."""

    def true_vacuum(self) -> float | None:
        """The minimum that the bubble's inside rolls down to."""
        way = self.expansion.way
        if self.top is not None:
            at = self.expansion.origin + way.direction * self.top
            return 0.0 if abs(at) < LEVEL_WITHIN * self.top else at
        turn = way.next_minimum(self.expansion.reach)
        return None if turn is None else locate(self.expansion.source, turn).phi


class _NothingLower(NoSolutionError):
    """A minimum that the survey took for metastable is not."""


def find_decay(source: Slice, dimension: int, hints: Hints) -> Decay:
    """The bounce of least action that the hints allow. A refusal stands only after the most thorough survey."""
    *quick, last = _spans(hints)
    for span in quick:
        try:
            return _surveyed_decay(source, dimension, hints, span)
        except (InputError, NoSolutionError):
            continue
    return _surveyed_decay(source, dimension, hints, last)


def _spans(hints: Hints) -> Iterator[Span]:
    if hints.false_vacuum is not None and hints.true_vacuum is not None and hints.true_vacuum != hints.false_vacuum:
        farthest = math.ceil(math.log10(2 * abs(hints.true_vacuum - hints.false_vacuum)))
        nearest = farthest - BELOW_TRUE_VACUUM
        if hints.start is not None and hints.start != hints.false_vacuum:
            nearest = min(math.floor(math.log10(abs(hints.start - hints.false_vacuum))), farthest) - BELOW_START
        yield Span(nearest, farthest, QUICK.per_decade)
    yield from (QUICK, THOROUGH)


def _surveyed_decay(source: Slice, dimension: int, hints: Hints, span: Span) -> Decay:
    found = _centred_survey(source, hints.false_vacuum, span)
    if derivative_checks.needs_slope(source, found):
        source = source.trusting_guess()
        found = _centred_survey(source, hints.false_vacuum, span)
    refusal: LoopbounceError | None = None
    for vacuum in candidates(found, hints.false_vacuum)[:MOST_MINIMA]:
        decays: list[Decay] = []
        refusals: list[LoopbounceError] = []
        for way in ways_out(source, found, vacuum, hints.aim):
            try:
                decays.append(_along(source, way, dimension, hints))
            except _NothingLower as error:
                refusal = refusal or (error if error.args else None)
            except (NoSolutionError, ConvergenceError) as error:
                refusals.append(error)
        if decays:
            return _within_limit(min(decays, key=_action_favouring_positive))
        if refusals:
            raise refusals[0]
    if refusal is None:
        raise why_no_way(source, found, hints.false_vacuum, hints.true_vacuum)
    if hints.false_vacuum is None and any(turn.low < 0 < turn.high and not turn.minimum for turn in found.turns):
        raise NoSolutionError(refusal.message.at("phi = 0 is a maximum, with no barrier about it"))
    raise NoSolutionError(refusal.message)


def _action_favouring_positive(decay: Decay) -> float:
    return decay.solution.background.action * (1 - MIRROR_WITHIN * decay.expansion.way.direction)


def _centred_survey(source: Slice, false_vacuum: float | None, span: Span) -> Survey:
    """About the false vacuum as given, or about phi = 0 if that may be what it stands for."""
    centre = false_vacuum or 0.0
    if false_vacuum is None and source.knots is not None and not source.knots[0] <= 0 <= source.knots[-1]:
        centre = float(np.median(source.knots))
    found = survey(source, centre, span)
    if false_vacuum and found.turns:
        nearest = min(found.turns, key=lambda turn: abs(turn.middle - centre))
        if nearest.minimum and nearest.low <= 0 <= nearest.high:
            return survey(source, 0.0, span)
    return found


def _along(source: Slice, way: WayOut, dimension: int, hints: Hints) -> Decay:
    """Fits no more of the potential than a bounce of the least action can need."""
    aim = None if hints.aim is None else way.distance(hints.aim)
    reach, limit = _first_reach(way, aim)
    while True:
        expansion = derivative_checks.best_expansion(source, way, reach)
        marks = landmarks(expansion.force)
        window = ANYWHERE if aim is None else _window(expansion, marks, aim, hints.true_vacuum)
        solution = solve_bounce(expansion.force, dimension, window)
        if solution is None and hints.true_vacuum is None and window != ANYWHERE and reach >= limit:
            return _along(source, way, dimension, hints._replace(near=None))
        action = math.inf if solution is None else solution.background.action
        needed = min(limit, _farthest_start(way, dimension, action, reach))
        if needed <= reach and aim is None and len(marks) % 2 == 0:
            needed = _hidden_start(expansion, min([0.0, *(mark.level for mark in marks)]), dimension, action)
        if (
            needed <= reach
            or expansion.reach < CUT_SHORT * reach
            or (solution is not None and aim is not None and solution.centre < reach / 2)
        ):
            break
        reach = min(needed, WIDENING * reach)
    if solution is None:
        raise _why_no_bounce(expansion, marks, window, dimension, hints)
    top = next((mark.x for mark in marks[1::2] if mark.x >= solution.centre * (1 - LEVEL_WITHIN)), None)
    crest = max(mark.x for mark in marks[::2] if mark.x < solution.centre)
    beyond = min((mark.x for mark in marks[::2] if mark.x > solution.centre), default=math.inf)
    return Decay(expansion, solution, (crest, beyond), top)


def _first_reach(way: WayOut, aim: float | None) -> tuple[float, float]:
    """How far to fit at first, and how far at most."""
    crest = way.exit
    if aim is not None:
        crest = max([crest, *(way.far_side(t) for t in way.turns if not t.minimum and way.distance(t.middle) < aim)])
    minimum = way.next_minimum(crest)
    foot = way.end if minimum is None else min(way.end, PAST_VACUUM * way.far_side(minimum))
    return min(foot, FIRST_REACH * crest), way.end if aim is None else foot


def _farthest_start(way: WayOut, dimension: int, action: float, reach: float) -> float:
    """The foot of the last slope beyond `reach` from which a bounce could have less than this action."""
    first = int(way.distances.searchsorted(reach, side="right"))
    record = min(0.0, float(way.heights[:first].min()))
    return min(way.end, _last_start(way.distances[first:], way.heights[first:], record, dimension, action) or reach)


def _hidden_start(expansion: Expansion, record: float, dimension: int, action: float) -> float:
    """Likewise just beyond a vacuum, where another is apt to lie between two of the survey's samples."""
    x = expansion.reach * _JUST_BEYOND
    values = expansion.source.value(expansion.field(x))
    return min(expansion.way.end, _last_start(x[1:], values[1:] - values[0], record, dimension, action) or 0.0)


def _last_start(x: Array, heights: Array, record: float, dimension: int, action: float) -> float | None:
    """To get home, a bounce must start under `record`, and under all else on its way."""
    (lower,) = (heights < record).nonzero()
    if not len(lower):
        return None
    at, depth = x[lower], -heights[lower]
    with np.errstate(all="ignore"):
        least = ACTION_FLOOR[dimension] * at**2 * (at / np.sqrt(depth)) ** (dimension - 2)
    open_ = lower[(depth >= np.maximum.accumulate(depth)) & (least < action)]
    return PAST_VACUUM * float(x[min(open_[-1] + 2, len(x) - 1)]) if len(open_) else None


def _window(expansion: Expansion, marks: list[Landmark], aim: float, true_vacuum: float | None) -> tuple[float, float]:
    """The ends of the basin in which `aim` lies, or of the next one that is lower than the false vacuum."""
    crests, minima = [*(mark.x for mark in marks[::2]), math.inf], marks[1::2]
    k = max(0, sum(crest < aim for crest in crests) - 1)
    while k < len(minima) and minima[k].level >= 0:
        is_meant = abs(aim - minima[k].x) < ROUGHLY * (minima[k].x - crests[k])
        if true_vacuum is not None and is_meant and not _is_level(marks, minima[k]):
            at = expansion.origin + expansion.way.direction * minima[k].x
            raise _NothingLower(messages.TRUE_VACUUM_ABOVE(true=at, false=expansion.origin))
        k += 1
    if k + 1 >= len(crests):
        return ANYWHERE
    # A position on the ridge between two basins means either of them.
    first = k - (0 < k < len(minima) and abs(aim - crests[k]) < ON_RIDGE * (minima[k].x - crests[k]))
    last = k + 1 + (k + 2 < len(crests) and abs(aim - crests[k + 1]) < ON_RIDGE * (crests[k + 1] - minima[k].x))
    return crests[first], crests[last]


def _is_level(marks: list[Landmark], minimum: Landmark) -> bool:
    return abs(minimum.level) <= LEVEL_WITHIN * max(mark.level for mark in marks if mark.x < minimum.x)


def _why_no_bounce(
    expansion: Expansion, marks: list[Landmark], window: tuple[float, float], dimension: int, hints: Hints
) -> LoopbounceError:
    way, minima = expansion.way, marks[1::2]
    if any(_is_level(marks, minimum) for minimum in minima) and not any(
        m.level < 0 and not _is_level(marks, m) for m in minima
    ):
        return _NothingLower(messages.DEGENERATE_VACUA())
    if len(marks) % 2 == 0 and all(minimum.level > 0 for minimum in minima):
        return _NothingLower()
    between = [m for m in minima if m.level < 0 and m.x < window[0]]
    if between:
        at = expansion.origin + way.direction * min(between, key=lambda mark: mark.level).x
        return NoSolutionError(messages.TWO_STEPS(true=hints.true_vacuum, between=at))
    end = expansion.origin + way.direction * expansion.reach
    if expansion.source.knots is not None:
        cause = messages.TABLE_TOO_SHORT(end=end)
    elif way.has_hole and expansion.reach < WIDENING**2 * way.exit:
        cause = messages.DOMAIN_TOO_SHORT(end=end)
    else:
        cause = falls_too_fast(dimension) if dimension > 2 and len(marks) % 2 else messages.ALL_FALL_SHORT(end=end)
    if expansion.mass is Mass.ZERO:
        return InputError(cause.at(f"the false vacuum at phi = {expansion.origin:g} is massless"))
    return NoSolutionError(cause)


def _within_limit(decay: Decay) -> Decay:
    # At a cusp V'' is no measure of the wall, and the chord is.
    x = (
        EXACTLY * decay.expansion.way.barrier
        if decay.expansion.mass is Mass.FINITE
        else decay.expansion.way.barrier / 2
    )
    check_size(decay.solution.radius * math.sqrt(abs(decay.expansion.force.at(x)[0]) / x))
    return decay
