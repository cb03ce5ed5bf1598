"""A CosmoTransitions model as it is, and what can be known of the loops in its Vtot."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .._caching import cached_property
from .._checks import Array, integer, number
from .._description.description import Description
from .._description.fields import Gauge
from .._description.protocol import DRESSED, DressingStart
from .._description.vertices import Vertices
from .._dressing.potential import Scheme
from .._errors import InputError
from .._messages import models as messages
from .._messages.arguments import WRONG_TYPE
from .._messages.two_loops import HARD_MODES_LEFT_OUT
from .._potentials.potential import Potential
from .._potentials.tape import MAX_FIELDS
from .._potentials.vocabulary import Vocabulary
from .base import Model
from .cosmotransitions_dressing import as_potential, smoothed
from .cosmotransitions_loops import HeldLoops, ListedBosons, Total, TreePotential, called, held_loops
from .thermal import as_json
from .thermal_spectrum import symmetries

DEFAULT_TMAX = 1e3  # of a generic_potential: a model that leaves it so has not said where it holds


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

    `Vtot` holds its bosons' loops already. The zero modes of the bounce's own fields and of their Goldstone fields
    go into the dressing, and those of the others are taken off the determinants again, as the part "in_potential".
    Where that cannot be known, the rate warns. `approxZeroTMin`, `forbidPhaseCrit` and a `Tmax` that is set guide
    the search for phases, and `num_boson_dof` and `num_fermion_dof` give g*.

    Args:
        model: An instance of a subclass of `generic_potential`; or the subclass itself, to scan its `parameters`.
        parameters: The keywords with which to call the subclass.
        gauge: The group under which a field is charged; of several they are phi1, phi2 and so on. Its vectors in
            `boson_massSq` then mix with the Goldstone fields in the determinant; otherwise they are spectators. The
            Debye masses are the model's.
        own_bosons: The places in `boson_massSq`, from 0, of the fields that the bubble moves; [] if `Vtot` holds
            no loop of theirs. By default they are recognised as the eigenvalues of the Hessian of `V0`.
        false_vacuum: A rough position; by default it is searched for.
        true_vacuum: Likewise.
    """
    return CosmoTransitionsModel(model, parameters or {}, gauge, own_bosons, false_vacuum, true_vacuum)


class CosmoTransitionsModel(Model):
    """What `from_cosmotransitions` returns."""

    default_profile: ClassVar[str] = DRESSED
    _scheme = Scheme(share=None)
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
            raise InputError(messages.NEEDS_CLASS())
        if not all(hasattr(source, name) for name in ("Vtot", "V0", "boson_massSq", "approxZeroTMin")):
            raise InputError(WRONG_TYPE(name="model", wanted="a generic_potential of CosmoTransitions", value=source))
        if own_bosons is not None and not isinstance(own_bosons, Sequence):
            raise InputError(WRONG_TYPE(name="own_bosons", wanted="a list of places in boson_massSq", value=own_bosons))
        for name, value in parameters.items():
            number(f"the parameter {name}", value)
        self._source, self._parameters, self._gauge, self._own_bosons = source, dict(parameters), gauge, own_bosons
        self._model = model = called("__init__", source, **parameters) if isinstance(source, type) else source
        count = integer("the model's Ndim", getattr(model, "Ndim", None), 1, MAX_FIELDS)
        self.vacuum_hints: Array = np.array(called("approxZeroTMin", model.approxZeroTMin), float).reshape(-1, count)
        """Rough minima at T = 0, as (minimum, field)."""
        potential = Potential(Total(model), fields=count if count > 1 else None)
        self._size = float(np.abs(self.vacuum_hints).max(initial=0.0)) or float(model.renormScaleSq) ** 0.5
        if gauge is not None and not isinstance(gauge, Gauge):
            raise InputError(WRONG_TYPE(name="gauge", wanted="a Gauge", value=gauge))
        self._gauged = (
            None if gauge is None else symmetries(Vocabulary(potential.fields, parameters, {}), [gauge], 0)[0]
        )
        tree = as_potential(TreePotential(model), potential)
        vertices = Vertices(tree, left_out=(HARD_MODES_LEFT_OUT(),))
        scale = float(getattr(model, "renormScaleSq", self._size**2)) ** 0.5
        bare = Description(
            potential, false_vacuum=false_vacuum, true_vacuum=true_vacuum, scale=scale, vertices=vertices
        )
        self._description = _with_loops(
            bare, held_loops(ListedBosons(model, potential, self._size), own_bosons, self._gauged)
        )
        if getattr(model, "Tmax", DEFAULT_TMAX) != DEFAULT_TMAX:
            self.highest_temperature = number("the model's Tmax", model.Tmax, 0)
        bosons, fermions = (getattr(model, name, None) or 0 for name in ("num_boson_dof", "num_fermion_dof"))
        self.g_star = bosons + 7 / 8 * fermions or None

    def _dressing_start(self, temperature: float | None) -> DressingStart:
        self.describe(temperature)
        return self._smoothed

    @cached_property
    def _smoothed(self) -> DressingStart:
        own = self._description
        found = smoothed(ListedBosons(self._model, own.potential, self._size), self._own_bosons, self._gauged)
        if found is None:
            return DressingStart(own)
        potential, *loops = (
            as_potential(x, own.potential) for x in (found[0], found[0].smooth_loop, found[0].tree_loop)
        )
        return DressingStart(_with_loops(replace(own, potential=potential), found[1]), loops[0], loops[1])

    def __repr__(self) -> str:
        return f"from_cosmotransitions({type(self._model).__name__}, parameters={self._parameters})"

    @property
    def potential(self) -> Potential:
        """`Vtot`."""
        return self._description.potential

    def describe(self, temperature: float | None) -> Description:
        if temperature is None:
            raise InputError(messages.NEEDS_TEMPERATURE())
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


def _with_loops(description: Description, loops: HeldLoops) -> Description:
    """The false vacuum may lie anywhere, and the sectors are the same wherever it does."""
    anywhere = loops.sectors if len(description.potential.fields) == 1 else None
    return replace(description, sectors=loops.sectors, asymmetric_sectors=anywhere, notes=loops.notes)  # type: ignore[arg-type]
