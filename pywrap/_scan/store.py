"""A scan's folder: scan.json with its settings, and rates.csv, which grows by one whole line per point."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, StorageError
from .._io import documents
from .._io.text import read_text
from .._profile import Profile

_FORMAT = "loopbounce-scan"
_TEXT_COLUMNS = ("profile", "status", "message")

# E is the unit of energy of the model, GeV for the electroweak one, and d its dimension.
UNITS = {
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
}
RESERVED = ("format_version", "index", *_TEXT_COLUMNS, *UNITS)


def column_names(settings: Mapping[str, Any]) -> list[str]:
    return ["format_version", "index", "profile", "status", *settings["parameters"], *UNITS, "message"]


@dataclass(frozen=True, eq=False)
class Scan:
    """The points of a scan. `scan["ln_rate"]` is a column, and `pandas.DataFrame(scan.table)` all of them."""

    table: NDArray[np.void]
    """A structured array, in the order of the grid. Failed points have the status "failed" and NaN."""
    settings: dict[str, Any]
    units: dict[str, str]
    folder: Path | None

    def __getitem__(self, column: str) -> NDArray[Any]:
        if column not in (self.table.dtype.names or ()):
            raise InputError(f"the scan has no column {column!r}")
        return self.table[column]

    def __len__(self) -> int:
        return len(self.table)

    def profile(self, index: int) -> Profile:
        """The profile of the point with this `index`, if the scan saved its profiles."""
        if self.folder is None or not self.settings["save_profiles"]:
            raise InputError("this scan did not save its profiles")
        return Profile.load(_profile_path(self.folder, index))


def load_scan(folder: str | os.PathLike[str]) -> Scan:
    """Read a scan, whether it has finished or not."""
    path = Path(folder)
    path = path.parent if path.name in ("scan.json", "rates.csv") else path
    head = documents.read(path / "scan.json", _FORMAT, ("settings", "units"))
    if not isinstance(head["settings"], dict) or not isinstance(head["settings"].get("parameters"), dict):
        raise InputError(f"{path / 'scan.json'} has no valid settings")
    text = read_text(path / "rates.csv") if (path / "rates.csv").exists() else ""
    return Scan(_parse(text, head["settings"], path / "rates.csv"), head["settings"], head["units"], path)


def _profile_path(folder: Path, index: int) -> Path:
    return folder / "profiles" / f"{index}.json"


def _line(row: Mapping[str, Any], names: list[str]) -> str:
    def cell(name: str) -> str:
        value = row.get(name)
        if name in _TEXT_COLUMNS:
            # Plain ASCII that needs no quotes, and that no spreadsheet takes for a formula.
            text = re.sub(r'["#\s]+', " ", str(value or "")).replace(",", ";").lstrip("=+-@ ")
            return text.encode("ascii", "backslashreplace").decode()[:400].strip() or "none"
        return "nan" if value is None else repr(value if isinstance(value, int) else float(value))

    return ",".join(map(cell, names)) + "\n"


def _parse(text: str, settings: Mapping[str, Any], source: Path | None) -> NDArray[np.void]:
    """A last line with no end was cut off while it was written, and does not count."""
    names = column_names(settings)
    lines = text.split("\n")[:-1]
    if lines and lines[0].split(",") != names:
        raise InputError(f"{source}, line 1: these are not the columns of this scan")
    kinds = [str if name in _TEXT_COLUMNS else int if name in RESERVED[:2] else float for name in names]
    longest = max((len(line.rpartition(",")[2]) for line in lines), default=1)
    types = [(n, f"U{longest if n == 'message' else 15}" if k is str else k) for n, k in zip(names, kinds, strict=True)]
    table = np.zeros(max(len(lines) - 1, 0), dtype=types)
    for i, line in enumerate(lines[1:]):
        try:
            table[i] = tuple(kind(cell) for kind, cell in zip(kinds, line.split(","), strict=True))
        except (ValueError, OverflowError):
            raise InputError(f"{source}, line {i + 2}: this is not a row of the scan") from None
    return table[np.argsort(table["index"], kind="stable")]


class Store:
    """Where the points go as they finish: a folder, or with None just memory."""

    def __init__(self, folder: str | os.PathLike[str] | None, settings: dict[str, Any], overwrite: bool) -> None:
        self._settings = json.loads(json.dumps(settings))
        self._names = column_names(settings)
        self._folder = None if folder is None else Path(folder)
        self._lines = [",".join(self._names) + "\n"]
        self._overwrite = overwrite
        self._open: list[int] = []

    def __enter__(self) -> Self:
        if self._folder is not None:
            try:
                self._prepare(self._folder)
            except BaseException as error:
                self.__exit__()
                if isinstance(error, OSError):
                    raise StorageError(f"cannot write the scan to {self._folder}: {error.strerror}") from None
                raise
        return self

    def __exit__(self, *_: object) -> None:
        while self._open:
            os.close(self._open.pop())

    def _prepare(self, folder: Path) -> None:
        import fcntl

        head, rates = folder / "scan.json", folder / "rates.csv"
        folder.mkdir(parents=True, exist_ok=True)
        if not head.exists() and rates.exists() and not self._overwrite:
            raise StorageError(f"{rates} exists, but belongs to no scan; choose another folder, or overwrite it")
        self._open.append(os.open(folder / ".lock", os.O_CREAT | os.O_WRONLY, 0o666))
        try:
            fcntl.lockf(self._open[0], fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise StorageError(f"another scan is running in {folder}") from None

        if self._overwrite:
            saved = [path for path in folder.glob("profiles/*.json") if path.stem.isdigit()]
            for path in (rates, *saved, head):
                path.unlink(missing_ok=True)
        if head.exists():
            before = documents.read(head, _FORMAT, ("settings",))["settings"]
            if changed := list(_differences(before, self._settings)):
                raise StorageError(
                    f"{folder} holds a scan with other settings ({', '.join(changed[:4])}); "
                    "choose another folder, or overwrite it"
                )
        else:
            documents.write(head, _FORMAT, {"settings": self._settings, "units": UNITS}, overwrite=False)
        self._open.append(os.open(rates, os.O_CREAT | os.O_WRONLY | os.O_APPEND, 0o666))
        whole = rates.read_bytes().rfind(b"\n") + 1
        os.ftruncate(self._open[1], whole)
        if not whole:
            self._append(self._lines[0])

    def _append(self, line: str) -> None:
        handle, data = self._open[1], line.encode()
        length = os.fstat(handle).st_size
        try:
            while data:
                data = data[os.write(handle, data) :]
            os.fsync(handle)
        except BaseException:
            if data:
                os.ftruncate(handle, length)
            raise

    def add(self, row: Mapping[str, Any], profile: Profile | None) -> None:
        line = _line({"format_version": documents.FORMAT_VERSION, **row}, self._names)
        if self._folder is None:
            self._lines.append(line)
            return
        try:
            if profile is not None and self._settings["save_profiles"]:
                (self._folder / "profiles").mkdir(exist_ok=True)
                profile.save(_profile_path(self._folder, row["index"]), overwrite=True)
            self._append(line)
        except OSError as error:
            raise StorageError(
                f"cannot write to {self._folder}: {error.strerror}; the points so far are safe, and the scan can resume"
            ) from None

    def read(self) -> Scan:
        if self._folder is None:
            return Scan(_parse("".join(self._lines), self._settings, None), self._settings, dict(UNITS), None)
        return load_scan(self._folder)

    def sort(self) -> None:
        """Put the finished file in the order of the grid, if there is room to."""
        if self._folder is not None:
            header, *lines = (self._folder / "rates.csv").read_bytes().splitlines(keepends=True)
            ordered = sorted(lines, key=lambda line: int(line.split(b",", 2)[1]))
            if ordered != lines:
                with suppress(StorageError):
                    documents.write_bytes(self._folder / "rates.csv", b"".join([header, *ordered]), overwrite=True)


def _differences(old: Any, new: Any, name: str = "settings") -> Iterator[str]:
    if isinstance(old, dict) and isinstance(new, dict) and list(old) == list(new):
        for key in old:
            yield from _differences(old[key], new[key], key)
    elif old != new or isinstance(old, dict):
        yield name
