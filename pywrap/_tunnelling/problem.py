"""One decay of one false vacuum, with all that it takes to solve for its bubble."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._bounce.background import Background, Noise
from .._caching import cached_property
from .._checks import Array
from .._errors import InputError
from .._fluctuations.operators import Curve
from .._fluctuations.theory import Theory
from .._messages.bounces import PROFILE_ELSEWHERE, PROFILE_FIELDS
from .._profile import Profile, Shape, checked_profile

FARTHEST_END = 0.1  # of its height: a profile that ends further from the false vacuum belongs to another one


@dataclass(frozen=True, eq=False)
class Tunnelling:
    """A bounce and the theory of its fluctuations, whose field is x = direction * (phi - origin)."""

    make_theory: Callable[[], Theory]
    """Not called until the theory is needed, which a bare bounce is quicker without."""
    bounce: Callable[[float], Background]
    """From a knot spacing to the classical bounce, or to the start of the self-consistent iteration."""
    origin: Array
    direction: float = 1.0
    true_vacuum: Array | None = None
    """The minimum that the bubble's inside rolls down to; None if the potential has none there."""
    start_force: Curve | None = None
    """The force that the relaxation keeps on the left of its equation."""
    determinant_warnings: tuple[str, ...] = ()
    bounce_warnings: tuple[str, ...] = ()
    variants: Callable[[], list["Tunnelling"]] = field(default=list)
    """The same with the potential changed by as much as it is uncertain."""
    noise: Noise | None = None
    """If it is known, the variants are needed only where it is too large to be added to the errors as it is."""

    @cached_property
    def theory(self) -> Theory:
        return self.make_theory()

    def profile(self, shape: Shape, solved: Any = None) -> Profile:
        return Profile(shape, self.origin, self.direction, solved)

    def shape_of(self, profile: Profile) -> Shape:
        """A profile in this tunnelling's own field."""
        checked_profile(profile)
        if profile._origin.shape != self.origin.shape:
            raise InputError(PROFILE_FIELDS(given=len(profile._origin), fields=len(self.origin)))
        sign = profile._direction * self.direction
        offsets = self.direction * (profile._origin - self.origin)
        if np.abs(offsets).max() > FARTHEST_END * np.abs(profile._shape.samples.x).max():
            raise InputError(PROFILE_ELSEWHERE(end=profile._origin, vacuum=self.origin))
        pieces = zip(profile._shape.fields, offsets, strict=True)
        return Shape(tuple(replace(piece, c=sign * piece.c).plus(offset) for piece, offset in pieces))
