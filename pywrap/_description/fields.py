"""The usual kinds of field beside the bounce's own, and the sectors that each makes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache
from typing import Any

from .._checks import Array, choice, integer, number, positive
from .._engine.core import fortran
from .._engine.partial_waves import Waves, ZeroMode
from .._errors import InputError
from .._potentials.potential import PROBE_TEMPERATURES, Potential
from .sector import Sector

ELECTROWEAK = "SU(2)xU(1)"
_GENERATORS = {"U(1)": 1, "SU(2)": 3}


@dataclass(frozen=True)
class Spectator:
    """Real fields whose mass depends on the bounce's fields, and that do not mix with them."""

    mass2: str | Callable[..., Any]
    """Their squared mass: a formula, which may use the potential's parameters, or a callable of the
    fields and perhaps T. With several fields a callable may return a symmetric matrix."""
    count: int = 1
    """How many there are."""
    spin: int = 0
    """1 for vectors in BubbleDet's approximation: d - 1 scalars each, with no Goldstone mixing."""
    _: KW_ONLY
    in_potential: bool = False
    """Whether the potential holds their loop already: -T M³/12 pi for each scalar in d = 3, and the
    MS-bar Coleman-Weinberg term at the model's `scale` in d = 4. The rate then counts it once."""

    def __post_init__(self) -> None:
        if not (isinstance(self.mass2, str) or callable(self.mass2)):
            raise InputError(f"a spectator's mass2 must be a formula or a callable, not {self.mass2!r:.60}")
        integer("a spectator's count", self.count, 1, 10**6)
        integer("a spectator's spin", self.spin, 0, 1)
        _check_flag(self.in_potential)

    def _sector(self, name: str, dimension: int) -> Sector:
        scalars = self.count * (dimension - 1 if self.spin else 1)
        held = scalars if self.in_potential else 0
        return Sector(name, self.mass2, scalars, in_potential=held, vectors=self.count if self.spin else 0)

    def _identity(self, potential: Potential) -> dict[str, Any]:
        mass = potential._companion(self.mass2)._identity()
        return {**mass, "count": self.count, "spin": self.spin, **_flag(self.in_potential)}


@dataclass(frozen=True)
class Goldstones:
    """The Goldstone fields of a global symmetry that the bubble breaks; their mass² is V'(phi)/phi."""

    count: int
    """How many there are."""
    volume: float | None = None
    """That of the orbit of a unit field vector: by default the sphere's, as for O(count + 1)."""

    def __post_init__(self) -> None:
        integer("the Goldstones' count", self.count, 1, 10**6)
        if self.volume is not None:
            positive("the Goldstones' volume", self.volume)

    def _sectors(self, dimension: int) -> list[Sector]:
        ln_volume = ln_sphere(self.count) if self.volume is None else math.log(self.volume)
        waves = Waves(ZeroMode.S_WAVE)
        return [Sector("goldstone", None, self.count, goldstone=True, waves=waves, ln_volume=ln_volume)]


@dataclass(frozen=True)
class Gauge:
    """A gauge field in d = 3, with its Goldstone fields, their mixing and the ghosts.

    Formulas, the group "SU(2)xU(1)" and `field` are for a `ThermalModel`.
    """

    group: str
    """One of "U(1)", with the gauge mass `coupling` * phi; "SU(2)" on a doublet, with `coupling` * phi/2;
    and "SU(2)xU(1)" on a doublet, as in the Standard Model."""
    coupling: float | str | Sequence[float | str]
    """The gauge coupling, times the field's charge: a number or a formula. For "SU(2)xU(1)", the pair g, g'."""
    debye_mass2: float | str | Callable[..., float] | Sequence[Any] | None = None
    """The temporal component's squared mass at phi = 0: a number, a formula or a callable of T; for "SU(2)xU(1)",
    a pair. None leaves that component out."""
    _: KW_ONLY
    in_potential: bool = False
    """Whether the potential holds the loop already: -T (2 m³)/12 pi for each generator of mass m, and with a
    Debye mass -T (debye_mass2 + m²)^(3/2)/12 pi too. The rate then counts it once. A `ThermalModel`'s always does."""
    field: str | None = None
    """The name of the charged field, where there are several."""

    def __post_init__(self) -> None:
        if isinstance(self.group, str):
            object.__setattr__(self, "group", self.group.replace("×", "x").replace(" ", ""))
        choice("gauge group", self.group, (*_GENERATORS, ELECTROWEAK))
        for coupling in self._factors(self.coupling, "coupling"):
            if not isinstance(coupling, str):
                positive("the gauge coupling", coupling)
        for debye_mass2 in () if self.debye_mass2 is None else self._factors(self.debye_mass2, "debye_mass2"):
            if not (isinstance(debye_mass2, str) or callable(debye_mass2)):
                number("debye_mass2", debye_mass2, 0)
        _check_flag(self.in_potential)

    def _factors(self, value: Any, name: str) -> tuple[Any, ...]:
        """An argument, with an entry for each factor of the group."""
        if self.group != ELECTROWEAK:
            return (value,)
        if isinstance(value, str) or not isinstance(value, Sequence) or len(value) != 2:
            raise InputError(f"{ELECTROWEAK} needs a pair as its {name}, for SU(2) and for U(1), not {value!r:.60}")
        return tuple(value)

    def _sectors(self, dimension: int) -> list[Sector]:
        if dimension != 3:
            raise InputError("a gauge sector needs dimension 3; in others, use a Spectator with spin=1")
        if isinstance(self.coupling, Sequence) or isinstance(self.debye_mass2, str):
            raise InputError(f"here a Gauge takes numbers: formulas and {ELECTROWEAK} need a ThermalModel")
        generators = _GENERATORS[self.group]
        charge = self.coupling if self.group == "U(1)" else self.coupling / 2
        held = generators if self.in_potential else 0
        gauge, ghost, remainder = mixing_sectors("", generators, charge, 2 * held, ln_sphere(generators))
        if self.debye_mass2 is None:
            return [gauge, ghost, remainder]
        if self.debye_mass2 == 0:
            # The ghosts' s-wave is all that is left of them beside a massless temporal field.
            return [replace(gauge, in_potential=3 * held), ghost]
        temporal = _GaugeMass(charge, self.debye_mass2)
        function = temporal.thermal if callable(self.debye_mass2) else temporal.spatial
        return [gauge, ghost, remainder, Sector("temporal", function, generators, in_potential=held)]

    def _identity(self) -> dict[str, Any]:
        debye = self.debye_mass2
        probed = [float(debye(t)) for t in PROBE_TEMPERATURES] if callable(debye) else debye
        return {"group": self.group, "coupling": self.coupling, "debye_mass2": probed, **_flag(self.in_potential)}


def mixing_sectors(suffix: str, generators: int, charge: float, held: int, ln_volume: float) -> list[Sector]:
    """Of generators with the mass `charge` * phi: the spatial vector with its Goldstone field, and the ghosts."""
    mass2 = Potential(_GaugeMass(charge, 0.0).spatial)
    return [
        Sector(
            f"gauge{suffix}",
            mass2,
            generators,
            in_potential=held,
            goldstone=True,
            gradient_coupling=2 * charge,
            waves=_gauge_waves(),
            ln_volume=ln_volume,
        ),
        Sector(f"ghost{suffix}", mass2, -generators, waves=Waves(s_wave_only=True)),
        Sector(f"ghost{suffix}, remainder", mass2, -generators),
    ]


@dataclass(frozen=True)
class _GaugeMass:
    """A gauge field's squared mass, in a form that pickles."""

    charge: float
    debye_mass2: Any

    def spatial(self, phi: Array) -> Array:
        return self.debye_mass2 + (self.charge * phi) ** 2

    def thermal(self, phi: Array, temperature: float) -> Array:
        return number("debye_mass2", self.debye_mass2(temperature), 0) + (self.charge * phi) ** 2


@cache
def _gauge_waves() -> Waves:
    """As fortran/sectors/gauge_mixing.f90 states them."""
    shift, mixing = fortran.gauge_layout()
    rows = tuple(tuple((p, q) for p, q in row) for row in mixing.tolist())
    return Waves(ZeroMode.THRESHOLD, l_shift=tuple(shift.tolist()), mixing=rows)


def checked_spectators(spectators: Any) -> tuple[Spectator, ...]:
    if not isinstance(spectators, Sequence) or not all(isinstance(each, Spectator) for each in spectators):
        raise InputError("spectators must be a list of Spectator")
    return tuple(spectators)


def _flag(in_potential: bool) -> dict[str, bool]:
    """Left out where it is off, as in the scans that were stored without it."""
    return {"in_potential": True} if in_potential else {}


def _check_flag(in_potential: Any) -> None:
    if in_potential not in (True, False):
        raise InputError(f"in_potential must be True or False, not {in_potential!r:.60}")


def ln_sphere(n: int) -> float:
    """The logarithm of the unit n-sphere's volume."""
    return math.log(2) + (n + 1) / 2 * math.log(math.pi) - math.lgamma((n + 1) / 2)
