"""A determinant whose every wave is known: a massless field in V = -4 q/(1 + r²)², in any dimension.

In x = ln r this is the well -q sech² x. With q = s(s+1), J = G(n) G(n+1)/(G(n-s) G(n+1+s)) for the
order n = l + d/2 - 1 and the gamma function G, and its first order is -q/n.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import loggamma, zeta

from loopbounce import Sector
from loopbounce._fluctuations.gelfand_yaglom import Scales, sector_value
from loopbounce._fluctuations.operators import OneFieldOperator
from loopbounce._fluctuations.theory import Theory


@dataclass(frozen=True)
class ConformalWell:
    q: float
    dimension: int
    box = 1e6

    def __call__(self, r):
        return -4 * self.q / (1 + r**2) ** 2, 0 * r

    def ln_j(self, order):
        s = np.sqrt(self.q + 0.25 + 0j) - 0.5
        return (loggamma(order) + loggamma(order + 1) - loggamma(order - s) - loggamma(order + 1 + s)).real

    def exact(self):
        """The sum over l of ln J less its first order; in d = 4, in MS-bar at mu = 1."""
        q, d = self.q, self.dimension
        orders = np.arange(60) + d / 2 - 1
        # ln J is the sum over k >= 0 of ln(1 - q/((n+k)(n+k+1))); beyond the first waves, its series in 1/n.
        series = {3: -(q**2) / 6, 5: q**2 / 30 - q**3 / 15, 7: -(q**2) / 42 + q**3 / 21 - q**4 / 28}
        series[9] = q**2 / 30 - q**3 / 15 + q**4 / 18 - q**5 / 45
        terms = self.ln_j(orders) + q / orders
        if d == 3:
            return 2 * orders @ terms + 2 * sum(c * zeta(k - 1, orders[-1] + 1) for k, c in series.items())
        counterterm = series.pop(3)
        tail = sum(c * zeta(k - 2, orders[-1] + 1) for k, c in series.items())
        return orders**2 @ (terms - counterterm / orders**3) + tail + counterterm * (np.euler_gamma + 1 - np.log(2))

    def computed(self, tolerance):
        sector = OneFieldOperator(Sector("well", None, 2), np.zeros(1), np.zeros(1), lambda x: (x, 0 * x))
        theory = Theory(self.dimension, (sector,), lambda x: x)
        root = np.sqrt(abs(self.q))
        return sector_value(theory, sector, self, None, Scales(max(4.0, root), 2 + 2 * root), tolerance)
