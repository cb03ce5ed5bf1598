"""The fluctuation operators about a bounce of several fields."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._bounce.several_fields.bounce import Branch
from .._bounce.several_fields.trial_bubbles import FAINT
from .._checks import Array
from .._description.description import Description
from .._description.protocol import action_divisor
from .._description.sector import Sector
from .._engine.partial_waves import Waves, ZeroMode
from .._errors import InputError
from .._potentials.potential import Potential
from . import mass_matrices
from .hessians import hessian_sampler
from .mass_matrices import FittedFluctuations, Sampler
from .operators import OWN_SECTOR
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
VANISHING = 1e-5  # of the bubble's height: a smaller field is zero by symmetry


def theory_of(description: Description, temperature: float | None, branch: Branch, sampling: Sampling) -> Theory:
    if branch.breaks_symmetry:
        raise InputError(
            "the bounce breaks a continuous symmetry of these fields, so their determinant has more zero modes than "
            "the translations: keep only the radial field in the potential, and give the others as Goldstones"
        )
    d, surface, origin = description.dimension, branch.surface, branch.vacuum.position
    height = branch.latest.last.height
    hessian, own = hessian_sampler(surface, origin, branch.latest.curve, sampling.stride)
    mu = description.scale or math.sqrt(np.linalg.eigvalsh(hessian)[0])

    def fluctuations(sector: Sector, at_rest: Array, sample: Sampler) -> FittedFluctuations:
        def first_order(mass2: Array) -> Array:
            return tadpoles(sector, d, mass2, mu, 0.0, description.tadpoles)

        return mass_matrices.fluctuations(sector, at_rest, sample, first_order, d, sampling.nodes)

    sectors = [fluctuations(OWN_SECTOR, hessian, own)]
    for each in description.sectors:
        name = f"the mass of {each.name}"
        mass2 = each.mass2 if isinstance(each.mass2, Potential) else description.potential._companion("0")
        at_rest, sample = mass_matrices.plain_sampler(name, mass2._matrix(temperature, name), origin)
        if each.rotates is None:
            sectors.append(fluctuations(each, at_rest, sample))
        elif abs(origin[each.rotates]) > VANISHING * height:
            # The false vacuum breaks the symmetry already, so these are massless there and have no zero mode.
            sectors.append(fluctuations(replace(each, ln_volume=0.0), 0 * at_rest, sample))
        elif abs(branch.centre[each.rotates]) > VANISHING * height:
            sectors.append(fluctuations(replace(each, waves=Waves(ZeroMode.S_WAVE)), at_rest, sample))
        else:
            sectors.append(fluctuations(replace(each, ln_volume=0.0), at_rest, sample))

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
    )
