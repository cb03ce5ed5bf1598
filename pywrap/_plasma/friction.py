"""The leading friction on an ultra-relativistic wall (Bödeker and Moore, arXiv:0903.4099)."""

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._potentials.potential import Potential


def runs_away(potential: Potential, temperature: float, false_vacuum: ArrayLike, true_vacuum: ArrayLike) -> bool | None:
    """Whether the vacuum's pressure exceeds that friction; None if the potential is not defined at T = 0.

    Particles cross so fast a wall with the distributions that they have in front of it. So the wall feels the potential
    at T = 0, plus the thermal part to first order in the squared masses. As those are quadratic in the fields, that is
    the thermal part's expansion to second order about the false vacuum.
    """
    vacua = np.array([np.ravel(false_vacuum), np.ravel(true_vacuum)], dtype=float)
    step = vacua[1] - vacua[0]

    def quadratic_rise(at: float) -> float:
        surface = potential._surface(at).suited(vacua, float(np.abs(step).max()))
        jet = surface.derivatives(vacua[:1])
        return float(jet.gradient[0] @ step + step @ jet.hessian[0] @ step / 2)

    try:
        with np.errstate(all="ignore"):
            false, true = potential._surface(0.0).value(vacua)
            rise = true - false + quadratic_rise(temperature) - quadratic_rise(0.0)
    except (InputError, ArithmeticError):
        return None
    return bool(rise < 0) if np.isfinite(rise) else None
