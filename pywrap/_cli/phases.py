"""loopbounce phases"""

from argparse import Namespace
from typing import Any

from .._display import aligned
from .._vacua.phase_diagram import Phase, phases
from . import settings
from .models import given, own_model
from .output import emit, plotter


def _ends(phase: Phase) -> dict[str, Any]:
    content = {name: getattr(phase, name) for name in ("name", "low", "high", "low_end", "high_end", "images")}
    return content | {"fields_at_low": phase.fields(phase.low), "fields_at_high": phase.fields(phase.high)}


def run(options: Namespace) -> int:
    settings.merge(options)
    draw = plotter(options.plot)
    diagram = phases(own_model(options), options.temperature_range, **given(options, ("profile", "loops")))
    content = {
        "fields": diagram.fields,
        "phases": [_ends(phase) for phase in diagram.phases],
        "crossings": diagram.crossings,
        "temperature_range": diagram.temperature_range,
        "warnings": diagram.warnings,
    }
    emit(options, content, [diagram._title(), *aligned(diagram._rows())])

    def figure() -> Any:
        from .._report.transition_figures import phase_figure

        return phase_figure(diagram)

    draw(figure)
    return 0
