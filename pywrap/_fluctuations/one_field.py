"""The theory of one field about its false vacuum, from a description and the fit of its force."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array
from .._description.charged_fields import ChargedFields
from .._description.description import Description
from .._description.protocol import action_divisor
from .._description.sector import Sector
from .._engine.partial_waves import ZeroMode
from .._engine.piecewise import Piecewise
from .._errors import InputError
from .._messages.code import Message
from .._messages.determinants import NEEDS_SYMMETRIC_VACUUM, UNMIXED_VACUUM
from .._potentials.potential import Potential
from .._potentials.slices import Function
from .gauge import BubbleFields, charged_operators
from .mass_matrices import FittedOperator, Sampler, scalar_operator
from .operators import OWN_SECTOR, Curve, FluctuationOperator, OneFieldOperator
from .renormalisation import tadpoles
from .theory import Theory
from .zero_modes import GaugeRotations, GlobalRotation

SYMMETRIC_WITHIN = 1e-6  # of the barrier's distance: a false vacuum nearer to phi = 0 than this is there
FIT_ROUNDING = 1e-11  # of a fitted mass's size on the barrier: less than this in the false vacuum is no mass
CHORD_ROUNDING = 1e-5  # of the first piece: nearer to x = 0, V'(x)/x is mostly rounding
_NO_MASS = Piecewise.polynomial([0.0], 1.0)


@dataclass(frozen=True, eq=False)
class Fitted:
    """What a theory needs of a potential's fit, in x = direction * (phi - origin)."""

    force: Piecewise
    origin: float
    direction: float
    barrier: float
    fit_other: Callable[[Function, str], Piecewise]
    """Fits another function of phi, of the given name, over the same range."""
    rough_at: float | None = None

    @property
    def offset(self) -> float:
        """direction * phi at x = 0, which is exactly zero in a symmetric false vacuum."""
        return self.direction * self.origin if abs(self.origin) > SYMMETRIC_WITHIN * self.barrier else 0.0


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

    def counterterms(sector: Sector, masses: Array) -> Array:
        return tadpoles(sector, d, masses, mu, smoothing, description.tadpoles)

    def operator(sector: Sector) -> OneFieldOperator:
        common = _NO_MASS
        if sector.mass2 is not None:
            common = curve(sector.mass2, f"the mass of {sector.name}")
        masses = np.full(len(sector.waves.l_shift) or 1, _at_rest(common, fitted.barrier))
        if fitted.offset:
            sector = _without_zero_modes(sector, fitted.origin)
        elif sector.goldstone:
            masses[-1] += mass2
        chord = _chord(force, fitted.offset) if sector.goldstone else None
        zero_modes = None if fitted.offset else _zero_modes(sector, common, fitted.barrier)
        return OneFieldOperator(
            sector, masses, counterterms(sector, masses), common.rebased(), chord, zero_modes=zero_modes
        )

    own = np.array([mass2])
    sectors: list[FluctuationOperator] = [
        OneFieldOperator(OWN_SECTOR, own, counterterms(OWN_SECTOR, own), force.derivative().plus(-mass2))
    ]
    given, warnings = _sectors_about(description, fitted)
    for each in given:
        if isinstance(each, Sector):
            sectors.append(operator(each))
        else:
            found = charged_operators(each, _bubble_fields(fitted, temperature, counterterms))
            sectors, warnings = sectors + found.operators, warnings + found.warnings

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
        warnings=warnings,
    )


def _sectors_about(
    description: Description, fitted: Fitted
) -> tuple[tuple[Sector | ChargedFields, ...], tuple[Message, ...]]:
    """The sectors that hold about this false vacuum, and what a result must say of them."""
    others = description.asymmetric_sectors
    if others is None or not fitted.offset:
        return description.sectors, ()
    unmixed = any(isinstance(each, Sector) and each.vectors for each in others)
    return others, (UNMIXED_VACUUM(phi=fitted.origin),) if unmixed else ()


def _without_zero_modes(sector: Sector, origin: float) -> Sector:
    """A symmetry that the false vacuum breaks already does not turn the bubble alone."""
    if sector.waves.zero_mode != ZeroMode.NONE and not sector.goldstone:
        raise InputError(NEEDS_SYMMETRIC_VACUUM(name=sector.name, phi=origin))
    return replace(sector, waves=replace(sector.waves, zero_mode=ZeroMode.NONE), ln_volume=0.0)


def _zero_modes(sector: Sector, mass2: Piecewise, barrier: float) -> GlobalRotation | GaugeRotations | None:
    """What the `waves` of a sector say of a symmetry that rotates the only field, about a false vacuum at zero."""
    if sector.waves.zero_mode == ZeroMode.S_WAVE:
        return GlobalRotation(np.ones((1, 1)))
    if sector.waves.s_wave_only:
        charge = math.sqrt(mass2.at(barrier)[0] - mass2.at(0.0)[0]) / barrier
        return GaugeRotations(np.full((1, 1), 1 / charge))
    return None


def _bubble_fields(
    fitted: Fitted, temperature: float | None, counterterms: Callable[[Sector, Array], Array]
) -> BubbleFields:
    """A charged field's sign is that of a symmetry, so direction * phi stands for it."""

    def derivatives(x: Array, _: bool) -> tuple[Array, Array]:
        gradient, hessian = fitted.force(x[:, 0])
        if not fitted.offset:
            # Only V'/phi is needed, for which V'' stands in near zero. That at phi/2 does so to one more order.
            hessian = fitted.force(x[:, 0] / 2)[1]
        return gradient[:, None] - fitted.force.at(0.0)[0], hessian[:, None, None]

    def scalars(sector: Sector, at_rest: Array, sample: Sampler) -> FittedOperator:
        return scalar_operator(
            sector, at_rest, sample, lambda mass2: counterterms(sector, mass2), 3, 0, fitted.force.at(0.0)[1]
        )

    path = np.full((1, 1), fitted.barrier)
    return BubbleFields(np.array([fitted.offset]), path, derivatives, False, temperature, counterterms, scalars)


def _at_rest(mass2: Piecewise, barrier: float) -> float:
    value, _ = mass2.at(0.0)
    on_barrier = mass2.c[:, : 1 + np.count_nonzero(mass2.breaks[1:] < barrier)]
    return value if abs(value) > FIT_ROUNDING * np.abs(on_barrier).max() else 0.0


def _chord(force: Piecewise, offset: float) -> Curve:
    """V'(phi)/phi less its value in the false vacuum. Near phi = 0, where it is all rounding, V''(phi/2) stands in."""
    at_rest = 0.0 if offset else force.at(0.0)[1]
    near = CHORD_ROUNDING * float(force.breaks[force.breaks > 0][:2].max())

    def excess(x: Array) -> tuple[Array, Array]:
        phi = x + offset
        (small,) = (np.abs(phi) < near).nonzero()
        halves, phi[small] = phi[small] / 2, near
        value, curvature = force(phi - offset)
        value /= phi
        slope = (curvature - value) / phi
        if len(small):
            value[small] = force(halves - offset)[1]
        return value - at_rest, slope

    return excess
