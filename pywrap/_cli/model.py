"""loopbounce model"""

from argparse import Namespace
from typing import Any

from .._errors import InputError
from .._messages.commands import NO_MODEL_TABLE
from .._models.lagrangian import LagrangianModel
from . import models, settings
from .output import emit


def run(options: Namespace) -> int:
    settings.merge(options)
    if not models.given(options, settings.MODEL_TABLES):
        raise InputError(NO_MODEL_TABLE(settings=options.settings))
    model = models.own_model(options)
    content: dict[str, Any] = {"parameters": model.parameters, "counterterms": getattr(model, "counterterms", {})}
    lines = [repr(model)]
    if isinstance(model, LagrangianModel):
        content |= vars(model._summary())
        if options.temperature is not None:
            reduced = model.reduced(options.temperature, scale=options.matching_scale, scale_3d=options.scale_3d)
            public = {name: value for name, value in vars(reduced).items() if not name.startswith("_")}
            temporal = {", ".join(key): value for key, value in reduced.temporal_couplings.items()}
            content["reduced"] = public | {"temporal_couplings": temporal}
            lines.append(repr(reduced))
    emit(options, content, lines)
    return 0
