"""What follows from a Lagrangian, for a reader and for the plasma: particles, masses and beta functions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array
from .._description.protocol import Describes
from .._display import Rows, Summary, shown
from .._lagrangian import standard_model
from .._lagrangian.lagrangian import Lagrangian
from .._lagrangian.running import Flow
from .._potentials.loops import MASSLESS, Scale
from .._potentials.potential import Potential
from .._potentials.slices import Slice
from .._potentials.surfaces import Surface
from .._vacua.search import search
from .lagrangian_spectrum import LagrangianSpectrum
from .thermal_potential import NONE, ThermalPotential

ROUNDING = 1e3 * MASSLESS  # of the largest squared mass in a vacuum, whose position has been iterated


@dataclass(frozen=True, repr=False)
class Derived(Summary):
    """At tree level and at the scale of the parameters."""

    group: str
    scale: float
    background: Mapping[str, str]
    vacuum: list[float]
    """The lowest minimum of the tree potential, or the one near a given vacuum."""
    particles: Mapping[str, tuple[float, list[float]]]
    """Those whose mass depends on the background: the degrees of freedom of each eigenvalue, and the masses there."""
    thermal_mass2: Mapping[str, float]
    """Over T², of each scalar field."""
    debye_mass2: Mapping[str, float]
    """Over T², of each gauge factor."""
    couplings: Mapping[str, float]
    beta_functions: Mapping[str, float]
    counterterms: Mapping[str, float]

    @classmethod
    def of(
        cls,
        lagrangian: Lagrangian,
        spectrum: LagrangianSpectrum,
        values: Array,
        rough: Array | None,
        scale: float,
        is_thermal: bool,
        *named: Mapping[str, float],
    ) -> "Derived":
        content, masses, fields = lagrangian.content, lagrangian.masses, lagrangian.fields
        columns = Scale(running=Flow.constant(spectrum.column_values(values)).columns)
        tree = ThermalPotential(fields, spectrum.tree, spectrum.species, columns, NONE, NONE)
        minima = [each.position for each in search(tree.sum([tree.tree_term])._surface(0.0))] or [np.zeros(len(fields))]
        vacuum = minima[0] if rough is None else min(minima, key=lambda each: float(np.linalg.norm(each - rough)))
        vacuum = -vacuum if rough is None and (vacuum <= 0).all() else vacuum
        found = {
            each: mass2[0]
            for each, mass2 in zip(tree.species, tree.scale_and_masses(vacuum[None], 0.0)[1], strict=True)
        }
        least = ROUNDING * max(np.abs(each).max() for each in found.values())
        particles = {
            each.name: (each.count, (np.sign(x) * np.sqrt(np.abs(x)) * (np.abs(x) > least) + 0.0).tolist())
            for each, x in found.items()
        }
        unit = np.eye(len(fields) + 1)[0]
        thermal, debye = (
            each(unit, values).diagonal().tolist() * is_thermal for each in (masses.thermal, masses.debye)
        )
        return cls(
            " x ".join(f"{each} {each.name}" for each in content.groups) or "no gauge group",
            scale,
            {name: content.scalar_names[k] for name, k in lagrangian.places.items()},
            np.where(np.abs(vacuum) > ROUNDING * np.abs(vacuum).max(), vacuum, 0.0).tolist(),
            particles,
            dict(zip(content.scalar_multiplets, thermal, strict=False)),
            dict(zip((content.groups[k].name for k in content.factor_of), debye, strict=False)),
            *named,
        )

    def _title(self) -> str:
        return f"Lagrangian with {self.group}, at the scale {self.scale:g}"

    def _rows(self) -> Rows:
        for (name, component), value in zip(self.background.items(), self.vacuum, strict=True):
            yield f"background {name}", value, f"in the tree's vacuum; the component {component}"
        for name, (count, masses) in self.particles.items():
            yield (
                f"mass of {name}",
                ", ".join(map(shown, masses)),
                f"with {count:g} degree{'s' * (count != 1)} of freedom each",
            )
        yield from ((f"thermal mass^2 of {name}", x, "T^2") for name, x in self.thermal_mass2.items())
        yield from ((f"Debye mass^2 of {name}", x, "T^2") for name, x in self.debye_mass2.items())
        for name, x in self.couplings.items():
            remarks = [f"beta function {shown(self.beta_functions[name])}"] if self.beta_functions else []
            remarks += [f"with the counterterm {shown(self.counterterms[name])}"] if name in self.counterterms else []
            yield name, x, "; ".join(remarks)


def added_particles(lagrangian: Lagrangian, values: Array, fields: Array) -> list[tuple[float, float, bool]]:
    """As `Model.particles` gives them. A Goldstone field stands for its vector's longitudinal mode, and has its
    mass."""
    content, masses, at = lagrangian.content, lagrangian.masses, np.append(0.0, fields)
    fermions: Any = np.zeros((len(content.fermion_names),) * 2, complex)
    fermions[np.ix_(*[lagrangian.couplings.coupled] * 2)] = masses.fermions(at, values)
    groups = [content.groups[k].name for k in content.factor_of]
    kinds = (
        (
            masses.scalars(at, values) + masses.gauge_fixing(at, values),
            content.scalar_multiplets,
            standard_model.SCALARS,
            1,
        ),
        (masses.vectors(at, values), groups, standard_model.GAUGE, 2),
        (fermions, content.fermion_multiplets, standard_model.FERMIONS, 2),
    )
    found = []
    for matrix, names, standard, count in kinds:
        own = [k for k, name in enumerate(names) if lagrangian.extends and name in standard]
        for sign, part in ((1, matrix), (-1, matrix[np.ix_(own, own)])) * (len(own) < len(names)):
            found += [(x, float(sign * count), matrix is fermions) for x in np.linalg.eigvalsh(part).tolist()]
    return found


class AtEachTemperature(Potential):
    """The potential of a model whose description has a new one at each temperature."""

    def __init__(self, model: Describes) -> None:
        self._model = model
        fields = model.describe(None).potential.fields
        self._declare(fields, {}, len(fields) > 1)
        self._thermal = True

    def _at(self, temperature: float | None) -> Slice:
        return self._model.describe(temperature).potential._at(temperature)

    def _surface(self, temperature: float | None) -> Surface:
        return self._model.describe(temperature).potential._surface(temperature)
