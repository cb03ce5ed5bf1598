"""A sector's determinant where V'' jumps, or is infinite but integrable, at some radius.

Samples of such a potential depend on where the grid happens to fall, and so does their error. Averages
over the grid's cells do not. Their error falls as a power of the step that is not known, so it is
measured on a series of ever finer grids.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from .._checks import Array
from .._engine.grid import Grid
from .._engine.piecewise import gauss_points
from .._errors import InputError
from .._messages.determinants import DIVERGES
from .._profile import Shape
from .gelfand_yaglom import (
    MAX_NODES,
    MORE_NODES,
    Scales,
    SectorValue,
    first_resolution,
    lost_zero_mode,
    on_grid,
    scales,
)
from .operators import FluctuationOperator
from .theory import Theory

SCALES_FROM, SCALES_STEP = 0.01, 0.1  # of the wall's radius and of its width: that coarse grid's start and step
FIRST_TOLERANCE = 1e-5  # the first grid is that which would reach this on a smooth potential
SHRINK = 1 / 3  # of the step, from one grid to the next
FEWEST_GRIDS = 3  # two changes show how fast the series converges
ENOUGH_POINTS = 15_000  # no grid follows one with more: it would gain a factor of three, for 30 ms
SLOWEST = 0.75  # a change that is above this share of the one before shows no convergence
DIVERGING = 0.6  # changes that keep above this share of the one before are taken to go on for ever; x^(1/2) gives 1/3
SAFETY = 2  # on the sum of the changes still to come


def rough_scales(sector: FluctuationOperator, shape: Shape) -> Scales:
    """From means over a coarse grid, since single values near a singular point may be of any size."""
    grid = Grid.spanning(
        SCALES_FROM * shape.wall.radius, shape.box, SCALES_STEP * min(1.0, shape.wall.width / shape.wall.radius)
    )
    return scales(sector, grid.r, _averaged(sector, shape, grid))


def rough_value(
    theory: Theory, sector: FluctuationOperator, shape: Shape, found: Scales, tolerance: float, checked: bool = True
) -> SectorValue:
    """Unless it is to be `checked`, the first grid's value, whose error is then not known."""
    first_aim = max(tolerance, min(FIRST_TOLERANCE, tolerance**0.5))
    inner, step, nodes = first_resolution(theory.dimension, sector, found, first_aim)
    inner = min(inner, first_resolution(theory.dimension, sector, found, tolerance).inner)
    totals: list[float] = []
    while True:
        grid = Grid.spanning(inner, shape.box, step, len(sector.mass2))
        value = on_grid(theory, sector, grid, nodes, _averaged(sector, shape, grid))
        step, nodes = SHRINK * step, min(MAX_NODES, math.ceil(MORE_NODES * nodes))
        if value is None:
            if grid.points > ENOUGH_POINTS:
                raise lost_zero_mode(sector)
            continue
        if not checked:
            return value
        totals.append(value.total)
        if len(totals) < FEWEST_GRIDS:
            continue
        earlier, last = np.abs(np.diff(totals[-3:])).tolist()
        ratio = min(last / earlier, SLOWEST) if earlier else SLOWEST
        # The last change may be small by chance, but not by more than a second-order error would make it.
        value = replace(value, step_error=SAFETY * max(last, SHRINK**2 * earlier) / (1 - ratio))
        if value.error <= tolerance or grid.points > ENOUGH_POINTS:
            break
    if _diverges(totals, tolerance):
        raise InputError(DIVERGES(phi=theory.rough_at, name=sector.name, dimension=theory.dimension))
    return value


def _diverges(totals: list[float], tolerance: float) -> bool:
    """Whether the last changes all go one way, and hardly shrink."""
    changes = np.diff(totals[-FEWEST_GRIDS - 1 :]).tolist()
    pairs = itertools.pairwise(changes)
    return abs(changes[-1]) > tolerance and all(later * earlier > DIVERGING * earlier**2 for earlier, later in pairs)


def _averaged(sector: FluctuationOperator, shape: Shape, grid: Grid) -> Array:
    """Means under a hat about each point, less the blur that this adds to a smooth potential."""
    # The profile's breaks close in on each singular point, so Gauss rules between them integrate it well.
    inside = shape.breaks[(shape.breaks > grid.first) & (shape.breaks < grid.r[-1])]
    places = np.log(inside / grid.first) / grid.step
    at, weight = gauss_points(np.sort(np.append(np.arange(grid.points), places)), 3)
    cell = np.minimum(at.astype(int), grid.points - 2)
    r = grid.first * np.exp(grid.step * at)
    weighted, upper = sector.along(shape, r) * (weight * r * r), at - cell
    means = np.empty((*weighted.shape[:2], grid.points), order="F")
    for entry in np.ndindex(weighted.shape[:2]):
        means[entry] = np.bincount(cell, weighted[entry] * (1 - upper), grid.points)
        means[entry] += np.bincount(cell + 1, weighted[entry] * upper, grid.points)
    means[:, :, 1:-1] -= np.diff(means, 2) / 12
    means /= grid.r**2
    # The first hat is cut off, and its neighbour's blur is taken from it.
    means[:, :, :2] = sector.along(shape, grid.r[:2])
    return means
