"""The base of every model: what it may say of itself, and its calls into the solvers."""

import copy
import dataclasses
import numbers
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar, Self, TypeVar

from .._checks import Array, choice
from .._description.description import Description
from .._description.protocol import CLASSICAL, DRESSED, Describes, DressingStart, GStar, Window
from .._dressing.model import DressedModel
from .._dressing.potential import Scheme
from .._engine.radial import RadialOperator
from .._errors import InputError, NoSolutionError, warn
from .._messages.rates import NO_PARAMETERS, TWO_LOOPS_LOSE_TRANSITION
from .._potentials.potential import Potential
from .._profile import Profile
from .._rate import classical, dressed, nucleation, second_order, single_waves, uncertainties
from .._rate.request import Request
from .._results import Bounce, Determinant, Rate

Result = TypeVar("Result", Bounce, Determinant, Rate)


class Model(ABC):
    """A model only describes itself: a subclass gives `describe`, and gets bounces, rates, scans and transitions.

    If the subclass is a dataclass, its numbers are its `parameters`, which a scan can vary.
    """

    default_profile: ClassVar[str] = CLASSICAL
    """The profile on which a rate is found if none is named."""
    default_width: ClassVar[float] = 0.0
    """The smoothing of a self-consistent bubble if none is given."""
    default_tolerance: ClassVar[float] = 1e-6
    """The error aimed at on the classical bounce if no tolerance is given."""
    g_star: GStar = None
    """The radiation's degrees of freedom, if the model knows them: a number, a function of T or "standard model"."""
    highest_temperature: float | None = None
    """The temperature up to which phases are followed by default, if the model holds no further."""
    lowest_temperature: float | None = None
    """Likewise downwards."""
    _scheme: Scheme = Scheme()

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        # What a parent knows of its own descriptions does not hold for others.
        describer = next(each for each in cls.__mro__ if "describe" in vars(each))
        cls._fixed_potential = vars(describer).get("_fixed_potential", Model._fixed_potential)  # type: ignore[method-assign]

    @abstractmethod
    def describe(self, temperature: float | None) -> Description:
        """The model at this temperature, or with None at none. It is called often, so it should be quick."""

    @property
    def parameters(self) -> Mapping[str, float]:
        """The numbers that a scan can vary, by name."""
        if not dataclasses.is_dataclass(self):
            return {}
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(self) if field.init}
        return {name: float(x) for name, x in values.items() if isinstance(x, numbers.Real) and not isinstance(x, bool)}

    def with_parameters(self, /, **values: float) -> Self:
        """A copy with other values of some `parameters`."""
        self._check_names(values)
        return dataclasses.replace(self, **values) if values else self  # type: ignore[type-var]

    def identity(self) -> dict[str, Any]:
        """What a scan's folder records of the model, as JSON. A scan resumes only while this stays the same."""
        return {"model": type(self).__name__, "parameters": dict(self.parameters)}

    def window(self, profile: str) -> Window | None:
        """The temperatures between which that kind of bubble can exist; None to have them searched for."""
        return None

    def free_energy(self, temperature: float, profile: str) -> float | None:
        """The false vacuum's free energy density less the true one's; None to take it from the potential."""
        return None

    def particles(self, fields: Array, temperature: float) -> list[tuple[float, float, bool]] | None:
        """What the model adds to the Standard Model's plasma at these fields; None if it does not know.

        Each entry is a squared mass without its thermal part, a number of real degrees of freedom, and whether
        they are fermions. A particle that the Standard Model has already is listed again with a negative number.
        """
        return None

    def bounce(self, temperature: float | None = None, *, tolerance: float | None = None) -> Bounce:
        """The classical bounce. `tolerance` is the absolute error wanted in its action; by default 1e-8 of it."""
        return _warned(classical.bounce(self, temperature, tolerance))

    def determinant(
        self,
        temperature: float | None = None,
        *,
        profile: Profile | None = None,
        tolerance: float | None = None,
        polish: bool = True,
    ) -> Determinant:
        """S0 and S1 on the classical bounce. `tolerance` is the absolute error wanted in S1.

        A `profile` from elsewhere is refined into the bounce. With `polish=False` it is used as it
        is, and its distance from the bounce goes into the errors.
        """
        return _warned(classical.determinant(self, temperature, profile, tolerance, polish))

    def rate(
        self,
        temperature: float | None = None,
        *,
        profile: str | Profile | None = None,
        width: float | None = None,
        tolerance: float | None = None,
        method: str = "quasi-newton",
        start: Profile | None = None,
        slope: bool = False,
        width_spread: bool = False,
        polish: bool = False,
        prefactor: str = "determinant",
        loops: int = 1,
        uncertainty: bool = False,
    ) -> Rate:
        """The nucleation rate.

        Args:
            temperature: Divides the action, and sets T in the potential. None for vacuum decay.
            profile: "dressed", "classical", "self-consistent", or a `Profile`. That is taken as it is, with a
                warning if it is off shell. By default it is the model's `default_profile`, and for the usual
                estimate the classical bounce.
            width: The smoothing w of the self-consistent equation.
            tolerance: The absolute error wanted in `ln_rate`.
            method: "quasi-newton" or "relaxation": the iteration for a self-consistent bubble.
            start: A profile from which to iterate, such as a neighbouring temperature's.
            slope: Whether to give d ln_rate/dT too.
            width_spread: Whether to solve at half and at double the width too.
            polish: Whether to refine a given `Profile` into the classical bounce first.
            prefactor: "determinant", or "estimate" for the usual T⁴ (S/2πT)^(3/2) exp(-S/T).
            loops: 1, or 2 for the next order too, in three dimensions.
            uncertainty: Whether to estimate what the orders that are left out do to `ln_rate`.
        """
        request = Request(profile, width, tolerance, method, start, slope, width_spread, polish, prefactor, loops)
        result = nucleation.rate(self, temperature, request)
        return _warned(uncertainties.of_rate(self, request, result) if uncertainty else result)

    def wave(
        self, sector: str, l: int, profile: Profile, temperature: float | None = None, *, step: float | None = None
    ) -> RadialOperator:
        """One partial wave of a sector on a given profile, for its determinant, Green's function or spectrum."""
        return single_waves.wave(self, sector, l, profile, temperature, step)

    def _for_profile(self, kind: str, loops: int, limits: tuple[float, float] | None) -> Describes:
        """As `protocol.for_profile` documents it. The last one that was dressed is kept."""
        if kind != DRESSED:
            return self._at_order(loops)
        key, latest = (loops, limits, dict(self.parameters)), vars(self).get("_latest_dressed")
        if latest is None or latest[0] is not self or latest[1] != key:
            latest = vars(self)["_latest_dressed"] = (self, key, self._dressed(loops, limits))
        return latest[2]

    def _dressed(self, loops: int, limits: tuple[float, float] | None) -> DressedModel:
        model = self._at_order(loops)
        start_at = model._dressing_start if loops == 1 else second_order.WithTwoLoops(model._dressing_start)
        found = DressedModel(model, start_at, self._scheme_at(loops)).with_crossings(limits, dressed.left_over)
        if loops == 2 and not found.crossings and (first := self._dressed(1, limits).crossings):
            raise NoSolutionError(TWO_LOOPS_LOSE_TRANSITION(temperature=first[0].pair.temperature))
        return found

    def _variations(self, kind: str, loops: int) -> dict[str, list[Describes]]:
        """By what is varied, the same model with other choices that matter only beyond this order."""
        if kind != DRESSED:
            return {}
        scheme = self._scheme_at(loops)
        schemes = [Scheme(1.0, 0.0)] if scheme.share == 1 else [Scheme(0.0), Scheme(1.0)]
        others: list[Describes] = [copy.copy(self) for _ in schemes]
        for other, each in zip(others, schemes, strict=True):
            vars(other)["_scheme"] = each
        return {"dressing": others}

    def _scheme_at(self, loops: int) -> Scheme:
        """At two loops the diagrams take off what the masses' change counts twice."""
        return self._scheme if loops == 1 else dataclasses.replace(self._scheme, share=1.0)

    def _at_order(self, loops: int) -> "Model":
        """The model whose potential suits a rate of this many loops."""
        return self

    def _dressing_start(self, temperature: float | None) -> DressingStart:
        """The description from which the dressing starts."""
        return DressingStart(self.describe(temperature))

    def _fixed_potential(self, dressed: bool) -> Potential | None:
        """As `protocol.fixed_potential` documents it."""
        return None

    def _check_names(self, values: Mapping[str, float]) -> None:
        if values and not self.parameters:
            raise InputError(NO_PARAMETERS())
        for name in values:
            choice("parameter", name, self.parameters)


def _warned(result: Result) -> Result:
    for message in result.warnings:
        warn(message)
    return result
