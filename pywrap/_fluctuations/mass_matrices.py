"""Mass matrices along a bounce of several fields."""

from collections.abc import Callable
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from .._bounce.several_fields.meshes import Curve, SplineShape
from .._checks import MAX_CHANNELS, Array, integer
from .._description.sector import Sector
from .._engine.matrices import eigensystem
from .._errors import InputError
from .._messages.bounces import UNDEFINED_AT
from .._messages.determinants import NOT_SYMMETRIC
from .._potentials.surfaces import Function
from .._profile import Shape
from .._vacua.search import shown
from .operators import ScalarOperator
from .projections import projected

MASSLESS = 1e-13  # of the largest squared mass: a smaller one is rounding
SYMMETRIC = 1e-5  # of a mass matrix's change: a larger difference from its transpose is a mistake
FEW_CHANNELS = 6  # up to so many, one product with a flattened matrix is quicker than two for each point

Sampler = Callable[[Array, bool], Array]
"""From displacements (point, field), and whether they are a coarse bounce's, to the change of a matrix from the
vacuum's."""


@dataclass(frozen=True, eq=False)
class FittedOperator(ScalarOperator):
    """Along a bounce, the matrix is sampled once, at the Gauss nodes, and projected on the bounce's splines.

    That is quick, and gives the radial grids a smooth potential with the right moments even where the
    matrix is noisy or singular. What the projection misses differs on the coarse bounce, and so counts as error.
    """

    sample: Sampler
    axes: Array
    dimension: int
    nodes: int
    has_no_kink: bool
    """Whether that is known. A sharp bend is then left to the refinement of the bounce."""
    smooth: list[bool] = field(default_factory=list)
    """Whether the matrix was, on each shape so far."""
    _fits: WeakKeyDictionary[Shape, Curve] = field(default_factory=WeakKeyDictionary)

    def along(self, shape: Shape, r: Array) -> Array:
        if not isinstance(shape, SplineShape):
            return self.potential(*shape(r))
        if shape not in self._fits:
            self._fits[shape] = self._fitted(shape)
        return self._fits[shape](r).reshape(len(r), *self.axes.shape).T

    def at_nodes(self, shape: Shape) -> Array:
        return self.along(shape, shape.samples.r)

    def _fitted(self, shape: SplineShape) -> Curve:
        def entries(x: Array) -> Array:
            return _rotated(self.name, self.sample(x, shape.is_coarse), self.axes).reshape(len(x), -1)

        curve, is_smooth = projected(entries, shape, self.dimension, self.nodes, self.has_no_kink)
        self.smooth.append(is_smooth)
        return curve


def scalar_operator(
    sector: Sector,
    at_rest: Array,
    sample: Sampler,
    tadpoles: Function,
    dimension: int,
    nodes: int,
    least: float,
    has_no_kink: bool = False,
) -> FittedOperator:
    """`tadpoles` takes the squared masses in the false vacuum. `least` is that of the bubble's fields."""
    integer(f"the size of the mass matrix of {sector.name}", len(at_rest), 1, MAX_CHANNELS)
    mass2, axes = eigensystem(at_rest)
    mass2 = mass2 * (np.abs(mass2) > MASSLESS * max(-mass2[0], mass2[-1], least))

    def excess(x: Array) -> Array:
        return _rotated(sector.name, sample(x.reshape(len(x), -1), False), axes)

    return FittedOperator(sector, mass2, tadpoles(mass2), excess, sample, axes, dimension, nodes, has_no_kink)


def _rotated(name: str, change: Array, axes: Array) -> Array:
    if len(axes) == 1:
        return change
    flat, transpose = change.reshape(len(change), -1), change.swapaxes(1, 2).reshape(len(change), -1)
    if np.abs(flat - transpose).max() > SYMMETRIC * np.abs(flat).max():
        raise InputError(NOT_SYMMETRIC(name=name))
    if len(axes) > FEW_CHANNELS:
        return axes.T @ (flat + transpose).reshape(change.shape) @ (axes / 2)
    both = (axes[:, None, :, None] * axes[:, None, :] / 2).reshape(flat.shape[1], -1)
    return ((flat + transpose) @ both).reshape(change.shape)


def finite(name: str, points: Array, matrices: Array) -> Array:
    if not np.isfinite(matrices).all():
        good = np.isfinite(matrices).all(axis=(1, 2))
        raise InputError(UNDEFINED_AT(name=name, position=shown(points[np.argmin(good)])))
    return matrices


def plain_sampler(name: str, matrix: Function, origin: Array) -> tuple[Array, Sampler]:
    """A matrix in the false vacuum, and its sampler."""
    at_rest = finite(name, origin[None], matrix(origin[None]))[0]
    return at_rest, lambda x, _: finite(name, origin + x, matrix(origin + x)) - at_rest
