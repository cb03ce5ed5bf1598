"""A renormalisable theory at one scale, as plain tensors over real scalars, Weyl fermions and gauge fields."""

from dataclasses import dataclass
from typing import Any, TypeAlias

from numpy.typing import NDArray

from .._checks import Array

ComplexArray: TypeAlias = NDArray[Any]
"""Complex, or real where nothing in it is imaginary."""


@dataclass(frozen=True)
class GaugeFactor:
    """One factor of the gauge group."""

    name: str
    """As the user called it, such as "SU2"."""
    group: str
    """Either "U(1)" or "SU(N)" with its N."""
    vectors: slice
    """Its gauge fields, among all."""
    coupling: float


@dataclass(frozen=True, eq=False)
class Tensors:
    """The couplings of canonical real scalars phi_i, left-handed Weyl fermions psi_I and gauge fields A^a.

        D phi = ∂phi + A^a t^a phi        D psi = ∂psi - i A^a T^a psi
        V = vacuum_energy + tadpole_i phi_i + mass2_ij phi_i phi_j/2 + cubic_ijk phi_i phi_j phi_k/6
            + quartic_ijkl phi_i phi_j phi_k phi_l/24
        -L ⊃ (fermion_mass_IJ + yukawa_iIJ phi_i) psi_I psi_J/2 + h.c.

    The generators and the structure constants hold the gauge couplings: [t^a, t^b] = f^abc t^c and
    [T^a, T^b] = i f^abc T^c. A complex scalar is (phi_1 + i phi_2)/√2, and a Dirac fermion is two Weyl fermions.
    Each tensor is symmetric in its scalar indices and in its fermion indices, but for the generators.
    """

    factors: tuple[GaugeFactor, ...]
    structure_constants: Array
    """f, as (vector, vector, vector)."""
    scalar_generators: Array
    """t, real and antisymmetric, as (vector, scalar, scalar)."""
    fermion_generators: ComplexArray
    """T, Hermitian, as (vector, fermion, fermion)."""
    vacuum_energy: float
    tadpole: Array
    mass2: Array
    cubic: Array
    quartic: Array
    yukawa: ComplexArray
    """As (scalar, fermion, fermion)."""
    fermion_mass: ComplexArray
