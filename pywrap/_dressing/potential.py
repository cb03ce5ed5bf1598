"""The dressed potential V + U, which remembers its parts."""

from dataclasses import dataclass
from typing import NamedTuple

from .._description.description import Description
from .._description.protocol import DressingStart
from .._potentials.potential import Potential
from .._potentials.sums import PotentialSum
from .polynomial import Coefficients, Valley


@dataclass(frozen=True)
class Scheme:
    """The choice of U, which changes a rate only beyond the order that is computed."""

    share: float | None = 1.0
    """Of the change in the scalars' loop when their masses become those of V + U, the part that counts.

    Where a potential has that loop with the tree's masses already, the change is of two-loop order. With None, all of
    it counts while it is small, and less as it grows.
    """
    wall: float | None = None
    """About the part of the barrier that stands for the loops' non-local effect on the wall; None to have it
    measured."""


class Parts(NamedTuple):
    """What a polynomial that has been solved for is made of."""

    local: Coefficients
    """The local one-loop potential beyond the start's, which the determinants hold."""
    mass_change: Coefficients
    """The part of that which comes from the change of the masses. The polynomial holds only the scheme's share of
    it."""
    two_loops: Coefficients
    unit_wall: float
    """The bulge that the scheme's `wall` multiplies."""


class Solution(NamedTuple):
    valley: Valley
    parts: Parts
    local: Potential
    """The polynomial of `parts.local`."""


class DressedPotential(PotentialSum):
    """The potential of a `DressingStart` plus a polynomial. The dressing U is that and the start's smooth loop."""

    def __init__(self, start: DressingStart, polynomial: Potential, scheme: Scheme, solution: Solution | None) -> None:
        super().__init__(start.description.potential, polynomial)
        self.start, self.polynomial, self.scheme = start, polynomial, scheme
        self._is_smooth = start.smooth_loop is not None
        self.solution = solution
        """None unless it is self-consistent between the vacua that its description names, and not just near that."""


def dressed_by(start: DressingStart, polynomial: Potential, scheme: Scheme) -> Description:
    """The start's description, with a polynomial that is near the self-consistent one added to its potential."""
    return start.description._changed(potential=DressedPotential(start, polynomial, scheme, None))


def local_dressing(description: Description) -> Potential | None:
    """The part of U that stands for the local one-loop potential; None if the description is not dressed."""
    if not isinstance(potential := description.potential, DressedPotential):
        return None
    loop, added = potential.start.smooth_loop, potential.solution.local if potential.solution else potential.polynomial
    return added if loop is None else PotentialSum(loop, added)
