"""The warnings that results carry. Each function returns one, or none."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._description.description import Description
from .._engine.partial_waves import ZeroMode
from .._fluctuations.one_loop import OneLoop
from .._fluctuations.theory import Theory
from .._profile import Shape

Notes = tuple[str, ...]

NOTICED_SHIFT = 0.01  # of the bounce's height: a profile further off than this is not what its owner thinks
LEAST_ACTION, LEAST_KINETIC = 10, 5  # under these, corrections to the saddle-point method are over a tenth
HIGH_ACTION = 4 * LEAST_ACTION  # a one-loop action under LEAST_ACTION has then lost most of it to the loops
NOTICED_MISS = 100  # times the default tolerance: rounding alone leaves a thin wall's error under this
NOTICED_ROUGH = 10  # likewise where V'' is not smooth, whose error is a cautious estimate
DWARFING = 2  # a cubic term that makes the barrier integrates to at least twice the action
OVERWHELMING = 20  # times the action: the bounce's own loop, which is a few times it in a strongly coupled toy model
AT_ORIGIN = 1e-6  # of the false vacuum's distance
BACKWARDS = "this is the decay of a broken phase into the one at zero"


def backwards(description: Description, false_vacuum: ArrayLike | None, true_vacuum: ArrayLike | None) -> Notes:
    """Above the critical temperature, the decay that is found unaided is seldom the one meant."""
    chosen = description.false_vacuum, description.true_vacuum, description.guess
    if not description.potential._thermal or any(each is not None for each in chosen):
        return ()
    if (
        false_vacuum is None
        or true_vacuum is None
        or np.abs(true_vacuum).max() >= AT_ORIGIN * np.abs(false_vacuum).max()
    ):
        return ()
    return (f"{BACKWARDS}, as above the critical temperature; give false_vacuum to say which decay you mean",)


def uncertain_potential(doubt: float, one_loop: OneLoop) -> Notes:
    tolerance = one_loop.tolerance
    if doubt <= max(tolerance, one_loop.error):
        return ()
    return (
        f"the potential is too coarse or noisy for the tolerance {tolerance:.1g}: it leaves an error of {doubt:.1g}",
    )


def distance(given: Shape, solved: Shape) -> float:
    """The largest gap between two profiles, over the height of the second."""
    samples = solved.samples
    return float(np.abs(given(samples.r)[0] - samples.x).max() / np.abs(samples.x).max())


def polished(given: Shape, solved: Shape) -> Notes:
    shift = distance(given, solved)
    if shift < NOTICED_SHIFT:
        return ()
    return (f"the profile is too coarse to use as it is: it lies {shift:.0%} from the bounce, which was used instead",)


def unpolished(doubt: float, tolerance: float) -> Notes:
    if doubt <= tolerance:
        return ()
    return (
        f"the profile is too coarse for the tolerance {tolerance:.1g}: it moves S1 by {doubt:.1g}; "
        "leave polish on to refine it",
    )


def missed_default(theory: Theory, one_loop: OneLoop) -> Notes:
    error = one_loop.error + one_loop.background_error
    if theory.rough_at is not None and error > NOTICED_ROUGH * one_loop.tolerance:
        return (f"V'' is not smooth at phi = {theory.rough_at:.6g}, so the error stops at {error:.1g}",)
    if error > NOTICED_MISS * one_loop.tolerance:
        return (f"the error stops at {error:.1g}, above the default tolerance",)
    return ()


def counted_twice(theory: Theory, one_loop: OneLoop) -> Notes:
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
    return (
        f"the other fields' determinants, {loop:.4g}, dwarf the action, {local.kinetic:.4g}: "
        f"a loop may be counted twice. If the potential holds that of {largest}, say so with in_potential=True; "
        "if not, one loop is not enough",
    )


def low_barrier(theory: Theory, one_loop: OneLoop) -> Notes:
    # Without its unit-dependent part: the removed eigenvalues count in units of the mass.
    action = one_loop.gamma + (theory.dimension / 2 + _removed_modes(theory)) * math.log(theory.mass**2)
    kinetic = one_loop.local.kinetic
    if action >= LEAST_ACTION and kinetic >= LEAST_KINETIC:
        return ()
    cause = "loops that cancel the classical action are" if one_loop.local.tree > HIGH_ACTION else "so low a barrier is"
    return (
        f"Gamma is {one_loop.gamma:.3g} ({action:.3g} in units of the mass) and K is {kinetic:.3g}: "
        f"{cause} beyond the saddle-point method",
    )


def unstable(theory: Theory, one_loop: OneLoop) -> Notes:
    """Gauge and Goldstone sectors are left out: off the classical bounce they have negative modes as a rule."""
    plain = (each for each in theory.fluctuating[1:] if not each.sector.needs_symmetry and each.sector.rotates is None)
    if not (names := [each.name for each in plain if any(one_loop.negative_modes[each.name])]):
        return ()
    return (
        f"the bubble has a negative mode in {', '.join(names)}, so it is not the critical one: that field condenses "
        "inside it, and must be one of the bounce's own, as in a MultiFieldModel",
    )


def strong_loop(theory: Theory, one_loop: OneLoop) -> Notes:
    """Where the bounce's own determinant leaves nothing of the classical action to correct."""
    local, own = one_loop.local, theory.sectors[0]
    if own.sector.in_potential or theory.analytic_potential is not None:
        return ()
    loop = one_loop.parts(theory)[own.name] + theory.dimension / 2 * math.log(theory.mass**2)
    if abs(loop) <= OVERWHELMING * max(local.kinetic, LEAST_ACTION):
        return ()
    return (
        f"the determinant of the bounce's own fields, {loop:.4g}, dwarfs the action, {local.kinetic:.4g}: "
        "either the potential holds their loop already and it is counted twice, or one loop is not enough",
    )


def _removed_modes(theory: Theory) -> float:
    """Half the number of zero modes beside the translations."""
    return sum(each.weight for each in theory.sectors[1:] if each.waves.zero_mode != ZeroMode.NONE)
