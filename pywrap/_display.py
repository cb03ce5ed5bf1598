"""How results print: a few aligned lines, and the same rows as a table in a notebook."""

import html
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from ._help import document_fields
from ._messages.code import as_message

VALUE_WIDTH = 26  # a longer value pushes only its own remark to the right
MOST_DECIMALS = 12
ROUNDING = 1e-14  # of a point's largest field: a smaller one is zero


class Row(NamedTuple):
    """A row whose value is None is left out."""

    name: str
    value: Any
    remark: str = ""
    """The unit, and the meaning if the name does not give it."""


Rows = Iterable[tuple[str, Any, str]]


class Summary:
    """Gives a result its printed forms. A dataclass that inherits it needs `repr=False`."""

    def __init_subclass__(cls) -> None:
        document_fields(cls)

    @property
    def warning_codes(self) -> tuple[str, ...]:
        """The code of each of `warnings`, in their order."""
        return tuple(as_message(each).code for each in getattr(self, "warnings", ()))

    def _title(self) -> str:
        raise NotImplementedError

    def _rows(self) -> Rows:
        raise NotImplementedError

    def _footnotes(self) -> Iterable[str]:
        """Lines under the table: by default the result's warnings."""
        return (f"Warning: {message}" for message in getattr(self, "warnings", ()))

    def __repr__(self) -> str:
        return "\n".join([self._title(), *(f"  {line}" for line in (*aligned(self._rows()), *self._footnotes()))])

    def _repr_html_(self) -> str:
        def cell(text: str, tag: str = "td", span: int = 1) -> str:
            return f'<{tag} colspan="{span}" style="text-align: left">{html.escape(text.replace("+-", "±"))}</{tag}>'

        body = [cell(name, "th") + cell(value) + cell(remark) for name, value, remark in _cells(self._rows())]
        body += [cell(line, span=3) for line in self._footnotes()]
        caption = f'<caption style="text-align: left">{html.escape(self._title())}</caption>'
        return f"<table>{caption}{''.join(f'<tr>{row}</tr>' for row in body)}</table>"


def shown(value: Any) -> str:
    """A number to seven digits, and a point in field space as a bracket of them."""
    if isinstance(value, float):
        return f"{value + 0.0:.7g}"
    if hasattr(value, "tolist"):
        value = value.tolist()
        if not isinstance(value, list):
            return shown(value)
        floor = ROUNDING * max(map(abs, value), default=0)
        return f"({', '.join(shown(0.0 if abs(each) < floor else each) for each in value)})"
    return str(value)


def with_error(value: float, error: float) -> str:
    """To the last digit that means something."""
    if not (math.isfinite(value) and math.isfinite(error)):
        return shown(value)
    if error <= 10.0**-MOST_DECIMALS or abs(value) >= 1e15:
        return f"{value:.12g} +- {error:.1e}"
    decimals = min(MOST_DECIMALS, max(0, 1 - math.floor(math.log10(error))))
    return f"{value:.{decimals}f} +- {error:.1e}"


def with_errors(value: float, error: float | None, uncertainty: float | None) -> str:
    """With its uncertainty if it has one, and no more digits than that allows; and else with its numerical error."""
    if not uncertainty or not math.isfinite(uncertainty):
        return shown(value) if error is None else with_error(value, error)
    last = math.floor(math.log10(uncertainty)) - 1
    digits = max(1, math.floor(math.log10(abs(value) or uncertainty)) - last + 1)
    rounded = (
        (f"{x:.{-last}f}" for x in (value, uncertainty))
        if -6 <= last <= 0
        else (f"{value:.{digits}g}", f"{uncertainty:.2g}")
    )
    return "{} +- {} (theory)".format(*rounded)


def aligned(rows: Rows) -> list[str]:
    cells = _cells(rows)
    left = max((len(row.name) for row in cells), default=0)
    middle = max((len(row.value) for row in cells if len(row.value) <= VALUE_WIDTH), default=0)
    return [f"{name:<{left}}  {value:<{middle}}  {remark}".rstrip() for name, value, remark in cells]


def _cells(rows: Rows) -> list[Row]:
    return [Row(name, shown(value), remark) for name, value, remark in rows if value is not None]
