"""The expansion of the universe. Units are GeV."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._checks import Array, choice, number
from .._plasma.wall_velocity import EQUILIBRIUM
from .radiation import PLANCK_MASS, Radiation

SECONDS = 6.582119569e-25  # in one inverse GeV
CENTIMETRES = 1.973269804e-14
SLOWEST_WALL = 1e-12  # its cube must leave room in the integrals


@dataclass(frozen=True)
class Universe:
    """A false vacuum with the radiation in it."""

    radiation: Radiation
    free_energy: Callable[[Array], Array] | None
    """The false vacuum's less the true one's, as a function of T; None if it is not known."""

    def hubble(self, temperature: Array) -> Array:
        vacuum = 0.0 if self.free_energy is None else np.maximum(self.free_energy(temperature), 0)
        return np.sqrt(8 * math.pi / 3 * (self.radiation.energy(temperature) + vacuum)) / PLANCK_MASS


def checked_velocity(velocity: float | str) -> float | str:
    if isinstance(velocity, str):
        return choice("wall velocity", velocity, [EQUILIBRIUM])
    return number("the wall velocity", velocity, SLOWEST_WALL, 1)
