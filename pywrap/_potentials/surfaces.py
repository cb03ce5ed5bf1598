"""A function of any number of fields at one temperature, with its gradient and Hessian."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array
from . import differences
from .compiled import Compiled
from .differences import FULL, Function
from .slices import Slice
from .tape import Jet

__all__ = ["Function", "Jet", "Surface", "of_compiled", "of_slice", "slice_of"]

MOST_PROBES = 8  # points at which common steps are measured: more hardly change them
ROUGH_STEP = 2.0**-5  # of the best one: second-order differences are then good to about 1e-6


@dataclass(eq=False, slots=True)
class Surface:
    """It takes points as (point, field), and is NaN where it is not defined.

    Derivatives that are not known are differences. Their steps are measured anew at every call, which is
    sound but slow, until `suited` or `with_steps` fixes them.
    """

    count: int
    """Of the fields."""
    value: Function
    known_gradient: Function | None = None
    known_hessian: Function | None = None
    known_jet: Callable[[Array], Jet] | None = None
    """All three at once, where that is quicker."""
    steps: Array | None = None
    """One for each field, or for each point and field."""
    reach: int = FULL
    """Samples to each side of a point: half the order of the differences."""
    noise: float = 0.0
    """The relative error of its Hessian, where the steps were measured."""
    compiled: Compiled | None = None
    """With `temperature`, the same function for Fortran's iterations, if they can do without Python."""
    temperature: float = 1.0

    @property
    def exact(self) -> bool:
        """Whether it takes no differences."""
        return self.known_jet is not None or not (self.known_gradient is None or self.known_hessian is None)

    def gradient(self, points: Array) -> Array:
        if self.known_gradient is not None:
            return self.known_gradient(points)
        return self.derivatives(points, mixed_reach=0).gradient

    def hessian(self, points: Array) -> Array:
        if self.known_hessian is not None:
            return self.known_hessian(points)
        if self.known_gradient is None or self.known_jet is not None:
            return self.derivatives(points).hessian
        with np.errstate(all="ignore"):
            return differences.jacobian(self.known_gradient, points, self._steps_at(points), self.reach)[1]

    def derivatives(self, points: Array, mixed_reach: int = FULL) -> Jet:
        """A smaller `mixed_reach` saves samples that only the Hessian needs. With none, it may be left empty."""
        if self.known_jet is not None:
            return self.known_jet(points)
        mixed_reach = min(mixed_reach, self.reach)
        differenced = 0 if self.known_hessian is not None else mixed_reach
        with np.errstate(all="ignore"):
            if self.known_gradient is None:
                found = differences.jet(self.value, points, self._steps_at(points), self.reach, differenced)
            elif differenced:
                slopes = differences.jacobian(self.known_gradient, points, self._steps_at(points), differenced)
                found = Jet(self.value(points), *slopes)
            else:
                found = Jet(self.value(points), self.known_gradient(points), np.empty((0, self.count, self.count)))
        if self.known_hessian is not None and mixed_reach:
            return found._replace(hessian=self.known_hessian(points))
        return found

    def rough(self) -> "Surface":
        """With the fewest samples, for the first steps of an iteration. Its steps must be fixed."""
        return self if self.steps is None else replace(self, steps=ROUGH_STEP * self.steps, reach=1)

    def suited(self, points: Array, size: float | None = None, *, each: bool = False) -> "Surface":
        """With the steps that are best near `points`; or with `each`, at exactly these points, one by one.

        `size` is the range of the fields that matters, if it is known.
        """
        if self.exact:
            return self
        if not each and len(points) > MOST_PROBES:
            points = points[np.linspace(0, len(points) - 1, MOST_PROBES).astype(int)]
        steps, noise = differences.best_steps(self.value, points, size, each)
        return replace(self, steps=steps, noise=noise)

    def for_points(self, which: np.ndarray) -> "Surface":
        """For some of the points that it was suited to."""
        return self if self.steps is None or self.steps.ndim == 1 else replace(self, steps=self.steps[which])

    def strided(self, factor: float) -> "Surface":
        """With its steps this many times as long."""
        return self if self.steps is None else replace(self, steps=factor * self.steps)

    def with_steps(self, steps: Array | None) -> "Surface":
        return self if self.exact else replace(self, steps=steps)

    def _steps_at(self, points: Array) -> Array:
        steps = differences.best_steps(self.value, points, each=True).steps if self.steps is None else self.steps
        return differences.usable(points, steps)


def of_compiled(compiled: Compiled, count: int, temperature: float) -> Surface:
    return Surface(
        count,
        lambda points: compiled.jet(points, temperature, 0).value,
        lambda points: compiled.jet(points, temperature, 1).gradient,
        known_jet=lambda points: compiled.jet(points, temperature),
        compiled=compiled,
        temperature=temperature,
    )


def of_slice(source: Slice, hessian: Slice | None = None) -> Surface:
    slope = None if source.guessed_slope else source.slope
    return Surface(
        1,
        lambda points: source.value(points[:, 0]),
        None if slope is None else lambda points: slope(points[:, 0])[:, None],
        None if hessian is None else lambda points: hessian.value(points[:, 0])[:, None, None],
    )


def slice_of(surface: Surface) -> Slice:
    """A surface of one field, as a function of plain numbers."""
    gradient = surface.known_gradient
    return Slice(lambda phi: surface.value(phi[:, None]), gradient and (lambda phi: gradient(phi[:, None])[:, 0]))
