"""The SU(2)-Higgs model of Sürig's paper."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._caching import cached_property
from .._checks import Array, number, positive, real_array
from .._description.description import Description
from .._description.fields import Gauge
from .._description.protocol import CLASSICAL, DRESSED, SELF_CONSISTENT, DressingStart, Window
from .._errors import InputError, NoSolutionError
from .._messages import models as messages
from .._potentials.potential import Potential
from .._rate import classical
from .._results import Bounce
from .base import Model
from .electroweak_potentials import Couplings, Thermal
from .electroweak_temperatures import TemperatureFinder, Temperatures

LARGEST = 1e9  # of a parameter or its inverse: the couplings hold high powers of their ratios
_COEFFICIENTS = {"mass2": 1.0, "cubic": 1.0, "quartic": 1.0}
_QUARTIC = Potential("phi^2*(mass2/2 - cubic*phi + quartic/4*phi^2)", parameters=_COEFFICIENTS)
_EVEN_QUARTIC = Potential("phi^2*(mass2/2 - cubic*abs(phi) + quartic/4*phi^2)", parameters=_COEFFICIENTS)
DRESSED_RANGE = 2.0  # the factor about T0 within which the high-temperature expansion is followed


@dataclass(frozen=True)
class Electroweak(Model):
    """The electroweak transition at vanishing mixing angle. Masses, fields and temperatures are in GeV.

    It is the SU(2)-Higgs model of A. Sürig, "Self-consistent treatment of bubble nucleation at the
    electroweak phase transition", whose values are the defaults. By default its rate is taken on
    the self-consistent profile, with the width 1/4.
    """

    m_higgs: float
    """The Higgs boson's mass at zero temperature. Self-consistent bubbles are found up to about 47."""
    m_top: float = 170.0
    """The top quark's mass; 0 leaves it out."""
    m_w: float = 80.2
    """The W boson's mass. The field's vacuum value is 2 m_w/g."""
    g: float = 0.651616
    """The SU(2) gauge coupling."""

    default_profile = SELF_CONSISTENT
    default_width = 0.25
    default_tolerance = 1e-5

    def __post_init__(self) -> None:
        for name in ("m_higgs", "m_w", "g"):
            object.__setattr__(self, name, number(name, positive(name, getattr(self, name)), 1 / LARGEST, LARGEST))
        object.__setattr__(self, "m_top", number("m_top", self.m_top, 0, LARGEST))

    @cached_property
    def _couplings(self) -> Couplings:
        return Couplings(self.m_higgs, self.m_top, self.m_w, self.g)

    @cached_property
    def _finder(self) -> TemperatureFinder:
        return TemperatureFinder(self._couplings)

    @property
    def temperatures(self) -> Temperatures:
        """The characteristic temperatures, between which bubbles exist."""
        return self._finder.all()

    def v_ht(self, phi: ArrayLike, temperature: float) -> Array:
        """The high-temperature potential, in GeV⁴.

        Args:
            phi: The field, as a number or an array.
            temperature: Above `temperatures.T0_ht`.
        """
        return self._thermal(temperature).v_ht(real_array("phi", phi))

    def v_r(self, phi: ArrayLike, temperature: float) -> Array:
        """The real part of the paper's resummed potential, in GeV⁴.

        Args:
            phi: The field, as a number or an array.
            temperature: Above `temperatures.T0_ht`.
        """
        return self._thermal(temperature).resummed(real_array("phi", phi), one_loop=False)

    def v_1loop(self, phi: ArrayLike, temperature: float) -> Array:
        """The real part of Gamma's potential for a constant field, at width 0, in GeV⁴.

        Args:
            phi: The field, as a number or an array.
            temperature: Above `temperatures.T0_ht`.
        """
        return self._thermal(temperature).resummed(real_array("phi", phi), one_loop=True)

    def v_tilde(self, temperature: float) -> float:
        """The broken minimum of V_R. The unit of `ln_rate_scaled` is g times this.

        Args:
            temperature: Above `temperatures.T0_ht`, and low enough for that minimum to exist.
        """
        minimum = self._thermal(temperature).broken_minimum(one_loop=False)
        if minimum is None:
            raise NoSolutionError(messages.NO_BROKEN_MINIMUM(temperature=temperature))
        return minimum

    def bounce(
        self, temperature: float | None = None, *, tolerance: float | None = None, resummed: bool = False
    ) -> Bounce:
        """The classical bounce of V_ht.

        Args:
            temperature: Between `T0_ht` and `Tc_ht`, or with `resummed` between `T0_R` and `Tc_R`.
            tolerance: The largest error of the action that is accepted.
            resummed: Take V_R instead, whose bounce starts the self-consistent iteration.
        """
        return classical.bounce(_Resummed(self) if resummed else self, temperature, tolerance)

    def describe(self, temperature: float | None) -> Description:
        at = self._thermal(temperature)
        if at.quartic <= 0:
            raise InputError(messages.NEGATIVE_QUARTIC(temperature=at.temperature))
        stable, v_tilde = self._finder.T_stable, at.broken_minimum(one_loop=False)
        notes = []
        if stable is not None and at.temperature < stable:
            notes.append(messages.BELOW_T_STABLE(stable=stable))
        resummed = Potential(
            lambda phi: at.resummed(phi, one_loop=False), derivative=lambda phi: at.resummed_slope(phi, one_loop=False)
        )
        return Description(
            _QUARTIC.with_parameters(mass2=at.mass2, cubic=at.cubic, quartic=at.quartic),
            false_vacuum=0.0,
            sectors=[Gauge("SU(2)", self.g, debye_mass2=0)],
            analytic_kinetic=at.delta_z,
            analytic_potential=lambda phi: (at.delta_m + at.cubic * phi) * phi**2,
            tadpoles=False,
            start=Description(resummed, false_vacuum=0.0, true_vacuum=v_tilde),
            unit=None if v_tilde is None else self.g * v_tilde,
            notes=notes,
        )

    def _dressing_start(self, temperature: float | None) -> DressingStart:
        """V_ht with the paper's analytic mass term, but for the zero modes' tadpoles: the determinants have those."""
        k = self._couplings
        at = Thermal(k, number("the temperature", temperature, k.t0 / DRESSED_RANGE, k.t0 * DRESSED_RANGE))
        mass2 = at.mass2 + 2 * at.hard_delta_m
        return DressingStart(
            Description(
                _EVEN_QUARTIC.with_parameters(mass2=mass2, cubic=at.cubic, quartic=at.quartic),
                sectors=[Gauge("SU(2)", self.g, debye_mass2=0, in_potential=True)],
                analytic_kinetic=at.delta_z,
                unit=self.g * v_tilde if at.mass2 > 0 and (v_tilde := at.broken_minimum(one_loop=False)) else None,
            )
        )

    def window(self, profile: str) -> Window | None:
        if profile == DRESSED:
            return None
        return self._between("T0_ht", "Tc_ht") if profile == CLASSICAL else self._between("T_stable", "Tc_one_loop")

    def free_energy(self, temperature: float, profile: str) -> float:
        """Of V_ht or V_1loop for the two profiles; for any other name, of V_R."""
        at = self._thermal(temperature)
        if profile == CLASSICAL:
            return -float(at.v_ht(np.array(at.minimum_of_v_ht)))
        one_loop = profile == SELF_CONSISTENT
        return -float(at.resummed(at.broken_minimum(one_loop) or 0.0, one_loop))

    def identity(self) -> dict[str, Any]:
        return {"model": "electroweak", "parameters": asdict(self)}

    def _thermal(self, temperature: Any) -> Thermal:
        k = self._couplings
        if number("the temperature", temperature) <= k.t0:
            raise InputError(messages.BELOW_T0(low=k.t0, temperature=temperature))
        return Thermal(k, positive("the temperature", temperature))

    def _between(self, low_name: str, high_name: str) -> Window:
        low, high = getattr(self._finder, low_name), getattr(self._finder, high_name)
        if low is None or high is None or low >= high:
            raise NoSolutionError(messages.NO_ELECTROWEAK_TRANSITION(what=f"window between {low_name} and {high_name}"))
        return Window(low, high, low_name, high_name)


@dataclass(frozen=True)
class _Resummed(Model):
    """V_R as a classical potential."""

    whole: Electroweak

    def describe(self, temperature: float | None) -> Description:
        start = self.whole.describe(temperature).start
        assert start is not None
        return start

    def window(self, profile: str) -> Window:
        return self.whole._between("T0_R", "Tc_R")
