"""The protocol by which solvers, scans and cosmology ask a model about itself."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

from .._checks import Array, choice, number, positive
from .._errors import InputError
from .._messages import rates as messages
from .._messages.arguments import WRONG_TYPE
from .._potentials.potential import Potential
from .._potentials.tape import Jet
from .description import Description

SELF_CONSISTENT, CLASSICAL, DRESSED = PROFILES = ("self-consistent", "classical", "dressed")
GStar = float | str | Callable[[float], float] | None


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


class DressingStart(NamedTuple):
    """A model at one temperature, ready to be dressed."""

    description: Description
    """Its potential holds the zero Matsubara modes of the bounce's and the Goldstone fields only as `smooth_loop`."""
    smooth_loop: Potential | None = None
    """A smooth approximation to those modes' loop. It is the first part of the dressing."""
    tree_loop: Potential | None = None
    """That loop without the smoothing, with the tree's masses and the leading thermal ones."""
    two_loops: Callable[[Description, float | None, Array, Array, Jet, Jet], Array] | None = None
    """The two-loop potential, if the dressing is to take that up too. It gets `description`, the temperature, two
    minima and then points between them, the order parameter at each, and the derivatives in the minima of the dressed
    potential and of the one-loop dressing. It gives a value for each point."""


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
    def g_star(self) -> GStar: ...

    def describe(self, temperature: float | None) -> Description: ...

    def with_parameters(self, /, **values: float) -> Self: ...

    def identity(self) -> dict[str, Any]: ...

    def window(self, profile: str) -> Window | None: ...

    def free_energy(self, temperature: float, profile: str) -> float | None: ...


def profile_kind(model: Describes, profile: str | None) -> str:
    return choice("profile", model.default_profile if profile is None else profile, PROFILES)


def for_profile(model: Describes, kind: str, loops: int = 1, limits: tuple[float, float] | None = None) -> Describes:
    """The model in whose potential this kind of bubble and its phases are found, at this order.

    `limits` are the temperatures that matter, if not all do. A model that has been through this function, or that wraps
    one which has, is returned as it is.
    """
    return model._for_profile(kind, loops, limits) if hasattr(model, "_for_profile") else model


def fixed_potential(model: Describes, dressed: bool = False) -> Potential | None:
    """The one potential that a model's descriptions hold at all temperatures, or if `dressed` that from which its
    dressing starts. None unless it is known to have one."""
    return model._fixed_potential(dressed) if hasattr(model, "_fixed_potential") else None


def described(model: Describes, temperature: float | None, kind: str | None = None) -> Description:
    """The model's description, at a temperature that lies in its window for this kind of profile."""
    window = None if kind is None else model.window(kind)
    if window and (temperature is None or not window.low < number("the temperature", temperature) < window.high):
        raise InputError(messages.OUTSIDE_WINDOW(temperature=temperature, **window._asdict()))
    description = model.describe(None if temperature is None else number("the temperature", temperature))
    if not isinstance(description, Description):
        raise InputError(WRONG_TYPE(name="what a model's describe returns", wanted="a Description", value=description))
    action_divisor(temperature, description.dimension)
    return description


def action_divisor(temperature: float | None, dimension: int) -> float:
    """What the action is divided by."""
    if temperature is None:
        return 1.0
    if dimension == 4:
        raise InputError(messages.THERMAL_IN_FOUR_DIMENSIONS())
    return positive("the temperature", temperature)
