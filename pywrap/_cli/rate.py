"""loopbounce rate"""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from .._description.protocol import CLASSICAL
from .._display import aligned
from .._errors import LoopbounceError
from .._io.documents import refuse_existing
from .._models.base import Model
from .._models.electroweak import Electroweak
from .._profile import Profile
from .._results import Rate, part_rows, shape_rows
from . import settings
from .models import any_model, given, require
from .output import emit, fields_of, modes, plotter

_BEYOND_ONE_LOOP = "In this model those may well exceed the effect of the width."


def run(options: Namespace) -> int:
    settings.merge(options)
    model = any_model(options)
    electroweak = isinstance(model, Electroweak)
    temperature = require(options, "temperature") if electroweak else options.temperature
    draw = plotter(options.plot)
    if options.save_profile:
        refuse_existing(options.save_profile, options.overwrite)
    rate = model.rate(
        temperature,
        start=options.start and Profile.load(options.start),
        # The estimate stands beside any classical rate.
        prefactor="estimate" if options.prefactor == "estimate" else "determinant",
        **given(options, ("profile", "width", "tolerance", "method", "slope", "width_spread", "loops", "uncertainty")),
    )
    kind = rate.profile_kind
    parameters = model.parameters if electroweak else {"parameters": model.parameters}
    emit(options, {**fields_of(rate), "action": rate.action, "profile": kind, **parameters}, _lines(model, rate))
    if options.save_profile:
        rate.profile.save(options.save_profile, overwrite=options.overwrite)
    draw(lambda: _figure(model, rate, kind))
    return 0


def _lines(model: Model, rate: Rate) -> Iterator[str]:
    solved = rate.prefactor == "determinant"
    yield rate._title() + (f", for m_H = {model.m_higgs:g} GeV" if isinstance(model, Electroweak) else "")
    total, *beside = rate._headline()
    yield from aligned(
        [
            total,
            *beside,
            ("ln_rate_scaled", rate.ln_rate_scaled, "ln(rate/(g v_tilde)^4)"),
            ("sum of parts", rate.ln_rate, "ln_rate, which these add up to:"),
            *part_rows(rate.parts),
            ("action", rate.action, ("at one loop", "at two loops")[rate.loops - 1] if solved else "classical"),
            ("K", rate.kinetic if solved else None, "the norm of a translation"),
            ("omega_minus", rate.omega_minus if solved else None, "GeV"),
            *shape_rows(rate),
            ("residual", rate.residual and f"{rate.residual:.1e}", f"after {len(rate.history)} steps"),
        ]
    )
    if solved:
        yield modes(rate.negative_modes)
    yield rate._caveat() + (f" {_BEYOND_ONE_LOOP}" if solved and isinstance(model, Electroweak) else "")


def _figure(model: Model, rate: Rate, kind: str) -> Any:
    from .._report.bubble_figures import bubble_figure, iteration_figure

    if not isinstance(model, Electroweak):
        return bubble_figure(rate.profile, model.describe(rate.temperature), rate.temperature)
    profiles = {}
    for name, resummed in (("start: bounce of $V_R$", True), (CLASSICAL, False)):
        with suppress(LoopbounceError):
            profiles[name] = model.bounce(rate.temperature, resummed=resummed).profile
    title = f"$m_H = {model.m_higgs:g}$ GeV, $T = {rate.temperature:g}$ GeV"
    return iteration_figure(rate, profiles | {kind: rate.profile}, title)
