"""How finely the determinants are resolved while a profile is solved for: the radial grid, and the rule over l."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._engine.core import check, fortran, interruptible
from ..._engine.grid import Grid
from ..._engine.splines import SplineSpace
from ..._fluctuations.gelfand_yaglom import Scales, first_nodes, scales
from ..._fluctuations.operators import FluctuationOperator
from ..._fluctuations.theory import Theory
from ..._profile import Shape

DIMENSION = 3
STEP_ERROR, STEP_ORDER = 1e-3, 5  # the loops err by at most this share of their size, times (step * r * mass)^order
ROUGH_STEP = 1.1  # over the largest r * mass
ROUGH_INNER = 0.3  # over the largest mass: inside it only the first order counts, and the second is 1e-2
LEAST_NODES = 4
ROUGH_NODES = 1.6  # of the tail of the sum over l, per e-fold of the largest r * mass
FINE_INNER = 0.3  # over the largest mass, at unit accuracy: the second order grows as its fourth power
# The grid must see every spline, or Gamma would not feel some of them.
ROUGH_POINTS_PER_KNOT = 1.5
FINE_POINTS_PER_KNOT = 1.2  # closer knots need fewer, since the gradient term outweighs the loops in their ripples
FIRST_KNOT_SHARE = 1 / 8
CHECKING_NODES = 2  # that a rule has only so that a shorter one is good too


class Rule(NamedTuple):
    """A sum over l, as `fortran.sector_gradient` takes it."""

    l: Array
    weight: Array


@dataclass(frozen=True, eq=False)
class Resolution:
    grid: Grid
    rules: tuple[Rule, ...]
    """One for each sector."""


def sector_scales(theory: Theory, shape: Shape) -> list[Scales]:
    at = shape.samples
    return [scales(sector, at.r, sector.potential(at.x, at.slope)) for sector in theory.sectors]


def loop_size(theory: Theory, shape: Shape) -> float:
    """The rough size of the determinants' part in the wall's action."""
    return max(scale.angular for scale in sector_scales(theory, shape)) ** 2


def rough(theory: Theory, space: SplineSpace, like: Shape) -> Resolution:
    """Enough to find the bubble near `like`, and its curvatures."""
    found = sector_scales(theory, like)
    step = min(ROUGH_STEP / max(scale.angular for scale in found), _knot_step(space) / ROUGH_POINTS_PER_KNOT)
    nodes = [max(LEAST_NODES, math.ceil(ROUGH_NODES * math.log(scale.angular))) for scale in found]
    return _resolution(theory, like, _grid(space, found, ROUGH_INNER, step), nodes)


def fine(theory: Theory, space: SplineSpace, like: Shape, accuracy: float) -> Resolution:
    """Good to about `accuracy` in Gamma, near `like`."""
    found = sector_scales(theory, like)
    angular = max(scale.angular for scale in found)
    step = min(ROUGH_STEP, (accuracy / (STEP_ERROR * angular**2)) ** (1 / STEP_ORDER)) / angular
    step = min(step, _knot_step(space) / FINE_POINTS_PER_KNOT)
    inner = min(ROUGH_INNER, FINE_INNER * accuracy**0.25)
    nodes = [first_nodes(DIMENSION, scale.angular, accuracy) - CHECKING_NODES for scale in found]
    return _resolution(theory, like, _grid(space, found, inner, step), nodes)


def _knot_step(space: SplineSpace) -> float:
    """The least distance between knots, in ln r."""
    return float((np.diff(space.knots) / space.knots[1:]).min())


def _grid(space: SplineSpace, found: list[Scales], inner: float, step: float) -> Grid:
    first = min(inner / max(scale.mass for scale in found), FIRST_KNOT_SHARE * space.knots[1])
    return Grid.spanning(first, space.knots[-1], step, channels=3)


def _resolution(theory: Theory, like: Shape, grid: Grid, nodes: list[int]) -> Resolution:
    x, slope = like(grid.r)
    pairs = zip(theory.sectors, nodes, strict=True)
    return Resolution(
        grid, tuple(_rule(theory, sector, grid, sector.potential(x, slope), count) for sector, count in pairs)
    )


def _rule(theory: Theory, sector: FluctuationOperator, grid: Grid, potential: Array, nodes: int) -> Rule:
    arguments = sector.arguments(DIMENSION, grid, potential)
    length, l, weight, status = interruptible(
        fortran.sector_rule, *arguments, *sector.layout, (theory.smoothing, theory.mu), nodes
    )
    check(status, f"the {sector.name} determinant")
    return Rule(l[:length], weight[:length])
