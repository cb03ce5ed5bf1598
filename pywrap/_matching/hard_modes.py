"""Integrates out the non-zero Matsubara modes of a renormalisable theory, through order g⁴.

The method is that of Kajantie, Laine, Rummukainen and Shaposhnikov (hep-ph/9508379). The relations, in tensors, and
their derivation are on the manual's page on dimensional reduction, whose symbols the comments here use.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._lagrangian import forms
from .._lagrangian.beta_functions import LOOP
from .._lagrangian.tensors import ComplexArray, Tensors
from .zero_modes import ZeroModes

LN2 = math.log(2)
SUNSET_CONSTANT = -0.348722736352291
"""[ln(8 pi/9) + zeta'(2)/zeta(2) - 2 gamma]/2, which the order epsilon of the one-loop sum-integral leaves."""


class _Traces:
    """The mass matrices of a theory as forms, and the contractions of its couplings that the loops need."""

    def __init__(self, tensors: Tensors) -> None:
        self.potential = forms.potential_form(tensors)
        self.scalar_mass2 = forms.hessian_forms(self.potential)
        self.vector_mass2 = forms.vector_mass_forms(tensors.scalar_generators)
        t, f, charges = tensors.scalar_generators, tensors.structure_constants, tensors.fermion_generators
        self.scalar_pairs = self.vector_mass2[:, :, 1:, 1:]
        """The symmetric part of t^aT t^b."""
        self.adjoint_pairs = forms.vector_mass_forms(f)[:, :, 1:, 1:]
        """Likewise for the adjoint."""
        self.scalar_casimir = np.trace(self.scalar_pairs)
        self.adjoint_casimir = np.trace(self.adjoint_pairs)
        self.scalar_index = np.tensordot(t, t, ((1, 2), (1, 2)))

        count = charges.shape[1]
        rows = charges.reshape(len(charges) * count, count)
        casimir = rows.conj().T @ rows
        flat = _real_rows(charges)
        self.fermion_index = flat @ flat.T
        self.casimir_index = _real_rows((rows @ casimir).reshape(charges.shape)) @ flat.T
        """tr T^a T^b C_F."""

        # Only fermions with a mass or a Yukawa coupling enter the rest: nine of the Standard Model's 45.
        masses = np.concatenate([tensors.fermion_mass[None], tensors.yukawa]).astype(complex)
        coupled = np.flatnonzero(masses.any(axis=(0, 1)))
        self.fermion_mass = masses[:, coupled[:, None], coupled]
        """The linear form of the fermions' mass matrix, as (chi, fermion, fermion)."""
        self.fermion_casimir = casimir[coupled[:, None], coupled]
        yukawa = self.fermion_mass[1:]
        self.yukawa_square = (yukawa.conj() @ yukawa).sum(axis=0)
        """Y_F, on the fermions."""
        self.yukawa_trace = self.fermion_trace(self.fermion_mass)[1:, 1:]
        """Y, on the scalars."""
        moved = self.fermion_mass @ charges[:, None, coupled[:, None], coupled]
        parts = moved.reshape(*moved.shape[:2], len(coupled) ** 2).view(float)
        self.charged_fermion_mass2 = forms.paired(parts.transpose(2, 0, 1))
        """The forms of tr T^a T^b M†M."""

    def fermion_trace(self, other: ComplexArray) -> Array:
        """The quadratic form of Re tr M† M', where `other` is the linear form of M'."""
        product = _real_rows(self.fermion_mass) @ _real_rows(other).T
        return (product + product.T) / 2

    @cached_property
    def fourth_powers(self) -> tuple[Array, Array, Array]:
        """The quartic forms of tr M⁴ for the scalars, the vectors and the fermions, not yet symmetrised."""
        size = len(self.potential)
        scalars, vectors = (each.reshape(-1, size**2) for each in (self.scalar_mass2, self.vector_mass2))
        pairs = self.fermion_mass.conj()[:, None] @ self.fermion_mass
        fermions = _real_rows(pairs.reshape(size**2, *pairs.shape[2:])).T
        first, second, third = ((each.T @ each).reshape((size,) * 4) for each in (scalars, vectors, fermions))
        return first, second, third


def _real_rows(matrices: ComplexArray) -> Array:
    """Each matrix as a real row, so that the product of two rows is Re tr A† B."""
    return np.ascontiguousarray(matrices, complex).reshape(len(matrices), math.prod(matrices.shape[1:])).view(float)


@dataclass(frozen=True, eq=False)
class HardModes:
    """What the non-zero modes of `tensors`, which hold at `scale`, do to the zero modes at `temperature`."""

    tensors: Tensors
    temperature: float
    scale: float

    def zero_modes(self, scale_3d: float) -> ZeroModes:
        """The three-dimensional theory, with its masses and tadpoles at the MS-bar scale `scale_3d`."""
        traces, tensors = self._traces, self.tensors
        leading = forms.symmetrised(traces.potential + forms.raised(self.thermal_potential))
        rescaling = -2 * leading @ _padded(self.scalar_normalisation)
        quartic = leading + forms.symmetrised(self._logarithms + rescaling + forms.raised(self._two_loops))

        # The square root of 1 - delta Z, so that the squared couplings are linear in it as in the literature.
        values, axes = np.linalg.eigh(np.eye(len(traces.scalar_index)) - self._vector_normalisation(-1, 0, 0))
        root = (axes * np.sqrt(values)) @ axes.T
        theory = ZeroModes(
            potential=quartic,
            generators=np.tensordot(root, tensors.scalar_generators, 1),
            structure_constants=np.tensordot(root, tensors.structure_constants, 1),
            temporal_mass2=self._temporal_mass2,
            temperature=self.temperature,
            scale=self._matching_scale,
            coupling_ratios=np.diag(root),
        )
        return theory.at_scale(scale_3d)

    def leading_order(self) -> ZeroModes:
        """With the four-dimensional couplings and the leading thermal masses."""
        tensors, temporal = self.tensors, self._traces.vector_mass2.copy()
        temporal[:, :, 0, 0] = self._leading_debye_mass2
        potential = forms.symmetrised(self._traces.potential + forms.raised(self.thermal_potential))
        gauge = tensors.scalar_generators, tensors.structure_constants
        return ZeroModes(potential, *gauge, temporal, self.temperature, self.scale, np.ones(len(temporal)))

    def beyond_one_loop(self, theory: ZeroModes) -> Array:
        """The quadratic form of what the three-dimensional potential has beyond the non-zero modes' one loop."""
        return self._two_loops + math.log(theory.scale / self._matching_scale) * theory.running()

    @property
    def _matching_scale(self) -> float:
        """The three-dimensional scale at which C vanishes."""
        return 3 * self.temperature * math.exp(SUNSET_CONSTANT)

    @cached_property
    def _traces(self) -> _Traces:
        return _Traces(self.tensors)

    @property
    def _boson_log(self) -> float:
        """L."""
        return 2 * (math.log(self.scale / (4 * math.pi * self.temperature)) + np.euler_gamma)

    @property
    def _fermion_log(self) -> float:
        """L_f."""
        return self._boson_log + 4 * LN2

    @property
    def _loop(self) -> float:
        """b, the sum-integral of a massless boson's propagator."""
        return self.temperature**2 / 12

    @cached_property
    def thermal_potential(self) -> Array:
        """The quadratic form of the one-loop potential's term in T²."""
        traces = self._traces
        bosons = np.trace(traces.scalar_mass2) + 3 * np.trace(traces.vector_mass2)
        return self._loop / 2 * (bosons + traces.fermion_trace(traces.fermion_mass))

    @property
    def _logarithms(self) -> Array:
        """The quartic form of the one-loop potential's term in M⁴."""
        scalars, vectors, fermions = self._traces.fourth_powers
        log = self._boson_log
        return -LOOP / 4 * (log * scalars + (3 * log - 2) * vectors - 2 * self._fermion_log * fermions)

    @cached_property
    def scalar_normalisation(self) -> Array:
        """delta Z of the scalars in Landau gauge."""
        traces = self._traces
        return LOOP * (self._fermion_log * traces.yukawa_trace - 3 * self._boson_log * traces.scalar_casimir)

    def _vector_normalisation(self, adjoint: float, scalars: float, fermions: float) -> Array:
        """delta Z of a gauge field in background Feynman gauge, from the constants beside its three logarithms."""
        traces, log = self._traces, self._boson_log
        return LOOP * (
            (adjoint - 11 * log) / 3 * traces.adjoint_casimir
            + (scalars + log) / 6 * traces.scalar_index
            + (fermions + self._fermion_log) * 2 / 3 * traces.fermion_index
        )

    @cached_property
    def _leading_debye_mass2(self) -> Array:
        """Π_D."""
        traces = self._traces
        return 2 * self._loop * (2 * traces.adjoint_casimir + traces.scalar_index + traces.fermion_index)

    @property
    def _two_loops(self) -> Array:
        """The quadratic form of the two-loop potential's term in T², at the 3d scale where C vanishes."""
        traces, log = self._traces, self._boson_log
        # The poles of the M⁴ terms, times the order epsilon of the thermal masses that two loops insert in them.
        scalars = self._loop * (traces.scalar_casimir + LN2 * traces.yukawa_trace)
        vectors = self._leading_debye_mass2 / 2 + 2 * self._loop * (traces.adjoint_casimir + LN2 * traces.fermion_index)
        fermions = self._loop * ((10 * LN2 - 3) * traces.fermion_casimir + 5 * LN2 * traces.yukawa_square)
        insertions = (
            forms.traced(scalars, traces.scalar_mass2)
            + forms.traced(vectors, traces.vector_mass2)
            + traces.fermion_trace(traces.fermion_mass @ fermions)
        )
        of_scalars, of_vectors, of_fermions = _running_of_traces(traces)
        counterterms = log * of_scalars + (3 * log + 2) * of_vectors + (log + 2 * LN2) * of_fermions
        return LOOP * (insertions - self._loop / 4 * counterterms)

    @property
    def _temporal_mass2(self) -> Array:
        """The forms of the temporal fields' mass matrix: Debye masses at two loops, and couplings at one."""
        traces = self._traces
        leading = traces.vector_mass2.copy()
        leading[:, :, 0, 0] = self._leading_debye_mass2
        scalars = traces.scalar_mass2 + _gauge_fixing_forms(self.tensors.scalar_generators)
        scalars[:, :, 0, 0] += 2 * self.thermal_potential[1:, 1:]
        vectors = 2 * traces.vector_mass2
        vectors[:, :, 0, 0] = self._leading_debye_mass2
        fermions = traces.charged_fermion_mass2.copy()
        yukawa_index = np.trace(fermions[:, :, 1:, 1:], axis1=2, axis2=3)
        fermions[:, :, 0, 0] += 1.5 * self._loop * (2 * traces.casimir_index + yukawa_index)
        loops = np.tensordot(traces.scalar_pairs, scalars) + np.tensordot(traces.adjoint_pairs, vectors) - 2 * fermions
        rescaling = np.tensordot(self._vector_normalisation(1, 2, -1), leading, 1)
        return leading + 2 * LOOP * loops - (rescaling + rescaling.transpose(1, 0, 2, 3)) / 2

    def temporal_quartic(self) -> Array:
        """kappa in kappa_abcd A0^a A0^b A0^c A0^d/24, over T. The potential needs it only at order g⁶."""

        def trace(charges: Array | ComplexArray) -> Array:
            count = len(charges)
            pairs = _real_rows((charges[:, None] @ charges).reshape(count**2, *charges.shape[1:]))
            return (pairs @ pairs.T).reshape((count,) * 4)

        tensors = self.tensors
        bosons = trace(tensors.scalar_generators) + 2 * trace(tensors.structure_constants)
        return 8 * LOOP * forms.symmetrised(bosons - 2 * trace(tensors.fermion_generators))


def _running_of_traces(traces: _Traces) -> tuple[Array, Array, Array]:
    """16 pi² d/d ln mu of tr M² for the scalars, vectors and fermions, with the background running in Landau gauge."""
    anomalous = traces.yukawa_trace - 3 * traces.scalar_casimir
    scalars, vectors, fermions = traces.fourth_powers
    potential = forms.symmetrised(scalars + 3 * vectors - 2 * fermions) / 2
    of_scalars = np.trace(forms.hessian_forms(potential)) + 2 * forms.traced(anomalous, traces.scalar_mass2)

    gauge = -11 / 3 * traces.adjoint_casimir + traces.scalar_index / 6 + 2 / 3 * traces.fermion_index
    of_field = anomalous @ traces.scalar_casimir
    of_vectors = 2 * forms.traced(gauge, traces.vector_mass2) - _padded(of_field + of_field.T)

    mass, yukawa = traces.fermion_mass, traces.fermion_mass[1:]
    legs = mass @ (traces.yukawa_square / 2 - 3 * traces.fermion_casimir)
    vertex = (yukawa @ mass.conj()[:, None] @ yukawa).sum(axis=1)
    running = legs + legs.transpose(0, 2, 1) + 2 * vertex + 3 * np.tensordot(_padded(traces.scalar_casimir), mass, 1)
    return of_scalars, of_vectors, 2 * traces.fermion_trace(running)


def _gauge_fixing_forms(generators: Array) -> Array:
    """The forms of Σ_a u^a u^aT, with u^a = t^a phi, as (scalar, scalar, chi, chi)."""
    return forms.paired(np.pad(generators, ((0, 0), (0, 0), (1, 0))))


def _padded(matrix: Array) -> Array:
    """A matrix on the scalars as one on chi."""
    padded = np.zeros((len(matrix) + 1,) * 2)
    padded[1:, 1:] = matrix
    return padded
