"""A table's text as rows of cells. fortran/driver/table_cells.f90 has the same rules."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from .text import parse_number

SAMPLE = 300  # lines, from which the delimiter is told
_LONGEST_QUOTED = 100_000  # the csv module refuses longer cells

_COMMENT = re.compile(r"(?:^|(?<=[\s,;\d]))(?:#|!|//)|^\s*%|^\s*\(\*")
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NUM!|DIV/0!|VALUE!|REF!|NAME\?|NULL!)")
_STARTS_AS_NUMBER = re.compile(r"""[\s"'{]*[+-]?[.,]?[0-9]""")
_NOT_A_NUMBER = {"nan", "inf", "infinity", "indeterminate", "na", "n/a", "null", "none"}
_DECIMAL_COMMAS = re.compile(r"[^,\s]+,[0-9][^,\s]*")


class TextLine(NamedTuple):
    number: int
    text: str


class CellRow(NamedTuple):
    number: int
    cells: list[str]


def without_comments(text: str) -> tuple[list[TextLine], list[TextLine]]:
    """The lines that have content, and the comments that have a line to themselves."""
    lines, comments = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if (match := _COMMENT.search(line)) and not _SPREADSHEET_ERROR.match(line, match.start()):
            line, remark = line[: match.start()], line[match.end() :]
            if not line.strip():
                comments.append(TextLine(number, remark))
        # Mathematica's lists: {{x, y}, ...
        line = re.sub(r"^\s*\{+|\}+,?\s*$", "", line) if line.lstrip().startswith("{") else line
        if line.strip() and not line.lower().startswith("sep="):
            lines.append(TextLine(number, line))
    return lines, comments


def delimiter_of(lines: list[TextLine]) -> str | None:
    """What most of the first rows of numbers use; None for spaces."""
    first = [line.text for line in lines[:SAMPLE]]
    sample = [text for text in first if _STARTS_AS_NUMBER.match(text)] or first
    return Counter(map(_delimiter, sample)).most_common(1)[0][0] if sample else None


def _delimiter(line: str) -> str | None:
    for mark in ";|":
        if mark in line:
            return mark
    words = line.split()
    spaced = len(words) > 1 and all("," not in word or _DECIMAL_COMMAS.fullmatch(word) for word in words)
    if "," in line and not (spaced and all(_STARTS_AS_NUMBER.match(word) for word in words)):
        return "\t" if "\t" in line.strip() and not re.search(r",\s|\s,", line) else ","
    return "\t" if "\t" in line.strip() and not re.search(r"[0-9] +[-+0-9]|\t\t", line.strip()) else None


def split(line: str, delimiter: str | None) -> list[str]:
    """Without quotes, and without empty cells at the end."""
    if delimiter is None:
        cells = line.split() if _STARTS_AS_NUMBER.match(line) else _headings(line)
    elif '"' in line and len(line) < _LONGEST_QUOTED:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _headings(line: str) -> list[str]:
    """Words, of which each keeps its unit: "T [MeV]", "T / MeV" and "T in MeV" are one."""
    cells: list[str] = []
    for word in line.split():
        last = cells[-1] if cells else ""
        inside = last.count("(") + last.count("[") > last.count(")") + last.count("]") or last.count('"') % 2 == 1
        awaited = last.endswith(("/", " in"))
        follows_name = last[:1] not in "([" and (word[0] in "([/" or word == "in")
        if inside or awaited or follows_name:
            cells[-1] += " " + word
        else:
            cells.append(word)
    return cells


def is_data(cells: list[str], delimiter: str | None) -> bool:
    """Whether the line is a row, sound or not, and no title."""
    numeric = [
        parse_number(cell.replace(",", ".")) is not None or cell.lower().lstrip("+-") in _NOT_A_NUMBER for cell in cells
    ]
    if delimiter is None:
        return 2 * sum(numeric) > len(cells) or (any(numeric) and len(cells) <= 2 and not cells[0].isalpha())
    return numeric[0] or 2 * sum(numeric) >= len(cells)
