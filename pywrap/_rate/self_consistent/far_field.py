"""What lies outside the box.

Off shell, dJ/dnu² of a wave at threshold reaches far. It leaves a source that falls only as 1/r²,
and with it a faint tail. Through the mixing it also leaves a term in the squared mass that grows as r.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..._engine.grid import Grid
from ..._engine.partial_waves import ZeroMode
from ..._fluctuations.constant_field import constant_field_curvature
from ..._fluctuations.theory import Theory
from .action import sector_gradient
from .state import State

PROBE_DISTANCE = 12  # beyond the box, in 1/m: the massive parts of the Green's function have died out there
PROBE = -3  # the last grid point whose derivative the grid's end leaves alone
LAST_FELT_KNOT = -3  # beyond it the splines are too small to follow the tail
CURVATURE_STEP = 1e-4  # of the largest coefficient


@dataclass(frozen=True)
class FarField:
    gain: float
    """What Gamma would gain from the field outside the box."""
    growth: float
    """How fast m² grows with r out there."""


def reaches_far(theory: Theory) -> bool:
    return any(sector.waves.zero_mode == ZeroMode.THRESHOLD for sector in theory.sectors)


def far_field(state: State) -> FarField:
    theory, resolution, knots = state.theory, state.action.resolution, state.action.space.knots
    gain = growth = 0.0
    for sector, rule in zip(theory.sectors, resolution.rules, strict=True):
        if sector.waves.zero_mode != ZeroMode.THRESHOLD:
            continue
        grid = Grid.spanning(resolution.grid.first, knots[-1] + PROBE_DISTANCE / theory.mass, resolution.grid.step)
        x, slope = state.shape(grid.r)
        # The waves beyond the one at threshold do not reach so far, and one of them is enough to stand for all.
        _, by_potential, by_value = sector_gradient(
            theory, sector, grid, rule._replace(l=rule.l[:2], weight=rule.weight[:2]), x, slope
        )
        r = float(grid.r[PROBE])
        source = by_value[PROBE] / (grid.step * r)
        (mass2,) = constant_field_curvature(theory, np.zeros(1), CURVATURE_STEP * float(np.abs(state.c).max()))
        gain -= source**2 * theory.temperature / (8 * math.pi * abs(mass2) * knots[LAST_FELT_KNOT])
        per_volume = by_potential[0, 0, PROBE] / (4 * math.pi * grid.step * r**3)
        growth += sector.sector.gradient_coupling**2 / 2 * theory.temperature * per_volume / r
    return FarField(float(gain), float(growth))
