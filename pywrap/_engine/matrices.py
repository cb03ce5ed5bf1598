"""Small symmetric matrices, on which numpy's checks would cost far more than the work."""

import numpy as np

from .._checks import Array
from .core import extension

_fortran = extension.matrix_bindings


def eigenvalues(matrices: Array) -> Array:
    """As (point, eigenvalue), rising; NaN where a matrix is not finite."""
    if matrices.shape[-1] == 1:
        return matrices[:, 0]
    return _fortran.eigenvalues(matrices.T).T if len(matrices) else np.empty(matrices.shape[:2])


def eigensystem(matrix: Array) -> tuple[Array, Array]:
    """The rising eigenvalues of one matrix, and its eigenvectors as columns."""
    if not len(matrix):
        return np.empty(0), matrix
    values, vectors = _fortran.eigensystem(matrix.T)
    return values, vectors


def quadratic_change(form: Array, origin: Array, x: Array) -> Array:
    """Of the matrix `form` (field, field, row, column) between two copies of the fields, from `origin` to each
    origin + x, as (point, row, column)."""
    count, _, rows, _ = form.shape
    return _fortran.quadratic_matrices(form.reshape(count, count, -1).T, origin, x.T).T.reshape(-1, rows, rows)
