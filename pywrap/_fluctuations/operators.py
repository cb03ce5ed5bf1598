"""Fluctuation operators -Δ + m² + V(r): how each follows from the displacement x from the false vacuum."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._description.sector import Sector
from .._engine import core
from .._engine.grid import Grid
from .._engine.matrices import eigenvalues
from .._engine.partial_waves import Waves, ZeroMode
from .._profile import Shape
from .renormalisation import loop_potential, vector_remainder
from .zero_modes import GaugeRotations, GlobalRotation

Curve = Callable[[Array], tuple[Array, Array]]
"""A function of x that returns its values and slopes."""

OWN_SECTOR = Sector("higgs", None, waves=Waves(ZeroMode.P_WAVE))
"""That of the bounce's own fields, whose zero modes are the translations."""


@dataclass(frozen=True, eq=False)
class FluctuationOperator:
    """`weight` times a determinant less its first order, plus `tadpoles` times the integrals of V_aa."""

    sector: Sector
    mass2: Array
    """Of each channel in the false vacuum."""
    tadpoles: Array
    """The counterterms: each channel's free propagator at equal points, in MS-bar."""
    _: KW_ONLY
    zero_modes: GlobalRotation | GaugeRotations | None = None
    """Those of a symmetry, whose Jacobian this operator gives."""
    threshold_modes: int = 1
    """How many zero modes its s-wave has, if they lie on a threshold."""

    @property
    def name(self) -> str:
        return self.sector.name

    @property
    def weight(self) -> float:
        return self.sector.count / 2

    @property
    def waves(self) -> Waves:
        return self.sector.waves

    def potential(self, x: Array, slope: Array) -> Array:
        """V as (channel, channel, point)."""
        raise NotImplementedError

    def along(self, shape: Shape, r: Array) -> Array:
        """V at these radii of a profile."""
        return self.potential(*shape(r))

    def at_nodes(self, shape: Shape) -> Array:
        """V at a profile's Gauss nodes."""
        return self.potential(shape.samples.x, shape.samples.slope)

    def diagonal(self, x: Array) -> tuple[Array, Array]:
        """For one field, V_aa and its derivative by x, as (channel, point)."""
        raise NotImplementedError

    def with_mixing(self, diagonal: Array, slope: Array) -> Array:
        """For one field, V from V_aa and from dx/dr."""
        channels = len(self.mass2)
        if channels == 1:
            return diagonal[None]
        v = np.zeros((channels, channels, len(slope)), order="F")
        v[:-1, -1] = v[-1, :-1] = self.sector.gradient_coupling * slope
        for k, each in enumerate(diagonal):
            v[k, k] = each
        return v

    def held_mass2(self, x: Array) -> tuple[Array, Array]:
        """The squared masses whose loop a potential may hold: in the false vacuum, and as (mass, point)."""
        raise NotImplementedError

    def held_loop(self, dimension: int, mu: float, x: Array) -> Array:
        """The density of the loop that the potential holds already, from the false vacuum up and over T."""
        at_rest, mass2 = self.held_mass2(x)
        mass2 = np.concatenate([at_rest[:, None], mass2], axis=1)
        density = self.sector.in_potential * loop_potential(dimension, mass2, mu)[0]
        if self.sector.vectors and dimension != 3:
            density += self.sector.vectors * vector_remainder(dimension, mass2)
        density = density.sum(axis=0)
        return density[1:] - density[0]

    def arguments(self, dimension: int, grid: Grid, potential: Array) -> tuple[Any, ...]:
        """What every Fortran routine on an operator takes first."""
        return (dimension, core.KERNEL), grid.spec, self.mass2, potential

    @cached_property
    def layout(self) -> tuple[Any, ...]:
        """What the Fortran routines on a sector take next."""
        return self.waves.arguments(len(self.mass2), self.threshold_modes)


@dataclass(frozen=True, eq=False)
class OneFieldOperator(FluctuationOperator):
    """For one field. Each channel's squared mass exceeds the false vacuum's by `excess`, the last by `extra` more."""

    excess: Curve
    extra: Curve | None = None

    def potential(self, x: Array, slope: Array) -> Array:
        return self.with_mixing(self.diagonal(x)[0], slope)

    def diagonal(self, x: Array) -> tuple[Array, Array]:
        value, slope = self.excess(x)
        if self.extra is None and len(self.mass2) == 1:
            return value[None], slope[None]
        both = np.empty((2, len(self.mass2), len(x)))
        both[0], both[1] = value, slope
        if self.extra is not None:
            value, slope = self.extra(x)
            both[0, -1] += value
            both[1, -1] += slope
        return both[0], both[1]

    def held_mass2(self, x: Array) -> tuple[Array, Array]:
        return self.mass2[:1], self.mass2[0] + self.excess(x)[0][None]


@dataclass(frozen=True, eq=False)
class ScalarOperator(FluctuationOperator):
    """Mixing scalars. `excess` maps x to (point, channel, channel), in the false vacuum's mass basis."""

    excess: Callable[[Array], Array]

    def potential(self, x: Array, slope: Array) -> Array:
        return self.excess(x).T

    def held_mass2(self, x: Array) -> tuple[Array, Array]:
        return self.mass2, eigenvalues(self.excess(x) + np.diag(self.mass2)).T
