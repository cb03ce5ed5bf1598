"""Which vacuum decays, and by which routes: from rough positions, or from a search."""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._errors import InputError, NoSolutionError
from ..._potentials.surfaces import Surface
from ..._vacua import search
from ..._vacua.search import Vacuum, shown
from . import trial_paths
from .trial_paths import Route

ROUGH = 0.4  # of the distance between the vacua: a minimum that is further from a rough position is another one
ON_THE_SADDLE = 0.25  # a position this much nearer a saddle than the minimum below it was meant as that saddle
DEGENERATE = 4e-15  # of the potential's size: depths that differ by less are not told apart
MOST_TARGETS = 12  # the nearest lower minima that are tried
MOST_SLOPES = 4  # likewise of the ways down that have no end


class Decay(NamedTuple):
    false_vacuum: Vacuum
    routes: list[Route]
    """The most promising first."""
    minima: list[Vacuum]
    """The lower ones that are known."""
    goal: Vacuum | None = None
    """The true vacuum, if one was given."""


def find_decay(surface: Surface, dimension: int, false_vacuum: Array | None, true_vacuum: Array | None) -> Decay:
    if false_vacuum is not None and true_vacuum is not None:
        return _between(surface, dimension, false_vacuum, true_vacuum)
    found = search.explore(surface, [each for each in (false_vacuum, true_vacuum) if each is not None])
    if false_vacuum is not None:
        return _out_of(surface, dimension, _among(surface, "false vacuum", false_vacuum, found), found)
    if not found.minima:
        _require_defined(surface, found.scale * search.ray_directions(surface.count), "at any point that was tried")
        raise NoSolutionError("no minimum of the potential was found, and so no barrier: give false_vacuum")
    # As for one field: the minimum nearest the origin that has something lower, and of mirror images the positive one.
    nearest = sorted(found.minima, key=lambda each: _order(each.position, found.scale))
    if true_vacuum is not None:
        target = _among(surface, "true vacuum", true_vacuum, found)
        higher = [each for each in nearest if _is_lower(target, each)]
        if not higher:
            raise NoSolutionError(f"no barrier was found: no minimum lies above that at {shown(target.position)}")
        return _towards(surface, dimension, _massive(higher[0]), target)
    # A one-loop potential often falls for ever far out, which should not make its lowest minimum the false one.
    for vacuum in sorted(nearest, key=lambda each: not _is_lower(found.minima[0], each)):
        if (decay := _ways_out(surface, dimension, vacuum, found)).routes:
            _massive(vacuum)
            return decay
    return _out_of(surface, dimension, nearest[0], found)


def false_vacuum_near(surface: Surface, rough: Array, scale: float) -> Vacuum:
    """`scale` is a distance within which there is no other vacuum."""
    _require_defined(surface, rough[None], f"at the false vacuum, {shown(rough)}")
    (rolled,) = search.descend(surface, rough[None], scale)
    return _massive(_meant(surface, "false vacuum", rough, rolled, scale))


def _order(position: Array, scale: float) -> tuple[float, ...]:
    rounded = np.round(position / max(scale, float(np.abs(position).max())), 5)
    return float(f"{np.linalg.norm(position):.5g}"), *(-rounded)


def _between(surface: Surface, dimension: int, false_vacuum: Array, true_vacuum: Array) -> Decay:
    scale = float(np.linalg.norm(true_vacuum - false_vacuum))
    if scale == 0:
        raise InputError("the false and the true vacuum are the same point")
    first, second = search.descend(surface, np.array([false_vacuum, true_vacuum]), scale)
    vacuum = _massive(_meant(surface, "false vacuum", false_vacuum, first, scale))
    if second is None and surface.value(true_vacuum[None])[0] < vacuum.value:
        # The potential falls on for ever, which a thick bubble does not notice.
        return _checked(
            Decay(vacuum, trial_paths.towards(surface, vacuum, 4 * true_vacuum - 3 * vacuum.position, dimension), [])
        )
    # The true vacuum need only show the way, so it may be any distance off.
    if second is not None and np.linalg.norm(second.position - vacuum.position) > ROUGH * scale:
        _refuse_saddle(surface, "true vacuum", true_vacuum, second, scale)
    else:
        second = _meant(surface, "true vacuum", true_vacuum, second, scale)
    return _towards(surface, dimension, vacuum, second)


def _towards(surface: Surface, dimension: int, vacuum: Vacuum, target: Vacuum) -> Decay:
    if _is_lower(vacuum, target):
        raise NoSolutionError(
            f"the false vacuum at {shown(vacuum.position)} is lower than the true one at {shown(target.position)}, "
            f"by {target.value - vacuum.value:.3g}, so it cannot decay to it"
        )
    if not _is_lower(target, vacuum):
        raise NoSolutionError(
            f"the vacua are degenerate to within the rounding of V, which is {vacuum.value:.3g} there, so neither is "
            "seen to decay; if a constant or a heavy field makes V so large, take it out"
        )
    return _checked(Decay(vacuum, trial_paths.towards(surface, vacuum, target.position, dimension), [target], target))


def _checked(decay: Decay) -> Decay:
    if not decay.routes:
        raise NoSolutionError(
            "no bubble was found that gains energy: the vacua are degenerate or nearly so, "
            "or the potential is NaN or infinite on every path that was tried between them"
        )
    return decay


def _out_of(surface: Surface, dimension: int, vacuum: Vacuum, found: search.Exploration) -> Decay:
    decay = _ways_out(surface, dimension, _massive(vacuum), found)
    if decay.routes or decay.minima:
        return _checked(decay)
    others, where = _others(vacuum, found), shown(vacuum.position)
    if not others:
        raise NoSolutionError(f"no barrier was found: the only minimum seen is at {where}, with nothing lower beyond")
    if all(not _is_lower(vacuum, each) for each in others):
        raise NoSolutionError("the vacua are degenerate, so neither decays: no barrier has anything lower beyond it")
    raise NoSolutionError(f"{where} is the true vacuum: nothing lower was found to decay to")


def _ways_out(surface: Surface, dimension: int, vacuum: Vacuum, found: search.Exploration) -> Decay:
    lower = [each for each in _others(vacuum, found) if _is_lower(each, vacuum)]
    lower.sort(key=lambda each: _order(each.position - vacuum.position, found.scale))
    slopes = found.slopes[surface.value(found.slopes) < vacuum.value] if len(found.slopes) else found.slopes
    targets = [*(each.position for each in lower[:MOST_TARGETS]), *slopes[:MOST_SLOPES]]
    known = [route for at in targets for route in trial_paths.towards(surface, vacuum, at, dimension)]
    scale = min(known, key=lambda route: route.action).height if known else found.scale
    return Decay(
        vacuum, trial_paths.distinct(known + trial_paths.along_rays(surface, vacuum, scale, dimension, known)), lower
    )


def _others(vacuum: Vacuum, found: search.Exploration) -> list[Vacuum]:
    return [each for each in found.minima if _apart(each, vacuum) > search.FIRST_REGION * found.scale]


def _apart(one: Vacuum, other: Vacuum) -> float:
    return float(np.linalg.norm(one.position - other.position))


def _is_lower(one: Vacuum, other: Vacuum) -> bool:
    size = abs(one.value) + abs(other.value) + max(other.mass2[0], 0) * _apart(one, other) ** 2
    return bool(other.value - one.value > DEGENERATE * size)


def _among(surface: Surface, name: str, rough: Array, found: search.Exploration) -> Vacuum:
    """The minimum that a rough position stands for, when it is the only one given."""
    _require_defined(surface, rough[None], f"at the {name}, {shown(rough)}")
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
    _require_defined(surface, rough[None], f"at the {name}, {shown(rough)}")
    # A small basin is easily missed, as that of a deeply supercooled phase is.
    near = [each for each in search.search(surface, [rough]) if np.linalg.norm(each.position - rough) <= ROUGH * scale]
    nearest = min(near, key=lambda each: float(np.linalg.norm(each.position - rough)), default=rolled)
    _refuse_saddle(surface, name, rough, nearest, scale)
    if near and nearest:
        return nearest
    end = "for ever" if rolled is None else f"to {shown(rolled.position)}"
    raise NoSolutionError(
        f"there is no minimum near the {name} at {shown(rough)}: the potential has no barrier there, and falls {end}"
    )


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
    where, masses = f"the {name} at {shown(point.position)}", f"its squared masses are {shown(point.mass2)}"
    if point.is_saddle:
        kind = "a saddle" if point.mass2[-1] >= 0 else "a maximum (a saddle in every direction)"
        return InputError(f"{where} is {kind} and no minimum, so it has no barrier: {masses}")
    return InputError(
        f"{where} has a flat direction, {shown(point.axes[:, 0])}, which is massless: {masses}. "
        "A bounce needs a mass in every direction, so leave out Goldstone fields, and any that is a million times "
        "heavier than the lightest"
    )


def _require_defined(surface: Surface, points: Array, where: str) -> None:
    if not np.isfinite(surface.value(points)).any():
        raise InputError(f"the potential is NaN or infinite {where}")
