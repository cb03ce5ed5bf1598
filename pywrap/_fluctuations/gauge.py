"""The operators of gauge fields, ghosts and Goldstone fields about any bubble, in background Feynman gauge and d = 3.

With u = t phi for each generator t, the vectors and the ghosts have the mass matrix u·u, the scalars V'' + Σ u uᵀ, and
a vector mixes with a scalar by 2 du/dr (Baacke and Junker, hep-ph/9402278). The vectors' channel l mixes with nothing,
and cancels half of the ghosts in all waves but l = 0.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .._checks import MAX_CHANNELS, Array, integer
from .._description.charged_fields import ChargedBlock, ChargedFields, ln_sphere
from .._description.sector import Sector
from .._engine.matrices import eigensystem, quadratic_change
from .._engine.partial_waves import Waves, ZeroMode, gauge_waves
from .._errors import InputError
from .._messages.code import Message
from .._messages.determinants import MIXED_ZERO_MODES, ORBIT_UNKNOWN
from .._profile import Shape
from .goldstone import FAINT, FAINT_BY_DIFFERENCES, GoldstoneMasses
from .mass_matrices import FittedOperator, Sampler
from .operators import FluctuationOperator, ScalarOperator
from .zero_modes import GaugeRotations, GlobalRotation

VANISHING = 1e-5  # of the bubble's height: a smaller field is zero by symmetry
NO_MASS = 1e-12  # of the largest squared mass that a block's generators make: a smaller one is the rounding of zero


class BubbleFields(NamedTuple):
    """What the operators of charged fields need to know of a bubble and its potential."""

    origin: Array
    """The false vacuum."""
    path: Array
    """Displacements from that along the bubble, as (point, field), with the centre first."""
    derivatives: Callable[[Array, bool], tuple[Array, Array]]
    """From displacements, and whether they are a coarse bounce's, to the potential's gradient and Hessian."""
    exact: bool
    """Whether those take no differences."""
    temperature: float | None
    tadpoles: Callable[[Sector, Array], Array]
    """From a sector and its squared masses in the false vacuum, to its counterterms."""
    scalars: Callable[[Sector, Array, Sampler], FittedOperator]
    """Makes the operator of scalars from their mass matrix in the false vacuum and its change."""


class ChargedOperators(NamedTuple):
    operators: list[FluctuationOperator]
    warnings: tuple[Message, ...]


@dataclass(frozen=True, eq=False)
class GaugeOperator(FluctuationOperator):
    """Vectors and the scalars that they mix with. Its channels are each vector's l + 1, each one's l - 1, and the
    scalars."""

    ghosts: ScalarOperator
    """It has the vectors' masses."""
    scalars: FittedOperator
    generators: Array
    """As (vector, scalar, field), in the false vacuum's mass bases."""

    def potential(self, x: Array, slope: Array) -> Array:
        return self._joined(self.scalars.potential(x, slope), x, slope)

    def along(self, shape: Shape, r: Array) -> Array:
        return self._joined(self.scalars.along(shape, r), *shape(r))

    def at_nodes(self, shape: Shape) -> Array:
        return self._joined(self.scalars.at_nodes(shape), shape.samples.x, shape.samples.slope)

    def held_mass2(self, x: Array) -> tuple[Array, Array]:
        return self.ghosts.held_mass2(x)

    def _joined(self, scalars: Array, x: Array, slope: Array) -> Array:
        k, size = len(self.generators), len(self.mass2)
        mixing = 2 * self.generators @ slope.reshape(len(slope), -1).T
        v = np.zeros((size, size, len(x)), order="F")
        v[:k, :k] = v[k : 2 * k, k : 2 * k] = self.ghosts.potential(x, slope)
        v[2 * k :, 2 * k :] = scalars
        v[:k, 2 * k :] = v[k : 2 * k, 2 * k :] = mixing
        v[2 * k :, :k] = v[2 * k :, k : 2 * k] = mixing.swapaxes(0, 1)
        return v


def charged_operators(fields: ChargedFields, bubble: BubbleFields) -> ChargedOperators:
    """The first operator with a zero mode carries the volume of the whole orbit."""
    height = float(np.abs(bubble.path).max())
    origin = np.where(np.abs(bubble.origin) > VANISHING * height, bubble.origin, 0.0)
    points = origin + bubble.path * (np.abs(bubble.path).max(axis=0) > VANISHING * height)
    faint = height * (FAINT if bubble.exact else FAINT_BY_DIFFERENCES)
    operators: list[FluctuationOperator] = []
    for block in fields.blocks:
        operators += _of_block(
            block, partial(GoldstoneMasses(fields, block, bubble.temperature), faint=faint), bubble, origin, points
        )
    turning = [each for each in operators if each.waves.zero_mode != ZeroMode.NONE]
    if not turning:
        return ChargedOperators(operators, ())
    ln_volume = known = fields.ln_orbit(origin, points[0])
    if ln_volume is None:
        modes = sum(each.sector.count * each.threshold_modes for each in turning)
        ln_volume = ln_sphere(modes) + modes * math.log(math.hypot(*(points[0] - origin)))
    operators[operators.index(turning[0])] = replace(turning[0], sector=replace(turning[0].sector, ln_volume=ln_volume))
    return ChargedOperators(operators, (ORBIT_UNKNOWN(),) if known is None else ())


def _of_block(
    block: ChargedBlock,
    masses: Callable[[Array, Array, Array], Array],
    bubble: BubbleFields,
    origin: Array,
    points: Array,
) -> list[FluctuationOperator]:
    """`origin` and `points` are the false vacuum and the bubble's path, with zeros where a symmetry holds a field."""
    products = points.T @ points
    gauge, vector_mass2 = _mass_basis(block.gauge, origin, products)
    gauge_fixing = np.einsum("asn,atm->nmst", gauge, gauge)

    def scalar_mass2(x: Array, is_coarse: bool) -> Array:
        at = bubble.origin + x
        return masses(at, *bubble.derivatives(x, is_coarse)) + quadratic_change(gauge_fixing, 0 * origin, at)

    at_rest = scalar_mass2(0 * origin[None], False)[0]
    sector = Sector(block.name or f"goldstone{block.suffix}", None, block.count)
    scalars = bubble.scalars(sector, at_rest, lambda x, is_coarse: scalar_mass2(x, is_coarse) - at_rest)
    modes = int(np.count_nonzero(vector_mass2 == 0))
    everything, mass2 = gauge, vector_mass2
    if len(block.rotations):
        everything, mass2 = _mass_basis(np.concatenate([gauge, block.rotations]), origin, products)
    turning = everything[mass2 == 0]
    turned = len(turning)
    if turned > (modes if len(gauge) else 1):
        raise InputError(MIXED_ZERO_MODES())
    if len(gauge):
        return _with_vectors(block, scalars, scalars.axes.T @ gauge, vector_mass2, bubble, points[0])
    if not turned:
        return [scalars]
    rotation = GlobalRotation(turning[0] / np.linalg.norm(turning[0] @ points[0]))
    return [replace(scalars, sector=replace(sector, waves=Waves(ZeroMode.S_WAVE)), zero_modes=rotation)]


def _mass_basis(generators: Array, origin: Array, products: Array) -> tuple[Array, Array]:
    """The independent combinations of generators that move the bubble, with a definite u·u in the false vacuum; and
    that. `products` is the sum of phi phi^T along the bubble."""
    if not len(generators):
        return generators, np.empty(0)
    flat = generators.reshape(len(generators), -1)
    norms, axes = eigensystem((generators @ (products + origin[:, None] * origin)).reshape(flat.shape) @ flat.T)
    least = NO_MASS * norms[-1]
    moving = axes[:, norms > least].T
    at_rest = moving @ (generators @ origin)
    mass2, axes = eigensystem(at_rest @ at_rest.T)
    return (axes.T @ moving @ flat).reshape(-1, *generators.shape[1:]), mass2 * (mass2 > least)


def _with_vectors(
    block: ChargedBlock, scalars: FittedOperator, gauge: Array, mass2: Array, bubble: BubbleFields, centre: Array
) -> list[FluctuationOperator]:
    massless, suffix, count = np.flatnonzero(mass2 == 0), block.suffix, block.count
    channels = np.concatenate([mass2, mass2, scalars.mass2])
    integer(f"the number of channels of gauge{suffix}", len(channels), 1, MAX_CHANNELS)
    form = np.einsum("asn,bsm->nmab", gauge, gauge)

    def excess(x: Array) -> Array:
        return quadratic_change(form, bubble.origin, x.reshape(len(x), -1))

    def ghosts(name: str, waves: Waves, zero_modes: GaugeRotations | None = None) -> ScalarOperator:
        sector = Sector(name, None, -count, waves=waves)
        return ScalarOperator(sector, mass2, bubble.tadpoles(sector, mass2), excess, zero_modes=zero_modes)

    rotations = None
    if len(massless):
        speeds = gauge[massless] @ centre
        norms, axes = eigensystem(speeds @ speeds.T)
        rotations = GaugeRotations((axes / np.sqrt(norms)).T @ np.eye(len(mass2))[massless])
    waves = gauge_waves(len(mass2), len(scalars.mass2), ZeroMode.THRESHOLD if len(massless) else ZeroMode.NONE)
    sector = Sector(f"gauge{suffix}", None, count, in_potential=2 * count * block.in_potential, waves=waves)
    remainder = ghosts(f"ghost{suffix}, remainder", Waves())
    mixed = GaugeOperator(
        sector,
        channels,
        bubble.tadpoles(sector, channels),
        remainder,
        scalars,
        gauge,
        threshold_modes=max(len(massless), 1),
    )
    return [mixed, ghosts(f"ghost{suffix}", Waves(s_wave_only=True), rotations), remainder]
