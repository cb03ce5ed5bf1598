"""Checks on a thermal model's masses, at a few points about its scale."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._checks import Array
from .._display import shown
from .._engine.matrices import eigenvalues
from .._errors import InputError
from .._messages import models as messages
from .._messages.code import Message
from .._potentials.vocabulary import Numeric, matrix_values
from .particles import SCALAR, Boson
from .thermal_potential import Role, ThermalPotential
from .thermal_spectrum import Spectrum, probe_points

SAME_MASS = 1e-3  # relative: a paper's numbers are often typed to a few digits
SYMMETRIC = 1e-9  # relative: far above the rounding of a formula written in another order
DIFFERENCES = 1e-8  # of the largest squared mass: a smooth potential's differences agree far better
FAR_FROM_SCALE = 10  # a mass this many times the scale has a logarithm of 4.6, which two loops square
COLD = 1e-7  # of the scale: thermal masses written into mass2 then do not hide it, and logarithms of T are finite


def check_spectrum(spectrum: Spectrum, fields: tuple[str, ...], scale: float) -> None:
    points = probe_points(len(fields), scale)
    tree = spectrum.tree.value(points, scale)
    if not np.isfinite(tree).any():
        raise InputError(messages.NOT_FINITE_HERE(label="the tree potential", value="NaN or infinite", where=""))
    for symmetry in spectrum.symmetries:
        mirrored = points * np.where(np.arange(len(fields)) == symmetry.field, -1, 1)
        if not np.allclose(spectrum.tree.value(mirrored, scale), tree, SYMMETRIC, 0, equal_nan=True):
            raise InputError(messages.NOT_EVEN(field=fields[symmetry.field]))
    if isinstance(spectrum.tree, Numeric):
        _check_differences(spectrum, points, scale)
    for each in spectrum.species:
        _check_matrix(each.mass2, points, scale, f"the mass2 of {each.name}")
        if each.thermal_mass2 is not None:
            _check_matrix(each.thermal_mass2, points, scale, f"the thermal mass of {each.name}")


def _check_differences(spectrum: Spectrum, points: Array, temperature: float) -> None:
    """The own masses, by differences with fixed steps, against those with the best steps at each point."""
    jet = spectrum.tree.jet(points, temperature)
    for each in spectrum.species:
        if each.role != Role.OWN:
            continue
        wanted = jet.hessian if each.field is None else (jet.gradient / points)[:, each.field, None, None]
        if (
            not np.abs(matrix_values(each.mass2, points, temperature) - wanted).max()
            <= DIFFERENCES * np.abs(wanted).max()
        ):
            raise InputError(messages.TREE_TOO_ROUGH())


def _check_matrix(matrix: Any, points: Array, temperature: float, label: str) -> None:
    values = matrix_values(matrix, points, temperature)
    if not np.isfinite(values).any(axis=0).all():
        raise InputError(messages.NOT_FINITE_HERE(label=label, value="NaN or infinite", where=""))
    if len(matrix) > 1 and not np.allclose(values, values.swapaxes(1, 2), SYMMETRIC, 0, equal_nan=True):
        raise InputError(messages.NOT_SYMMETRIC(label=label))


def wrong_signs(spectrum: Spectrum, count: int, scale: float) -> Iterator[Message]:
    """A fermion's squared mass, a vector's and a Debye mass² cannot be negative."""
    points = probe_points(count, scale)
    for each in spectrum.species:
        is_vector = each.quartic is None and each.role != Role.FERMION
        suspects: list[tuple[str, Any]] = [("the mass2", each.mass2)] if each.quartic is None else []
        for what, matrix in suspects + (
            [("the Debye mass²", each.thermal_mass2)] if is_vector and each.thermal_mass2 else []
        ):
            values = np.nan_to_num(eigenvalues(matrix_values(matrix, points, scale)))
            if values.min() < -SYMMETRIC * np.abs(values).max():
                at = points[values.min(axis=1).argmin()]
                where = f"the fields {shown(at if count > 1 else at[0])} and T = {scale:.3g}"
                yield messages.NEGATIVE_MASS2(label=f"{what} of {each.name}", value=values.min(), where=where)


def large_logarithms(loops: ThermalPotential, points: Array, temperature: float | None) -> Iterator[Message]:
    """At the points (point, field), if the fields give some particle a mass far above the scale."""
    scale2, masses = loops.scale_and_masses(np.concatenate([points, 0 * points[:1]]), temperature or 1.0)
    mass2 = np.concatenate(masses, axis=1)
    gained = np.abs(mass2[:-1] - mass2[-1])
    k, column = divmod(int((gained / scale2[:-1, None]).argmax()), gained.shape[1])
    if (ratio := float(gained[k, column] / scale2[k]) ** 0.5) > FAR_FROM_SCALE:
        name = [each.name for each in loops.species for _ in each.mass2][column]
        position = shown(points[k] if points.shape[1] > 1 else points[k, 0])
        yield messages.LARGE_LOGARITHMS(position=position, name=name, mass=gained[k, column] ** 0.5, ratio=ratio)


def refuse_repeats(spectrum: Spectrum, fields: tuple[str, ...], scale: float) -> None:
    """A paper's list has the Higgs, Goldstone and gauge bosons in it, which the model adds by itself."""
    points, cold = probe_points(len(fields), scale), COLD * scale
    suspects = [
        (each, name, mass2) for each, name, mass2 in spectrum.listed if isinstance(each, Boson) and not each.distinct
    ]
    held = list(_held_already(spectrum, fields, points, cold)) if suspects else []
    for boson, name, matrix in suspects:
        masses = eigenvalues(matrix_values(matrix, points, cold))
        for is_scalar, mass2, remedy in held:
            if (is_scalar and boson.kind != SCALAR) or not has_column(masses, mass2):
                continue
            raise InputError(messages.REPEATED_PARTICLE(name=name, remedy=remedy))


def _held_already(
    spectrum: Spectrum, fields: tuple[str, ...], points: Array, cold: float
) -> Iterator[tuple[bool, Array, str]]:
    """Whether it is a scalar, its squared mass at the points, and what to say."""
    twice = "which the model holds already, so it would be counted twice: leave it out"
    hessian = matrix_values(spectrum.species[0].mass2, points, cold)
    for mass2 in own_masses(hessian).T:
        yield True, mass2, f"one of the bounce's own fields, {twice}"
    rotated = {each.field for each in spectrum.symmetries}
    for field, mass2 in enumerate((spectrum.tree.jet(points, cold, 1).gradient / points).T):
        count = "n" if len(fields) == 1 else f"{{{fields[field]!r}: n}}"
        special = f"whose zero modes need their own treatment: leave it out, and give gauge, or goldstones={count}"
        yield True, mass2, f"a Goldstone field of {fields[field]}, {twice if field in rotated else special}"
    for each in spectrum.species:
        if each.role == Role.GAUGE:
            yield False, matrix_values(each.mass2, points, cold)[:, 0, 0], f"a boson of the gauge group, {twice}"


def own_masses(hessians: Array) -> Array:
    """What a list of particles may give for the own fields, as (point, mass): eigenvalues, or diagonal entries."""
    return np.hstack([eigenvalues(hessians), np.einsum("paa->pa", hessians)])


def has_column(masses: Array, mass2: Array) -> bool:
    """Whether a squared mass that varies from point to point is among `masses`, (point, mass), at every point."""
    finite = np.isfinite(mass2)
    if finite.sum() < 2 or np.ptp(mass2[finite]) <= SYMMETRIC * np.abs(mass2[finite]).max():
        return False
    return bool(np.isclose(masses[finite], mass2[finite, None], SAME_MASS, 0).any(axis=1).all())
