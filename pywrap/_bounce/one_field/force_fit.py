"""From a potential and one way out of its false vacuum to the polynomials that Fortran takes."""

import math
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from ..._checks import Array
from ..._engine.fitting import NODES, Piece, curve_of, fit
from ..._engine.piecewise import Piecewise
from ..._errors import InputError
from ..._messages.bounces import UNDEFINED_AT
from ..._potentials.slices import Function, Slice
from .barriers import Place, WayOut, finite

FIRST_PIECE = 2.0  # in distances to the barrier
GRADING = 4.0  # from one break to the next: a quartic's values then span under three decades in a piece
SLOPE_AT_ZERO, VALUE_AT_ZERO = 1e-12, 3e-16  # the first piece's relative tail: either gives m² to about 1e-10
WEAK_MASS = 1e-2  # of the force at the first piece's end: a mass term under this needs a piece of its own
LEAST_MASS_RANGE = 1e-22  # of the barrier's distance: a mass term that rules only nearer than this is none
CLEAR = 10  # times its error: a quantity above this is not noise
RECENTRE = 1e-3  # of the first piece: a fit that finds its minimum further off than this is made again
AT_ZERO = 1e-11  # of the barrier's distance: a vacuum this near to phi = 0 is there, since no fit looks closer
POLE, POLE_WITHIN = 100, 1e-4  # a pole changes V so many times more than all before it, within this share of x
TABLE_SLACK = 0.05  # of the barrier's distance: how far outside a table its minimum may be extrapolated
CLOSE_KNOT = 1e-3  # of a table's least spacing: a knot this near to an end of the range is no break
MASS_GAIN = 3  # at a logarithm the terms left out fall slowly, and add up to several times the first
RISING_MASS = 1.01  # V'' that still grows by this factor towards the vacuum, across the first pieces, has no limit
UNSETTLED_MASS = 1e-5  # and its relative error on the first piece is above this


class Mass(Enum):
    """What V'' is in the false vacuum."""

    FINITE = "finite"
    ZERO = "zero"
    INFINITE = "infinite"


@dataclass(frozen=True, eq=False)
class Expansion:
    """The force as a function of x = direction * (phi - origin)."""

    source: Slice
    way: WayOut
    origin: float
    force: Piecewise
    pieces: list[Piece]
    """Of the fit, which is of the force if the source has a slope, and else of V."""
    mass: Mass

    @property
    def reach(self) -> float:
        return self.pieces[-1].high

    @property
    def order(self) -> int:
        """The derivative of the fit that is the force."""
        return 0 if self.source.has_slope else 1

    def mass_noise(self, height: float) -> float:
        """The relative error of m², weighted by the volume in which a bubble so high lies beyond the first piece."""
        first = self.pieces[0]
        if self.mass is not Mass.FINITE:
            return math.inf
        radius = 1 + math.log(max(1.0, height / first.width))
        return MASS_GAIN * radius**2 * first.error(self.order + 1) / _at_start(self.source, first)[1]

    def field(self, x: Array) -> Array:
        return self.origin + self.way.direction * x

    def fit_other(self, function: Function, name: str) -> Piecewise:
        """Another function of phi, over the same range."""

        def values(x: Array) -> Array:
            found = function(self.field(x))
            if not np.isfinite(found).all():
                at = self.field(x)[np.argmin(np.isfinite(found))]
                raise InputError(UNDEFINED_AT(name=name, position=f"phi = {at:.6g}"))
            return found

        behind = [self.pieces[0].low] if self.pieces[0].low else []
        return curve_of(fit(values, behind + _graded(FIRST_PIECE * self.way.barrier, self.reach)))

    def extended_behind(self, behind: float, nodes: int = NODES) -> "Expansion":
        """With the force on the other side of the false vacuum too."""
        if self.source.knots is not None:
            behind = min(behind, float(-self.way.distance(self.source.knots[0 if self.way.direction > 0 else -1])))
        if behind <= 0:
            return self
        pieces = _fitted(self.source, self.way, _breaks(self.source, self.way, [-behind, 0.0]), nodes) + self.pieces
        shift = self.pieces[0].low - self.force.breaks[0]
        return replace(self, pieces=pieces, force=_force(self.source, pieces).shifted(shift))


def expand(source: Slice, way: WayOut, reach: float, nodes: int = NODES) -> Expansion:
    """Fits the force from the false vacuum to `reach`, and settles that vacuum on the fit."""
    for _ in range(3):
        pieces = _fitted(source, way, _breaks(source, way, _graded(FIRST_PIECE * way.barrier, reach)), nodes)
        pieces = _down_to_mass(source, way, _before_pole(source, way, pieces), nodes)
        force = _force(source, pieces)
        shift, noise = _minimum(source, way, pieces[0], force)
        if (
            shift is None
            or abs(shift) <= max(noise, RECENTRE * pieces[0].width, AT_ZERO * way.barrier)
            or source.knots is not None
            or (way.origin.pinned and shift < 0)
        ):
            break
        way = replace(way, origin=Place(way.origin.phi + way.direction * shift, abs(shift)))
        reach -= shift
    mass = _mass(source, way, pieces[0], force, is_cusp=shift is None)
    origin = way.origin.phi
    if mass is Mass.ZERO:
        force = _with_ramp(force)
    elif shift and abs(shift) > math.ulp(pieces[0].width):
        force = force.shifted(shift)
        if origin or abs(shift) > max(noise, AT_ZERO * way.barrier):
            origin += way.direction * shift
    return Expansion(source, way, origin, force, pieces, mass)


def _graded(first: float, last: float) -> list[float]:
    """Breaks from zero whose pieces are of even width in log x, and so fit to the same relative accuracy."""
    count = max(0, math.ceil(math.log(last / first, GRADING) - 0.5))
    if not count:
        return [0.0, last]
    return [0.0, *(first * (last / first) ** (k / count) for k in range(count)), last]


def _breaks(source: Slice, way: WayOut, breaks: list[float]) -> list[float]:
    if source.knots is None:
        return breaks
    inner, margin = np.sort(way.direction * (source.knots - way.origin.phi)), CLOSE_KNOT * np.diff(source.knots).min()
    return [breaks[0], *inner[(inner > breaks[0] + margin) & (inner < breaks[-1] - margin)].tolist(), breaks[-1]]


def _fitted(source: Slice, way: WayOut, breaks: list[float], nodes: int) -> list[Piece]:
    origin, direction = way.origin.phi, way.direction
    low, high = (-math.inf, math.inf) if source.knots is None else source.knots[[0, -1]]

    def function(x: Array) -> Array:
        phi = origin + direction * x
        if source.knots is not None:
            phi = phi.clip(low, high)
        if source.has_slope and x[0] == 0:
            # At a cusp the slope on the vacuum itself is that of neither side.
            phi[0] += direction * max(np.spacing(abs(origin)), LEAST_MASS_RANGE**2 * way.barrier)
        values = finite(source, phi)
        return direction * values if source.has_slope else values

    return fit(function, breaks, nodes, SLOPE_AT_ZERO if source.has_slope else VALUE_AT_ZERO)


def _before_pole(source: Slice, way: WayOut, pieces: list[Piece]) -> list[Piece]:
    """The potential ends, as far as a bounce can tell, at a pole or at a wall of some huge number."""
    if source.knots is not None:
        return pieces
    change = 0.0
    for piece in pieces:
        own = piece.size * piece.width if source.has_slope else piece.spread
        if piece.width > POLE_WITHIN * piece.low:
            change += own
        elif own > POLE * change and piece.low > way.barrier / 2:
            return [each for each in pieces if each.high < piece.low * (1 - POLE_WITHIN)] or pieces
    return pieces


def _force(source: Slice, pieces: list[Piece]) -> Piecewise:
    return curve_of(pieces) if source.has_slope else curve_of(pieces).derivative()


def _at_start(source: Slice, piece: Piece) -> tuple[float, float]:
    """The force and its slope at the lower end of a piece."""
    value, slope, curvature = 0.0, 0.0, 0.0
    for coefficient in reversed(piece.c[: piece.terms].tolist()):
        value, slope, curvature = coefficient - value, value - slope, 2 * slope - curvature
    stretch = 2 / piece.width
    return (value, slope * stretch) if source.has_slope else (slope * stretch, curvature * stretch**2)


def _force_size(source: Slice, piece: Piece) -> float:
    return piece.size if source.has_slope else piece.spread / piece.width


def _has_weak_mass(source: Slice, piece: Piece) -> bool:
    residue, mass2 = _at_start(source, piece)
    return max(abs(residue), mass2 * piece.width) < WEAK_MASS * _force_size(source, piece)


def _down_to_mass(source: Slice, way: WayOut, pieces: list[Piece], nodes: int) -> list[Piece]:
    """Splits the first piece until the mass term shows in it, however far below the barrier that is."""
    while source.knots is None and _has_weak_mass(source, first := pieces[0]):
        inner = first.high * WEAK_MASS
        if inner < LEAST_MASS_RANGE * way.barrier or first.tail > WEAK_MASS**5 * first.spread:
            break
        pieces = _fitted(source, way, _graded(inner, first.high), nodes) + pieces[1:]
    return pieces


def _minimum(source: Slice, way: WayOut, first: Piece, force: Piecewise) -> tuple[float | None, float]:
    """Where the fit has the false vacuum, or None if that is a cusp; and how far noise may have moved it."""
    residue, mass2 = _at_start(source, first)
    error = CLEAR * first.error(0 if source.has_slope else 1)
    slack = TABLE_SLACK * way.barrier if source.knots is not None else CLEAR * way.origin.slack
    is_steep = first.width < POLE_WITHIN**2 * way.barrier and residue > _force_size(source, first) / 2
    if is_steep or residue > error + abs(mass2) * min(slack, way.barrier / 2):
        return None, 0.0
    if mass2 <= 0 or _has_weak_mass(source, first):
        return 0.0, 0.0
    shift = 0.0
    for _ in range(8):
        step = residue / mass2
        shift -= step
        if abs(step) <= math.sqrt(math.ulp(first.width) * first.width) or abs(shift) > way.barrier / 2:
            break
        residue, mass2 = force.at(shift)
        if mass2 <= 0:
            return 0.0, 0.0
    return shift, error / mass2


def _mass(source: Slice, way: WayOut, first: Piece, force: Piecewise, is_cusp: bool) -> Mass:
    if is_cusp:
        return Mass.INFINITE
    mass2, error = _at_start(source, first)[1], first.error(1 if source.has_slope else 2)
    if error < UNSETTLED_MASS * mass2 or source.knots is not None:
        return Mass.FINITE if mass2 > 0 else Mass.ZERO
    if first.width < RECENTRE * way.barrier and mass2 > RISING_MASS * force.at(GRADING * first.width)[1] > 0:
        return Mass.INFINITE
    return Mass.FINITE if mass2 > error and not _has_weak_mass(source, first) else Mass.ZERO


def _with_ramp(force: Piecewise) -> Piecewise:
    """With a straight first piece, so that rounding cannot make a vacuum without a mass into a maximum."""
    c = force.c.copy()
    c[:, 0] = 0
    c[:2, 0] = abs(force.c[:, 0].sum()) / 2
    return Piecewise(force.breaks, c)
