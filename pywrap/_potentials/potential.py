"""A user's function of the fields: a formula, a Python callable or a table."""

import hashlib
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._caching import cached_property
from .._checks import MAX_TABLE_ROWS, Array, choice, integer, number, real_array
from .._errors import InputError
from .._messages.arguments import WRONG_TYPE
from .._messages.potentials import (
    DERIVATIVE_NOT_CALLABLE,
    FIELD_NAMED_TWICE,
    LAST_AXIS,
    NEEDS_TEMPERATURE,
    NEEDS_TEMPERATURE_OR_NAMES,
    OTHER_FIELDS,
    TABLE_EXTREME,
    TABLE_LENGTHS,
    TABLE_TWO_VALUES,
)
from . import slices, surfaces
from .callers import FieldCaller, PointCaller, stacked
from .compiled import Compiled, Kind
from .formula import FIELD, TEMPERATURE, Formula, check_field_name
from .limits import with_limits
from .signatures import temperature_use
from .slices import Slice
from .surfaces import Surface
from .tape import MAX_FIELDS

PROBE_TEMPERATURES = 0.37, 101.3  # those of the digests in stored scans


class Potential:
    """A function of one field or of several, and perhaps of the temperature T. Call it for its values.

    Args:
        source: A formula in the fields, `T` and the names in `parameters`; or a callable of the fields,
            or of the fields and T, which gets `parameters` as keywords.
        derivative: For a callable, dV/dphi or the gradient, called likewise. It is optional, and helps
            where V is noisy.
        parameters: Named numbers, which `with_parameters` and scans can vary.
        fields: The names of the fields, or their number, which names them phi1, phi2 and so on. A callable
            then gets an array with the fields on its last axis, or each field apart if its first arguments have
            their names. By default there is one field, phi.
        hessian: For a callable, the matrix of second derivatives, called likewise. It is optional too.
    """

    _source: str | Callable[..., Any] | None = None
    _formula: Formula | None = None
    _table: Slice | None = None

    _is_smooth = False
    """Whether it is known to have no kink, however sharply it bends."""

    def __init__(
        self,
        source: str | Callable[..., Any],
        *,
        derivative: Callable[..., Any] | None = None,
        parameters: Mapping[str, float] | None = None,
        fields: Sequence[str] | int | None = None,
        hessian: Callable[..., Any] | None = None,
    ) -> None:
        if not isinstance(parameters or {}, Mapping):
            raise InputError(WRONG_TYPE(name="parameters", wanted="a map from names to numbers", value=parameters))
        names = (FIELD,) if fields is None else field_names(fields)
        self._declare(names, {}, fields is not None and (callable(source) or len(names) > 1))
        source, derivative, hessian = (stacked(each, names) for each in (source, derivative, hessian))
        self._source, self._derivative, self._hessian = source, derivative, hessian
        for name, given in (("derivative", derivative), ("Hessian", hessian)):
            if given is not None and not (callable(given) and callable(source)):
                raise InputError(DERIVATIVE_NOT_CALLABLE(name=name))
        if isinstance(source, str):
            self._formula = Formula(source, parameters, self._fields)
            self._parameters = self._formula.parameters
            self._thermal = self._needs_temperature = TEMPERATURE in self._formula.names
        elif callable(source):
            self._parameters = _checked(parameters or {})
            self._use = temperature_use(source, self._parameters)
            self._thermal, self._needs_temperature = self._use.depends, self._use.needed
        else:
            raise InputError(WRONG_TYPE(name="a potential", wanted="a formula or a callable", value=source))

    def _declare(self, fields: tuple[str, ...], parameters: dict[str, float], stacked: bool) -> None:
        """All that a subclass must set, if it gives `_at` and `_surface` itself."""
        self._fields, self._parameters = fields, parameters
        self._stacked = stacked
        """Whether the user's calls and callables have the fields on a last axis. No solver depends on this."""

    @classmethod
    def _of_formula(cls, formula: Formula) -> "Potential":
        """From a formula that is parsed already."""
        potential = cls("0", parameters=formula.parameters, fields=formula.fields)
        potential._source, potential._formula = formula.text, formula
        potential._thermal = potential._needs_temperature = TEMPERATURE in formula.names
        return potential

    @classmethod
    def from_arrays(cls, phi: ArrayLike, values: ArrayLike) -> "Potential":
        """A smooth curve through a table of V(phi). Error estimates include the table's coarseness."""
        x, y = real_array("phi", phi, (1,)), real_array("V", values, (1,))
        if x.shape != y.shape:
            raise InputError(TABLE_LENGTHS(phi=len(x), values=len(y)))
        integer("the number of rows", len(x), 10, MAX_TABLE_ROWS)
        x, y = np.unique([x, y], axis=1)
        if (np.diff(x) == 0).any():
            raise InputError(TABLE_TWO_VALUES(phi=x[np.argmin(np.diff(x))]))
        integer("the number of distinct rows", len(x), 10, MAX_TABLE_ROWS)
        if np.abs([x, y]).max() > 1e100 or np.diff(x).min() < 1e-13 * np.ptp(x) or np.ptp(x) < 1e-60:
            raise InputError(TABLE_EXTREME())
        table = slices.of_table(x, y)
        potential = cls(table.value)
        potential._table, potential._thermal, potential._needs_temperature = table, False, False
        return potential

    @classmethod
    def from_table(cls, path: str | os.PathLike[str]) -> "Potential":
        """From a text table with the columns phi and V."""
        from .._io.tables import read_table

        return cls.from_arrays(*read_table(path, ("phi", "V")))

    def __call__(self, phi: ArrayLike, temperature: float | None = None) -> Array:
        """The values at `phi`. With several fields, these are on its last axis."""
        points = real_array("phi", phi)
        if not self._stacked:
            return self._at(temperature).value(points.ravel()).reshape(points.shape)
        count = len(self._fields)
        if points.shape[-1:] != (count,):
            raise InputError(LAST_AXIS(count=count, shape=points.shape))
        return self._surface(temperature).value(points.reshape(-1, count)).reshape(points.shape[:-1])

    def __repr__(self) -> str:
        source = self._source if isinstance(self._source, str) else self._name
        return f"Potential({source!r:.200}, fields={self._fields}, parameters={self._parameters})"

    @cached_property
    def _compiled(self) -> Compiled | None:
        """None unless Fortran can evaluate it alone."""
        return self._compile()

    def _compile(self) -> Compiled | None:
        formula = self._formula
        return None if formula is None else Compiled.part(Kind.FORMULA, formula.code.T.ravel(), formula.inputs(None))

    def _temperature(self, temperature: float | None) -> float:
        """The number that a compiled potential gets."""
        self._require(temperature)
        return 1.0 if temperature is None else temperature

    def _at(self, temperature: float | None) -> Slice:
        """The function of one field."""
        self._require(temperature)
        if self._table is not None:
            return self._table
        if self._compiled is not None:
            return slices.of_compiled(self._compiled, self._temperature(temperature))
        assert callable(self._source)
        if self._stacked:
            return surfaces.slice_of(self._surface(temperature))
        derivative = self._derivative and self._field_caller(self._derivative, temperature, "the derivative")
        return slices.of_callable(self._field_caller(self._source, temperature, "the function"), derivative)

    def _surface(self, temperature: float | None) -> Surface:
        """The function of points (point, field), for any number of fields."""
        self._require(temperature)
        if self._compiled is not None:
            return surfaces.of_compiled(self._compiled, len(self._fields), self._temperature(temperature))
        if not self._stacked:
            second = self._hessian and Potential(self._hessian, parameters=self._parameters)._at(temperature)
            return surfaces.of_slice(self._at(temperature), second)
        assert callable(self._source)
        n = len(self._fields)
        return Surface(
            n,
            self._point_caller(self._source, temperature, "the potential", ()),
            self._derivative and self._point_caller(self._derivative, temperature, "the gradient", (n,)),
            self._hessian and self._point_caller(self._hessian, temperature, "the Hessian", (n, n)),
        )

    def _matrix(self, temperature: float | None, name: str) -> surfaces.Function:
        """A squared mass, or a matrix of them, from points (point, field) to (point, channel, channel)."""
        if self._stacked and callable(self._source):
            return self._point_caller(self._source, temperature, name, None)
        value = self._surface(temperature).value
        return lambda points: value(points)[:, None, None]

    def _require(self, temperature: float | None) -> None:
        if self._needs_temperature and temperature is None:
            is_ambiguous = callable(self._source) and len(self._fields) == 2
            raise InputError(NEEDS_TEMPERATURE_OR_NAMES() if is_ambiguous else NEEDS_TEMPERATURE(name="this function"))

    def _field_caller(self, function: Callable[..., Any], temperature: float | None, name: str) -> FieldCaller:
        """A derivative is called as its potential is, unless it alone takes the temperature."""
        use = self._use
        if function is not self._source and not use.needed:
            own = temperature_use(function, self._parameters)
            use = own if own.depends else use
        return FieldCaller(function, use.extra(temperature), use.keywords(temperature, self._parameters), name)

    def _point_caller(
        self, function: Callable[..., Any], temperature: float | None, name: str, shape: tuple[int, ...] | None
    ) -> surfaces.Function:
        use = self._use if function is self._source else temperature_use(function, self._parameters)
        if use.needed and temperature is None:
            raise InputError(NEEDS_TEMPERATURE(name=name))
        keywords = use.keywords(temperature, self._parameters)
        return with_limits(PointCaller(function, use.extra(temperature), keywords, name, shape))

    def _companion(self, source: "Potential | str | Callable[..., Any]") -> "Potential":
        """Another function of the same fields. A formula may use this one's parameters."""
        if isinstance(source, Potential):
            if len(source.fields) != len(self._fields):
                raise InputError(OTHER_FIELDS(given=source.fields, fields=self._fields))
            return source
        if isinstance(source, str):
            return Potential(source, parameters=self._parameters, fields=self._fields)
        return Potential(source, fields=self._fields if self._stacked else None)

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the fields."""
        return self._fields

    @property
    def parameters(self) -> dict[str, float]:
        """The named parameters and their values."""
        return dict(self._parameters)

    @property
    def _used_parameters(self) -> frozenset[str]:
        """Those that a formula holds. A callable gets them all, and fails on any that it does not take."""
        given = frozenset(self._parameters)
        return given if self._formula is None else given & self._formula.names

    def with_parameters(self, /, **values: float) -> "Potential":
        """A copy with other values of some parameters."""
        changed = self._parameters | _checked(
            {choice("parameter", name, self._parameters): values[name] for name in values}
        )
        if changed == self._parameters:
            return self
        other = object.__new__(type(self))
        vars(other).update(vars(self), _parameters=changed)
        vars(other).pop("_compiled", None)
        other._formula = self._formula and self._formula.with_parameters(changed)
        return other

    @property
    def _name(self) -> str:
        return "table" if self._table else getattr(self._source, "__name__", type(self._source).__name__)

    def _identity(self) -> dict[str, Any]:
        """A formula by its text; anything else by its name, and for one field a digest of some of its values."""
        named = {"fields": list(self._fields)} if self._stacked or self._fields != (FIELD,) else {}
        if self._formula is not None:
            return {"formula": self._formula.text, "parameters": self._parameters, **named}
        if self._stacked:
            return {"function": self._name, "parameters": self._parameters, **named}
        probes = np.outer([-1, 1], np.geomspace(1.1e-6, 1.3e12, 73)).ravel()
        if self._table is not None and self._table.knots is not None:
            probes = self._table.knots
        values = [self._at(t).value(probes) for t in (PROBE_TEMPERATURES if self._thermal else (None,))]
        digest = hashlib.sha256(" ".join(f"{x:.11e}" for x in np.ravel(values)).encode()).hexdigest()[:16]
        return {"function": self._name, "digest": digest, "parameters": self._parameters}


def field_names(fields: Sequence[str] | int) -> tuple[str, ...]:
    if isinstance(fields, numbers.Integral):
        count = integer("the number of fields", fields, 1, MAX_FIELDS)
        return (FIELD,) if count == 1 else tuple(f"{FIELD}{k + 1}" for k in range(count))
    if not isinstance(fields, Sequence):
        raise InputError(WRONG_TYPE(name="fields", wanted="a list of names, or their number", value=fields))
    names = tuple(fields.replace(",", " ").split() if isinstance(fields, str) else fields)
    integer("the number of fields", len(names), 1, MAX_FIELDS)
    for name in names:
        check_field_name(name)
        if names.count(name) > 1:
            raise InputError(FIELD_NAMED_TWICE(name=name))
    return names


def _checked(parameters: Mapping[str, float]) -> dict[str, float]:
    return {name: number(f"the parameter {name}", value) for name, value in parameters.items()}
