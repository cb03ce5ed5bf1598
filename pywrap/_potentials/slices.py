"""A function of one field at one temperature, from a formula, a callable or a table."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._checks import Array
from .callers import FieldCaller
from .compiled import Compiled
from .limits import with_limits

Function = Callable[[Array], Array]
Caller = FieldCaller

TABLE_DEGREE, OTHER_DEGREE = 5, 7  # V'' of a quintic spline is smooth enough for the determinant's grid
MOST_KNOTS = 400  # interpolating more rows would turn their last digits into curvature
FEWEST_KNOTS = 8  # fewer cannot follow a barrier and two vacua
SHORT_BY = 6  # a table is carried on to phi = 0 if V rises over this many times the gap
AS_GOOD = 1.1  # a spline with fewer knots is preferred if it predicts within this factor of the best


@dataclass(frozen=True, eq=False)
class Slice:
    """A function at one temperature. It is NaN where it is not defined."""

    value: Function
    slope: Function | None = None
    knots: Array | None = None
    """Of a table's spline."""
    guessed_slope: bool = False
    """The slope is a complex-step derivative, which holds only if the function is analytic."""
    alternatives: tuple["Slice", ...] = ()
    """Other readings of a table, as far from this one as it may be from the truth."""
    together: Callable[[Array], tuple[Array, Array]] | None = None
    """Value and slope in one pass, where both come from one source and so agree."""

    @property
    def has_slope(self) -> bool:
        """Whether there is one that can be relied on."""
        return self.slope is not None and not self.guessed_slope

    def trusting_guess(self) -> "Slice":
        return replace(self, guessed_slope=False)

    def value_and_slope(self, phi: Array) -> tuple[Array, Array]:
        if self.together is not None:
            return self.together(phi)
        assert self.slope is not None
        return self.value(phi), self.slope(phi)


def of_compiled(compiled: Compiled, temperature: float) -> Slice:
    def plain(phi: Array) -> Array:
        return compiled.jet(phi.reshape(-1, 1), temperature, 0).value.reshape(phi.shape)

    def together(phi: Array) -> tuple[Array, Array]:
        jet = compiled.jet(phi.reshape(-1, 1), temperature, 1)
        return jet.value.reshape(phi.shape), jet.gradient.reshape(phi.shape)

    return Slice(with_limits(plain), lambda phi: together(phi)[1], together=together)


def of_callable(function: FieldCaller, derivative: FieldCaller | None) -> Slice:
    if derivative is None:
        return Slice(with_limits(function), function.complex_step, guessed_slope=True)
    return Slice(with_limits(function), derivative)


@dataclass(frozen=True, eq=False)
class _Spline:
    spline: Any
    order: int

    def __call__(self, phi: Array) -> Array:
        values: Array = self.spline(phi, nu=self.order, extrapolate=False)
        return values


def _stops_short_of_zero(x: Array, y: Array) -> bool:
    """Whether V falls towards phi = 0 and the rows end just before it, as they do to spare a logarithm."""
    if x[0] <= 0 <= x[-1]:
        return False
    distance, values = (x, y) if x[0] > 0 else (-x[::-1], y[::-1])
    near = max(int(distance.searchsorted(SHORT_BY * distance[0])), 2)
    return len(x) - near > FEWEST_KNOTS and bool((np.diff(values[:near]) >= 0).all() and values[near] > values[0])


def of_table(x: Array, y: Array) -> Slice:
    """A quintic spline, with as many knots as predict the rows left out best, and two of degree seven."""
    from scipy.interpolate import make_interp_spline, make_lsq_spline

    to_zero = _stops_short_of_zero(x, y)
    if to_zero:
        # Rows much closer together than the gap would make a wild extrapolation across it.
        gaps = np.abs(x) / np.abs(x).min()
        _, kept = np.unique(np.where(gaps < SHORT_BY, gaps.round(), gaps), return_index=True)
        x, y = x[np.sort(kept)], y[np.sort(kept)]

    def curve(rows: Any, degree: int, stride: int) -> Any:
        u, v = x[rows], y[rows] - y[len(y) // 2]
        degree = min(degree, len(u) - 1)
        low, high = (min(u[0], 0.0), max(u[-1], 0.0)) if to_zero else (u[0], u[-1])
        margin = (degree + 1) // 2 if stride == 1 else max(stride, degree + 1)
        knots = np.r_[[low] * (degree + 1), u[margin:-margin:stride], [high] * (degree + 1)]
        if stride == 1:
            return make_interp_spline(u, v, k=degree, t=knots if degree % 2 else None)
        return make_lsq_spline(u, v, knots, k=degree)

    def miss(stride: int) -> float:
        return float(np.std(curve(slice(None, None, 2), TABLE_DEGREE, max(stride // 2, 1))(x[1:-1:2]) - y[1:-1:2]))

    strides = [2**k for k in range(2, 20) if len(x) / MOST_KNOTS <= 2**k <= len(x) / FEWEST_KNOTS]
    if len(x) <= MOST_KNOTS:
        strides.append(1)
    misses = [miss(stride) for stride in strides]
    stride = max(s for s, m in zip(strides, misses, strict=True) if m <= AS_GOOD * min(misses))

    def as_slice(spline: Any, *alternatives: Slice) -> Slice:
        return Slice(_Spline(spline, 0), _Spline(spline, 1), np.unique(spline.t), alternatives=alternatives)

    everything, halved = slice(None), np.unique(np.append(np.arange(0, len(x), 2), len(x) - 1))
    return as_slice(
        curve(everything, TABLE_DEGREE, stride),
        as_slice(curve(everything, OTHER_DEGREE, stride)),
        as_slice(curve(halved, OTHER_DEGREE, max(stride // 2, 1))),
    )
