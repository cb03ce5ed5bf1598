"""StoredRows a scan's table, as we wrote it or as an editor, pandas or a spreadsheet saved it again.

Columns are found by name, which serves every version of the format. Time and memory grow in
proportion to the file, whatever its size.
"""

import csv
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._checks import Array
from .._errors import InputError
from .._io.text import parse_number, plain
from .._messages.code import UNCODED
from .._messages.scans import MISSING_COLUMN, NO_SCAN_HEADER, NOT_A_ROW
from .layout import FIRST_COLUMNS, NO_MESSAGE, OK, STATUSES, VERSION, Layout

Table: TypeAlias = NDArray[np.void]

BLOCK = 2000  # rows that are held as text at once
LINES_ABOVE_HEADER = 20  # at most: a title, or a spreadsheet's "sep=" line
ROUNDING = 6e-3  # a spreadsheet may save a number as it shows it, with three digits
PADDED_MESSAGES = 20_000_000  # characters: beyond this, messages are not padded to the longest, but kept as objects

_EMPTY = {"", "nan", "na", "n/a", "#n/a", "null", "none"}


@dataclass(frozen=True)
class StoredRows:
    table: Table
    """One row for each index, or in a scan of every step one for each step of it, in order."""
    ours: bool
    """Whether the text was just as we write it, so that writing the table again loses nothing."""
    ordered: bool
    """Whether its rows were those of `table`, in their order."""


def read(lines: Iterable[str], layout: Layout, source: object) -> StoredRows:
    """`lines` have their line ends. A last row that was cut off while it was written does not count."""
    reader = _TableReader(layout, source)
    rows = reader.rows(iter(lines))
    blocks = [np.zeros(0, reader.numeric)]
    texts: dict[str, list[str]] = {layout.column["code"]: [], "message": []}
    known: dict[str, str] = {}
    while block := list(itertools.islice(rows, BLOCK)):
        blocks.append(reader.numbers(block))
        for name, column in zip(texts, reader.codes_and_messages(block), strict=True):
            texts[name] += [known.setdefault(text, text) for text in column]
    found = np.concatenate(blocks)
    del blocks
    kept = _latest(found, layout.step_column)
    # Our own tables repeat a point only after it has failed.
    ours = reader.ours and np.count_nonzero(found["status"] == OK) == np.count_nonzero(found["status"][kept] == OK)
    ordered = np.array_equal(kept, np.arange(len(found)))
    return StoredRows(_assembled(layout, found, texts, kept), bool(ours), ordered)


def _latest(found: Table, step_column: str | None) -> NDArray[np.intp]:
    """For each index and step, the last row that succeeded, or else the last.

    A point's first step is written after its others, so without that one they are of a write that was cut off.
    """
    index = found["index"]
    step = np.ones(len(found)) if step_column is None else np.nan_to_num(found[step_column], nan=1)
    order = np.lexsort((found["status"] == OK, step, index))
    kept = order[(np.diff(index[order], append=-1) != 0) | (np.diff(step[order], append=0) != 0)]
    return kept if step_column is None else kept[np.isin(index[kept], index[step == 1])]


def _assembled(layout: Layout, found: Table, texts: dict[str, list[str]], kept: NDArray[np.intp]) -> Table:
    profile, prefactor = layout.column["profile"], layout.column["prefactor"]
    types = {name: found.dtype[name] for name in found.dtype.names or ()}
    types |= {profile: np.dtype("U15"), prefactor: np.dtype("U11")}
    for name, column in texts.items():
        longest = max(map(len, column), default=len(NO_MESSAGE))
        types[name] = np.dtype(f"U{longest}" if longest * len(kept) <= PADDED_MESSAGES else "O")
    table = np.zeros(len(kept), [(name, types[name]) for name in layout.names])
    for name in found.dtype.names or ():
        table[name] = found[name][kept]
    for name, column in texts.items():
        table[name] = np.array(column, dtype=object)[kept]
    places = layout.grid.places(table["index"], 0)
    table[profile] = np.array([each.profile for each in layout.grid.treatments])[places]
    table[prefactor] = np.array([each.prefactor for each in layout.grid.treatments])[places]
    return table


@dataclass(frozen=True)
class _TableLine:
    number: int
    cells: list[str]


class _TableReader:
    def __init__(self, layout: Layout, source: object) -> None:
        self.layout, self.source = layout, source
        self.ours = True
        self._places: dict[str, int] = {}
        self._floats = [*layout.parameter_columns.values(), *(layout.column[name] for name in layout.units)]
        labels = [("format_version", "i8"), ("index", "i8"), ("status", "U6")]
        self.numeric = np.dtype(labels + [(name, "f8") for name in self._floats])
        grid = layout.grid
        self._axes = {
            layout.parameter_columns[name]: (axis, np.array(values))
            for axis, (name, values) in enumerate(grid.parameters.items(), 1)
        }
        if grid.line is not None and grid.line_column is not None:
            self._axes[grid.line_column] = (len(grid.shape) - 1, np.array(grid.line))

    def rows(self, lines: Iterator[str]) -> Iterator[_TableLine]:
        numbered = enumerate(lines, 1)
        delimiter, header = self._header(numbered)
        short = None
        for number, line in numbered:
            cells = _split(line, delimiter)
            if line.endswith("\n") and len(cells) == len(header) and cells[0].isdigit() and short is None:
                yield _TableLine(number, cells)
                continue
            self.ours = False
            cells = [cell.strip(" \t\0\x1a") for cell in cells]
            if not any(cells) or cells[0].startswith("#") or cells == header:
                continue
            if short is not None:
                raise self._error(short, "it has too few cells")
            if delimiter == ";" and header[-1] == "message":
                # A message may hold semicolons, which a careless conversion leaves unquoted.
                cells[len(header) - 1 :] = [";".join(cells[len(header) - 1 :])] * (len(cells) >= len(header))
            if any(cells[len(header) :]):
                raise self._error(number, "it has too many cells")
            if len(cells) <= max(self._places.values()) or self._cut_in_message(line, cells, header):
                short = number
            else:
                yield _TableLine(number, (cells + [""] * len(header))[: len(header)])

    @staticmethod
    def _cut_in_message(line: str, cells: list[str], header: list[str]) -> bool:
        unended = not line.endswith(("\n", "\r")) and header[-1] == "message"
        return unended and cells[-1] != NO_MESSAGE and NO_MESSAGE.startswith(cells[-1])

    def _header(self, numbered: Iterator[tuple[int, str]]) -> tuple[str, list[str]]:
        """The delimiter and the header's cells. Notes where each of our columns is."""
        above: list[str] = []
        for number, line in itertools.islice(numbered, LINES_ABOVE_HEADER):
            delimiter = max(",;\t|", key=line.count)
            cells = [cell.strip() for cell in _split(line, delimiter)]
            if {"index", "status"} <= {cell.lower() for cell in cells} and not self._is_cut_header(line):
                self.ours = not above and line == self.layout.header
                self._find_columns(number, cells)
                return delimiter, cells
            above.append(line)
        self.ours = not above
        if not self._is_cut_header("".join(above).strip()):
            raise InputError(NO_SCAN_HEADER().at(f"{self.source}, line 1"))
        return ",", []

    def _is_cut_header(self, text: str) -> bool:
        return not text.endswith("\n") and self.layout.header.startswith(text)

    def _find_columns(self, number: int, cells: list[str]) -> None:
        lower = [cell.lower() for cell in cells]
        optional = {column for name, column in self.layout.column.items() if name not in FIRST_COLUMNS}
        for name in self.layout.names:
            if name in cells:
                self._places[name] = cells.index(name)
            elif lower.count(name.lower()) == 1:
                self._places[name] = lower.index(name.lower())
            elif name not in optional:
                raise InputError(MISSING_COLUMN(name=name).at(f"{self.source}, line {number}"))

    def codes_and_messages(self, block: list[_TableLine]) -> tuple[list[str], list[str]]:
        """A message of an older version has no code of its own."""
        place, code = self._places["message"], self._places.get(self.layout.column["code"])
        messages = [line.cells[place].strip() or NO_MESSAGE for line in block]
        if code is None:
            return [NO_MESSAGE if text == NO_MESSAGE else UNCODED for text in messages], messages
        return [line.cells[code].strip() or NO_MESSAGE for line in block], messages

    def numbers(self, block: list[_TableLine]) -> Table:
        """All but the text that the index implies, and the message."""
        columns = list(zip(*(line.cells for line in block), strict=True))
        found = np.zeros(len(block), self.numeric)
        for name in self._floats:
            found[name] = self._column(block, name, columns[self._places[name]]) if name in self._places else np.nan

        version, index = (
            self._column(block, name, columns[self._places[name]]) for name in ("format_version", "index")
        )
        self._require(block, ~(version > VERSION), "it has a newer format version; upgrade loopbounce")
        self._require(block, (version >= 1) & (index == np.round(index)), "its version or index is no whole number")
        self._require(block, (index >= 0) & (index < self.layout.grid.size), "its point is not on this scan's grid")
        found["format_version"], found["index"] = version, index

        status = [cell.strip().lower() for cell in columns[self._places["status"]]]
        self._require(block, np.isin(status, STATUSES), "its status is neither ok nor failed")
        found["status"] = status
        self._restore_coordinates(block, found)
        return found

    def _restore_coordinates(self, block: list[_TableLine], found: Table) -> None:
        """The settings have the grid's values in full, whatever digits the table has lost."""
        for name, (axis, values) in self._axes.items():
            exact = values[self.layout.grid.places(found["index"], axis)]
            agrees = np.isnan(found[name]) | (np.abs(found[name] - exact) <= ROUNDING * np.abs(exact))
            self._require(block, agrees, f"its {name} is not that of its index on this scan's grid")
            found[name] = exact

    def _column(self, block: list[_TableLine], name: str, cells: Sequence[str]) -> Array:
        try:
            return np.array(list(map(float, cells)))
        except ValueError:
            self.ours = False
        values = list(map(_number, cells))
        for line, cell, value in zip(block, cells, values, strict=True):
            if value is None:
                raise self._error(line.number, f"{name} is {cell!r:.40}")
        return np.array(values)

    def _require(self, block: list[_TableLine], holds: NDArray[Any], problem: str) -> None:
        if not holds.all():
            raise self._error(block[int(np.argmin(holds))].number, problem)

    def _error(self, number: int, problem: str) -> InputError:
        return InputError(NOT_A_ROW(problem=problem).at(f"{self.source}, line {number}"))


def _split(line: str, delimiter: str) -> list[str]:
    line = line.rstrip("\r\n")
    if '"' not in line:
        return line.split(delimiter)
    try:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _number(cell: str) -> float | None:
    word = plain(cell).strip()
    return math.nan if word.lower() in _EMPTY else parse_number(word.replace(",", "."))
