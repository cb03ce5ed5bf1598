"""The radial panels on whose Gauss nodes a bubble's two-loop integrals are taken."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._engine.piecewise import gauss_legendre, gauss_points
from .._profile import Profile

WALL_PANEL = 1.6  # wall widths: the panels at the wall, across which eight nodes follow a kink to about 1e-5
GROWTH = 1.7  # of each panel over the last, away from the wall, where the fields settle exponentially
PROBES = 8  # nodes at which a panel is tested
UNRESOLVED = 1e-3  # of a mass matrix's whole change: a last Legendre coefficient above this has the panel halved
MOST_HALVINGS = 4  # what is still rough then is not smooth at all, and the error estimate shows it


@dataclass(frozen=True, eq=False)
class Bubble:
    """A profile at the nodes of some panels."""

    breaks: Array
    r: Array
    volume: Array
    """Each node's weight in an integral over all space."""
    points: Array
    """(point, field): the fields at the nodes, and last of all the false vacuum."""
    slope: Array
    """(node, field): their derivatives by r."""
    radius: float

    @classmethod
    def on(cls, profile: Profile, breaks: Array, nodes: int) -> "Bubble":
        r, weight = gauss_points(breaks, nodes)
        points = np.vstack([profile(r).reshape(len(r), -1), profile._origin])
        slope = profile.derivative(r).reshape(len(r), -1)
        return cls(breaks, r, 4 * math.pi * r**2 * weight, points, slope, profile.radius)

    @property
    def displacement(self) -> Array:
        """(node, field): from the false vacuum."""
        return self.points[:-1] - self.points[-1]

    def derivative(self, values: Array) -> Array:
        """By r, of the polynomial through each panel's values. They have the node first."""
        widths = np.diff(self.breaks)
        t, _ = gauss_legendre(len(self.r) // len(widths))
        basis = np.polynomial.legendre.legvander(t, len(t) - 1)
        slopes = basis[:, :-1] @ np.polynomial.legendre.legder(np.linalg.inv(basis))
        return (slopes @ values.reshape(len(widths), len(t), -1) * (2 / widths)[:, None, None]).reshape(values.shape)

    def integral(self, density: Array) -> float:
        """Over all space, of a density at the points less its value in the false vacuum."""
        return float(self.volume @ (density[:-1] - density[-1]))


def panel_breaks(profile: Profile, masses: Callable[[Array], list[Array]]) -> Array:
    """Panels that grow away from the wall, halved until they resolve each of the `masses`, which takes points."""
    radius, width = profile._shape.wall
    count = math.ceil(math.log(profile.extent / width, GROWTH)) + 1
    distances = WALL_PANEL * width * (np.cumsum(GROWTH ** np.arange(count)) - 1 / 2)
    inner = radius - distances[distances < radius - WALL_PANEL * width / 4]
    outer = radius + distances[distances < (profile.extent - radius) / math.sqrt(GROWTH)]
    breaks = np.concatenate([[0.0], inner[::-1], outer, [profile.extent]])
    t, weight = gauss_legendre(PROBES)
    last_two = np.polynomial.legendre.legvander(t, PROBES - 1).T[-2:] * weight * (PROBES - 1)
    for _ in range(MOST_HALVINGS):
        rough = np.zeros(len(breaks) - 1, bool)
        for mass2 in masses(Bubble.on(profile, breaks, PROBES).points):
            change = (mass2[:-1] - mass2[-1]).reshape(len(rough), PROBES, -1)
            rough |= np.abs(last_two @ change).max(axis=(1, 2)) > UNRESOLVED * np.abs(change).max()
        if not rough.any():
            break
        breaks = np.sort(np.append(breaks, (breaks[1:] + breaks[:-1])[rough] / 2))
    return breaks
