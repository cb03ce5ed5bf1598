"""A CosmoTransitions model as it is, and what can be known of the loops in its Vtot."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, integer, number
from .._description.description import Description
from .._description.fields import Gauge
from .._errors import InputError
from .._potentials.potential import Potential
from .._potentials.tape import MAX_FIELDS
from .._potentials.vocabulary import Vocabulary
from .base import Model
from .cosmotransitions_loops import Total, accounts, called
from .thermal import as_json
from .thermal_spectrum import symmetries


def from_cosmotransitions(
    model: Any,
    *,
    parameters: Mapping[str, float] | None = None,
    gauge: Gauge | None = None,
    own_bosons: Sequence[int] | None = None,
    false_vacuum: ArrayLike | None = None,
    true_vacuum: ArrayLike | None = None,
) -> Model:
    """A model whose potential is the `Vtot` of a CosmoTransitions `generic_potential`, of one field or several.

    `Vtot` holds its bosons' loops already, so the rate takes the zero modes that its determinants repeat off again,
    as its part "in_potential". Where that cannot be known, the rate warns. `approxZeroTMin` and `forbidPhaseCrit`
    guide the search for phases.

    Args:
        model: An instance of a subclass of `generic_potential`; or the subclass itself, to scan its `parameters`.
        parameters: The keywords with which to call the subclass.
        gauge: For one field, the group under which it is charged. Its vectors in `boson_massSq` then mix with the
            Goldstone fields in the determinant; otherwise they are spectators. The Debye masses are the model's.
        own_bosons: The places in `boson_massSq`, from 0, of the fields that the bubble moves; [] if `Vtot` holds
            no loop of theirs. By default they are recognised as the eigenvalues of the Hessian of `V0`.
        false_vacuum: A rough position; by default it is searched for.
        true_vacuum: Likewise.
    """
    return CosmoTransitionsModel(model, parameters or {}, gauge, own_bosons, false_vacuum, true_vacuum)


class CosmoTransitionsModel(Model):
    """What `from_cosmotransitions` returns."""

    default_tolerance: ClassVar[float] = 1e-2
    """CosmoTransitions' thermal functions are cubic splines, whose curvature allows little more."""

    def __init__(
        self,
        source: Any,
        parameters: Mapping[str, float],
        gauge: Gauge | None,
        own_bosons: Sequence[int] | None,
        false_vacuum: ArrayLike | None,
        true_vacuum: ArrayLike | None,
    ) -> None:
        if not isinstance(parameters, Mapping) or (parameters and not isinstance(source, type)):
            raise InputError("parameters are keywords for the model's class, so give the class and not an instance")
        if not all(hasattr(source, name) for name in ("Vtot", "V0", "boson_massSq", "approxZeroTMin")):
            raise InputError(f"expected a generic_potential of CosmoTransitions, not {source!r:.60}")
        if own_bosons is not None and not isinstance(own_bosons, Sequence):
            raise InputError(f"own_bosons must be a list of places in boson_massSq, not {own_bosons!r:.60}")
        for name, value in parameters.items():
            number(f"the parameter {name}", value)
        self._source, self._parameters, self._gauge, self._own_bosons = source, dict(parameters), gauge, own_bosons
        self._model = model = called("__init__", source, **parameters) if isinstance(source, type) else source
        count = integer("the model's Ndim", getattr(model, "Ndim", None), 1, MAX_FIELDS)
        self.vacuum_hints: Array = np.array(called("approxZeroTMin", model.approxZeroTMin), float).reshape(-1, count)
        """Rough minima at T = 0, as (minimum, field)."""
        potential = Potential(Total(model), fields=count if count > 1 else None)
        size = float(np.abs(self.vacuum_hints).max(initial=0.0)) or float(model.renormScaleSq) ** 0.5
        if gauge is not None and (count > 1 or not isinstance(gauge, Gauge)):
            raise InputError("gauge must be a Gauge, in a model of one field; with several, vectors are spectators")
        gauged = None if gauge is None else symmetries(Vocabulary(potential.fields, parameters, {}), [gauge], 0)[0]
        loops = accounts(model, potential, size, own_bosons, gauged)
        self._description = Description(
            potential, false_vacuum=false_vacuum, true_vacuum=true_vacuum, **loops._asdict()
        )

    def __repr__(self) -> str:
        return f"from_cosmotransitions({type(self._model).__name__}, parameters={self._parameters})"

    @property
    def potential(self) -> Potential:
        """`Vtot`."""
        return self._description.potential

    def describe(self, temperature: float | None) -> Description:
        if temperature is None:
            raise InputError("a CosmoTransitions model needs a temperature")
        return self._description

    def forbids(self, vacuum: Array) -> bool:
        """Whether a phase at this position is to be left out."""
        return self._model.forbidPhaseCrit is not None and bool(self._model.forbidPhaseCrit(np.atleast_1d(vacuum)))

    @property
    def parameters(self) -> Mapping[str, float]:
        return {name: float(value) for name, value in self._parameters.items()}

    def with_parameters(self, /, **values: float) -> Self:
        self._check_names(values)
        vacua = self._description.false_vacuum, self._description.true_vacuum
        return (
            type(self)(self._source, self._parameters | values, self._gauge, self._own_bosons, *vacua)
            if values
            else self
        )

    def identity(self) -> dict[str, Any]:
        return {
            "model": "cosmotransitions",
            "class": type(self._model).__name__,
            "parameters": self.parameters,
            "gauge": self._gauge and as_json([self._gauge.group, self._gauge.coupling]),
            "own_bosons": as_json(self._own_bosons),
            "false_vacuum": as_json(self._description.false_vacuum),
            "true_vacuum": as_json(self._description.true_vacuum),
        }
