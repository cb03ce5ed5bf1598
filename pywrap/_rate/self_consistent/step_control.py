"""How long a step may be, and when to stop taking them. The steps themselves are in iterations.py and search.py."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..._checks import Array
from ..._errors import NoSolutionError
from ..._profile import Wall
from .action import Point
from .state import State

SUFFICIENT_DECREASE = 1e-4  # Armijo's share of the decrease that the slope promises
GAMMA_ROUNDING = 1e-12  # of the profile's squared norm: a rise of Gamma by less is no rise
GRADIENT_ERROR = 0.02  # in the metric's unit: the gradient leaves out part of what lies inside a rough grid
BACKTRACK = 0.3
MOST_BACKTRACKS = 8  # by then the step is 1e-4 of the first, and its direction must be wrong

PROGRESS = 0.7  # a step counts as progress if it is under this share of the shortest so far
PATIENCE = 5  # steps without progress

LARGEST_SECANT_CHANGE = 2  # of a curvature: a secant that asks for more is measuring the forces' errors
SECANT_DISTANCE = 0.01  # half-widths: the forces at two closer radii differ mostly by their errors
BLIND_SHIFT = 0.25  # of the radius: a move with no measured slope to rely on
LARGEST_GROWTH = 1.5  # of the radius, in one move
LARGEST_SHRINKING = 0.3  # likewise
NEAR_SHIFT = 0.15  # half-widths: a move this small is nearly linear in the spline coefficients


def allowed_share(state: State, step: Array, longest: float) -> float:
    """How much of a step may be taken, if `longest` is allowed relative to the profile."""
    size = state.relative(step)
    return 1.0 if size <= longest else longest / size


def limited(state: State, step: Array, longest: float) -> Array:
    return step * allowed_share(state, step, longest)


def downhill(state: State, step: Array) -> Point | None:
    """The end of the step, or of a shorter one, if Gamma is low enough there."""
    share, slope = 1.0, float(state.gradient @ step)
    allowed_slope = SUFFICIENT_DECREASE * slope + GRADIENT_ERROR * state.action.norm(step)
    for _ in range(MOST_BACKTRACKS):
        highest = state.gamma + share * allowed_slope + GAMMA_ROUNDING * state.size**2
        try:
            point = state.action(state.c + share * step)
        except NoSolutionError:
            pass  # so far out a bound state is lost, which a shorter step mends
        else:
            if point.gamma < highest:
                return point
        share *= BACKTRACK
    return None


@dataclass
class Progress:
    """Watches the lengths of an iteration's steps."""

    shortest: float = math.inf
    idle: int = 0

    def has_stalled(self, size: float) -> bool:
        if size < PROGRESS * self.shortest:
            self.shortest, self.idle = size, 0
        else:
            self.idle += 1
        return self.idle > PATIENCE


@dataclass
class RadialSecant:
    """Newton's method for the radius near its zero of force, where the force is linear in it."""

    radial: float
    """d²Gamma/dR²"""
    force: float = 0.0
    last_shift: float = 0.0

    def next_shift(self, force: float) -> float:
        if self.last_shift:
            ratio = (force - self.force) / self.last_shift / self.radial
            self.radial *= min(max(ratio, 1 / LARGEST_SECANT_CHANGE), LARGEST_SECANT_CHANGE)
        self.force = force
        return -force / self.radial

    def moved(self, shift: float) -> None:
        self.last_shift = shift


class WallMove(NamedTuple):
    shift: float
    """How far to move now."""
    target: float | None
    """The radius of zero force, if two measurements point to it."""
    radial: float
    """d²Gamma/dR² at that radius."""
    is_last: bool
    """Whether it is so short that a Newton step can make it."""


class _Measured(NamedTuple):
    radius: float
    tension: float
    """The force over the radius."""


@dataclass
class WallControl:
    """Steers the radius R towards zero force. Gamma is near a R² - b R³, so force/R is near linear in R."""

    last: _Measured | None = None
    shift: float = 0.0

    def next_move(self, wall: Wall, force: float, radial: float) -> WallMove:
        """From dGamma/dR and an estimate of d²Gamma/dR², which serves until there is a secant."""
        here, last = _Measured(wall.radius, force / wall.radius), self.last
        self.last = here
        if last is not None and abs(here.radius - last.radius) > SECANT_DISTANCE * wall.width:
            slope = (here.tension - last.tension) / (here.radius - last.radius)
        else:
            slope = (radial - here.tension) / here.radius
        wanted = -here.tension / slope if slope < 0 else math.copysign(BLIND_SHIFT * here.radius, force)
        growth = BLIND_SHIFT if last is None else LARGEST_GROWTH
        self.shift = min(max(wanted, -LARGEST_SHRINKING * here.radius), growth * here.radius)
        return WallMove(
            self.shift,
            target=None if last is None else here.radius + wanted,
            radial=slope * here.radius,
            is_last=slope < 0 and abs(self.shift) < NEAR_SHIFT * wall.width,
        )

    def halved_shift(self) -> float:
        """In place of the last move, which went too far."""
        self.shift /= 2
        return self.shift
