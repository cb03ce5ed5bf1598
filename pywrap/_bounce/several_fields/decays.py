"""Which vacuum of several fields decays, and along which trial paths: from rough positions, or from a search."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._caching import cached_property
from ..._checks import Array
from ..._errors import InputError, NoSolutionError
from ..._messages import bounces as messages
from ..._potentials.surfaces import Surface
from ..._vacua import search
from ..._vacua.search import Vacuum, shown
from . import trial_paths
from .trial_paths import TrialPath

log = logging.getLogger(__name__)

ROUGH = 0.4  # of the distance between the vacua: a minimum that is further from a rough position is another one
ON_THE_SADDLE = 0.25  # a position this much nearer a saddle than the minimum below it was meant as that saddle
DEGENERATE = 4e-15  # of the potential's size: depths that differ by less are not told apart
MOST_TARGETS = 12  # the nearest lower minima that are tried
MOST_SLOPES = 4  # likewise of the ways down that have no end
RAY_RANGE = 1e3  # rays run from this factor under the potential's scale to this factor over the best trial bubble
FARTHEST_RAY = 1e22  # times that scale, if no nearer bubble shows: from the weak scale to past the Planck mass


@dataclass(frozen=True, eq=False)
class DecayPaths:
    """A false vacuum in its potential, and where it may decay to."""

    surface: Surface
    dimension: int
    false_vacuum: Vacuum
    minima: list[Vacuum]
    """The lower ones that are known."""
    find_paths: Callable[[], list[TrialPath]]
    goal: Vacuum | None = None
    """The true vacuum, if one was given."""

    @cached_property
    def paths(self) -> list[TrialPath]:
        """At least one, and the most promising first. A start from a neighbour's bounce may do without them."""
        if not (found := self.find_paths()):
            raise NoSolutionError(messages.NO_GAIN())
        return found


def find_decay(surface: Surface, dimension: int, false_vacuum: Array | None, true_vacuum: Array | None) -> DecayPaths:
    """The decay between vacua at these rough positions. One that is None is searched for."""
    if false_vacuum is not None and true_vacuum is not None:
        return _between(surface, dimension, false_vacuum, true_vacuum)
    found = search.explore(surface, [each for each in (false_vacuum, true_vacuum) if each is not None])
    log.info("the search found minima at %s", [each.position for each in found.minima])
    if false_vacuum is not None:
        return _out_of(surface, dimension, _among(surface, "false vacuum", false_vacuum, found), found)
    if not found.minima:
        if not np.isfinite(surface.value(found.scale * search.ray_directions(surface.count))).any():
            raise InputError(messages.UNDEFINED_EVERYWHERE())
        raise NoSolutionError(messages.NO_MINIMUM())
    # As for one field: the minimum nearest the origin that has something lower, and of two signs the positive one.
    nearest = sorted(found.minima, key=lambda each: _order(each.position, found.scale))
    if true_vacuum is not None:
        target = _among(surface, "true vacuum", true_vacuum, found)
        higher = [each for each in nearest if _is_lower(target, each)]
        if not higher:
            raise NoSolutionError(messages.NO_HIGHER_MINIMUM(position=shown(target.position)))
        return _towards(surface, dimension, _massive(higher[0]), target)
    # A one-loop potential often falls for ever far out, which should not make its lowest minimum the false one.
    for vacuum in sorted(nearest, key=lambda each: not _is_lower(found.minima[0], each)):
        if paths := _paths_out(surface, dimension, vacuum, found):
            return DecayPaths(surface, dimension, _massive(vacuum), _lower_minima(vacuum, found), paths.copy)
    return _out_of(surface, dimension, nearest[0], found)


def false_vacuum_near(surface: Surface, rough: Array, scale: float) -> Vacuum:
    """The minimum that a rough position stands for. `scale` is a distance within which there is no other vacuum."""
    _require_defined(surface, "false vacuum", rough)
    (rolled,) = search.descend(surface, rough[None], scale)
    return _massive(_meant(surface, "false vacuum", rough, rolled, scale))


def _order(position: Array, scale: float) -> tuple[float, ...]:
    rounded = np.round(position / max(scale, float(np.abs(position).max())), 5)
    return float(f"{np.linalg.norm(position):.5g}"), *(-rounded)


def _between(surface: Surface, dimension: int, false_vacuum: Array, true_vacuum: Array) -> DecayPaths:
    scale = float(np.linalg.norm(true_vacuum - false_vacuum))
    if scale == 0:
        raise InputError(messages.SAME_VACUA())
    first, second = search.descend(surface, np.array([false_vacuum, true_vacuum]), scale)
    vacuum = _massive(_meant(surface, "false vacuum", false_vacuum, first, scale))
    if second is None and surface.value(true_vacuum[None])[0] < vacuum.value:
        # The potential falls on for ever, which a thick bubble does not notice.
        beyond = 4 * true_vacuum - 3 * vacuum.position
        return DecayPaths(
            surface, dimension, vacuum, [], partial(trial_paths.towards, surface, vacuum, beyond, dimension)
        )
    # The true vacuum need only show the way, so it may be any distance off.
    if second is not None and np.linalg.norm(second.position - vacuum.position) > ROUGH * scale:
        _refuse_saddle(surface, "true vacuum", true_vacuum, second, scale)
    else:
        second = _meant(surface, "true vacuum", true_vacuum, second, scale)
    return _towards(surface, dimension, vacuum, second)


def _towards(surface: Surface, dimension: int, vacuum: Vacuum, target: Vacuum) -> DecayPaths:
    if _is_lower(vacuum, target):
        false, true = shown(vacuum.position), shown(target.position)
        raise NoSolutionError(
            messages.FALSE_VACUUM_BELOW(false=false, true=true, difference=target.value - vacuum.value)
        )
    if not _is_lower(target, vacuum):
        raise NoSolutionError(messages.DEGENERATE_TO_ROUNDING(value=vacuum.value))
    paths = partial(trial_paths.towards, surface, vacuum, target.position, dimension)
    return DecayPaths(surface, dimension, vacuum, [target], paths, target)


def _out_of(surface: Surface, dimension: int, vacuum: Vacuum, found: search.Exploration) -> DecayPaths:
    """The decay of this vacuum to anywhere, however far away."""
    vacuum, lower = _massive(vacuum), _lower_minima(vacuum, found)
    paths = _paths_out(surface, dimension, vacuum, found)
    if not paths and not lower:
        paths = trial_paths.along_rays(surface, vacuum, (found.scale, FARTHEST_RAY * found.scale), dimension, [])
    if paths or lower:
        return DecayPaths(surface, dimension, vacuum, lower, paths.copy)
    others, position = _others(vacuum, found), shown(vacuum.position)
    if not others:
        raise NoSolutionError(messages.ONLY_MINIMUM(position=position))
    if all(not _is_lower(vacuum, each) for each in others):
        raise NoSolutionError(messages.DEGENERATE_VACUA())
    raise NoSolutionError(messages.IS_TRUE_VACUUM(position=position, side=""))


def _paths_out(surface: Surface, dimension: int, vacuum: Vacuum, found: search.Exploration) -> list[TrialPath]:
    """The trial paths to the lower minima, down the slopes that have no end, and along rays."""
    slopes = found.slopes[surface.value(found.slopes) < vacuum.value] if len(found.slopes) else found.slopes
    targets = [*(each.position for each in _lower_minima(vacuum, found)[:MOST_TARGETS]), *slopes[:MOST_SLOPES]]
    known = [path for at in targets for path in trial_paths.towards(surface, vacuum, at, dimension)]
    height = min(known, key=lambda path: path.action).height if known else found.scale
    span = min(height, RAY_RANGE**0.5 * found.scale) / RAY_RANGE, RAY_RANGE * height
    return trial_paths.distinct(known + trial_paths.along_rays(surface, vacuum, span, dimension, known))


def _lower_minima(vacuum: Vacuum, found: search.Exploration) -> list[Vacuum]:
    """Those under a vacuum, the nearest first."""
    lower = [each for each in _others(vacuum, found) if _is_lower(each, vacuum)]
    return sorted(lower, key=lambda each: _order(each.position - vacuum.position, found.scale))


def _others(vacuum: Vacuum, found: search.Exploration) -> list[Vacuum]:
    return [each for each in found.minima if _apart(each, vacuum) > search.FIRST_REGION * found.scale]


def _apart(one: Vacuum, other: Vacuum) -> float:
    return float(np.linalg.norm(one.position - other.position))


def _is_lower(one: Vacuum, other: Vacuum) -> bool:
    size = abs(one.value) + abs(other.value) + max(other.mass2[0], 0) * _apart(one, other) ** 2
    return bool(other.value - one.value > DEGENERATE * size)


def _among(surface: Surface, name: str, rough: Array, found: search.Exploration) -> Vacuum:
    """The minimum that a rough position stands for, when it is the only one given."""
    _require_defined(surface, name, rough)
    distances = sorted(float(np.linalg.norm(each.position - rough)) for each in found.minima)
    (rolled,) = search.descend(surface, rough[None], min([found.scale, *distances[1:]]))
    # Any position in the basin of the only minimum stands for that.
    scale = 2 * distances[1] if len(distances) > 1 else max([found.scale, *(3 * each for each in distances)])
    return _meant(surface, name, rough, rolled, scale)


def _meant(surface: Surface, name: str, rough: Array, rolled: Vacuum | None, scale: float) -> Vacuum:
    """The minimum that a rough position stands for, given that which it rolled into."""
    if rolled is not None and np.linalg.norm(rolled.position - rough) <= ROUGH * scale:
        _refuse_saddle(surface, name, rough, rolled, scale)
        return rolled
    _require_defined(surface, name, rough)
    # A small basin is easily missed, as that of a deeply supercooled phase is.
    near = [each for each in search.search(surface, [rough]) if np.linalg.norm(each.position - rough) <= ROUGH * scale]
    nearest = min(near, key=lambda each: float(np.linalg.norm(each.position - rough)), default=rolled)
    _refuse_saddle(surface, name, rough, nearest, scale)
    if near and nearest:
        return nearest
    end = "for ever" if rolled is None else f"to {shown(rolled.position)}"
    raise NoSolutionError(messages.NO_MINIMUM_NEAR(name=name, position=shown(rough), end=end))


def _refuse_saddle(surface: Surface, name: str, rough: Array, below: Vacuum | None, scale: float) -> None:
    rolled = scale if below is None else min(scale, float(np.linalg.norm(below.position - rough)))
    if rolled <= search.SAME * scale or (below is not None and below.convex_start):
        return
    surface = surface.suited(rough[None], scale)
    (point,) = search.polish(surface, rough[None])
    if point is None or not np.linalg.norm(point.position - rough) <= ON_THE_SADDLE * rolled:
        return
    slope = np.linalg.norm(surface.gradient(point.position[None]))
    if slope <= search.SAME * scale * np.abs(point.mass2).max() and (point.is_saddle or point.is_flat):
        raise _not_a_minimum(name, point)


def _massive(vacuum: Vacuum) -> Vacuum:
    if vacuum.is_flat or vacuum.is_saddle:
        raise _not_a_minimum("false vacuum", vacuum)
    return vacuum


def _not_a_minimum(name: str, point: Vacuum) -> InputError:
    values = {"name": name, "position": shown(point.position), "mass2": shown(point.mass2)}
    if point.is_saddle:
        kind = "a saddle" if point.mass2[-1] >= 0 else "a maximum (a saddle in every direction)"
        return InputError(messages.VACUUM_IS_SADDLE(kind=kind, **values))
    return InputError(messages.FLAT_DIRECTION(direction=shown(point.axes[:, 0]), **values))


def _require_defined(surface: Surface, name: str, rough: Array) -> None:
    if not np.isfinite(surface.value(rough[None])[0]):
        raise InputError(messages.UNDEFINED_AT(name="the potential", position=f"the {name}, {shown(rough)}"))
