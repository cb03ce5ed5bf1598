"""The Jacobians of the collective coordinates that stand for the zero modes of a symmetry which the bubble turns.

Each mode gives the root of its norm over 2 pi T (Gervais and Sakita, Phys. Rev. D 11 (1975) 2943). The generators are
normalised so that they move a chosen point of the bubble at unit speed, and the orbit's volume is that of this point.
"""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._engine import core
from .._engine.grid import Grid
from .._engine.matrices import eigenvalues
from .._profile import Shape

HALVING_GAIN = 30  # a sixth-order error falls 64-fold at half the step; half of that is counted on
LENGTH_ROUNDING = 1e-10  # relative: a scattering length comes from a difference of neighbouring points


class GlobalRotation(NamedTuple):
    """The zero mode of a global symmetry, whose norm is an integral over the profile."""

    generator: Array
    """As (scalar, field)."""

    def ln_jacobian(self, shape: Shape, volume: Array, temperature: float) -> float:
        """Twice the logarithm of the Jacobian. `volume` holds the weights of the profile's Gauss nodes."""
        x = shape.samples.x
        mode = x.reshape(len(x), -1) @ self.generator.T
        return math.log(float(volume @ (mode * mode).sum(axis=1)) / (2 * math.pi * temperature))


class GaugeRotations(NamedTuple):
    """The zero modes of a gauge symmetry. Their norms are 4 pi times the scattering lengths of the ghosts' s-wave."""

    generators: Array
    """As (mode, ghost channel)."""

    def ln_jacobian(self, grid: Grid, mass2: Array, potential: Array, temperature: float) -> tuple[float, float]:
        """Twice the logarithm of the Jacobian, and its error, from the ghosts' operator."""
        lengths, status = core.fortran.gauge_lengths((3, core.KERNEL), grid.spec, mass2, potential)
        core.check(status, "the gauge zero mode")
        norms = eigenvalues(self.generators @ lengths.T @ self.generators.T)
        fine, coarse = np.log(np.abs(norms) * (2 / temperature)).sum(axis=1).tolist()
        return fine, abs(coarse - fine) / HALVING_GAIN + LENGTH_ROUNDING
