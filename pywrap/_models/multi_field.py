"""A user's model of several mixing scalars."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._description.fields import Gauge, Goldstones, Spectator
from .._errors import InputError
from .._messages import models as messages
from .._messages.arguments import WRONG_TYPE
from .._messages.bounces import PROFILE_FIELDS
from .._potentials.callers import count_fields
from .._potentials.potential import Potential
from .._profile import Profile, checked_profile
from .particles import Boson
from .potential_model import PotentialModel


class MultiFieldModel(PotentialModel):
    """Several real fields with canonical kinetic terms.

    With a temperature the action is divided by it, and the rate gains the factor omega/2 pi.

    Args:
        potential: A formula in the names `fields`; a callable that takes the fields on the last axis of an
            array, as in CosmoTransitions, and perhaps T as well; or a `Potential`.
        profile: A rough bubble, from which the bounce downhill is taken. By default the bounce is found unaided.
        dimension: Of Euclidean space: 3 for a thermal bubble, 4 for vacuum decay, or 2.
        false_vacuum: A rough position; by default the metastable minimum nearest the origin.
        true_vacuum: A rough position; by default the decay of least action is taken.
        fields: Their names, or their number. A callable needs this only if nothing else tells the number.
        parameters: Named numbers of the formula, or keywords of the callable, which a scan can vary.
        gradient: Of a callable, and called likewise. It is optional, and helps where the potential is noisy.
        hessian: Likewise, its second derivatives.
        spectators: Fields that do not mix with these. A callable `mass2` may return a symmetric matrix.
        scale: The MS-bar scale; by default the lightest mass in the false vacuum.
        gauge: A gauge field under which one `field` is charged, or a list with one for each such field; in d = 3.
        goldstones: Those of a global symmetry that rotates one `field`; a list of such; or their numbers by the
            fields' names, as in {"s": 1}.
        scalar_loops: The loops -T M³/12 pi of these fields and their Goldstone fields that the potential holds
            already, each as a `Boson` with the mass that it was written with. They are then counted once.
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
        gauge: Gauge | Sequence[Gauge] | None = None,
        goldstones: Goldstones | Sequence[Goldstones] | Mapping[str, int] | None = None,
        scalar_loops: Sequence[Boson] = (),
    ) -> None:
        guess = None if profile is None else checked_profile(profile)
        if not isinstance(potential, Potential):
            if fields is None:
                places = (false_vacuum, true_vacuum, None if guess is None else guess._origin)
                fields = _fields_of(potential, parameters or {}, [each for each in places if each is not None])
            potential = Potential(potential, derivative=gradient, hessian=hessian, fields=fields, parameters=parameters)
        elif any(each is not None for each in (fields, parameters, gradient, hessian)):
            raise InputError(messages.POTENTIAL_HOLDS_ALL())
        if guess and len(guess._origin) != len(potential.fields):
            raise InputError(PROFILE_FIELDS(given=len(guess._origin), fields=len(potential.fields)))
        if isinstance(goldstones, Mapping):
            goldstones = [Goldstones(count, field=name) for name, count in goldstones.items()]
        symmetries = [*_listed(gauge, Gauge), *_listed(goldstones, Goldstones)]
        vacua = {"false_vacuum": false_vacuum, "true_vacuum": true_vacuum}
        self._set_up(
            potential, spectators, symmetries, scalar_loops, dimension=dimension, scale=scale, guess=guess, **vacua
        )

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
            **self._shared_identity(),
            **{name: None if at is None else np.ravel(at).tolist() for name, at in places.items()},
            **({"symmetries": [each._identity() for each in self._symmetries]} if self._symmetries else {}),
        }


def _listed(given: Any, kind: type) -> list[Any]:
    items = list(given) if isinstance(given, Sequence) else [] if given is None else [given]
    if not all(isinstance(each, kind) for each in items):
        raise InputError(
            WRONG_TYPE(name=kind.__name__.lower(), wanted=f"a {kind.__name__} or a list of them", value=given)
        )
    return items


def _fields_of(potential: Any, parameters: Mapping[str, float], places: list[ArrayLike]) -> int:
    if isinstance(potential, str) and not (places and "phi1" in potential):
        raise InputError(messages.FIELDS_NOT_NAMED())
    if places:
        return np.asarray(places[0], object).size
    if not callable(potential):
        raise InputError(WRONG_TYPE(name="a potential", wanted="a formula or a callable", value=potential))
    return count_fields(potential, parameters)
