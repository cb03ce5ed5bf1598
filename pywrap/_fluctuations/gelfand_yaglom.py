"""One operator's determinant on a given profile, to a given tolerance.

Each partial wave's comes from the theorem of Gel'fand and Yaglom (J. Math. Phys. 1 (1960) 48), in fortran/engine. This
module chooses the radial grid and the rule over l for that, and refines both by their own error estimates.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._checks import MAX_BUBBLE_SIZE, MAX_GRID_POINTS, Array
from .._engine.core import NO_BOUND_STATE, check, extension, fortran, interruptible
from .._engine.grid import Grid
from .._errors import ConvergenceError, InputError
from .._messages import determinants as messages
from .._profile import Shape
from .operators import FluctuationOperator
from .theory import Theory
from .zero_modes import HALVING_GAIN

MAX_NODES = 64  # of the rule over l, as in wave_rules.f90
MATTERS = 0.02  # of its peak: where r² V is less, the grid need not follow the waves
LEAST_ANGULAR = 4.0  # however weak the potential, the grid must follow the first few waves
MOST_ANGULAR = 4 * MAX_BUBBLE_SIZE  # a field may be so much heavier than the bounce's own, in the largest bubble
# The sum's error over angular^(d-1) (step * angular)^order, as measured on quartics: with one l, and with several.
ERROR_WITH_ONE_L, ERROR_WITH_SEVERAL = 1e-3, 4e-4
WIDEST_STEP = 0.35  # times angular: beyond this the error does not yet fall as a power
NODES_PER_DIGIT, MORE_NODES_PER_DIGIT = 0.75, 0.045  # of the sum over l: fixed, and times the square of ln(angular)
INNER_EDGE, INNER_PER_ROOT = 0.05, 0.25  # times 1/mass. The error from inside the first radius goes as its 4th power
SPARE_POINTS = 6  # that a grid adds beyond the box
MOST_PASSES = 6  # each gains a factor of ten at least, so more would only chase rounding
STEP_SHARE, SUM_SHARE = 0.6, 0.3  # of the tolerance: what each error may take
STEP_AIM = 0.4  # likewise what a new step aims at
LEAST_SHRINK, MOST_SHRINK = 0.85, 0.25  # of the step in one pass: less gains nothing, and more outruns the estimate
MORE_NODES = 1.35  # gains about two digits
SMALL_BUBBLE = 1e3  # the well's depth over m², above which a coarse grid may lose a zero mode
LOST_MODE = 2, NO_BOUND_STATE, 5  # in_continuum to degenerate_mode of status_codes.f90
EIGENVALUE_ROUNDING, WELL_ROUNDING = 1e-12, 2e-14  # relative to the eigenvalue, and to the well's depth


@dataclass(frozen=True)
class Scales:
    """What a grid must resolve."""

    angular: float
    """The largest r * mass where the potential matters."""
    mass: float
    """The largest mass near the origin, or the inverse of the potential's radius."""
    error_factor: float | None = None
    """In place of ERROR_WITH_ONE_L or ERROR_WITH_SEVERAL, if a similar operator has shown its own."""
    widest_step: float = WIDEST_STEP


class NoNegativeMode(ConvergenceError):
    """A thin wall's is so near zero that a coarse bounce can lose it."""


class Resolution(NamedTuple):
    inner: float
    """The grid's first radius."""
    step: float
    """In ln r."""
    nodes: int
    """In the tail of the sum over l."""


@dataclass(frozen=True, eq=False)
class SectorValue:
    total: float
    step_error: float
    sum_error: float
    rounding: float
    background_error: float
    removed: float
    negative_modes: tuple[int, ...]
    grid: Grid
    potential: Array
    coarse_potential: Array | None

    @property
    def error(self) -> float:
        return self.step_error + self.sum_error + self.rounding


class Eigenvalue(NamedTuple):
    """The s-wave's lowest, with relative errors."""

    value: float
    grid_error: float
    background_error: float


def scales(sector: FluctuationOperator, r: Array, potential: Array) -> Scales:
    """From the sector's potential at the profile's Gauss nodes."""
    mass2 = max(sector.mass2.tolist())
    entries = potential.reshape((-1, len(r)), order="F")
    depth, angular2, last = extension.matrix_bindings.potential_scales(r, entries, mass2, MATTERS).tolist()
    angular = math.sqrt(angular2)
    if not angular < MOST_ANGULAR:
        raise InputError(messages.MASS_TOO_LARGE(name=sector.name, size=angular, limit=MOST_ANGULAR))
    return Scales(max(angular, LEAST_ANGULAR), math.sqrt(max(depth + mass2, LEAST_ANGULAR / last**2)))


def _order(dimension: int, sector: FluctuationOperator) -> int:
    """The power of the step with which the error of the sum over l falls."""
    return 8 - dimension if sector.waves.has_one_l else 4


def first_step(dimension: int, sector: FluctuationOperator, found: Scales, tolerance: float) -> float:
    """A step that is usually fine enough."""
    angular, usual = found.angular, ERROR_WITH_ONE_L if sector.waves.has_one_l else ERROR_WITH_SEVERAL
    size = (found.error_factor or usual) * angular ** (dimension - 1)
    wanted = (tolerance / size) ** (1 / _order(dimension, sector))
    return float(min(wanted, found.widest_step) / angular)


def error_factor(dimension: int, sector: FluctuationOperator, found: Scales, value: SectorValue) -> float:
    """For the `Scales` of a similar operator, such that its first step aims where a refined one would."""
    scaled = found.angular ** (dimension - 1) * (value.grid.step * found.angular) ** _order(dimension, sector)
    return value.step_error / (STEP_AIM * scaled)


def first_nodes(dimension: int, angular: float, tolerance: float) -> int:
    """A number of nodes that is usually enough for the tail of the sum over l."""
    digits = max(3.0, math.log10(angular ** (dimension - 1) / tolerance))
    return min(MAX_NODES, math.ceil(digits * (NODES_PER_DIGIT + MORE_NODES_PER_DIGIT * math.log(angular) ** 2)) + 2)


def first_resolution(dimension: int, sector: FluctuationOperator, found: Scales, tolerance: float) -> Resolution:
    return Resolution(
        min(INNER_EDGE, INNER_PER_ROOT * tolerance**0.25) / found.mass,
        first_step(dimension, sector, found, tolerance),
        first_nodes(dimension, found.angular, tolerance),
    )


def on_grid(
    theory: Theory, sector: FluctuationOperator, grid: Grid, nodes: int, potential: Array, coarse: Array | None = None
) -> SectorValue | None:
    """None if the grid's error in a zero eigenvalue exceeds m², the gap to the continuum."""
    values, negative, status = interruptible(
        fortran.sector_error,
        *sector.arguments(theory.dimension, grid, potential),
        potential[:, :, :1] if coarse is None else coarse,
        *sector.layout,
        (theory.smoothing, theory.mu),
        nodes,
    )
    if status in LOST_MODE and np.abs(potential).max() > SMALL_BUBBLE * sector.mass2.max():
        return None
    check(status, f"the {sector.name} determinant")
    total, removed, step_error, sum_error, rounding, background = values.tolist()
    (waves,) = negative[: 1 if sector.waves.s_wave_only else None].nonzero()
    counts = tuple(negative[: waves[-1] + 1].tolist()) if len(waves) else ()
    return SectorValue(total, step_error, sum_error, rounding, background, removed, counts, grid, potential, coarse)


def sector_value(
    theory: Theory,
    sector: FluctuationOperator,
    shape: Shape,
    coarse: Shape | None,
    found: Scales,
    tolerance: float,
    insist: bool = True,
) -> SectorValue:
    """Refines the step and the rule over l, each by its own error, until they meet the tolerance or rounding.

    It also stops at the largest grid that is allowed. If that falls short and it must `insist`, it raises.
    """
    resolution = first_resolution(theory.dimension, sector, found, tolerance)
    box = shape.box if coarse is None else max(shape.box, coarse.box)
    best = None
    for attempt in range(MOST_PASSES):
        finest = _finest_step(sector, found, resolution.inner, box)
        step = max(resolution.step, finest)
        grid = Grid.spanning(resolution.inner, box, step, len(sector.mass2))
        other = None if coarse is None else sector.along(coarse, grid.r)
        value = on_grid(theory, sector, grid, resolution.nodes, sector.along(shape, grid.r), other)
        if value is None:
            if attempt >= MOST_PASSES // 2:
                break
            resolution = Resolution(resolution.inner * MOST_SHRINK**2, resolution.step * MOST_SHRINK, resolution.nodes)
            continue
        if best is None or value.error < best.error:
            best = value
        if value.error <= tolerance or value.step_error + value.sum_error < value.rounding / 4:
            break
        if step == finest and (value.sum_error <= value.step_error or resolution.nodes == MAX_NODES):
            if insist:
                raise ConvergenceError(messages.LARGEST_GRID(name=sector.name, error=best.error, points=grid.points))
            break
        resolution = _finer(resolution, value, tolerance, _order(theory.dimension, sector))
    if best is None:
        raise lost_zero_mode(sector)
    return best


def _least_step(sector: FluctuationOperator, inner: float, box: float) -> float:
    """That of the largest grid that is allowed."""
    return math.log(box / inner) / (MAX_GRID_POINTS // len(sector.mass2) - SPARE_POINTS)


def _finest_step(sector: FluctuationOperator, found: Scales, inner: float, box: float) -> float:
    channels = len(sector.mass2)
    step = _least_step(sector, inner, box)
    if step * found.angular > WIDEST_STEP:
        raise InputError(messages.GRID_TOO_LARGE(name=sector.name, size=found.angular, channels=channels))
    return step


def lost_zero_mode(sector: FluctuationOperator) -> ConvergenceError:
    return ConvergenceError(messages.ZERO_MODE_LOST(name=sector.name))


def _finer(resolution: Resolution, value: SectorValue, tolerance: float, order: int) -> Resolution:
    inner, step, nodes = resolution
    room = max(tolerance - value.rounding, value.rounding / 5)
    if value.step_error > STEP_SHARE * room or value.sum_error < value.step_error:
        shrink = min(LEAST_SHRINK, max(MOST_SHRINK, (STEP_AIM * room / value.step_error) ** (1 / order)))
        # The inner edge's error is of fourth order, and must keep up with the step's sixth.
        step, inner = step * shrink, inner * shrink**1.5
    if value.sum_error > max(SUM_SHARE * room, value.step_error):
        nodes = min(MAX_NODES, math.ceil(MORE_NODES * nodes))
    return Resolution(inner, step, nodes)


def lowest_mode(theory: Theory, value: SectorValue) -> Eigenvalue:
    """On the grid of the bounce's own sector. Its `grid_error` is the whole change from twice the step."""
    coarse = value.potential[:, :, :1] if value.coarse_potential is None else value.coarse_potential
    arguments = theory.sectors[0].arguments(theory.dimension, value.grid, value.potential)
    lowest, step_change, bounce_change, status = interruptible(fortran.lowest_mode, *arguments, coarse)
    check(status, "the negative mode")
    if lowest >= 0:
        raise NoNegativeMode(messages.NO_NEGATIVE_MODE())
    return Eigenvalue(lowest, step_change / -lowest, bounce_change / -lowest)


def negative_eigenvalue(
    theory: Theory, shape: Shape, coarse: Shape | None, value: SectorValue, tolerance: float
) -> Eigenvalue:
    """Starts on the grid of `value`, and refines it until the relative error meets the tolerance or rounding."""
    sector, depth = theory.sectors[0], float(np.abs(value.potential).max())
    for _ in range(MOST_PASSES):
        found = lowest_mode(theory, value)
        error, rounding = found.grid_error / HALVING_GAIN, EIGENVALUE_ROUNDING + WELL_ROUNDING * depth / -found.value
        least = _least_step(sector, value.grid.first, shape.box)
        if error <= max(tolerance, rounding) or value.grid.step <= least:
            break
        step = max(least, value.grid.step * max(MOST_SHRINK, (STEP_AIM * tolerance / error) ** (1 / 6)))
        grid = Grid.spanning(value.grid.first, shape.box, step, len(sector.mass2))
        other = None if coarse is None else sector.along(coarse, grid.r)
        value = replace(value, grid=grid, potential=sector.along(shape, grid.r), coarse_potential=other)
    return found._replace(grid_error=error + rounding)
