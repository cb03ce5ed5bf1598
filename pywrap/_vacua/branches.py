"""One minimum over all the temperatures at which it exists, with its mirror images."""

import bisect
import itertools
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._errors import InputError
from .free_energy import ROUNDING, FreeEnergy
from .minima import Minimum, positions_and_blurs
from .phase_tracing import RANGE, SECOND_ORDER, SPINODAL, End, interpolated, trace

MOST_FLIPPED = 8  # fields whose changes of sign are tried in every combination; beyond that, singly and all at once
SYMMETRIC = 1e-11  # of a minimum's energy scale: V differs by less between mirror images


@dataclass(eq=False)
class MinimumBranch:
    """Its points rise in temperature."""

    free_energy: FreeEnergy
    records: Array
    """Those of its `points`."""
    low: End
    high: End
    points: list[Minimum] = field(default_factory=list)
    temperatures: list[float] = field(default_factory=list)
    signs: list[Array] = field(default_factory=list)
    """The changes of sign that give its images, one of them being none. The first is the one that results show."""
    moves: Array = field(default_factory=lambda: np.ones(1))
    """For each field, 0 if it stays at zero throughout, and else 1."""
    successor: "SymmetryCopy | None" = None
    """What it turns into, or rolls down to, when it ends on cooling."""
    _latest: Minimum | None = None

    @classmethod
    def through(
        cls, free_energy: FreeEnergy, seed: Minimum, bottom: float, top: float, until_hot: bool
    ) -> "MinimumBranch":
        records, low = trace(free_energy, seed.record[None], bottom)
        branch = cls(free_energy, records[::-1], low, End(seed.temperature, RANGE))
        branch.extend(top, until_hot)
        return branch

    def extend(self, top: float, until_hot: bool = False) -> None:
        self.records, self.high = trace(self.free_energy, self.records, top, until_hot)
        positions, blurs = positions_and_blurs(self.records)
        self.moves = (np.abs(positions) > blurs).any(axis=0).astype(float)
        positions[:] = positions * self.moves + 0.0
        self.points, self.temperatures = list(map(Minimum, self.records)), self.records[:, 0].tolist()
        self.signs, self._latest = self._symmetries(), None

    def covers(self, temperature: float) -> bool:
        return self.low.temperature <= temperature <= self.high.temperature

    def rough(self, temperature: float) -> Array:
        """The position, by interpolation."""
        after = bisect.bisect(self.temperatures, temperature)
        first, last = max(after - 2, 0), min(after + 2, len(self.points))
        if last - first == 4:
            first += temperature**2 >= self.temperatures[first] * self.temperatures[last - 1]
            last = first + 3
        ends = [end.temperature for end in (self.low, self.high) if end.kind in (SPINODAL, SECOND_ORDER)]
        end = min(ends, key=lambda t: abs(t - temperature), default=None)
        end = end if end and end / 3 < temperature < 3 * end else None
        return interpolated(self.records[first:last], temperature, end)

    def at(self, temperature: float) -> Minimum:
        latest = self._latest
        if latest is None or latest.temperature != temperature:
            latest = self._latest = self._solved(temperature)
        return latest

    def _solved(self, temperature: float) -> Minimum:
        index = min(bisect.bisect(self.temperatures, temperature), len(self.points) - 1)
        index -= index > 0 and 2 * temperature <= self.temperatures[index - 1] + self.temperatures[index]
        nearest = self.points[index]
        if nearest.temperature == temperature:
            return nearest
        if (found := self.free_energy.minimum_near(temperature, self.rough(temperature))) is not None:
            return found.times(self.moves)
        # The interpolation was too poor, or the minimum is at its very end and too flat for Newton's method.
        if nearest.temperature < temperature:
            behind = self.records[max(index - 2, 0) : index + 1]
        else:
            behind = self.records[index : index + 3][::-1]
        last = Minimum(trace(self.free_energy, behind, temperature)[0][-1])
        value = last.value
        with suppress(InputError):  # the end may be that of the model's temperatures
            value = float(self.free_energy.at(temperature).value(last.position[None])[0])
        return last.moved_to(temperature, value).times(self.moves)

    def image_at(self, other: Minimum) -> "SymmetryCopy | None":
        """The image that is this minimum, if any is."""
        if not self.covers(other.temperature):
            return None
        own = self.at(other.temperature)
        image = self.nearest_image(own.position, other.position)
        return image if other.is_at(own.times(image.sign)) else None

    def nearest_image(self, position: Array, to: Array) -> "SymmetryCopy":
        return SymmetryCopy(self, min(self.signs, key=lambda sign: np.abs(sign * position - to).sum()))

    def _symmetries(self) -> list[Array]:
        """V is compared at the flipped minimum and beside it, at the hottest point and at some others."""
        count = len(self.points[0].position)
        moving = np.flatnonzero(self.moves)
        flips = np.array(list(itertools.product((1.0, -1.0), repeat=min(len(moving), MOST_FLIPPED))))
        if len(moving) > MOST_FLIPPED:
            flips = np.vstack([np.ones(len(moving)), 1 - 2 * np.eye(len(moving)), -np.ones(len(moving))])
        signs = np.ones((len(flips), count))
        signs[:, moving] = flips
        for point in self.points[:: -max(len(self.points) // 4, 1)]:
            if len(signs) == 1:
                break
            places = point.position * np.array([np.ones(count), np.linspace(0.83, 0.61, count)])
            values = self.free_energy.at(point.temperature).value((signs[:, None] * places).reshape(-1, count))
            values = values.reshape(len(signs), -1)
            allowed = 4 * ROUNDING * np.abs(values[0]) + SYMMETRIC * point.energy(point.position)
            same = (np.abs(values - values[0]) <= allowed).all(axis=1)
            same[0] = True
            signs = signs[same]
        return sorted(signs, key=lambda sign: -sign @ np.sign(self.points[0].position))


class SymmetryCopy(NamedTuple):
    """One of the mirror images of a branch."""

    branch: MinimumBranch
    sign: Array

    def at(self, temperature: float) -> Minimum:
        return self.branch.at(temperature).times(self.sign)

    def rough(self, temperature: float) -> Array:
        return self.sign * self.branch.rough(temperature)

    @property
    def successor(self) -> "SymmetryCopy | None":
        successor = self.branch.successor
        if successor is None:
            return None
        end = self.branch.low.temperature
        rough = successor.branch.rough(min(end, successor.branch.high.temperature))
        return successor.branch.nearest_image(rough, self.sign * successor.sign * rough)
