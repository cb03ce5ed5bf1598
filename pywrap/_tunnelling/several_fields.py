"""The tunnelling of several fields."""

from dataclasses import replace

import numpy as np

from .._bounce.several_fields import bounce, decays
from .._description.description import Description
from .._errors import InputError, LoopbounceError
from .._fluctuations.gauge import GaugeOperator
from .._fluctuations.mass_matrices import FittedOperator
from .._fluctuations.several_fields import OTHERS, USUAL, Sampling, theory_of
from .._fluctuations.theory import Theory
from .._messages.bounces import NEEDS_ONE_FIELD, ORBIT_NEEDS_GOLDSTONES, PROFILE_FIELDS
from .._potentials.domains import whole
from .._potentials.surfaces import Surface
from .._profile import Profile, Shape, checked_profile
from .._vacua.orbits import FixedOrbit, rotated_fields
from .._vacua.search import search
from .problem import Tunnelling

NOISY = 1e-9  # a Hessian that is better than this moves S1 by less than the coarse solution shows


def classical(
    description: Description,
    temperature: float | None,
    spacing: float,
    width: float,
    near: Profile | None,
    start: Profile | None,
) -> Tunnelling:
    """The arguments are those of `prepare.classical`."""
    if width:
        raise InputError(NEEDS_ONE_FIELD())
    fixed: tuple[int, ...] = ()
    with np.errstate(all="ignore"):
        surface = whole(description.potential._surface(temperature))
        try:
            found = _solved(surface, description, spacing, near, start)
        except LoopbounceError:
            vacua = [each for each in (description.false_vacuum, description.true_vacuum) if each is not None]
            size = float(np.abs(vacua or [each.position for each in search(surface)]).max(initial=0.0))
            if not size or not (fixed := rotated_fields(surface, size)):
                raise
            surface = whole(FixedOrbit(description.potential, fixed)._surface(temperature))
            found = _solved(surface, description, spacing, near, start)
    solver = found.solver
    made: list[Theory] = []

    def usual() -> Theory:
        if fixed:
            raise InputError(
                ORBIT_NEEDS_GOLDSTONES(
                    fields=", ".join(description.potential.fields[k] for k in fixed), count=len(fixed)
                )
            )
        made.append(theory_of(description, temperature, solver, USUAL))
        return made[-1]

    def variant(sampling: Sampling) -> Tunnelling:
        other = solver.restepped(sampling.stride) if solver.surface.noise > NOISY else solver
        return replace(
            plain, make_theory=lambda: theory_of(description, temperature, other, sampling), bounce=other.bounce
        )

    def variants() -> list[Tunnelling]:
        """They differ only in the determinants, so a bare bounce needs none."""
        operators = (each.scalars if isinstance(each, GaugeOperator) else each for one in made for each in one.sectors)
        fits = [each for each in operators if isinstance(each, FittedOperator)]
        rough = not description.potential._is_smooth and any(not each.smooth[-1] for each in fits if each.smooth)
        return [variant(each) for each in OTHERS] if rough or (made and solver.surface.noise > NOISY) else []

    plain = Tunnelling(
        usual,
        solver.bounce,
        solver.vacuum.position,
        true_vacuum=found.true_vacuum,
        determinant_warnings=description.notes,
        bounce_warnings=found.warnings,
    )
    return replace(plain, variants=variants)


def _solved(
    surface: Surface, description: Description, spacing: float, near: Profile | None, start: Profile | None
) -> bounce.LeastAction:
    if near is None:
        decay = decays.find_decay(surface, description.dimension, description.false_vacuum, description.true_vacuum)
        return bounce.least_action(decay, spacing, None if start is None else _shape(start, surface.count))
    shape = _shape(near, surface.count)
    rough = near._origin if description.false_vacuum is None else description.false_vacuum
    vacuum = decays.false_vacuum_near(surface, rough, float(np.abs(shape.samples.x).max()))
    return bounce.from_profile(surface, vacuum, description.dimension, shape)


def _shape(profile: Profile, count: int) -> Shape:
    """A profile's displacements from its false vacuum."""
    if len(checked_profile(profile)._origin) != count:
        raise InputError(PROFILE_FIELDS(given=len(profile._origin), fields=count))
    if profile._direction == 1:
        return profile._shape
    return Shape(tuple(replace(piece, c=-piece.c) for piece in profile._shape.fields))
