"""What the models share whose potential a user gives whole."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

from .._caching import cached_property
from .._description.description import Description
from .._description.fields import Gauge, Goldstones, Spectator, checked_spectators
from .._description.protocol import DressingStart
from .._description.sector import Sector
from .._errors import InputError, warn
from .._messages.arguments import WRONG_TYPE
from .._potentials.formula import Formula
from .._potentials.loop_layout import Part, Term
from .._potentials.loops import LoopPotential, LoopSum, MassMatrix, Scale
from .._potentials.parameters import unused_parameters
from .._potentials.potential import Potential
from .._potentials.sums import PotentialSum
from .._potentials.vocabulary import Vocabulary
from .base import Model
from .particles import Boson
from .thermal import as_json


class PotentialModel(Model):
    """A potential, with the other fields that couple to it."""

    _description: Description

    def _set_up(
        self,
        potential: Potential,
        spectators: Sequence[Spectator],
        symmetries: Sequence[Goldstones | Gauge],
        scalar_loops: Sequence[Boson],
        **options: Any,
    ) -> None:
        """`options` are those of the description."""
        if not isinstance(scalar_loops, Sequence) or not all(isinstance(each, Boson) for each in scalar_loops):
            raise InputError(WRONG_TYPE(name="scalar_loops", wanted="a list of Boson", value=scalar_loops))
        self._spectators, self._symmetries = checked_spectators(spectators), tuple(symmetries)
        self._scalar_loops = tuple(scalar_loops)
        self._description = Description(potential, sectors=self._others(potential), **options)
        for message in unused_parameters(potential.parameters, self._used_parameters()):
            warn(message)

    def _others(self, potential: Potential) -> list[Spectator | Goldstones | Gauge | Sector]:
        held = (
            Sector(
                f"scalar loop {k}",
                MassMatrix(each.mass2, each.thermal_mass2, Scale(), potential.fields, False),
                0,
                in_potential=-each.weight,
                quartic=0.0,
            )
            for k, each in enumerate(self._held_loops(potential), 1)
        )
        return [*self._spectators, *self._symmetries, *held]

    def _held_loops(self, potential: Potential) -> list[Term]:
        """The terms that take `scalar_loops` out of the potential."""
        words, terms = Vocabulary(potential.fields, potential.parameters, {}), []
        for each in self._scalar_loops:
            mass2 = words.matrix(each.mass2, "the mass2 of a scalar loop")
            thermal = each.thermal_mass2 and words.matrix(
                each.thermal_mass2, "the thermal_mass2 of a scalar loop", thermal=True
            )
            terms.append(Term(Part.ZERO_MODE, -each.count, mass2, thermal or None))
        return terms

    def _used_parameters(self) -> set[str]:
        potential = self._description.potential
        given = (*self._spectators, *self._symmetries, *self._scalar_loops)
        texts = (
            each
            for one in given
            for name, value in vars(one).items()
            if name not in _NO_FORMULAS
            for each in _texts(value)
        )
        formulas = (Formula(text, potential.parameters, potential.fields) for text in texts)
        return set(potential._used_parameters).union(*(each.names for each in formulas))

    def describe(self, temperature: float | None) -> Description:
        return self._description

    def _dressing_start(self, temperature: float | None) -> DressingStart:
        return self._without_scalar_loops

    def _fixed_potential(self, dressed: bool) -> Potential:
        return (self._without_scalar_loops.description if dressed else self._description).potential

    @cached_property
    def _without_scalar_loops(self) -> DressingStart:
        own = self._description
        if not (terms := self._held_loops(own.potential)):
            return DressingStart(own)
        bare = PotentialSum(own.potential, LoopPotential(LoopSum(terms), own.potential.fields, thermal=False))
        return DressingStart(replace(own, potential=bare, sectors=[*self._spectators, *self._symmetries]))  # type: ignore[arg-type]

    @property
    def parameters(self) -> Mapping[str, float]:
        return self._description.potential.parameters

    def with_parameters(self, /, **values: float) -> Self:
        self._check_names(values)
        other = copy.copy(self)
        vars(other).pop("_without_scalar_loops", None)
        potential = self._description.potential.with_parameters(**values)
        other._description = replace(self._description, potential=potential, sectors=self._others(potential))  # type: ignore[arg-type]
        return other

    def _shared_identity(self) -> dict[str, Any]:
        own = self._description
        return {
            "potential": own.potential._identity(),
            "dimension": own.dimension,
            "scale": own.scale,
            "spectators": [each._identity(own.potential) for each in self._spectators],
            **({"scalar_loops": as_json(self._scalar_loops)} if self._scalar_loops else {}),
        }


_NO_FORMULAS = ("group", "field", "kind", "name")


def _texts(value: Any) -> list[str]:
    if isinstance(value, str):
        return [value]
    return [text for each in value for text in _texts(each)] if isinstance(value, Sequence) else []
