"""A scan as a result, and reading one from its folder."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks import choice, suggestion
from .._display import Rows, Summary, shown
from .._errors import InputError
from .._io import documents
from .._io.text import open_text
from .._messages.arguments import WRONG_TYPE
from .._messages.scans import NO_SUCH_COLUMN, NO_VALID_SETTINGS, PROFILES_NOT_SAVED
from .._profile import Profile
from . import table as tables
from .grid import Grid
from .layout import KINDS, NO_MESSAGE, OK, RATE_UNITS, RATES, TRANSITIONS, VERSION, Layout, parameter_columns

HEAD = "scan.json"
_FORMAT = "loopbounce-scan"
_SHOWN = {
    RATES: ("temperature", "ln_rate", "ln_rate_estimate", "ln_rate_error"),
    TRANSITIONS: ("wall_velocity", "percolation_temperature", "alpha", "beta_over_H", "R_star_H", "loop_ratio"),
}


@dataclass(frozen=True, eq=False, repr=False)
class Scan(Summary):
    """The points of a scan. `scan["ln_rate"]` is a column, and `pandas.DataFrame(scan.table)` all of them."""

    table: NDArray[np.void]
    """A structured array, in the order of the grid. Failed points have the status "failed" and NaN."""
    settings: dict[str, Any]
    """The model, the grid and the options, as in the folder's scan.json."""
    units: dict[str, str]
    """Of each result. E is the model's unit of energy."""
    folder: Path | None
    """Where the scan is saved, if it is."""
    kind: str = RATES
    """"rates" from `scan`, or "transitions" from `scan_transitions`."""

    def __getitem__(self, column: str) -> NDArray[Any]:
        names = self.table.dtype.names or ()
        if column not in names and column in self.settings["parameters"]:
            return self.table[self.column(column)]
        if column not in names:
            raise InputError(NO_SUCH_COLUMN(column=column, suggestion=suggestion(str(column), names)))
        return self.table[column]

    def __len__(self) -> int:
        return len(self.table)

    def column(self, parameter: str) -> str:
        """The name of a parameter's column: its own, or parameter_NAME if a result has that name too."""
        columns = parameter_columns(list(self.settings["parameters"]), self.units)
        return columns[choice("parameter of the scan", parameter, columns)]

    def profile(self, index: int) -> Profile:
        """The profile of the point with this `index`, if the scan saved its profiles."""
        if self.folder is None or not self.settings.get("save_profiles"):
            raise InputError(PROFILES_NOT_SAVED())
        return Profile.load(profile_path(self.folder, index))

    @property
    def _layout(self) -> Layout:
        return Layout(self.kind, self.settings, self.units)

    def _title(self) -> str:
        failed, total = np.count_nonzero(self["status"] != OK), Grid(self.settings).size
        done = len(np.unique(self["index"]))
        points = f"{total} point(s)" if done == total else f"{done} of {total} points done"
        return f"Scan of {self.kind}: {points}, {failed} failed"

    def _rows(self) -> Rows:
        treatments = Grid(self.settings).treatments
        yield "profile", ", ".join(dict.fromkeys(each.profile for each in treatments)), ""
        yield "prefactor", ", ".join(dict.fromkeys(each.prefactor for each in treatments)), ""
        for name, values in self.settings["parameters"].items():
            yield self.column(name), _span(np.array(values)), f"{len(values)} value(s)"
        for name in filter(self.units.__contains__, _SHOWN[self.kind]):
            unit = self.units[name].partition(";")[0]
            yield name, _span(self[self._layout.column[name]]), "" if unit == "1" else unit
        yield "folder", self.folder, ""

    def _footnotes(self) -> Iterator[str]:
        succeeded, remarked = self["status"] == OK, self["message"] != NO_MESSAGE
        for label, chosen in (("failed", ~succeeded), ("with warnings", succeeded & remarked)):
            if chosen.any():
                first = self.table[np.argmax(chosen)]
                yield f"{np.count_nonzero(chosen)} {label}; at index {first['index']}: {first['message']}"


def _span(values: NDArray[Any]) -> str | None:
    finite = values[np.isfinite(values)]
    if len(finite) == 0:
        return None
    return " to ".join(dict.fromkeys(shown(float(end)) for end in (finite.min(), finite.max())))


def load_scan(folder: str | os.PathLike[str]) -> Scan:
    """Read a scan, whether it has finished or not.

    Args:
        folder: What `output` was, or the scan.json or the table in it.
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(WRONG_TYPE(name="folder", wanted="the name of a folder", value=folder))
    path = Path(folder)
    if path.name in (HEAD, *(f"{kind}.csv" for kind in KINDS)) and not path.is_dir():
        path = path.parent
    layout = read_head(path).layout
    return Scan(read_rows(path, layout).table, layout.settings, layout.units, path, layout.kind)


class Head(NamedTuple):
    version: int
    layout: Layout


def read_head(folder: Path) -> Head:
    head = documents.read(folder / HEAD, _FORMAT, ("settings", "units"), VERSION)
    try:
        kind = choice("kind of scan", head.get("kind", RATES), KINDS)
        units = RATE_UNITS | head["units"] if kind == RATES else head["units"]
        return Head(head["format_version"], Layout(kind, head["settings"], units))
    except (ValueError, TypeError, KeyError, AttributeError, StopIteration):
        raise InputError(NO_VALID_SETTINGS(folder=folder / HEAD)) from None


def write_head(folder: Path, layout: Layout) -> None:
    content = {"kind": layout.kind, "settings": layout.settings, "units": layout.units}
    documents.write(folder / HEAD, _FORMAT, content, overwrite=True, version=VERSION)


def read_rows(folder: Path, layout: Layout) -> tables.StoredRows:
    path = folder / layout.file_name
    if not path.exists():
        return tables.read([], layout, path)
    with open_text(path) as lines:
        return tables.read(lines, layout, path)


def profile_path(folder: Path, index: int) -> Path:
    return folder / "profiles" / f"{index}.json"
