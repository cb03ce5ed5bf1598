"""Every part of the one-loop rate on a given profile."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .._bounce.background import FINEST_SPACING, Background
from .._checks import Array
from .._engine.splines import sphere_area
from .._errors import ConvergenceError
from .._messages.determinants import OUT_OF_REACH
from .._profile import Shape
from .gelfand_yaglom import (
    LEAST_ANGULAR,
    WIDEST_STEP,
    Eigenvalue,
    NoNegativeMode,
    Scales,
    SectorValue,
    error_factor,
    lowest_mode,
    negative_eigenvalue,
    scales,
    sector_value,
)
from .operators import FluctuationOperator
from .renormalisation import vector_remainder
from .singular_potentials import rough_scales, rough_value
from .theory import Theory
from .zero_modes import GaugeRotations, GlobalRotation

RELATIVE_DEFAULT = 2e-8  # of the determinants' size: the default tolerance of a large bubble, well above its rounding
SECTORS_SHARE, EIGENVALUE_SHARE = 0.7, 0.2  # of the tolerance; the rest is the bounce's
LOOSEST_EIGENVALUE = 1e-4  # relative: it is reported too, so a loose tolerance must not spoil it
TADPOLE_ROUNDING = 4e-15  # relative: that of a sum over some hundred Gauss nodes
SPACING_ORDER = 12  # the power of the knot spacing with which a spline bounce's part of the error falls
SPACING_FACTOR, WIDEST_SPACING = 0.85, 0.35  # with it, these make that part a tenth of the tolerance on quartics
BOUNCE_AIM = 0.15  # of the tolerance: what a refinement aims at for that part
MOST_WIDENING = 1.1  # of the spacing, from one bounce to a similar one
LEAST_REFINEMENT, MOST_REFINEMENT = 0.8, 0.5  # of the spacing: less gains too little, and more outruns the estimate
NEGLIGIBLE_BOUNCE = 1 / 20  # of the determinants' own error: a bounce whose part is less is not what holds it up
STALLS_BEFORE_REFUSAL = 2  # one refinement that fails to halve that part may be chance, and two in a row are not
UNCHECKED_STEP = 0.7  # the widest radial step, as `Scales` has it, that leaves an error of about 1e-3
LOOSEST_DEFAULT = 1e4  # an error above this, and above 1e-4 of the size, is no result even with a warning


@dataclass(frozen=True)
class LocalTerms:
    """The parts of the rate that are plain integrals over the profile."""

    tree: float
    analytic: float
    tadpoles: tuple[float, ...]
    kinetic: float
    ln_translations: float
    ln_rotations: float
    in_potential: float
    """Minus the loops that the potential holds already."""

    @property
    def loop(self) -> float:
        """Their part of S1."""
        return self.analytic + self.in_potential + sum(self.tadpoles) - self.ln_translations - self.ln_rotations


@dataclass(frozen=True)
class OneLoop:
    local: LocalTerms
    sectors: dict[str, float]
    """Each determinant less its first order, without its weight."""
    determinants: float
    """Their weighted sum."""
    ln_orientation: float
    ln_dynamical: float
    negative_eigenvalue: float
    eigenvalue_error: float
    translation_eigenvalue: float
    negative_modes: dict[str, tuple[int, ...]]
    error: float
    """Of `loop`, and of ln_dynamical, from the numerical method on this profile."""
    background_error: float
    tolerance: float
    size: float
    """The determinants' natural size: the number of fields times (radius * mass)^(d-1)."""
    outside: float = 0.0
    """The part of `determinants` that comes from a self-consistent bubble's tail beyond the box."""

    @property
    def gamma(self) -> float:
        return (
            self.local.tree
            + self.local.analytic
            + self.local.in_potential
            + sum(self.local.tadpoles)
            + self.determinants
        )

    @property
    def loop(self) -> float:
        """S1: the determinants and the zero modes' Jacobians."""
        return self.local.loop + self.determinants + self.local.ln_rotations - self.ln_orientation

    @property
    def ln_rate(self) -> float:
        return self.ln_dynamical - self.local.tree - self.loop

    def parts(self, theory: Theory) -> dict[str, float]:
        """S1 as a sum: each sector with its weight and its first order, and the rest by name."""
        pairs = zip(theory.sectors, self.local.tadpoles, strict=True)
        parts = {
            each.name: each.weight * self.sectors[each.name] + first_order for each, first_order in pairs if each.weight
        }
        if self.outside:
            parts["far tail"] = self.outside
        if self.local.analytic:
            parts["analytic"] = self.local.analytic
        if any(each.sector.in_potential for each in theory.sectors):
            parts["in_potential"] = self.local.in_potential
        return parts | {"translations": -self.local.ln_translations, "orientation": 0.0 - self.ln_orientation}

    def rate_parts(self, theory: Theory) -> dict[str, float]:
        """ln_rate as a sum."""
        parts = {"tree": -self.local.tree} | {name: 0.0 - value for name, value in self.parts(theory).items()}
        return parts | {"dynamical": self.ln_dynamical} if theory.thermal else parts


@dataclass(eq=False)
class Resolutions:
    """What one determinant has needed, from which that of a similar bounce starts. It only saves time."""

    spacing: float = math.inf
    """Of the bounce's knots."""
    error_factors: dict[str, float] = field(default_factory=dict)
    """As `Scales` has them, by the sector's name."""
    checked: bool = True
    """False where the error is not reported. The grids are then too coarse to measure it."""


class _Plan(NamedTuple):
    """What is known before any determinant is taken."""

    scales: list[Scales]
    sizes: list[float]
    tolerance: float
    local: LocalTerms
    background_error: float
    """Of the local terms."""


def _local_terms(theory: Theory, shape: Shape, at_nodes: dict[FluctuationOperator, Array]) -> LocalTerms:
    """But for `tree`, which is left at its gradient term. `at_nodes` has the potentials that are known already."""
    d, temperature = theory.dimension, theory.temperature
    r, weight, x, slope = shape.samples
    volume = sphere_area(d) * weight * r ** (d - 1)
    gradient = float((volume @ (slope * slope)).sum()) / temperature
    analytic = theory.analytic_kinetic * gradient / 2
    if theory.analytic_potential is not None:
        analytic += float(volume @ theory.analytic_potential(x)[0]) / temperature
    ln_rotations, held = 0.0, 0.0
    for sector in theory.sectors:
        if sector.sector.in_potential:
            held += float(volume @ sector.held_loop(d, theory.mu, x))
        if isinstance(sector.zero_modes, GlobalRotation):
            ln_rotations += sector.weight * sector.zero_modes.ln_jacobian(shape, volume, temperature)
    tadpoles = tuple(_first_order(sector, shape, at_nodes.get(sector), volume, d) for sector in theory.sectors)
    ln_translations = d / 2 * math.log(gradient / (2 * math.pi * d))
    return LocalTerms(gradient / 2, analytic, tadpoles, gradient / d, ln_translations, ln_rotations, 0.0 - held)


def _first_order(
    sector: FluctuationOperator, shape: Shape, potential: Array | None, volume: Array, dimension: int
) -> float:
    total = 0.0
    if any(sector.tadpoles.tolist()):
        potential = sector.at_nodes(shape) if potential is None else potential
        total = sector.weight * float(volume @ potential.diagonal() @ sector.tadpoles)
    if sector.sector.vectors and dimension != 3:
        at_rest, mass2 = sector.held_mass2(shape.samples.x)
        remainder = vector_remainder(dimension, mass2) - vector_remainder(dimension, at_rest[:, None])
        total += sector.sector.vectors * float(remainder.sum(axis=0) @ volume)
    return total


def evaluate(theory: Theory, shape: Shape, coarse: Shape | None, tolerance: float | None, default: float) -> OneLoop:
    """With no `tolerance`, aim at `default`, or at a small share of the determinants' size where that is more."""
    plan = _plan(theory, shape, coarse, tolerance, default)
    r, weight, x, _ = shape.samples
    energy = sphere_area(theory.dimension) * float(weight * r ** (theory.dimension - 1) @ theory.tree(x))
    local = replace(plan.local, tree=plan.local.tree + energy / theory.temperature)
    return _determinants(theory, shape, coarse, plan._replace(local=local), tolerance is not None, Resolutions())


def _plan(theory: Theory, shape: Shape, coarse: Shape | None, tolerance: float | None, default: float) -> _Plan:
    sectors, r = theory.fluctuating, shape.samples.r
    at_nodes = {each: each.at_nodes(shape) for each in sectors} if theory.rough_at is None else {}
    found = [scales(each, r, at_nodes[each]) if at_nodes else rough_scales(each, shape) for each in sectors]
    sizes = [
        abs(sector.weight) * (LEAST_ANGULAR if sector.waves.s_wave_only else scale.angular) ** (theory.dimension - 1)
        for sector, scale in zip(sectors, found, strict=True)
    ]
    tolerance = max(default, RELATIVE_DEFAULT * sum(sizes)) if tolerance is None else tolerance
    local = _local_terms(theory, shape, at_nodes)
    background = 0.0 if coarse is None else abs(local.loop - _local_terms(theory, coarse, {}).loop)
    return _Plan(found, sizes, tolerance, local, background)


def _determinants(
    theory: Theory, shape: Shape, coarse: Shape | None, plan: _Plan, insist: bool, known: Resolutions
) -> OneLoop:
    sectors, (found, sizes, tolerance, local, background) = theory.fluctuating, plan
    per_root = SECTORS_SHARE * tolerance / sum(map(math.sqrt, sizes))
    error, total = TADPOLE_ROUNDING * sum(map(abs, local.tadpoles)), 0.0
    ln_orientation = local.ln_rotations + sum(each.sector.ln_volume for each in theory.sectors)
    values, widest_step = {}, WIDEST_STEP if known.checked else UNCHECKED_STEP
    for sector, scale, size in zip(sectors, found, sizes, strict=True):
        weight = abs(sector.weight)
        share = per_root * math.sqrt(size) / weight
        if theory.rough_at is None:
            expected = Scales(scale.angular, scale.mass, known.error_factors.get(sector.name), widest_step)
            value = sector_value(theory, sector, shape, coarse, expected, share, insist)
            known.error_factors[sector.name] = error_factor(theory.dimension, sector, scale, value)
        else:
            value = rough_value(theory, sector, shape, scale, share, known.checked)
        values[sector.name] = value
        total += sector.weight * value.total
        error += weight * value.error
        background += weight * value.background_error
        if isinstance(sector.zero_modes, GaugeRotations):
            jacobian = sector.zero_modes.ln_jacobian(value.grid, sector.mass2, value.potential, theory.temperature)
            ln_orientation, error = ln_orientation + weight * jacobian[0], error + weight * jacobian[1]

    own = values[sectors[0].name]
    lowest = _lowest(theory, shape, coarse, own, min(EIGENVALUE_SHARE * tolerance, LOOSEST_EIGENVALUE))
    ln_dynamical = 0.0
    if theory.thermal:
        ln_dynamical = math.log(math.sqrt(-lowest.value) / (2 * math.pi))
        error += lowest.grid_error / 2
        background += lowest.background_error / 2
    return OneLoop(
        local=local,
        sectors={name: value.total for name, value in values.items()},
        determinants=total,
        ln_orientation=ln_orientation,
        ln_dynamical=ln_dynamical,
        negative_eigenvalue=lowest.value,
        eigenvalue_error=-lowest.value * (lowest.grid_error + lowest.background_error),
        translation_eigenvalue=own.removed,
        negative_modes={name: value.negative_modes for name, value in values.items()},
        error=error,
        background_error=background,
        tolerance=tolerance,
        size=sum(sizes),
    )


def _lowest(theory: Theory, shape: Shape, coarse: Shape | None, own: SectorValue, tolerance: float) -> Eigenvalue:
    if theory.rough_at is None:
        return negative_eigenvalue(theory, shape, coarse, own, tolerance)
    return lowest_mode(theory, own)


def on_bounce(
    theory: Theory,
    background: Background,
    refine: Callable[[float], Background],
    tolerance: float | None,
    default: float,
    with_action: bool,
    known: Resolutions | None = None,
) -> tuple[OneLoop, Background]:
    """The one-loop terms on a classical bounce, which `refine` solves again at a finer spacing if need be.

    The tolerance covers the classical action too if `with_action`. A default that is out of reach is no error.
    """
    previous, stalls, known = math.inf, 0, known or Resolutions()
    while True:
        plan = _plan(theory, background.shape, background.coarse, tolerance, default)
        if plan.tolerance < plan.background_error < previous / 2 and background.spacing > FINEST_SPACING:
            # The local terms alone show that this bounce will not do, so its determinants are spared.
            previous = plan.background_error
            background = refine(_finer(background, plan.tolerance, previous))
            continue
        try:
            result = _determinants(theory, background.shape, background.coarse, plan, tolerance is not None, known)
        except NoNegativeMode:
            if background.spacing <= FINEST_SPACING:
                raise
            background = refine(max(FINEST_SPACING, MOST_REFINEMENT * background.spacing))
            continue
        from_bounce = result.background_error + background.mismatch * result.size
        if with_action:
            from_bounce += background.action_error / theory.temperature
        error = result.error + from_bounce
        stalls = stalls + 1 if from_bounce > previous / 2 else 0
        is_stuck = (
            background.spacing <= FINEST_SPACING
            or stalls >= (1 if tolerance is None else STALLS_BEFORE_REFUSAL)
            or from_bounce < NEGLIGIBLE_BOUNCE * result.error
        )
        is_result = tolerance is None and error < max(LOOSEST_DEFAULT, math.sqrt(RELATIVE_DEFAULT) * result.size)
        if error <= result.tolerance or (is_stuck and is_result):
            factor = min(_spacing_factor(result.tolerance, from_bounce), MOST_WIDENING)
            known.spacing = max(FINEST_SPACING, factor * background.spacing) if error <= result.tolerance else math.inf
            local = replace(result.local, tree=background.action / theory.temperature)
            return replace(result, local=local, background_error=from_bounce), background
        if is_stuck:
            cause = (
                "rounding takes over"
                if theory.rough_at is None
                else f"V'' is not smooth at phi = {theory.rough_at:.6g}"
            )
            raise ConvergenceError(OUT_OF_REACH(tolerance=result.tolerance, error=error, cause=cause))
        previous = from_bounce
        background = refine(_finer(background, result.tolerance, from_bounce))


def _spacing_factor(tolerance: float, error: float) -> float:
    """That which would bring a bounce's part of the error to its aim."""
    return float((BOUNCE_AIM * tolerance / error) ** (1 / SPACING_ORDER)) if error else math.inf


def _finer(background: Background, tolerance: float, error: float) -> float:
    factor = min(LEAST_REFINEMENT, max(MOST_REFINEMENT, _spacing_factor(tolerance, error)))
    return max(FINEST_SPACING, factor * background.spacing)


def first_spacing(tolerance: float | None, default: float) -> float:
    """A knot spacing that usually makes the bounce's part of the error negligible."""
    return float(
        min(WIDEST_SPACING, SPACING_FACTOR * (default if tolerance is None else tolerance) ** (1 / SPACING_ORDER))
    )
