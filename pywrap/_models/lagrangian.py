"""A model from its fields, their charges and the terms of its Lagrangian."""

import copy
import math
import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import numpy as np

from .._caching import cached_property
from .._checks import Array, choice, integer, number, positive
from .._description.description import Description
from .._description.protocol import CLASSICAL, DRESSED, Describes, DressingStart, GStar
from .._dressing.potential import Scheme
from .._errors import InputError, warn
from .._io.settings import Settings
from .._lagrangian import standard_model
from .._lagrangian.lagrangian import Lagrangian
from .._lagrangian.running import Flow
from .._matching.reduced import ReducedTheory
from .._messages.arguments import WRONG_TYPE
from .._messages.lagrangians import NOT_IN_THREE_DIMENSIONS
from .._messages.models import GIVEN_TWICE, MUST_NOT_DEPEND, NEEDS_SCALE
from .._messages.rates import TWO_LOOPS_NEED
from .._potentials.formula import TEMPERATURE, Formula
from .._potentials.parameters import unused_parameters
from .._potentials.potential import Potential, field_names
from .._potentials.vocabulary import Vocabulary, constant_value, is_list
from . import lagrangian_checks, lagrangian_parameters, lagrangian_summary, model_files
from .base import Model
from .lagrangian_orders import OneLoop, ThreeDimensions, TwoLoops, Vacua
from .lagrangian_spectrum import LagrangianSpectrum
from .thermal import SCALE, SETTINGS, Position, as_json, checked_mapping
from .thermal_potential import ARNOLD_ESPINOSA, NONZERO_MODES, RESUMMATIONS, SCALAR_LOOPS

OFF_POLE = 10.0  # the factor by which the default search for phases keeps under a Landau pole
VARIED = (0.5, 2.0)  # the factors on a scale by which the uncertainty is estimated, as is the custom
_KEYS = (
    *("potential", "yukawa", "gauge", "scalars", "fermions", "extends", "background", "derived", "scale"),
    *("running_scale", "counterterms", "vacuum", "dimension", "loops_in_potential", "resummation", "scalar_loops"),
    *("false_vacuum", "true_vacuum"),
)


class LagrangianModel(Model):
    """A gauge theory of scalars and fermions. Its masses, thermal masses, determinants and running are all derived.

    Terms are polynomials in the fields, with `dot(A, B)` for the adjoint of A times B, and `conj`, `re`, `im`, `tilde`
    and `tr`. The manual's page on Lagrangians has the whole language.

    Args:
        potential: The tree potential, such as "m2*dot(Phi, Phi) + lam*dot(Phi, Phi)^2".
        yukawa: The fermions' Yukawa and mass terms, with the sign of a potential. Their conjugate is added.
        gauge: The gauge factors by name, such as {"X": {"group": "U(1)", "coupling": "g"}}.
        scalars: Each field's charges by the factors' names, and perhaps `real` and `copies`, such as {"Phi": {"X": 1}}.
            Under SU(N) a charge is the representation's dimension, and negative for the conjugate.
        fermions: Likewise. They are left-handed Weyl fermions, unless they are `right` or `dirac`.
        extends: "standard model" brings SU3, SU2 and Y, the doublet H, three families and the top's Yukawa coupling,
            with defaults for g, gp, gs and yt; and the Higgs potential with mu_h2 and lam_h, unless `potential` has
            one.
        background: The real fields that the bubble may move, each with the scalar whose component it is.
        parameters: Named numbers, which `with_parameters` and scans can vary.
        derived: Named formulas in those.
        scale: The MS-bar scale at which the parameters are meant. A number becomes the parameter "scale".
        running_scale: The scale to which the couplings run, as a formula in T and the background. By default it is
            about pi T, or the largest mass where that is larger.
        counterterms: True if the parameters give the `vacuum` and the background fields' masses as at tree level; or a
            list of the operators that are to keep them. At one loop the couplings then stay at `scale`.
        vacuum: A rough position of the tree's minimum: a number or a formula for each background field.
        dimension: 3 for a theory that is reduced already, whose parameters may depend on T.
        loops_in_potential: In three dimensions, False leaves the vectors' and heavy scalars' loops to the determinant.
        resummation: As for a `ThermalModel`.
        scalar_loops: Likewise.
        false_vacuum: A rough position; by default it is searched for.
        true_vacuum: Likewise.
    """

    default_profile: ClassVar[str] = DRESSED
    _scheme = Scheme(share=None)
    g_star: GStar = standard_model.NAME
    _loop_order, _factor, _factor_3d = 1, 1.0, 1.0

    def __init__(
        self,
        potential: str | None = None,
        *,
        yukawa: str | None = None,
        gauge: Mapping[str, Mapping[str, Any]] | None = None,
        scalars: Mapping[str, Mapping[str, Any]] | None = None,
        fermions: Mapping[str, Mapping[str, Any]] | None = None,
        extends: str | None = None,
        background: Mapping[str, str] | None = None,
        parameters: Mapping[str, float] | None = None,
        derived: Mapping[str, Any] | None = None,
        scale: float | str | None = None,
        running_scale: float | str | None = None,
        counterterms: bool | Sequence[str] = False,
        vacuum: Position | None = None,
        dimension: int = 4,
        loops_in_potential: bool = True,
        resummation: str = ARNOLD_ESPINOSA,
        scalar_loops: str = NONZERO_MODES,
        false_vacuum: Position | None = None,
        true_vacuum: Position | None = None,
    ) -> None:
        arguments = locals()
        self._given = given = {name: copy.copy(arguments[name]) for name in _KEYS}
        given["derived"] = checked_mapping(derived, "derived")
        values = {
            name: number(f"the parameter {name}", x) for name, x in checked_mapping(parameters, "parameters").items()
        }
        if isinstance(scale, numbers.Real):
            if SCALE in values:
                raise InputError(GIVEN_TWICE(name="the scale", first="an argument", second="a parameter"))
            values[SCALE], given[SCALE] = positive("the scale", scale), None
        self._check_options()
        defaults = [
            x for x in standard_model.COUPLINGS if extends is not None and x not in {*values, *given["derived"]}
        ]
        self._lagrangian = lagrangian = Lagrangian(given, [*values, *given["derived"], *defaults])
        field_names(lagrangian.fields)
        self._spectrum = LagrangianSpectrum(lagrangian, dimension == 3)
        if defaults:
            words = self._read(values | {name: standard_model.COUPLINGS[name] for name in defaults})
            standard = lagrangian_parameters.standard_couplings(self._reference)
            values |= {name: standard[name] for name in defaults if name in words.used}
        self._build(values)
        if not loops_in_potential:
            vars(self)["default_profile"] = CLASSICAL
        for message in (*unused_parameters(values, self._words.used, SETTINGS), *lagrangian.warnings(), *self._notes):
            warn(message)

    def _check_options(self) -> None:
        given = self._given
        choice("resummation", given["resummation"], RESUMMATIONS)
        choice("scalar_loops", given["scalar_loops"], SCALAR_LOOPS)
        if not isinstance(listed := given["counterterms"], bool) and not (is_list(listed) and len(listed)):
            raise InputError(WRONG_TYPE(name="counterterms", wanted="True, False or a list of operators", value=listed))
        is_reduced = integer("the dimension", given["dimension"], 3, 4) == 3
        if given["loops_in_potential"] is not True and not (is_reduced and given["loops_in_potential"] is False):
            wanted = "true, or false with dimension = 3"
            raise InputError(WRONG_TYPE(name="loops_in_potential", wanted=wanted, value=given["loops_in_potential"]))
        for name in ("yukawa", "fermions", "extends", "counterterms", "running_scale"):
            if is_reduced and given[name]:
                raise InputError(NOT_IN_THREE_DIMENSIONS(what=name))

    @classmethod
    def from_file(cls, path: str | os.PathLike[str]) -> Self:
        """From a TOML file's tables `[lagrangian]` and `[parameter]`. Its other settings are ignored."""
        settings = Settings(path)
        return cls._from_settings(settings, model_files.tables(settings, "lagrangian")[1])

    @classmethod
    def _from_settings(cls, settings: Settings, parameters: Mapping[str, float]) -> Self:
        try:
            return cls(
                **model_files.checked_keys(settings.values["lagrangian"], "lagrangian", _KEYS, ()),
                parameters=parameters,
            )
        except InputError as error:
            part, term = error.values.get("part"), str(error.values.get("term", ""))
            raise InputError(error.message.at(settings.path if part is None else settings.where(part, term))) from None

    def _read(self, parameters: dict[str, float]) -> Vocabulary:
        """Sets the formulas of the coefficients, the positions and the scale."""
        given = self._given
        self._words = words = Vocabulary(self._lagrangian.fields, parameters, given["derived"])
        self._coefficients = [words.constant(each, f"the coefficient {each}") for each in self._lagrangian.coefficients]
        self._vacuum = words.position(given["vacuum"], "the vacuum")
        self._vacua = Vacua(*(words.position(given[name], f"the {name}") for name in Vacua._fields))
        if given[SCALE] is not None or SCALE in {*parameters, *given["derived"]}:
            self._scale = words.constant(given[SCALE] or SCALE, "the scale")
        elif self._vacuum is not None and self._vacuum.any():
            self._scale = words.constant(float(np.linalg.norm(self._vacuum)), "the scale")
        elif self._lagrangian.extends:
            self._scale = words.constant(standard_model.SCALE, "the scale")
        else:
            raise InputError(NEEDS_SCALE())
        if given["dimension"] == 4 and any(TEMPERATURE in each.names for each in (self._scale, *self._coefficients)):
            raise InputError(MUST_NOT_DEPEND(label="a coupling or the scale", what="T unless dimension = 3"))
        self._reference = positive("the scale", constant_value(self._scale, 1.0, "the scale"))
        self._running_scale = given["running_scale"] and words.formula(given["running_scale"], "the running scale")
        return words

    def _build(self, parameters: dict[str, float]) -> None:
        self._parameters = parameters
        self._read(parameters)
        is_fixed = not any(TEMPERATURE in each.names for each in self._coefficients)
        checked = (
            (self._lagrangian, self._written(self._reference), self._given["dimension"] == 4) if is_fixed else None
        )
        self._notes = tuple(lagrangian_checks.boundedness(*checked)) if checked else ()
        self._forget("_shifts", "_flow", "_order")
        self._keep_off_poles()

    def _keep_off_poles(self) -> None:
        """A gauge coupling that grows strong in the infrared, as that of QCD does, only stops the running."""
        _, infrared, ultraviolet = self._order.flow
        self.highest_temperature = ultraviolet and ultraviolet.scale / OFF_POLE
        self.lowest_temperature = infrared.scale * OFF_POLE**3 if infrared and not infrared.is_gauge else None

    def _forget(self, *names: str) -> None:
        for name in names:
            vars(self).pop(name, None)

    def _written(self, temperature: float) -> Array:
        return np.array(
            [constant_value(each, temperature, f"the coefficient {each.text}") for each in self._coefficients]
        )

    def _values(self, temperature: float = 1.0) -> Array:
        """The couplings as they are given, in the units in which an action is divided by T."""
        values = self._written(temperature) @ self._lagrangian.weights
        return values if self._given["dimension"] == 4 else self._lagrangian.in_three_dimensions(values, temperature)

    def _options(self) -> tuple[float, str, str, Vacua]:
        size = self._reference if self._vacuum is None else float(np.linalg.norm(self._vacuum)) or self._reference
        return size, self._given["resummation"], self._given["scalar_loops"], self._vacua

    def _at_fixed_scale(self, *counterterms: Any) -> OneLoop:
        flow, scale2 = Flow.constant(self._spectrum.column_values(self._values())), self._squared(self._scale, 1.0)
        return OneLoop(self._spectrum, flow, scale2, *self._options(), counterterms)

    @cached_property
    def _shifts(self) -> Array:
        if not (listed := self._given["counterterms"]):
            return np.zeros(self._lagrangian.weights.shape[1])
        loops = self._at_fixed_scale().loops
        return lagrangian_parameters.counterterm_shifts(
            self._lagrangian, loops, self._vacuum, None if listed is True else listed
        )

    @cached_property
    def _flow(self) -> Flow:
        return self._spectrum.running.flow(self._values() + self._shifts, self._reference)

    @cached_property
    def _order(self) -> OneLoop:
        given, lagrangian, factor = self._given, self._lagrangian, self._factor
        if given["dimension"] == 3:
            scale2 = self._squared(self._scale, 1.0)
            arguments = self._spectrum, Flow.constant(np.zeros(1)), scale2, *self._options()
            return ThreeDimensions(*arguments, values=self._values, in_potential=given["loops_in_potential"])
        if given["counterterms"] and self._loop_order == 1 and factor == 1 and not self._running_scale:
            operators = lagrangian_parameters.restricted_operators(lagrangian)
            return self._at_fixed_scale(lagrangian_parameters.counterterm(operators, self._shifts))
        if self._running_scale:
            scale2, thermal = self._squared(self._running_scale, factor), None
        else:
            scale2, thermal = lagrangian_parameters.natural_scale2(lagrangian, self._values(), factor), factor
        if self._loop_order == 1:
            return OneLoop(self._spectrum, self._flow, scale2, *self._options(), (), thermal)
        return TwoLoops(self._spectrum, self._flow, scale2, *self._options(), (), thermal, self._factor_3d)

    def _squared(self, scale: Any, factor: float) -> Formula:
        if not isinstance(found := self._words.written(f"({factor}*({scale.text}))^2"), Formula):
            raise InputError(WRONG_TYPE(name="the scale", wanted="a formula", value=scale.text))
        return found

    def _changed(self, **attributes: float) -> Self:
        other = copy.copy(self)
        vars(other).update(attributes)
        other._forget("_order")
        other._keep_off_poles()
        return other

    def describe(self, temperature: float | None) -> Description:
        return self._order.start(temperature, dressed=False).description

    def _dressing_start(self, temperature: float | None) -> DressingStart:
        return self._order.start(temperature, dressed=True)

    def _fixed_potential(self, dressed: bool) -> Potential | None:
        return self._order.fixed_potential(dressed)

    def _for_profile(self, kind: str, loops: int, limits: tuple[float, float] | None) -> Describes:
        if limits is not None:
            order = self._at_order(loops)._order
            order.check_scale(order.scale(limits[1]), f"T = {limits[1]:.4g}")
        return super()._for_profile(kind, loops, limits)

    def _at_order(self, loops: int) -> Self:
        if loops == 2 and (self._given["resummation"], self._given["scalar_loops"]) != (ARNOLD_ESPINOSA, NONZERO_MODES):
            raise InputError(TWO_LOOPS_NEED(need="the default resummation and scalar_loops"))
        return self if loops <= self._loop_order else self._changed(_loop_order=loops)

    def _variations(self, kind: str, loops: int) -> dict[str, list[Describes]]:
        found = super()._variations(kind, loops)
        if self._given["dimension"] == 4:
            found["scale"] = [self._changed(_factor=each) for each in VARIED]
            found["three-dimensional scale"] = [self._changed(_factor_3d=each) for each in VARIED if loops == 2]
        return found

    def reduced(
        self, temperature: float, *, scale: float | None = None, scale_3d: float | None = None
    ) -> ReducedTheory:
        """The three-dimensional theory at order g⁴.

        Args:
            temperature: T.
            scale: The MS-bar scale of the matching, to which the couplings are run; by default pi T.
            scale_3d: That of the three-dimensional theory; by default twice its largest coupling.
        """
        if self._given["dimension"] == 3:
            raise InputError(NOT_IN_THREE_DIMENSIONS(what="a reduction"))
        at = positive("the temperature", temperature)
        order = self._order if self._order.flow is self._flow else self._changed(_loop_order=2)._order
        hard = order.hard_modes(at, math.pi * at if scale is None else positive("the scale", scale))
        natural = order.natural_scale_3d(hard.tensors.scalar_generators, hard.tensors.quartic, at)
        return ReducedTheory._of(
            self._lagrangian, hard, natural if scale_3d is None else positive("scale_3d", scale_3d)
        )

    @property
    def potential(self) -> Potential:
        """The one-loop potential in which the classical bounce is found. Call it with the background's fields and T."""
        if self._given["dimension"] == 3:
            return lagrangian_summary.AtEachTemperature(self)
        return self._order.loops.potential

    def couplings(self, scale: float | None = None) -> dict[str, float]:
        """The MS-bar couplings at a scale; by default at that of the parameters.

        Each has the name of the parameter that it is. An operator with no such name has its own in square brackets.
        """
        if scale is None or self._given["dimension"] == 3:
            return self._named(self._written(self._reference) @ self._lagrangian.weights + self._shifts)
        order = self._changed(_loop_order=2)._order
        order.check_scale(positive("the scale", scale), "this request")
        return self._named(self._flow.at(scale))

    @property
    def beta_functions(self) -> dict[str, float]:
        """The derivatives of `couplings()` by ln mu at one loop."""
        slopes = self._lagrangian.slopes(self._values() + self._shifts)
        return self._named(slopes) if self._given["dimension"] == 4 else {}

    @property
    def counterterms(self) -> dict[str, float]:
        """What was added to each coupling, to keep the vacuum and its masses."""
        return {name: x for name, x in self._named(self._shifts).items() if x}

    def _named(self, values: Array) -> dict[str, float]:
        dimensions = self._lagrangian.dimensions
        return {x.name: float(values[k]) for k, x in enumerate(self._lagrangian.couplings.all) if dimensions[k] < 4}

    def particles(self, fields: Array, temperature: float) -> list[tuple[float, float, bool]] | None:
        if self._given["dimension"] == 3:
            return None
        return lagrangian_summary.added_particles(self._lagrangian, self._order.couplings(temperature, fields), fields)

    @property
    def parameters(self) -> Mapping[str, float]:
        return dict(self._parameters)

    def with_parameters(self, /, **values: float) -> Self:
        self._check_names(values)
        other = copy.copy(self)
        other._build(self._parameters | {name: number(f"the parameter {name}", x) for name, x in values.items()})
        return other

    def identity(self) -> dict[str, Any]:
        return {"model": "lagrangian", **as_json(self._given), "parameters": dict(self._parameters)}

    def _summary(self) -> lagrangian_summary.Derived:
        is_thermal = self._given["dimension"] == 4
        values = self._values() if is_thermal else self._written(self._reference) @ self._lagrangian.weights
        arguments = self._lagrangian, self._spectrum, values, self._vacuum, self._reference, is_thermal
        return lagrangian_summary.Derived.of(*arguments, self.couplings(), self.beta_functions, self.counterterms)

    def __repr__(self) -> str:
        return repr(self._summary())
