"""The one reader of users' tables. What it cannot be sure of, it refuses, naming the line.

fortran/driver/table_rows.f90 has the same rules, and the tests hold both to one set of files.
"""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._checks import MAX_TABLE_ROWS, Array
from .._errors import InputError
from .._messages.code import Message
from .._messages.files import (
    AMBIGUOUS_HEADER,
    AMBIGUOUS_MARK,
    BAD_CELL,
    CONFLICTING_ROWS,
    EMPTY_CELL,
    NO_HEADER,
    NO_ROWS,
    NOT_CONVERTIBLE,
    RAGGED_ROW,
    REPEATED_COLUMN,
    STRAY_UNIT,
    TOO_MANY_ROWS,
    UNKNOWN_COLUMNS,
    VALUE_MISSING,
)
from . import headings
from .cells import CellRow, TextLine, delimiter_of, is_data, split, without_comments
from .headings import ALIASES, RATE, Unit, heading
from .text import parse_number, plain, read_text

_SPARE_LINES = 1000  # beside the rows, for titles and comments
_SYMBOLS = {"r", "phi", "φ", "v", "t", "temperature"}
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")

# A first row 0,1 is a point if the next three lead to it: within this many times their second difference,
_CURVATURES = 4
# and this much rounding. It is a header if it lies among the others, or over this many of their steps away.
_ROUNDING = 1e-5
_FAR_STEPS = 10


class _RefusedLine(Exception):
    def __init__(self, number: int, problem: Message) -> None:
        self.number, self.problem = number, problem


@dataclass(frozen=True)
class _Header:
    places: list[int]
    row: CellRow | None = None
    """None if the columns are known by their order alone."""


def read_table(path: str | os.PathLike[str], columns: Sequence[str]) -> list[Array]:
    """The two named columns, in GeV if they have units, sorted by the first and without repeated rows."""
    text = plain(read_text(path))
    if text.count("\n") > MAX_TABLE_ROWS + _SPARE_LINES:
        raise InputError(TOO_MANY_ROWS(path=path, limit=MAX_TABLE_ROWS))
    lines, comments = without_comments(text)
    delimiter = delimiter_of(lines)
    rows = [CellRow(number, cells) for number, line in lines if any(cells := split(line, delimiter))]
    start = next((i for i, row in enumerate(rows) if is_data(row.cells, delimiter)), None)
    if start is None:
        raise InputError(NO_ROWS(path=path))
    above, rows = rows[:start], rows[start:]
    comments = [line for line in comments if line.number < rows[0].number]
    try:
        header = _header(columns, above, comments, rows[0], delimiter)
        units = _units(columns, header, above, comments, len(rows[0].cells), delimiter)
        numbers, values = _values(columns, header, rows, delimiter)
        if header.row is None and rows[0].cells == ["0", "1"] and _is_frame_header(rows[0].number, values[1:]):
            numbers, values = numbers[1:], values[1:]
        with np.errstate(over="ignore"):
            values = headings.converted(columns, units, values)
        for row in np.flatnonzero(~np.isfinite(values).all(axis=1))[:1]:
            raise _RefusedLine(numbers[row], NOT_CONVERTIBLE())
        return _sorted_unique(columns[0], numbers, values)
    except _RefusedLine as refusal:
        raise InputError(refusal.problem.at(f"{path}, line {refusal.number}")) from None


def _header(
    columns: Sequence[str], above: list[CellRow], comments: list[TextLine], first: CellRow, delimiter: str | None
) -> _Header:
    """The nearest line that names the columns, which may be a comment."""
    width = len(first.cells)
    remarks = [CellRow(number, split(text, mark)) for number, text in comments[::-1] for mark in (delimiter, None, ",")]
    fitting = [row for row in remarks if len(row.cells) == width]
    for row in above[::-1] + fitting:
        found = [_matches(column, row.cells) for column in columns]
        if all(found):
            if max(map(len, found)) > 1:
                raise _RefusedLine(row.number, REPEATED_COLUMN())
            return _Header([matches[0] for matches in found], row)
    if first.cells == ["", "0", "1"]:  # an unnamed pandas frame, with its index
        return _Header([1, 2], first)

    wanted = " and ".join(columns)
    # A comment that names only some columns, by their symbols, is a header too: "# T rate" is not ln_rate.
    partial = [row for row in fitting[:1] if _SYMBOLS.intersection(heading(cell).name for cell in row.cells)]
    for row in above[-1:] or partial:
        if len(row.cells) == width and [cell.lower() for cell in row.cells] != ["x", "y"]:
            names = ", ".join(row.cells)
            raise _RefusedLine(row.number, UNKNOWN_COLUMNS(names=names, wanted=wanted))
    if width != len(columns):
        raise _RefusedLine(first.number, NO_HEADER(width=width, wanted=wanted))
    return _Header(list(range(len(columns))))


def _matches(column: str, cells: list[str]) -> list[int]:
    """In a scan's table, a parameter may be called T."""
    if cells[0] == "format_version":
        return [place for place, cell in enumerate(cells) if cell == column]
    return [place for place, cell in enumerate(cells) if heading(cell).name in ALIASES[column]]


def _units(
    columns: Sequence[str],
    header: _Header,
    above: list[CellRow],
    comments: list[TextLine],
    width: int,
    delimiter: str | None,
) -> list[Unit]:
    units = [Unit() for _ in columns]
    others = [*comments, *(TextLine(number, " ".join(cells)) for number, cells in above)]
    if header.row is not None:
        number, cells = header.row
        heads = [heading(cells[place]) for place in header.places]
        for row in [row for row in above if row.number > number][:1]:
            if len(row.cells) == len(cells) or (delimiter is not None and len(row.cells) < len(cells)):
                padded = row.cells + [""] * len(cells)
                heads = [head.with_unit(padded[place]) for head, place in zip(heads, header.places, strict=True)]
                number = row.number
        try:
            units = [headings.unit_of(column, head) for column, head in zip(columns, heads, strict=True)]
            headings.check_together(columns, units)
        except InputError as error:
            raise _RefusedLine(number, error.message) from None
        # Other columns may have any units. But a header with more words than columns may have one astray.
        if len(cells) <= width:
            others = [line for line in others if line.number not in (header.row.number, number)]
    if not any(unit.stated for unit in units):
        for number, text in sorted(others):
            if unit := headings.stray_unit(text, RATE in columns and header.row is None):
                example = f"{columns[0]} [unit], {columns[1]} [unit]"
                raise _RefusedLine(number, STRAY_UNIT(unit=unit, example=example))
    return units


def _values(columns: Sequence[str], header: _Header, rows: list[CellRow], delimiter: str | None) -> tuple[Array, Array]:
    """Each row's line, and its numbers as (row, column)."""
    first_width = len(rows[0].cells)
    width = first_width if header.row is None else len(header.row.cells)
    numbers, values = [], []
    marks: dict[str, TextLine] = {}
    commas_may_group = delimiter != ";"
    for number, cells in rows:
        if header.row is not None and cells == header.row.cells:
            continue
        if len(cells) > width:
            raise _RefusedLine(number, RAGGED_ROW(cells=len(cells), width=width))
        for name, place in zip(columns, header.places, strict=True):
            cell = cells[place] if place < len(cells) else ""
            value = parse_number(cell.replace(",", "."))
            if value is None or not math.isfinite(value):
                raise _RefusedLine(number, BAD_CELL(name=name, cell=cell) if cell else EMPTY_CELL(name=name))
            for mark in ",.":
                if mark in cell:
                    marks.setdefault(mark, TextLine(number, cell))
            commas_may_group &= "," not in cell or bool(_THOUSANDS.fullmatch(cell))
            values.append(value)
        if delimiter is None and len(cells) < first_width:
            raise _RefusedLine(number, VALUE_MISSING())
        numbers.append(number)
    if len(marks) == 2 or ("," in marks and commas_may_group):
        number, cell = max(marks.values())
        raise _RefusedLine(
            number,
            AMBIGUOUS_MARK(cell=cell),
        )
    return np.array(numbers), np.reshape(values, (-1, len(columns)))


def _is_frame_header(number: int, later: Array) -> bool:
    """Whether a first row 0,1 is the header that pandas gives to unnamed columns, or the point (0, 1)."""
    if len(later) < 3:
        return False
    x, y = later[:3].T
    with np.errstate(all="ignore"):
        steps = abs(x[0] / (x[1] - x[0]))
        expected = y[0] - x[0] * (y[1] - y[0]) / (x[1] - x[0])
        leeway = _CURVATURES * abs(y[2] - 2 * y[1] + y[0]) * max(steps, 1) ** 2 + _ROUNDING
    if later[:, 0].min() <= 0 <= later[:, 0].max() or steps > _FAR_STEPS:
        return True
    if abs(expected - 1) <= leeway:
        return False
    raise _RefusedLine(number, AMBIGUOUS_HEADER())


def _sorted_unique(key: str, numbers: Array, values: Array) -> list[Array]:
    order = np.argsort(values[:, 0], kind="stable")
    numbers, values = numbers[order], values[order]
    repeated = values[1:, 0] == values[:-1, 0]
    for i in np.flatnonzero(repeated & (values[1:] != values[:-1]).any(axis=1))[:1]:
        raise _RefusedLine(numbers[i + 1], CONFLICTING_ROWS(key=key, values=values[i, 0], numbers=numbers[i]))
    first = np.ones(len(values), dtype=bool)
    first[1:] = ~repeated
    return list(values[first].T.copy())
