"""The part of the dressing that is solved for: rise * xi + bulge * xi (1 - xi) + tilt * rho.

fortran/dressing/dressing_polynomials.f90 says what the two quadratics xi and rho are, and how they are packed.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._engine.core import extension
from .._potentials.compiled import Compiled, Kind
from .._potentials.potential import Potential
from .._potentials.surfaces import Jet

_fortran = extension.dressing_bindings
_NO_INTEGERS = np.empty(0, np.intc)


class Coefficients(NamedTuple):
    rise: float = 0.0
    """The polynomial's value in the second vacuum. In the first it is zero."""
    bulge: float = 0.0
    """Four times its height, half-way, above the straight line in xi."""
    tilt: float = 0.0


class Valley:
    """The coordinates xi and rho between two `vacua` (vacuum, field), for fields in these `symmetry_groups`."""

    def __init__(self, groups: NDArray[np.intc], vacua: Array) -> None:
        self.groups, self.vacua = groups, vacua
        self.quadratics, points, count = _fortran.valley(groups, vacua.T)
        self.separates = count > 0
        """Whether the invariants tell the two vacua apart."""
        self.points: Array = points.T[: count or 3]
        """The vacua; a point where xi is about 1/2 on the valley's floor; and, if there is a rho, one inside that."""

    def through(self, values: Array) -> Coefficients:
        """Those of the polynomial that differs between `points` as these values do."""
        return Coefficients(*_fortran.fit_in_valley(self.quadratics, self.points.T, values).tolist())


class Polynomial(NamedTuple):
    valley: Valley
    coefficients: Coefficients

    @property
    def vacua(self) -> Array:
        return self.valley.vacua

    def compiled(self) -> Compiled:
        return Compiled.part(Kind.DRESSING, _NO_INTEGERS, np.concatenate([self.coefficients, self.valley.quadratics]))

    def jet(self, points: Array, order: int = 2) -> Jet:
        """At points (point, field)."""
        return self.compiled().jet(points, 1.0, order)

    def formula(self, fields: tuple[str, ...], prefix: str, more_rise: str) -> tuple[str, dict[str, float]]:
        """Its text, and the parameters in that, whose names begin with `prefix`. `more_rise` is a term for `rise`."""
        (rise, bulge, tilt), quadratics = self.coefficients, self.valley.quadratics.reshape(2, -1)
        xi, parameters = _quadratic_formula(quadratics[0], fields, f"{prefix}x")
        text = f"{xi}*({prefix}a{more_rise}-{prefix}b*{xi})"
        parameters |= {f"{prefix}a": rise + bulge, f"{prefix}b": bulge}
        if not quadratics[1].any():
            return text, parameters
        rho, more = _quadratic_formula(quadratics[1], fields, f"{prefix}r")
        return f"({text}+{prefix}t*{rho})", parameters | more | {f"{prefix}t": tilt}


class PolynomialPotential(Potential):
    """A `Polynomial` of these fields."""

    _thermal = _needs_temperature = False

    def __init__(self, polynomial: Polynomial, fields: tuple[str, ...]) -> None:
        self._polynomial = polynomial
        self._declare(fields, {}, len(fields) > 1)

    @property
    def _name(self) -> str:
        return "_dressing"

    def _compile(self) -> Compiled:
        return self._polynomial.compiled()

    def _identity(self) -> dict[str, Any]:
        return {"dressing": self._compile().numbers.tolist()}


def _quadratic_formula(packed: Array, fields: tuple[str, ...], prefix: str) -> tuple[str, dict[str, float]]:
    constant, *rest = packed.tolist()
    names = [*fields, *(f"{min(a, b)}*{max(a, b)}" for a in fields for b in fields)]
    terms = {"1": constant}
    for name, factor in zip(names, rest, strict=True):
        if factor:
            terms[name] = terms.get(name, 0.0) + factor
    text = "+".join(f"{prefix}{k}*{term}" for k, term in enumerate(terms))
    return f"({text})", {f"{prefix}{k}": x for k, x in enumerate(terms.values())}
