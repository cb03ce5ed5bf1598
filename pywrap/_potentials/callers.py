"""A user's function of the fields, called on many points in the quickest way that it allows.

One rule holds for every exception that it raises. A domain error, which is an ArithmeticError or a ValueError, says
that the function is not defined at that point, and gives NaN. Any other exception is a fault in the function, and so
is a ValueError at every point.
"""

import inspect
import logging
import numbers
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._checks import Array
from .._errors import InputError, LoopbounceError
from .._forks import ForkSafeLock
from .._messages.potentials import FIELDS_UNKNOWN, FUNCTION_FAILED, FUNCTION_SHAPE, NOT_NUMBERS
from .signatures import arguments_of, temperature_use
from .tape import MAX_FIELDS

log = logging.getLogger(__name__)

AGREEMENT = 1e-7  # between a call on many points and one on each: sums in another order differ by far less
COMPLEX_STEP = 1e-30  # of phi: its square is far below rounding
DOMAIN_PROBES = np.outer(0.93 * 10.0 ** np.array(sorted(np.arange(-20, 20, 0.125), key=abs)), [1, -1]).ravel()
"""Factors on a point, from one outwards, with which the domain of a function that has not yet worked is sought."""

# Two threads inside catch_warnings at once would leave the wrong filters behind.
_FILTERS = ForkSafeLock()


class _Caller:
    """A function with its arguments after the fields. `name` is what a message calls it."""

    def __init__(
        self,
        function: Callable[..., Any],
        extra: tuple[float, ...] = (),
        keywords: Mapping[str, float] | None = None,
        name: str = "the function",
    ) -> None:
        self._function, self._extra, self._keywords, self._name = function, extra, keywords or {}, name
        self._has_worked = False

    def _call(self, argument: Any) -> Any:
        # A copy, since some functions shift or scale their argument in place.
        own = argument.copy("K") if isinstance(argument, np.ndarray) else argument
        return self._function(own, *self._extra, **self._keywords)

    def _call_otherwise(self, point: Any) -> Any:
        """The function at one point that is given in another form, after it has failed on the usual one."""
        raise NotImplementedError

    def _at_point(self, point: Any) -> Any:
        """What the function returns at one point, or None outside its domain."""
        try:
            value = self._call(point)
        except LoopbounceError:
            raise
        except Exception as error:
            try:
                value = self._call_otherwise(point)
            except Exception:
                self._require_domain_error(error, point)
                return None
        if value is None:
            raise InputError(NOT_NUMBERS(name=self._name, value=value))
        self._has_worked = True
        return value

    def _require_domain_error(self, error: Exception, point: Any) -> None:
        if isinstance(error, ArithmeticError) or (isinstance(error, ValueError) and self._works_somewhere(point)):
            log.debug("%s is not defined at %s: %r", self._name, point, error)
            return
        where = ", ".join(f"{x:g}" for x in np.ravel(point))
        raise InputError(FUNCTION_FAILED(name=self._name, where=where, cause=repr(error))) from error

    def _works_somewhere(self, point: Any) -> bool:
        if not self._has_worked:
            unit = np.linspace(1.0, 0.6, np.size(point)) if np.ndim(point) else 1.0
            self._has_worked = any(self._works_at(factor * unit) for factor in DOMAIN_PROBES.tolist())
        return self._has_worked

    def _works_at(self, point: Any) -> bool:
        try:
            self._call(point)
        except Exception:
            return False
        return True


class FieldCaller(_Caller):
    """A function of one field as a plain number, from phi (point,) to values (point,). A complex value is NaN."""

    def __call__(self, phi: Array) -> Array:
        with np.errstate(all="ignore"):
            try:
                values = np.asarray(self._call(phi))
            except LoopbounceError:
                raise
            except Exception:
                values = np.empty(0)
            if values.shape != phi.shape or values.dtype.kind not in "fiuc":
                # The middle of a survey is its centre, where a function of a narrow domain works if anywhere.
                self._has_worked = self._has_worked or self._works_at(phi.item(len(phi) // 2))
                values = np.array([self._number(self._at_point(x)) for x in phi.tolist()])
        if values.dtype.kind == "c":
            values = np.where(values.imag == 0, values.real, np.nan)
        return values.astype(float, copy=False)

    def _call_otherwise(self, point: float) -> Any:
        """A root of a negative number is NaN in numpy, where Python makes it complex and may then fail on that."""
        return self._call(np.float64(point))

    def _number(self, value: Any) -> complex:
        if value is None or isinstance(value, float):
            return np.nan if value is None else value
        if isinstance(value, numbers.Complex) and not isinstance(value, bool):  # such as mpmath's
            return complex(value)
        if np.size(value) != 1 or np.asarray(value).dtype.kind not in "fiuc":
            raise InputError(NOT_NUMBERS(name=self._name, value=value))
        return complex(np.asarray(value).item())

    def complex_step(self, phi: Array) -> Array:
        """Im V(phi + i h)/h, which has no cancellation even under a huge constant. NaN if V refuses."""
        h = COMPLEX_STEP * np.maximum(np.abs(phi), COMPLEX_STEP)
        # A function that drops the imaginary part warns of it; the caller's check then rejects the result.
        with np.errstate(all="ignore"), _FILTERS, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                values = np.asarray(self._call(phi + 1j * h))
            except Exception:
                values = np.empty(0)
            if values.shape != phi.shape or values.dtype.kind != "c":
                return np.full(phi.shape, np.nan)
            slope: Array = values.imag / h
        return slope


class PointCaller(_Caller):
    """A function of points, from (point, field) to (point, *shape). Of a complex value it keeps the real part.

    With no `shape` the function gives a number or a square matrix, and the result is a matrix.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        extra: tuple[float, ...],
        keywords: Mapping[str, float],
        name: str,
        shape: tuple[int, ...] | None,
    ) -> None:
        super().__init__(function, extra, keywords, name)
        self._shape = shape
        self._on_many: Callable[[Array], Array] | None = None

    def __call__(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            values = None if self._on_many is None else self._tried(self._on_many, points)
            if values is None:
                values = self._in_quickest_way(points)
        if self._shape is None and values.ndim == 1:
            values = values[:, None, None]
        if values.shape[1:] != (values.shape[-1:] * 2 if self._shape is None else self._shape):
            raise InputError(FUNCTION_SHAPE(name=self._name, shape=values.shape[1:]))
        return values

    def _in_quickest_way(self, points: Array) -> Array:
        """A function written for one point can return the right shape, and nonsense, for many: so two are compared."""
        count = len(points)
        if count <= 2:
            return self._one_by_one(points)
        probes = [count // 3, count - 1]
        expected = self._one_by_one(points[probes])
        known = np.isfinite(expected)
        allowed = AGREEMENT * np.abs(expected[known]).max(initial=0.0)
        for on_many in (self._fields_last, self._fields_first):
            values = self._tried(on_many, points)
            if values is None or values.shape[1:] != expected.shape[1:]:
                continue
            if known.any() and (np.abs(values[probes] - expected)[known] <= allowed).all():
                if count > points.shape[1] and (expected[0] != expected[1]).any():
                    self._on_many = on_many
                return values
        return self._one_by_one(points)

    def _tried(self, on_many: Callable[[Array], Array], points: Array) -> Array | None:
        try:
            values = on_many(points)
        except Exception:
            return None
        if values.shape[:1] != (len(points),):
            return None
        return values.reshape(len(points), *self._shape or ()) if self._is_one_number(values[0]) else values

    def _is_one_number(self, value: Array) -> bool:
        """Whether one number is wanted and given, in whatever shape: scipy's interpolators return an array of one."""
        return value.size == 1 and set(self._shape or ()) <= {1}

    def _real(self, value: Any) -> Array:
        values = np.asarray(value)
        if values.dtype.kind not in "fiuc":
            raise InputError(NOT_NUMBERS(name=self._name, value=value))
        return values.real.astype(float, copy=False)

    def _fields_last(self, points: Array) -> Array:
        return self._real(self._call(points))

    def _fields_first(self, points: Array) -> Array:
        """As for a function that begins with `h, s = x`."""
        return np.moveaxis(self._real(self._call(points.T)), -1, 0)

    def _call_otherwise(self, point: Array) -> Any:
        """As a list of one point; or for one field, as a plain number."""
        as_row = self._tried(self._fields_last, point[None])
        return self._call(point.item()) if as_row is None else as_row[0]

    def _one_by_one(self, points: Array) -> Array:
        values = [self._one(point) for point in points]
        shapes = {value.shape for value in values if value is not None} or {self._shape or ()}
        if len(shapes) > 1:
            raise InputError(FUNCTION_SHAPE(name=self._name, shape=sorted(shapes)))
        undefined = np.full(shapes.pop(), np.nan)
        return np.array([undefined if value is None else value for value in values])

    def _one(self, point: Array) -> Array | None:
        if (returned := self._at_point(point)) is None:
            return None
        value = self._real(returned)
        return value.reshape(self._shape or ()) if self._is_one_number(value) else value


class _ByName:
    """A function such as V(h, s, T), called with its fields on the last axis of one array."""

    def __init__(self, function: Callable[..., Any], count: int) -> None:
        self._function, self.__name__ = function, getattr(function, "__name__", type(function).__name__)
        first, *rest = arguments_of(function)
        self.__signature__ = inspect.Signature([first, *rest[count - 1 :]])

    def __call__(self, points: Array, /, *extra: Any, **keywords: Any) -> Any:
        return self._function(*np.moveaxis(points, -1, 0), *extra, **keywords)


def stacked(function: Any, fields: tuple[str, ...]) -> Any:
    """The function itself, unless its first arguments have the names of several fields."""
    try:
        names = tuple(each.name for each in arguments_of(function)) if len(fields) > 1 and callable(function) else ()
    except (TypeError, ValueError):
        return function
    return _ByName(function, len(fields)) if names[: len(fields)] == fields else function


def count_fields(function: Callable[..., Any], parameters: Mapping[str, float]) -> int:
    """The only number of fields with which a callable works and uses the last of them."""
    use = temperature_use(function, parameters)
    caller = PointCaller(function, use.extra(1.0), use.keywords(1.0, parameters), "the potential", ())

    def uses_last(count: int) -> bool:
        points = np.linspace(0.3, 0.7, count) * np.array([[1.0], [1e3], [1e9]])
        moved = points.copy()
        moved[:, -1] *= 1.5
        try:
            before, after = (np.array([caller(point[None])[0] for point in each]) for each in (points, moved))
        except InputError:
            return False
        return bool((np.isfinite(before) & np.isfinite(after) & (before != after)).any())

    working = [count for count in range(1, MAX_FIELDS + 1) if uses_last(count)]
    # An array of one entry broadcasts against any other.
    counts = working[1:] if len(working) > 1 and working[0] == 1 else working
    if len(counts) != 1:
        raise InputError(FIELDS_UNKNOWN())
    return counts[0]
