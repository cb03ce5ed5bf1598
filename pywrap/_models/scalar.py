"""A user's model of one field, with the fields that couple to it."""

from collections.abc import Callable, Sequence
from typing import Any

from .._description.fields import Gauge, Goldstones, Spectator
from .._errors import InputError
from .._messages import models as messages
from .._messages.arguments import WRONG_TYPE
from .._potentials.potential import Potential
from .particles import Boson
from .potential_model import PotentialModel


class ScalarModel(PotentialModel):
    """One real field with a canonical kinetic term.

    With a temperature the action is divided by it, and the rate gains the factor omega/2 pi.

    Args:
        potential: A `Potential`, or a formula or a callable to make one of.
        dimension: Of Euclidean space: 3 for a thermal bubble, 4 for vacuum decay, or 2.
        false_vacuum: A rough position; by default the metastable minimum nearest phi = 0.
        true_vacuum: A rough position; by default the decay of least action is taken.
        spectators: Fields that do not mix with this one.
        goldstones: Those of a global symmetry that the bubble breaks.
        gauge: A gauge field with its Goldstone fields, in three dimensions.
        scale: The MS-bar scale; by default the false vacuum's mass.
        scalar_loops: The loops -T M³/12 pi of this field and its Goldstone fields that the potential holds
            already, each as a `Boson` with the mass that it was written with. They are then counted once.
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
        scalar_loops: Sequence[Boson] = (),
    ) -> None:
        self._goldstones, self._gauge = goldstones, gauge
        for name, given, kind in (("goldstones", goldstones, Goldstones), ("gauge", gauge, Gauge)):
            if given is not None and not isinstance(given, kind):
                raise InputError(WRONG_TYPE(name=name, wanted=f"a {kind.__name__}", value=given))
        if gauge and goldstones:
            raise InputError(messages.GAUGE_AND_GOLDSTONES())
        potential = potential if isinstance(potential, Potential) else Potential(potential)
        if len(potential.fields) > 1:
            raise InputError(messages.SEVERAL_FIELDS())
        symmetries = [each for each in (goldstones, gauge) if each]
        vacua = {"false_vacuum": false_vacuum, "true_vacuum": true_vacuum}
        self._set_up(potential, spectators, symmetries, scalar_loops, dimension=dimension, scale=scale, **vacua)

    def __repr__(self) -> str:
        own = self._description
        return (
            f"ScalarModel({', '.join(map(repr, [own.potential, own.dimension, *self._spectators, *self._symmetries]))})"
        )

    def identity(self) -> dict[str, Any]:
        own = self._description
        false_vacuum, true_vacuum = (at if at is None else float(at[0]) for at in (own.false_vacuum, own.true_vacuum))
        return {
            "model": "scalar",
            **self._shared_identity(),
            "false_vacuum": false_vacuum,
            "true_vacuum": true_vacuum,
            "goldstones": self._goldstones and self._goldstones._identity(),
            "gauge": self._gauge and self._gauge._identity(),
        }
