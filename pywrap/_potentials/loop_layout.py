"""A sum of loops as the two flat arrays that fortran/thermal/loop_potentials.f90 reads."""

import itertools
from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .derived_functions import Composite
from .formula import Formula
from .polynomials import Monomial, Polynomial, RunningCouplings
from .vocabulary import Function, Numeric

Entry: TypeAlias = Function | Polynomial
Entries: TypeAlias = tuple[tuple[Entry, ...], ...]
"""A square matrix."""

HEADER = 24  # integers in the type `contents` of the Fortran module


class Part(IntEnum):
    """What a term makes of each eigenvalue M² of its matrix."""

    PLAIN = 1
    """M² itself, for the tree potential and the counterterms."""
    NONZERO_MODES = 2
    """A boson's Coleman-Weinberg and thermal terms, without the zero Matsubara mode."""
    ZERO_MODE = 3
    """-T Re M³/12 pi."""
    FERMION = 4
    """A fermion's Coleman-Weinberg and thermal terms."""
    SMOOTH_ZERO_MODE = 5
    """-T Re (M² + i c T²)^(3/2)/12 pi, with the term's constant c."""


class Term(NamedTuple):
    """`weight` times the trace of a function of a mass matrix."""

    part: Part
    weight: float
    mass2: Entries
    thermal_mass2: Entries | None = None
    """Added to `mass2`."""
    constant: float = 1.5
    """c in M⁴ (ln(M²/mu²) - c)/64 pi²."""


class LoopLayout(NamedTuple):
    integers: NDArray[np.intc]
    numbers: Array
    given: list[Numeric | Composite]
    """The entries that Python must evaluate."""
    slots: list[int]
    """The place of each entry of each term's two matrices in turn, among all distinct entries; 0 is the number zero."""
    entries: int
    """How many distinct entries there are, with that one."""


def packed(terms: Sequence[Term], scale2: Entry, running: RunningCouplings | None) -> LoopLayout:
    """`scale2` is the square of the MS-bar scale. A formula that occurs several times is evaluated once."""
    if running is None:
        return _packed.__wrapped__(tuple(terms), scale2, (0, 1, 0))
    layout = _packed(tuple(terms), scale2, running.series.shape)
    return layout._replace(numbers=np.concatenate([layout.numbers, *map(np.ravel, running)]))


@lru_cache(maxsize=128)
def _packed(terms: tuple[Term, ...], scale2: Entry, shape: tuple[int, ...]) -> LoopLayout:
    """Without the running couplings, which come last, and whose series have this shape."""
    listed = [
        each for term in terms for matrix in (term.mass2, term.thermal_mass2 or ()) for row in matrix for each in row
    ]
    distinct = {_key(each): each for each in (*listed, scale2)}
    distinct = {key: _simplest(each) for key, each in distinct.items() if not each.is_zero}
    given = [each for each in distinct.values() if isinstance(each, Numeric | Composite)]
    formulas = [each for each in distinct.values() if isinstance(each, Formula)]
    polynomials = [each for each in distinct.values() if isinstance(each, Polynomial)]
    order = {id(each): place for place, each in enumerate([*given, *formulas, *polynomials], 1)}
    places = {key: order[id(each)] for key, each in distinct.items()}

    slots: list[int] = []
    for term in terms:
        slots += [places.get(_key(each), 0) for row in term.mass2 for each in row]
        slots += [places.get(_key(each), 0) for row in term.thermal_mass2 or () for each in row] or [0] * len(
            term.mass2
        ) ** 2
    inputs = [each.inputs(0.0) for each in formulas]
    monomials = _monomials(polynomials)
    pieces = [piece for each in polynomials for piece in each.terms]
    steps, orders, columns = shape
    tape_ends = zip(
        itertools.accumulate(each.code.shape[1] for each in formulas),
        itertools.accumulate(map(len, inputs)),
        strict=True,
    )
    integers = [
        _flat(tape_ends),
        _flat(each.code.T.ravel().tolist() for each in formulas),
        _flat((monomials[each[:-1]], each[-1]) for each in monomials if each),
        list(itertools.accumulate((len(each.terms) for each in polynomials), initial=0)),
        _flat((monomials[monomial], column) for monomial, column in pieces),
        _flat((term.part, len(term.mass2)) for term in terms),
        slots,
    ]
    numbers = [
        _flat(each.tolist() for each in inputs),
        _flat(each.terms.values() for each in polynomials),
        _flat((term.weight, term.constant) for term in terms),
    ]
    header = [len(given), len(formulas), len(polynomials), len(monomials) - 1, len(terms)]
    header += [max(len(term.mass2) for term in terms), places[_key(scale2)], not scale2.is_constant]
    header += [
        columns,
        orders - 1,
        steps,
        *_starts(integers, HEADER + 1),
        *_starts([*numbers, range(steps + 1), range(steps), ()], 1),
    ]
    arrays = np.array(_flat([header, *integers]), np.intc), np.array(_flat(numbers), float)
    return LoopLayout(*arrays, given, slots, len(places) + 1)


def _flat(rows: Iterable[Iterable[Any]]) -> list[Any]:
    return list(itertools.chain.from_iterable(rows))


def _simplest(entry: Entry) -> Entry:
    """A polynomial is several times quicker than its formula."""
    return (entry.polynomial or entry) if isinstance(entry, Formula) else entry


def _monomials(polynomials: Sequence[Polynomial]) -> dict[Monomial, int]:
    """The place of each that occurs, and of all that lead to it by one factor at a time."""
    found = {monomial[:k] for each in polynomials for monomial, _ in each.terms for k in range(len(monomial) + 1)}
    return {monomial: place for place, monomial in enumerate(sorted(found | {()}, key=lambda each: (len(each), each)))}


def _starts(sections: Sequence[Sequence[object]], first: int) -> list[int]:
    return list(itertools.accumulate(map(len, sections[:-1]), initial=first))


def _key(entry: Entry) -> object:
    return entry.text if isinstance(entry, Formula | Composite) else entry
