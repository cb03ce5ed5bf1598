"""Every particle of a thermal model in one form: those that the user lists, and those that the rest implies."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial

import numpy as np

from .._checks import Array, choice, integer
from .._description.fields import ELECTROWEAK, Gauge
from .._errors import InputError
from .._potentials.formula import Formula
from .._potentials.formula import spelt as spelt
from .._potentials.loops import Part, Term
from .._potentials.tree_masses import goldstone_mass2, hessian_matrix
from .._potentials.vocabulary import Function, Matrix, Vocabulary
from .particles import LONGITUDINAL, SCALAR, TRANSVERSE, VECTOR, Boson, Fermion

ARNOLD_ESPINOSA, PARWANI, NONE = RESUMMATIONS = ("arnold-espinosa", "parwani", "none")
NONZERO_MODES, ALL, _ = SCALAR_LOOPS = ("nonzero-modes", "all", NONE)
_MS_BAR = {SCALAR: 1.5, LONGITUDINAL: 1.5, TRANSVERSE: 0.5}


class Role(Enum):
    """Where a particle's zero Matsubara mode goes."""

    OWN = auto()
    """The bounce's own fields and their Goldstone fields: in the determinant."""
    GAUGE = auto()
    """The transverse modes of a `Gauge`: in the potential, and in the determinant with the Goldstone fields."""
    HEAVY = auto()
    """In the potential, and in a determinant of its own."""
    FERMION = auto()
    """It has none."""


@dataclass(frozen=True, eq=False)
class Species:
    name: str
    role: Role
    mass2: Matrix
    count: float
    constant: float = 1.5
    thermal_mass2: Matrix | None = None
    transverse: bool = False
    field: int | None = None
    """For Goldstone fields, the one that they rotate."""

    def terms(self, resummation: str, scalar_loops: str) -> Iterator[Term]:
        """What the potential holds of it."""
        if self.role == Role.FERMION:
            yield Term(Part.FERMION, self.count, self.mass2, None, self.constant)
            return
        if self.role != Role.OWN or scalar_loops != NONE:
            in_all_modes = self.thermal_mass2 if resummation == PARWANI else None
            yield Term(Part.NONZERO_MODES, self.count, self.mass2, in_all_modes, self.constant)
        if self.role != Role.OWN or scalar_loops == ALL:
            yield Term(Part.ZERO_MODE, self.count, self.mass2, self.thermal_mass2)


@dataclass(frozen=True, eq=False)
class Generators:
    """Broken gauge generators of one mass, `charge` times the field."""

    name: str
    count: int
    charge: Formula


@dataclass(frozen=True, eq=False)
class Symmetry:
    """That which rotates one field into its Goldstone fields. It has no `generators` if it is global."""

    field: int
    goldstones: int
    generators: tuple[Generators, ...]
    suffix: str
    """Tells its sectors from those of other fields' symmetries."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    tree: Function
    species: tuple[Species, ...]
    listed: tuple[tuple[Boson, Species], ...]
    """Each of the user's bosons, with a species of its mass."""
    symmetries: tuple[Symmetry, ...]

    @classmethod
    def of(
        cls,
        words: Vocabulary,
        tree: Function,
        bosons: Sequence[Boson],
        fermions: Sequence[Fermion],
        gauges: Sequence[Gauge],
        goldstones: int | Mapping[str, int],
        size: float,
    ) -> "Spectrum":
        """`size` is that of the fields. The own fields' thermal masses are left to `with_own_thermal_mass2`."""
        found = symmetries(words, gauges, goldstones)
        species = [Species("higgs", Role.OWN, hessian_matrix(tree, len(words.fields), size), 1)]
        for each in found:
            mass2: Matrix = ((goldstone_mass2(words, tree, each.field, size),),)
            species.append(Species(f"goldstone{each.suffix}", Role.OWN, mass2, each.goldstones, field=each.field))
        for gauge, symmetry in zip(gauges, found, strict=False):
            species += _gauge_bosons(words, gauge, symmetry)
        listed = []
        for k, boson in enumerate(bosons, 1):
            species += _polarisations(words, boson, boson.name or f"boson {k}")
            listed.append((boson, replace(species[-1], name=boson.name or f"boson {k}")))
        for k, fermion in enumerate(fermions, 1):
            name, constant = fermion.name or f"fermion {k}", 1.5 if fermion.constant is None else fermion.constant
            mass2 = words.matrix(fermion.mass2, f"the mass2 of {name}")
            species.append(Species(name, Role.FERMION, mass2, fermion.count, constant))
        return cls(tree, tuple(species), tuple(listed), tuple(found))

    def with_own_thermal_mass2(self, matrix: Matrix) -> "Spectrum":
        """Goldstone fields share that of the field which they rotate."""

        def dressed(each: Species) -> Species:
            own = matrix if each.field is None else ((matrix[each.field][each.field],),)
            return replace(each, thermal_mass2=own) if each.role == Role.OWN else each

        return replace(self, species=tuple(map(dressed, self.species)))

    def without_thermal_masses(self) -> "Spectrum":
        return replace(self, species=tuple(replace(each, thermal_mass2=None) for each in self.species))

    def leading_thermal_mass2(self, words: Vocabulary) -> Matrix:
        """The Hessian at the origin of the potential's T² term, T² (Σ n tr M²/24 for bosons, and half for fermions)."""
        origin = np.zeros((1, len(words.fields)))
        total: Array = np.zeros((len(words.fields),) * 2)
        for each in self.species:
            weight = each.count / (48 if each.role == Role.FERMION else 24)
            total += weight * sum(row[a].jet(origin, 0.0).hessian[0] for a, row in enumerate(each.mass2))
        if not np.isfinite(total).all():
            raise InputError(
                "the fields' thermal masses do not follow from the masses at the origin: give thermal_mass2"
            )
        return tuple(tuple(words.written(f"{x!r}*T^2" if x else "0") for x in row) for row in total.tolist())


def _polarisations(words: Vocabulary, boson: Boson, name: str) -> list[Species]:
    mass2 = words.matrix(boson.mass2, f"the mass2 of {name}")
    thermal = None
    if boson.thermal_mass2 is not None:
        thermal = sized(words, boson.thermal_mass2, len(mass2), f"the thermal_mass2 of {name}")

    def species(kind: str, label: str, count: float) -> Species:
        constant = _MS_BAR[kind] if boson.constant is None else boson.constant
        is_transverse = kind == TRANSVERSE
        return Species(label, Role.HEAVY, mass2, count, constant, None if is_transverse else thermal, is_transverse)

    if boson.kind != VECTOR:
        return [species(boson.kind, name, boson.count)]
    third = boson.count / 3
    return [
        species(TRANSVERSE, f"{name}, transverse", 2 * third),
        species(LONGITUDINAL, f"{name}, longitudinal", third),
    ]


def sized(words: Vocabulary, thermal_mass2: object, size: int, label: str) -> Matrix:
    matrix = words.matrix(thermal_mass2, label, thermal=True)
    if len(matrix) != size:
        raise InputError(f"{label} is for {len(matrix)} field(s), not {size}: give a list with an entry for each")
    return matrix


def symmetries(words: Vocabulary, gauges: Sequence[Gauge], goldstones: int | Mapping[str, int]) -> list[Symmetry]:
    """Those of the gauge groups come first, in their order."""
    named = goldstones.items() if isinstance(goldstones, Mapping) else [(None, goldstones)]
    counts = [(name, integer("the number of goldstones", count, 0, 10**6)) for name, count in named]
    counts = [(name, count) for name, count in counts if count]

    def symmetry(name: str | None, count: int, generators: tuple[Generators, ...], remedy: str) -> Symmetry:
        if name is None and len(words.fields) > 1:
            raise InputError(f"with several fields, {remedy}")
        field = 0 if name is None else words.fields.index(choice("field", name, words.fields))
        return Symmetry(field, count, generators, f" of {name}" if len(gauges) + len(counts) > 1 else "")

    found = []
    for gauge in gauges:
        generators = _generators(words, gauge)
        remedy = f"say which the gauge group acts on, as field={words.fields[0]!r}"
        found.append(symmetry(gauge.field, sum(each.count for each in generators), generators, remedy))
    for name, count in counts:
        found.append(symmetry(name, count, (), f"say whose the goldstones are, as {{{words.fields[0]!r}: {count}}}"))
    fields = [each.field for each in found]
    if len(set(fields)) < len(fields):
        raise InputError("a field may have one gauge group, which brings its own Goldstone fields, or else goldstones")
    return found


def _couplings(words: Vocabulary, gauge: Gauge) -> list[str]:
    return [
        f"({words.constant(each, 'the gauge coupling').text})" for each in gauge._factors(gauge.coupling, "coupling")
    ]


def _generators(words: Vocabulary, gauge: Gauge) -> tuple[Generators, ...]:
    g, *hypercharge = _couplings(words, gauge)
    if gauge.group == "U(1)":
        return (Generators("", 1, words.written(f"abs{g}")),)
    if gauge.group == "SU(2)":
        return (Generators("", 3, words.written(f"abs{g}/2")),)
    of_z = words.written(f"sqrt({g}^2 + {hypercharge[0]}^2)/2")
    return Generators(" W", 2, words.written(f"abs{g}/2")), Generators(" Z", 1, of_z)


def _gauge_bosons(words: Vocabulary, gauge: Gauge, symmetry: Symmetry) -> Iterator[Species]:
    phi, suffix = spelt(words.fields[symmetry.field]), symmetry.suffix
    factors = (0, 0) if gauge.debye_mass2 is None else gauge._factors(gauge.debye_mass2, "debye_mass2")
    debye = [words.function(each, "the gauge field's debye_mass2", thermal=True) for each in factors]
    temporal = partial(Species, role=Role.HEAVY, constant=_MS_BAR[LONGITUDINAL])
    for each in symmetry.generators:
        mass2 = ((words.written(f"({each.charge.text})^2*{phi}^2"),),)
        yield Species(f"gauge{each.name}{suffix}", Role.GAUGE, mass2, 2 * each.count, _MS_BAR[TRANSVERSE], None, True)
        if each is symmetry.generators[0]:
            yield temporal(f"temporal{each.name}{suffix}", mass2=mass2, count=each.count, thermal_mass2=((debye[0],),))
    if gauge.group == ELECTROWEAK:
        # The Debye masses are diagonal in the basis of W3 and B, not in that of the Z and the photon.
        g, g_prime = _couplings(words, gauge)
        charges = g, f"(-{g_prime})"
        mixing = tuple(tuple(words.written(f"{a}*{b}/4*{phi}^2") for b in charges) for a in charges)
        zero = words.written("0")
        thermal = (debye[0], zero), (zero, debye[1])
        yield temporal(f"temporal Z and photon{suffix}", mass2=mixing, count=1, thermal_mass2=thermal)
