"""The potentials of the SU(2)-Higgs model. Units are GeV."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._checks import Array
from .._errors import InputError
from .._messages.models import NO_ELECTROWEAK_TRANSITION

LN_A_BOSON = 2 * math.log(4 * math.pi) - 2 * np.euler_gamma
LN_A_FERMION = 2 * math.log(math.pi) - 2 * np.euler_gamma
MASSLESS_TOP = 1e-60  # of the temperature: below it the top's loop is zero, and its logarithm may not be finite
FIELDS = np.geomspace(1e-4, 2, 500)  # of a bound on the broken minimum: where a rise of the slope is looked for
ROOT_ROUNDING = 1e-14


class Couplings:
    """The constants of the paper's equations, from the model's parameters."""

    def __init__(self, m_higgs: float, m_top: float, m_w: float, g: float) -> None:
        self.m_higgs, self.m_top, self.m_w, self.g = m_higgs, m_top, m_w, g
        self.v0 = 2 * m_w / g
        self.quartic = m_higgs**2 / (2 * self.v0**2)
        self.d = (3 * m_w**2 + m_higgs**2 + 2 * m_top**2) / (8 * self.v0**2)
        self.e = 3 * g**3 / (32 * math.pi)
        loops = 2 * m_w**4 + (m_higgs**2 / 2 + m_w**2) * m_higgs**2 + 7 / 8 * m_higgs**4 - 4 * m_top**4
        b = 3 * loops / (64 * math.pi**2 * self.v0**4)
        t0_squared = (m_higgs**2 - 8 * self.v0**2 * b) / (4 * self.d)
        if t0_squared <= 0:
            raise InputError(NO_ELECTROWEAK_TRANSITION(what="phase transition: T0 squared is not positive"))
        self.t0 = math.sqrt(t0_squared)


class Thermal:
    """The potentials at one temperature."""

    def __init__(self, k: Couplings, temperature: float) -> None:
        self.temperature = t = temperature
        self.gauge = k.g**2 / 4
        self.mass2 = 2 * k.d * (t - k.t0) * (t + k.t0)
        self.mass = m = math.sqrt(max(self.mass2, 0.0))
        self.cubic = k.e * t
        ln_w, ln_h = (2 * math.log(mass / t) - LN_A_BOSON for mass in (k.m_w, k.m_higgs))
        top = 4 * k.m_top**4 * (2 * math.log(k.m_top / t) - LN_A_FERMION) if k.m_top > MASSLESS_TOP * t else 0.0
        bosons = (2 * k.m_w**4 + (k.m_higgs**2 / 2 + k.m_w**2) ** 2) * ln_w + 0.75 * k.m_higgs**4 * ln_h
        self.quartic = k.quartic - 3 * (bosons - top) / (16 * math.pi**2 * k.v0**4)
        self.delta_z = -3 * k.g**2 / (16 * math.pi**2) * ln_w
        loop, tadpole = 3 / (32 * math.pi**2), 3 * m * t / (8 * math.pi)
        higgs = loop * (k.m_higgs**2 / 2 * (ln_h + 2) - self.mass2) - tadpole
        goldstone = loop * (k.m_w**2 - self.mass2 + k.m_higgs**2 / 2 * ln_w) - tadpole
        self.delta_m = k.quartic * higgs + (self.gauge + k.quartic) * goldstone
        self.hard_delta_m = self.delta_m + (self.gauge + 2 * k.quartic) * tadpole
        """The part of `delta_m` that the zero modes do not make."""

    @property
    def minimum_of_v_ht(self) -> float:
        """Its broken minimum, or where that would form if there is none."""
        discriminant = max(9 * self.cubic**2 - 4 * self.quartic * self.mass2, 0)
        return (3 * self.cubic + math.sqrt(discriminant)) / (2 * self.quartic)

    def v_ht(self, phi: Array) -> Array:
        return phi**2 * (self.mass2 / 2 - self.cubic * phi + self.quartic / 4 * phi**2)

    def resummed(self, phi: Any, one_loop: bool) -> Any:
        """The real part of V_1loop or of V_R."""
        m, value = self.mass, self.v_ht(phi) + (self.delta_m + self.cubic / 3 * phi) * phi**2
        for count, quadratic, linear in self._scalars(one_loop):
            excess = (quadratic * phi + linear) * phi
            cube = _real_root(self.mass2 + excess) ** 3
            value = value - count * self.temperature / (12 * math.pi) * (cube - m**3 - 1.5 * m * excess)
        return value

    def resummed_slope(self, phi: Any, one_loop: bool) -> Any:
        slope = phi * (self.mass2 + 2 * self.delta_m - 2 * self.cubic * phi + self.quartic * phi**2)
        for count, quadratic, linear in self._scalars(one_loop):
            rise = _real_root(self.mass2 + (quadratic * phi + linear) * phi) - self.mass
            slope = slope - count * self.temperature / (8 * math.pi) * rise * (2 * quadratic * phi + linear)
        return slope

    def _scalars(self, one_loop: bool) -> Iterator[tuple[int, float, float]]:
        """The number of Higgs and of Goldstone fields, and the factors of phi² and phi in their squared mass."""
        # V_R's Higgs mass lacks the cubic coupling.
        yield 1, 3 * self.quartic, -6 * self.cubic if one_loop else 0.0
        yield 3, self.gauge + self.quartic, -3 * self.cubic

    def broken_minimum(self, one_loop: bool) -> float | None:
        """The outermost minimum at phi > 0 of V_1loop or V_R."""
        from scipy.optimize import brentq

        if self.quartic <= 0:
            return None
        cubic = 2 * self.cubic + self.temperature * (3 * (self.gauge + self.quartic) ** 1.5 + 6 * self.quartic**1.5)
        phi = FIELDS * (cubic + math.sqrt(self.quartic * abs(2 * self.delta_m))) / self.quartic
        slope = self.resummed_slope(phi, one_loop)
        rises = np.flatnonzero((slope[:-1] < 0) & (slope[1:] >= 0))
        if not len(rises):
            return None
        low, high = phi[rises[-1]], phi[rises[-1] + 1]
        return float(brentq(self.resummed_slope, low, high, args=(one_loop,), xtol=ROOT_ROUNDING * low))

    def inverse_propagator(self, k: Array) -> Array:
        """Of the Higgs field in the symmetric phase, at one loop."""
        m, t = self.mass, self.temperature
        mixing = 3 * self.gauge * t / math.pi * k * np.arctan2(k, m)
        cubic = 63 / 2 * self.cubic**2 * t * np.arctan2(k, 2 * m) / (4 * math.pi * k)
        return (1 + self.delta_z) * k**2 + self.mass2 + 2 * self.delta_m - mixing - cubic


def _real_root(mass2: Any) -> Any:
    """Root finders call with single numbers, on which numpy is slow."""
    return math.sqrt(max(mass2, 0.0)) if type(mass2) is float else np.sqrt(np.maximum(mass2, 0))
