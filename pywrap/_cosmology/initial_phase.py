"""Where a history starts: in the hot phase, or in the false vacuum that the user gave."""

import math
from collections.abc import Iterator

import numpy as np

from .._checks import Array
from .._description.protocol import Describes
from .._display import shown
from .._errors import InputError, NoSolutionError
from .._messages.cosmology import CRITICAL_ABOVE_RANGE, NO_TRANSITION
from .._vacua.branches import SymmetryCopy
from .._vacua.phase_diagram import PhaseDiagram, copies_of
from .._vacua.phase_search import COLDEST
from .._vacua.phase_tracing import RANGE, SECOND_ORDER
from .decay_channels import PhaseChannel, heading_for, open_channels

NEAR = 0.5  # of the distance between two vacua: a rough position that is further from the false one does not mean it
BELOW_TOP = 0.999  # of the highest temperature: a phase that gets this far exists there


def starting_phase(model: Describes, kind: str, diagram: PhaseDiagram) -> tuple[SymmetryCopy, Array | None]:
    """With the rough position of the true vacuum that the first step must reach, if the user gave one."""
    first_order = [each.temperature for each in diagram.crossings if each.order == 1]
    false, true = _wishes(model, first_order[0] if first_order else diagram.phases[0].temperature[-1])
    if false is not None:
        return _given(model, kind, diagram, false), true
    hot = _hot_phases(diagram)
    for image in hot:
        if any(open_channels(model, kind, diagram, each, None) for each in _lineage(image)):
            return image, true
        # Beyond the lowest come only phases that the universe cannot be in.
        if image.branch.points[-1].value <= min(each.branch.points[-1].value for each in hot):
            break
    _check_top(diagram, hot)
    raise _none_found(diagram, hot[0])


def allowed(channels: list[PhaseChannel], goal: Array | None) -> list[PhaseChannel]:
    """Those that lead to the phase nearest the user's true vacuum: first of all, in its direction."""
    if goal is None or not channels:
        return channels

    def miss(channel: PhaseChannel) -> tuple[bool, float]:
        temperatures = channel.top, math.sqrt(channel.top * channel.floor), channel.floor
        start = channel.model.false.rough(channel.top)
        ends = [channel.model.goal(t).rough(t) for t in temperatures]
        return bool((ends[0] - start) @ (goal - start) <= 0), min(float(np.linalg.norm(end - goal)) for end in ends)

    best = min((heading_for(channel, goal) for channel in channels), key=miss)
    return [] if miss(best)[0] else [best]


def _wishes(model: Describes, temperature: float) -> tuple[Array | None, Array | None]:
    """The false and the true vacuum that the user gave, or the ends of the profile that picks the bounce."""
    own = model.describe(float(temperature))
    false, true = own.false_vacuum, own.true_vacuum
    if own.guess is not None:
        false = own.guess._origin if false is None else false
        true = np.atleast_1d(own.guess(0.0)) if true is None else true
    return np.zeros(1) if false is None and own.symmetric else false, true


def _given(model: Describes, kind: str, diagram: PhaseDiagram, false: Array) -> SymmetryCopy:
    """Of the phases that can decay, the one that comes nearest to a rough position."""

    def miss(image: SymmetryCopy, channel: PhaseChannel) -> float:
        temperatures = channel.top, (channel.top + channel.floor) / 2, channel.floor
        pairs = ((image.rough(t), channel.model.goal(t).rough(t)) for t in temperatures)
        return min(float(np.linalg.norm(start - false) / np.linalg.norm(start - end)) for start, end in pairs)

    images = [image for phase in diagram.phases for image in copies_of(phase)]
    misses = [(miss(each, way), each) for each in images for way in open_channels(model, kind, diagram, each, None)]
    least, nearest = min(misses, key=lambda pair: pair[0], default=(math.inf, images[0]))
    if least < NEAR:
        return nearest
    _check_top(diagram, _hot_phases(diagram))
    if not misses:
        raise _none_found(diagram, _hot_phases(diagram)[0])
    where = shown(false[0] if len(false) == 1 else false)
    other = f"there is one from phase {diagram._phase_of(nearest.branch).name}, which lies elsewhere"
    raise NoSolutionError(NO_TRANSITION(where=f"from the false vacuum at {where}; {other}"))


def _hot_phases(diagram: PhaseDiagram) -> list[SymmetryCopy]:
    """Those at the top of the range: first any that a symmetry holds in place, and then the lowest.

    A potential whose couplings run often has a deeper minimum far out at high T, where it no longer holds.
    """

    def rank(image: SymmetryCopy) -> tuple[bool, float]:
        points = image.branch.points
        moves = not all(each.is_at(points[-1]) for each in points)
        return moves, points[-1].value

    top = diagram.temperature_range[1]
    return sorted((copies_of(phase)[0] for phase in diagram.phases if phase.high >= BELOW_TOP * top), key=rank)


def _lineage(image: SymmetryCopy | None) -> Iterator[SymmetryCopy]:
    low = math.inf
    while image is not None and image.branch.low.temperature < low:
        yield image
        low, image = image.branch.low.temperature, image.successor


def _check_top(diagram: PhaseDiagram, hot: list[SymmetryCopy]) -> None:
    """Refuses a range at whose top one phase is supercooled already, and falls further behind on cooling."""
    top = diagram.temperature_range[1]
    for false in hot:
        for true in hot:
            if false is true or false.branch.high.kind != RANGE:
                continue
            lower = max(BELOW_TOP * top, (top + max(false.branch.low.temperature, true.branch.low.temperature)) / 2)
            at_top, below = (false.branch.free_energy.difference(false.at(t), true.at(t))[0] for t in (top, lower))
            if below > at_top > 0:
                raise InputError(CRITICAL_ABOVE_RANGE(top=top))


def _none_found(diagram: PhaseDiagram, start: SymmetryCopy) -> NoSolutionError:
    low, high = diagram.temperature_range
    lineage = list(_lineage(start))
    steps = [f"{each.branch.low.temperature:.7g}" for each in lineage if each.branch.low.kind == SECOND_ORDER]
    if steps:
        how = f"the history has second-order steps only, at T = {', '.join(steps)}"
    else:
        how = "no minimum falls below the hot one while that exists"
    where = f"between T = {0 if low == COLDEST else low:g} and {high:g}"
    return NoSolutionError(NO_TRANSITION(where="; ".join([f"{where}: {how}", *diagram.warnings[:1]])))
