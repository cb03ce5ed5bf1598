"""The determinants of a thermal model: one for each zero Matsubara mode, less what the potential holds of it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array
from .._description.fields import Goldstones, ln_sphere, mixing_sectors
from .._description.sector import Sector
from .._potentials.potential import Potential
from .._potentials.tree_masses import chord
from .._potentials.vocabulary import constant_value, matrix_values
from .thermal_checks import eigenvalues
from .thermal_spectrum import Role, Species, Spectrum, Symmetry

ROUNDING = 1e-14  # of a matrix's largest eigenvalue: one under this is zero, as the photon's is

UNMIXED = (
    "vectors enter the determinant as spectators, without their mixing with the Goldstone fields, "
    "which needs a Gauge in a model of one field; there that mixing has moved ln_rate by up to 0.4 of the action"
)


def free_sectors(spectrum: Spectrum, potential: Potential, holds_own: bool) -> Iterator[Sector]:
    """Those that no symmetry shapes. `holds_own` says that the potential has the own fields' zero modes too."""
    for each in spectrum.species:
        matrices = each.mass2, each.thermal_mass2 or ()
        if all(entry.is_constant for matrix in matrices for row in matrix for entry in row):
            continue
        if each.role == Role.HEAVY:
            yield from _of_species(each, each.name, each.count, potential)
        elif each.role == Role.OWN and holds_own:
            yield from _of_species(each, f"{each.name} in the potential", 0, potential)


def _of_species(species: Species, name: str, count: float, potential: Potential) -> Iterator[Sector]:
    """With one field the solver takes no matrix, so each eigenvalue has a sector."""
    size = len(species.mass2)
    if size == 1 or potential._stacked:
        mass2 = _ZeroModeMass(species, len(potential.fields), 0 if size == 1 else None)
        yield Sector(name, potential._companion(mass2), count, in_potential=species.count)
        return
    for k in range(size):
        mass2 = _ZeroModeMass(species, 1, k)
        yield Sector(f"{name} {k + 1}", potential._companion(mass2), count, in_potential=species.count)


def symmetric_sectors(symmetry: Symmetry, temperature: float) -> list[Sector]:
    """For one field whose false vacuum is at zero. Its orbit is a sphere, whatever the generators' masses."""
    if not symmetry.generators:
        return Goldstones(symmetry.goldstones)._sectors(3)
    found = []
    for each in symmetry.generators:
        charge = constant_value(each.charge, temperature, "the gauge coupling")
        found += mixing_sectors(each.name, each.count, charge, 2 * each.count, 0.0)
    return [replace(found[0], ln_volume=ln_sphere(symmetry.goldstones)), *found[1:]]


def unmixed_sectors(symmetry: Symmetry, spectrum: Spectrum, potential: Potential) -> Iterator[Sector]:
    """For any other case: the gauge sector with its mixing left out.

    Three spatial components less two ghosts leave one field of the gauge mass, beside the Goldstone field, which
    has the gauge mass² added in this gauge and so has no zero mode.
    """
    suffix, field = symmetry.suffix, symmetry.field
    if not symmetry.generators:
        mass2 = potential._companion(_GoldstoneMass(potential, field, None))
        if potential._stacked:
            yield Sector(
                f"goldstone{suffix}",
                mass2,
                symmetry.goldstones,
                ln_volume=ln_sphere(symmetry.goldstones),
                rotates=field,
            )
        else:
            yield Sector(f"goldstone{suffix}", mass2, symmetry.goldstones)
    for each in symmetry.generators:
        vector = next(one for one in spectrum.species if one.name == f"gauge{each.name}{suffix}")
        mass2 = potential._companion(_ZeroModeMass(vector, len(potential.fields), 0))
        yield Sector(vector.name, mass2, each.count, in_potential=vector.count, vectors=each.count)
        eaten = potential._companion(_GoldstoneMass(potential, field, vector))
        yield Sector(f"goldstone{each.name}{suffix}", eaten, each.count)


@dataclass(frozen=True, eq=False)
class _ZeroModeMass:
    """A species' squared mass with its thermal part: one `eigenvalue`, or with None the matrix."""

    species: Species
    fields: int
    eigenvalue: int | None

    def __call__(self, phi: Array, temperature: float) -> Array:
        points, shape = as_points(phi, self.fields)
        matrices = matrix_values(self.species.mass2, points, temperature)
        if self.species.thermal_mass2 is not None:
            matrices = matrices + matrix_values(self.species.thermal_mass2, points, temperature)
        if self.eigenvalue is None:
            return matrices.reshape(shape + matrices.shape[1:])
        masses = eigenvalues(matrices)
        masses = np.where(np.abs(masses) < ROUNDING * np.abs(masses).max(axis=1, keepdims=True), 0.0, masses)
        return masses[:, self.eigenvalue].reshape(shape)


@dataclass(frozen=True, eq=False)
class _GoldstoneMass:
    """(dV/dphi)/phi of the whole potential, and the squared mass of the `vector` that eats it."""

    potential: Potential
    field: int
    vector: Species | None

    def __call__(self, phi: Array, temperature: float) -> Array:
        points, shape = as_points(phi, len(self.potential.fields))
        mass2 = chord(self.potential._surface(temperature), points, self.field)
        if self.vector is not None:
            mass2 += self.vector.mass2[0][0].value(points, temperature)
        return mass2.reshape(shape)


def as_points(phi: Array, fields: int) -> tuple[Array, tuple[int, ...]]:
    """What a `Potential` hands its callable, as (point, field), and the shape of the values that it expects."""
    phi = np.asarray(phi).astype(float, casting="same_kind", copy=False)
    return phi.reshape(-1, fields), phi.shape if fields == 1 else phi.shape[:-1]
