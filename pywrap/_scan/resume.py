"""Whether the points in a folder are those that this call would compute.

The settings must be the same. Then each point's fingerprint is taken again. Where it differs or is
missing, the point is computed again and its results decide, so that rounding alone refuses nothing.
Where the settings state the whole model, other results can only be an older release's, and are computed anew.
"""

import logging
import math
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import StorageError, warn
from .._messages.scans import CANNOT_CHECK, OLDER_RESULTS, OTHER_SCAN
from . import fingerprints
from .fingerprints import Fingerprint
from .folder import Folder
from .jobs import Job, Outcome
from .layout import OK, VERSION, Layout
from .store import HEAD, read_head
from .table import StoredRows, Table

logger = logging.getLogger(__name__)

SAME_SETTING = 1e-13  # np.geomspace and its kin differ in the last digits between machines
MOST_RECOMPUTED = 200  # of the points that have no fingerprint, spread evenly over them
MOST_RECOMPUTED_IF_STATED = 8  # where the model cannot have changed: a release's correction shows at any point
STATED_MODELS = ("electroweak", "scalar", "several fields", "thermal")
"""Those of the older releases whose settings hold all of the model, but for any callables and tables in it."""

Compute = Callable[[NDArray[np.int64], Callable[[list[Outcome]], None]], None]


class ResultsChanged(StorageError):
    """A stored point is not what this call computes there."""


def resumed(folder: Folder, layout: Layout, job: Job, compute: Compute) -> NDArray[np.int64]:
    """Makes the folder ready for new points, and gives the indices that need not be computed again.

    Raises a StorageError if the folder's points are of another scan. Failed points that may now succeed are not done.
    """
    head = folder.head()
    if head is not None:
        _check_settings(folder.path, head.layout, layout)
    found = folder.rows()
    if head is None:
        folder.begin(found, ())
        return found.table["index"]
    points = found.table[np.diff(found.table["index"], prepend=-1) != 0]
    is_stated = head.version < VERSION and _states_the_model(head.layout.settings["model"])
    try:
        done, checked = _verified(folder, layout, job, points, compute, is_stated)
    except ResultsChanged as error:
        if not is_stated:
            raise
        warn(OLDER_RESULTS(folder=str(folder.path), change=error.values["changed"]))
        found, done, checked = StoredRows(points[:0], ours=False, ordered=True), points["index"][:0], {}
    logger.info("%s has %d of %d points done", folder.path, len(done), layout.grid.size)
    folder.begin(found, checked.items())
    return done


def begun_profiles(output: object, overwrite: bool) -> list[str] | None:
    """The profiles of the scan in `output`, if there is one. A model's default may have changed since it was begun."""
    if overwrite or not isinstance(output, str | os.PathLike) or not (Path(output) / HEAD).exists():
        return None
    return read_head(Path(output)).layout.settings["profiles"]


def _verified(
    folder: Folder, layout: Layout, job: Job, rows: Table, compute: Compute, is_stated: bool
) -> tuple[NDArray[np.int64], dict[int, Fingerprint]]:
    """The indices that are done, and new fingerprints for those of them that had none, or another."""
    marked, same = _compare_fingerprints(folder, layout, job, rows)
    succeeded = rows["status"] == OK
    unmarked = np.flatnonzero(succeeded & ~marked)
    sample = _spread(unmarked, MOST_RECOMPUTED_IF_STATED if is_stated else MOST_RECOMPUTED)
    recomputed = np.union1d(np.flatnonzero(succeeded & marked & ~same), sample)
    logger.info("checking %d stored points by computing them again", len(recomputed))
    checked: dict[int, Fingerprint] = {}

    def compare(outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            index = outcome.row.point["index"]
            if outcome.fingerprint is None:
                raise StorageError(CANNOT_CHECK(folder=str(folder.path), index=index, cause=outcome.row.message))
            stored = _values(layout, rows[np.searchsorted(rows["index"], index)])
            if change := _change(job, stored, outcome):
                changed = f"the model: at point {index}, {change}"
                raise ResultsChanged(OTHER_SCAN(folder=str(folder.path), changed=changed))
            checked[index] = outcome.fingerprint

    compute(rows["index"][recomputed], compare)
    for row in rows[np.setdiff1d(unmarked, sample)]:
        point = layout.grid.point(int(row["index"]))
        checked[point["index"]] = job.fingerprint(point, job.region(point, _values(layout, row)))
    return rows["index"][succeeded | same], checked


def _check_settings(folder: Path, before: Layout, layout: Layout) -> None:
    """A digest is not among them, since it changes with the last digit of a function's value."""
    changed = [name for name in _differences(before.settings, layout.settings) if name != "digest"]
    if before.kind != layout.kind:
        changed = [f"it is one of {before.kind}"]
    elif not changed and list(before.grid.parameters) != list(layout.grid.parameters):
        changed = ["the order of the parameters"]
    if changed:
        raise StorageError(OTHER_SCAN(folder=str(folder), changed=", ".join(changed[:4])))


def _compare_fingerprints(
    folder: Folder, layout: Layout, job: Job, rows: Table
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """For each row, whether it has a fingerprint, and whether the model still gives its latest."""
    stored, marked, same = np.zeros((3, layout.grid.size), dtype=bool)
    stored[rows["index"]] = True
    for index, fingerprint in folder.fingerprints():
        if 0 <= index < len(stored) and stored[index]:
            now = job.fingerprint(layout.grid.point(index), fingerprint.region)
            marked[index], same[index] = True, abs(now.value - fingerprint.value) <= fingerprints.SAME
    return marked[rows["index"]], same[rows["index"]]


def _spread(places: NDArray[np.intp], count: int) -> NDArray[np.intp]:
    return places[np.linspace(0, len(places) - 1, min(count, len(places))).round().astype(int)]


def _values(layout: Layout, row: np.void) -> dict[str, float]:
    return {name: float(row[layout.column[name]]) for name in layout.units}


def _change(job: Job, stored: Mapping[str, float], outcome: Outcome) -> str | None:
    if outcome.row.status != OK:
        return f"a result is stored, but now {outcome.row.message:.200}"
    fresh = {name: math.nan if value is None else float(value) for name, value in outcome.row.values.items()}
    for name, margin in job.margins(stored, fresh).items():
        if abs(fresh[name] - stored[name]) > margin:
            return f"{name} is stored as {stored[name]:.9g}, but is now {fresh[name]:.9g}"
    return None


def _states_the_model(model: Mapping[str, Any]) -> bool:
    # A ScalarModel records a callable Debye mass as a list of its values.
    probed = model["model"] == "scalar" and isinstance((model.get("gauge") or {}).get("debye_mass2"), list)
    return model["model"] in STATED_MODELS and not probed and not _holds_functions(model)


def _holds_functions(settings: Any) -> bool:
    if isinstance(settings, dict):
        return "digest" in settings or "function" in settings or _holds_functions(list(settings.values()))
    return isinstance(settings, list) and any(map(_holds_functions, settings))


def _differences(old: Any, new: Any, name: str = "settings") -> Iterator[str]:
    """The names of the settings that differ."""
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), key)
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        yield from dict.fromkeys(each for pair in zip(old, new, strict=True) for each in _differences(*pair, name))
    elif not (isinstance(old, float) and isinstance(new, float) and math.isclose(old, new, rel_tol=SAME_SETTING)):
        yield name
