"""Sectors of fluctuations: how each one's operator follows from the background field x."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._checks import Array
from . import core
from .grid import Grid

Curve = Callable[[Array], tuple[Array, Array]]
"""A function of x that returns its values and slopes."""

# The numbers are those of fortran/sectors/sector_sums.f90.
SCALAR, GAUGE, GHOST = 1, 2, 3
TRANSLATIONS, ROTATIONS, NO_ZERO_MODE = 1, 0, -1


@dataclass(frozen=True, eq=False)
class Sector:
    """`weight` times a determinant less its first order, plus `tadpoles` times the integrals of V_aa."""

    name: str
    weight: float
    mass2: Array
    tadpoles: Array
    zero_wave: int = field(default=NO_ZERO_MODE, kw_only=True)
    vectors: int = field(default=0, kw_only=True)
    """How many vector fields these scalars stand for, d - 1 to each."""
    family = SCALAR

    def potential(self, x: Array, slope: Array) -> Array:
        """V as (channel, channel, point)."""
        raise NotImplementedError

    def diagonal(self, x: Array) -> tuple[Array, Array]:
        """V_aa and its derivative by x, as (channel, point)."""
        raise NotImplementedError

    def pull_back(self, gradient: Array, x: Array) -> tuple[Array, Array | float]:
        """From the derivative by V at each point to those by x and by dx/dr."""
        return (np.einsum("aai->ai", gradient) * self.diagonal(x)[1]).sum(axis=0), 0.0

    def arguments(self, dimension: int, grid: Grid, potential: Array) -> tuple[Any, ...]:
        """What every Fortran routine on an operator takes first."""
        return (dimension, core.KERNEL), grid.spec, self.mass2, potential

    @property
    def kinds(self) -> tuple[int, int]:
        return self.family, self.zero_wave


@dataclass(frozen=True, eq=False)
class ScalarSector(Sector):
    """One channel whose squared mass exceeds the false vacuum's by `excess`."""

    excess: Curve

    def potential(self, x: Array, slope: Array) -> Array:
        return self.excess(x)[0][None, None]

    def diagonal(self, x: Array) -> tuple[Array, Array]:
        value, slope = self.excess(x)
        return value[None], slope[None]


@dataclass(frozen=True, eq=False)
class GhostSector(ScalarSector):
    """The s-wave that is left of the ghosts, the temporal gauge field and the magnetic modes."""

    family = GHOST


@dataclass(frozen=True, eq=False)
class GaugeSector(Sector):
    """A gauge field of mass `charge` * x, mixed with its Goldstone field, in 't Hooft-Feynman gauge."""

    charge: float
    goldstone: Curve
    """V'(x)/x less its value in the false vacuum."""
    family = GAUGE

    def potential(self, x: Array, slope: Array) -> Array:
        v = np.zeros((3, 3, len(x)), order="F")
        v[0, 0] = v[1, 1] = (self.charge * x) ** 2
        v[2, 2] = v[0, 0] + self.goldstone(x)[0]
        v[0, 2] = v[2, 0] = v[1, 2] = v[2, 1] = 2 * self.charge * slope
        return v

    def diagonal(self, x: Array) -> tuple[Array, Array]:
        value, slope = (self.charge * x) ** 2, 2 * self.charge**2 * x
        extra, extra_slope = self.goldstone(x)
        return np.array([value, value, value + extra]), np.array([slope, slope, slope + extra_slope])

    def pull_back(self, gradient: Array, x: Array) -> tuple[Array, Array | float]:
        return super().pull_back(gradient, x)[0], 4 * self.charge * (gradient[0, 2] + gradient[1, 2])


@dataclass(frozen=True, eq=False)
class MatrixSector(Sector):
    """Mixing scalars. `excess` maps x to (point, channel, channel), in the false vacuum's mass basis."""

    excess: Callable[[Array], Array]

    def potential(self, x: Array, slope: Array) -> Array:
        return self.excess(x).T


def tadpole(dimension: int, mass2: Array, mu: float) -> Array:
    """The free propagator at coincident points, in the MS-bar scheme."""
    if dimension == 3:
        return -np.sqrt(mass2) / (4 * np.pi)
    logarithm = np.log(np.where(mass2 > 0, mass2 / mu**2, 1.0))
    return -logarithm / (4 * np.pi) if dimension == 2 else mass2 * (logarithm - 1) / (16 * np.pi**2)


def vector_remainder(dimension: int, mass2: Array, potential: Array) -> Array:
    """The density left by a vector's d - 1 - 2 eps polarisations times the pole in eps, in even dimensions."""
    own = np.einsum("aai->ai", potential)
    if dimension == 4:
        density: Array = ((potential**2).sum(axis=(0, 1)) + 2 * mass2 @ own) / (32 * np.pi**2)
        return density
    return own.sum(axis=0) * (-1 / (4 * np.pi) if dimension == 2 else 0.0)


def gauge_sectors(
    generators: int, charge: float, mass2: float, goldstone: Curve, smoothing: float, goldstone_tadpole: float
) -> tuple[Sector, Sector]:
    """The gauge-Goldstone and ghost sectors, whose massless first order is taken at nu² = i * smoothing."""
    massless = -np.sqrt(smoothing / 2) / (4 * np.pi)
    tadpoles = np.array([massless, massless, goldstone_tadpole])

    def ghost_mass2(x: Array) -> tuple[Array, Array]:
        return (charge * x) ** 2, 2 * charge**2 * x

    return (
        GaugeSector("gauge", generators / 2, np.array([0, 0, mass2]), tadpoles, charge, goldstone),
        GhostSector("ghost", -generators / 2, np.zeros(1), np.zeros(1), ghost_mass2),
    )
