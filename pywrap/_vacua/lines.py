"""The minima of a potential along a line, at any distance. For one field that is the whole search."""

import numpy as np

from .._checks import Array
from .._potentials.surfaces import Surface

RATIO = 1.25  # between the distances sampled: a minimum and its barrier lie further apart, but for their very birth
_DISTANCES = 1e-24 * RATIO ** np.arange(int(np.log(1e48) / np.log(RATIO)))
_ZOOM = np.linspace(0, 1, 25)
NEAREST = 1e-8  # of the origin's own size: nearer points differ from it by little more than rounding
SIGNIFICANT = 1e-13  # of V: a smaller change may be rounding
MOST_DIPS = 12
MOST_EDGES, EDGE_ZOOMS = 2, 2  # one edge to each side, approached to a few thousandths of its distance


def dips(surface: Surface, origin: Array, direction: Array, nearest: float = 0.0) -> list[Array]:
    """Rough positions, on both sides of `origin` and no nearer than `nearest`; the nearest first."""
    distances = _DISTANCES[max(nearest, NEAREST * np.abs(origin * direction).sum()) < _DISTANCES]
    along = np.concatenate([-distances[::-1], distances])
    found = _turns(surface, origin, direction, along)
    found = found[np.argsort(np.abs(found).sum(axis=1))]
    if len(found) > MOST_DIPS:
        # The nearest may all be the rounding about a value of zero, so the deepest are kept too.
        depths = surface.value(origin + found.mean(axis=1)[:, None] * direction)
        found = found[np.union1d(np.arange(MOST_DIPS // 2), np.argsort(depths)[: MOST_DIPS // 2])]
    middles = []
    for low, high in found:
        for _ in range(2):
            closer = _turns(surface, origin, direction, low + _ZOOM * (high - low))
            if len(closer) != 1 or high - low < 20 * nearest:
                break
            low, high = closer[0]
        middles.append(0.0 if low < 0 < high else (low + high) / 2)
    return [origin + each * direction for each in middles]


def _turns(surface: Surface, origin: Array, direction: Array, along: Array, depth: int = EDGE_ZOOMS) -> Array:
    """The intervals, as (interval, end), at whose start V falls and at whose end it rises."""
    points = origin + along[:, None] * direction
    if surface.exact:
        # A large constant in V does not blur its gradient.
        rises, starts, ends = surface.gradient(points) @ direction, along, along
        clear = rises != 0
    else:
        values = surface.value(points)
        rises, starts, ends = np.diff(values), along[:-1], along[1:]
        clear = ~(np.abs(rises) <= SIGNIFICANT * np.abs(values[1:]))
    rises, starts, ends = rises[clear], starts[clear], ends[clear]
    falling, rising, undefined = rises[:-1] < 0, rises[1:] > 0, np.isnan(rises)
    intervals = np.column_stack([starts[:-1], ends[1:]])
    # V may fall to the edge of its domain and turn just before it, as at the logarithmic wall of a Polyakov loop.
    edges = intervals[falling & undefined[1:] | undefined[:-1] & rising][: MOST_EDGES if depth else 0]
    hidden = (_turns(surface, origin, direction, low + _ZOOM * (high - low), depth - 1) for low, high in edges)
    return np.vstack([intervals[falling & rising], *hidden])
