"""The usual kinds of field beside the bounce's own, and the sectors that each makes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from .._checks import Array, choice, integer, number, positive
from .._engine.partial_waves import Waves, ZeroMode, gauge_waves
from .._errors import InputError
from .._messages import descriptions as messages
from .._messages.arguments import WRONG_TYPE
from .._potentials.formula import TEMPERATURE, Formula
from .._potentials.potential import PROBE_TEMPERATURES, Potential
from .charged_fields import ChargedFields, ln_sphere
from .sector import Sector

ELECTROWEAK = "SU(2)xU(1)"
GROUPS = ("U(1)", "SU(2)", ELECTROWEAK)
MOST_COPIES = 10**6  # of one field: far beyond any model, and still safe from overflow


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
    quartic: float | str = 0.0
    """λ of their own coupling λ (χ·χ)²/24, which only the two-loop rate feels: a number, or a formula in the
    parameters."""

    def __post_init__(self) -> None:
        if not (isinstance(self.mass2, str) or callable(self.mass2)):
            raise InputError(WRONG_TYPE(name="a spectator's mass2", wanted="a formula or a callable", value=self.mass2))
        integer("a spectator's count", self.count, 1, MOST_COPIES)
        integer("a spectator's spin", self.spin, 0, 1)
        if not isinstance(self.quartic, str):
            number("a spectator's quartic", self.quartic)
        check_flag("in_potential", self.in_potential)

    def _sector(self, name: str, potential: Potential, dimension: int) -> Sector:
        scalars = self.count * (dimension - 1 if self.spin else 1)
        held = scalars if self.in_potential else 0
        if self.spin:
            return Sector(name, self.mass2, scalars, in_potential=held, vectors=self.count)
        return Sector(name, self.mass2, scalars, in_potential=held, quartic=_constant(self.quartic, potential))

    def _identity(self, potential: Potential) -> dict[str, Any]:
        mass = potential._companion(self.mass2)._identity()
        return {**mass, "count": self.count, "spin": self.spin, **_if_set(self, "in_potential", "quartic")}


@dataclass(frozen=True)
class Goldstones:
    """The Goldstone fields of a global symmetry that rotates one field; their mass² is V'(phi)/phi."""

    count: int
    """How many there are."""
    volume: float | None = None
    """That of the orbit of a unit field vector: by default the sphere's, as for O(count + 1)."""
    _: KW_ONLY
    field: str | None = None
    """The name of the field that they rotate, where there are several."""

    def __post_init__(self) -> None:
        integer("the Goldstones' count", self.count, 1, MOST_COPIES)
        if self.volume is not None:
            positive("the Goldstones' volume", self.volume)

    def _sectors(self, potential: Potential, dimension: int, suffix: str = "") -> list[Sector | ChargedFields]:
        ln_volume = ln_sphere(self.count) if self.volume is None else math.log(self.volume)
        return symmetry_sectors(
            field_index(self.field, potential.fields), potential, [(suffix, self.count, 0.0)], False, ln_volume
        )

    def _identity(self) -> dict[str, Any]:
        return {"count": self.count, "volume": self.volume, **_if_set(self, "field")}


@dataclass(frozen=True)
class Gauge:
    """A gauge field in d = 3, with its Goldstone fields, their mixing and the ghosts."""

    group: str
    """One of "U(1)", with the gauge mass `coupling` * phi; "SU(2)" on a doublet, with `coupling` * phi/2;
    and "SU(2)xU(1)" on a doublet, as in the Standard Model."""
    coupling: float | str | Callable[..., float] | Sequence[Any]
    """The gauge coupling, times the field's charge: a number, or a formula in the parameters. In a `ThermalModel` it
    may run, and be a callable. For "SU(2)xU(1)", the pair g, g'."""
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
        choice("gauge group", self.group, GROUPS)
        for k, coupling in enumerate(self._factors(self.coupling, "coupling")):
            if not (isinstance(coupling, str) or callable(coupling)):
                # Without hypercharge, the Z is one more W.
                number("the gauge coupling", coupling, 0) if k else positive("the gauge coupling", coupling)
        for debye_mass2 in () if self.debye_mass2 is None else self._factors(self.debye_mass2, "debye_mass2"):
            if not (isinstance(debye_mass2, str) or callable(debye_mass2)):
                number("debye_mass2", debye_mass2, 0)
        check_flag("in_potential", self.in_potential)

    def _factors(self, value: Any, name: str) -> tuple[Any, ...]:
        """An argument, with an entry for each factor of the group."""
        if self.group != ELECTROWEAK:
            return (value,)
        if isinstance(value, str) or not isinstance(value, Sequence) or len(value) != 2:
            raise InputError(messages.GAUGE_NEEDS_PAIR(group=ELECTROWEAK, name=name, value=value))
        return tuple(value)

    def _sectors(self, potential: Potential, dimension: int, suffix: str = "") -> list[Sector | ChargedFields]:
        if dimension != 3:
            raise InputError(messages.GAUGE_NEEDS_THREE_DIMENSIONS())
        field = field_index(self.field, potential.fields)
        g, *hypercharge = (_constant(each, potential) for each in self._factors(self.coupling, "coupling"))
        generators = [("", 1, abs(g))] if self.group == "U(1)" else [("", 3, abs(g) / 2)]
        if hypercharge:
            generators = [(" W", 2, abs(g) / 2), (" Z", 1, math.hypot(g, *hypercharge) / 2)]
        blocks = [(name + suffix, count, charge) for name, count, charge in generators]
        found = symmetry_sectors(
            field, potential, blocks, self.in_potential, ln_sphere(1 if self.group == "U(1)" else 3)
        )
        if self.debye_mass2 is None:
            return found
        name, count, charge = blocks[0]
        if self.debye_mass2 == 0 and isinstance(gauge := found[0], Sector):
            # The ghosts' s-wave is all that is left of them beside a massless temporal field.
            return [replace(gauge, in_potential=3 * count * self.in_potential), found[1]]
        debye = tuple(_debye(each, potential) for each in self._factors(self.debye_mass2, "debye_mass2"))
        masses = {name: (count, _TemporalMass(potential._stacked, field, (charge,), debye[:1], 0))}
        if hypercharge:
            # The Debye masses are diagonal in the basis of W3 and B, not in that of the Z and the photon.
            for k in (None,) if len(potential.fields) > 1 else (0, 1):
                mass2 = _TemporalMass(potential._stacked, field, (g / 2, -hypercharge[0] / 2), debye, k)
                masses[f" Z and photon{suffix}{'' if k is None else f' {k + 1}'}"] = 1, mass2
        for name, (count, mass2) in masses.items():
            function = mass2.thermal if any(map(callable, debye)) else mass2.static
            found.append(Sector(f"temporal{name}", function, count, in_potential=count * self.in_potential))
        return found

    def _identity(self) -> dict[str, Any]:
        def probed(debye: Any) -> Any:
            if isinstance(debye, Sequence) and not isinstance(debye, str):
                return [probed(each) for each in debye]
            return [float(debye(t)) for t in PROBE_TEMPERATURES] if callable(debye) else debye

        stated = {"group": self.group, "coupling": self.coupling, "debye_mass2": probed(self.debye_mass2)}
        return stated | _if_set(self, "in_potential", "field")


def symmetry_sectors(
    field: int, potential: Potential, blocks: list[tuple[str, Any, float]], in_potential: bool, ln_volume: float
) -> list[Sector | ChargedFields]:
    """The determinants of a symmetry that rotates one field. The arguments are those of
    `ChargedFields.of_one_field`."""
    if len(potential.fields) > 1:
        return [ChargedFields.of_one_field(field, len(potential.fields), blocks, in_potential, ln_volume)]
    found: list[Sector] = []
    for suffix, count, charge in blocks:
        if not charge:
            found.append(Sector(f"goldstone{suffix}", None, count, goldstone=True, waves=Waves(ZeroMode.S_WAVE)))
            continue
        mass2 = Potential("charge2*phi^2", parameters={"charge2": charge**2})
        waves, held = gauge_waves(1, 1, ZeroMode.THRESHOLD), 2 * count * in_potential
        found += [
            Sector(
                f"gauge{suffix}",
                mass2,
                count,
                in_potential=held,
                goldstone=True,
                gradient_coupling=2 * charge,
                waves=waves,
            ),
            Sector(f"ghost{suffix}", mass2, -count, waves=Waves(s_wave_only=True)),
            Sector(f"ghost{suffix}, remainder", mass2, -count),
        ]
    return [replace(found[0], ln_volume=ln_volume), *found[1:]]


def field_index(name: str | None, fields: tuple[str, ...]) -> int:
    """The place of the field that a symmetry acts on. The only field need not be named."""
    if name is None and len(fields) > 1:
        raise InputError(messages.FIELD_NOT_NAMED(example=f"field={fields[0]!r}"))
    return 0 if name is None else fields.index(choice("field", name, fields))


@dataclass(frozen=True)
class _TemporalMass:
    """The squared masses of temporal gauge fields, in a form that pickles: one `eigenvalue`, or with None the
    matrix."""

    stacked: bool
    field: int
    charges: tuple[float, ...]
    debye_mass2: tuple[Any, ...]
    eigenvalue: int | None

    def static(self, phi: Array) -> Array:
        return self.thermal(phi, 1.0)

    def thermal(self, phi: Array, temperature: float) -> Array:
        debye = [number("debye_mass2", each(temperature), 0) if callable(each) else each for each in self.debye_mass2]
        square = (phi[..., self.field] if self.stacked else phi) ** 2
        if len(debye) == 1:
            return debye[0] + self.charges[0] ** 2 * square
        matrix = np.diag(debye) + np.multiply.outer(square, np.outer(self.charges, self.charges))
        return matrix if self.eigenvalue is None else np.linalg.eigvalsh(matrix)[..., self.eigenvalue]


def _debye(given: Any, potential: Potential) -> Any:
    """A number, or a function of T."""
    if not isinstance(given, str):
        return given
    formula = Formula(given, potential.parameters, potential.fields)
    return (
        _OfTemperature(formula)
        if TEMPERATURE in formula.names
        else number("debye_mass2", _constant(given, potential), 0)
    )


@dataclass(frozen=True, eq=False)
class _OfTemperature:
    formula: Formula

    def __call__(self, temperature: float) -> float:
        return float(self.formula.value(np.zeros((1, len(self.formula.fields))), temperature)[0])


def _constant(given: Any, potential: Potential) -> float:
    """A number, or the value of a formula in the potential's parameters."""
    if isinstance(given, str):
        formula = Formula(given, potential.parameters, potential.fields)
        given = _OfTemperature(formula)(1.0) if formula.names <= potential.parameters.keys() else formula
    if callable(given):
        raise InputError(messages.COUPLING_NOT_CONSTANT())
    return number("a coupling", given)


def checked_spectators(spectators: Any) -> tuple[Spectator, ...]:
    if not isinstance(spectators, Sequence) or not all(isinstance(each, Spectator) for each in spectators):
        raise InputError(WRONG_TYPE(name="spectators", wanted="a list of Spectator", value=spectators))
    return tuple(spectators)


def _if_set(owner: object, *names: str) -> dict[str, Any]:
    """Options are left out where they are off, as in the scans that were stored without them."""
    return {name: getattr(owner, name) for name in names if getattr(owner, name)}


def check_flag(name: str, value: Any) -> None:
    if value not in (True, False):
        raise InputError(WRONG_TYPE(name=name, wanted="True or False", value=value))
