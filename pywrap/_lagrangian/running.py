"""The couplings at any scale, from their beta functions. fortran/thermal/running_couplings.f90 integrates them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._engine.core import extension
from .._errors import InputError
from .._messages.lagrangians import TOO_STRONG
from .._potentials.polynomials import RunningCouplings
from .beta_functions import GAUGE, POTENTIAL, Couplings
from .field_content import FieldContent
from .polynomials import Monomial, Operator

STRONG_GAUGE = 5.0  # a charge or a Yukawa coupling whose loop factor is a sixth: the pole is near
STRONG_QUARTIC = 150.0  # a fourth derivative of V whose loop factor is one
LOWEST, HIGHEST = 1e-19, 1e21  # scales in GeV, beyond all that temperatures and fields ask for
DEGREE, MOST_STEPS = 14, 400  # of the Taylor series; a tenth of those steps reach a pole


class Pole(NamedTuple):
    """Where a coupling grows too strong to run further."""

    name: str
    scale: float
    is_gauge: bool


class Flow(NamedTuple):
    """Products of couplings as functions of the scale."""

    columns: RunningCouplings
    infrared: Pole | None = None
    ultraviolet: Pole | None = None

    @classmethod
    def constant(cls, values: Array) -> "Flow":
        reach = 2 * math.log(HIGHEST / LOWEST)
        return cls(RunningCouplings(np.array([-reach, reach]), np.zeros(1), values.reshape(1, 1, -1)))

    def with_constants(self, values: Array) -> RunningCouplings:
        """With further columns that do not run."""
        series = np.pad(self.columns.series, ((0, 0), (0, 0), (0, len(values))))
        series[:, 0, series.shape[2] - len(values) :] = values
        return self.columns._replace(series=series)

    def at(self, scale: float) -> Array:
        ends, centres, series = self.columns
        s = min(max(2 * math.log(scale), ends[0]), ends[-1])
        step = int(np.searchsorted(ends[1:-1], s))
        return (s - centres[step]) ** np.arange(series.shape[1]) @ series[step]


class Running:
    """The system of equations, for the products of couplings in `columns`. Of `count` couplings, the last may not
    run."""

    def __init__(
        self,
        content: FieldContent,
        couplings: Couplings,
        count: int,
        columns: Sequence[Monomial],
        vacuum_energy: Operator,
    ) -> None:
        """`vacuum_energy` stands for the beta function of the potential's constant."""
        self._all = couplings.all
        places: dict[Monomial, int] = {(): 0} | {(k,): k + 1 for k in range(count)}
        factors: list[tuple[int, int]] = []

        def place(monomial: Monomial) -> int:
            if monomial not in places:
                factors.append((place(monomial[:-1]), monomial[-1] + 1))
                places[monomial] = len(places)
            return places[monomial]

        slopes = {k: vacuum_energy if k == couplings.constant else each for k, each in couplings.slopes.items()}
        terms = [(k + 1, place(m), x / 2) for k, slope in slopes.items() for m, x in slope.items()]
        self._columns = np.array([place(each) for each in columns], np.intc)
        # f2py refuses an empty table.
        self._factors = np.array(factors or [(0, 0)], np.intc).T
        self._places = np.array([each[:2] for each in terms] or [(1, 0)], np.intc).T
        self._weights = np.array([each[2] for each in terms] or [0.0])
        self._bounds = np.full(count, math.inf)
        self._bounds[: len(couplings.all)] = [_bound(content, couplings, k) for k in range(len(couplings.all))]

    def flow(self, start: Array, scale: float) -> Flow:
        """From the couplings at `scale`, both ways."""
        origin, sides = 2 * math.log(scale), []
        for limit in (LOWEST, HIGHEST):
            count, steps, series, stopped_by = extension.thermal_bindings.run_couplings(
                *(start, self._bounds, self._factors, self._places, self._weights, self._columns),
                *(2 * math.log(limit) - origin, DEGREE, MOST_STEPS),
            )
            pole = None
            if stopped_by:
                name, kind, _ = self._all[stopped_by - 1]
                pole = Pole(name, math.exp((origin + steps[count]) / 2), kind == GAUGE)
            if pole and not count:
                raise InputError(TOO_STRONG(name=pole.name, value=start[stopped_by - 1], scale=scale))
            sides.append((origin + steps[: count + 1], series[:, :, :count].T, pole))
        (down, below, infrared), (up, above, ultraviolet) = sides
        ends, centres = np.concatenate([down[:0:-1], up]), np.concatenate([down[-2::-1], up[:-1]])
        return Flow(RunningCouplings(ends, centres, np.concatenate([below[::-1], above])), infrared, ultraviolet)


def _bound(content: FieldContent, couplings: Couplings, k: int) -> float:
    """Infinite for a coupling with a dimension."""
    coupling = couplings.all[k]
    if coupling.kind == GAUGE:
        tensors = content.scalar_generators, content.fermion_generators, content.structure_constants
        limit, size = STRONG_GAUGE, max(np.abs(each[content.factor_of == k]).max(initial=0.0) for each in tensors)
    elif coupling.kind == POTENTIAL:
        limit, size = STRONG_QUARTIC, 24 * np.abs(coupling.tensor[1:, 1:, 1:, 1:]).max()
    else:
        limit, size = STRONG_GAUGE, np.abs(coupling.tensor[1:]).max()
    return limit / size if size else math.inf
