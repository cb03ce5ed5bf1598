"""loopbounce scalar"""

import math
from argparse import Namespace
from typing import Any

from .._display import aligned, with_error
from .._errors import InputError
from .._io.documents import refuse_existing
from .._messages.commands import PROFILE_TABLE_FIELDS
from .._models.base import Model
from .._profile import Profile
from .._results import BEYOND_ONE_LOOP, Bounce, Determinant
from . import settings
from .models import own_model, refuse
from .output import emit, fields_of, modes, plotter


def run(options: Namespace) -> int:
    settings.merge(options)
    model, draw = own_model(options), plotter(options.plot)
    if options.save_profile:
        refuse_existing(options.save_profile, options.overwrite)
    if not options.self_consistent:
        refuse(options, ["width"], "the classical bounce; add --self-consistent")
    found = _bounce(options, model) if options.bounce_only else _determinant(options, model)
    if options.save_profile:
        found.profile.save(options.save_profile, overwrite=options.overwrite)

    def figure() -> Any:
        from .._report.bubble_figures import bubble_figure

        return bubble_figure(found.profile, model.describe(options.temperature), options.temperature)

    draw(figure)
    return 0


def _shape(profile: Profile) -> dict[str, Any]:
    return {"phi_center": profile(0.0), "radius": profile.radius}


def _bounce(options: Namespace, model: Model) -> Bounce:
    refuse(options, ["profile_table", "no_polish", "self_consistent"], "--bounce-only")
    found = model.bounce(options.temperature, tolerance=options.tolerance)
    content = {"S0": found.action, "S0_error": found.action_error, **fields_of(found), **_shape(found.profile)}
    emit(options, content, aligned(found._rows()))
    return found


def _determinant(options: Namespace, model: Model) -> Determinant:
    temperature, profile = options.temperature, None
    if options.profile_table:
        description = model.describe(temperature)
        if len(description.potential.fields) > 1:
            raise InputError(PROFILE_TABLE_FIELDS())
        vacuum = description.false_vacuum
        profile = Profile.from_table(options.profile_table, None if vacuum is None else float(vacuum[0]))
    found = model.determinant(temperature, profile=profile, tolerance=options.tolerance, polish=not options.no_polish)
    ln_rate, formula = -found.S0 - found.S1, "-S0 - S1"
    if temperature is not None:
        ln_rate += math.log(math.sqrt(-found.negative_eigenvalue) / (2 * math.pi))
        formula += " + ln(omega/2 pi)"
    content = {**fields_of(found), "ln_rate": ln_rate, **_shape(found.profile)}
    rows = [*found._rows(), ("ln_rate", ln_rate, formula)]
    if options.self_consistent:
        rate = model.rate(temperature, profile="self-consistent", width=options.width, tolerance=options.tolerance)
        content |= {"self_consistent": fields_of(rate), "warnings": found.warnings + rate.warnings}
        rows.append(("self-consistent ln_rate", with_error(rate.ln_rate, rate.ln_rate_error), f"width {rate.width:g}"))
    emit(options, content, [*aligned(rows), modes(found.negative_modes), BEYOND_ONE_LOOP])
    return found
