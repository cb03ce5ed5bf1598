"""A user's model of several mixing scalars."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .._description.description import Description
from .._description.fields import Spectator, checked_spectators
from .._errors import InputError
from .._potentials.callers import count_fields
from .._potentials.potential import Potential
from .._profile import Profile, checked_profile
from .base import Model


class MultiFieldModel(Model):
    """Several real fields with canonical kinetic terms.

    With a temperature the action is divided by it, and the rate gains the factor omega/2 pi.

    Args:
        potential: A formula in the names `fields`; a callable that takes the fields on the last axis of an
            array, as in CosmoTransitions, and perhaps T as well; or a `Potential`.
        profile: A rough bubble, from which the bounce downhill is taken. By default the bounce is found unaided.
        dimension: Of Euclidean space: 3 for a thermal bubble, 4 for vacuum decay, or 2.
        false_vacuum: A rough position; by default the metastable minimum nearest the origin.
        true_vacuum: A rough position; by default the way out of least action is taken.
        fields: Their names, or their number. A callable needs this only if nothing else tells the number.
        parameters: Named numbers of the formula, or keywords of the callable, which a scan can vary.
        gradient: Of a callable, and called likewise. It is optional, and helps where the potential is noisy.
        hessian: Likewise, its second derivatives.
        spectators: Fields that do not mix with these. A callable `mass2` may return a symmetric matrix.
        scale: The MS-bar scale; by default the lightest mass in the false vacuum.
    """

    def __init__(
        self,
        potential: Potential | str | Callable[..., Any],
        profile: Profile | None = None,
        dimension: int = 3,
        *,
        false_vacuum: ArrayLike | None = None,
        true_vacuum: ArrayLike | None = None,
        fields: Sequence[str] | int | None = None,
        parameters: Mapping[str, float] | None = None,
        gradient: Callable[..., Any] | None = None,
        hessian: Callable[..., Any] | None = None,
        spectators: Sequence[Spectator] = (),
        scale: float | None = None,
    ) -> None:
        guess = None if profile is None else checked_profile(profile)
        if not isinstance(potential, Potential):
            if fields is None:
                places = (false_vacuum, true_vacuum, None if guess is None else guess._origin)
                fields = _fields_of(potential, parameters or {}, [each for each in places if each is not None])
            potential = Potential(potential, derivative=gradient, hessian=hessian, fields=fields, parameters=parameters)
        elif any(each is not None for each in (fields, parameters, gradient, hessian)):
            raise InputError("a Potential holds its own fields, parameters and derivatives, so give none beside it")
        if guess and len(guess._origin) != len(potential.fields):
            raise InputError(f"the profile has {len(guess._origin)} fields, and the model {len(potential.fields)}")
        self._spectators = checked_spectators(spectators)
        self._description = Description(
            potential,
            dimension,
            false_vacuum=false_vacuum,
            true_vacuum=true_vacuum,
            sectors=self._spectators,
            scale=scale,
            guess=guess,
        )

    def describe(self, temperature: float | None) -> Description:
        return self._description

    @property
    def parameters(self) -> Mapping[str, float]:
        return self._description.potential.parameters

    def with_parameters(self, /, **values: float) -> Self:
        self._check_names(values)
        other = copy.copy(self)
        potential = self._description.potential.with_parameters(**values)
        other._description = replace(self._description, potential=potential, sectors=self._spectators)  # type: ignore[arg-type]
        return other

    def __repr__(self) -> str:
        return f"MultiFieldModel({self._description.potential!r}, dimension={self._description.dimension})"

    def identity(self) -> dict[str, Any]:
        own = self._description
        places = {
            "false_vacuum": own.false_vacuum,
            "true_vacuum": own.true_vacuum,
            "centre": None if own.guess is None else own.guess(0.0),
        }
        return {
            "model": "several fields",
            "potential": own.potential._identity(),
            "dimension": own.dimension,
            **{name: None if at is None else np.ravel(at).tolist() for name, at in places.items()},
            "scale": own.scale,
            "spectators": [each._identity(own.potential) for each in self._spectators],
        }


def _fields_of(potential: Any, parameters: Mapping[str, float], places: list[ArrayLike]) -> int:
    if isinstance(potential, str) and not (places and "phi1" in potential):
        raise InputError('a formula needs the names of its fields, as in fields=["h", "s"]')
    if places:
        return np.asarray(places[0], object).size
    if not callable(potential):
        raise InputError(f"a potential must be a formula or a callable, not {potential!r:.60}")
    return count_fields(potential, parameters)
