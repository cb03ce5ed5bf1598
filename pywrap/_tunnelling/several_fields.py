"""The tunnelling of several fields."""

from dataclasses import replace

import numpy as np

from .._bounce.several_fields import bounce, decays
from .._description.description import Description
from .._errors import InputError
from .._fluctuations.mass_matrices import FittedFluctuations
from .._fluctuations.several_fields import OTHERS, USUAL, Sampling, theory_of
from .._fluctuations.theory import Theory
from .._potentials.domains import whole
from .._profile import Profile, Shape, checked_profile
from .problem import Tunnelling

NOISY = 1e-9  # a Hessian that is better than this moves S1 by less than the twin shows


def classical(
    description: Description,
    temperature: float | None,
    spacing: float,
    width: float,
    near: Profile | None,
    start: Profile | None,
) -> Tunnelling:
    if width:
        raise InputError("this model takes no width")
    with np.errstate(all="ignore"):
        surface, d = whole(description.potential._surface(temperature)), description.dimension
        if near is None:
            decay = decays.find_decay(surface, d, description.false_vacuum, description.true_vacuum)
            neighbour = None if start is None else _shape(start, surface.count)
            branch, notes = bounce.least_action(surface, decay, d, spacing, neighbour)
            true_vacuum = branch.true_vacuum(decay.minima)
        else:
            shape = _shape(near, surface.count)
            rough = near._origin if description.false_vacuum is None else description.false_vacuum
            vacuum = decays.false_vacuum_near(surface, rough, float(np.abs(shape.samples.x).max()))
            branch, notes = bounce.from_profile(surface, vacuum, d, shape), ()
            true_vacuum = branch.true_vacuum([])
    made: list[Theory] = []

    def usual() -> Theory:
        made.append(theory_of(description, temperature, branch, USUAL))
        return made[-1]

    def variant(sampling: Sampling) -> Tunnelling:
        other = branch.restepped(sampling.stride) if branch.surface.noise > NOISY else branch
        return replace(
            plain, make_theory=lambda: theory_of(description, temperature, other, sampling), bounce=other.bounce
        )

    def variants() -> list[Tunnelling]:
        """They differ only in the determinants, so a bare bounce needs none."""
        fits = [each for theory in made for each in theory.sectors if isinstance(each, FittedFluctuations)]
        rough = any(not each.smooth[-1] for each in fits if each.smooth)
        return [variant(each) for each in OTHERS] if rough or (made and branch.surface.noise > NOISY) else []

    plain = Tunnelling(
        usual, branch.bounce, branch.vacuum.position, true_vacuum=true_vacuum, notes=description.notes, cautions=notes
    )
    return replace(plain, variants=variants)


def _shape(profile: Profile, count: int) -> Shape:
    """Its displacements from its own false vacuum."""
    if len(checked_profile(profile)._origin) != count:
        raise InputError(f"the profile has {len(profile._origin)} fields, and the model {count}")
    if profile._direction == 1:
        return profile._shape
    return Shape(tuple(replace(piece, c=-piece.c) for piece in profile._shape.fields))
