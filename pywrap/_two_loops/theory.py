"""The scalars about a bubble as its two-loop diagrams need them, with every diagram counted once.

The propagators are those of the potential that the bounce solves, and the vertices are the tree's. That potential may
hold the dressing, and the loops of some scalars. Both are taken off again, as a force and as an insertion of mass.
"""

import math
from dataclasses import dataclass

import numpy as np

from .._caching import cached_property
from .._checks import Array
from .._description.description import Description
from .._description.protocol import action_divisor
from .._description.sector import Sector
from .._fluctuations.goldstone import FAINT_BY_DIFFERENCES, ward_corrected
from .._potentials.potential import Potential
from .._potentials.tape import Jet
from . import derivatives
from .couplings import Source, coupling_source, held_loop
from .derivatives import MassFunction
from .scalars import Multiplet, Scalars, Vertex


@dataclass(frozen=True, eq=False)
class TwoLoopTheory:
    """`description` is without its dressing, and `height` is the size of the bubble's fields."""

    description: Description
    temperature: float | None
    height: float

    @cached_property
    def _couplings(self) -> Source:
        return coupling_source(self.description, self.temperature, self.height)

    @cached_property
    def _held(self) -> list[tuple[Sector, MassFunction]]:
        """The scalars whose loop the potential holds."""
        return [
            (each, derivatives.of_mass(each.mass2, self.temperature, self.height, f"the mass of {each.name}"))
            for each in self.description.sectors
            if isinstance(each, Sector)
            and each.in_potential
            and each.quartic is not None
            and isinstance(each.mass2, Potential)
        ]

    @property
    def root(self) -> float:
        """The fields are divided by this, so that the action is not by the temperature."""
        return math.sqrt(action_divisor(self.temperature, 3))

    def scale(self, default: float) -> float:
        """The MS-bar scale."""
        vertices = self.description.vertices
        return vertices.scale(self.temperature) if vertices and vertices.scale else self.description.scale or default

    def scalars(self, points: Array, potential: Jet, dressing: Jet | None) -> Scalars:
        """At points (point, field), from the derivatives there of the bounce's potential and of its dressing."""
        couplings, root, faint = self._couplings(points), self.root, FAINT_BY_DIFFERENCES * self.height
        force, insertion = (0 * potential.gradient, 0 * potential.hessian) if dressing is None else dressing[1:]
        for sector, jets in self._held:
            gradient, hessian = held_loop(sector, jets(points), self.temperature)
            force, insertion = force + gradient, insertion + hessian
        own = couplings.fields[0].tree
        multiplets = [Multiplet(potential.hessian, root * own.slope, insertion)]
        for each in couplings.fields[1:]:
            count, tree, generators = each.count, each.tree, each.generators
            mass2, inserted = tree.value, 0 * tree.value
            if generators is not None:
                mass2 = ward_corrected(
                    generators, mass2, points, potential.gradient, potential.hessian - own.value, faint
                )
                inserted = ward_corrected(generators, None, points, force, insertion, faint)
            multiplets.append(Multiplet(mass2, count * root * tree.slope, count * inserted, count))
        return Scalars(
            potential.gradient / root,
            force / root,
            multiplets,
            self._absorbed(couplings.cubic),
            [each._replace(coupling=root**2 * each.coupling) for each in couplings.quartic],
            couplings.rotations,
        )

    def cubic(self, points: Array) -> list[Vertex]:
        """The cubic vertices alone."""
        return self._absorbed(self._couplings(points).cubic)

    def _absorbed(self, cubic: list[Vertex]) -> list[Vertex]:
        return [each._replace(coupling=self.root * each.coupling) for each in cubic]

    def vector_diagrams(self, points: Array, masses: list[Array], ends: Array) -> Array | None:
        """The local two-loop potential of the diagrams with vectors, over the temperature; None if none is known.

        `masses` are the mass matrices of the multiplets at the points, and `ends` the fields in and outside a bubble.
        """
        vertices = self.description.vertices
        known = vertices.scalars(self.temperature) if vertices and vertices.scalars else None
        if known is None or known.vector_diagrams is None:
            return None
        mass2 = np.zeros((len(points), *known.mass2.shape))
        for block, each in zip(known.blocks, masses, strict=True):
            mass2[:, block[:, None], block] = each
        return known.vector_diagrams(points, mass2, ends) / self.root**2
