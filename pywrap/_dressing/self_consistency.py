"""The dressing between two vacua, made to agree with the loop that is computed from its own masses.

In three dimensions a field of squared mass M² adds L = -T Re M³/12 pi to the free energy. The unknowns are the
polynomial's coefficients and the positions of the vacua; on the critical line, the temperature too. The conditions
are that the vacua are minima of V + U, that U differs between them by as much as L does, and that half-way it
follows those modes that are heavy enough to have a local loop in the wall, and the scheme for the rest. They are solved
by a fixed-point iteration with Anderson's acceleration (Walker and Ni, SIAM J. Numer. Anal. 49 (2011) 1715), whose
steps are halved wherever they would lose a vacuum.
"""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._description.description import Description
from .._description.protocol import DressingStart, action_divisor
from .._display import shown
from .._errors import NoSolutionError
from .._fluctuations.constant_field import field_masses
from .._fluctuations.renormalisation import loop_potential
from .._messages.rates import LOOP_EXPANSION_FAILS
from .._potentials.domains import whole
from .._potentials.surfaces import Jet, Surface
from .polynomial import Coefficients, Polynomial, Symmetries, Valley
from .potential import DressedPotential, Parts, Scheme, Solution, dressed_by

log = logging.getLogger(__name__)

CONVERGED = 1e-8  # of the natural sizes; an error in U moves the rate only in proportion to the two-loop terms
NOISY = 1e-3  # likewise: a residual that a rough potential holds up is accepted below this
MOST_STALLS = 3  # steps in a row that do not lower the residual show that it is held up
MOST_STEPS = 40  # under ten are usual, and each halving takes one more
SMALLEST_SHARE = 2.0**-7  # of a step: if even that loses a vacuum, no dressing keeps it
MEMORY = 3  # earlier steps that the acceleration uses
LONGEST_MOVE = 0.25  # of the distance between the vacua: a longer Newton step may leave the basin
LONGEST_HEATING = 0.1  # likewise of the temperature
TEMPERATURE_STEP = 1e-5  # relative: that of the differences in T, which only steer the iteration
FAR_VACUUM = 30.0  # depths over the barrier's natural height: a bubble does not come near a vacuum that lies deeper
SHARPNESS = 4  # the power by which a mode passes from light to heavy, and a vacuum from near to far
QUARTIC_BARRIER = 1 / 32  # its height, over the curvature in its vacua times their squared distance
THERMAL_CURVATURE = 0.3  # times T²: a typical thermal mass²
MERGED = 0.02  # of their first distance: two vacua that come this close have become one


class DressedPair(NamedTuple):
    """Two vacua with the dressing that suits them."""

    start: DressingStart
    scheme: Scheme
    temperature: float | None
    polynomial: Polynomial
    """It has the positions of the vacua."""
    drop: float
    """The free energy V + L in the first vacuum, less that in the second."""
    barrier: float
    """The height of a quartic barrier with the same curvatures in the vacua."""
    parts: Parts

    def description(self) -> Description:
        """With the potential V + U, and these two as its false and its true vacuum."""
        fields, own, (false, true) = self.start.description.potential.fields, self.polynomial, self.polynomial.vacua
        solution = Solution(own.valley, self.parts, Polynomial(own.valley, self.parts.local).potential(fields))
        potential = DressedPotential(self.start, own.potential(fields), self.scheme, solution)
        return replace(self.start.description, potential=potential, false_vacuum=false, true_vacuum=true, guess=None)


class _Step(NamedTuple):
    """What one evaluation of the conditions gives."""

    pair: DressedPair
    change: Array
    """Of the unknowns, towards the solution."""
    sizes: Array
    """The natural size of each unknown."""


def dress(description: Description, temperature: float | None, vacua: Array) -> DressedPair:
    """The self-consistent dressing at one temperature, from two minima (vacuum, field) of a description's potential."""
    potential = description.potential
    if not isinstance(potential, DressedPotential):
        potential = dressed_by(DressingStart(description), potential._companion("0"), Scheme()).potential
    assert isinstance(potential, DressedPotential)
    start = potential.start
    guess = _first_guess(start, temperature, vacua)
    valley = guess.valley
    guess = Polynomial(valley, valley.through(potential.polynomial._surface(temperature).value(valley.points)))
    return _Conditions(lambda _: start, potential.scheme, on_critical_line=False).solve(temperature, guess)


def redress(pair: DressedPair, scheme: Scheme, start: DressingStart, temperature: float | None) -> DressedPair:
    """The dressing between the same two vacua, in another scheme or at a nearby temperature."""
    return _Conditions(lambda _: start, scheme, on_critical_line=False).solve(temperature, pair.polynomial)


def dress_crossing(
    start_at: Callable[[float | None], DressingStart], scheme: Scheme, temperature: float, guess: Polynomial | Array
) -> DressedPair:
    """The critical temperature with its dressing, from another dressing or from the starting potential's two vacua."""
    guess = guess if isinstance(guess, Polynomial) else _first_guess(start_at(temperature), temperature, guess)
    return _Conditions(start_at, scheme, on_critical_line=True).solve(temperature, guess)


def undressed(start: DressingStart, temperature: float, vacua: Array) -> DressedPair | None:
    """Two minima of the starting potential, with no polynomial yet, and with the parts that one would have."""
    conditions, guess = _Conditions(lambda _: start, Scheme(), False), _first_guess(start, temperature, vacua)
    conditions.suit(temperature, guess)
    with np.errstate(all="ignore"):
        step = conditions.step(temperature, guess)
    return None if step is None else step.pair


def _first_guess(start: DressingStart, temperature: float | None, vacua: Array) -> Polynomial:
    description = start.description
    is_radial = len(description.potential.fields) == 1 and description.has_symmetry
    symmetries = Symmetries.of(_surface(start, temperature), float(np.abs(vacua).max()), is_radial)
    # A field that vanishes by symmetry must not pick up rounding errors.
    moved = ~np.isin(np.arange(vacua.shape[1]), symmetries.fixed)
    vacua = np.where(moved & (np.abs(vacua) < NOISY**2 * np.abs(vacua).max()), 0.0, vacua)
    return Polynomial(Valley(symmetries, vacua), Coefficients())


def _surface(start: DressingStart, temperature: float | None) -> Surface:
    surface = start.description.potential._surface(temperature)
    return surface if start.smooth_loop is not None else whole(surface)


@dataclass(eq=False)
class _Conditions:
    start_at: Callable[[float | None], DressingStart]
    scheme: Scheme
    on_critical_line: bool
    steps: Array | None = None
    """Those of the differences at the vacua and between them. They stay fixed, so that the conditions are smooth."""

    def suit(self, temperature: float | None, guess: Polynomial) -> float:
        """Fixes the steps of any differences, and gives their noise."""
        size = float(np.linalg.norm(guess.vacua[1] - guess.vacua[0]))
        surface = _surface(self.start_at(temperature), temperature)
        surface = surface.suited(guess.valley.points, size, each=True)
        self.steps = surface.steps
        return surface.noise

    def solve(self, temperature: float | None, guess: Polynomial) -> DressedPair:
        unknowns = np.array([*guess.coefficients, temperature or 0.0, *guess.vacua.ravel()])
        size = float(np.linalg.norm(guess.vacua[1] - guess.vacua[0]))
        enough = min(max(CONVERGED, self.suit(temperature, guess)), NOISY)
        history: list[tuple[Array, Array]] = []
        move, share, least, stalls = np.zeros_like(unknowns), 1.0, np.inf, 0
        for _ in range(MOST_STEPS):
            trial = unknowns + share * move
            polynomial = Polynomial(
                Valley(guess.valley.symmetries, trial[4:].reshape(2, -1)), Coefficients(*trial[:3].tolist())
            )
            with np.errstate(all="ignore"):
                step = self.step(float(trial[3]) if self.on_critical_line else temperature, polynomial)
            if step is None or step.sizes[-1] < MERGED * size:
                if not history or (share := share / 2) < SMALLEST_SHARE:
                    break
                history, move, least = history[-1:], history[-1][1], np.inf
                continue
            unknowns, residual = trial, float(np.abs(step.change / step.sizes).max())
            stalls, least = (0, residual) if residual < least else (stalls + 1, least)
            log.debug("dressing at T = %s: residual %.2g", step.pair.temperature, residual)
            if residual < enough or (stalls >= MOST_STALLS and residual < NOISY):
                return step.pair
            history = [*history[-MEMORY:], (unknowns, step.change)]
            move = _accelerated(history, step.sizes)
            relative = np.abs(move / step.sizes)
            share = min(1.0, 2 * share) / max(1.0, relative[3] / LONGEST_HEATING, relative[4:].max() / LONGEST_MOVE)
        one, other = (shown(each if len(each) > 1 else each[0]) for each in guess.vacua)
        raise NoSolutionError(LOOP_EXPANSION_FAILS(temperature=temperature or 1.0, one=one, other=other))

    def step(self, temperature: float | None, polynomial: Polynomial) -> _Step | None:
        """One evaluation of the conditions; None unless the potential is convex at both vacua."""
        start, vacua = self.start_at(temperature), polynomial.vacua
        valley = polynomial.valley
        if not valley.separates:
            return None  # the two have merged, or become mirror images
        points = valley.points
        bare = _surface(start, temperature).with_steps(self.steps).derivatives(points)
        jet = _sum(bare, polynomial.jet(points))
        gradients, hessians = jet.gradient[:2].copy(), jet.hessian[:2]
        if not np.isfinite(jet.value.sum() + jet.hessian.sum()) or np.linalg.eigvalsh(hessians).min() <= 0:
            return None

        # The curvatures along the valley, which leaves each vacuum in the direction that is cheapest.
        path = vacua[1] - vacua[0]
        directions = np.linalg.solve(hessians, (points[2] - vacua)[..., None])[..., 0]
        curvatures = (directions * (points[2] - vacua)).sum(axis=1) / (directions**2).sum(axis=1)
        barrier = curvatures * (path @ path)

        # The vacua count as stationary, so that their Goldstone fields are massless on the way to the solution too.
        jet.gradient[:2] = 0.0
        # It stays finite at a spinodal, and fades with the barrier of a supercooled model, which the plasma makes.
        thermal = np.inf if start.smooth_loop is None else THERMAL_CURVATURE * (temperature or np.inf) ** 2
        unit_wall = 4 * QUARTIC_BARRIER * float(path @ path / (1 / curvatures.mean() + 1 / thermal))
        wanted = np.array(self._wanted(start, temperature, valley, jet, float(curvatures.mean())))
        local, mass_change, higher = wanted
        dropped = 0.0 if self.scheme.share is None else 1 - self.scheme.share
        counted = local - dropped * mass_change + higher + Coefficients(bulge=(self.scheme.wall or 0.0) * unit_wall)
        drop = float(bare.value[0] - bare.value[1] - counted[0])
        nearness = 1 / (1 + (drop / (FAR_VACUUM * (barrier[0 if drop > 0 else 1] + abs(local[0])))) ** SHARPNESS)
        # In a far vacuum all masses are far above T, and the zero modes' loop is no part of its own.
        drop += (1 - nearness) * counted[0]
        more = nearness * counted - polynomial.coefficients
        gradients += Polynomial(valley, Coefficients(*more)).jet(vacua).gradient
        heating = 0.0
        if self.on_critical_line:
            assert temperature is not None
            warmer = temperature * (1 + TEMPERATURE_STEP)
            nearby = _surface(self.start_at(warmer), warmer).with_steps(self.steps).derivatives(points, 0)
            by_value, by_gradient = ((nearby[k] - bare[k])[:2] / (warmer - temperature) for k in range(2))
            heating = -drop / (by_value[0] - by_value[1])
            gradients += heating * by_gradient
        moves = -np.linalg.solve(hessians, gradients[..., None])[..., 0]
        by_symmetry = vacua == 0
        by_symmetry[:, list(valley.symmetries.fixed)] = False
        moves[by_symmetry] = 0.0

        change = np.array([*more, heating, *moves.ravel()])
        energy = barrier.min() + abs(counted[0])
        sizes = np.array([energy, energy, energy, temperature or 1.0, *np.full(moves.size, np.sqrt(path @ path))])
        local, mass_change, higher = (Coefficients(*each) for each in (nearness * wanted).tolist())
        parts = Parts(local, mass_change, higher, nearness * unit_wall)
        pair = DressedPair(start, self.scheme, temperature, polynomial, drop, QUARTIC_BARRIER * barrier.mean(), parts)
        return _Step(pair, change, sizes) if np.isfinite(change.sum()) else None

    def _wanted(
        self,
        start: DressingStart,
        temperature: float | None,
        valley: Valley,
        jet: Jet,
        curvature: float,
    ) -> tuple[Coefficients, Coefficients, Coefficients]:
        """The first three of `Parts`, from the masses in the vacua and half-way.

        A mode's loop is local in the wall only if its squared mass there is well above the valley's `curvature`. The
        others, among them that along the path and the Goldstone fields, are interpolated between the vacua.
        """
        description, points = start.description, valley.points
        fields = list(field_masses(description, temperature, points, jet))
        mass2 = np.hstack(
            [each.mass2[:, 0] if each.mass2.shape[1] == 1 else np.linalg.eigvalsh(each.mass2) for each in fields]
        )
        counts = [each.count for each in fields for _ in range(each.mass2.shape[1])]
        modes = action_divisor(temperature, 3) * np.array(counts) * loop_potential(3, mass2, 1.0)[0]
        rest = np.zeros(len(points))
        if description.analytic_potential is not None:
            rest += description.analytic_potential._surface(temperature).value(points)
        if start.smooth_loop is not None:
            rest -= start.smooth_loop._surface(temperature).value(points)
        heaviness = (np.maximum(mass2[2], 0) / curvature) ** SHARPNESS
        followed, xi = modes @ (heaviness / (1 + heaviness)), valley.xi(points)
        light = (change := modes.sum(axis=1)) - followed
        local = valley.through(followed + rest + light[0] + xi * (light[1] - light[0]))
        if start.tree_loop is not None:
            change -= start.tree_loop._surface(temperature).value(points)
        if start.two_loops is None:
            return local, valley.through(change), Coefficients()
        dressing = Polynomial(valley, local).jet(points)
        if start.smooth_loop is not None:
            dressing = _sum(
                dressing, start.smooth_loop._surface(temperature).with_steps(self.steps).derivatives(points)
            )
        in_vacua = [Jet(each.value[:2], each.gradient[:2], each.hessian[:2]) for each in (jet, dressing)]
        higher = start.two_loops(description, temperature, points, xi, in_vacua[0], in_vacua[1])
        return local, valley.through(change), valley.through(higher)


def _sum(one: Jet, other: Jet) -> Jet:
    return Jet(one.value + other.value, one.gradient + other.gradient, one.hessian + other.hessian)


def _accelerated(history: list[tuple[Array, Array]], sizes: Array) -> Array:
    """The move from the last point to where the changes, if they were linear, would be least."""
    points, changes = np.moveaxis(np.array(history), 1, 0)
    if len(history) == 1:
        return changes[-1]
    differences = np.diff(changes, axis=0)
    weights = np.linalg.lstsq((differences / sizes).T, changes[-1] / sizes, rcond=CONVERGED)[0]
    return changes[-1] - weights @ (np.diff(points, axis=0) + differences)
