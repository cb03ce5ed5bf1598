"""Splines in r with a component for each field. The methods are in fortran/fields/."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._caching import cached_property
from ..._checks import Array
from ..._engine.core import check, extension
from ..._engine.piecewise import Piecewise
from ..._profile import Shape

_fortran = extension.field_bindings

_WALL_CENTRES, _WALL_LENGTHS = np.array([0.0, 2.0, 4.0]), np.array([0.7, 0.9, 1.5])
"""In widths. A heavy field's tail needs knots of its own where a light field makes the box much larger."""


class Features(NamedTuple):
    """Where a profile has structure, and on what lengths."""

    centres: Array
    lengths: Array
    edge: float
    """Where its tail begins."""

    @classmethod
    def of_wall(cls, radius: float, width: float) -> "Features":
        """Those of a wall of the form tanh((r - radius)/width), with the start of its exponential tail."""
        return cls(radius + width * _WALL_CENTRES, width * _WALL_LENGTHS, radius + 2 * width)

    def knots(self, tail: float, spacing: float) -> Array:
        """Knots `spacing` times the local length apart, from zero to a distance `tail` beyond the edge."""
        count, knots = _fortran.knots_for(self.centres, self.lengths, self.edge + tail, spacing)
        return knots[:count].copy()


@dataclass(frozen=True, eq=False)
class Curve:
    """A function of r with many components, in polynomial pieces, and zero beyond them."""

    breaks: Array
    pieces: Array
    """As (interval, power, component), in a variable that runs from -1 to 1 across each interval."""

    def __call__(self, r: Array) -> Array:
        """The values at these radii, as (radius, component)."""
        return _fortran.values_of_pieces(self.pieces.T, self.breaks, r).T

    @cached_property
    def derivative(self) -> "Curve":
        pieces = np.zeros_like(self.pieces)
        pieces[:, :-1] = self.pieces[:, 1:] * np.outer(2 / np.diff(self.breaks), np.arange(1, 8))[:, :, None]
        return Curve(self.breaks, pieces)

    @cached_property
    def features(self) -> Features:
        return Features(*_fortran.profile_features(self.pieces.T, self.breaks))

    @property
    def outline(self) -> Features:
        """The features that its slope and curvature show, which a kink in the potential's slope is not among."""
        return Curve(self.breaks, self.pieces * (np.arange(8) <= 2)[:, None]).features


class SoleBounce(NamedTuple):
    """A bounce to which the only trial path led."""

    action: float
    centre: Array


class Sampling(NamedTuple):
    """Where functions of the fields are sampled along a bounce, and on which splines they are projected."""

    mesh: "Mesh"
    x: Array
    """The displacements at its nodes."""
    thinned: "Mesh"
    """Without the knots that crowd at a kink."""


@dataclass(frozen=True, eq=False)
class SplineShape(Shape):
    """A bounce that was solved for here, so that its knots resolve whatever varies along it."""

    curve: Curve
    spacing: float
    is_coarse: bool
    """Whether it is the solution on wider knots, which bounds the error of another."""
    sole: SoleBounce | None = None
    """Lets a neighbouring point that starts from this shape skip the search over trial paths."""

    @cached_property
    def samplings(self) -> dict[tuple[int, int], Sampling]:
        """By the dimension and the nodes in an interval, those that have been made."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name != "samplings"}

    @classmethod
    def of(cls, curve: Curve, spacing: float, is_coarse: bool = False, sole: SoleBounce | None = None) -> "SplineShape":
        columns = np.ascontiguousarray(curve.pieces.transpose(2, 0, 1))
        return cls(tuple(Piecewise(curve.breaks, c.T) for c in columns), curve, spacing, is_coarse, sole)

    def __call__(self, r: Array) -> tuple[Array, Array]:
        x, slope = self.curve(r), self.curve.derivative(r)
        return (x, slope) if len(self.fields) > 1 else (x[:, 0], slope[:, 0])


class Mesh:
    """Splines of degree seven on some knots, with `nodes` Gauss nodes in each interval.

    Coefficients are (spline, component). The knots are `spacing` times the local length apart.
    """

    def __init__(self, knots: Array, dimension: int, nodes: int, spacing: float = 1.0) -> None:
        self.knots = knots
        self._polynomials, r, self.weight, self.basis, self.stiffness, self.metric = _fortran.mesh_tables(
            knots, dimension, nodes, spacing
        )
        self.r: Array = r.ravel("F")
        self.volume: Array = self.weight.ravel("F")
        """Of each node, per unit solid angle."""

    def values(self, c: Array) -> Array:
        """The spline with these coefficients at the Gauss nodes, as (node, component)."""
        return _fortran.node_values(self.basis, c.T).T

    def project(self, values: Array) -> Array:
        """The coefficients of the spline that is nearest in the mean square."""
        c, status = _fortran.projection(self.basis, self.weight, values.T)
        check(status, "the spline through a profile")
        return c.T

    def kinetic(self, c: Array) -> float:
        """The integral of (dx/dr)²/2."""
        return float(_fortran.kinetic_integral(self.stiffness, c.T))

    def curve(self, c: Array, stretch: float = 1.0) -> Curve:
        pieces = _fortran.node_values(self._polynomials, c.T).T
        return Curve(stretch * self.knots, pieces.reshape(len(self.knots) - 1, 8, -1))
