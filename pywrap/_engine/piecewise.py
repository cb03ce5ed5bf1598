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
        x = np.asarray(x)
        return self(x.ravel())[0].reshape(x.shape) if x.size else x

    def __call__(self, x: Array) -> tuple[Array, Array]:
        """Values and slopes at a flat array of points."""
        return extension.bounce_bindings.piecewise_values(self.breaks, self.c, x)

    def until_end(self, x: Array) -> tuple[Array, Array]:
        """Likewise, but zero from the last break on."""
        return extension.bounce_bindings.profile_values(self.breaks, self.c, x)

    def at(self, x: float) -> tuple[float, float]:
        value, slope = extension.bounce_bindings.piecewise_values(self.breaks, self.c, x)
        return value.item(), slope.item()

    def derivative(self) -> "Piecewise":
        return Piecewise(self.breaks, extension.bounce_bindings.piecewise_slope(self.breaks, self.c))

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
    return extension.bounce_bindings.interval_rules(breaks, *gauss_legendre(count))
