"""Which changes of sign and rotations of the fields keep a potential."""

import itertools
import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._potentials.surfaces import Surface

MOST_FLIPPED = 8  # fields whose changes of sign are tried in every combination; beyond that, singly and all at once
SYMMETRIC = 1e-9  # of the potential's variation among the probes: a transformation that changes it by less keeps it
ROUNDING = 1e-14  # of the potential's value
TEST_ANGLE = 0.7  # of the rotations that are tried: no rational part of a turn


def symmetry_groups(surface: Surface, size: float, is_radial: bool) -> NDArray[np.intc]:
    """For each field: 0 if no symmetry moves it, k > 0 if it changes sign with the others that have k, and k < 0 if it
    rotates into them.

    The potential is compared at two general points, a distance `size` from the origin, and at their images.
    `is_radial` says that the only field has Goldstone fields, so that its potential is even however it is written.
    """
    count = surface.count
    if is_radial:
        return np.ones(1, np.intc)
    signs, planes, images = _trials(count)
    values = surface.value(size * images).reshape(-1, 2)
    one, other = values[0].tolist()
    allowed = SYMMETRIC * abs(one - other) + ROUNDING * max(abs(one), abs(other))
    keeps = (np.abs(values - values[0]) <= allowed).all(axis=1)
    keeps[0] = True
    leaders = list(range(count))
    for first, second in itertools.compress(planes, keeps[len(signs) :]):
        leaders[second] = leaders[first]
    patterns = signs[keeps[: len(signs)]].T.tolist()
    flips = [0 if min(each) > 0 else 1 + patterns.index(each) for each in patterns]
    return np.array([-1 - k if leaders.count(k) > 1 else flip for k, flip in zip(leaders, flips, strict=True)], np.intc)


@cache
def _trials(count: int) -> tuple[Array, list[tuple[int, int]], Array]:
    """The changes of sign and the planes of rotation that are tried, and the images of two points under each."""
    if count <= MOST_FLIPPED:
        signs = np.array(list(itertools.product((1.0, -1.0), repeat=count)))
    else:
        signs = np.vstack([np.ones(count), 1 - 2 * np.eye(count), -np.ones(count)])
    planes = list(itertools.combinations(range(count), 2))
    probes = np.sqrt([np.linspace(0.83, 0.37, count), np.linspace(0.11, 0.29, count)]) / math.sqrt(count)
    images = np.array([*(signs[:, None] * probes), *(_rotated(probes, plane) for plane in planes)])
    return signs, planes, images.reshape(-1, count)


def _rotated(points: Array, plane: tuple[int, int]) -> Array:
    cosine, sine, turned = math.cos(TEST_ANGLE), math.sin(TEST_ANGLE), points.copy()
    turned[:, plane] = points[:, plane] @ np.array([[cosine, sine], [-sine, cosine]])
    return turned
