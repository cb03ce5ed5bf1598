"""Where a scan's points go as they finish: a folder, whose files grow by whole lines, or else memory."""

import itertools
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .._errors import InputError, StorageError
from .._io import documents
from .._io.text import open_text
from .._messages.arguments import WRONG_TYPE
from .._messages.scans import FOREIGN_TABLE, SCAN_NOT_WRITTEN
from . import fingerprints, table
from .fingerprints import Fingerprint
from .jobs import Outcome
from .layout import VERSION, Layout, ScanRow
from .locks import locked
from .store import HEAD, Head, Scan, profile_path, read_head, read_rows, write_head

# A line is safe from a kill once it is written, and from a power cut once it is flushed, which takes milliseconds.
FLUSH_SECONDS = 1.0


class Memory:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._lines = [layout.header]

    def add(self, outcomes: list[Outcome]) -> None:
        self._lines += [self._layout.line(row) for outcome in outcomes for row in outcome.rows]

    def finish(self) -> Scan:
        layout = self._layout
        return Scan(table.read(self._lines, layout, "the scan").table, layout.settings, layout.units, None, layout.kind)


class Folder:
    """It is left as it was found until `begin`."""

    def __init__(self, path: Path, layout: Layout, files: ExitStack, require_lock: Callable[[], None]) -> None:
        self.path, self._layout, self._files, self._require_lock = path, layout, files, require_lock
        self._table, self._fingerprints = path / layout.file_name, path / fingerprints.FILE_NAME
        self._flushed = time.monotonic()

    def head(self) -> Head | None:
        """That of the scan that is here already, if there is one."""
        return read_head(self.path) if (self.path / HEAD).exists() else None

    def rows(self) -> table.StoredRows:
        return read_rows(self.path, self._layout)

    def fingerprints(self) -> Iterator[tuple[int, Fingerprint]]:
        if self._has_fingerprints():
            with open_text(self._fingerprints) as lines:
                yield from fingerprints.read(lines)

    def _has_fingerprints(self) -> bool:
        """Whether it has a file of them in today's format."""
        if not self._fingerprints.exists():
            return False
        with open_text(self._fingerprints) as lines:
            return next(lines, "").strip() == fingerprints.HEADER.strip()

    def clear(self) -> None:
        saved = [path for path in self.path.glob("profiles/*.json") if path.stem.isdigit()]
        tables = [self._table]
        with suppress(InputError):
            tables.append(self.path / read_head(self.path).layout.file_name)
        for path in (*tables, self._fingerprints, *saved, self.path / HEAD):
            path.unlink(missing_ok=True)

    def begin(self, found: table.StoredRows, checked: Iterable[tuple[int, Fingerprint]]) -> None:
        """Make the files fit to grow from the rows `found`. `checked` are new fingerprints of some of those."""
        head = self.head()
        with self._writing():
            if not found.ours:
                self._keep_a_copy()
                self._rewrite(found.table)
            if head is None or not self._has_fingerprints():
                self._fingerprints.unlink(missing_ok=True)
            self._growing_fingerprints = self._files.enter_context(
                _AppendOnlyFile(self._fingerprints, fingerprints.HEADER)
            )
            self._growing_fingerprints.append("".join(fingerprint.line(index) for index, fingerprint in checked))
            if head is None or head.version != VERSION or head.layout.settings != self._layout.settings:
                write_head(self.path, self._layout)
            self._growing_table = self._files.enter_context(_AppendOnlyFile(self._table, self._layout.header))
            self._growing_table.append("")

    def add(self, outcomes: list[Outcome]) -> None:
        """The row comes last, since it is what makes a point count as done."""
        indexed = [(outcome.row.point["index"], outcome) for outcome in outcomes]
        marks = "".join(outcome.fingerprint.line(index) for index, outcome in indexed if outcome.fingerprint)
        with self._writing():
            for index, outcome in indexed:
                if outcome.profile is not None:
                    profile_path(self.path, index).parent.mkdir(exist_ok=True)
                    outcome.profile.save(profile_path(self.path, index), overwrite=True)
            self._growing_fingerprints.append(marks)
            self._growing_table.append("".join(self._layout.line(row) for outcome in outcomes for row in outcome.rows))
            if time.monotonic() - self._flushed > FLUSH_SECONDS:
                self._flush()

    def finish(self) -> Scan:
        """Also puts the file in the order of the grid, if there is room to."""
        with self._writing():
            self._flush()
        found, layout = self.rows(), self._layout
        if found.ours and not found.ordered:
            self._require_lock()
            with suppress(StorageError):
                self._rewrite(found.table)
        return Scan(found.table, layout.settings, layout.units, self.path, layout.kind)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with _storage_errors(self.path):
            self._require_lock()
            yield

    def _flush(self) -> None:
        self._growing_fingerprints.flush()
        self._growing_table.flush()
        self._flushed = time.monotonic()

    def _keep_a_copy(self) -> None:
        names = (self._table.with_suffix(f".kept{n}.csv") for n in itertools.count(1))
        with self._table.open("rb") as stream:
            pieces = iter(lambda: stream.read(1 << 20), b"")
            documents.write_bytes(next(name for name in names if not name.exists()), pieces, overwrite=False)

    def _rewrite(self, rows: table.Table) -> None:
        layout = self._layout

        def lines() -> Iterator[str]:
            yield layout.header
            for first in range(0, len(rows), table.BLOCK):
                for cells in rows[first : first + table.BLOCK].tolist():
                    named = dict(zip(layout.names, cells, strict=True))
                    values = {name: named[layout.column[name]] for name in layout.units}
                    point, code = layout.grid.point(named["index"]), named[layout.column["code"]]
                    yield layout.line(ScanRow(point, named["status"], values, named["message"], code))

        documents.write_bytes(self._table, map(str.encode, lines()), overwrite=True)


@contextmanager
def opened(output: str | os.PathLike[str], layout: Layout, overwrite: bool) -> Iterator[Folder]:
    """The folder, locked, and with `overwrite` emptied of its scan."""
    if not isinstance(output, str | os.PathLike):
        raise InputError(WRONG_TYPE(name="output", wanted="the name of a folder", value=output))
    path = Path(output)
    with ExitStack() as files:
        with _storage_errors(path):
            path.mkdir(parents=True, exist_ok=True)
            folder = Folder(path, layout, files, files.enter_context(locked(path)))
            if overwrite:
                folder.clear()
        if not (path / HEAD).exists() and (path / layout.file_name).exists():
            raise StorageError(FOREIGN_TABLE(path=path / layout.file_name))
        yield folder


@contextmanager
def _storage_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(SCAN_NOT_WRITTEN(path=path, strerror=error.strerror)) from None


class _AppendOnlyFile:
    """A file that only ever grows by whole lines."""

    def __init__(self, path: Path, header: str) -> None:
        self._path, self._header = path, header

    def __enter__(self) -> "_AppendOnlyFile":
        self._handle = os.open(self._path, os.O_CREAT | os.O_RDWR | os.O_APPEND, 0o666)
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self._handle)

    def append(self, lines: str) -> None:
        status = os.fstat(self._handle)
        if status.st_nlink == 0:
            raise OSError(0, f"{self._path.name} was replaced or removed while the scan ran")
        if status.st_size == 0:
            lines = self._header + lines
        elif lines and os.pread(self._handle, 1, status.st_size - 1) != b"\n":
            lines = "\n" + lines
        data = lines.encode()
        try:
            while data:
                data = data[os.write(self._handle, data) :]
        except BaseException:
            if data:
                os.ftruncate(self._handle, status.st_size)
            raise

    def flush(self) -> None:
        os.fsync(self._handle)
