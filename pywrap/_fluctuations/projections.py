"""A function along a bounce as a spline with the same moments, even where it has kinks or integrable poles."""

from functools import cache
from typing import NamedTuple

import numpy as np

from .._bounce.several_fields.meshes import Curve, Mesh, Sampling, SplineShape
from .._checks import Array
from .._engine.core import check, extension
from .._engine.piecewise import gauss_legendre
from .._potentials.surfaces import Function

SMOOTH = 1e-3  # of the largest value: a smooth function's projection misses by less
CROWDED = 0.25  # of the spacing that a bounce's slope and curvature call for: closer knots follow a kink
ROUNDS, WORST, PARTS = 8, 4, 4
"""In each round the worst few cells are cut into parts. The error at a pole 1/sqrt(x) halves each time."""


class Projection(NamedTuple):
    curve: Curve
    is_smooth: bool


def projected(function: Function, shape: SplineShape, dimension: int, nodes: int, has_no_kink: bool) -> Projection:
    """`function` takes the bounce's displacements (point, field) to (point, component)."""
    sampled = _sampling(shape, dimension, nodes)
    mesh, values = sampled.mesh, function(sampled.x)
    if sampled.thinned is mesh:
        c = mesh.project(values)
        if has_no_kink or np.abs(mesh.values(c) - values).max() <= SMOOTH * np.abs(values).max():
            return Projection(mesh.curve(c), True)
    values = values.reshape(len(shape.breaks) - 1, nodes, -1)
    r, volume, values = _refined(lambda r: function(shape.curve(r)), shape.breaks, values, dimension)
    c, status = extension.field_bindings.points_projection(sampled.thinned.knots, r, volume, values.T)
    check(status, "the spline through a mass matrix")
    return Projection(sampled.thinned.curve(c.T), False)


def _sampling(shape: SplineShape, dimension: int, nodes: int) -> Sampling:
    """All operators on a bounce share it."""
    if (dimension, nodes) not in shape.samplings:
        mesh, knots = Mesh(shape.breaks, dimension, nodes), _uncrowded(shape)
        thinned = mesh if len(knots) == len(shape.breaks) else Mesh(knots, dimension, 1)
        shape.samplings[dimension, nodes] = Sampling(mesh, shape.curve(mesh.r), thinned)
    return shape.samplings[dimension, nodes]


def _uncrowded(shape: SplineShape) -> Array:
    """The bounce's knots, thinned where they gather at some kink, since a radial grid could not follow them there."""
    knots = shape.breaks
    outline = shape.curve.outline._replace(edge=shape.box).knots(0.0, CROWDED * shape.spacing)
    least = np.interp(knots, outline[:-1], np.diff(outline))
    if (np.diff(knots) >= least[:-1]).all():
        return knots
    kept = [0.0]
    for knot, gap in zip(knots[1:-1].tolist(), least[1:-1].tolist(), strict=True):
        if knot - kept[-1] >= gap:
            kept.append(knot)
    return np.array([*kept, shape.box])


def _refined(function: Function, breaks: Array, values: Array, dimension: int) -> tuple[Array, Array, Array]:
    """Rising nodes, their volumes and the values there, from `values` (cell, node, component) between the breaks."""
    t, w = gauss_legendre(values.shape[1])
    highest = _highest_moment(len(t))
    low, width = breaks[:-1], np.diff(breaks)
    for _ in range(ROUNDS):
        roughness = np.abs(highest @ values).max(axis=1) * width * (low + width) ** (dimension - 1)
        kept, cut = np.split(np.argsort(roughness), [-WORST])
        new_width = np.repeat(width[cut] / PARTS, PARTS)
        new_low = (low[cut, None] + np.outer(width[cut], np.arange(PARTS) / PARTS)).ravel()
        new = function((new_low[:, None] + np.outer(new_width, (1 + t) / 2)).ravel())
        low, width = np.append(low[kept], new_low), np.append(width[kept], new_width)
        values = np.concatenate([values[kept], new.reshape(len(new_low), len(t), -1)])
    order = np.argsort(low)
    r = (low[order, None] + np.outer(width[order], (1 + t) / 2)).ravel()
    return r, np.outer(width[order], w / 2).ravel() * r ** (dimension - 1), values[order].reshape(len(r), -1)


@cache
def _highest_moment(nodes: int) -> Array:
    """The weights that give the last Legendre coefficient from the values at so many Gauss nodes."""
    t, w = gauss_legendre(nodes)
    return w * np.polynomial.Legendre.basis(nodes - 1)(t)
