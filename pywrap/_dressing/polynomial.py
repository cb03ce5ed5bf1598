"""The part of the dressing that is solved for: a polynomial in the fields that keeps the potential's symmetries.

It is rise * xi + bulge * xi (1 - xi) + tilt * rho. The order parameter xi is 0 in one vacuum and 1 in the other, and
rho is 0 in both and runs across the valley between them. Each is linear in the invariants of lowest degree, so `rise`
and `tilt` change tadpoles and masses, as a change of temperature would.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._potentials.potential import Potential
from .._potentials.surfaces import Jet, Surface

MOST_FLIPPED = 8  # fields whose changes of sign are tried in every combination; beyond that, singly and all at once
SYMMETRIC = 1e-9  # of the potential's variation among the probes: a transformation that changes it by less keeps it
ROUNDING = 1e-14  # of the potential's value
TEST_ANGLE = 0.7  # of the rotations that are tried: no rational part of a turn
INSIDE = 0.9  # of the fields half-way: a bounce cuts the corner between two vacua by about so much
SAME_INVARIANTS = 1e-14  # of the squared fields: a smaller change between two vacua is rounding
UNRESOLVED_TILT = 0.02  # a tenth of the rho that the point inside usually has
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


class Coefficients(NamedTuple):
    rise: float = 0.0
    """The polynomial's value in the second vacuum. In the first it is zero."""
    bulge: float = 0.0
    """Four times its height, half-way, above the straight line in xi."""
    tilt: float = 0.0


class Quadratic(NamedTuple):
    """constant + linear·phi + phi·matrix·phi."""

    constant: float
    linear: Array
    matrix: Array

    def __call__(self, points: Array) -> Array:
        return self.constant + ((self.linear + points @ self.matrix) * points).sum(axis=1)

    def gradient(self, points: Array) -> Array:
        return self.linear + 2 * points @ self.matrix

    def plus(self, factor: float, other: "Quadratic", shift: float = 0.0) -> "Quadratic":
        return Quadratic(
            self.constant + factor * other.constant + shift,
            self.linear + factor * other.linear,
            self.matrix + factor * other.matrix,
        )

    def formula(self, fields: tuple[str, ...], prefix: str) -> tuple[str, dict[str, float]]:
        """Its text, and the parameters in that, whose names begin with `prefix`."""
        terms = {"1": self.constant} | {fields[k]: float(self.linear[k]) for k in np.flatnonzero(self.linear)}
        for i, j in zip(*np.nonzero(np.triu(self.matrix)), strict=True):
            terms[f"{fields[i]}*{fields[j]}"] = float(self.matrix[i, j]) * (1 if i == j else 2)
        text = "+".join(f"{prefix}{k}*{term}" for k, term in enumerate(terms))
        return f"({text})", {f"{prefix}{k}": x for k, x in enumerate(terms.values())}


@dataclass(frozen=True, eq=False)
class Valley:
    """The coordinates xi and rho between two vacua."""

    symmetries: Symmetries
    vacua: Array
    """As (vacuum, field)."""

    @cached_property
    def _order_parameter(self) -> Quadratic:
        """Each invariant enters in proportion to its change between the vacua."""
        one, other = self.vacua
        linear, fixed = np.zeros(len(one)), list(self.symmetries.fixed)
        linear[fixed] = (other - one)[fixed]
        matrix = self._invariant(np.outer(other, other) - np.outer(one, one))
        matrix /= float((np.delete(self.vacua, fixed, axis=1) ** 2).sum()) or 1.0
        return Quadratic(0.0, linear, matrix)

    @cached_property
    def _ends(self) -> list[float]:
        """The order parameter in the two vacua."""
        return list(self._order_parameter(self.vacua).tolist())

    @property
    def separates(self) -> bool:
        """Whether the invariants tell the two vacua apart."""
        start, end = self._ends
        return bool(end - start > SAME_INVARIANTS * (self.vacua**2).sum())

    @cached_property
    def xi(self) -> Quadratic:
        (_, linear, matrix), (start, end) = self._order_parameter, self._ends
        return Quadratic(-start / (end - start), linear / (end - start), matrix / (end - start))

    @cached_property
    def rho(self) -> Quadratic | None:
        """The squared distance from the symmetric point, less its interpolation; None where xi says all."""
        symmetries = self.symmetries
        groups = [group for group in (*symmetries.flipped, *symmetries.rotated) if self.vacua[:, group].any()]
        if not groups or len(groups) + len(symmetries.fixed) < 2:
            return None
        matrix = self._invariant(self.vacua.T @ self.vacua)
        for group in groups:
            matrix[np.ix_(group, group)] /= float(np.square(self.vacua[:, group]).sum()) ** 2
        distance = Quadratic(0.0, np.zeros(len(matrix)), matrix)
        start, end = distance(self.vacua).tolist()
        return distance.plus(start - end, self.xi, -start)

    def _invariant(self, products: Array) -> Array:
        matrix = np.zeros_like(products)
        for group in self.symmetries.flipped:
            matrix[np.ix_(group, group)] = products[np.ix_(group, group)]
        for group in self.symmetries.rotated:
            matrix[group, group] = products[group, group].sum()
        return matrix

    @cached_property
    def points(self) -> Array:
        """The vacua; a point where xi is about 1/2 on the valley's floor; and, if there is a rho, one inside that."""
        one, other = self.vacua
        squares = one**2 + other**2
        # A field that leaves a symmetric point has half its square.
        growth = (other**2 - one**2) / np.where(squares > 0, squares, 1.0)
        growth[list(self.symmetries.fixed)] = 0.0
        middle = (one + other) / 2 + (math.sqrt(0.5) - 0.5) * (other - one) * growth
        if self.rho is None:
            return np.array([one, other, middle])
        inside = middle.copy()
        inside[[k for k in range(len(one)) if k not in self.symmetries.fixed]] *= INSIDE
        return np.array([one, other, middle, inside])

    def terms(self, points: Array) -> Array:
        """What each of the coefficients multiplies, as (point, coefficient)."""
        xi = self.xi(points)
        return np.column_stack([xi, xi * (1 - xi), 0 * xi if self.rho is None else self.rho(points)])

    @cached_property
    def _fit(self) -> Array:
        terms = self.terms(self.points[1:])
        count = len(terms)
        # Where the last point hardly tells rho from xi, the tilt fades.
        normal = terms.T @ terms + np.diag([0.0, 0.0, UNRESOLVED_TILT**2 if count == 3 else 1.0])
        fit = np.linalg.solve(normal, terms.T)
        fit[0] = np.eye(count)[0]
        return np.asarray(fit, float)

    def through(self, values: Array) -> Coefficients:
        """Those of the polynomial that differs between `points` as these values do."""
        return Coefficients(*(self._fit @ (values[1:] - values[0])).tolist())


class Polynomial(NamedTuple):
    valley: Valley
    coefficients: Coefficients

    @property
    def vacua(self) -> Array:
        return self.valley.vacua

    def jet(self, points: Array) -> Jet:
        """At points (point, field)."""
        (rise, bulge, tilt), valley = self.coefficients, self.valley
        xi, slope = valley.xi(points), valley.xi.gradient(points)
        by_xi = rise + bulge * (1 - 2 * xi)
        hessian = 2 * (by_xi[:, None, None] * valley.xi.matrix - bulge * slope[:, :, None] * slope[:, None])
        value, gradient = xi * (rise + bulge * (1 - xi)), by_xi[:, None] * slope
        if (rho := valley.rho) is None:
            return Jet(value, gradient, hessian)
        return Jet(value + tilt * rho(points), gradient + tilt * rho.gradient(points), hessian + 2 * tilt * rho.matrix)

    def potential(self, fields: tuple[str, ...]) -> Potential:
        """As a formula whose text is the same for all coefficients, so that it is compiled once."""
        text, parameters = self.formula(fields, PARAMETER)
        return Potential(text, fields=fields, parameters=parameters)

    def formula(self, fields: tuple[str, ...], prefix: str, more_rise: str = "") -> tuple[str, dict[str, float]]:
        """As a `Quadratic` gives it. `more_rise` is a term to add to `rise`."""
        (rise, bulge, tilt), (xi, parameters) = self.coefficients, self.valley.xi.formula(fields, f"{prefix}x")
        text = f"{xi}*({prefix}a{more_rise}-{prefix}b*{xi})"
        parameters |= {f"{prefix}a": rise + bulge, f"{prefix}b": bulge}
        if self.valley.rho is None:
            return text, parameters
        rho, more = self.valley.rho.formula(fields, f"{prefix}r")
        return f"({text}+{prefix}t*{rho})", parameters | more | {f"{prefix}t": tilt}


def _rotated(points: Array, plane: tuple[int, int]) -> Array:
    cosine, sine, turned = math.cos(TEST_ANGLE), math.sin(TEST_ANGLE), points.copy()
    turned[:, plane] = points[:, plane] @ np.array([[cosine, sine], [-sine, cosine]])
    return turned


def _groups(fields: Sequence[int], labels: Sequence[object]) -> list[tuple[int, ...]]:
    """The fields, gathered by equal labels."""
    return [tuple(k for k in fields if labels[k] == label) for label in dict.fromkeys(labels[k] for k in fields)]
