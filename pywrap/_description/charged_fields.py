"""Scalars that carry the charges of gauge and global symmetries, as data."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from .._checks import Array
from .._potentials.potential import Potential


@dataclass(frozen=True, eq=False)
class ChargedFields:
    """N real scalars, of which the bubble moves n, with the symmetries that act on them, in d = 3.

    It stands for the determinants of the other N - n scalars, of the vectors that mix with them, and of the ghosts.
    It holds no copy of the potential: the Goldstone fields' masses follow from the description's own.
    """

    embedding: Array
    """As (N, n), with orthonormal columns: the scalars are `embedding @ phi` on the background phi."""
    gauge_generators: Array
    """As (generator, N, N): real and antisymmetric, with the couplings in them."""
    _: KW_ONLY
    global_generators: Array = field(default_factory=lambda: np.empty(0))
    """Likewise, in any normalisation. They must commute with the gauge generators."""
    mass2: Potential | None = None
    """The N by N matrix of squared masses, as a function of phi. It counts only in the directions that the Ward
    identity leaves open, and may be None where there are none."""
    debye_mass2: Sequence[float | Callable[[float], float]] | None = None
    """Of each gauge generator's temporal component: a number or a function of T. None leaves those components out."""
    in_potential: bool = False
    """Whether the potential holds the loops of the vectors, spatial and temporal, already."""
    names: tuple[str, ...] = ()
    """Of the gauge generators. Each determinant is called after the one that has the largest share in it."""
    suffix: str = ""
    """Tells its determinants from those of other charged fields."""
    unbroken: bool = False
    """Whether the false vacuum is sought at phi = 0, unless another is given."""

    def __post_init__(self) -> None:
        size = len(self.embedding)
        for name in ("gauge_generators", "global_generators"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), float).reshape(-1, size, size))
