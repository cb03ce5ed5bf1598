"""Piecewise polynomials, and Gauss rules on their pieces."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from .._checks import Array
from .core import extension


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Column j of `c` holds rising powers of t, which runs from -1 to 1 across piece j."""

    breaks: Array
    c: Array

    @classmethod
    def polynomial(cls, coefficients: Sequence[float], end: float) -> "Piecewise":
        """A polynomial in rising powers of x, as one piece from 0 to `end`. It holds beyond that too."""
        scaled = [value * (end / 2) ** k for k, value in enumerate(coefficients)]
        c = [sum(math.comb(k, j) * value for k, value in enumerate(scaled)) for j in range(len(scaled))]
        return cls(np.array([0.0, end]), np.array(c)[:, None])

    @classmethod
    def through(cls, function: Callable[[Array], Array], breaks: Array, degree: int) -> "Piecewise":
        """A function that is a polynomial of this degree between the breaks, in a form that is quick to evaluate."""
        points, _ = gauss_points(breaks, degree + 1)
        return cls(breaks, _powers_from_values(degree + 1) @ function(points).reshape(-1, degree + 1).T)

    def values(self, x: Array) -> Array:
        """At points of any shape."""
        return self(np.ravel(x))[0].reshape(np.shape(x)) if np.size(x) else x

    def __call__(self, x: Array) -> tuple[Array, Array]:
        """Values and slopes at a flat array of points."""
        value, slope = extension.bounce_bindings.piecewise_values(self.breaks, self.c, x)
        return value, slope

    def at(self, x: float) -> tuple[float, float]:
        value, slope = extension.bounce_bindings.piecewise_values(self.breaks, self.c, x)
        return float(value[0]), float(slope[0])

    def derivative(self) -> "Piecewise":
        powers = np.arange(1.0, len(self.c))[:, None]
        c = self.c[1:] * powers * (2 / (self.breaks[1:] - self.breaks[:-1]))
        return Piecewise(self.breaks, c if len(c) else 0 * self.c)

    def antiderivative(self) -> "Piecewise":
        """The integral from x = 0."""
        return Piecewise(self.breaks, extension.bounce_bindings.piecewise_integral(self.breaks, self.c))

    def rebased(self) -> "Piecewise":
        """The function less its value at x = 0."""
        return self.plus(-self.at(0.0)[0])

    def plus(self, constant: float) -> "Piecewise":
        c = self.c.copy(order="F")
        c[0] += constant
        return Piecewise(self.breaks, c)

    def shifted(self, origin: float) -> "Piecewise":
        """The function of x - origin."""
        return Piecewise(self.breaks - origin, self.c) if origin else self


@cache
def gauss_legendre(count: int) -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(count)


@cache
def _powers_from_values(count: int) -> Array:
    return np.asarray(np.linalg.inv(np.vander(gauss_legendre(count)[0], increasing=True)), float)


def gauss_points(breaks: Array, count: int = 8) -> tuple[Array, Array]:
    """Nodes and weights of a Gauss rule on each interval, flattened."""
    t, w = gauss_legendre(count)
    half = (breaks[1:] - breaks[:-1])[:, None] / 2
    return (breaks[:-1, None] + half * (1 + t)).ravel(), (half * w).ravel()
