"""From a survey to the false vacuum and the ways out of it, or to the reason why there are none."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._caching import cached_property
from ..._checks import Array
from ..._engine.fitting import NODES, analysed, curve_of
from ..._errors import InputError, LoopbounceError, NoSolutionError
from ..._messages import bounces as messages
from ..._potentials.limits import with_limits
from ..._potentials.slices import Slice
from ..._vacua.survey import ROUNDING, Survey, Turn

ROUGHLY = 0.4  # of the way to the next turn: a vacuum that is given may be this far off
EXACTLY = 1e-4  # of the barrier's distance: a bracket this narrow about the centre puts the vacuum there
SMOOTH_WITHIN = 1e-3  # likewise: the slack of a vacuum that is located, or is the edge of a spline, and so is no cusp
SLIGHT_CUSP = 3e-5  # likewise at the centre: a spline in |phi| has a cusp there that nobody meant
LOCATED = 1e-13  # of a bracket's range of values: a fit with a smaller tail locates its minimum
NARROWING = 0.15  # of a bracket: what is kept on each side of a minimum that one polynomial does not fit
MOST_NARROWINGS = 30  # these reach the last digit
FLAT_POWER = 2.6  # V rises as this power of the distance, or a higher one, from a point without a mass
FLAT_RANGE = 4  # the ratio of the distances between which that power is measured
HIDDEN = 1e-5  # a constant that hides V's changes out to here may hide a barrier
OVERFLOWING = 1e150  # a potential that is this large before a hole has merely overflowed
FAR = 1e9  # a hole beyond this is more likely an overflow than the reason for a missing barrier


class Place(NamedTuple):
    """A stationary point, and how far off it may be."""

    phi: float
    slack: float
    pinned: bool = False
    """Whether the potential may have an edge or a cusp just here, so that no fit may reach behind it."""


@dataclass(frozen=True, eq=False)
class WayOut:
    """The survey on one side of a false vacuum, on which it finds a lower region. Distances are from that vacuum."""

    origin: Place
    direction: float
    distances: Array
    heights: Array
    """Above the false vacuum, as far as the potential is defined. At minima they err on the low side."""
    turns: list[Turn]
    """Outwards, from the first barrier."""
    exit: float
    """Where the potential first lies under the false vacuum."""
    has_hole: bool
    """Whether the potential's domain ends here, and not just the survey."""

    def distance(self, phi: float) -> float:
        return self.direction * (phi - self.origin.phi)

    def far_side(self, turn: Turn) -> float:
        return self.distance(turn.high if self.direction > 0 else turn.low)

    @cached_property
    def barrier(self) -> float:
        return self.distance(self.turns[0].middle)

    @property
    def end(self) -> float:
        return float(self.distances[-1])

    def next_minimum(self, distance: float) -> Turn | None:
        return next((turn for turn in self.turns if turn.minimum and self.far_side(turn) > distance), None)


def candidates(found: Survey, false_vacuum: float | None) -> list[Turn]:
    """The minima that may be the false vacuum: the one given, or else all, from phi = 0 outwards."""
    minima = [turn for turn in found.turns if turn.minimum]
    near = false_vacuum or 0.0
    minima.sort(key=lambda turn: (max(turn.low - near, near - turn.high, 0), -turn.middle))
    if false_vacuum is None:
        return minima
    if minima:
        gap = min((abs(turn.middle - minima[0].middle) for turn in found.turns if turn != minima[0]), default=math.inf)
        if max(minima[0].low - near, near - minima[0].high) <= ROUGHLY * gap:
            return minima[:1]
    if _is_flat(found):
        raise InputError(messages.MASSLESS_NO_MINIMUM(phi=near))
    listed = ", ".join(f"{_rounded(turn):.2g}" for turn in sorted(minima[:6])) or "none, so there is no barrier"
    raise InputError(messages.NOT_A_MINIMUM(phi=near, minima=listed))


def _rounded(turn: Turn) -> float:
    return 0.0 if turn.low <= 0 <= turn.high else turn.middle


def ways_out(source: Slice, found: Survey, vacuum: Turn, true_vacuum: float | None) -> list[WayOut]:
    """Towards the true vacuum if it is given, and of two mirror images the one towards positive phi."""
    if true_vacuum is not None:
        directions = [1 if true_vacuum > vacuum.middle else -1]
    elif vacuum.low <= found.centre <= vacuum.high and len(found.turns) % 2 and found.is_even:
        directions = [1]
    else:
        directions = [1, -1]
    ways: list[WayOut] = []
    origin = None
    for direction in directions:
        turns = [turn for turn in found.turns[::direction] if direction * (turn.sample - vacuum.sample) > 0]
        if not turns:
            continue
        heights = _heights(found, vacuum, turns, direction)
        crest = abs(turns[0].sample - vacuum.sample)
        (lower,) = (heights[crest:] < 0).nonzero()
        if not len(lower):
            continue
        origin = origin or _origin(source, found, vacuum, abs(turns[0].middle - vacuum.middle))
        ahead = found.phi[vacuum.sample :: direction][1:]
        distances = direction * (ahead[: len(heights)] - origin.phi)
        within = [turn for turn in turns if abs(turn.sample - vacuum.sample) < len(heights)]
        exit_ = float(distances[crest + lower[0]])
        has_hole = len(heights) < len(ahead) and abs(heights[-1]) < OVERFLOWING
        ways.append(WayOut(origin, float(direction), distances, heights, within, exit_, has_hole))
    return ways


def _heights(found: Survey, vacuum: Turn, turns: list[Turn], direction: int) -> Array:
    steps = found.steps[vacuum.sample :] if direction > 0 else -found.steps[: vacuum.sample][::-1]
    heights: Array = steps.cumsum()
    if math.isnan(heights[-1]):
        heights = heights[: np.isnan(heights).argmax()]
    for turn in turns:
        # The true minimum lies between the samples, and lower. A fit decides whether it is low enough.
        if turn.minimum and (k := abs(turn.sample - vacuum.sample)) < len(heights):
            heights[k - 1] -= max(abs(steps[k - 1]), abs(steps[k])) / 2
    return heights


def _origin(source: Slice, found: Survey, vacuum: Turn, barrier: float) -> Place:
    """Exactly the centre where that will do, since potentials are often singular just there."""
    width = vacuum.high - vacuum.low
    if found.centre in (vacuum.low, vacuum.high):
        return Place(found.centre, SMOOTH_WITHIN * barrier, pinned=True)
    if vacuum.low < found.centre < vacuum.high and (not found.centre or width < EXACTLY * barrier):
        return Place(found.centre, max(width, SLIGHT_CUSP * barrier), pinned=width < SLIGHT_CUSP * barrier)
    located = locate(source, vacuum)
    return located._replace(slack=max(located.slack, SMOOTH_WITHIN * barrier))


def finite(source: Slice, phi: Array) -> Array:
    """The slope if it is known, and else the value."""
    function = source.slope if source.has_slope else source.value
    assert function is not None
    values = with_limits(function)(phi)
    if np.count_nonzero(np.isfinite(values)) < len(values):
        at = phi[[np.argmin(np.isfinite(values))]]
        name = "the potential's derivative" if np.isfinite(source.value(at)).all() else "the potential"
        raise InputError(messages.UNDEFINED_AT(name=name, position=f"phi = {at[0]:.6g}"))
    return values


def locate(source: Slice, minimum: Turn) -> Place:
    """From a polynomial across its bracket. That narrows until one fits, or noise takes over."""
    low, high = minimum.low, minimum.high
    best, worst_tail = Place(minimum.middle, high - low), math.inf
    for _ in range(MOST_NARROWINGS):
        (piece,) = analysed(lambda phi: finite(source, phi), [(low, high)], NODES)
        if piece.tail > worst_tail:
            break
        force = curve_of([piece]) if source.has_slope else curve_of([piece]).derivative()
        phi = np.linspace(low, high, 2 * NODES)
        at = float(phi[force(phi)[0].cumsum().argmin()])
        for _ in range(6):
            value, curvature = force.at(at)
            if curvature <= 0 or not low <= at - value / curvature <= high:
                break
            at -= value / curvature
        best = Place(at, piece.error(0 if source.has_slope else 1) / curvature if curvature > 0 else piece.width)
        if piece.settled or piece.tail < LOCATED * piece.spread or piece.width < ROUNDING * abs(at):
            break
        low, high = max(low, at - NARROWING * piece.width), min(high, at + NARROWING * piece.width)
        worst_tail = piece.tail * (1.0 if not source.has_slope else 4.0) / 2
    return Place(0.0, best.slack) if abs(best.phi) <= best.slack else best


def _is_flat(found: Survey) -> bool:
    """Whether V changes from the centre faster than a parabola does, on each side where that can be seen."""
    middle, powers = int(np.searchsorted(found.phi, found.centre)), []
    for direction in (1, -1):
        steps = found.steps[middle:] if direction > 0 else found.steps[:middle][::-1]
        distances = np.abs(found.phi[middle::direction][1:] - found.centre)
        with np.errstate(all="ignore"):
            rises = np.abs(steps.cumsum())
            (clear,) = (rises > math.sqrt(ROUNDING) * abs(found.values[middle])).nonzero()
        if len(clear):
            near, far = np.searchsorted(distances, distances[clear[0]] * np.array([FLAT_RANGE, FLAT_RANGE**2]))
            if far < len(rises) and rises[far] > rises[near] > 0:
                powers.append(math.log(rises[far] / rises[near]) / math.log(distances[far] / distances[near]))
    return bool(powers) and min(powers) > FLAT_POWER


def why_no_way(source: Slice, found: Survey, false_vacuum: float | None, true_vacuum: float | None) -> LoopbounceError:
    defined = np.isfinite(found.values)
    if not defined.any():
        return InputError(messages.UNDEFINED_EVERYWHERE())
    if not found.steps[np.isfinite(found.steps)].any():
        return InputError(messages.CONSTANT_POTENTIAL())
    offsets = np.abs(found.phi - found.centre)
    constant = float(found.values[defined][offsets[defined].argmin()])
    with np.errstate(all="ignore"):
        hidden = offsets[np.abs(found.values - constant) <= ROUNDING * abs(constant)].max()
    is_level = all(turn.low <= found.centre <= turn.high for turn in found.turns)
    if not source.has_slope and hidden > HIDDEN * max(1.0, abs(found.centre)) and constant and is_level:
        return InputError(messages.HIDDEN_BY_CONSTANT(constant=constant, hidden=hidden, phi=found.centre))
    if _is_flat(found):
        return InputError(messages.MASSLESS_POINT(phi=found.centre))
    if (crest := next((turn for turn in found.turns if not turn.minimum), None)) is None:
        holes = found.phi[~defined & (np.abs(found.phi) < FAR)]
        if len(holes) and source.knots is None:
            at = holes[np.abs(holes - found.centre).argmin()]
            return InputError(messages.UNDEFINED_BEFORE_BARRIER(phi=at))
    elif false_vacuum is not None or true_vacuum is not None:
        side = "" if true_vacuum is None else f" towards phi = {true_vacuum:g}"
        if false_vacuum is not None:
            return NoSolutionError(messages.IS_TRUE_VACUUM(position=f"phi = {false_vacuum:g}", side=side))
        return NoSolutionError(messages.NOTHING_LOWER_TOWARDS(phi=true_vacuum))
    elif any(turn.minimum for turn in found.turns):
        beyond = (found.phi - crest.middle) * (crest.middle - found.centre) > 0
        holes = found.phi[~defined & beyond & (np.abs(found.phi) < FAR * abs(crest.middle))]
        ending = "it stays above the minimum"
        if len(holes):
            at = holes[np.abs(holes - crest.middle).argmin()]
            what = "the table ends" if source.knots is not None else "it is NaN, infinite or complex"
            ending = f"{what} at phi = {at:.3g}, before it falls under the minimum"
        return NoSolutionError(messages.NOTHING_BEYOND_BARRIER(maximum=_rounded(crest), ending=ending))
    return NoSolutionError(messages.NO_BARRIER())
