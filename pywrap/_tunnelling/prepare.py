"""From a model to its description, and from that to a tunnelling, by the number of its fields."""

import numpy as np

from .._description.description import Description
from .._description.sector import Sector
from .._errors import InputError, NoSolutionError
from .._messages.bounces import NEEDS_ONE_FIELD
from .._potentials.potential import Potential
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
    builder = several_fields if _has_matrices(description, temperature) else one_field
    tunnelling: Tunnelling = builder.classical(
        description, temperature, spacing, width, near or description.guess, start
    )
    return tunnelling


def _has_matrices(description: Description, temperature: float | None) -> bool:
    """Whether there are several fields, or a sector's callable gives a matrix of masses."""
    if len(description.potential.fields) > 1:
        return True
    masses = (each.mass2 for each in description.sectors if isinstance(each, Sector))
    stacked = (each for each in masses if isinstance(each, Potential) and each._stacked)
    return any(each._matrix(temperature, "a sector's mass")(np.ones((1, 1))).shape[-1] > 1 for each in stacked)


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
