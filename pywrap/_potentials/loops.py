"""A potential that is a sum over loops, which fortran/thermal/loop_potentials.f90 evaluates with its derivatives."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._caching import cached_property
from .._checks import Array, number
from .._engine.core import extension
from .._engine.matrices import eigenvalues
from .compiled import Compiled, Kind
from .loop_layout import Entries, Entry, LoopLayout, Part, Term, packed
from .polynomials import CONSTANT, Polynomial, RunningCouplings
from .potential import Potential
from .slices import Slice
from .surfaces import Function, Jet, Surface

CHUNK = 2**16  # numbers in the entries' derivatives at one call: they then stay in the cache
MASSLESS = 1e-14  # of a matrix's largest eigenvalue: one under this is zero, as the photon's is
_NOTHING_GIVEN = np.zeros(1)


@dataclass(frozen=True, eq=False)
class Scale:
    """The MS-bar scale, which may depend on T and on the fields, and the couplings that run with it."""

    squared: Entry = Polynomial({((), CONSTANT): 1.0})
    running: RunningCouplings | None = None
    rescaling: Array | None = None
    """The symmetric matrix from canonical fields to those in which the entries are written, if the two differ."""


@dataclass(frozen=True, eq=False)
class LoopSum:
    """The sum of some terms."""

    terms: Sequence[Term]
    scale: Scale = Scale()

    @cached_property
    def layout(self) -> LoopLayout:
        return packed(self.terms, self.scale.squared, self.scale.running)

    @property
    def exact(self) -> bool:
        """Whether it takes no differences."""
        return all(each.exact for each in self.layout.given)

    def jet(self, points: Array, temperature: float, order: int = 2, infrared: float = 0.0) -> Jet:
        """At T = 0, `infrared` stands for a vanishing squared mass in the Hessian's logarithm."""
        (count, fields), layout = points.shape, self.layout
        if not count:
            return Jet(np.empty(0), np.empty((0, fields)), np.empty((0, fields, fields)))
        if count > (most := max(1, CHUNK // (layout.entries * fields**order))):
            parts = [self.jet(points[k : k + most], temperature, order, infrared) for k in range(0, count, most)]
            return Jet(*map(np.concatenate, zip(*parts, strict=True)))
        rescaling = self.scale.rescaling
        points = points if rescaling is None else points @ rescaling
        value, gradient, hessian = extension.thermal_bindings.sum_loops(
            layout.integers,
            layout.numbers,
            temperature,
            infrared,
            points.T,
            self._given(points, temperature, order),
            count * (order > 0),
            count * (order > 1),
        )
        if rescaling is None:
            return Jet(value, gradient.T, hessian.T)
        return Jet(value, gradient.T @ rescaling, rescaling @ hessian.T @ rescaling)

    def matrices(self, points: Array, temperature: float) -> list[Array]:
        """Each term's matrix, with its thermal part, as (point, row, column)."""
        if not len(points):
            return [np.empty((0, rows, rows)) for _, rows in self._places]
        layout = self.layout
        points = points if self.scale.rescaling is None else points @ self.scale.rescaling
        given = self._given(points, temperature, 0)
        values = extension.thermal_bindings.entry_values(
            layout.integers, layout.numbers, temperature, points.T, given, layout.entries
        ).T
        plain, thermal = self._slots
        values = values.take(plain, 1) if thermal is None else values.take(plain, 1) + values.take(thermal, 1)
        return [values[:, start : start + rows * rows].reshape(-1, rows, rows) for start, rows in self._places]

    @cached_property
    def _places(self) -> list[tuple[int, int]]:
        """Where each term's entries begin among those of all, and its number of rows."""
        sizes = [len(term.mass2) for term in self.terms]
        return list(zip(itertools.accumulate((rows * rows for rows in sizes), initial=0), sizes, strict=False))

    @cached_property
    def _slots(self) -> tuple[NDArray[np.intp], NDArray[np.intp] | None]:
        """Those of all entries, and of their thermal parts if there are any."""
        slots = self.layout.slots
        plain, thermal = (
            np.array([x for at, rows in self._places for x in slots[2 * at + k * rows**2 :][: rows**2]])
            for k in range(2)
        )
        return plain, thermal if thermal.any() else None

    def _given(self, points: Array, temperature: float, order: int) -> Array:
        """The jets of the entries that Python must evaluate."""
        if not self.layout.given:
            return _NOTHING_GIVEN
        jets = (each.jet(points, temperature, order)[: order + 1] for each in self.layout.given)
        return np.ravel([np.hstack([part.reshape(len(points), -1) for part in jet]) for jet in jets])


class LoopPotential(Potential):
    """V(fields, T) of a thermal model."""

    def __init__(self, loops: LoopSum, fields: tuple[str, ...], thermal: bool = True) -> None:
        """Unless it is `thermal`, no temperature stands for T = 1, as in a theory that has absorbed it."""
        self._loops = loops
        self._declare(fields, {}, len(fields) > 1)
        self._thermal = self._needs_temperature = thermal

    @property
    def _name(self) -> str:
        return "_one_loop_potential"

    def _compile(self) -> Compiled | None:
        layout = self._loops.layout
        if layout.given or self._loops.scale.rescaling is not None:
            return None
        return Compiled.part(Kind.LOOPS, layout.integers, layout.numbers)

    def _at(self, temperature: float | None) -> Slice:
        if self._compiled is not None:
            return super()._at(temperature)
        loops, at = self._loops, self._temperature(temperature)

        def value(phi: Array) -> Array:
            return loops.jet(phi.reshape(-1, 1), at, 0).value.reshape(phi.shape)

        def together(phi: Array) -> tuple[Array, Array]:
            jet = loops.jet(phi.reshape(-1, 1), at, 1)
            return jet.value.reshape(phi.shape), jet.gradient.reshape(phi.shape)

        return Slice(value, lambda phi: together(phi)[1], together=together) if loops.exact else Slice(value)

    def _surface(self, temperature: float | None) -> Surface:
        if self._compiled is not None:
            return super()._surface(temperature)
        loops, at = self._loops, self._temperature(temperature)
        if not loops.exact:
            return Surface(len(self._fields), lambda points: loops.jet(points, at, 0).value)
        return Surface(
            len(self._fields),
            lambda points: loops.jet(points, at, 0).value,
            lambda points: loops.jet(points, at, 1).gradient,
            known_jet=lambda points: loops.jet(points, at, 2),
        )

    def _temperature(self, temperature: float | None) -> float:
        self._require(temperature)
        return 1.0 if temperature is None else number("the temperature", temperature, 0)


class MassMatrix(LoopPotential):
    """A matrix of squared masses with its thermal part. As a plain function it is the trace."""

    def __init__(
        self, mass2: Entries, thermal_mass2: Entries | None, scale: Scale, fields: tuple[str, ...], thermal: bool = True
    ) -> None:
        super().__init__(LoopSum([Term(Part.PLAIN, 1, mass2, thermal_mass2)], scale), fields, thermal)

    def _matrix(self, temperature: float | None, name: str) -> Function:
        at = self._temperature(temperature)
        return lambda points: self._loops.matrices(points, at)[0]


class MassEigenvalue(Potential):
    """One eigenvalue of a mass matrix of one field, counted from the lowest."""

    def __init__(self, matrix: MassMatrix, index: int) -> None:
        self._of, self._index = matrix, index
        self._declare(matrix.fields, {}, False)
        self._thermal = self._needs_temperature = matrix._thermal
        self._hessian = None

    def _at(self, temperature: float | None) -> Slice:
        matrix = self._of._matrix(temperature, "a mass matrix")

        def value(phi: Array) -> Array:
            masses = eigenvalues(matrix(phi.reshape(-1, 1)))
            rounding = np.abs(masses) < MASSLESS * np.abs(masses).max(axis=1, keepdims=True)
            return np.where(rounding, 0.0, masses)[:, self._index].reshape(phi.shape)

        return Slice(value)
