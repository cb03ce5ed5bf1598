"""The radial grid of the engine."""

import math
from dataclasses import dataclass

import numpy as np

from .._caching import cached_property
from .._checks import MAX_GRID_POINTS, Array
from .._errors import ConvergenceError
from .._messages.waves import TOO_MANY_GRID_POINTS


@dataclass(frozen=True)
class Grid:
    """Radii first * exp(i * step), for i from 0 to points - 1."""

    first: float
    step: float
    points: int

    @classmethod
    def spanning(cls, first: float, last: float, step: float, channels: int = 1) -> "Grid":
        """A grid whose last two points, also at twice the step, lie beyond `last`."""
        points = max(9, math.ceil(math.log(last / first) / step) + 3) | 1
        if points * channels > MAX_GRID_POINTS:
            raise ConvergenceError(TOO_MANY_GRID_POINTS(points=points, limit=MAX_GRID_POINTS // channels))
        return cls(first, step, points)

    @cached_property
    def r(self) -> Array:
        return self.first * np.exp(self.step * np.arange(self.points, dtype=float))

    @property
    def spec(self) -> tuple[float, float]:
        return self.first, self.step
