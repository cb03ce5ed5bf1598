"""The options of a model's thermal history."""

from dataclasses import dataclass
from typing import Any

from .._checks import choice, integer
from .._description.protocol import Describes, profile_kind
from .._errors import InputError
from .._messages.arguments import WRONG_TYPE
from .._messages.cosmology import NO_OPTION
from .._rate.request import DETERMINANT, Request
from .._vacua.phase_diagram import checked_range
from .decay_channels import Channel
from .expansion import checked_velocity
from .onset import OnsetGuess
from .radiation import Radiation, RadiationOptions

FIRST, STRONGEST = STEPS = ("first", "strongest")
MOST_STEPS = 99  # of one history: far more than any model has


@dataclass(frozen=True)
class HistoryOptions:
    """The arguments of `transition` for a model, which it documents."""

    model: Describes
    velocity: float | str
    radiation: RadiationOptions
    request: Request
    limits: tuple[float, float] | None
    start: OnsetGuess | None = None
    """From a neighbour in a scan."""

    @classmethod
    def of(
        cls,
        model: Describes,
        wall_velocity: float | str,
        radiation: RadiationOptions,
        *,
        profile: str | None = None,
        width: float | None = None,
        tolerance: float | None = None,
        temperature_range: tuple[float, float] | None = None,
        prefactor: str = DETERMINANT,
        loops: int = 1,
        **unknown: Any,
    ) -> "HistoryOptions":
        if not isinstance(model, Describes):
            raise InputError(WRONG_TYPE(name="the source", wanted="a model or a RateCurve", value=model))
        for name in unknown:
            raise InputError(NO_OPTION(source="a model's transition", name=name))
        kind = None if profile is None else profile_kind(model, profile)
        request = Request(kind, width, tolerance, prefactor=prefactor, loops=loops)
        return cls(model, checked_velocity(wall_velocity), radiation, request, checked_range(temperature_range))

    @property
    def kind(self) -> str:
        return self.request.kind(self.model)

    def start_for(self, channel: Channel) -> OnsetGuess | None:
        """The neighbour's, if that is of the same two phases."""
        return self.start if self.start and self.start.phases == channel.names(channel.top) else None

    def radiation_in(self, channel: Channel) -> Radiation:
        """That of a channel's false vacuum."""
        return self.radiation.in_phase(self.model, channel.false_vacuum, channel.top)


def checked_step(step: str | int | None) -> str | int | None:
    if step is None:
        return None
    return choice("step", step, STEPS) if isinstance(step, str) else integer("step", step, 1, MOST_STEPS)
