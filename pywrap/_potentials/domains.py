"""Potentials that are undefined where a field is zero, or negative, as with phi^4 log(phi) or phi^3.8.

A field with no negative values is a modulus. Its symmetric phase lies on the edge of the domain, where no search or
difference can work. Continued as an even function, the potential has an ordinary minimum there.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from .._checks import Array
from .limits import NUDGE_AT_ZERO
from .surfaces import Jet, Surface

_SIZES = np.array([1e-40, 1e-9, 1e-3, 1.0, 1e3, 1e8, 1e15])  # of the probes, the first being next to the edge
_FACTORS = np.array([1.0, 0.3, -1.0, -0.3])  # on one field at a time


def one_sided(surface: Surface) -> np.ndarray | None:
    """For each field, whether the potential exists for its positive values alone. None if the probes tell nothing.

    It does not exist where it is not finite, nor where it is constant, as behind a guard or beyond a table's edge.
    """
    count = surface.count
    values = surface.value(_probes(count).copy()).reshape(len(_SIZES), 2, 2, count)
    defined = np.isfinite(values)
    if not defined.any():
        return None
    positive, negative = (defined.all(axis=2) & (values[:, :, 0] != values[:, :, 1])).any(axis=0)
    return positive & ~negative & defined[0, 0, 0]


@cache
def _probes(count: int) -> Array:
    base = _SIZES[:, None, None, None] * np.linspace(0.93, 0.61, count)
    return (base * (1 + (_FACTORS[:, None, None] - 1) * np.eye(count))).reshape(-1, count)


def evened(surface: Surface, fields: np.ndarray | None) -> Surface:
    """The surface as a function of the absolute values of these fields."""
    if fields is None or not fields.any():
        return surface

    def folded(points: Array) -> Array:
        return np.where(fields, np.maximum(np.abs(points), NUDGE_AT_ZERO), points)

    def slopes(points: Array, gradient: Array) -> Array:
        return gradient * np.where(fields, np.sign(points), 1.0)

    def curvatures(points: Array, hessian: Array) -> Array:
        signs = np.where(fields & (points < 0), -1.0, 1.0)
        return hessian * signs[:, :, None] * signs[:, None, :]

    def jet(points: Array) -> Jet:
        value, gradient, hessian = surface.derivatives(folded(points))
        return Jet(value, slopes(points, gradient), curvatures(points, hessian))

    return replace(
        surface,
        value=lambda points: surface.value(folded(points)),
        known_gradient=surface.known_gradient and (lambda points: slopes(points, surface.gradient(folded(points)))),
        known_hessian=surface.known_hessian and (lambda points: curvatures(points, surface.hessian(folded(points)))),
        known_jet=surface.known_jet and jet,
        compiled=None,
    )


def whole(surface: Surface) -> Surface:
    """Continued to negative values of each field that has none."""
    return evened(surface, one_sided(surface))
