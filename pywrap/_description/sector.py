"""A sector of fluctuations, as data."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from .._checks import number
from .._engine.partial_waves import Waves, ZeroMode
from .._errors import InputError
from .._messages.arguments import WRONG_TYPE
from .._messages.descriptions import SECTOR_COUNT_ZERO
from .._potentials.potential import Potential


@dataclass(frozen=True, eq=False)
class Sector:
    """Fields that fluctuate about the bubble and share one determinant.

    `Spectator`, `Goldstones` and `Gauge` make these for the usual cases. The bounce's own fields
    always have one, called "higgs", which no model needs to give.
    """

    name: str
    """Its key in a result's `sectors` and `parts`."""
    mass2: Potential | str | Callable[..., Any] | None
    """Every channel's squared mass, as a function of the fields; None for zero. With several
    fields it may return a symmetric matrix, whose rows are then the channels."""
    count: float = 1
    """How many copies there are: the determinant's weight is half of this. Negative for ghosts.
    Zero, with `in_potential`, for fields whose loop the potential holds and another sector's determinant repeats."""
    _: KW_ONLY
    in_potential: float = 0
    """How many fields of this mass have their loop in the potential already."""
    vectors: int = 0
    """How many vector fields the copies stand for, d - 1 to each."""
    goldstone: bool = False
    """Whether the last channel's squared mass has V'(phi)/phi added."""
    gradient_coupling: float = 0.0
    """The last channel mixes with each of the others by this times dphi/dr."""
    waves: Waves = Waves()
    """Each channel's l, the factors of the mixing, and the zero mode."""
    ln_volume: float = 0.0
    """The logarithm of the volume of the group that the zero modes span."""
    rotates: int | None = None
    """With several fields, the index of the one whose Goldstone fields these are; their squared mass is (dV/dphi)/phi.
    They have zero modes if that field vanishes in the false vacuum and not in the bubble."""
    quartic: float | None = None
    """For the two-loop rate, λ of these fields' own coupling λ (χ·χ)²/24; None for fields that are no plain scalars."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str):
            raise InputError(WRONG_TYPE(name="a sector's name", wanted="text", value=self.name))
        if not isinstance(self.waves, Waves):
            raise InputError(WRONG_TYPE(name="a sector's waves", wanted="a Waves", value=self.waves))
        if not (isinstance(self.mass2, Potential | str | None) or callable(self.mass2)):
            name = f"the mass2 of {self.name}"
            raise InputError(WRONG_TYPE(name=name, wanted="a formula or a callable", value=self.mass2))
        if number(f"the count of {self.name}", self.count) == 0 and not self.in_potential:
            raise InputError(SECTOR_COUNT_ZERO(name=self.name))

    @property
    def needs_symmetry(self) -> bool:
        """Whether it belongs to a gauge or global symmetry that rotates the only field."""
        return self.goldstone or self.waves.zero_mode != ZeroMode.NONE or self.waves.s_wave_only
