"""The thermal functions of a boson and of a fermion."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import integer
from .._engine.core import extension
from .._errors import InputError
from .._messages.arguments import ARGUMENT_NOT_NUMBERS, ARGUMENT_NOT_REAL

LARGEST_ARGUMENT = 1e150  # as in thermal_functions.f90
LARGEST_STEP = 1e-9  # of the real part: the square of a smaller imaginary part is lost in rounding


def J_B(y: ArrayLike, derivative: int = 0) -> Any:  # noqa: N802
    """The boson's thermal function, Re ∫ dp p² ln(1 - exp(-√(p² + y))) over p > 0, good to 1e-10.

    n bosonic degrees of freedom add n T⁴ J_B(M²/T²)/2π² to the potential, and J_B(0) = -π⁴/45.

    Args:
        y: M²/T², a number or an array. It may be negative; under -1e11 its own rounding moves J by over 1e-10.
            NaN gives NaN. CosmoTransitions' `Jb` takes M/T instead.
        derivative: 0, 1 or 2: which derivative by y. The second is -inf at y = 0, its limit from above.
    """
    return _values(y, derivative, fermion=False)


def J_F(y: ArrayLike, derivative: int = 0) -> Any:  # noqa: N802
    """The fermion's thermal function, -Re ∫ dp p² ln(1 + exp(-√(p² + y))) over p > 0, good to 1e-10.

    It holds the fermion's minus sign: n > 0 degrees of freedom add +n T⁴ J_F(M²/T²)/2π² to the potential, and
    J_F(0) = -7π⁴/360. That is the sign of CosmoTransitions' `Jf`. Papers with J_F(0) > 0 mean minus this one.

    Args:
        y: M²/T², a number or an array. It may be negative, as for `J_B`. CosmoTransitions' `Jf` takes M/T instead.
        derivative: 0, 1 or 2: which derivative by y. The second is -inf at y = 0.
    """
    return _values(y, derivative, fermion=True)


def _stepped(y: Any, derivative: int, fermion: bool) -> Any:
    """To first order in the imaginary part, so that a potential made with J can be differentiated by a complex step."""
    if (np.abs(y.imag) > LARGEST_STEP * np.maximum(np.abs(y.real), LARGEST_STEP**3)).any():
        raise InputError(ARGUMENT_NOT_REAL())
    value, slope = (_values(y.real, order, fermion=fermion) for order in (derivative, derivative + 1))
    return value + 1j * (np.where(y.imag == 0, 0.0, slope) * y.imag)


def _values(y: ArrayLike, derivative: int, *, fermion: bool) -> Any:
    if isinstance(y, np.ndarray) and y.dtype.kind == "c" and derivative in (0, 1):
        return _stepped(y, derivative, fermion)
    points, order = np.asarray(y), integer("the derivative", derivative, 0, 2)
    if points.dtype.kind not in "fiu":
        raise InputError(ARGUMENT_NOT_NUMBERS(dtype=points.dtype))
    if points.size == 0:
        return points.astype(float)
    known = points > -LARGEST_ARGUMENT
    arguments = np.where(known, np.minimum(points, LARGEST_ARGUMENT), 0.0).ravel()
    values = np.where(
        known, extension.thermal_bindings.thermal_values(fermion, order, arguments).reshape(known.shape), np.nan
    )
    if order == 2:
        values[points == 0] = -np.inf
    return values[()]
