"""The dressed potential V + U, which remembers its parts."""

from dataclasses import dataclass, replace

from .._description.description import Description
from .._description.protocol import DressingStart
from .._potentials.potential import Potential
from .._potentials.sums import PotentialSum


@dataclass(frozen=True)
class Scheme:
    """The choice of U, which changes a rate only beyond the order that is computed."""

    light_share: float = 0.0
    """How much of the light modes' loop in the wall U follows. With none, it only interpolates that between the vacua."""


class DressedPotential(PotentialSum):
    """The potential of a `DressingStart` plus a polynomial. The dressing U is that and the start's smooth loop."""

    def __init__(self, start: DressingStart, polynomial: Potential, scheme: Scheme, is_solved: bool) -> None:
        super().__init__(start.description.potential, polynomial)
        self.start, self.polynomial, self.scheme = start, polynomial, scheme
        self.is_solved = is_solved
        """Whether it is self-consistent between the vacua that its description names, and not just near that."""

    @property
    def dressing(self) -> Potential:
        """U."""
        loop = self.start.smooth_loop
        return self.polynomial if loop is None else PotentialSum(loop, self.polynomial)


def dressed_by(start: DressingStart, polynomial: Potential, scheme: Scheme, is_solved: bool = False) -> Description:
    """The start's description, with the polynomial added to its potential."""
    return replace(start.description, potential=DressedPotential(start, polynomial, scheme, is_solved))


def dressing_of(description: Description) -> Potential | None:
    """The part U of a description's potential; None if it is not dressed."""
    return description.potential.dressing if isinstance(description.potential, DressedPotential) else None
