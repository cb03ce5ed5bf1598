"""The characteristic temperatures of the SU(2)-Higgs model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from .._caching import cached_property
from .._checks import guarded
from .._display import Rows, Summary
from .._errors import InputError
from .._messages.models import NO_ELECTROWEAK_TRANSITION
from .electroweak_potentials import Couplings, Thermal

ABOVE_T0 = (1e-7, 1e-5, 1e-4, 1e-3, 3e-3, 6e-3, 1e-2, 3e-2, 0.1, 0.3, 1, 3)  # of T0: where a crossing is looked for
TEMPERATURE_ROUNDING = 1e-12
MOMENTA = np.geomspace(1e-3, 1e2, 80)  # of m + g²T/4: where the softest mode is looked for
BETWEEN_MOMENTA = np.linspace(0, 1, 65)  # a parabola through three of these finds its depth to about 1e-10


@dataclass(frozen=True, repr=False)
class Temperatures(Summary):
    """The electroweak model's characteristic temperatures in GeV; None where its parameters have no such point."""

    T0_ht: float
    """The symmetric minimum of the high-temperature potential V_ht turns into a maximum."""
    Tc_ht: float
    """The minima of V_ht are degenerate. Classical bubbles exist from `T0_ht` up to here."""
    T0_R: float | None
    """The symmetric minimum of the resummed potential V_R turns into a maximum."""
    Tc_R: float | None
    """The minima of V_R are degenerate."""
    T_stable: float | None
    """Below this the symmetric phase is unstable at some momentum, at one loop."""
    Tc_one_loop: float | None
    """The minima of V_1loop are degenerate. Self-consistent bubbles can exist from `T_stable` up to here."""

    def _title(self) -> str:
        return "Characteristic temperatures"

    def _rows(self) -> Rows:
        for name, meaning in (
            ("T0_ht", "V_ht loses its symmetric minimum"),
            ("Tc_ht", "the minima of V_ht are degenerate"),
            ("T0_R", "V_R loses its symmetric minimum"),
            ("Tc_R", "the minima of V_R are degenerate"),
            ("T_stable", "the symmetric phase turns unstable at one loop"),
            ("Tc_one_loop", "the minima of V_1loop are degenerate"),
        ):
            value = getattr(self, name)
            yield (name, "none", "") if value is None else (name, value, f"GeV: {meaning}")


class TemperatureFinder:
    """Has the attributes of `Temperatures`, and finds each when it is first asked for: a rate needs only some."""

    def __init__(self, couplings: Couplings) -> None:
        self._couplings = couplings
        critical = self._crossing(lambda at: at.quartic * at.mass2 - 2 * at.cubic**2)
        if critical is None or min(Thermal(couplings, t).quartic for t in (couplings.t0, critical)) <= 0:
            raise InputError(
                NO_ELECTROWEAK_TRANSITION(what="first-order transition: V_ht never has two degenerate minima")
            )
        self.T0_ht, self.Tc_ht = couplings.t0, critical

    @cached_property
    def T0_R(self) -> float | None:
        # V_R''(0): the Goldstone loop's second order in its cubic coupling is what goes beyond 2 delta_m.
        return self._crossing(
            lambda at: at.mass2 + 2 * at.delta_m - 27 * at.cubic**2 * at.temperature / (16 * math.pi * at.mass)
        )

    @cached_property
    def Tc_R(self) -> float | None:
        return self._crossing(lambda at: _broken_level(at, one_loop=False))

    @cached_property
    def T_stable(self) -> float | None:
        return self._crossing(_least_inverse_propagator)

    @cached_property
    def Tc_one_loop(self) -> float | None:
        return self._crossing(lambda at: _broken_level(at, one_loop=True))

    def all(self) -> Temperatures:
        return Temperatures(*(getattr(self, each.name) for each in fields(Temperatures)))

    def _crossing(self, rising: Callable[[Thermal], float]) -> float | None:
        """Where a function that is negative just above T0 first turns positive."""
        from scipy.optimize import brentq

        known: dict[float, float] = {}

        def value(temperature: float) -> float:
            if temperature not in known:
                known[temperature] = rising(Thermal(self._couplings, temperature))
            return known[temperature]

        low = None
        with guarded():
            for high in (self._couplings.t0 * (1 + excess) for excess in ABOVE_T0):
                if value(high) > 0 and low is not None:
                    return float(brentq(value, low, high, xtol=TEMPERATURE_ROUNDING * high))
                if value(high) < 0:
                    low = high
        return None


def _broken_level(at: Thermal, one_loop: bool) -> float:
    """The potential in the broken minimum; if there is none, something positive of the same dimension."""
    phi = at.broken_minimum(one_loop)
    return at.temperature**4 if phi is None else float(at.resummed(phi, one_loop))


def _least_inverse_propagator(at: Thermal) -> float:
    k = MOMENTA * (at.mass + at.gauge * at.temperature)
    best = min(max(int(at.inverse_propagator(k).argmin()), 1), len(k) - 2)
    values = at.inverse_propagator(k[best - 1] + (k[best + 1] - k[best - 1]) * BETWEEN_MOMENTA)
    best = int(values.argmin())
    if best in (0, len(values) - 1):
        return float(values[best])
    before, least, after = values[best - 1 : best + 2].tolist()
    return least - (after - before) ** 2 / (8 * (before - least + (after - least)))
