"""The options with which a rate is asked for."""

from dataclasses import dataclass

from .._checks import choice, integer, number, tolerance_or_none
from .._description.protocol import CLASSICAL, Describes, profile_kind
from .._fluctuations.one_loop import Resolutions
from .._profile import Profile
from .self_consistent.bubble import METHODS

DETERMINANT, ESTIMATE = PREFACTORS = ("determinant", "estimate")
MAX_WIDTH = 100  # far beyond any that leaves a bubble


@dataclass(frozen=True)
class Request:
    """The options of `Model.rate`, which documents them."""

    profile: str | Profile | None = None
    width: float | None = None
    tolerance: float | None = None
    method: str = METHODS[0]
    start: Profile | None = None
    slope: bool = False
    width_spread: bool = False
    polish: bool = False
    prefactor: str = DETERMINANT
    loops: int = 1
    rough: bool = False
    """Whether a few digits will do where no tolerance is given, and no warning is needed: the rate steers a search."""
    resolutions: Resolutions | None = None
    """Shared by the rates along one channel, so that each starts with the grids that the last one needed."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "tolerance", tolerance_or_none(self.tolerance))
        if self.width is not None:
            object.__setattr__(self, "width", number("the width", self.width, 0, MAX_WIDTH))
        choice("method", self.method, METHODS)
        choice("prefactor", self.prefactor, PREFACTORS)
        integer("loops", self.loops, 1, 2)

    def kind(self, model: Describes) -> str:
        """The kind of profile that is solved for, or that a given one is refined into."""
        if isinstance(self.profile, Profile) or (
            self.profile is None and self.prefactor == ESTIMATE and self.loops == 1
        ):
            return CLASSICAL
        return profile_kind(model, self.profile)
