"""The paper's model beyond the paper: on the dressed bounce, and from its Lagrangian at one loop and at two."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from .._cosmology.options import HistoryOptions
from .._cosmology.radiation import PAPER_G_STAR, RadiationOptions
from .._cosmology.steps import chosen_step
from .._cosmology.transition import Transition
from .._description.protocol import CLASSICAL, DRESSED, SELF_CONSISTENT
from .._errors import LoopbounceError
from .._models.base import Model
from .._models.electroweak import Electroweak
from .._models.lagrangian import LagrangianModel
from .._rate import nucleation
from .._rate.request import Request

AROUND = 0.6, 1.6  # times the paper's Tc: the temperatures between which phases are followed


class Order(NamedTuple):
    """One treatment of the model, with its transition for walls at the speed of light; or why it has none."""

    name: str
    transition: Transition | str


def as_lagrangian(model: Electroweak) -> LagrangianModel:
    """An SU(2) doublet with a top quark in three colours, whose vacuum and Higgs mass hold at one loop."""
    v = 2 * model.m_w / model.g
    return LagrangianModel(
        "lam*dot(H, H)^2 - lam*v^2*dot(H, H)",
        yukawa="y*conj(Q)*tilde(H)*t",
        gauge={"SU2": {"group": "SU(2)", "coupling": "g"}},
        scalars={"H": {"SU2": 2}},
        fermions={"Q": {"SU2": 2, "copies": 3}, "t": {"right": True, "copies": 3}},
        parameters={"g": model.g, "v": v, "lam": model.m_higgs**2 / (2 * v * v), "y": math.sqrt(2) * model.m_top / v},
        counterterms=True,
        vacuum="v",
    )


def orders(model: Electroweak) -> Iterator[Order]:
    lagrangian, critical = as_lagrangian(model), model.temperatures.Tc_ht
    treatments: list[tuple[str, Model, str, int]] = [
        ("the paper's potential, classical bounce", model, CLASSICAL, 1),
        ("the paper's potential, smoothed at width 1/4", model, SELF_CONSISTENT, 1),
        ("the paper's potential, dressed", model, DRESSED, 1),
        ("the Lagrangian, one loop", lagrangian, DRESSED, 1),
        ("the Lagrangian, two loops", lagrangian, DRESSED, 2),
    ]
    for name, source, profile, loops in treatments:
        limits = (AROUND[0] * critical, AROUND[1] * critical) if source is lagrangian else None
        radiation = RadiationOptions(PAPER_G_STAR, None, None)
        options = HistoryOptions.of(source, 1.0, radiation, profile=profile, loops=loops, temperature_range=limits)
        try:
            yield Order(name, chosen_step(options, 1, False))
        except LoopbounceError as error:
            yield Order(name, str(error))


def scaled_rate(model: Electroweak, temperature: float, profile: str) -> float:
    """ln[rate/(g v_tilde)⁴]; NaN where that profile has no bubble."""
    try:
        return nucleation.rate(model, temperature, Request(profile)).ln_rate_scaled or math.nan
    except LoopbounceError:
        return math.nan
