"""The part of the dressing that is solved for: a polynomial in the fields that keeps the potential's symmetries.

It is rise * xi + bulge * xi (1 - xi), where the order parameter xi is 0 in one vacuum and 1 in the other. That is
linear in the invariants of lowest degree, so `rise` changes tadpoles and masses, as a change of temperature would.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._potentials.potential import Potential
from .._potentials.surfaces import Jet, Surface

MOST_FLIPPED = 8  # fields whose changes of sign are tried in every combination; beyond that, singly and all at once
SYMMETRIC = 1e-9  # of the potential's variation among the probes: a transformation that changes it by less keeps it
ROUNDING = 1e-14  # of the potential's value
TEST_ANGLE = 0.7  # of the rotations that are tried: no rational part of a turn
PARAMETER = "dressing_"  # in front of the names of the formulas' parameters, so that no field has one of them


class Symmetries(NamedTuple):
    """The fields, by index, sorted by what the potential's symmetries do to them."""

    fixed: tuple[int, ...]
    """Those that no symmetry moves, so that a term linear in them is allowed."""
    flipped: tuple[tuple[int, ...], ...]
    """Groups whose members change sign together."""
    rotated: tuple[tuple[int, ...], ...]
    """Groups whose members rotate into each other."""

    @classmethod
    def of(cls, surface: Surface, size: float, is_radial: bool) -> "Symmetries":
        """By comparing the potential at two general points, a distance `size` from the origin, and at their images.

        `is_radial` says that the only field has Goldstone fields, so that its potential is even however it is written.
        """
        count = surface.count
        if is_radial:
            return cls((), ((0,),), ())
        if count <= MOST_FLIPPED:
            signs = np.array(list(itertools.product((1.0, -1.0), repeat=count)))
        else:
            signs = np.vstack([np.ones(count), 1 - 2 * np.eye(count), -np.ones(count)])
        planes = list(itertools.combinations(range(count), 2))
        probes = size * np.sqrt([np.linspace(0.83, 0.37, count), np.linspace(0.11, 0.29, count)]) / math.sqrt(count)
        images = np.array([*(signs[:, None] * probes), *(_rotated(probes, plane) for plane in planes)])
        values = surface.value(images.reshape(-1, count)).reshape(-1, 2)
        allowed = SYMMETRIC * np.ptp(values[0]) + ROUNDING * np.abs(values[0]).max()
        keeps = (np.abs(values - values[0]) <= allowed).all(axis=1)
        keeps[0] = True

        leaders = list(range(count))
        for one, other in itertools.compress(planes, keeps[len(signs) :]):
            leaders[other] = leaders[one]
        rotated = [group for group in _groups(range(count), leaders) if len(group) > 1]
        patterns = [tuple(column) for column in signs[keeps[: len(signs)]].T.tolist()]
        rest = [k for k in range(count) if not any(k in group for group in rotated)]
        fixed = tuple(k for k in rest if min(patterns[k]) > 0)
        return cls(fixed, tuple(_groups([k for k in rest if k not in fixed], patterns)), tuple(rotated))


class Polynomial(NamedTuple):
    """The polynomial between two vacua."""

    symmetries: Symmetries
    vacua: Array
    """As (vacuum, field)."""
    rise: float
    """Its value in the second vacuum. In the first it is zero."""
    bulge: float
    """Four times its height, half-way, above the straight line in xi."""

    @property
    def midpoint(self) -> Array:
        """About where xi = 1/2 on the valley's floor. A field that leaves a symmetric point has half its square."""
        one, other = self.vacua
        squares = one**2 + other**2
        growth = (other**2 - one**2) / np.where(squares > 0, squares, 1.0)
        growth[list(self.symmetries.fixed)] = 0.0
        return (one + other) / 2 + (math.sqrt(0.5) - 0.5) * (other - one) * growth

    def xi(self, points: Array) -> Array:
        linear, quadratic, constant = self._coefficients()
        return ((linear + points @ quadratic) * points).sum(axis=1) + constant

    def jets(self, points: Array) -> tuple[Jet, Jet]:
        """xi and the polynomial, each with its derivatives, at points (point, field)."""
        linear, quadratic, constant = self._coefficients()
        half = points @ quadratic
        xi, slope = ((linear + half) * points).sum(axis=1) + constant, linear + 2 * half
        by_xi = self.rise + self.bulge * (1 - 2 * xi)
        hessian = 2 * (by_xi[:, None, None] * quadratic - self.bulge * slope[:, :, None] * slope[:, None])
        value = xi * (self.rise + self.bulge * (1 - xi))
        return Jet(xi, slope, 2 * quadratic), Jet(value, by_xi[:, None] * slope, hessian)

    def potential(self, fields: tuple[str, ...]) -> Potential:
        """As a formula whose text is the same for all coefficients, so that it is compiled once."""
        text, parameters = self.formula(fields, PARAMETER)
        return Potential(text, fields=fields, parameters=parameters)

    def formula(self, fields: tuple[str, ...], prefix: str, more_rise: str = "") -> tuple[str, dict[str, float]]:
        """Its text, and the parameters in that, whose names begin with `prefix`. `more_rise` is a term to add to
        `rise`."""
        linear, quadratic, constant = self._coefficients()
        terms = {fields[k]: float(linear[k]) for k in np.flatnonzero(linear)}
        for i, j in zip(*np.nonzero(np.triu(quadratic)), strict=True):
            terms[f"{fields[i]}*{fields[j]}"] = float(quadratic[i, j]) * (1 if i == j else 2)
        xi = "+".join([f"{prefix}c", *(f"{prefix}{k}*{term}" for k, term in enumerate(terms))])
        values: dict[object, float] = {"a": self.rise + self.bulge, "b": self.bulge, "c": constant}
        values.update(enumerate(terms.values()))
        return f"({xi})*({prefix}a{more_rise}-{prefix}b*({xi}))", {f"{prefix}{name}": x for name, x in values.items()}

    def _coefficients(self) -> tuple[Array, Array, float]:
        """Those of xi. Each invariant enters in proportion to its change between the vacua."""
        one, other = self.vacua
        fixed = list(self.symmetries.fixed)
        linear, quadratic = np.zeros(len(one)), np.zeros((len(one), len(one)))
        linear[fixed] = (other - one)[fixed]
        change = np.outer(other, other) - np.outer(one, one)
        for group in self.symmetries.flipped:
            quadratic[np.ix_(group, group)] = change[np.ix_(group, group)]
        for group in self.symmetries.rotated:
            quadratic[group, group] = change[group, group].sum()
        quadratic /= float((np.delete(self.vacua, fixed, axis=1) ** 2).sum()) or 1.0
        start, end = ((linear + self.vacua @ quadratic) * self.vacua).sum(axis=1).tolist()
        return linear / (end - start), quadratic / (end - start), -start / (end - start)


def _rotated(points: Array, plane: tuple[int, int]) -> Array:
    cosine, sine, turned = math.cos(TEST_ANGLE), math.sin(TEST_ANGLE), points.copy()
    turned[:, plane] = points[:, plane] @ np.array([[cosine, sine], [-sine, cosine]])
    return turned


def _groups(fields: Sequence[int], labels: Sequence[object]) -> list[tuple[int, ...]]:
    """The fields, gathered by equal labels."""
    return [tuple(k for k in fields if labels[k] == label) for label in dict.fromkeys(labels[k] for k in fields)]
