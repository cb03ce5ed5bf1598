"""The scalars' Green's functions on a bubble, whose integrals fortran/two_loops takes."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._engine.core import extension
from .panels import Bubble
from .scalars import Vertex, greatest_mass

MASSLESS = 1e-8  # of the greatest squared mass: a smaller one in the false vacuum is the rounding of zero
EQUAL_TAIL = (4, 6)  # the powers of 1/(l + 1/2) with which the terms of G(x, x) fall
SUNSET_TAIL = (5, 6)  # and those of the sunset
POLE_PAIRS = 4  # of values ±nu² in the nu-fit: they cancel the pole, its displacement, and the powers up to nu^10
OVERLAP_NODES = 3  # times the sunset's inner nodes: one wave is cheap, and reaches across the whole bubble
TAIL_TERMS = 4096  # of a tail's series that are summed before an integral takes over


class Resolution(NamedTuple):
    """How finely the integrals are taken."""

    nodes: int
    """In each radial panel."""
    inward: int
    """Nodes in the difference of the two radii."""
    across: int
    """Nodes in the distance between the two points."""
    least_waves: int
    waves_per_mass: float
    """Further partial waves, over the product of the greatest mass and the bubble's radius."""
    pole_distance: float
    """The greatest nu² of the nu-fit, over the gap between a zero mode and the rest of its wave's spectrum."""

    def last_wave(self, mass2: Array, radius: float) -> int:
        return self.least_waves + math.ceil(self.waves_per_mass * greatest_mass(mass2) * radius)


@dataclass(frozen=True, eq=False)
class GreensFunction:
    """That of one multiplet, with its zero modes projected out. It works in the false vacuum's mass basis."""

    bubble: Bubble
    resolution: Resolution
    at_rest: Array
    """The squared masses in the false vacuum."""
    axes: Array
    """The mass basis, as columns."""
    mass2: Array
    """(node, a, b), in that basis."""
    zero_wave: int | None
    """The l in which it has zero modes."""

    @classmethod
    def of(cls, bubble: Bubble, mass2: Array, zero_wave: int | None, resolution: Resolution) -> "GreensFunction":
        at_rest, axes = np.linalg.eigh(mass2[-1])
        at_rest = np.where(at_rest > MASSLESS * np.abs(mass2).max(), at_rest, 0.0)
        rotated = axes.T @ (mass2[:-1] - mass2[-1]) @ axes + np.diag(at_rest)
        return cls(bubble, resolution, at_rest, axes, rotated, zero_wave)

    def waves(self, orders: range) -> Array:
        """A row of l, nu² and weight for each wave to be solved. Where there is a zero mode, the nu-fit takes
        several."""
        rows = np.zeros((len(orders), 3))
        rows[:, 0], rows[:, 2] = orders, 1.0
        if self.zero_wave is None or self.zero_wave not in orders:
            return rows
        # The next mode is at the threshold of the continuum, or in a large bubble is a standing wave inside it.
        gap = min(self.at_rest.min(), (math.pi / self.bubble.radius) ** 2)
        nu2, weights = _nu_fit()
        fit = np.column_stack([np.full(len(nu2), self.zero_wave), self.resolution.pole_distance * gap * nu2, weights])
        place = orders.index(self.zero_wave)
        return np.vstack([rows[:place], fit, rows[place + 1 :]])

    def overlap(self, l: int, sources: Array) -> float:
        """The sum over sources a(r) Y(direction), as (node, source, a), of the integral of a Y G a Y over both points.

        Y is a spherical harmonic of order l whose mean square is one.
        """
        nodes = len(self.bubble.r)
        total = extension.two_loop_bindings.overlap_in_wave(
            self.bubble.breaks,
            self.at_rest,
            self.mass2.reshape(nodes, -1).T,
            self.waves(range(l, l + 1)).T,
            (sources @ self.axes).reshape(nodes, -1).T,
            OVERLAP_NODES * self.resolution.inward,
        )
        return 4 * math.pi * float(total) / (2 * l + 1)


def tadpoles_and_sunset(lines: list[GreensFunction], cubic: list[Vertex], mu: float) -> tuple[list[Array], float]:
    """Each G(x, x) as (point, a, b); and the integral of V3(x) V3(y) G(x, y)³, less that in the false vacuum."""
    bubble, resolution = lines[0].bubble, lines[0].resolution
    nodes = len(bubble.r)
    lasts = [resolution.last_wave(line.mass2, bubble.radius) for line in lines]
    waves = [line.waves(range(last + 1)) for line, last in zip(lines, lasts, strict=True)]
    couplings = np.hstack([_in_mass_bases(vertex, lines) for vertex in cubic])
    flat, density = extension.two_loop_bindings.tadpoles_and_sunset(
        bubble.breaks,
        np.array([(len(line.at_rest), len(table)) for line, table in zip(lines, waves, strict=True)]).T,
        np.concatenate([line.at_rest for line in lines]),
        np.hstack([line.mass2.reshape(nodes, -1) for line in lines]).T,
        np.vstack(waves).T,
        np.hstack([[_cutoff(last, EQUAL_TAIL), _cutoff(last, SUNSET_TAIL)] for last in lasts]),
        np.array([vertex.multiplets for vertex in cubic]).T + 1,
        couplings[:-1].T,
        couplings[-1],
        (resolution.inward, resolution.across),
        mu,
    )
    tadpoles = []
    for line, along in zip(lines, np.split(flat, np.cumsum([line.axes.size for line in lines])), strict=False):
        free = np.diag(-np.sqrt(line.at_rest) / (4 * math.pi))
        tadpoles.append(line.axes @ np.vstack([along.T.reshape(line.mass2.shape), free[None]]) @ line.axes.T)
    return tadpoles, float(bubble.volume @ density)


def _in_mass_bases(vertex: Vertex, lines: list[GreensFunction]) -> Array:
    """A cubic vertex with the root of its weight, as (point, entry) with the first leg running fastest."""
    coupling = math.sqrt(vertex.weight) * vertex.coupling
    for multiplet in vertex.multiplets:
        coupling = np.moveaxis(coupling, 1, -1) @ lines[multiplet].axes
    return coupling.transpose(0, 3, 2, 1).reshape(len(coupling), -1)


@cache
def _nu_fit() -> tuple[Array, Array]:
    """Values of nu² up to ±1, with weights that give the constant term of g(nu²) = pole/(nu² + small) + series.

    Opposite values cancel all odd powers. The weights cancel 1/nu⁴, which the pole brings where the bounce's
    error displaces it from zero, and the lowest even powers.
    """
    nu2 = np.arange(1, POLE_PAIRS + 1) / POLE_PAIRS
    powers = 2 * np.arange(-1, POLE_PAIRS - 1)
    weights = np.linalg.solve(nu2 ** powers[:, None], powers == 0)
    return np.append(nu2, -nu2), np.tile(weights / 2, 2)


@lru_cache(maxsize=512)
def _cutoff(last: int, powers: tuple[int, ...]) -> Array:
    """Weights for l = 0 to `last` that fall smoothly from 1 to 0 over the upper half.

    They overshoot on the way by just so much that they sum each (l + 1/2)^-power as if to infinity, which is
    Richardson's extrapolation. A sharp end would make the sum over Legendre polynomials ring.
    """
    order = (np.arange(last + 1 + TAIL_TERMS) + 0.5) / (last + 1)
    t = np.clip(2 * order - 1, 0, 1)
    step = 1 - t**3 * (10 - 15 * t + 6 * t**2)
    bumps = (t * (1 - t)) ** 3 * t ** np.arange(len(powers))[:, None]
    exponents = np.array(powers, float)
    terms = order ** -exponents[:, None]
    beyond = (last + 1) * (len(order) / (last + 1)) ** (1 - exponents) / (exponents - 1)
    return (step + np.linalg.solve(terms @ bumps.T, terms @ (1 - step) + beyond) @ bumps)[: last + 1]
