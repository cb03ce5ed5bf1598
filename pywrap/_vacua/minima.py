"""A local minimum at one temperature, as the record of numbers that fortran/vacua/minima.f90 reads and writes."""

import numpy as np

from .._checks import Array


class Minimum:
    """Its record holds the temperature, the value, `stiffness`, `position`, `blur` and `steps`."""

    __slots__ = ("_count", "record", "temperature")

    def __init__(self, record: Array) -> None:
        self.record, self.temperature, self._count = record, float(record[0]), len(record) // 4

    @property
    def value(self) -> float:
        return float(self.record[1])

    @property
    def stiffness(self) -> Array:
        """The lowest eigenvalue of the Hessian, and then its diagonal."""
        return self.record[2 : 3 + self._count]

    @property
    def position(self) -> Array:
        return self.record[3 + self._count : 3 + 2 * self._count]

    @property
    def blur(self) -> Array:
        """A bound on the error of each field."""
        return self.record[3 + 2 * self._count : 3 + 3 * self._count]

    @property
    def steps(self) -> Array | None:
        """Those of the differences that suit the potential here, if it needs any."""
        return self.record[-self._count :] if self.record[-1] else None

    def times(self, factors: Array) -> "Minimum":
        """With each field multiplied by a factor."""
        record = self.record.copy()
        for k, factor in enumerate(factors.tolist(), 3 + self._count):
            record[k] = factor * record.item(k) + 0.0
        return Minimum(record)

    def moved_to(self, temperature: float, value: float) -> "Minimum":
        """At the same position."""
        return Minimum(np.concatenate([[temperature, value], self.record[2:]]))

    def is_at(self, other: "Minimum", slack: float = 0.0) -> bool:
        """Whether their positions cannot be told apart."""
        return bool((np.abs(self.position - other.position) <= self.blur + other.blur + slack).all())

    def energy(self, displacement: Array) -> float:
        """About twice what it costs to move so far."""
        return float(self.stiffness[1:] @ displacement**2)


def positions_and_blurs(records: Array) -> tuple[Array, Array]:
    """Views, as (minimum, field), into records as (minimum, number)."""
    count = records.shape[1] // 4
    return records[:, 3 + count : 3 + 2 * count], records[:, 3 + 2 * count : 3 + 3 * count]
