"""A user's model of one field, with the fields that couple to it."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, Self

from .._description.description import Description
from .._description.fields import Gauge, Goldstones, Spectator, checked_spectators
from .._errors import InputError
from .._potentials.potential import Potential
from .base import Model


class ScalarModel(Model):
    """One real field with a canonical kinetic term.

    With a temperature the action is divided by it, and the rate gains the factor omega/2 pi.

    Args:
        potential: A `Potential`, or a formula or a callable to make one of.
        dimension: Of Euclidean space: 3 for a thermal bubble, 4 for vacuum decay, or 2.
        false_vacuum: A rough position; by default the metastable minimum nearest phi = 0.
        true_vacuum: A rough position; by default the way out of least action is taken.
        spectators: Fields that do not mix with this one.
        goldstones: Those of a global symmetry that the bubble breaks.
        gauge: A gauge field with its Goldstone fields, in three dimensions.
        scale: The MS-bar scale; by default the false vacuum's mass.
    """

    def __init__(
        self,
        potential: Potential | str | Callable[..., Any],
        dimension: int = 3,
        *,
        false_vacuum: float | None = None,
        true_vacuum: float | None = None,
        spectators: Sequence[Spectator] = (),
        goldstones: Goldstones | None = None,
        gauge: Gauge | None = None,
        scale: float | None = None,
    ) -> None:
        self._spectators, self._goldstones, self._gauge = checked_spectators(spectators), goldstones, gauge
        if not isinstance(goldstones, Goldstones | None) or not isinstance(gauge, Gauge | None):
            raise InputError("goldstones must be a Goldstones, and gauge a Gauge")
        if gauge and goldstones:
            raise InputError("a gauge sector holds its own Goldstone fields, so give one of the two")
        self._description = Description(
            potential, dimension, false_vacuum=false_vacuum, true_vacuum=true_vacuum, sectors=self._others, scale=scale
        )
        if self._description.potential._stacked:
            raise InputError("this potential has several fields: use MultiFieldModel")

    @property
    def _others(self) -> list[Spectator | Goldstones | Gauge]:
        return [*self._spectators, *(each for each in (self._goldstones, self._gauge) if each)]

    def describe(self, temperature: float | None) -> Description:
        return self._description

    @property
    def parameters(self) -> Mapping[str, float]:
        return self._description.potential.parameters

    def with_parameters(self, /, **values: float) -> Self:
        self._check_names(values)
        other = copy.copy(self)
        potential = self._description.potential.with_parameters(**values)
        other._description = replace(self._description, potential=potential, sectors=self._others)  # type: ignore[arg-type]
        return other

    def __repr__(self) -> str:
        own = self._description
        return f"ScalarModel({', '.join(map(repr, [own.potential, own.dimension, *self._others]))})"

    def identity(self) -> dict[str, Any]:
        own = self._description
        false_vacuum, true_vacuum = (at if at is None else float(at[0]) for at in (own.false_vacuum, own.true_vacuum))
        return {
            "model": "scalar",
            "potential": own.potential._identity(),
            "dimension": own.dimension,
            "false_vacuum": false_vacuum,
            "true_vacuum": true_vacuum,
            "scale": own.scale,
            "spectators": [each._identity(own.potential) for each in self._spectators],
            "goldstones": self._goldstones and asdict(self._goldstones),
            "gauge": self._gauge and self._gauge._identity(),
        }
