"""Every particle of a thermal model in one form: those that the user lists, and those that the rest implies."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._checks import Array, choice, integer
from .._description.fields import ELECTROWEAK, Gauge
from .._errors import InputError
from .._messages import models as messages
from .._messages.descriptions import FIELD_NOT_NAMED, SYMMETRIES_OVERLAP
from .._potentials.formula import spelt as spelt
from .._potentials.loop_layout import Entries
from .._potentials.tree_masses import goldstone_mass2, hessian_matrix
from .._potentials.vocabulary import Expression, Function, Matrix, Numeric, Vocabulary, constant_value, matrix_values
from .particles import LONGITUDINAL, SCALAR, TRANSVERSE, VECTOR, Boson, Fermion
from .thermal_potential import Role, Species

QUARK = 12  # degrees of freedom
SAME_GRADIENT = 1e-9  # relative: far above rounding, and no two sets of couplings agree so well by chance
_MS_BAR = {SCALAR: 1.5, LONGITUDINAL: 1.5, TRANSVERSE: 0.5}


@dataclass(frozen=True, eq=False)
class Generators:
    """Broken gauge generators of one mass, `charge` times the field."""

    name: str
    count: int
    charge: Expression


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
    listed: tuple[tuple[Boson | Fermion, str, Matrix], ...]
    """Each of the user's particles, with its name and its mass matrix."""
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
        higgs = next((one.field for each, one in zip(gauges, found, strict=False) if each.group == ELECTROWEAK), None)
        count = len(words.fields)
        share = 1 if higgs is None else (count - 1) / count
        species = [Species("higgs", Role.OWN, hessian_matrix(tree, count, size), 1, quartic=0.0, plasma_count=share)]
        for each in found:
            mass2: Matrix = ((goldstone_mass2(words, tree, each.field, size),),)
            name, added = f"goldstone{each.suffix}", 0 if each.field == higgs else None
            species.append(
                Species(name, Role.OWN, mass2, each.goldstones, field=each.field, quartic=0.0, plasma_count=added)
            )
        for gauge, symmetry in zip(gauges, found, strict=False):
            species += _gauge_bosons(words, gauge, symmetry)
        listed: list[tuple[Boson | Fermion, str, Matrix]] = []
        for k, boson in enumerate(bosons, 1):
            name = boson.name or f"boson {k}"
            listed.append((boson, name, mass2 := words.matrix(boson.mass2, f"the mass2 of {name}")))
            is_partner = not found and boson.kind == SCALAR and _holds_goldstone(mass2, tree, size)
            species += _polarisations(words, boson, name, mass2, Role.PARTNER if is_partner else Role.HEAVY)
        for k, fermion in enumerate(fermions, 1):
            name, constant = fermion.name or f"fermion {k}", 1.5 if fermion.constant is None else fermion.constant
            listed.append((fermion, name, mass2 := words.matrix(fermion.mass2, f"the mass2 of {name}")))
            is_standard = higgs is not None and fermion.count == QUARK if fermion.standard is None else fermion.standard
            species.append(
                Species(name, Role.FERMION, mass2, fermion.count, constant, plasma_count=0 if is_standard else None)
            )
        return cls(tree, tuple(species), tuple(listed), tuple(found))

    def with_own_thermal_mass2(self, matrix: Matrix) -> "Spectrum":
        """Goldstone fields share that of the field which they rotate."""

        def heated(each: Species) -> Species:
            own: Entries = matrix if each.field is None else ((matrix[each.field][each.field],),)
            return replace(each, thermal_mass2=own) if each.role == Role.OWN else each

        return replace(self, species=tuple(map(heated, self.species)))

    def without_thermal_masses(self) -> "Spectrum":
        return replace(self, species=tuple(replace(each, thermal_mass2=None) for each in self.species))

    def leading_thermal_mass2(self, words: Vocabulary, temperature: float, with_own: bool = True) -> Matrix | None:
        """The Hessian at the origin of the potential's T² term, T² (Σ n tr M²/24 for bosons, and half for fermions).

        Running couplings are taken at `temperature`. None if that Hessian is not finite.
        """
        origin = np.zeros((1, len(words.fields)))
        total: Array = np.zeros((len(words.fields),) * 2)
        for each in self.species:
            weight = each.count / (48 if each.role == Role.FERMION else 24) * (with_own or each.role != Role.OWN)
            total += weight * sum(row[a].jet(origin, temperature).hessian[0] for a, row in enumerate(each.mass2))  # type: ignore[union-attr]
        if not np.isfinite(total).all():
            return None
        return tuple(tuple(words.written(f"{x!r}*T^2" if x else "0") for x in row) for row in total.tolist())


def probe_points(count: int, scale: float) -> Array:
    """In no special direction, from far under the scale to above it."""
    directions = 1 + 0.45 * np.sin(np.outer(np.arange(1, 7), np.arange(1, count + 1) ** 1.5))
    return scale * np.array([[0.013], [0.07], [0.23], [0.61], [1.3], [3.7]]) * directions


def _holds_goldstone(mass2: Matrix, tree: Function, size: float) -> bool:
    """Whether M² phi = dV/dphi, as for the charged or the odd partners of several doublets."""
    count = tree.count if isinstance(tree, Numeric) else len(tree.fields)
    if len(mass2) != count or count == 1:
        return False
    points = probe_points(count, size)
    gradient = tree.jet(points, size, 1).gradient
    moved = np.einsum("pab,pb->pa", matrix_values(mass2, points, size), points)
    return bool((np.abs(moved - gradient) <= SAME_GRADIENT * np.abs(gradient).max(axis=1, keepdims=True)).all())


def _polarisations(words: Vocabulary, boson: Boson, name: str, mass2: Matrix, role: Role) -> list[Species]:
    thermal = None
    if boson.thermal_mass2 is not None:
        thermal = sized(words, boson.thermal_mass2, len(mass2), f"the thermal_mass2 of {name}")

    def species(kind: str, label: str, count: float) -> Species:
        constant = _MS_BAR[kind] if boson.constant is None else boson.constant
        is_transverse = kind == TRANSVERSE
        quartic = None
        if kind == SCALAR:
            quartic = constant_value(words.constant(boson.quartic or 0, f"the quartic of {name}"), None, "a quartic")
        # A Goldstone field stands for the longitudinal mode in the plasma.
        added = 0 if boson.standard or kind == LONGITUDINAL else None
        hot = None if is_transverse else thermal
        return Species(label, role, mass2, count, constant, hot, is_transverse, quartic=quartic, plasma_count=added)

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
        raise InputError(messages.THERMAL_MASS_SIZE(label=label, given=len(matrix), size=size))
    return matrix


def symmetries(words: Vocabulary, gauges: Sequence[Gauge], goldstones: int | Mapping[str, int]) -> list[Symmetry]:
    """Those of the gauge groups come first, in their order."""
    named = goldstones.items() if isinstance(goldstones, Mapping) else [(None, goldstones)]
    counts = [(name, integer("the number of goldstones", count, 0, 10**6)) for name, count in named]
    counts = [(name, count) for name, count in counts if count]

    def symmetry(name: str | None, count: int, generators: tuple[Generators, ...], remedy: str) -> Symmetry:
        if name is None and len(words.fields) > 1:
            raise InputError(FIELD_NOT_NAMED(example=remedy))
        field = 0 if name is None else words.fields.index(choice("field", name, words.fields))
        return Symmetry(field, count, generators, f" of {name}" if len(gauges) + len(counts) > 1 else "")

    found = []
    for gauge in gauges:
        generators = _generators(words, gauge)
        remedy = f"field={words.fields[0]!r}"
        found.append(symmetry(gauge.field, sum(each.count for each in generators), generators, remedy))
    for name, count in counts:
        found.append(symmetry(name, count, (), f"goldstones={{{words.fields[0]!r}: {count}}}"))
    fields = [each.field for each in found]
    if len(set(fields)) < len(fields):
        raise InputError(SYMMETRIES_OVERLAP())
    return found


def _couplings(words: Vocabulary, gauge: Gauge) -> list[str]:
    return [
        f"({words.formula(each, 'the gauge coupling').text})" for each in gauge._factors(gauge.coupling, "coupling")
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
    temporal = partial(Species, role=Role.HEAVY, constant=_MS_BAR[LONGITUDINAL], plasma_count=0)
    added = 0 if gauge.group == ELECTROWEAK else None
    for each in symmetry.generators:
        mass2 = ((words.written(f"({each.charge.text})^2*{phi}^2"),),)
        name = f"gauge{each.name}{suffix}"
        yield Species(name, Role.GAUGE, mass2, 2 * each.count, _MS_BAR[TRANSVERSE], None, True, plasma_count=added)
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
