"""The one-loop thermal potential of a list of particles, and the determinants that go with it.

Each boson's zero Matsubara mode is in the potential, or in a determinant, or in both and then taken off once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._description.sector import Sector
from .._engine.matrices import eigenvalues
from .._potentials.loop_layout import Entries, Entry, Part, Term
from .._potentials.loops import LoopPotential, LoopSum, MassEigenvalue, MassMatrix, Scale
from .._potentials.potential import Potential

ARNOLD_ESPINOSA, PARWANI, NONE = RESUMMATIONS = ("arnold-espinosa", "parwani", "none")
NONZERO_MODES, ALL, _ = SCALAR_LOOPS = ("nonzero-modes", "all", NONE)
SMOOTHING = 0.25
"""A light scalar's loop is smoothed over squared masses of this times its quartic coupling times T², which is about
its thermal mass. The dressing's polynomial makes up for what that changes."""
WIDEST_SMOOTHING = 0.3  # times T²: a wider one would change the loop of modes that are not light


def smoothing_width(quartic: float) -> float:
    """Over T², the squared masses over which the loop of a scalar with this quartic coupling is smoothed."""
    return SMOOTHING * quartic / (1 + SMOOTHING * quartic / WIDEST_SMOOTHING)


class Smoothed(NamedTuple):
    """A potential in which the light scalars' zero modes are smoothed."""

    whole: Potential
    smooth_loop: Potential | None = None
    """Those modes' part of it."""
    tree_loop: Potential | None = None
    """That part without the smoothing."""


class Role(Enum):
    """Where a particle's zero Matsubara mode goes."""

    OWN = auto()
    """The bounce's own fields and their Goldstone fields: in the determinant."""
    PARTNER = auto()
    """Scalars that mix with Goldstone fields: as HEAVY for the classical bounce, and as OWN for the dressed one."""
    GAUGE = auto()
    """The transverse modes of a gauge field: in the potential, and in the determinant with the Goldstone fields."""
    HEAVY = auto()
    """In the potential, and in a determinant of its own."""
    FERMION = auto()
    """It has none."""


@dataclass(frozen=True, eq=False)
class Species:
    """Particles with one mass matrix."""

    name: str
    role: Role
    mass2: Entries
    count: float
    constant: float = 1.5
    thermal_mass2: Entries | None = None
    transverse: bool = False
    field: int | None = None
    """For Goldstone fields, the one that they rotate."""
    quartic: float | None = None
    """As a `Sector` has it; None for any but scalars."""
    plasma_count: float | None = None
    """The degrees of freedom of each eigenvalue that it adds to the Standard Model's plasma, if that is not `count`."""

    @property
    def is_constant(self) -> bool:
        return all(
            entry.is_constant for matrix in (self.mass2, self.thermal_mass2 or ()) for row in matrix for entry in row
        )


@dataclass(frozen=True, eq=False)
class ThermalPotential:
    """A tree potential with the loops of some particles."""

    fields: tuple[str, ...]
    tree: Entry
    species: Sequence[Species]
    scale: Scale
    resummation: str
    scalar_loops: str
    counterterms: Sequence[Term] = ()
    nonzero_modes: bool = True
    """False for a theory that is three-dimensional already."""
    zero_modes: bool = True
    """Whether the potential holds those of the vectors and the heavy scalars."""

    def loops(self, dressed: bool = False) -> Iterator[Term]:
        """Those that the potential holds. If it is to be `dressed`, no light scalar's zero mode is among them."""
        for each in self.species:
            if each.role == Role.FERMION:
                yield Term(Part.FERMION, each.count, each.mass2, None, each.constant)
                continue
            if self.nonzero_modes and (each.role != Role.OWN or self.scalar_loops != NONE):
                in_all_modes = each.thermal_mass2 if self.resummation == PARWANI else None
                yield Term(Part.NONZERO_MODES, each.count, each.mass2, in_all_modes, each.constant)
            if self._holds_zero_mode(each, dressed):
                yield Term(Part.ZERO_MODE, each.count, each.mass2, each.thermal_mass2)

    def _holds_zero_mode(self, species: Species, dressed: bool) -> bool:
        if not self.zero_modes:
            return False
        if species.role == Role.OWN:
            return self.scalar_loops == ALL and not dressed
        return species.role != Role.PARTNER or not dressed

    @cached_property
    def potential(self) -> LoopPotential:
        """That of the classical bounce."""
        return self.sum([self.tree_term, *self.loops(), *self.counterterms])

    @property
    def tree_term(self) -> Term:
        return Term(Part.PLAIN, 1, ((self.tree,),))

    def sum(self, terms: Sequence[Term]) -> LoopPotential:
        return LoopPotential(LoopSum(terms, self.scale), self.fields, self.nonzero_modes)

    def mass_matrix(self, mass2: Entries, thermal_mass2: Entries | None = None) -> MassMatrix:
        return MassMatrix(mass2, thermal_mass2, self.scale, self.fields, self.nonzero_modes)

    def smoothing_widths(self, size: float) -> list[float]:
        """Over T², the squared masses over which each light scalar's loop is smoothed. `size` is that of the fields."""
        points = size * np.outer([0.1, 0.7], np.ones(len(self.fields)))
        curvatures = (self.mass_matrix(each.mass2)._surface(size).hessian(points) for each in self._light)
        return [smoothing_width(float(np.nanmax(np.abs(eigenvalues(each)), initial=0.0)) / 2) for each in curvatures]

    @property
    def _light(self) -> list[Species]:
        return [each for each in self.species if each.role in (Role.OWN, Role.PARTNER)]

    def smoothed(self, widths: Sequence[float]) -> Smoothed:
        """The light scalars need their thermal
        masses."""
        smooth = [
            Term(Part.SMOOTH_ZERO_MODE, each.count, each.mass2, each.thermal_mass2, width)
            for each, width in zip(self._light, widths, strict=True)
            if width
        ]
        whole = self.sum([self.tree_term, *self.loops(dressed=True), *self.counterterms, *smooth])
        exact = [each._replace(part=Part.ZERO_MODE) for each in smooth]
        return Smoothed(whole, self.sum(smooth), self.sum(exact)) if smooth else Smoothed(whole)

    def sectors(self, dressed: bool, with_partners: bool) -> Iterator[Sector]:
        """The determinants that no symmetry shapes, and what takes the potential's repeats of the others off.

        `with_partners` says that a symmetry's determinant covers the scalars that mix with its Goldstone fields.
        """
        for each, matrix in zip(self.species, self.masses, strict=True):
            if each.role in (Role.GAUGE, Role.FERMION) or each.is_constant:
                continue
            held = each.count * self._holds_zero_mode(each, dressed)
            if not held and each.role != Role.HEAVY:
                continue
            is_repeat = each.role == Role.OWN or (each.role == Role.PARTNER and with_partners)
            name, count = (f"{each.name} in the potential", 0) if is_repeat else (each.name, each.count)
            size = len(each.mass2)
            if size == 1 or len(self.fields) > 1:
                yield Sector(name, matrix, count, in_potential=held, quartic=each.quartic)
                continue
            # With one field the solver takes no matrix, so each eigenvalue has a sector.
            for k in range(size):
                yield Sector(
                    f"{name} {k + 1}", MassEigenvalue(matrix, k), count, in_potential=held, quartic=each.quartic
                )

    @cached_property
    def masses(self) -> list[MassMatrix]:
        """Each species' matrix with its thermal part."""
        return [self.mass_matrix(each.mass2, each.thermal_mass2) for each in self.species]

    @cached_property
    def _bare_matrices(self) -> LoopSum:
        matrices = [((self.scale.squared,),), *(each.mass2 for each in self.species)]
        return LoopSum([Term(Part.PLAIN, 1, each) for each in matrices], self.scale)

    def scale_and_masses(self, points: Array, temperature: float) -> tuple[Array, list[Array]]:
        """The squared scale at each point, and each species' eigenvalues without their thermal part, as (point,
        eigenvalue)."""
        scale2, *matrices = self._bare_matrices.matrices(points, temperature)
        return scale2[:, 0, 0], list(map(eigenvalues, matrices))

    def particles(self, fields: Array, temperature: float) -> list[tuple[float, float, bool]]:
        """As `Model.particles` gives them."""
        _, masses = self.scale_and_masses(np.reshape(fields, (1, -1)).astype(float), temperature)
        return [
            (mass2, each.count if each.plasma_count is None else each.plasma_count, each.role == Role.FERMION)
            for each, own in zip(self.species, masses, strict=True)
            for mass2 in own[0].tolist()
        ]
