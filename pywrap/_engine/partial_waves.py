"""How the channels of an operator make up its partial waves: the Python face of sector_layouts.f90."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from typing import Any

import numpy as np

from .._checks import Array
from .core import fortran


class ZeroMode(IntEnum):
    """The mode that the nu-fit removes."""

    NONE = -1
    S_WAVE = 0
    P_WAVE = 1
    THRESHOLD = 2
    """In the s-wave, on the threshold of a massless channel."""


@dataclass(frozen=True)
class Waves:
    """By default every channel has the wave's own l, and feels the whole potential."""

    zero_mode: ZeroMode = ZeroMode.NONE
    """The wave that has one."""
    s_wave_only: bool = False
    """Whether the determinant is that of l = 0 alone, in place of the sum over all l."""
    l_shift: tuple[int, ...] = ()
    """In the wave l, channel a has l + l_shift[a], and is absent where that is negative."""
    mixing: tuple[tuple[tuple[float, float], ...], ...] = ()
    """With `(p, q) = mixing[a][b]` and f = (p l + q)/(2l + 1), V_ab counts sign(f) sqrt|f| times."""

    @property
    def has_one_l(self) -> bool:
        return not any(self.l_shift)

    def arguments(self, channels: int, threshold_modes: int = 1) -> tuple[Any, ...]:
        """What the Fortran routines on a sector take for it."""
        return _packed(self, channels, threshold_modes)

    def wave(self, channels: int, l: int) -> tuple[Any, Array, Array]:
        """The channels of the wave l, the l of each, and the factors of V among them."""
        orders = l + np.array(self.l_shift or (0,) * channels, dtype=float)
        kept = np.flatnonzero(orders >= 0)
        return kept, orders[kept], fortran.wave_layout(*self.arguments(channels), l)[np.ix_(kept, kept)]


@cache
def gauge_waves(vectors: int, scalars: int, zero_mode: ZeroMode) -> Waves:
    """Those of so many vectors that mix with so many scalars, as fortran/sectors/gauge_mixing.f90 states them."""
    shift, mixing = fortran.gauge_layout(2 * vectors + scalars, vectors)
    rows = tuple(tuple((p, q) for p, q in row) for row in mixing.tolist())
    return Waves(zero_mode, l_shift=tuple(shift.tolist()), mixing=rows)


@cache
def _packed(waves: Waves, channels: int, threshold_modes: int) -> tuple[Any, ...]:
    mixing = waves.mixing or np.broadcast_to((2.0, 1.0), (channels, channels, 2))
    kinds = np.array([waves.zero_mode, waves.s_wave_only, threshold_modes], dtype=np.intc)
    return kinds, np.array(waves.l_shift or (0,) * channels, dtype=np.intc), np.asfortranarray(mixing, dtype=float)
