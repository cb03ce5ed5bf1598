"""The fluctuation operators about a bounce of several fields."""

import math
from typing import NamedTuple

import numpy as np

from .._bounce.several_fields.bounce import BounceSolver
from .._bounce.several_fields.trial_bubbles import FAINT
from .._checks import Array
from .._description.description import Description
from .._description.protocol import action_divisor
from .._description.sector import Sector
from .._engine.matrices import eigensystem
from .._errors import InputError
from .._messages.code import Message
from .._messages.determinants import BREAKS_SYMMETRY
from .._potentials.potential import Potential
from .gauge import BubbleFields, charged_operators
from .hessians import hessian_sampler
from .mass_matrices import FittedOperator, Sampler, plain_sampler, scalar_operator
from .operators import OWN_SECTOR, FluctuationOperator
from .renormalisation import tadpoles
from .theory import Theory


class Sampling(NamedTuple):
    """How the mass matrices are sampled along a bounce."""

    stride: float
    """Times the best steps of the differences."""
    nodes: int


USUAL = Sampling(1.0, 4)
OTHERS = Sampling(0.45, 5), Sampling(0.7, 6), Sampling(1.6, 7)
"""Their results scatter about the usual one by as much as a rough potential leaves in doubt."""


def theory_of(description: Description, temperature: float | None, solver: BounceSolver, sampling: Sampling) -> Theory:
    if solver.breaks_symmetry:
        raise InputError(BREAKS_SYMMETRY())
    d, surface, origin = description.dimension, solver.surface, solver.vacuum.position
    curve, height = solver.latest.curve, solver.latest.last.height
    hessian, sample_hessian = hessian_sampler(surface, origin, curve, sampling.stride)
    lightest = float(eigensystem(hessian)[0][0])
    mu = description.scale or math.sqrt(lightest)
    has_no_kink = description.potential._is_smooth and surface.exact
    changes: dict[tuple[bytes, bool], Array] = {}
    sampled: dict[tuple[bytes, bool], tuple[Array, Array]] = {}

    def counterterms(sector: Sector, mass2: Array) -> Array:
        return tadpoles(sector, d, mass2, mu, 0.0, description.tadpoles)

    def scalars(sector: Sector, at_rest: Array, sample: Sampler) -> FittedOperator:
        return scalar_operator(
            sector, at_rest, sample, lambda mass2: counterterms(sector, mass2), d, sampling.nodes, lightest, has_no_kink
        )

    def own(x: Array, is_coarse: bool) -> Array:
        """The bounce's own operator and all blocks of charged fields ask for the same points."""
        if (key := (x.tobytes(), is_coarse)) not in changes:
            changes[key] = sample_hessian(x, is_coarse)
        return changes[key]

    def derivatives(x: Array, is_coarse: bool) -> tuple[Array, Array]:
        if (key := (x.tobytes(), is_coarse)) not in sampled:
            gradient = surface.gradient(np.concatenate([origin + x, origin[None]]))
            sampled[key] = gradient[:-1] - gradient[-1], hessian + (own(x, is_coarse) if x.any() else 0 * x[..., None])
        return sampled[key]

    bubble = BubbleFields(
        origin, curve(curve.breaks[:-1]), derivatives, surface.exact, temperature, counterterms, scalars
    )
    sectors: list[FluctuationOperator] = [scalars(OWN_SECTOR, hessian, own)]
    warnings: tuple[Message, ...] = ()
    for each in description.sectors:
        if isinstance(each, Sector):
            name = f"the mass of {each.name}"
            mass2 = each.mass2 if isinstance(each.mass2, Potential) else description.potential._companion("0")
            sectors.append(scalars(each, *plain_sampler(name, mass2._matrix(temperature, name), origin)))
        else:
            found = charged_operators(each, bubble)
            sectors, warnings = sectors + found.operators, warnings + found.warnings

    def tree(x: Array) -> Array:
        x = x.reshape(len(x), -1)
        faint = np.abs(x).max(axis=1) < FAINT * height
        values = surface.value(np.vstack([origin + x, origin]))
        return np.where(faint, ((x @ hessian) * x).sum(axis=1) / 2, values[:-1] - values[-1])

    return Theory(
        d,
        tuple(sectors),
        tree,
        temperature=action_divisor(temperature, d),
        thermal=temperature is not None,
        analytic_kinetic=description.analytic_kinetic,
        mu=mu,
        warnings=warnings,
    )
