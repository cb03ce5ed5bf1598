"""The four parts of the two-loop term S2, at one resolution and with the temperature absorbed.

G is the Green's function on the bounce, with the zero modes projected out. Each part is less its value in the
false vacuum:

    eight     = ∫ V4 G(x,x)²/8 - ∫ insertion G(x,x)/2
    sunset    = -∫∫ V3(x) V3(y) G(x,y)³/12
    dumbbell  = -∫∫ F(x) G(x,y) F(y)/2,    F = V3 G(x,x)/2 - counterforce + Σ_A T_A T_A φ
    jacobian  = Σ_AB ∫∫ (T_A T_B φ) G (T_A T_B φ)/2

The generators T_A of translations and rotations are normalised so that the zero modes T_A φ are orthonormal. The
terms with them come from the Jacobian of the collective coordinates, det ∫ T_A φ · T_B (φ + fluctuation).
"""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .greens_functions import GreensFunction, Resolution, tadpoles_and_sunset
from .panels import Bubble
from .scalars import Rotations, Scalars

NO_ZERO_MODE = 1e-10  # of the largest norm, squared: a generator with less leaves the bubble alone


class Diagrams(NamedTuple):
    eight: float
    sunset: float
    dumbbell: float
    jacobian: float


def diagrams(bubble: Bubble, scalars: Scalars, mu: float, resolution: Resolution) -> Diagrams:
    rotations = [_orthonormal(bubble, each) for each in scalars.rotations]
    zero_waves = {multiplet: 0 for each in rotations for multiplet, _ in each.once} | {0: 1}
    lines = [
        GreensFunction.of(bubble, each.mass2, zero_waves.get(k), resolution)
        for k, each in enumerate(scalars.multiplets)
    ]
    tadpoles, sunset = tadpoles_and_sunset(lines, scalars.cubic, mu)
    kinetic = float(bubble.volume @ (bubble.slope**2).sum(axis=1)) / 3
    force = one_loop_force(scalars, tadpoles) + scalars.gradient / kinetic
    force[:-1] += _pressure_of_dressed_masses(bubble, scalars, tadpoles)
    for each in rotations:
        force[:-1] += each.count * bubble.displacement @ np.einsum("aAAi->ia", dict(each.twice)[0])
    return Diagrams(
        bubble.integral(eight_density(scalars, tadpoles)),
        -sunset / 12,
        _dumbbell(bubble, scalars.multiplets[0].mass2, lines[0], force),
        _translations(bubble, scalars, lines[0]) / kinetic**2
        + sum(_rotations(bubble, each, lines, kinetic) for each in rotations),
    )


def one_loop_force(scalars: Scalars, tadpoles: list[Array]) -> Array:
    """(point, field): the derivative of the determinants by the bubble's fields, less what the potential has of it."""
    pairs = zip(scalars.multiplets, tadpoles, strict=True)
    return sum(np.einsum("piab,pab->pi", each.mass2_slope, g) for each, g in pairs) / 2 - scalars.counterforce


def _pressure_of_dressed_masses(bubble: Bubble, scalars: Scalars, tadpoles: list[Array]) -> Array:
    """(node, field): the force on the wall from the part of the masses' change that the tree's vertices lack.

    It is of higher order, and vanishes for tree-level masses. But the dressing balances the pressure of the whole
    masses' loop, so without it the dumbbell would grow as the fourth power of the radius.
    """
    density = np.zeros(len(bubble.r))
    for each, g in zip(scalars.multiplets, tadpoles, strict=True):
        tree = np.einsum("piab,pi->pab", each.mass2_slope[:-1], bubble.slope)
        density += np.einsum("pab,pab->p", each.copies * bubble.derivative(each.mass2[:-1]) - tree, g[:-1]) / 2
    return np.asarray(bubble.volume @ density * bubble.slope / (bubble.volume @ (bubble.slope**2).sum(axis=1)))


def eight_density(scalars: Scalars, tadpoles: list[Array]) -> Array:
    """At each point, from each multiplet's Green's function at equal points."""
    density = np.zeros(len(tadpoles[0]))
    for (first, second), weight, coupling in scalars.quartic:
        density += weight / 8 * np.einsum("pabcd,pab,pcd->p", coupling, tadpoles[first], tadpoles[second])
    for each, g in zip(scalars.multiplets, tadpoles, strict=True):
        density -= np.einsum("pab,pab->p", each.insertion, g) / 2
    return density


def _dumbbell(bubble: Bubble, mass2: Array, line: GreensFunction, force: Array) -> float:
    """The force shifts the false vacuum by a constant -u. What is left of it, F - V'' u, dies away outside the
    bubble."""
    u = np.linalg.solve(mass2[-1], force[-1])
    source = force - mass2 @ u
    return -(bubble.integral((force + source) @ u) + line.overlap(0, source[:-1, None])) / 2


def _translations(bubble: Bubble, scalars: Scalars, line: GreensFunction) -> float:
    """∂i∂jφ has an s-wave, which is the Laplacian V'(φ), and a d-wave φ'' - φ'/r."""
    laplacian = (scalars.gradient[:-1] - scalars.gradient[-1])[:, None]
    quadrupole = laplacian - 3 * (bubble.slope / bubble.r[:, None])[:, None]
    return line.overlap(0, laplacian) / 6 + line.overlap(2, quadrupole) / 3


def _rotations(bubble: Bubble, rotations: Rotations, lines: list[GreensFunction], kinetic: float) -> float:
    """Two rotations give an s-wave, and a rotation with a translation a p-wave."""
    total = 0.0
    for multiplet, twice in rotations.twice:
        sources = np.einsum("aABi,pi->pABa", twice, bubble.displacement).reshape(len(bubble.r), -1, len(twice))
        total += lines[multiplet].overlap(0, sources) / 2
    for multiplet, once in rotations.once:
        total += lines[multiplet].overlap(1, np.einsum("aAi,pi->pAa", once, bubble.slope)) / kinetic
    return rotations.count * total


def _orthonormal(bubble: Bubble, rotations: Rotations) -> Rotations:
    """The combinations of the generators whose zero modes are orthonormal. Those that have none are dropped."""
    moments = (bubble.volume * bubble.displacement.T) @ bubble.displacement
    norms, axes = np.linalg.eigh(sum(np.einsum("aAi,ij,aBj->AB", t, moments, t) for _, t in rotations.once))
    kept = norms > NO_ZERO_MODE * norms[-1]
    basis = axes[:, kept] / np.sqrt(norms[kept])
    return Rotations(
        rotations.count,
        [(multiplet, np.einsum("aAi,AC->aCi", t, basis)) for multiplet, t in rotations.once],
        [(multiplet, np.einsum("aABi,AC,BD->aCDi", t, basis, basis)) for multiplet, t in rotations.twice],
    )
