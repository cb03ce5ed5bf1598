"""The columns of a scan's table, and a row as a line of text."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from .grid import Grid, Point

VERSION = 3
"""Of scan.json and the table. Version 1 had scans of rates alone. Each later one added columns, and changed none."""
FIRST_COLUMNS = frozenset(
    {"format_version", "index", "profile", "status", "message"}
    | {"temperature", "ln_rate", "ln_rate_error", "slope", "ln_rate_scaled", "gamma", "phi_center", "radius"}
    | {"omega_minus", "width", "spread_half", "spread_double"}
    | {"wall_velocity", "critical_temperature", "nucleation_temperature", "percolation_temperature"}
    | {"percolation_temperature_error", "completion_temperature", "reheating_temperature", "alpha", "beta_over_H"}
    | {"beta_over_H_error", "R_star_H", "g_star", "later_steps"}
)
"""Those that each kind of scan has had from its first version. An older table may lack any other."""

RATES, TRANSITIONS = KINDS = ("rates", "transitions")
OK, FAILED = STATUSES = ("ok", "failed")
NO_MESSAGE = "none"
EVERY_STEP = "all"
"""The setting `step` with which a point has a row for each step of its history."""
LONGEST_MESSAGE = 1000

# E is the unit of energy of the model, GeV for the electroweak one, and d its dimension.
RATE_UNITS = {
    "temperature": "E",
    "ln_rate": "ln(rate/E^4); ln(rate/E^d) with no temperature",
    "ln_rate_error": "1",
    "slope": "1/E",
    "ln_rate_scaled": "ln(rate/(g v_tilde)^4)",
    "gamma": "1",
    "phi_center": "that of the field",
    "radius": "1/E",
    "omega_minus": "E",
    "width": "1",
    "spread_half": "1",
    "spread_double": "1",
    "ln_rate_estimate": "ln(rate/E^4)",
    "in_potential": "1",
    "loop_ratio": "1",
    "false_vacuum": "that of the field",
    "true_vacuum": "that of the field",
}
_LABELS = ("format_version", "index", "profile", "prefactor", "status", "code")


class ScanRow(NamedTuple):
    """What was found at one point."""

    point: Point
    status: str
    values: Mapping[str, Any]
    """By the names of the layout's `units`. What is missing or None is NaN."""
    message: str
    code: str = NO_MESSAGE
    """That of the refusal, or those of the warnings with spaces between."""


class Layout:
    """A table has labels, then a column for each parameter, then the results, and last a message."""

    def __init__(self, kind: str, settings: dict[str, Any], units: Mapping[str, str]) -> None:
        self.kind, self.settings, self.units = kind, settings, dict(units)
        self.grid = Grid(settings)
        own = (*_LABELS, *units, "message")
        self.parameter_columns = parameter_columns(list(self.grid.parameters), units)
        self.column = {name: _unused(name, set(self.parameter_columns.values())) for name in own}
        """The column of each label and result: its own name, unless a parameter has taken that."""
        self.names = [self.column[name] for name in own]
        self.names[len(_LABELS) : len(_LABELS)] = self.parameter_columns.values()
        self.header = ",".join(self.names) + "\n"

    @property
    def file_name(self) -> str:
        return f"{self.kind}.csv"

    @property
    def step_column(self) -> str | None:
        """The column that tells a point's rows apart; None if each point has one."""
        return self.column["step"] if self.settings.get("step") == EVERY_STEP else None

    def line(self, row: ScanRow) -> str:
        point = row.point
        numbers = [*point["parameters"].values(), *map(row.values.get, self.units)]
        cells = ",".join(["nan" if value is None else repr(float(value)) for value in numbers])
        labels = (
            f"{VERSION},{point['index']},{point['profile']},{point['prefactor']},{row.status},{plain_cell(row.code)}"
        )
        return f"{labels},{cells},{plain_cell(row.message)}\n"


def plain_cell(message: str) -> str:
    """ASCII that needs no quotes, and that no spreadsheet takes for a formula."""
    if message in ("", NO_MESSAGE):
        return NO_MESSAGE
    text = re.sub(r'["#\s\0]+', " ", message).replace(",", ";").lstrip("=+-@ ")
    return text.encode("ascii", "backslashreplace").decode()[:LONGEST_MESSAGE].strip() or NO_MESSAGE


def parameter_columns(names: list[str], units: Mapping[str, str]) -> dict[str, str]:
    """Each parameter's own name, unless that is a result's or cannot stand in a header.

    The columns that later versions added give way to a parameter, which could have their name before.
    """
    reserved = {*_LABELS, *units, "message"} & FIRST_COLUMNS
    columns = {name: name for name in names if name.isidentifier() and name not in reserved}
    for name in names:
        if name not in columns:
            columns[name] = _unused("parameter_" + re.sub(r"\W", "_", name), set(columns.values()))
    return {name: columns[name] for name in names}


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "_"
    return name
