"""The warnings that results carry. Each function returns one, or none."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array
from .._description.description import Description
from .._description.protocol import CLASSICAL
from .._display import shown
from .._engine.partial_waves import Waves, ZeroMode
from .._fluctuations.one_loop import OneLoop
from .._fluctuations.theory import Theory
from .._messages import rates as messages
from .._messages.code import Message
from .._profile import Profile, Shape

Warnings = tuple[Message, ...]

NOTICED_SHIFT = 0.01  # of the bounce's height: a profile further off than this is not what its owner thinks
LEAST_ACTION, LEAST_KINETIC = 10, 5  # under these, corrections to the saddle-point method are over a tenth
NOTICED_MISS = 100  # times the default tolerance: rounding alone leaves a thin wall's error under this
NOTICED_ROUGH = 10  # likewise where V'' is not smooth, whose error is a cautious estimate
DWARFING = 2  # a cubic term that makes the barrier integrates to at least twice the action
LARGE_RATIO = 1.0  # of the loops to the action: beyond it two loops are over a tenth of the action (studies/orders)
AT_ORIGIN = 1e-6  # of the false vacuum's distance


def which_decay(
    description: Description, temperature: float | None, profile: Profile, true_vacuum: ArrayLike | None
) -> Warnings:
    """The decay that is found unaided may not be the one meant; and a model may not hold where the bubble leads."""
    false, centre = profile._origin, profile._centre
    reached = np.array([false, centre] if true_vacuum is None else [false, centre, np.ravel(true_vacuum)])
    chosen = description.false_vacuum, description.true_vacuum, description.guess
    if description.potential._thermal and all(each is None for each in chosen):
        if true_vacuum is None and np.abs(false).max() > AT_ORIGIN * np.abs(centre).max():
            return (messages.RUNAWAY_DECAY(false_vacuum=_point(false), centre=float(np.linalg.norm(centre))),)
        if true_vacuum is not None and np.abs(true_vacuum).max() < AT_ORIGIN * np.abs(false).max():
            return (messages.BACKWARDS(),)
    return description._warnings_at(reached, temperature)


def _point(position: Array) -> str:
    return shown(position if len(position) > 1 else position[0])


def uncertain_potential(error: float, one_loop: OneLoop) -> Warnings:
    if error <= max(one_loop.tolerance, one_loop.error):
        return ()
    return (messages.NOISY_POTENTIAL(tolerance=one_loop.tolerance, error=error),)


def distance(given: Shape, solved: Shape) -> float:
    """The largest gap between two profiles, over the height of the second."""
    samples = solved.samples
    return float(np.abs(given(samples.r)[0] - samples.x).max() / np.abs(samples.x).max())


def polished(given: Shape, solved: Shape) -> Warnings:
    shift = distance(given, solved)
    return () if shift < NOTICED_SHIFT else (messages.PROFILE_REPLACED(shift=shift),)


def unpolished(change: float, tolerance: float) -> Warnings:
    return () if change <= tolerance else (messages.PROFILE_TOO_COARSE(tolerance=tolerance, change=change),)


def missed_default(theory: Theory, one_loop: OneLoop) -> Warnings:
    error = one_loop.error + one_loop.background_error
    if theory.rough_at is not None and error > NOTICED_ROUGH * one_loop.tolerance:
        return (messages.ROUGH_CURVATURE(phi=theory.rough_at, error=error),)
    return (messages.DEFAULT_MISSED(error=error),) if error > NOTICED_MISS * one_loop.tolerance else ()


def counted_twice(theory: Theory, one_loop: OneLoop) -> Warnings:
    """Where other fields' determinants dwarf the action, the potential probably holds their loop as well."""
    others = theory.fluctuating[1:]
    suspects = [each.name for each in others if not each.sector.in_potential and each.weight > 0]
    # A model with analytic terms has done this accounting itself.
    if not suspects or theory.analytic_potential is not None:
        return ()
    local, parts = one_loop.local, one_loop.parts(theory)
    # The zero modes of Goldstone fields give a determinant its units, which must not count.
    loop = sum(parts[each.name] for each in others) + local.in_potential
    loop += _removed_modes(theory) * math.log(theory.mass**2)
    if abs(loop) <= DWARFING * max(local.kinetic, LEAST_ACTION):
        return ()
    largest = max(suspects, key=lambda name: abs(parts[name]))
    return (messages.COUNTED_TWICE(loop=loop, action=local.kinetic, name=largest),)


def unstable(theory: Theory, one_loop: OneLoop) -> Warnings:
    """Gauge and Goldstone fields are left out: off the classical bounce they have negative modes as a rule."""
    plain = (each for each in theory.fluctuating[1:] if each.waves == Waves() and not each.sector.goldstone)
    names = [each.name for each in plain if any(one_loop.negative_modes[each.name])]
    return (messages.NEGATIVE_SPECTATOR_MODE(names=", ".join(names)),) if names else ()


def left_over(theory: Theory, one_loop: OneLoop, dressing: float) -> float:
    """What the loops add to the action, beyond the factors that dimensional analysis gives with the lightest mass."""
    powers = theory.dimension + theory.thermal
    return (
        -dressing
        + one_loop.ln_rate
        + one_loop.local.tree
        - one_loop.local.ln_translations
        - powers * math.log(theory.mass)
    )


def loop_expansion(
    theory: Theory, one_loop: OneLoop, ratio: float, kind: str, can_dress: bool, holds_loops: bool
) -> Warnings:
    """The first of the causes for which one loop may not be enough. `holds_loops` says that the model counts each
    once."""
    kinetic = one_loop.local.kinetic
    if kinetic < LEAST_KINETIC or (one_loop.local.tree < LEAST_ACTION and kind == CLASSICAL):
        return (messages.LOW_BARRIER(action=kinetic),)
    if not holds_loops and (twice := counted_twice(theory, one_loop)):
        return twice
    if ratio <= LARGE_RATIO:
        return ()
    remedy = '. Give profile="dressed", which puts the loops into the bounce' if can_dress and kind == CLASSICAL else ""
    return (messages.LARGE_LOOPS(ratio=ratio, action=kinetic, remedy=remedy),)


def _removed_modes(theory: Theory) -> float:
    """Half the number of zero modes beside the translations."""
    turning = (each for each in theory.sectors[1:] if each.waves.zero_mode != ZeroMode.NONE)
    return sum(each.weight * each.threshold_modes for each in turning)
