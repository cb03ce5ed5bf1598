"""One loop of a free field in a constant background, in the MS-bar scheme and per unit of temperature."""

import numpy as np

from .._checks import Array
from .._description.sector import Sector
from .._engine.partial_waves import ZeroMode
from .._errors import InputError
from .._messages.determinants import MASSLESS_IN_TWO, TACHYON


def loop_potential(dimension: int, mass2: Array, mu: float) -> tuple[Array, Array]:
    """The real part of one scalar's potential, and its derivative by the squared mass."""
    if dimension == 3:
        mass = np.sqrt(np.maximum(mass2, 0))
        return mass * mass * mass * (-1 / (12 * np.pi)), mass * (-1 / (8 * np.pi))
    logarithm = np.log(np.where(mass2 != 0, np.abs(mass2) / mu**2, 1.0))
    if dimension == 2:
        return mass2 * (1 - logarithm) / (8 * np.pi), -logarithm / (8 * np.pi)
    return mass2**2 * (logarithm - 1.5) / (64 * np.pi**2), mass2 * (logarithm - 1) / (32 * np.pi**2)


def vector_remainder(dimension: int, mass2: Array) -> Array:
    """The density left by a vector's d - 1 - 2 eps polarisations times the pole in eps, in even dimensions."""
    if dimension == 4:
        return mass2**2 / (32 * np.pi**2)
    return mass2 * (-1 / (4 * np.pi) if dimension == 2 else 0.0)


def tadpoles(sector: Sector, dimension: int, mass2: Array, mu: float, smoothing: float, massive: bool) -> Array:
    """The free propagators at coincident points, which put a sector's first order back.

    Those of massive channels count only if `massive`. The massless channels of a threshold mode have their
    first order taken off at nu² = i * smoothing, and put back likewise. The ghosts' lone s-wave has none: its first
    order cancels that of the one wave which a vector's channels l + 1 and l - 1 have beyond two scalars'.
    """
    if not sector.count or sector.waves.s_wave_only:
        return np.zeros(len(mass2))
    lightest = min(mass2.tolist())
    if lightest < 0:
        raise InputError(TACHYON(name=sector.name, mass2=lightest))
    if dimension == 2 and lightest == 0:
        raise InputError(MASSLESS_IN_TWO(name=sector.name))
    values = 2 * loop_potential(dimension, mass2, mu)[1] if massive else np.zeros(len(mass2))
    if sector.waves.zero_mode == ZeroMode.THRESHOLD:
        values[mass2 == 0] = -np.sqrt(smoothing / 2) / (4 * np.pi)
    return values
