"""The Standard Model's degrees of freedom in energy and in entropy, through the QCD and electroweak crossovers.

The formulas and coefficients are the fit of Saikawa and Shirai, JCAP 05 (2018) 035, arXiv:1803.01038. It includes the
lattice's equation of state for QCD, and the decoupling of the neutrinos. Temperatures are the photons', in GeV.
"""

from functools import cache

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.interpolate import CubicSpline

from .._checks import Array
from .._engine.piecewise import Piecewise

LOWEST, HIGHEST = 1e-6, 1e16  # the degrees of freedom are constant below the first, and the fit ends at the second
HADRONS_BELOW = 0.12  # where the fit's two forms meet, with a small jump
SPACING = 0.05  # in ln T, of a spline that bridges that jump, so that the speed of sound stays finite

# Above that temperature, g in energy is A/B and its ratio to g in entropy is 1 + C/D. These are polynomials in ln T.
_A, _B, _C, _D = np.transpose(
    [
        (1.0, 1.43382e-2, 1.0, 7.07388e1),
        (1.11724, 1.37559e-2, 6.07869e-1, 9.18011e1),
        (3.12672e-1, 2.92108e-3, -1.54485e-1, 3.31892e1),
        (-4.68049e-2, -5.38533e-4, -2.24034e-1, -1.39779),
        (-2.65004e-2, -1.62496e-4, -2.82147e-2, -1.52558),
        (-1.19760e-3, -2.87906e-5, 2.90620e-2, -1.97857e-2),
        (1.82812e-4, -3.84278e-6, 6.86778e-3, -1.60146e-1),
        (1.36436e-4, 2.78776e-6, -1.00005e-3, 8.22615e-5),
        (8.55051e-5, 7.40342e-7, -1.69104e-4, 2.02651e-2),
        (1.22840e-5, 1.17210e-7, 1.06301e-5, -1.82134e-5),
        (3.82259e-7, 3.72499e-9, 1.69528e-6, 7.83943e-5),
        (-6.87035e-9, -6.74107e-11, -9.33311e-8, 7.13518e-5),
    ]
)

# Below it, each particle counts by exp(-a x) (1 + b x + c x² + d x³) with x = m/T. The rows are energy and entropy.
_FERMION = (1.04855, 1.03757, 0.508630, 0.0893988), (1.04190, 1.03400, 0.456426, 0.0595248)
_BOSON = (1.03149, 1.03317, 0.398264, 0.0648056), (1.03365, 1.03397, 0.342548, 0.0506182)
_ELECTRON_MASS = 511e-6
_PARTICLES = (  # the mass, the form, and the weights in energy and in entropy
    (_ELECTRON_MASS, _FERMION, (3.495, 3.442)),
    (0.1056, _FERMION, (3.446, 3.468)),
    (0.135, _BOSON, (1.05, 1.034)),
    (0.140, _BOSON, (2.08, 2.068)),
    (0.5, _BOSON, (4.165, 4.16)),
    (0.77, _BOSON, (30.55, 30.55)),
    (1.2, _BOSON, (89.4, 90.0)),
    (2.0, _BOSON, (8209.0, 6209.0)),
)
_PHOTONS, _NEUTRINOS = (2.030, 2.008), (1.353, 1.923)


def standard_model(temperature: Array) -> Array:
    """g in energy and g in entropy, on the first axis."""
    ln_t = np.log(np.minimum(np.maximum(temperature, LOWEST), HIGHEST))
    return np.array([each.values(ln_t) for each in _splines()])


@cache
def _splines() -> list[Piecewise]:
    ln_t = np.arange(np.log(LOWEST), np.log(HIGHEST) + SPACING, SPACING)
    cold, hot = np.split(ln_t, [np.searchsorted(ln_t, np.log(HADRONS_BELOW))])
    energy = polyval(hot, _A) / polyval(hot, _B)
    entropy = energy / (1 + polyval(hot, _C) / polyval(hot, _D))
    both = np.hstack([_hadron_gas(np.exp(cold)), [energy, entropy]])
    return [Piecewise.through(CubicSpline(ln_t, each), ln_t, 3) for each in both]


def _hadron_gas(temperature: Array) -> Array:
    def share(mass: float, form: tuple[float, ...]) -> Array:
        x = mass / temperature
        return np.asarray(np.exp(-form[0] * x) * polyval(x, (1, *form[1:])))

    # The electrons' annihilation heats the photons and not the neutrinos, whose entropy falls behind by this factor.
    heated = 1 + 7 / 4 * share(_ELECTRON_MASS, _FERMION[1])
    return np.array(
        [
            _PHOTONS[k]
            + _NEUTRINOS[k] * heated**power
            + sum(weights[k] * share(mass, form[k]) for mass, form, weights in _PARTICLES)
            for k, power in enumerate((4 / 3, 1))
        ]
    )
