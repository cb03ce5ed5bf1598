"""The couplings of all the scalars of a theory, which the two-loop rate needs beside the potential of the bounce."""

from dataclasses import dataclass

from .._checks import Array


@dataclass(frozen=True, eq=False)
class AllScalars:
    """N real scalars chi, with the tree potential mass2 chi²/2 + cubic chi³/6 + quartic chi⁴/24 and any tadpole.

    They are normalised as the description's fields are, so that the action is divided by the temperature.
    """

    background: Array
    """(field, N): the orthonormal directions of the description's fields."""
    generators: Array
    """(generator, N, N): the real antisymmetric generators of the potential's symmetry, in any normalisation."""
    mass2: Array
    """(N, N)."""
    cubic: Array
    """(N, N, N)."""
    quartic: Array
    """(N, N, N, N)."""
    held: Array
    """(count, N): orthonormal directions, across the background, whose loop -T tr M³/12 pi the potential holds."""
