"""A three-dimensional theory of scalars, gauge fields and temporal fields: its running and its two-loop potential.

Fields and couplings keep their four-dimensional units, and the action is divided by the temperature. So a
three-dimensional field is phi/√T, a quartic coupling or a squared gauge coupling is T times the one here, and each
loop brings a factor T.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._engine.core import extension
from .._lagrangian import forms
from .._lagrangian.beta_functions import LOOP
from .._lagrangian.tensors import ComplexArray


class TwoLoopDiagrams(NamedTuple):
    """The two-loop potential at some points, in two parts. Tachyons have principal roots, which make it complex."""

    scalars: ComplexArray
    """The figure of eight and the sunset of the scalars alone."""
    vectors: ComplexArray
    """All diagrams with a vector, a ghost or a temporal field."""
    propagator: ComplexArray
    """The scalars' free propagator at equal points, -T M/4 pi, as (point, scalar, scalar)."""


@dataclass(frozen=True, eq=False)
class ZeroModes:
    """The couplings of the zero Matsubara modes. Polynomials in the scalars are held as the forms of `forms`."""

    potential: Array
    """The quartic form of the tree potential."""
    generators: Array
    """As (vector, scalar, scalar), with the gauge couplings in them."""
    structure_constants: Array
    temporal_mass2: Array
    """The quadratic forms of the temporal fields' mass matrix. It is empty if there are none."""
    temperature: float
    scale: float
    """The MS-bar scale of the masses and tadpoles."""
    coupling_ratios: Array
    """Each gauge field's coupling over the four-dimensional one."""

    @cached_property
    def hessian(self) -> Array:
        """The quadratic forms of the scalars' mass matrix."""
        return forms.hessian_forms(self.potential)

    @cached_property
    def vector_mass2(self) -> Array:
        """The quadratic forms of the vectors' mass matrix."""
        return forms.vector_mass_forms(self.generators)

    def at_scale(self, scale: float) -> Self:
        """The theory at another scale. Only masses and tadpoles run, and two loops give their running exactly."""
        change = forms.symmetrised(forms.raised(math.log(scale / self.scale) * self.running()))
        return replace(self, potential=self.potential + change, scale=scale)

    def running(self) -> Array:
        """The quadratic form of dV/d ln scale, which cancels that of the two-loop potential up to a constant."""
        t, f = self.generators, self.structure_constants
        adjoint, temporal = np.tensordot(f, f, ((1, 2), (1, 2))), len(self.temporal_mass2)
        index = np.tensordot(t, t, ((1, 2), (1, 2))) + (adjoint if temporal else 0)
        sunsets = (
            forms.squared(self.hessian[:, :, 1:]) / 3
            + forms.squared(self.temporal_mass2[:, :, 1:])
            + 1.5 * forms.squared(self.vector_mass2[:, :, 1:])
        )
        masses = (
            forms.traced(index / 4 - 11 / 8 * adjoint, self.vector_mass2)
            - forms.traced(np.tensordot(t, t, ((0, 1), (0, 1))), self.hessian)
            - forms.traced(adjoint[:temporal, :temporal], self.temporal_mass2)
        )
        return LOOP * self.temperature**2 * (sunsets + masses)

    def mass_logarithm(self, scalars: Array, mass2: Array) -> Array:
        """What the vectors' two-loop diagrams lack of their derivative by ln scale, if the scalars have these
        masses."""
        casimir = np.tensordot(self.generators, self.generators, ((0, 1), (0, 1)))
        lacking = forms.evaluated(self.hessian, forms.extended(scalars)) - mass2
        return LOOP * self.temperature**2 * np.tensordot(lacking, casimir)

    def tree(self, scalars: Array) -> Array:
        """The tree potential at each row of `scalars`, less its value at the origin."""
        chi = forms.extended(scalars)
        quartic = self.potential.copy()
        quartic[0, 0, 0, 0] = 0
        return np.einsum("pab,pa,pb->p", forms.evaluated(quartic, chi), chi, chi)

    def two_loops(self, scalars: Array, mass2: Array | None = None) -> TwoLoopDiagrams:
        """In Landau gauge, at each row of `scalars`. The scalars' mass matrices `mass2` are by default the tree's."""
        chi, count = forms.extended(scalars), scalars.shape[1]
        if mass2 is None:
            mass2 = forms.evaluated(self.hessian, chi)
        temporal_mass2 = forms.evaluated(self.temporal_mass2, chi)[..., None] / self.scale
        temporal_jets = np.concatenate([temporal_mass2, forms.gradients(self.temporal_mass2, chi)], axis=-1)
        sums, loops = extension.matching_bindings.two_loop_diagrams(
            len(self.temporal_mass2),
            len(self.generators),
            scalars.T / self.scale,
            mass2.T / self.scale**2,
            forms.gradients(self.hessian, chi).T / self.scale,
            np.append(temporal_jets, 0.0) / self.scale,
            np.append(self.generators, 0.0),
            np.append(self.structure_constants, 0.0),
        )
        unit = self.temperature * self.scale / (4 * math.pi)
        sums, loops = unit**2 * sums.T.view(complex)[..., 0], unit * loops.T.view(complex)[..., 0]
        plain, temporal = loops[:, :count, :count], loops[:, count:, count:]
        return TwoLoopDiagrams(
            sums[:, 0] + _eight(plain, self.hessian, plain) / 4,
            sums[:, 1] + _eight(temporal, self.temporal_mass2, plain) / 2,
            plain,
        )

    def gauge_loop_hessian(self, scalars: Array) -> Array:
        """That of -T (2 tr M³ of the vectors + tr M³ of the temporal fields)/12 pi, at each row of `scalars`."""
        chi = forms.extended(scalars)
        cubes = 2 * _hessian_of_cube(self.vector_mass2, chi) + _hessian_of_cube(self.temporal_mass2, chi)
        return -self.temperature / (12 * math.pi) * cubes


def _hessian_of_cube(mass2: Array, chi: Array) -> Array:
    """The Hessian of Re tr M³, from the forms of M², by second-order perturbation theory for its eigenvalues."""
    values, axes = np.linalg.eigh(forms.evaluated(mass2, chi))
    # A photon's squared mass is zero but for rounding, and so is its slope.
    least = np.finfo(float).eps * np.abs(values).max(axis=1, keepdims=True, initial=np.finfo(float).tiny)
    masses = np.sqrt(np.where(np.abs(values) < least, least, values).astype(complex))
    root = (axes * masses.real[:, None]) @ axes.transpose(0, 2, 1)
    slopes = axes.transpose(0, 2, 1)[:, None] @ forms.gradients(mass2, chi).transpose(0, 3, 1, 2) @ axes[:, None]
    slopes = slopes.reshape(*slopes.shape[:2], len(mass2) ** 2)
    weights = (1 / (masses[:, :, None] + masses[:, None])).real.reshape(len(chi), 1, len(mass2) ** 2)
    return 3 * np.tensordot(root, mass2[:, :, 1:, 1:]) + 1.5 * (slopes * weights) @ slopes.transpose(0, 2, 1)


def _eight(first: ComplexArray, mass2: Array, second: ComplexArray) -> ComplexArray:
    """tr(first M), with the quadratic part of the forms of M contracted with `second`, at each point."""
    count = len(second)
    vertex = mass2[:, :, 1:, 1:].reshape(len(mass2) ** 2, second[0].size)
    return ((first.reshape(count, len(vertex)) @ vertex) * second.reshape(count, -1)).sum(axis=1)
