"""Single partial waves of any radial operator: the engine, open to users."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import MAX_CHANNELS, MAX_GRID_POINTS, Array, integer, number, positive, real_array
from .._display import Row, Rows, Summary
from .._errors import ConvergenceError, InputError, NoSolutionError
from .._messages.waves import (
    BAD_NU2,
    BAD_THRESHOLD_MODE,
    DETERMINANT_VANISHES,
    GRID_SIZE,
    NEGATIVE_MASS2,
    ORDER_OUT_OF_RANGE,
    ORDERS_LENGTH,
    ORDERS_TOO_FAR_APART,
    POTENTIAL_NOT_CALLABLE,
    POTENTIAL_NOT_SYMMETRIC,
    POTENTIAL_SHAPE,
    SOLUTIONS_NOT_FINITE,
    STEP_TOO_LARGE,
)
from . import core
from .core import check, fortran
from .grid import Grid

Complex = NDArray[np.complex128]

INNER_SHARE = 1e-5  # of r_max: the default r_min, inside which V's first order is all that counts
LEAST_POINTS = 8
SYMMETRIC_WITHIN = 1e-10  # of V's largest entry: what rounding can leave of a symmetric matrix
MATTERS_ABOVE = 1e-3  # of the largest r² V: where it is less, the grid need not follow the solutions
COARSEST = 1.5  # step * r * sqrt|m² + nu² + V|, beyond which the scheme's series in it is no guide
WIDEST_L_SPREAD = 0.5  # times the step: the channels' l enter that series too
LARGEST_L = 1e7
LARGEST_NU2 = 1e150  # its square must not overflow
MOST_EIGENVALUES = 1000
ZERO_DETERMINANT = -1e300  # the core gives the least float as ln 0
WEAK_COPY = 2e-3  # of V's strength: a five-point derivative's truncation and rounding then both stay near 1e-12


@dataclass(frozen=True, repr=False)
class WaveDeterminant(Summary):
    """J = det(M + nu²)/det(M₀ + nu²) of one partial wave, where M₀ is M without the potential."""

    ln_j: complex
    """ln J, with its imaginary part in (-pi, pi]."""
    first_order: complex
    """The part of ln J that is linear in the potential."""
    negative_modes: int | None
    """How many eigenvalues lie below -nu²; None if nu² is complex."""

    def _title(self) -> str:
        return "Determinant of one partial wave"

    def _rows(self) -> Rows:
        yield "ln_j", f"{self.ln_j:.7g}", "ln J"
        yield "first_order", f"{self.first_order:.7g}", "its part that is linear in V"
        yield "negative_modes", self.negative_modes, "eigenvalues below -nu²"


@dataclass(frozen=True, eq=False, repr=False)
class GreenFunction(Summary):
    """The matrix g(r, r) of one wave, and its first two orders in V. Each has the shape (radius, channel, channel)."""

    r: Array
    """The radii."""
    full: Complex
    """With the whole potential."""
    free: Complex
    """Without the potential. It is diagonal."""
    first_order: Complex
    """The part of `full` that is linear in the potential."""

    def _title(self) -> str:
        return "Green's function of one partial wave"

    def _rows(self) -> Rows:
        yield _radii_row(self.r)
        yield "full, free, first_order", f"shape {self.full.shape}", "g(r, r) by radius, channel and channel"


@dataclass(frozen=True, eq=False, repr=False)
class Solutions(Summary):
    """The solutions of one wave. Solution b lies in channel b alone where it starts.

    They span more orders of magnitude than a float does, so each comes as a value and the logarithm of a factor.
    """

    r: Array
    """The radii."""
    regular: Complex
    """Channel a of solution b, regular at the origin, is `regular[i, a, b] * exp(ln_regular[i, b])` at `r[i]`."""
    ln_regular: Array
    """The logarithms of those factors."""
    decaying: Complex
    """As `regular`, for the solutions that decay far out."""
    ln_decaying: Array
    """The logarithms of their factors."""
    wronskian_drift: float
    """The largest change of ln|det W| along r, which should be at the level of rounding."""

    def _title(self) -> str:
        return "Regular and decaying solutions of one partial wave"

    def _rows(self) -> Rows:
        yield _radii_row(self.r)
        yield "regular, decaying", f"shape {self.regular.shape}", "by radius, channel and solution"
        yield "wronskian_drift", f"{self.wronskian_drift:.1e}", "should be rounding"


@dataclass(frozen=True, eq=False, repr=False)
class ReducedWave(Summary):
    """A wave with one mode taken out by the nu-fit."""

    ln_modulus: float
    """ln|J(0)/omega²|, or for a mode at threshold ln|dJ/dnu²| at nu = 0."""
    eigenvalue: float
    """omega² of that mode; 0 for one at threshold."""
    r: Array
    """The radii."""
    green: Array
    """g(r, r) without that mode, as (radius, channel, channel)."""

    def _title(self) -> str:
        return "One partial wave without its lowest mode"

    def _rows(self) -> Rows:
        yield "ln_modulus", self.ln_modulus, "ln|J| without the mode"
        yield "eigenvalue", self.eigenvalue, "omega² of the mode"
        yield _radii_row(self.r)
        yield "green", f"shape {self.green.shape}", "g(r, r) by radius, channel and channel"


def _radii_row(r: Array) -> Row:
    return Row("r", f"{r[0]:.3g} to {r[-1]:.3g}", f"{len(r)} radii")


class _Swept(NamedTuple):
    """What `fortran.waves` returns: three values for each wave, and two weighted sums over them."""

    ln_j: Complex
    first_order: Complex
    negative: NDArray[np.intc]
    full: Array
    free: Array


class RadialOperator:
    """One partial wave, M = -d²/dr² - (d-1)/r d/dr + l(l+d-2)/r² + m² + V(r), of up to 24 coupled channels.

    Args:
        potential: Maps an array of radii to V, of shape (radii,) for one channel, or (radii, n, n) and
            symmetric for n.
        mass2: Each channel's m², which may be zero.
        l: One number, or one for each channel. It need not be an integer.
        r_max: The end of the grid. V counts as zero beyond it.
        dimension: d, from 2 to 4.
        step: The grid's step in ln r. Errors fall as step⁶, once step * r * sqrt|m² + V| is well
            under 1 where V matters.
        r_min: The start of the grid, by default r_max/10⁵. V counts as constant inside it.
    """

    def __init__(
        self,
        potential: Callable[[Array], ArrayLike],
        mass2: ArrayLike,
        l: ArrayLike,
        r_max: float,
        *,
        dimension: int = 3,
        step: float = 0.01,
        r_min: float | None = None,
    ) -> None:
        self._mass2 = np.atleast_1d(real_array("mass2", mass2, (0, 1)))
        n = integer("the number of channels", len(self._mass2), 1, MAX_CHANNELS)
        if (self._mass2 < 0).any():
            raise InputError(NEGATIVE_MASS2())
        self._dimension = integer("the dimension", dimension, 2, 4)
        r_max = positive("r_max", r_max)
        r_min = r_max * INNER_SHARE if r_min is None else positive("r_min", r_min)
        step = number("the step", step, 1e-9, 0.5)
        points = math.floor(math.log(r_max / r_min) / step + 1e-9) + 1
        if not LEAST_POINTS <= points <= MAX_GRID_POINTS // n:
            limits = f"{LEAST_POINTS} and {MAX_GRID_POINTS // n}"
            raise InputError(GRID_SIZE(points=points, limits=limits))
        self._grid = Grid(r_max * math.exp(-step * (points - 1)), step, points)
        self._l = self._orders(l)
        if not callable(potential):
            raise InputError(POTENTIAL_NOT_CALLABLE())
        values = real_array("the potential", potential(self.r))
        if values.shape != (points, n, n) and not (n == 1 and values.shape == (points,)):
            raise InputError(POTENTIAL_SHAPE(points=(points, n, n), shape=values.shape))
        self._potential = np.asfortranarray(values.reshape(points, n, n).T)
        if np.abs(self._potential - self._potential.swapaxes(0, 1)).max() > SYMMETRIC_WITHIN * np.abs(values).max():
            raise InputError(POTENTIAL_NOT_SYMMETRIC())
        size = np.abs(self._potential).max(axis=(0, 1))
        self._depth = float((size * self.r**2).max())
        self._extent = float(self.r[size * self.r**2 >= MATTERS_ABOVE * self._depth][-1])
        self._resolved(0)

    def _resolved(self, nu2: Any) -> complex:
        """nu², once it is known that the grid can follow the solutions where the potential matters."""
        if isinstance(nu2, bool) or not isinstance(nu2, int | float | complex | np.number):
            raise InputError(BAD_NU2(nu2=nu2))
        parts = (number("nu2", part, -LARGEST_NU2, LARGEST_NU2) for part in (nu2.real, nu2.imag))
        size = sum(map(abs, parts)) + float(self._mass2.max())
        largest = math.sqrt(self._depth + size * self._extent * self._extent)
        if largest * self._grid.step > COARSEST:
            raise InputError(STEP_TOO_LARGE(largest=0.5 / largest))
        return complex(nu2)

    @property
    def r(self) -> Array:
        """The radii of the grid."""
        return self._grid.r

    def determinant(self, nu2: complex = 0) -> WaveDeterminant:
        """The Gel'fand-Yaglom determinant of M + nu².

        Args:
            nu2: nu², real or complex. If it is real, m² + nu² must not be negative in any channel.
        """
        found = self._sweep(nu2, np.ones(1), None)
        if found.ln_j[0].real < ZERO_DETERMINANT:
            raise NoSolutionError(DETERMINANT_VANISHES())
        count = int(found.negative[0]) if complex(nu2).imag == 0 else None
        return WaveDeterminant(complex(found.ln_j[0]), complex(found.first_order[0]), count)

    def green(self, nu2: complex = 0) -> GreenFunction:
        """The Green's function of M + nu² at coincident points, with source delta(r - r')/r^(d-1).

        Args:
            nu2: nu², as for `determinant`.
        """

        def summed(strengths: Array, weights: Array) -> tuple[Complex, Complex]:
            real = self._sweep(nu2, strengths, weights)
            if complex(nu2).imag == 0:
                return self._density(real.full + 0j), self._density(real.free + 0j)
            imaginary = self._sweep(nu2, strengths, -1j * weights)
            return self._density(real.full + 1j * imaginary.full), self._density(real.free + 1j * imaginary.free)

        full, free = summed(np.ones(1), np.ones(1))
        # The derivative by the strength of V, from four weak copies of it.
        weak = WEAK_COPY / max(1.0, float(np.abs(self._potential * self.r**2).sum()) * self._grid.step)
        strengths = weak * np.array([-2.0, -1.0, 1.0, 2.0])
        first, _ = summed(strengths, np.array([1, -8, 8, -1]) / (12 * weak * strengths))
        return GreenFunction(self.r, full, free[:, :, None] * np.eye(len(self._mass2)), first)

    def solutions(self, nu2: complex = 0) -> Solutions:
        """The solutions that are regular at the origin and those that decay, to fourth order in the step.

        Args:
            nu2: nu², as for `determinant`.
        """
        values, scale, drift, status = self._call(fortran.solutions, self._l, self._resolved(nu2))
        check(status, "the radial solutions")
        if not (np.isfinite(values).all() and np.isfinite(scale).all() and math.isfinite(drift)):
            raise ConvergenceError(SOLUTIONS_NOT_FINITE())
        (regular, decaying), (ln_regular, ln_decaying) = np.moveaxis(values, (3, 2), (0, 1)), scale.T
        return Solutions(self.r, regular, ln_regular, decaying, ln_decaying, float(drift))

    def eigenvalues(self, count: int = 1) -> Array:
        """The lowest eigenvalues of M, rising.

        Args:
            count: How many. Fewer come back if fewer lie below the continuum.
        """
        found = []
        for level in range(1, integer("count", count, 1, MOST_EIGENVALUES) + 1):
            value, status = self._call(fortran.eigenvalue, self._l, level)
            if status == core.NO_BOUND_STATE:
                break
            check(status, "the eigenvalues")
            found.append(value)
        return np.array(found, dtype=float)

    def remove_mode(self, *, at_threshold: bool = False) -> ReducedWave:
        """Take the lowest mode out of J and g.

        Args:
            at_threshold: Take dJ/dnu² at nu = 0 instead. That is for a zero mode on the threshold of
                a massless channel, which must have l >= 1, in three dimensions.
        """
        if at_threshold and (self._dimension != 3 or (self._l[self._mass2 == 0] < 1).any()):
            raise InputError(BAD_THRESHOLD_MODE())
        ln_modulus, value, green, status = self._call(fortran.pole, self._l, at_threshold)
        check(status, "the nu-fit")
        return ReducedWave(float(ln_modulus), float(value), self.r, self._density(green))

    def _call(self, routine: Callable[..., Any], *arguments: Any) -> Any:
        layout = self._dimension, core.KERNEL
        return core.interruptible(routine, layout, self._grid.spec, self._mass2, self._potential, *arguments)

    def _orders(self, l: ArrayLike) -> Array:
        orders = real_array("l", l, (0, 1))
        if orders.ndim == 1 and orders.shape != self._mass2.shape:
            raise InputError(ORDERS_LENGTH(count=len(self._mass2), orders=len(orders)))
        if (orders < 0).any() or (orders > LARGEST_L).any():
            raise InputError(ORDER_OUT_OF_RANGE())
        if np.ptp(orders) * self._grid.step > WIDEST_L_SPREAD:
            largest = WIDEST_L_SPREAD / np.ptp(orders)
            raise InputError(ORDERS_TOO_FAR_APART(largest=largest))
        return np.broadcast_to(orders, self._mass2.shape).copy()

    def _sweep(self, nu2: complex, strengths: Array, weights: NDArray[Any] | None) -> _Swept:
        n, count = len(self._mass2), len(strengths)
        *found, status = self._call(
            fortran.waves,
            np.outer(self._l, np.ones(count)),
            np.ones((n, n, 1)) * strengths,
            np.full(count, self._resolved(nu2)),
            np.ones(count) if weights is None else weights,
            0 if weights is None else self._grid.points,
        )
        check(status, "the partial wave")
        return _Swept(*found)

    def _density(self, derivative: NDArray[Any]) -> NDArray[Any]:
        """From d ln J/dV at each grid point to g(r, r), radius first."""
        return np.moveaxis(derivative / (self._grid.step * self.r**self._dimension), -1, 0)
