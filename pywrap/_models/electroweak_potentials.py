"""The potentials and the characteristic temperatures of the SU(2)-Higgs model. Units are GeV."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._errors import InputError

LN_A_BOSON = 2 * math.log(4 * math.pi) - 2 * np.euler_gamma
LN_A_FERMION = 2 * math.log(math.pi) - 2 * np.euler_gamma
_FIELDS = np.geomspace(1e-4, 2, 500)
_MOMENTA = np.geomspace(1e-3, 1e2, 80)


@dataclass(frozen=True)
class Temperatures:
    """The model's characteristic temperatures in GeV; None where its parameters have no such point."""

    T0_ht: float
    """The symmetric minimum of V_ht turns into a maximum."""
    Tc_ht: float
    """The minima of V_ht are degenerate."""
    T0_R: float | None
    Tc_R: float | None
    T_stable: float | None
    """Below this the symmetric phase is unstable at some momentum."""
    Tc_one_loop: float | None
    """The minima of V_1loop are degenerate."""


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
            raise InputError("these parameters have no phase transition: T0 squared is not positive")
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
        top = 4 * k.m_top**4 * (2 * math.log(k.m_top / t) - LN_A_FERMION) if k.m_top > 1e-60 * t else 0.0
        bosons = (2 * k.m_w**4 + (k.m_higgs**2 / 2 + k.m_w**2) ** 2) * ln_w + 0.75 * k.m_higgs**4 * ln_h
        self.quartic = k.quartic - 3 * (bosons - top) / (16 * math.pi**2 * k.v0**4)
        self.delta_z = -3 * k.g**2 / (16 * math.pi**2) * ln_w
        loop, tadpole = 3 / (32 * math.pi**2), 3 * m * t / (8 * math.pi)
        higgs = loop * (k.m_higgs**2 / 2 * (ln_h + 2) - self.mass2) - tadpole
        goldstone = loop * (k.m_w**2 - self.mass2 + k.m_higgs**2 / 2 * ln_w) - tadpole
        self.delta_m = k.quartic * higgs + (self.gauge + k.quartic) * goldstone

    def v_ht(self, phi: Array) -> Array:
        return phi**2 * (self.mass2 / 2 - self.cubic * phi + self.quartic / 4 * phi**2)

    def resummed(self, phi: Array, one_loop: bool) -> tuple[Array, Array]:
        """The real part of V_1loop or of V_R, and its derivative. V_R's Higgs mass lacks the cubic coupling."""
        m, t = self.mass, self.temperature
        value = self.v_ht(phi) + (self.delta_m + self.cubic / 3 * phi) * phi**2
        slope = phi * (self.mass2 + 2 * self.delta_m - 2 * self.cubic * phi + self.quartic * phi**2)
        for count, quadratic, linear in (
            (1, 3 * self.quartic, -6 * self.cubic * one_loop),
            (3, self.gauge + self.quartic, -3 * self.cubic),
        ):
            excess = (quadratic * phi + linear) * phi
            root = np.sqrt(np.maximum(self.mass2 + excess, 0))
            value = value - count * t / (12 * math.pi) * (root**3 - m**3 - 1.5 * m * excess)
            slope = slope - count * t / (8 * math.pi) * (root - m) * (2 * quadratic * phi + linear)
        return value, slope

    def broken_minimum(self, one_loop: bool) -> float | None:
        """The outermost minimum at phi > 0 of V_1loop or V_R."""
        from scipy.optimize import brentq

        if self.quartic <= 0:
            return None
        cubic = 2 * self.cubic + self.temperature * (3 * (self.gauge + self.quartic) ** 1.5 + 6 * self.quartic**1.5)
        phi = _FIELDS * (cubic + math.sqrt(self.quartic * abs(2 * self.delta_m))) / self.quartic
        slope = self.resummed(phi, one_loop)[1]
        rises = np.flatnonzero((slope[:-1] < 0) & (slope[1:] >= 0))
        if not len(rises):
            return None
        low, high = phi[rises[-1]], phi[rises[-1] + 1]
        return float(brentq(lambda x: self.resummed(np.float64(x), one_loop)[1], low, high, xtol=1e-14 * low))  # type: ignore[arg-type]

    def inverse_propagator(self, k: Array) -> Array:
        """Of the Higgs field in the symmetric phase, at one loop."""
        m, t = self.mass, self.temperature
        mixing = 3 * self.gauge * t / math.pi * k * np.arctan2(k, m)
        cubic = 63 / 2 * self.cubic**2 * t * np.arctan2(k, 2 * m) / (4 * math.pi * k)
        return (1 + self.delta_z) * k**2 + self.mass2 + 2 * self.delta_m - mixing - cubic

    def least_inverse_propagator(self) -> float:
        k = _MOMENTA * (self.mass + self.gauge * self.temperature)
        for _ in range(4):
            best = min(max(int(self.inverse_propagator(k).argmin()), 1), len(k) - 2)
            k = np.linspace(k[best - 1], k[best + 1], 40)
        return float(self.inverse_propagator(k).min())


def find_temperatures(k: Couplings) -> Temperatures:
    from scipy.optimize import brentq

    def crossing(rising: Callable[[Thermal], float]) -> float | None:
        """Where a function that is negative just above T0 first turns positive."""
        low = None
        for excess in (1e-7, 1e-5, 1e-4, 1e-3, 3e-3, 6e-3, 1e-2, 3e-2, 0.1, 0.3, 1, 3):
            t = k.t0 * (1 + excess)
            value = rising(Thermal(k, t))
            if value > 0 and low is not None:
                return float(brentq(lambda x: rising(Thermal(k, x)), low, t, xtol=1e-12 * t))
            if value < 0:
                low = t
        return None

    def depth(one_loop: bool) -> Callable[[Thermal], float]:
        def at(thermal: Thermal) -> float:
            phi = thermal.broken_minimum(one_loop)
            return thermal.temperature**4 if phi is None else float(thermal.resummed(np.array(phi), one_loop)[0])

        return at

    critical = crossing(lambda at: at.quartic * at.mass2 - 2 * at.cubic**2)
    if critical is None or min(Thermal(k, t).quartic for t in (k.t0, critical)) <= 0:
        raise InputError("these parameters have no first-order transition: V_ht never has two degenerate minima")
    return Temperatures(
        T0_ht=k.t0,
        Tc_ht=critical,
        # V_R''(0): the Goldstone loop's second order in its cubic coupling is what goes beyond 2 delta_m.
        T0_R=crossing(
            lambda at: at.mass2 + 2 * at.delta_m - 27 * at.cubic**2 * at.temperature / (16 * math.pi * at.mass)
        ),
        Tc_R=crossing(depth(False)),
        T_stable=crossing(Thermal.least_inverse_propagator),
        Tc_one_loop=crossing(depth(True)),
    )
