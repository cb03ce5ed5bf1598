"""An estimate of what the orders that are left out do to a result.

It has three parts, which are added in quadrature. Two are the largest changes under choices that matter only beyond
the order that is computed: of the scales, and of the dressing. The third is the next term of a geometric series.
"""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from .._description.protocol import SELF_CONSISTENT, Describes
from .._errors import InputError, LoopbounceError
from .._messages.code import Message
from .._messages.rates import NO_UNCERTAINTY, VARIATION_FAILED
from .._results import Rate
from . import nucleation
from .request import ESTIMATE, Request

log = logging.getLogger(__name__)

Values = Mapping[str, float]


def next_order(rate: Rate) -> float:
    """The size of the first term that ln_rate lacks: the last order, times the loops' ratio to the action."""
    ratio = rate.loop_ratio or 0.0
    return max(ratio * rate.kinetic, abs(rate.two_loops)) * min(ratio, 1.0)


def combined(
    model: Describes, request: Request, central: Values, last_order: Values, compute: Callable[[Describes], Values]
) -> tuple[dict[str, float], tuple[Message, ...]]:
    """The uncertainty of each of the `central` values, and warnings. `compute` gives those values for a varied
    model."""
    if request.prefactor == ESTIMATE:
        raise InputError(NO_UNCERTAINTY())
    parts: list[Values] = [last_order]
    warnings: tuple[Message, ...] = ()
    variations = model._variations(request.kind(model), request.loops) if hasattr(model, "_variations") else {}
    for name, models in variations.items():
        found = []
        for other in models:
            try:
                found.append(compute(other))
            except LoopbounceError as error:
                warnings += (VARIATION_FAILED(name=name, cause=str(error)),)
        parts.append(_largest_changes(central, found))
        log.info("the %s changes the results by up to %s", name, parts[-1])
    return {name: math.hypot(*(part.get(name, 0.0) for part in parts)) for name in central}, warnings[:1]


def _largest_changes(central: Values, others: Iterable[Values]) -> Values:
    return {name: max((abs(each.get(name, x) - x) for each in others), default=0.0) for name, x in central.items()}


def of_rate(model: Describes, request: Request, rate: Rate) -> Rate:
    """A rate with its `uncertainty`. On a smoothed bubble, the width is what is varied."""
    plain = replace(request, slope=False, width_spread=False, start=rate.profile if rate.residual is None else None)

    def compute(other: Describes) -> Values:
        return {"ln_rate": nucleation.rate(other, rate.temperature, plain).ln_rate}

    last = next_order(rate)
    if request.kind(model) == SELF_CONSISTENT and rate.width:
        spread = (
            rate.width_spread
            or nucleation.rate(model, rate.temperature, replace(plain, width_spread=True)).width_spread
        )
        last = math.hypot(last, max((abs(each) for each in spread or () if each is not None), default=0.0))
    uncertainty, warnings = combined(model, request, {"ln_rate": rate.ln_rate}, {"ln_rate": last}, compute)
    return replace(rate, uncertainty=uncertainty, warnings=rate.warnings + warnings)
