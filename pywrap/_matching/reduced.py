"""The three-dimensional theory of a Lagrangian, as its user sees it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import real_array
from .._display import Rows, Summary
from .._errors import InputError
from .._lagrangian.beta_functions import POTENTIAL
from .._lagrangian.lagrangian import Lagrangian
from .._lagrangian.polynomials import CANCELLED
from .._messages.descriptions import WRONG_LENGTH
from .hard_modes import HardModes
from .zero_modes import ZeroModes


@dataclass(frozen=True, eq=False, repr=False)
class ReducedTheory(Summary):
    """The theory of the zero Matsubara modes at order g⁴, in three-dimensional units, in which a field is phi/√T."""

    temperature: float
    """T."""
    scale: float
    """The MS-bar scale at which the non-zero modes were integrated out."""
    scale_3d: float
    """The MS-bar scale of the three-dimensional masses and tadpoles."""
    fields: tuple[str, ...]
    """The names of the background's fields."""
    couplings: Mapping[str, float]
    """g₃, by the name of each gauge factor."""
    debye_mass2: Mapping[str, float]
    """Likewise the squared Debye masses."""
    parameters: Mapping[str, float]
    """The coefficient of each operator of the potential, under the name that `beta_functions` gives it."""
    temporal_couplings: Mapping[tuple[str, str, str], float]
    """h in h phi² A₀ B₀/2, by a background field and two gauge factors, of which the last generators are taken. With
    two different factors the term occurs twice."""
    temporal_quartics: Mapping[str, float]
    """kappa in kappa A₀⁴/24, for each gauge factor's last generator."""
    _theory: ZeroModes = field(repr=False)
    _places: tuple[int, ...] = field(repr=False)

    @classmethod
    def _of(cls, lagrangian: Lagrangian, hard: HardModes, scale_3d: float) -> "ReducedTheory":
        theory, t, couplings = hard.zero_modes(scale_3d), hard.temperature, lagrangian.couplings
        factors, quartics = hard.tensors.factors, hard.temporal_quartic()
        last = {each.name: each.vectors.stop - 1 for each in factors}
        weights = couplings.fitted(POTENTIAL, theory.potential)[0]
        dimensions = lagrangian.dimensions
        temporal = {
            (name, one, other): t * float(theory.temporal_mass2[last[one], last[other], k + 1, k + 1])
            for name, k in lagrangian.places.items()
            for one in last
            for other in last
            if last[one] <= last[other]
        }
        return cls(
            temperature=t,
            scale=hard.scale,
            scale_3d=scale_3d,
            fields=lagrangian.fields,
            couplings={
                x.name: float(x.coupling * theory.coupling_ratios[last[x.name]]) * math.sqrt(t) for x in factors
            },
            debye_mass2={name: float(theory.temporal_mass2[a, a, 0, 0]) for name, a in last.items()},
            parameters={
                couplings.all[k].name: weights.get(k, 0.0) * t ** float(1 - dimensions[k] / 2)
                for k in couplings.of_kind(POTENTIAL)
                if dimensions[k] < 4
            },
            temporal_couplings={key: x for key, x in temporal.items() if abs(x) > CANCELLED * t},
            temporal_quartics={name: t * float(quartics[a, a, a, a]) for name, a in last.items()},
            _theory=theory,
            _places=tuple(lagrangian.places.values()),
        )

    def potential(self, fields: ArrayLike) -> Any:
        """The tree potential along the background, less its value at zero. Several fields lie on the last axis."""
        given, count = real_array("the fields", fields, (0, 1, 2, 3)), len(self.fields)
        if count > 1 and given.shape[-1:] != (count,):
            raise InputError(WRONG_LENGTH(name="a point", given=given.shape[-1] if given.ndim else 1, fields=count))
        scalars = np.zeros((given.size // count, len(self._theory.potential) - 1))
        scalars[:, self._places] = given.reshape(-1, count) * math.sqrt(self.temperature)
        return (self._theory.tree(scalars) / self.temperature).reshape(given.shape[:-1] if count > 1 else given.shape)[
            ()
        ]

    def _title(self) -> str:
        scales = f"mu = {self.scale:.5g} and mu_3 = {self.scale_3d:.5g}"
        return f"Three-dimensional theory at T = {self.temperature:g}, with {scales}"

    def _rows(self) -> Rows:
        yield from ((name, x, "in the potential") for name, x in self.parameters.items())
        for name, g in self.couplings.items():
            yield f"g3^2 of {name}", g * g, ""
            yield f"Debye mass^2 of {name}", self.debye_mass2[name], ""
            yield f"kappa of {name}", self.temporal_quartics[name], "in kappa A0^4/24"
        for (name, one, other), x in self.temporal_couplings.items():
            yield f"h of {name}, {one}, {other}", x, f"in h {name}^2 A0 {'A0/2' if one == other else 'B0'}"
