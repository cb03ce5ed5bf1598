"""The passes over a barrier: the minima of the potential in a plane across the straight path."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._potentials.surfaces import Jet, Surface
from ..._vacua.gradient_flow import roll

ROUGH_STEP = 1e-3  # of the distance to the barrier: good enough to tell soft directions from stiff ones
PROBES = 12  # points in the plane, at up to 1.2 times that distance from the path
SAME_PASS = 0.1  # of that distance


class CrossSection(NamedTuple):
    share: float
    """How far along the straight path the barrier is highest."""
    axes: Array
    """At right angles to the path, as (axis, field), from that in which the potential curves least."""
    passes: Array
    """Their offsets from the path, as (pass, field). None are sought where the plane shows only one valley."""


@cache
def _probes(count: int) -> Array:
    """The centre, and pairs of opposite points."""
    half = np.random.default_rng(count).normal(size=(PROBES // 2, count))
    half *= (np.linspace(0.5, 1.2, len(half)) / np.linalg.norm(half, axis=1))[:, None]
    return np.vstack([np.zeros(count), half, -half])


def across_barrier(surface: Surface, origin: Array, line: Array, shares: Array) -> CrossSection:
    """`shares` of the `line` from the false vacuum are the places at which the barrier's top is looked for."""
    share = float(shares[np.argmax(np.fmax(surface.value(origin + shares[:, None] * line), -np.inf))])
    top, distance = origin + share * line, share * float(np.linalg.norm(line))
    across = np.linalg.qr(line[:, None], "complete").Q[:, 1:]
    rough = surface.with_steps(np.full(surface.count, ROUGH_STEP * distance))

    def jet(offsets: Array) -> Jet:
        value, gradient, hessian = rough.derivatives(top + offsets @ across.T, 1)
        return Jet(value, gradient @ across, across.T @ hessian @ across)

    probes = distance * _probes(surface.count - 1)
    hessians = jet(probes).hessian
    curvatures, axes = np.linalg.eigh(np.where(np.isfinite(hessians), hessians, 0.0))
    passes: list[Array] = []
    if curvatures.min() < 0:
        plane = Surface(surface.count - 1, lambda offsets: jet(offsets).value, known_jet=jet)
        rolled = roll(plane, probes, np.full(len(probes), distance / 4), SAME_PASS)
        for point in rolled.points[rolled.at_rest]:
            if all(np.linalg.norm(point - other) > SAME_PASS * distance for other in passes):
                passes.append(point)
    return CrossSection(share, (across @ axes[0]).T, np.reshape(passes, (-1, surface.count - 1)) @ across.T)
