"""The protocol by which solvers, scans and cosmology ask a model about itself."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

from .._checks import choice, number, positive
from .._errors import InputError
from .description import Description

SELF_CONSISTENT, CLASSICAL = PROFILES = ("self-consistent", "classical")


class Window(NamedTuple):
    """The temperatures between which a bubble can exist, and their names in messages."""

    low: float
    """Where the false vacuum ends."""
    high: float
    """The critical temperature."""
    low_name: str = "the lowest temperature"
    """What a message calls `low`."""
    high_name: str = "the critical temperature"
    """What a message calls `high`."""


@runtime_checkable
class Describes(Protocol):
    """All that solvers, scans and cosmology ask of a model. `Model` documents each member, and gives defaults."""

    @property
    def default_profile(self) -> str: ...

    @property
    def default_width(self) -> float: ...

    @property
    def default_tolerance(self) -> float: ...

    @property
    def parameters(self) -> Mapping[str, float]: ...

    @property
    def g_star(self) -> float | Callable[[float], float] | None: ...

    def describe(self, temperature: float | None) -> Description: ...

    def with_parameters(self, /, **values: float) -> Self: ...

    def identity(self) -> dict[str, Any]: ...

    def window(self, profile: str) -> Window | None: ...

    def free_energy(self, temperature: float, profile: str) -> float | None: ...


def profile_kind(model: Describes, profile: str | None) -> str:
    return choice("profile", model.default_profile if profile is None else profile, PROFILES)


def described(model: Describes, temperature: float | None, kind: str | None = None) -> Description:
    """The model's description, at a temperature that lies in its window for this kind of profile."""
    window = None if kind is None else model.window(kind)
    if window and (temperature is None or not window.low < number("the temperature", temperature) < window.high):
        raise InputError(
            f"the temperature must lie between {window.low_name} = {window.low:.4f} and {window.high_name} = "
            f"{window.high:.4f} GeV for this profile and these parameters, not {temperature}"
        )
    description = model.describe(None if temperature is None else number("the temperature", temperature))
    if not isinstance(description, Description):
        raise InputError(f"a model's describe must return a Description, not {description!r:.60}")
    action_divisor(temperature, description.dimension)
    return description


def action_divisor(temperature: float | None, dimension: int) -> float:
    """What the action is divided by."""
    if temperature is None:
        return 1.0
    if dimension == 4:
        raise InputError("a thermal bubble has three dimensions (or two): with dimension 4, give no temperature")
    return positive("the temperature", temperature)
