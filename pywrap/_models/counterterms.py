"""Counterterms that keep a tree potential's vacuum and masses at one loop and T = 0."""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np

from .._checks import Array
from .._errors import InputError
from .._messages import models as messages
from .._potentials.formula import spelt
from .._potentials.loops import LoopSum
from .._potentials.surfaces import Jet, Surface
from .._vacua.search import polish

ROUGH = 0.3  # of the vacuum's distance from the origin: a minimum further off is not the one that was meant
SETTLED = 1e-9  # likewise: a field's value under this is none
UNMET = 1e-6  # of the loops' slopes and curvatures: far above the error of differences
ROUNDING = 1e-13  # likewise, with exact derivatives
INDEPENDENT = 1e-9  # of an operator's effect: with less than this outside the span of others, it adds nothing


def tree_vacuum(tree: Surface, rough: Array) -> Array:
    """The minimum near `rough`."""
    (found,), size = polish(tree.suited(rough[None]), rough[None]), np.linalg.norm(rough)
    if found is None or found.is_flat or found.is_saddle or np.linalg.norm(found.position - rough) > ROUGH * size:
        raise InputError(messages.NO_TREE_VACUUM(vacuum=rough.tolist()))
    return np.where(np.abs(found.position) > SETTLED * size, found.position, 0.0)


def counterterm_factors(
    curvatures: Array, loops: LoopSum, vacuum: Array, operators: Sequence[Callable[[Array], Jet]]
) -> list[float]:
    """The multiples of `operators` that cancel the gradient and the Hessian of `loops` in the vacuum.

    An operator whose effect there is that of the earlier ones gets none. A Goldstone field's loop makes the Hessian
    diverge as ln M². A pole mass is taken at a momentum, which cuts that off, so M² in this one logarithm is the tree's
    curvature along the vacuum's direction, from its Hessian `curvatures`: the Higgs mass².
    """
    size = float(np.linalg.norm(vacuum)) or 1.0
    infrared = float(vacuum @ curvatures @ vacuum) / size**2 or float(curvatures.diagonal().min())
    upper = np.tri(len(vacuum), dtype=bool).T

    def conditions(jet: Jet) -> Array:
        return np.concatenate([jet.gradient[0] / size, jet.hessian[0][upper]])

    wanted = -conditions(loops.jet(vacuum[None], 0.0, 2, infrared))
    matrix = np.array([conditions(each(vacuum[None])) for each in operators]).T
    if not (np.isfinite(wanted).all() and np.isfinite(matrix).all()):
        raise InputError(messages.COUNTERTERMS_NOT_FINITE())
    norms = np.abs(matrix).max(axis=0)
    matrix = matrix / np.where(norms > 0, norms, 1.0)
    kept: list[int] = []
    for k in range(len(operators)):
        if len(kept) < len(wanted) and np.linalg.matrix_rank(matrix[:, [*kept, k]], INDEPENDENT) > len(kept):
            kept.append(k)
    weights = np.linalg.lstsq(matrix[:, kept], wanted, rcond=None)[0]
    if np.abs(matrix[:, kept] @ weights - wanted).max() > UNMET * np.abs(wanted).max():
        raise InputError(messages.TOO_FEW_COUNTERTERMS())
    # What a symmetry forbids must vanish exactly, or it would tilt the potential.
    weights[np.abs(weights) <= (ROUNDING if loops.exact else UNMET) * np.abs(weights).max(initial=0.0)] = 0
    factors = np.zeros(len(operators))
    factors[kept] = weights / norms[kept]
    return factors.tolist()


def lowest_operators(fields: tuple[str, ...], vacuum: Array) -> list[str]:
    """One for each condition: powers of phi² for a field with a vacuum value, and of phi for one without."""
    powers = [(spelt(name), 2 if value else 1) for name, value in zip(fields, vacuum, strict=True)]
    bases = [f"{name}^2" if power == 2 else name for name, power in powers]
    return [
        *bases,
        *(f"{name}^{2 * power}" for name, power in powers),
        *(f"{a}*{b}" for a, b in combinations(bases, 2)),
    ]
