"""Mass matrices with their first and second derivatives by the fields, which are the vertices of two-loop diagrams."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._errors import InputError
from .._messages.potentials import NOT_DIFFERENTIABLE
from .._messages.two_loops import TOO_ROUGH
from .._potentials.potential import Potential

STEP = 2.0**-7  # of the bubble's height: the five-point differences then hold to 1e-7, and are exact on a quintic
ROUGH = 1e-2  # a derivative that changes by this share at twice the step is not known
_OFFSETS = np.array([-2.0, -1.0, 1.0, 2.0])
_FIRST, _SECOND = np.array([1, -8, 8, -1]) / 12, np.array([-1, 16, 16, -1]) / 12


class MassJets(NamedTuple):
    """A mass matrix at some points."""

    value: Array
    """(point, a, b)."""
    slope: Array
    """(point, field, a, b)."""
    curvature: Array
    """(point, field, field, a, b)."""


MassFunction = Callable[[Array], MassJets]


def of_hessian(potential: Potential, temperature: float | None, height: float) -> MassFunction:
    """The second, third and fourth derivatives of a potential: exact for a formula, and else by differences."""
    formula, count = potential._formula, len(potential.fields)
    try:
        slopes = [] if formula is None else [formula.derivative(a) for a in range(count)]
        entries = {(a, b): each.derivative(b) for a, each in enumerate(slopes) for b in range(a, count)}
    except InputError as error:
        if error.code != NOT_DIFFERENTIABLE:
            raise
        entries = {}
    if not entries:
        return by_differences(hessian_of(potential, temperature, height), height, "the potential")

    def jets(points: Array) -> MassJets:
        found = MassJets(*(np.empty((len(points), *(count,) * rank)) for rank in (2, 3, 4)))
        for (a, b), entry in entries.items():
            for part, values in zip(found, entry.jet(points, temperature), strict=True):
                part[..., a, b] = part[..., b, a] = values
        return found

    return jets


def hessian_of(potential: Potential, temperature: float | None, height: float) -> Callable[[Array], Array]:
    """With steps, if it needs any, that are the same at all points, so that it can be differenced again."""
    surface = potential._surface(temperature)
    return surface.with_steps(np.full(surface.count, 2.0 ** np.round(np.log2(STEP * height)))).hessian


def of_mass(mass2: Potential, temperature: float | None, height: float, name: str) -> MassFunction:
    """A squared mass, or a matrix of them."""
    if (formula := mass2._formula) is None:
        return by_differences(mass2._matrix(temperature, name), height, name)
    return lambda points: MassJets(*(each[..., None, None] for each in formula.jet(points, temperature)))


def by_differences(matrix: Callable[[Array], Array], height: float, name: str) -> MassFunction:
    """It refuses a matrix whose derivatives depend on the step."""

    def jets(points: Array) -> MassJets:
        fine, coarse = (_differenced(matrix, points, share * STEP * height) for share in (1, 2))
        sizes = [np.abs(part).max() * height**rank for rank, part in enumerate(fine)]
        change = np.abs(fine.curvature - coarse.curvature).max() * height**2 / (max(sizes[1:]) or 1.0)
        if not change < ROUGH:
            raise InputError(TOO_ROUGH(name=name, change=change))
        return fine

    return jets


def _differenced(matrix: Callable[[Array], Array], points: Array, step: float) -> MassJets:
    """Along each axis, and along the diagonal of each pair of axes."""
    total, count = points.shape
    pairs, axes = list(itertools.combinations(range(count), 2)), np.eye(count)
    lines = np.vstack([axes, *(axes[a] + axes[b] for a, b in pairs)])
    moved = points + step * lines[:, None, None] * _OFFSETS[:, None, None]
    values = matrix(np.vstack([points, moved.reshape(-1, count)]))
    value = values[:total]
    changes = values[total:].reshape(len(lines), len(_OFFSETS), *value.shape) - value
    first, second = np.tensordot(_FIRST / step, changes, (0, 1)), np.tensordot(_SECOND / step**2, changes, (0, 1))
    curvature = np.empty((count, count, *value.shape))
    curvature[range(count), range(count)] = second[:count]
    for (a, b), along in zip(pairs, second[count:], strict=True):
        curvature[a, b] = curvature[b, a] = (along - second[a] - second[b]) / 2
    return MassJets(value, np.moveaxis(first[:count], 1, 0), np.moveaxis(curvature, 2, 0))
