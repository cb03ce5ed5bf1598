"""The other fields of a user's model, whose masses depend on the bounce field."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .._checks import choice, integer, number, positive
from .._errors import InputError


@dataclass(frozen=True)
class Spectator:
    """`count` real fields that do not mix with the bounce field.

    `mass2` is their squared mass, as a formula or a callable of phi, or of phi and T. With `spin=1`
    they are vectors in BubbleDet's approximation: d - 1 scalars each, with no Goldstone mixing.
    """

    mass2: str | Callable[..., Any]
    count: int = 1
    spin: int = 0

    def __post_init__(self) -> None:
        if not (isinstance(self.mass2, str) or callable(self.mass2)):
            raise InputError(f"a spectator's mass2 must be a formula or a callable, not {self.mass2!r:.60}")
        integer("a spectator's count", self.count, 1, 10**6)
        integer("a spectator's spin", self.spin, 0, 1)


@dataclass(frozen=True)
class Goldstones:
    """The `count` Goldstone fields of a global symmetry that the bubble breaks; their mass² is V'(phi)/phi.

    `volume` is that of the orbit of a unit field vector: by default the sphere's, as for O(count + 1).
    """

    count: int
    volume: float | None = None

    def __post_init__(self) -> None:
        integer("the Goldstones' count", self.count, 1, 10**6)
        if self.volume is not None:
            positive("the Goldstones' volume", self.volume)

    @property
    def _ln_volume(self) -> float:
        return ln_sphere(self.count) if self.volume is None else math.log(self.volume)


@dataclass(frozen=True)
class Gauge:
    """A gauge sector in d = 3, with its Goldstone fields, their mixing and the ghosts.

    `group` is "U(1)", with gauge mass `coupling` * phi, or "SU(2)" on a doublet, with `coupling` * phi/2.
    `debye_mass2` adds the temporal component, with that squared mass in the false vacuum: a number,
    or a callable of T. None leaves it out.
    """

    group: str
    coupling: float
    debye_mass2: float | Callable[[float], float] | None = None

    def __post_init__(self) -> None:
        choice("gauge group", self.group, ("U(1)", "SU(2)"))
        positive("the gauge coupling", self.coupling)
        if self.debye_mass2 is not None and not callable(self.debye_mass2):
            number("debye_mass2", self.debye_mass2, 0)

    @property
    def _generators(self) -> int:
        return 1 if self.group == "U(1)" else 3

    @property
    def _charge(self) -> float:
        return self.coupling if self.group == "U(1)" else self.coupling / 2


def checked_spectators(spectators: Any) -> tuple[Spectator, ...]:
    if not isinstance(spectators, Sequence) or not all(isinstance(each, Spectator) for each in spectators):
        raise InputError("spectators must be a list of Spectator")
    return tuple(spectators)


def ln_sphere(n: int) -> float:
    """The logarithm of the unit n-sphere's volume."""
    return math.log(2) + (n + 1) / 2 * math.log(math.pi) - math.lgamma((n + 1) / 2)
