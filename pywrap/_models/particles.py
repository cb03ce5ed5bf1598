"""The particles of a thermal model, as a paper lists them."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, TypeAlias

from .._checks import choice, number, positive
from .._description.fields import check_flag
from .._errors import InputError
from .._messages import models as messages
from .._messages.arguments import WRONG_TYPE

Mass: TypeAlias = float | str | Callable[..., Any] | Sequence[Any]

SCALAR, VECTOR, TRANSVERSE, LONGITUDINAL = KINDS = ("scalar", "vector", "transverse", "longitudinal")


@dataclass(frozen=True)
class Boson:
    """Bosons of a `ThermalModel`, other than the bounce's own fields, their Goldstone fields and its `gauge` fields."""

    mass2: Mass
    """The squared mass without its thermal part: a formula, or a callable of the fields. For bosons that mix,
    a symmetric matrix as a list of rows, or a callable that returns one."""
    count: float = 1
    """The degrees of freedom of each eigenvalue, a paper's n: 1 for a real scalar, 3 for the Z and 6 for the Ws."""
    _: KW_ONLY
    thermal_mass2: Mass | None = None
    """What the plasma adds to `mass2`: a formula, or a callable of T, or of the fields and T. For a matrix,
    a matrix, or a list for its diagonal. Of a vector it shifts the longitudinal third alone."""
    kind: str = SCALAR
    """One of "scalar", "vector" (two thirds transverse and one third longitudinal), "transverse" and "longitudinal"."""
    constant: float | None = None
    """c in the Coleman-Weinberg term M⁴ (ln(M²/mu²) - c)/64 pi². By default that of MS-bar: 1/2 for transverse
    modes and 3/2 for all others, so 5/6 for a whole vector."""
    name: str | None = None
    """Its key in a rate's `parts`, and in messages."""
    distinct: bool = False
    """True says that it is a field of its own, though its mass is that of one that the model holds already."""
    quartic: float | str | None = None
    """For scalars at two loops, λ of their own coupling λ (χ·χ)²/24: a number or a formula. By default zero."""
    standard: bool | None = None
    """Whether it is one of the Standard Model's, which `g_star="standard model"` counts already. By default not."""

    def __post_init__(self) -> None:
        _check_common(self, "boson")
        choice("kind of boson", self.kind, KINDS)
        if self.kind == VECTOR and self.count % 3:
            raise InputError(messages.VECTOR_COUNT(count=self.count))
        if self.kind == TRANSVERSE and self.thermal_mass2 is not None:
            raise InputError(messages.TRANSVERSE_THERMAL_MASS())
        check_flag("distinct", self.distinct)


@dataclass(frozen=True)
class Fermion:
    """Fermions of a `ThermalModel`. They have no zero Matsubara mode, so their whole loop is in the potential."""

    mass2: Mass
    """The squared mass: a formula or a callable of the fields, or a real symmetric matrix as for a `Boson`."""
    count: float
    """The degrees of freedom of each eigenvalue, as a positive number: 2 for a Weyl or Majorana fermion,
    4 for a Dirac fermion, and 12 for the top quark."""
    _: KW_ONLY
    constant: float | None = None
    """c in the Coleman-Weinberg term; by default 3/2."""
    name: str | None = None
    """What messages call it."""
    standard: bool | None = None
    """As for a `Boson`. By default it is if it has a quark's 12 degrees of freedom, beside an "SU(2)xU(1)" gauge
    group."""

    def __post_init__(self) -> None:
        if number("a fermion's count", self.count) < 0:
            raise InputError(messages.FERMION_COUNT(count=-self.count))
        _check_common(self, "fermion")


def _check_common(particle: Boson | Fermion, what: str) -> None:
    positive(f"a {what}'s count", particle.count)
    if particle.constant is not None:
        number(f"a {what}'s constant", particle.constant)
    if not isinstance(particle.name, str | None):
        raise InputError(WRONG_TYPE(name=f"a {what}'s name", wanted="text", value=particle.name))
    check_flag("standard", particle.standard or False)
