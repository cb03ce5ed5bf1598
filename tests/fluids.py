"""Equations of state in closed form, for our hydrodynamics and for WallGo's."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from numpy.polynomial import Polynomial

from loopbounce._plasma.hydrodynamics import Hydrodynamics


@dataclass
class PolynomialPhase:
    pressure: Polynomial
    low: float = 0.0
    high: float = np.inf

    def enthalpy(self, temperature):
        return temperature * self.pressure.deriv()(temperature)


T = Polynomial([0, 1])


def bag(psi):
    """psi is the ratio of the phases' degrees of freedom, and Tc = 1."""
    return PolynomialPhase(T**4 - (1 - psi)), PolynomialPhase(psi * T**4)


def two_step(broken=0.2, symmetric=0.1, mass2=0.4):
    """The model of Giese, Konstandin and van de Vis (arXiv:2004.06995), whose speeds of sound vary. Tc = 1."""
    return (
        PolynomialPhase(T**4 + (broken - symmetric + symmetric * T**2 - mass2) ** 2),
        PolynomialPhase(T**4 + (broken * T**2 - mass2) ** 2),
    )


def ours(phases, temperature):
    return Hydrodynamics(*phases, temperature)


def wallgo(phases, temperature, tolerance=1e-8):
    import WallGo

    class Given(WallGo.Thermodynamics):
        def __init__(self):
            self.Tnucl, self.Tc = temperature, 1
            self.freeEnergyHigh = self.freeEnergyLow = SimpleNamespace(
                minPossibleTemperature=[0.01, False], maxPossibleTemperature=[50, False]
            )
            self.TMinHighT = self.TMinLowT = 0.01
            self.TMaxHighT = self.TMaxLowT = 50
            for name, phase in zip(("HighT", "LowT"), phases, strict=True):
                for order, prefix in enumerate(("p", "dp", "ddp")):
                    setattr(self, prefix + name, _horner(phase.pressure.deriv(order).coef.tolist()))

    return WallGo.Hydrodynamics(Given(), 10, 0.01, tolerance, tolerance * 1e-2)


def _horner(coefficients):
    """numpy's own polynomials would make WallGo look several times slower than it is."""

    def value(x):
        total = 0.0
        for each in reversed(coefficients):
            total = total * x + each
        return total

    return value
