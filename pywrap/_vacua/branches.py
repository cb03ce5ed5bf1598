"""One minimum over all the temperatures at which it exists, with its mirror images."""

import bisect
import itertools
from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._errors import InputError
from .free_energy import ROUNDING, FreeEnergy, Minimum
from .phase_tracing import RANGE, SECOND_ORDER, SPINODAL, End, extrapolated, trace

MOST_FLIPPED = 8  # fields whose changes of sign are tried in every combination; beyond that, singly and all at once
SYMMETRIC = 1e-11  # of a minimum's energy scale: V differs by less between mirror images
HOT_SPAN = 10  # a minimum whose curvatures have all grown, over this factor in T,
HOT_POWER = 0.7  # at least as this power of T, is held by thermal masses, and nothing more will happen to it
DECOUPLED = 1e-3  # of the largest curvature, in a hot phase: a field with less has no thermal mass to speak of


@dataclass(eq=False)
class MinimumBranch:
    """Its points rise in temperature."""

    free_energy: FreeEnergy
    points: list[Minimum]
    low: End
    high: End
    signs: list[Array] = field(default_factory=list)
    """The changes of sign that give its images, one of them being none. The first is the one that results show."""
    moves: Array = field(default_factory=lambda: np.ones(1))
    """For each field, 0 if it stays at zero throughout, and else 1."""
    successor: "SymmetryCopy | None" = None
    """What it turns into, or rolls down to, when it ends on cooling."""

    @classmethod
    def through(
        cls, free_energy: FreeEnergy, seed: Minimum, bottom: float, top: float, until_hot: bool
    ) -> "MinimumBranch":
        points = [seed]
        low = trace(free_energy, points, bottom)
        points.reverse()
        branch = cls(free_energy, points, low, End(seed.temperature, RANGE))
        branch.extend(top, until_hot)
        return branch

    def extend(self, top: float, until_hot: bool = False) -> None:
        self.high = trace(self.free_energy, self.points, top, _is_hot if until_hot else None)
        self.moves = np.any([np.abs(each.position) > each.blur for each in self.points], axis=0).astype(float)
        self.points = [self._pinned(each) for each in self.points]
        self.signs = self._symmetries()

    def _pinned(self, minimum: Minimum) -> Minimum:
        return minimum._replace(position=minimum.position * self.moves + 0.0)

    def covers(self, temperature: float) -> bool:
        return self.low.temperature <= temperature <= self.high.temperature

    def rough(self, temperature: float) -> Array:
        """The position, by interpolation."""
        after = bisect.bisect(self.points, temperature, key=lambda each: each.temperature)
        near = self.points[max(after - 2, 0) : after + 2]
        if len(near) == 4:
            near = near[:3] if temperature**2 < near[0].temperature * near[3].temperature else near[1:]
        ends = [end.temperature for end in (self.low, self.high) if end.kind in (SPINODAL, SECOND_ORDER)]
        end = min(ends, key=lambda t: abs(t - temperature), default=None)
        return extrapolated(near, temperature, end if end and end / 3 < temperature < 3 * end else None)

    def at(self, temperature: float) -> Minimum:
        index = min(range(len(self.points)), key=lambda i: abs(self.points[i].temperature - temperature))
        nearest = self.points[index]
        if nearest.temperature == temperature:
            return nearest
        if (found := self.free_energy.minimum_near(temperature, self.rough(temperature))) is not None:
            return self._pinned(found)
        # The interpolation was too poor, or the minimum is at its very end and too flat for Newton's method.
        if nearest.temperature < temperature:
            behind = self.points[max(index - 2, 0) : index]
        else:
            behind = self.points[index + 1 : index + 3][::-1]
        walked = [*behind, nearest]
        trace(self.free_energy, walked, temperature)
        last = walked[-1]
        with suppress(InputError):  # the end may be that of the model's temperatures
            last = last._replace(value=float(self.free_energy.at(temperature).value(last.position[None])[0]))
        return self._pinned(last._replace(temperature=temperature))

    def image_at(self, other: Minimum) -> "SymmetryCopy | None":
        """The image that is this minimum, if any is."""
        if not self.covers(other.temperature):
            return None
        own = self.at(other.temperature)
        image = self.nearest_image(own.position, other.position)
        return image if other.is_at(own._replace(position=image.sign * own.position)) else None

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
        found = self.branch.at(temperature)
        return found._replace(position=self.sign * found.position)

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


def _is_hot(points: list[Minimum]) -> bool:
    last = points[-1]
    sooner = next((each for each in points[::-1] if each.temperature * HOT_SPAN <= last.temperature), None)
    if sooner is None or sooner is points[-1]:
        return False
    span = [each for each in points if each.temperature >= sooner.temperature]
    # Differences soon lose a field that the plasma does not feel, and that rests at zero, in the others' rounding.
    at_zero = np.abs(last.position) <= last.blur
    is_decoupled = at_zero & (last.stiffness[1:] < DECOUPLED * last.stiffness.max()) & (last.steps is not None)
    excused = np.append(is_decoupled.any(), is_decoupled)
    return all(
        (excused | (b.stiffness > a.stiffness * (b.temperature / a.temperature) ** HOT_POWER)).all()
        for a, b in itertools.pairwise(span)
    )
