"""Following one minimum in temperature, until it ends. The method is in fortran/vacua/phase_tracing.f90."""

from typing import NamedTuple

from .._checks import Array
from .._engine.core import extension
from .._errors import ConvergenceError
from .._messages.vacua import TOO_ROUGH
from .free_energy import FreeEnergy
from .minima import Minimum

RANGE, SPINODAL, LOST = KINDS = "range", "spinodal", "lost"
SECOND_ORDER = "second order"

RESOLUTION = 2e-7  # in ln T: an end that is nearer than this is placed by extrapolation
HOPS = (1e-5, 1e-4, 1e-3, 1e-2)  # likewise, over a temperature at which V is not smooth
MOST_STEPS = 600  # three times what forty decades of T and an end need


class RipplesError(ConvergenceError):
    """The minima are those of noise."""


class End(NamedTuple):
    """Where a minimum stops, and why."""

    temperature: float
    kind: str
    blur: float = 0.0
    """The distance in ln T over which it was extrapolated."""


def trace(free_energy: FreeEnergy, records: Array, limit: float, until_hot: bool = False) -> tuple[Array, End]:
    """The records of some minima, and then of those on the way from the last to the temperature `limit`.

    With `until_hot` it stops once thermal masses hold the minimum.
    """
    arguments = records.shape[1] // 4, records.T, limit, until_hot, RESOLUTION, HOPS, MOST_STEPS
    count, found, (temperature, blur), cause, exhausted = free_energy.run(
        extension.vacuum_bindings.trace_minimum, *arguments
    )
    records = found.T[:count].copy()
    if exhausted and not free_energy.grain and (last := Minimum(records[-1])).steps is not None:
        raise RipplesError(TOO_ROUGH(temperature=last.temperature))
    return records, End(float(temperature), KINDS[cause], float(blur))


def interpolated(records: Array, temperature: float, end: float | None) -> Array:
    """The position on the polynomial through some minima. Near an `end` it moves as the root of the distance."""
    return extension.vacuum_bindings.position_between(records.T, temperature, end or 0.0, records.shape[1] // 4)
