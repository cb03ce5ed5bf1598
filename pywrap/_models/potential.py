"""A user's function of the field: a formula, a Python callable or a table."""

import hashlib
import inspect
import os
import threading
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import MAX_TABLE_ROWS, Array, integer, number, real_array
from .._errors import InputError, LoopbounceError
from .formula import TEMPERATURE, Formula

Function = Callable[[Array], Array]

# Two threads inside catch_warnings at once would leave the wrong filters behind.
_FILTERS = threading.RLock()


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


class Potential:
    """V(phi) or V(phi, T).

    `source` is a formula in `phi`, `T` and the names in `parameters`; or a callable of phi, or
    of phi and T, which gets `parameters` as keywords. `derivative` is dV/dphi, called likewise.
    It is optional, and helps where V is noisy.
    """

    def __init__(
        self,
        source: str | Callable[..., Any],
        *,
        derivative: Callable[..., Any] | None = None,
        parameters: Mapping[str, float] | None = None,
    ) -> None:
        if not isinstance(parameters or {}, Mapping):
            raise InputError("parameters must map names to numbers")
        self._source, self._derivative = source, derivative
        self._parameters = {name: number(f"the parameter {name}", x) for name, x in (parameters or {}).items()}
        self._table: Slice | None = None
        self._formula: Formula | None = None
        if derivative is not None and not (callable(derivative) and callable(source)):
            raise InputError("the derivative must be a callable, and goes with a callable potential")
        if isinstance(source, str):
            self._formula = Formula(source, self._parameters)
            self._thermal = TEMPERATURE in self._formula.names
        elif callable(source):
            self._thermal = takes_temperature(source, self._parameters)
        else:
            raise InputError(f"a potential must be a formula or a callable, not {source!r:.60}")

    @classmethod
    def from_arrays(cls, phi: ArrayLike, values: ArrayLike) -> "Potential":
        """A smooth curve through a table of V(phi). Error estimates include the table's coarseness."""
        x, y = real_array("phi", phi, (1,)), real_array("V", values, (1,))
        if x.shape != y.shape:
            raise InputError(f"phi has {len(x)} entries and V has {len(y)}")
        integer("the number of rows", len(x), 10, MAX_TABLE_ROWS)
        x, y = np.unique([x, y], axis=1)
        if (np.diff(x) == 0).any():
            raise InputError(f"the table has two values of V at phi = {x[np.argmin(np.diff(x))]:g}")
        integer("the number of distinct rows", len(x), 10, MAX_TABLE_ROWS)
        if np.abs([x, y]).max() > 1e100 or np.diff(x).min() < 1e-13 * np.ptp(x) or np.ptp(x) < 1e-60:
            raise InputError("the table's numbers are too large, or its rows too close together")
        table = _spline_slice(x, y)
        potential = cls(table.value)
        potential._table, potential._thermal = table, False
        return potential

    @classmethod
    def from_table(cls, path: str | os.PathLike[str]) -> "Potential":
        """From a text table with the columns phi and V."""
        from .._io.tables import read_table

        return cls.from_arrays(*read_table(path, ("phi", "V")))

    def __call__(self, phi: ArrayLike, temperature: float | None = None) -> Array:
        points = real_array("phi", phi)
        return self._at(temperature).value(points.ravel()).reshape(points.shape)

    def _at(self, temperature: float | None) -> Slice:
        if self._thermal and temperature is None:
            raise InputError("this function depends on T, so it needs a temperature")
        if self._table is not None:
            return self._table
        if (formula := self._formula) is not None:
            return Slice(lambda phi: formula(phi, temperature)[0], lambda phi: formula(phi, temperature)[1])
        assert callable(self._source)
        extra = (temperature,) if self._thermal else ()
        value = Caller(self._source, extra, self._parameters)
        if self._derivative is not None:
            return Slice(value, Caller(self._derivative, extra, self._parameters))
        return Slice(value, value.complex_step, guessed_slope=True)

    def _with(self, parameters: Mapping[str, float]) -> "Potential":
        changed = {name: parameters.get(name, value) for name, value in self._parameters.items()}
        if changed == self._parameters:
            return self
        return Potential(self._source, derivative=self._derivative, parameters=changed)

    def _describe(self) -> dict[str, Any]:
        """A formula by its text; anything else by its name and a digest of some of its values."""
        if self._formula is not None:
            return {"formula": self._formula.text, "parameters": self._parameters}
        probes = np.outer([-1, 1], np.geomspace(1.1e-6, 1.3e12, 73)).ravel()
        if self._table is not None and self._table.knots is not None:
            probes = self._table.knots
        values = [self._at(t).value(probes) for t in ((0.37, 101.3) if self._thermal else (None,))]
        digest = hashlib.sha256(" ".join(f"{x:.11e}" for x in np.ravel(values)).encode()).hexdigest()[:16]
        name = "table" if self._table else getattr(self._source, "__name__", type(self._source).__name__)
        return {"function": name, "digest": digest, "parameters": self._parameters}


def takes_temperature(function: Callable[..., Any], keywords: Mapping[str, float]) -> bool:
    """Whether a callable needs a second positional argument."""
    if inspect.isfunction(function) and function.__code__.co_argcount == 1:
        return False
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return False
    positional = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    needed = [p.name for p in listed if p.kind in positional and p.default is p.empty and p.name not in keywords]
    if len(needed) > 2:
        raise InputError(f"the function takes {', '.join(needed)}: give all but phi and T as parameters")
    return len(needed) == 2


@dataclass(frozen=True, eq=False)
class Caller:
    """Calls a user's function on arrays, or point by point if that is all it can do."""

    function: Callable[..., Any]
    extra: tuple[Any, ...] = ()
    keywords: Mapping[str, float] = field(default_factory=dict)

    def __call__(self, phi: Array) -> Array:
        with np.errstate(all="ignore"):
            try:
                values = np.asarray(self.function(phi, *self.extra, **self.keywords))
            except LoopbounceError:
                raise
            except Exception:
                values = np.empty(0)
            if values.shape != phi.shape or values.dtype.kind not in "fiuc":
                values = np.array([self._one(x) for x in phi.tolist()])
        if values.dtype.kind == "c":
            values = np.where(values.imag == 0, values.real, np.nan)
        return values.astype(float, copy=False)

    def _one(self, phi: float) -> complex:
        try:
            value = self.function(phi, *self.extra, **self.keywords)
        except (ArithmeticError, ValueError):
            return np.nan
        except Exception as error:
            raise InputError(f"the function failed at {phi:g}: {error!r}") from error
        if np.size(value) != 1 or np.asarray(value).dtype.kind not in "fiuc":
            raise InputError(f"the function must return one number for each argument, not {value!r:.60}")
        return complex(np.asarray(value).item())

    def complex_step(self, phi: Array) -> Array:
        """Im V(phi + i h)/h, which has no cancellation even under a huge constant. NaN if V refuses."""
        h = 1e-30 * np.maximum(np.abs(phi), 1e-30)
        # A function that drops the imaginary part warns of it; the caller's check then rejects the result.
        with np.errstate(all="ignore"), _FILTERS, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                values = np.asarray(self.function(phi + 1j * h, *self.extra, **self.keywords))
            except Exception:
                values = np.empty(0)
            if values.shape != phi.shape or values.dtype.kind != "c":
                return np.full(phi.shape, np.nan)
            slope: Array = values.imag / h
        return slope


@dataclass(frozen=True, eq=False)
class _Spline:
    spline: Any
    order: int

    def __call__(self, phi: Array) -> Array:
        values: Array = self.spline(phi, nu=self.order, extrapolate=False)
        return values


def _spline_slice(x: Array, y: Array) -> Slice:
    """A quintic spline, with as many knots as predict the rows left out best, and two of degree seven."""
    from scipy.interpolate import make_interp_spline, make_lsq_spline

    def curve(rows: slice, degree: int, stride: int) -> Any:
        u, v = x[rows], y[rows] - y[len(y) // 2]
        if stride == 1:
            return make_interp_spline(u, v, k=min(degree, len(u) - 1))
        inner = u[max(stride, degree + 1) : -max(stride, degree + 1) : stride]
        return make_lsq_spline(u, v, np.r_[[u[0]] * (degree + 1), inner, [u[-1]] * (degree + 1)], k=degree)

    def miss(stride: int) -> float:
        return float(np.std(curve(slice(None, None, 2), 5, max(stride // 2, 1))(x[1:-1:2]) - y[1:-1:2]))

    # Interpolating many rows would turn their last digits into curvature.
    strides = [2**k for k in range(2, 20) if len(x) / 400 <= 2**k <= len(x) / 8] + [1] * (len(x) <= 400)
    misses = [miss(stride) for stride in strides]
    stride = max(s for s, m in zip(strides, misses, strict=True) if m <= 1.1 * min(misses))

    def as_slice(spline: Any, *alternatives: Slice) -> Slice:
        return Slice(_Spline(spline, 0), _Spline(spline, 1), np.unique(spline.t), alternatives=alternatives)

    everything, halved = slice(None), np.unique(np.append(np.arange(0, len(x), 2), len(x) - 1))
    return as_slice(
        curve(everything, 5, stride),
        as_slice(curve(everything, 7, stride)),
        as_slice(curve(halved, 7, max(stride // 2, 1))),  # type: ignore[arg-type]
    )
