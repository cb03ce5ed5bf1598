"""Polynomials in the scalars as symmetric forms, so that one formula covers tadpoles, masses and couplings alike.

The N scalars phi get a first component that is always 1: chi = (1, phi). A polynomial of degree k in phi is then
homogeneous in chi, and its form is the symmetric tensor F with k indices for which it equals F chi ... chi.
"""

import itertools
import math
from typing import Any

import numpy as np

from .._checks import Array
from .tensors import Tensors


def extended(scalars: Array) -> Array:
    """chi for each row of scalars."""
    return np.concatenate([np.ones((len(scalars), 1)), scalars], axis=1)


def form_of(*derivatives: Array | float) -> Array:
    """The form of the polynomial that has this value, gradient, Hessian and so on at phi = 0."""
    degree, size = len(derivatives) - 1, len(np.asarray(derivatives[1])) + 1
    form = np.empty((size,) * degree)
    place: Any
    for place in itertools.product((0, slice(1, None)), repeat=degree):
        order = degree - place.count(0)
        form[place] = derivatives[order] / math.perm(degree, order)
    return form


def derivative_at_origin(form: Array, order: int) -> Array:
    """The polynomial's tensor of derivatives of this order at phi = 0."""
    return math.perm(form.ndim, order) * form[(0,) * (form.ndim - order) + (slice(1, None),) * order]


def potential_form(tensors: Tensors) -> Array:
    """The quartic form of the tree potential, without its constant and its terms past dimension four."""
    return form_of(0.0, tensors.tadpole, tensors.mass2, tensors.cubic, tensors.quartic)


def hessian_forms(quartic: Array) -> Array:
    """The quadratic form of each second derivative of a quartic form, as (scalar, scalar, chi, chi)."""
    return 12 * quartic[1:, 1:]


def vector_mass_forms(generators: Array) -> Array:
    """The quadratic form of each entry (t^a phi)·(t^b phi) of the vectors' mass matrix, as (a, b, chi, chi)."""
    vectors, scalars, _ = generators.shape
    columns = np.zeros((scalars, vectors, scalars + 1))
    columns[:, :, 1:] = generators.transpose(1, 0, 2)
    return paired(columns)


def paired(columns: Array) -> Array:
    """From linear forms u_n^a, given as (n, a, chi), the quadratic forms of Σ_n u_n^a u_n^b, as (a, b, chi, chi)."""
    products = np.tensordot(columns, columns, (0, 0)).transpose(0, 2, 1, 3)
    return (products + products.transpose(0, 1, 3, 2)) / 2


def squared(linear: Array) -> Array:
    """The quadratic form of the sum of squares of linear forms, whose last index is chi's."""
    rows = linear.reshape(-1, linear.shape[-1])
    return rows.T @ rows


def traced(matrix: Array, forms: Array) -> Array:
    """The quadratic form of tr(matrix M), where `forms` are those of the entries of a symmetric matrix M."""
    size = forms.shape[-1]
    return (matrix.ravel() @ forms.reshape(-1, size**2)).reshape(size, size)


def symmetrised(tensor: Array) -> Array:
    """The symmetric tensor with four indices that gives the same polynomial."""
    tensor = tensor + tensor.transpose(1, 0, 2, 3)
    tensor = tensor + tensor.transpose(2, 1, 0, 3) + tensor.transpose(0, 2, 1, 3)
    return (tensor + tensor.transpose(3, 1, 2, 0) + tensor.transpose(0, 3, 2, 1) + tensor.transpose(0, 1, 3, 2)) / 24


def raised(quadratic: Array) -> Array:
    """A quadratic form as a quartic one, not yet symmetrised."""
    quartic = np.zeros((len(quadratic),) * 4)
    quartic[0, 0] = quadratic
    return quartic


def evaluated(forms: Array, chi: Array) -> Array:
    """Quadratic forms (..., chi, chi) at each row of `chi`, as (point, ...)."""
    pairs = (chi[:, :, None] * chi[:, None, :]).reshape(len(chi), chi.shape[1] ** 2)
    return (pairs @ forms.reshape(-1, pairs.shape[1]).T).reshape(len(chi), *forms.shape[:-2])


def gradients(forms: Array, chi: Array) -> Array:
    """The gradients of quadratic forms (..., chi, chi) by the scalars at each row of `chi`, as (point, ..., scalar)."""
    return 2 * np.tensordot(chi, forms[..., 1:, :], (1, -1))
