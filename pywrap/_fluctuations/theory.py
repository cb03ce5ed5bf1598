"""A description made ready for the numerics: its action about one false vacuum, in x = +-(phi - false vacuum)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._checks import Array
from .._engine.piecewise import Piecewise
from .operators import FluctuationOperator
from .renormalisation import loop_potential


@dataclass(frozen=True, eq=False)
class Theory:
    """Gamma = (tree + analytic)/temperature + the sectors. The first sector is the bounce field's own."""

    dimension: int
    sectors: tuple[FluctuationOperator, ...]
    tree: Callable[[Array], Array]
    """The classical potential, zero at x = 0."""
    force: Piecewise | None = None
    """Its derivative, for one field."""
    temperature: float = 1.0
    thermal: bool = False
    """Whether the rate has the dynamical prefactor omega/2 pi."""
    analytic_kinetic: float = 0.0
    analytic_potential: Piecewise | None = None
    smoothing: float = 0.0
    """Ordinary waves are taken at nu² = i * smoothing."""
    mu: float = 1.0
    rough_at: float | None = None
    """A phi at which V'' has a feature too sharp for a radial grid to resolve."""
    warnings: tuple[str, ...] = ()
    """What a result must say of these operators."""

    @property
    def fluctuating(self) -> list[FluctuationOperator]:
        """The sectors that have a determinant. The others only take off a loop that the potential holds."""
        return [each for each in self.sectors if each.weight]

    @property
    def mass(self) -> float:
        """The lightest mass of the bounce's fields in the false vacuum."""
        return float(np.sqrt(self.sectors[0].mass2.min()))

    def corrections(self, x: Array) -> tuple[Array, Array]:
        """For one field in d = 3, what Gamma's potential has beside the tree and the determinants, and its slope.

        That is the analytic potential and the tadpoles, less the loops that the tree holds already.
        """
        value, slope = np.zeros((2, len(x))) if self.analytic_potential is None else self.analytic_potential(x)
        for each in self.sectors:
            if not (any(each.tadpoles.tolist()) or each.sector.in_potential):
                continue
            excess, excess_slope = each.diagonal(x)
            first_order = self.temperature * each.weight * each.tadpoles
            value, slope = value + first_order @ excess, slope + first_order @ excess_slope
            if each.sector.in_potential:
                by_mass2 = each.sector.in_potential * loop_potential(3, each.mass2[0] + excess[0], self.mu)[1]
                value = value - self.temperature * each.held_loop(3, self.mu, x)
                slope = slope - self.temperature * by_mass2 * excess_slope[0]
        return value, slope
