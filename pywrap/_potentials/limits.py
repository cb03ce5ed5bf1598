"""The limit of a function at a point where it is NaN and all about which it is not, as 0 * log(0) is."""

from collections.abc import Callable

import numpy as np

from .._checks import Array

NUDGE = 4e-16  # of a field: the nearest distinct argument
NUDGE_AT_ZERO = 1e-60  # below any scale of physics, and its fourth power still does not underflow


def with_limits(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """The function, with its value just above a point where it is NaN, or failing that just below.

    Its argument and its result both have the points on their first axis.
    """

    def mended(points: Array) -> Array:
        values = function(points)
        undefined = np.isnan(values)
        if not np.count_nonzero(undefined):
            return values
        holes = undefined.reshape(len(points), -1).any(axis=1)
        at = points[holes]
        nudge = np.maximum(NUDGE * np.abs(at), NUDGE_AT_ZERO)
        above, below = np.split(function(np.concatenate([at + nudge, at - nudge])), 2)
        values = values.copy()
        values[holes] = np.where(np.isnan(above), below, above)
        return values

    return mended
