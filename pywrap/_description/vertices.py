"""What the two-loop rate needs to know of a model whose potential is not its tree potential."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._messages.code import Message
from .._potentials.potential import Potential


@dataclass(frozen=True, eq=False)
class AllScalars:
    """Every real scalar of a theory at one temperature, of which the bubble moves some."""

    blocks: Sequence[np.ndarray]
    """The scalars that mix on the background, by index. The first block holds the bubble's fields, in their order."""
    generators: Array
    """Of the gauge and global symmetries, as (generator, scalar, scalar)."""
    cubic: Array
    """The tree potential's third derivatives at zero."""
    quartic: Array
    """Its fourth derivatives."""
    mass2: Array
    """Its second derivatives at zero, with the thermal masses."""
    vector_diagrams: Callable[[Array, Array, Array], Array] | None = None
    """From points (point, field), the scalars' mass matrices there and the two ends of the bubble, to the two-loop
    potential of the diagrams with vectors or temporal fields, without what the scalars' determinant holds already."""


@dataclass(frozen=True, eq=False)
class Vertices:
    """Where the couplings of the two-loop diagrams come from."""

    tree: Potential | None = None
    """The potential without any loop, if `scalars` is not given."""
    scalars: Callable[[float | None], AllScalars] | None = None
    """From the temperature to all of them."""
    scale: Callable[[float | None], float] | None = None
    """From the temperature to the MS-bar scale of the three-dimensional theory."""
    left_out: tuple[Message, ...] = ()
    """Warnings that name the two-loop terms which the model cannot give."""
