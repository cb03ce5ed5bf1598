"""One number for what a model is at one point of a scan, by which a resumed scan tells whether it has changed.

It is a weighted sum of ln|x| over every number of the model's description, and over every function
of it at fixed places in the region that the bubble crosses. So a relative change in any one of
them shows, whatever its size beside the others.
"""

import dataclasses
import json
import math
import numbers
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from .._description.protocol import Describes
from .._io import documents
from .._potentials.potential import Potential
from .._profile import Profile

VERSION = 2
"""Version 1 took only some of a description's fields. Its fingerprints prove too little, and are not read."""
FILE_NAME = "fingerprints.jsonl"
HEADER = json.dumps(documents.stamped("loopbounce-scan-fingerprints", {}, VERSION)) + "\n"

# Rounding on another machine moves the sum by about 1e-13. A false alarm only has the point computed again.
SAME = 1e-10

# The next four fix the format: with other values, every stored fingerprint would differ.
_NEAR = 48  # places in the region, or just outside it
_FAR = 16  # places out to 30 times its size, where another vacuum may lie
_MARGIN = 1.3
_UNDEFINED = 1000.0  # stands for the logarithm of what is not a number

# These fields of a description may come from a root finder, whose last digits are not the model's.
_ROUGH_FIELDS = ("false_vacuum", "true_vacuum", "unit")
_NO_NUMBERS = ("validity", "vector_diagrams")  # these follow from the other fields, and are no functions of T alone


class Region(NamedTuple):
    """Where a model is probed."""

    temperatures: Sequence[float | None]
    low: Sequence[float] = ()
    """With `high`, a box in field space; if empty, the temperature sets its size."""
    high: Sequence[float] = ()


class Fingerprint(NamedTuple):
    region: Region
    value: float

    def line(self, index: int) -> str:
        return json.dumps([index, *self.region, self.value]) + "\n"


def box(points: Array) -> tuple[list[float], list[float]]:
    """The corners of the box that holds points (point, field), to a few digits."""
    return _rough(points.min(axis=0)), _rough(points.max(axis=0))


def _rough(values: Iterable[float]) -> list[float]:
    """For numbers that come from a root finder, whose last digits are not the model's."""
    return [float(f"{x:.6g}") for x in values]


def around(profile: Profile, temperatures: Sequence[float | None]) -> Region:
    x = profile._shape.samples.x
    return Region(temperatures, *box(profile._origin + profile._direction * x.reshape(len(x), -1)))


def of(model: Describes, profile: str, region: Region, functions: Sequence[Callable[[float], Any]]) -> Fingerprint:
    """`functions` of the temperature are those of the scan's options that its settings cannot hold."""
    with np.errstate(all="ignore"):
        values = np.concatenate([np.ravel(part) for part in _parts(model, profile, region, functions)], dtype=float)
        logarithms = np.where(values == 0, 0.0, np.log(np.abs(values)) + np.sign(values))
    logarithms[~np.isfinite(logarithms)] = _UNDEFINED
    return Fingerprint(region, math.fsum((logarithms * _weights(len(values))).tolist()))


def read(lines: Iterable[str]) -> Iterator[tuple[int, Fingerprint]]:
    """Each index and its fingerprint. What cannot be read is skipped, and its point is then checked the slow way."""
    for line in lines:
        try:
            index, temperatures, low, high, value = json.loads(line)
            yield int(index), Fingerprint(Region(temperatures, low, high), float(value))
        except (ValueError, TypeError):
            continue


def _parts(
    model: Describes, profile: str, region: Region, functions: Sequence[Callable[[float], Any]]
) -> Iterator[Sequence[float] | Array]:
    """A model that fails here has that for its fingerprint: the point itself reports the reason."""
    yield (model.default_width,)
    try:
        window = model.window(profile)
        yield () if window is None else _rough([window.low, window.high])
    except Exception:
        yield (math.nan,)
    for temperature in region.temperatures:
        try:
            description = model.describe(temperature)
            points = _places(region, temperature, len(description.potential.fields))
            yield from _numbers([description, model.g_star, functions], temperature, points)
        except Exception:
            yield (math.nan,)


def _numbers(item: Any, temperature: float | None, points: Array) -> Iterator[Sequence[float] | Array]:
    """All that an item holds, through every field of every dataclass in it, so that none can be forgotten."""
    if isinstance(item, Potential):
        yield _values(item, temperature, points)
    elif isinstance(item, Profile):
        yield _rough(np.ravel(item(0.0)))
    elif dataclasses.is_dataclass(item):
        for field in dataclasses.fields(item):
            value = None if field.name in _NO_NUMBERS else getattr(item, field.name)
            is_rough = field.name in _ROUGH_FIELDS and value is not None
            yield from _numbers(_rough(np.ravel(np.asarray(value))) if is_rough else value, temperature, points)
    elif isinstance(item, numbers.Real | np.ndarray | np.bool_):
        yield np.asarray(item, float)
    elif isinstance(item, Mapping):
        yield from _numbers(list(item.items()), temperature, points)
    elif isinstance(item, list | tuple):
        for each in (len(item), *item):
            yield from _numbers(each, temperature, points)
    elif callable(item):
        yield from _numbers(item(temperature or 1.0), temperature, points)
    else:
        yield (zlib.crc32(str(item).encode()),)


def _values(function: Potential, temperature: float | None, points: Array) -> Array:
    """A function that refuses some of the places is probed at each alone."""
    evaluate = function._matrix(temperature, "a function of the model")

    def attempt(at: Array) -> Array | None:
        try:
            return evaluate(at).ravel()
        except Exception:
            return None

    if (everywhere := attempt(points)) is not None:
        return everywhere
    singles = (attempt(point[None]) for point in points)
    return np.concatenate([[math.nan] if values is None else values for values in singles])


def _places(region: Region, temperature: float | None, fields: int) -> Array:
    if len(region.low) != fields:
        return _unit_places(fields) * (temperature or 1.0)
    low, high = np.array(region.low), np.array(region.high)
    half = (high - low) / 2
    # A field that the bubble hardly moves still has its masses.
    return (low + high) / 2 + _unit_places(fields) * np.maximum(half, 0.1 * half.max())


@cache
def _unit_places(fields: int) -> Array:
    """A Kronecker sequence, which fills a cube evenly and is the same on every machine."""
    primes = (n for n in range(2, 10**6) if all(n % d for d in range(2, math.isqrt(n) + 1)))
    steps = np.sqrt([next(primes) for _ in range(fields)])
    cube = 2 * (np.arange(1, _NEAR + _FAR + 1)[:, None] * steps % 1) - 1
    reach = np.concatenate([np.full(_NEAR, _MARGIN), 2.0 * np.arange(1, _FAR + 1)])
    return cube * reach[:, None]


def _weights(count: int) -> Array:
    """From 1 to 2 and all different, so that changes do not cancel."""
    return 1 + np.arange(count) * math.sqrt(0.3) % 1
