"""The one reader of users' tables. What it cannot be sure of, it refuses, naming the line."""

import csv
import math
import os
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from .._checks import MAX_TABLE_ROWS, Array
from .._errors import InputError
from .text import parse_number, plain, read_text

_ALIASES = {
    "r": {"r", "radius", "rho"},
    "phi": {"phi", "φ", "ϕ", "field"},
    "V": {"v", "potential", "veff", "u"},
    "temperature": {"t", "temp", "temperature"},
    "ln_rate": {"lnrate", "lngamma", "lnγ"},
}
_SYMBOLS = {"r", "phi", "φ", "v", "t", "temperature"}
_COMMENT = re.compile(r"(?:^|(?<=[\s,;\d]))(?:#|!|//)|^\s*%|^\s*\(\*")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NUM!|DIV/0!|VALUE!|REF!|NAME\?|NULL!)")
_UNIT = re.compile(r"\(.*?\)|\[.*?\]")
_STARTS_AS_NUMBER = re.compile(r"""[\s"'{]*[+-]?[.,]?[0-9]""")
_NOT_A_NUMBER = {"nan", "inf", "infinity", "indeterminate", "na", "n/a", "null", "none"}
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_DECIMAL_COMMAS = re.compile(r"[^,\s]+,[0-9][^,\s]*")

Line = tuple[int, str]


def read_table(path: str | os.PathLike[str], columns: Sequence[str]) -> list[Array]:
    """The named columns, sorted by the first and without repeated rows."""
    text = plain(read_text(path))
    if text.count("\n") > MAX_TABLE_ROWS + 1000:
        raise InputError(f"{path} has more lines than the limit of {MAX_TABLE_ROWS} rows")
    lines, comments = _without_comments(text)
    delimiter = _delimiter(lines)
    rows = [(number, cells) for number, line in lines if any(cells := _split(line, delimiter))]
    start = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells, delimiter)), None)
    if start is None:
        raise InputError(f"{path} has no rows of numbers")
    first_line, width = rows[start][0], len(rows[start][1])
    remarks = [(number, _split(line, delimiter)) for number, line in comments if number < first_line]
    remarks += [(number, _split(line, d)) for number, line in comments if number < first_line for d in (None, ",")]
    places, header = _places(path, columns, rows[:start], remarks, first_line, width)

    numbers, values = [], []
    marks: dict[str, Line] = {}
    commas_may_group = delimiter != ";"
    for number, cells in rows[start:]:
        if cells == header:
            continue
        if any(cells[len(header or range(width)) :]):
            raise InputError(
                f"{path}, line {number}: {len(cells)} columns, where others have {len(header or range(width))}"
            )
        row = []
        for name, place in zip(columns, places, strict=True):
            cell = cells[place] if place < len(cells) else ""
            value = parse_number(cell.replace(",", "."))
            if value is None or not math.isfinite(value):
                problem = f"is {cell!r:.40}, not a finite number" if cell else "is missing"
                raise InputError(f"{path}, line {number}: {name} {problem}")
            for mark in ",.":
                if mark in cell:
                    marks.setdefault(mark, (number, cell))
            commas_may_group &= "," not in cell or bool(_THOUSANDS.fullmatch(cell))
            row.append(value)
        if delimiter is None and len(cells) < width:
            raise InputError(f"{path}, line {number}: a value is missing")
        numbers.append(number)
        values.append(row)
    if len(marks) == 2 or ("," in marks and commas_may_group):
        number, cell = max(marks.values())
        raise InputError(
            f"{path}, line {number}: in {cell!r} the mark could be decimal or separate thousands; "
            "write every number with a decimal point and no separators"
        )
    return _sorted_unique(path, columns[0], np.array(numbers), np.array(values))


def _without_comments(text: str) -> tuple[list[Line], list[Line]]:
    lines, comments = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if (match := _COMMENT.search(line)) and not _SPREADSHEET_ERROR.match(line, match.start()):
            line, remark = line[: match.start()], line[match.end() :]
            if not line.strip():
                comments.append((number, remark))
        # Mathematica's lists: {{x, y}, ...
        line = re.sub(r"^\s*\{+|\}+,?\s*$", "", line) if "{" in line else line
        if line.strip() and not line.lower().startswith("sep="):
            lines.append((number, line))
    return lines, comments


def _delimiter(lines: list[Line]) -> str | None:
    """What most of the first rows of numbers use; None for spaces."""

    def of(line: str) -> str | None:
        for mark in ";|":
            if mark in line:
                return mark
        words = line.split()
        spaced = len(words) > 1 and all("," not in word or _DECIMAL_COMMAS.fullmatch(word) for word in words)
        if "," in line and not (spaced and all(_STARTS_AS_NUMBER.match(word) for word in words)):
            return "\t" if "\t" in line.strip() and not re.search(r",\s|\s,", line) else ","
        return "\t" if "\t" in line.strip() and not re.search(r"[0-9] +[-+0-9]|\t\t", line.strip()) else None

    sample = [line for _, line in lines[:300] if _STARTS_AS_NUMBER.match(line)] or [line for _, line in lines[:300]]
    return Counter(map(of, sample)).most_common(1)[0][0] if sample else None


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        cells = _UNIT.sub("", line).split() if not _STARTS_AS_NUMBER.match(line) else line.split()
    elif '"' in line and len(line) < 100_000:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str], delimiter: str | None) -> bool:
    numeric = [
        parse_number(cell.replace(",", ".")) is not None or cell.lower().lstrip("+-") in _NOT_A_NUMBER for cell in cells
    ]
    if delimiter is None:
        return 2 * sum(numeric) > len(cells) or (any(numeric) and len(cells) <= 2 and not cells[0].isalpha())
    return numeric[0] or 2 * sum(numeric) >= len(cells)


def _bare(cell: str) -> str:
    """A column's name without its unit, case and punctuation."""
    return re.sub(r"[\s_\\$-]", "", _UNIT.sub("", cell).split("/")[0].lower())


def _places(
    path: str | os.PathLike[str],
    columns: Sequence[str],
    above: list[tuple[int, list[str]]],
    remarks: list[tuple[int, list[str]]],
    first_line: int,
    width: int,
) -> tuple[list[int], list[str] | None]:
    """Where each column is, and the header that says so, which may be in a comment."""
    fitting = [(number, cells) for number, cells in remarks if len(cells) == width]
    for number, cells in above[::-1] + sorted(fitting, reverse=True):
        names = list(map(_bare, cells))
        found = [[i for i, name in enumerate(names) if name in _ALIASES[column]] for column in columns]
        if all(found):
            if max(map(len, found)) > 1:
                raise InputError(f"{path}, line {number}: two columns have the same meaning")
            return [matches[0] for matches in found], cells
    wanted = " and ".join(columns)
    # A comment that names only some columns, by their symbols, is a header too: "# T rate" is not ln_rate.
    partial = [line for line in sorted(fitting)[-1:] if _SYMBOLS.intersection(map(_bare, line[1]))]
    for number, cells in above[-1:] or partial:
        if len(cells) == width and [cell.lower() for cell in cells] != ["x", "y"]:
            raise InputError(
                f"{path}, line {number}: cannot tell the columns from {', '.join(cells)!r:.80}; "
                f"name them {wanted}, or start a title with #"
            )
    if width != len(columns):
        raise InputError(f"{path}, line {first_line}: {width} column(s) and no header that names {wanted}")
    return list(range(len(columns))), None


def _sorted_unique(path: str | os.PathLike[str], key: str, numbers: Array, values: Array) -> list[Array]:
    order = np.argsort(values[:, 0], kind="stable")
    numbers, values = numbers[order], values[order]
    repeated = values[1:, 0] == values[:-1, 0]
    for i in np.flatnonzero(repeated & (values[1:] != values[:-1]).any(axis=1))[:1]:
        raise InputError(
            f"{path}, line {numbers[i + 1]}: {key} = {values[i, 0]:g} has another value on line {numbers[i]}"
        )
    return list(values[np.append(True, ~repeated)].T.copy())
