"""The sum of two potentials, which keeps whatever derivatives both know exactly."""

from collections.abc import Callable
from typing import Any

from .._checks import Array
from .compiled import Compiled
from .potential import Potential
from .slices import Slice
from .surfaces import Jet, Surface

Function = Callable[[Array], Array]


class PotentialSum(Potential):
    """`base` plus `addition`, two functions of the same fields. It has the parameters of `base`.

    A table can only be the base, since the sum takes its knots and its other readings from that.
    """

    def __init__(self, base: Potential, addition: Potential) -> None:
        self._base, self._addition = base, base._companion(addition)
        self._declare(base.fields, base.parameters, base._stacked)
        self._thermal = base._thermal or addition._thermal
        self._needs_temperature = False

    def __repr__(self) -> str:
        return f"{self._base!r} + {self._addition!r}"

    def with_parameters(self, /, **values: float) -> Potential:
        return PotentialSum(self._base.with_parameters(**values), self._addition)

    def _compile(self) -> Compiled | None:
        base, addition = self._base._compiled, self._addition._compiled
        return base and addition and base.plus(addition)

    def _temperature(self, temperature: float | None) -> float:
        self._addition._temperature(temperature)
        return self._base._temperature(temperature)

    def _at(self, temperature: float | None) -> Slice:
        if self._compiled is not None:
            return super()._at(temperature)
        return _slice_sum(self._base._at(temperature), self._addition._at(temperature))

    def _surface(self, temperature: float | None) -> Surface:
        if self._compiled is not None:
            return super()._surface(temperature)
        base, addition = self._base._surface(temperature), self._addition._surface(temperature)

        def jet(points: Array) -> Jet:
            one, other = base.derivatives(points), addition.derivatives(points)
            return Jet(one.value + other.value, one.gradient + other.gradient, one.hessian + other.hessian)

        return Surface(
            base.count,
            _added(base.value, addition.value),
            base.known_gradient and addition.known_gradient and _added(base.gradient, addition.gradient),
            base.known_hessian and _added(base.hessian, addition.hessian) if addition.exact else None,
            jet if base.exact and addition.exact else None,
        )

    def _identity(self) -> dict[str, Any]:
        return {"sum": [self._base._identity(), self._addition._identity()]}


def _added(one: Function, other: Function) -> Function:
    return lambda at: one(at) + other(at)


def _slice_sum(base: Slice, addition: Slice) -> Slice:
    def together(phi: Array) -> tuple[Array, Array]:
        (value, slope), (added_value, added_slope) = base.value_and_slope(phi), addition.value_and_slope(phi)
        return value + added_value, slope + added_slope

    return Slice(
        _added(base.value, addition.value),
        base.slope and addition.slope and _added(base.slope, addition.slope),
        base.knots,
        base.guessed_slope or addition.guessed_slope,
        tuple(_slice_sum(other, addition) for other in base.alternatives),
        together if base.together and addition.together else None,
    )
