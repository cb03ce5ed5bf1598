"""From a model to its description, and from that to a tunnelling, by the number of its fields."""

from .._description.description import Description
from .._errors import InputError, NoSolutionError
from .._messages.bounces import NEEDS_ONE_FIELD
from .._profile import Profile
from . import one_field as one_field
from . import several_fields as several_fields
from .problem import Tunnelling


def classical(
    description: Description,
    temperature: float | None,
    spacing: float,
    *,
    width: float = 0.0,
    near: Profile | None = None,
    start: Profile | None = None,
) -> Tunnelling:
    """The tunnelling of the bounce of least action, or of the one `near` a profile.

    `spacing` is the first that will be asked of it. `start`, a neighbouring point's bounce, only saves time.
    """
    builder = several_fields if len(description.potential.fields) > 1 else one_field
    tunnelling: Tunnelling = builder.classical(
        description, temperature, spacing, width, near or description.guess, start
    )
    return tunnelling


def for_any_profile(description: Description, temperature: float | None, spacing: float, width: float) -> Tunnelling:
    """Its theory holds even where the potential has no bounce, if the model brings a start that has one."""
    try:
        return classical(description, temperature, spacing, width=width)
    except (InputError, NoSolutionError):
        if description.start is None:
            raise
    return one_field.self_consistent(description, temperature, width, from_start=False)


def self_consistent(description: Description, temperature: float | None, width: float) -> Tunnelling:
    if len(description.potential.fields) > 1:
        raise InputError(NEEDS_ONE_FIELD())
    return one_field.self_consistent(description, temperature, width)
