"""One partial wave of a model's sector, on a given profile."""

import numpy as np

from .._bounce.background import DEFAULT_SPACING
from .._checks import choice, integer
from .._description.protocol import Describes, described
from .._engine.radial import RadialOperator
from .._fluctuations.gelfand_yaglom import scales
from .._profile import Profile
from .._tunnelling import prepare

STEP = 0.05  # over the largest r * mass: leaves about 1e-8 in ln J
INNER_RADIUS = 1e-3  # over the largest mass


def wave(
    model: Describes, name: str, l: int, profile: Profile, temperature: float | None, step: float | None
) -> RadialOperator:
    tunnelling = prepare.for_any_profile(described(model, temperature), temperature, DEFAULT_SPACING, 0.0)
    shape, sectors = tunnelling.shape_of(profile), {each.name: each for each in tunnelling.theory.sectors}
    sector = sectors[choice("sector", name, sectors)]
    kept, orders, factors = sector.waves.wave(len(sector.mass2), integer("l", l, 0, 10**6))
    found = scales(sector, shape.samples.r, sector.potential(shape.samples.x, shape.samples.slope))
    return RadialOperator(
        lambda radii: sector.potential(*shape(radii))[np.ix_(kept, kept)].T * factors,
        sector.mass2[kept],
        orders,
        shape.box,
        dimension=tunnelling.theory.dimension,
        step=STEP / found.angular if step is None else step,
        r_min=INNER_RADIUS / found.mass,
    )
