"""The particles of a Lagrangian on its background, as species of a thermal potential and as charged blocks."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import orth

from .._caching import cached_property
from .._checks import Array
from .._description.charged_fields import ChargedBlock, ChargedFields
from .._lagrangian.background import RANK, Orbit
from .._lagrangian.beta_functions import LOOP
from .._lagrangian.lagrangian import Lagrangian
from .._lagrangian.mass_matrices import MatrixPolynomial, connected
from .._lagrangian.running import Running
from .._matching.zero_modes import ZeroModes
from .._potentials.loop_layout import Entries
from .._potentials.polynomials import Monomial, Polynomial
from .thermal_potential import Role, Species, ThermalPotential

SCALARS, TRANSVERSE, TEMPORAL, FERMIONS = "scalars", "transverse", "temporal", "fermions"


class Source(NamedTuple):
    """Where a species' matrix lies in that of all fields of its kind."""

    kind: str
    rows: list[int]
    is_trace: bool = False
    """Whether only one eigenvalue is not zero, as of the Z and the photon, so that the trace stands for the matrix."""


class LagrangianSpectrum:
    """The entries are polynomials in the columns of `running`, of which the first are the couplings themselves."""

    def __init__(self, lagrangian: Lagrangian, is_reduced: bool) -> None:
        self.lagrangian, masses, count = lagrangian, lagrangian.masses, lagrangian.weights.shape[1]
        self.columns: dict[Monomial, int] = {(k,): k + 1 for k in range(count)}
        self.own = list(lagrangian.places.values())
        self.tree = self._entries(masses.tree)[0][0]
        self.species: list[Species] = []
        self.sources: list[Source] = []
        self._charged: list[tuple[int, list[int], Array]] = []
        """For each species that a symmetry links with the background: its place, its vectors, and global generators."""
        self._add_scalars(is_reduced)
        self._add_vectors(is_reduced)
        self._add_fermions()
        self.running = Running(
            lagrangian.content, lagrangian.couplings, count, list(self.columns), self._vacuum_energy()
        )

    def _vacuum_energy(self) -> dict[Monomial, float]:
        """Its beta function, from the species alone: the loops of all other fields are constants, and are left out."""
        lagrangian = self.lagrangian
        slope: dict[Monomial, float] = defaultdict(float)
        if (constant := lagrangian.couplings.constant) is None:
            return {}
        products, unit = list(self.columns), lagrangian.operators[constant][()]
        for each in self.species:
            weight = (-1 if each.role == Role.FERMION else 1) * each.count * LOOP / (2 * unit)
            for entry in itertools.chain(*each.mass2):
                assert isinstance(entry, Polynomial)
                at_zero = [(products[column - 1], x) for (monomial, column), x in entry.terms.items() if not monomial]
                for (one, x), (other, y) in itertools.product(at_zero, repeat=2):
                    slope[tuple(sorted(one + other))] += weight * x * y
        return dict(slope)

    def _entries(self, matrix: MatrixPolynomial) -> Entries:
        def entry(i: int, j: int) -> Polynomial:
            held = ((m, c, float(x[i, j])) for (m, c), x in matrix.terms.items() if x[i, j])
            return Polynomial({(m, self.columns.setdefault(c, len(self.columns) + 1)): x for m, c, x in held})

        upper = {pair: entry(*pair) for pair in itertools.combinations_with_replacement(range(matrix.size), 2)}
        return tuple(tuple(upper[min(i, j), max(i, j)] for j in range(matrix.size)) for i in range(matrix.size))

    def _add(self, source: Source, species: Species) -> None:
        repeats = sum(each.name.partition(" #")[0] == species.name for each in self.species)
        self.species.append(replace(species, name=f"{species.name} #{repeats + 1}") if repeats else species)
        self.sources.append(source)

    def _add_scalars(self, is_reduced: bool) -> None:
        lagrangian, own = self.lagrangian, self.own
        masses, content = lagrangian.masses, lagrangian.content
        gauged: Any = content.scalar_generators[:, :, own].any(axis=2)
        others = [k for k in range(masses.scalars.size) if k not in own]
        pattern = (masses.scalars.pattern | masses.thermal.pattern | (gauged.T @ gauged))[np.ix_(others, others)]
        self.scalar_blocks = [own, *([others[k] for k in rows] for rows in connected(pattern))]
        """All sets of scalars that mix, the background's first."""
        self.linked = np.abs(lagrangian.symmetries[:, :, own]).sum(axis=(0, 2)) > 0
        """Whether a symmetry rotates the background into each scalar."""

        def add(name: str, role: Role, rows: list[int], copies: int) -> None:
            thermal = None if is_reduced else self._entries(masses.thermal.part(rows))
            species = Species(name, role, self._entries(masses.scalars.part(rows)), copies, 1.5, thermal, quartic=0.0)
            self._add(Source(SCALARS, rows), species)

        add("higgs", Role.OWN, own, 1)
        matrices = [masses.scalars, masses.thermal, masses.gauge_fixing]
        for is_linked in (True, False):
            alike = [rows for rows in self.scalar_blocks[1:] if self.linked[rows].any() == is_linked]
            for rows, copies in masses.blocks(matrices, alike):
                name = _joined(content.scalar_multiplets, rows)
                if is_linked:
                    vectors = np.flatnonzero(gauged[:, rows].any(axis=1)).tolist()
                    self._charged.append((len(self.species), vectors, self._global_generators(rows, vectors)))
                    add(f"goldstone {name}", Role.OWN if len(rows) == 1 else Role.PARTNER, rows, copies)
                elif not masses.scalars.part(rows).is_constant:
                    add(name, Role.HEAVY, rows, copies)

    def _global_generators(self, rows: list[int], vectors: list[int]) -> Array:
        """Those that move the background into these scalars, and as no gauge generator does."""
        lagrangian, shape = self.lagrangian, (-1, len(rows) * len(self.own))
        rotations = lagrangian.rotations[:, rows][:, :, self.own].reshape(shape)
        gauge = lagrangian.content.scalar_generators.take(vectors, 0).take(rows, 1).take(self.own, 2).reshape(shape)
        if len(gauge):
            span = orth(gauge.T, RANK)
            rotations = rotations - rotations @ span @ span.T
        rotations = rotations[np.abs(rotations).max(axis=1) > RANK]
        return (orth(rotations.T, RANK).T if len(rotations) else rotations).reshape(-1, len(rows), len(self.own))

    def _add_vectors(self, is_reduced: bool) -> None:
        masses, content = self.lagrangian.masses, self.lagrangian.content
        names = [content.groups[k].name for k in content.factor_of]
        sets = connected(masses.vectors.pattern | masses.debye.pattern)
        sets = [rows for rows in sets if not masses.vectors.part(rows).is_constant]
        for rows, copies in masses.blocks([masses.vectors, masses.debye], sets):
            matrix, name = masses.vectors.part(rows), _joined(names, rows)
            is_trace = masses.rank(matrix) == 1
            transverse = self._entries(matrix.trace() if is_trace else matrix)
            species = Species(f"gauge {name}", Role.GAUGE, transverse, 2 * copies, 0.5, transverse=True)
            self._add(Source(TRANSVERSE, rows, is_trace), species)
            if not is_reduced:
                debye = self._entries(masses.debye.part(rows))
                species = Species(f"temporal {name}", Role.HEAVY, self._entries(matrix), copies, 1.5, debye)
                self._add(Source(TEMPORAL, rows), species)

    def _add_fermions(self) -> None:
        lagrangian, masses = self.lagrangian, self.lagrangian.masses
        names = [lagrangian.content.fermion_multiplets[k] for k in lagrangian.couplings.coupled]
        sets = [rows for rows in connected(masses.fermions.pattern) if not masses.fermions.part(rows).is_constant]
        for rows, copies in masses.blocks([masses.fermions], sets):
            matrix = masses.fermions.part(rows).as_real()
            count = 2 * copies * len(rows) / matrix.size
            self._add(Source(FERMIONS, rows), Species(_joined(names, rows), Role.FERMION, self._entries(matrix), count))

    def column_values(self, couplings: Array) -> Array:
        return np.array([math.prod(couplings[k] for k in each) for each in self.columns])

    def charged_fields(self, loops: ThermalPotential, generators: Array) -> list[ChargedFields]:
        """With these gauge generators, which hold their couplings."""
        blocks = []
        for place, vectors, rotations in self._charged:
            each, rows = loops.species[place], self.sources[place].rows
            gauge = generators.take(vectors, 0).take(rows, 1).take(self.own, 2)
            mass2 = loops.masses[place] if len(rows) > 1 else None
            suffix = each.name.removeprefix("goldstone")
            blocks.append(ChargedBlock(suffix, each.count, gauge, rotations, mass2, loops.zero_modes))
        return [ChargedFields(tuple(blocks), self._orbit, loops.masses[0])] if blocks else []

    @cached_property
    def _orbit(self) -> Orbit:
        return Orbit(self.lagrangian.symmetries, tuple(self.own))

    # At two loops each zero mode's mass matrix, and the potential, get a quadratic polynomial with factors of their
    # own.

    @cached_property
    def _quadratic(self) -> list[tuple[int, int]]:
        return list(itertools.combinations_with_replacement(range(len(self.own) + 1), 2))

    @cached_property
    def corrected(self) -> tuple[list[Species], Polynomial]:
        """The species and the potential's correction, with the further columns that `corrections` fills."""
        columns = itertools.count(len(self.columns) + 1)

        def plus_correction(entry: object) -> Polynomial:
            own = entry.terms if isinstance(entry, Polynomial) else {}
            return Polynomial(
                {**own, **{(tuple(k for k in pair if k), next(columns)): 1.0 for pair in self._quadratic}}
            )

        def with_corrections(each: Species) -> Species:
            if each.role == Role.FERMION:
                return each
            rows, hot = range(len(each.mass2)), each.thermal_mass2
            upper = {(i, j): plus_correction(hot and hot[i][j]) for i in rows for j in rows[i:]}
            return replace(each, thermal_mass2=tuple(tuple(upper[min(i, j), max(i, j)] for j in rows) for i in rows))

        return [with_corrections(each) for each in self.species], plus_correction(None)

    def corrections(self, matched: ZeroModes, leading: ZeroModes, potential: Array, rescaling: Array) -> Array:
        """What takes the zero modes' masses from `leading` to `matched`, and then the quadratic form `potential`.

        The leading theory and that form are in four-dimensional fields, which are `rescaling` times the matched ones.
        """
        chi, inverse = [0, *(k + 1 for k in self.own)], np.eye(len(self.own) + 1)
        inverse[1:, 1:] = np.linalg.inv(rescaling)
        first, second = np.transpose(self._quadratic)

        def factors(forms: Array) -> Array:
            return (forms[..., first, second] * np.where(first == second, 1, 2)).ravel()

        def differences() -> Iterator[Array]:
            names = {SCALARS: "hessian", TRANSVERSE: "vector_mass2", TEMPORAL: "temporal_mass2"}
            for kind, rows, is_trace in (each for each in self.sources if each.kind != FERMIONS):
                new, old = (getattr(each, names[kind])[np.ix_(rows, rows, chi, chi)] for each in (matched, leading))
                change = inverse @ new @ inverse - old
                yield factors(np.trace(change) if is_trace else change[np.triu_indices(len(rows))])

        return np.concatenate([*differences(), [0.0], factors(potential[np.ix_(chi, chi)])[1:]])


def _joined(names: Sequence[str], rows: Sequence[int]) -> str:
    return "-".join(dict.fromkeys(names[k] for k in rows))
