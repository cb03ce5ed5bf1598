"""The directions in which a bubble moves the scalars, and the symmetries that act on them."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import orth

from .._caching import cached_property
from .._checks import Array
from .._description.charged_fields import ln_sphere
from .._errors import InputError
from .._messages import lagrangians as messages
from .field_content import FieldContent
from .polynomials import COPIES, Operator, gradient
from .terms import Term, TermReader

RANK = 1e-8  # of the largest singular value: a smaller one is the rounding of zero
MOST_ORDERS = 24  # of the fields, in which the orbit is tried as a chain of spheres


def chosen(content: FieldContent, given: Mapping[str, Any] | None, potential: Sequence[Term]) -> dict[str, int]:
    """Each background field's name, with its place among the real scalars.

    Left out, it is the only multiplet that has charges or copies, if there is at most one, and every real singlet.
    """
    if given is None:
        names = list(dict.fromkeys(content.scalar_multiplets))
        large = [name for name in names if content.scalar_multiplets.count(name) > 1]
        if len(large) > 1:
            raise InputError(messages.NAME_BACKGROUND(names=", ".join(large), first=large[0]))
        given = {name.lower() if name.lower() not in names else name: name for name in names}
    places: dict[str, int] = {}
    for name, text in given.items():
        if (place := _component(content, text)) is None or place in places.values():
            raise InputError(messages.NOT_A_COMPONENT(part="background", term=text))
        places[name] = place
    for term in potential:
        for monomial in term.operator:
            if len(others := [k for k in monomial if k not in places.values()]) == 1:
                name = content.scalar_names[others[0]]
                raise InputError(messages.BACKGROUND_INCOMPLETE(part="potential", term=term.text, name=name))
    return places


def _component(content: FieldContent, text: Any) -> int | None:
    """Of a multiplet, the real part of the first copy's last component; under SU2 and Y, of the neutral one."""
    imaginary = isinstance(text, str) and text.replace(" ", "").startswith("im(") and text.endswith(")")
    field = TermReader(content, (), "background").expression(text[text.index("(") :] if imaginary else text)
    field = field.at(COPIES, 0) if COPIES in field.indices else field
    if any(len(m) != 1 or m[0] >= len(content.scalar_names) for _, m in field.terms):
        return None
    places = sorted(m[0] for _, m in field.terms if content.scalar_names[m[0]].startswith("im ") == imaginary)
    if len({content.scalar_multiplets[k] for k in places}) != 1:
        return None
    if {"SU2(3)", "Y"} <= set(names := content.vector_names):
        charge = content.scalar_generators[[names.index("SU2(3)"), names.index("Y")]].sum(axis=0)
        places = [k for k in places if np.abs(charge[:, k]).max() < RANK] or places
    return places[-1]


def global_symmetries(content: FieldContent, operators: Iterable[Operator]) -> Array:
    """The rotations (generator, scalar, scalar) that keep every operator and commute with the gauge group."""
    n = len(content.scalar_names)
    unit, pairs = np.eye(n), list(itertools.combinations(range(n), 2))
    if not pairs:
        return np.empty((0, n, n))
    basis = np.array([np.outer(unit[i], unit[j]) - np.outer(unit[j], unit[i]) for i, j in pairs])
    points = np.random.default_rng(0).normal(size=(n, 2 * len(pairs))) / math.sqrt(n)
    squares = np.zeros((len(pairs),) * 2)
    conditions = [(basis @ t - t @ basis).reshape(len(pairs), -1) for t in content.scalar_generators]
    for operator in operators:
        slopes = gradient(operator, points)
        conditions.append((slopes * (basis @ points)).sum(axis=1) / (np.abs(slopes).max() or 1.0))
    for rows in conditions:
        squares += rows @ rows.T
    values, axes = np.linalg.eigh(squares)
    found = np.tensordot(axes[:, values <= RANK**1.5 * max(values[-1], 1.0)].T, basis, 1)
    return np.where(np.abs(found) > RANK, found, 0.0)


def refuse_rotations(generators: Array, places: Mapping[str, int]) -> None:
    for (one, i), (other, j) in itertools.combinations(places.items(), 2):
        if generators[:, i, j].any():
            raise InputError(messages.BACKGROUND_ROTATES(part="background", term=other, one=one, other=other))


@dataclass(frozen=True, eq=False)
class Orbit:
    """The volume that a point of the background sweeps out under the symmetry of the false vacuum.

    The first field sweeps out a sphere, the next another under what leaves the first alone, and so on. The volume is
    the product of the unit spheres' volumes, times the Jacobian from their tangent vectors to the point's.
    """

    generators: Array
    """Of all symmetries, as (generator, scalar, scalar)."""
    places: tuple[int, ...]

    def __call__(self, false_vacuum: Array, point: Array) -> float | None:
        axes = np.eye(self.generators.shape[1])[list(self.places)]
        unbroken = _stabiliser(self._independent, false_vacuum @ axes)
        # With unequal charges under U(1), the circle of the least charge is the whole orbit.
        orders = itertools.islice(itertools.permutations(axes[point != 0]), MOST_ORDERS)
        volumes = (_ln_chain(unbroken, order, point @ axes) for order in orders)
        return max((each for each in volumes if each is not None), default=None)

    @cached_property
    def _independent(self) -> Array:
        shape = self.generators.shape
        return orth(self.generators.reshape(shape[0], -1).T, RANK).T.reshape(-1, *shape[1:])


def _stabiliser(generators: Array, point: Array) -> Array:
    """`generators` must be orthonormal, and so are those that leave the point alone."""
    moved = generators @ point
    if np.abs(moved).max(initial=0.0) <= RANK * np.abs(point).max():
        return generators
    mixtures, speeds, _ = np.linalg.svd(moved)
    still = mixtures[:, np.count_nonzero(speeds > RANK * speeds[0]) :]
    return (still.T @ generators.reshape(len(generators), -1)).reshape(-1, *generators.shape[1:])


def _ln_chain(generators: Array, axes: Sequence[Array], point: Array) -> float | None:
    """None unless each of `axes` sweeps out a sphere."""
    tangents, total = [], 0.0
    for axis in axes:
        if not len(generators):
            break
        mixtures, speeds, directions = np.linalg.svd(generators @ axis, full_matrices=False)
        if not (count := int(np.count_nonzero(speeds > RANK))):
            continue
        span = np.vstack([axis, directions[:count]])
        if np.abs(generators @ span.T - span.T @ span @ generators @ span.T).max() > RANK:
            return None
        tangents += list((mixtures[:, :count] / speeds[:count]).T @ (generators @ point))
        total += ln_sphere(count)
        generators = _stabiliser(generators, axis)
    return total + np.linalg.slogdet(np.inner(tangents, tangents))[1] / 2 if tangents else 0.0
