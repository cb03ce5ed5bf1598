"""The dressing between two vacua, made to agree with the loop that is computed from its own masses.

In three dimensions a field of squared mass M² adds L = -T Re M³/12 pi to the free energy. The unknowns are the
polynomial's coefficients and the positions of the vacua; on the critical line, the temperature too. The conditions
are that the vacua are minima of V + U, that U differs between them by as much as L does, and that half-way it
follows those modes that are heavy enough to have a local loop in the wall, and the scheme for the rest. They are solved
by a fixed-point iteration with Anderson's acceleration (Walker and Ni, SIAM J. Numer. Anal. 49 (2011) 1715), whose
steps are halved wherever they would lose a vacuum.
"""

import logging
import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._description.description import Description
from .._description.protocol import DressingStart
from .._display import shown
from .._engine.core import extension
from .._errors import NoSolutionError
from .._messages.rates import LOOP_EXPANSION_FAILS
from .conditions import Conditions, Step, starting_surface
from .polynomial import Coefficients, Polynomial, PolynomialPotential, Valley
from .potential import DressedPotential, Parts, Scheme, Solution, dressed_by
from .symmetries import symmetry_groups

log = logging.getLogger(__name__)

CONVERGED = 1e-8  # of the natural sizes; an error in U moves the rate only in proportion to the two-loop terms
NOISY = 1e-3  # likewise: a residual that a rough potential holds up is accepted below this
MOST_STALLS, MOST_EXACT_STALLS = 3, 12
"""Steps in a row that do not lower the residual show that it is held up. With exact derivatives that is rare, and a
residual of NOISY would move ln(rate) by several units in a weak transition."""
MOST_STEPS = 40  # to come under NOISY: ten are usual in all, and each halving takes one more
MOST_LATER_STEPS = 80  # likewise from there on
SMALLEST_SHARE = 2.0**-7  # of a step: if even that loses a vacuum, no dressing keeps it
HOPELESS_SHARE = (
    1e-5  # moves that are too long again and again have been cut to this: the guess is far from any solution
)
MEMORY = 3  # earlier steps that the acceleration uses
LONGEST_MOVE = 0.25  # of the distance between the vacua: a longer Newton step may leave the basin
LONGEST_HEATING = 0.1  # likewise of the temperature
TEMPERATURE_STEP = 1e-5  # relative: that of the differences in T, which only steer the iteration
NEIGHBOURS, NEARBY = 4, 0.05  # so many solutions, within this share of T, foretell the next
LARGEST_WEIGHT = 20  # of one among them: a polynomial that needs more magnifies what it cannot follow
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
    correction: Array | None = None
    """From the first guess of `dress` to the solution: the coefficients, and then the vacua."""

    def description(self) -> Description:
        """With the potential V + U, and these two as its false and its true vacuum."""
        fields, own, (false, true) = self.start.description.potential.fields, self.polynomial, self.polynomial.vacua
        local = PolynomialPotential(Polynomial(own.valley, self.parts.local), fields)
        solution = Solution(own.valley, self.parts, local)
        potential = DressedPotential(self.start, PolynomialPotential(own, fields), self.scheme, solution)
        return self.start.description._changed(potential=potential, false_vacuum=false, true_vacuum=true, guess=None)


def dress(
    description: Description, temperature: float | None, vacua: Array, others: Iterable[DressedPair] = ()
) -> DressedPair:
    """The self-consistent dressing at one temperature, from two minima (vacuum, field) of a description's potential.

    `others` are earlier results for the same two minima at other temperatures. They only save time.
    """
    potential = description.potential
    if not isinstance(potential, DressedPotential):
        potential = dressed_by(DressingStart(description), potential._companion("0"), Scheme()).potential
    assert isinstance(potential, DressedPotential)
    start = potential.start
    valley = _first_guess(start, temperature, vacua).valley
    coefficients = valley.through(potential.polynomial._surface(temperature).value(valley.points))
    first, guess = np.array([*coefficients, *valley.vacua.flat]), Polynomial(valley, coefficients)
    if (correction := _expected_correction(temperature or 0.0, others)) is not None:
        better = first + correction
        vacua = np.where(valley.vacua != 0, better[3:].reshape(2, -1), 0.0)
        guess = Polynomial(Valley(valley.groups, vacua), Coefficients(*better[:3].tolist()))
    pair = _solved(start, potential.scheme, temperature, guess)
    return pair._replace(correction=np.array([*pair.polynomial.coefficients, *pair.polynomial.vacua.flat]) - first)


def _expected_correction(temperature: float, others: Iterable[DressedPair]) -> Array | None:
    """By the polynomial in T through the nearest ones; through fewer, if it would have to reach too far."""
    known = [(t, x.correction) for x in others if abs((t := x.temperature or 0.0) - temperature) < NEARBY * temperature]
    near = sorted(known, key=lambda each: abs(each[0] - temperature))[:NEIGHBOURS]
    while near:
        weights = [math.prod((temperature - u) / (t - u) for u, _ in near if u != t) for t, _ in near]
        if max(map(abs, weights)) <= LARGEST_WEIGHT:
            return np.dot(weights, np.array([correction for _, correction in near]))
        near.pop()
    return None


def redress(pair: DressedPair, scheme: Scheme, start: DressingStart, temperature: float | None) -> DressedPair:
    """The dressing between the same two vacua, in another scheme or at a nearby temperature."""
    return _solved(start, scheme, temperature, pair.polynomial)


def dress_crossing(
    start_at: Callable[[float | None], DressingStart], scheme: Scheme, temperature: float, guess: Polynomial | Array
) -> DressedPair:
    """The critical temperature with its dressing, from another dressing or from the starting potential's two vacua."""
    start = start_at(temperature)
    guess = guess if isinstance(guess, Polynomial) else _first_guess(start, temperature, guess)
    return _solved(start, scheme, temperature, guess, start_at)


def undressed(start: DressingStart, temperature: float, vacua: Array) -> DressedPair | None:
    """Two minima of the starting potential, with no polynomial yet, and with the parts that one would have."""
    guess = _first_guess(start, temperature, vacua)
    conditions = Conditions(start, Scheme(), temperature, _steps(start, temperature, guess)[0])
    with np.errstate(all="ignore"):
        step = conditions.step(guess.valley, np.zeros(3))
    return step and _pair(conditions, Scheme(), guess, step)


def _first_guess(start: DressingStart, temperature: float | None, vacua: Array) -> Polynomial:
    description, size = start.description, float(np.abs(vacua).max())
    is_radial = len(description.potential.fields) == 1 and description.has_symmetry
    groups = symmetry_groups(starting_surface(start, temperature), size, is_radial)
    # A field that vanishes by symmetry must not pick up rounding errors.
    vacua = np.where((groups != 0) & (np.abs(vacua) < NOISY**2 * size), 0.0, vacua)
    return Polynomial(Valley(groups, vacua), Coefficients())


def _steps(start: DressingStart, temperature: float | None, guess: Polynomial) -> tuple[Array | None, float]:
    """Those of any differences in the valley, and their noise. They stay fixed, so that the conditions are smooth."""
    surface = starting_surface(start, temperature).suited(guess.valley.points, math.dist(*guess.vacua), each=True)
    return surface.steps, surface.noise


def _pair(conditions: Conditions, scheme: Scheme, polynomial: Polynomial, step: Step) -> DressedPair:
    drop, barrier, _, _ = step.pair.tolist()
    return DressedPair(conditions.start, scheme, conditions.temperature, polynomial, drop, barrier, step.parts)


def _solved(
    start: DressingStart,
    scheme: Scheme,
    temperature: float | None,
    guess: Polynomial,
    start_at: Callable[[float | None], DressingStart] | None = None,
) -> DressedPair:
    """With `start_at`, the temperature moves to the critical line."""
    unknowns = np.array([*guess.coefficients, temperature or 0.0, *guess.vacua.flat])
    size, (steps, noise) = math.dist(*guess.vacua), _steps(start, temperature, guess)
    enough, warmer = min(max(CONVERGED, noise), NOISY), None
    conditions = Conditions(start, scheme, temperature, steps)
    history: list[tuple[Array, Array]] = []
    move, sizes, share, least, stalls = 0 * unknowns, unknowns, 1.0, math.inf, 0
    patience = MOST_EXACT_STALLS if steps is None else MOST_STALLS
    for count in range(MOST_STEPS + MOST_LATER_STEPS):
        if count >= MOST_STEPS and least >= NOISY:
            break
        trial = unknowns + share * move
        valley = Valley(guess.valley.groups, trial[4:].reshape(2, -1))
        with np.errstate(all="ignore"):
            if start_at is not None:
                here, above = float(trial[3]), float(trial[3]) * (1 + TEMPERATURE_STEP)
                conditions = Conditions(start_at(here), scheme, here, steps) if history else conditions
                warmer = above, starting_surface(start_at(above), above).with_steps(steps)
            step = conditions.step(valley, trial[:3], warmer)
        if step is None or step.sizes[-1] < MERGED * size:
            if not history or (share := share / 2) < SMALLEST_SHARE:
                break
            history, least = history[-1:], math.inf
            move, excess = _next_move(history, sizes)
            share = min(share, 1 / excess)
            continue
        unknowns, residual, sizes = trial, step.residual, step.sizes
        stalls, least = (0, residual) if residual < least else (stalls + 1, least)
        log.debug("dressing at T = %s: residual %.2g", conditions.temperature, residual)
        if residual < enough or (stalls >= patience and residual < NOISY):
            return _pair(conditions, scheme, Polynomial(valley, Coefficients(*trial[:3].tolist())), step)
        history = [*history[-MEMORY:], (unknowns, step.change)]
        move, excess = _next_move(history, sizes)
        if (share := min(1.0, 2 * share) / excess) < HOPELESS_SHARE:
            break
    one, other = (shown(each if len(each) > 1 else each[0]) for each in guess.vacua)
    raise NoSolutionError(LOOP_EXPANSION_FAILS(temperature=temperature or 1.0, one=one, other=other))


def _next_move(history: list[tuple[Array, Array]], sizes: Array) -> tuple[Array, float]:
    """Anderson's move from points and their changes, and the factor, at least 1, by which it is too long."""
    move, reach = extension.dressing_bindings.anderson_move(np.array(history).T, sizes, CONVERGED)
    heating, moved = reach.tolist()
    return move, max(1.0, heating / LONGEST_HEATING, moved / LONGEST_MOVE)
