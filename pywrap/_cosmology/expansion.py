"""The expansion of the universe. Units are GeV."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._checks import Array, number
from .._description.protocol import Describes

PLANCK_MASS = 1.22089e19
SECONDS = 6.582119569e-25  # in one inverse GeV
CENTIMETRES = 1.973269804e-14
PAPER_G_STAR = 45 / (4 * math.pi**3) * (PLANCK_MASS / (0.06 * 1.2e19)) ** 2
"""The degrees of freedom, 104.3, that give the paper's t = 0.03 m_Pl/T² with m_Pl = 1.2e19."""


@dataclass(frozen=True)
class Universe:
    """Radiation that cools as 1/a, and the false vacuum's energy if that is known."""

    g_star: float
    free_energy: Callable[[Array], Array] | None

    def radiation(self, temperature: Array) -> Array:
        return math.pi**2 / 30 * self.g_star * temperature**4

    def hubble(self, temperature: Array) -> Array:
        vacuum = 0.0 if self.free_energy is None else np.maximum(self.free_energy(temperature), 0)
        return np.sqrt(8 * math.pi / 3 * (self.radiation(temperature) + vacuum)) / PLANCK_MASS


def checked_g_star(g_star: float | None) -> float:
    return PAPER_G_STAR if g_star is None else number("g_star", g_star, 1e-3, 1e9)


def own_g_star(model: Describes, g_star: float | None) -> Callable[[float], float]:
    """As a function of T: the number that is given, or else the model's own `g_star` if it has one."""
    known = model.g_star if g_star is None else checked_g_star(g_star)
    return lambda temperature: checked_g_star(known(temperature) if callable(known) else known)


def checked_velocity(velocity: float) -> float:
    return number("the wall velocity", velocity, 1e-12, 1)
