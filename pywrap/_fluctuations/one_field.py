"""The theory of one field about its false vacuum, from a description and the fit of its force."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._description.description import Description
from .._description.protocol import action_divisor
from .._description.sector import Sector
from .._engine.piecewise import Piecewise
from .._errors import InputError
from .._potentials.potential import Potential
from .._potentials.slices import Function
from .operators import OWN_SECTOR, Curve, CurveFluctuations
from .renormalisation import tadpoles
from .theory import Theory

SYMMETRIC_WITHIN = 1e-6  # of the barrier's distance: a false vacuum nearer to phi = 0 than this is there
FIT_ROUNDING = 1e-11  # of a fitted mass's size on the barrier: less than this in the false vacuum is no mass
CHORD_ROUNDING = 1e-5  # of the first piece: nearer to x = 0, V'(x)/x is mostly rounding


@dataclass(frozen=True, eq=False)
class Fitted:
    """What a theory needs of a potential's fit, in x = direction * (phi - origin)."""

    force: Piecewise
    origin: float
    barrier: float
    fit_other: Callable[[Function, str], Piecewise]
    """Fits another function of phi, of the given name, over the same range."""
    rough_at: float | None = None
    direction: float = 1.0


def sectors_for(description: Description, fitted: Fitted) -> tuple[tuple[Sector, ...], tuple[str, ...]]:
    """The sectors that hold about this false vacuum, and what a result must say of them."""
    if abs(fitted.origin) <= SYMMETRIC_WITHIN * fitted.barrier:
        return description.sectors, ()
    if description.symmetric:
        raise InputError(f"a symmetric false vacuum lies at phi = 0, and this one is at {fitted.origin:g}")
    if description.asymmetric_sectors is None:
        return description.sectors, ()
    if not any(sector.vectors for sector in description.asymmetric_sectors):
        return description.asymmetric_sectors, ()
    return description.asymmetric_sectors, (
        f"the false vacuum at phi = {fitted.origin:g} is not the symmetric one, "
        "so vectors enter as spectators, without their mixing with the Goldstone fields",
    )


def theory_of(
    description: Description, fitted: Fitted, temperature: float | None, width: float, shift: float = 0.0
) -> Theory:
    """The theory about x = shift."""
    d, force = description.dimension, fitted.force.shifted(shift)
    mass2 = force.at(0.0)[1]
    mu, smoothing = description.scale or math.sqrt(mass2), width * mass2
    curves: dict[int, Piecewise] = {}

    def curve(function: object, name: str) -> Piecewise:
        assert isinstance(function, Potential)
        if id(function) not in curves:
            curves[id(function)] = fitted.fit_other(function._at(temperature).value, name).shifted(shift)
        return curves[id(function)]

    def made(sector: Sector, masses: Array, excess: Curve, extra: Curve | None = None) -> CurveFluctuations:
        first_order = tadpoles(sector, d, masses, mu, smoothing, description.tadpoles)
        return CurveFluctuations(sector, masses, first_order, excess, extra)

    sectors = [made(OWN_SECTOR, np.array([mass2]), force.derivative().plus(-mass2))]
    for sector in sectors_for(description, fitted)[0]:
        common = Piecewise.polynomial([0.0], 1.0)
        if sector.mass2 is not None:
            common = curve(sector.mass2, f"the mass of {sector.name}")
        at_rest = _at_rest(common, fitted.barrier)
        masses = np.full(len(sector.waves.l_shift) or 1, at_rest)
        if sector.goldstone:
            masses[-1] += mass2
        sectors.append(made(sector, masses, common.rebased(), _chord(force) if sector.goldstone else None))

    tree, analytic = force.antiderivative(), description.analytic_potential
    return Theory(
        dimension=d,
        sectors=tuple(sectors),
        tree=lambda x: tree(x)[0],
        force=force,
        temperature=action_divisor(temperature, d),
        thermal=temperature is not None,
        analytic_kinetic=description.analytic_kinetic,
        analytic_potential=None if analytic is None else curve(analytic, "the analytic potential").rebased(),
        smoothing=smoothing,
        mu=mu,
        rough_at=fitted.rough_at,
    )


def _at_rest(mass2: Piecewise, barrier: float) -> float:
    value, _ = mass2.at(0.0)
    on_barrier = mass2.c[:, : 1 + np.count_nonzero(mass2.breaks[1:] < barrier)]
    return value if abs(value) > FIT_ROUNDING * np.abs(on_barrier).max() else 0.0


def _chord(force: Piecewise) -> Curve:
    """V'(x)/x - m². Near x = 0, where the quotient is all rounding, V''(x/2) stands in for it."""
    mass2, near = force.at(0.0)[1], CHORD_ROUNDING * float(force.breaks[force.breaks > 0][:2].max())

    def excess(x: Array) -> tuple[Array, Array]:
        small = np.abs(x) < near
        safe = np.where(small, near, x)
        value, curvature = force(safe)
        return np.where(small, force(x / 2)[1], value / safe) - mass2, (curvature - value / safe) / safe

    return excess
