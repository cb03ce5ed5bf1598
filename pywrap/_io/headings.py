"""What a column's heading says: its name, and the units that take its numbers to GeV.

fortran/driver/table_headings.f90 has the same rules for r and phi.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from .._checks import Array
from .._errors import InputError
from .._messages.files import UNIT_MISSING, UNKNOWN_UNIT
from .text import NUMBER, parse_number

RATE = "ln_rate"
ALIASES = {
    "r": {"r", "radius", "rho"},
    "phi": {"phi", "φ", "ϕ", "field"},
    "V": {"v", "potential", "veff", "u"},
    "temperature": {"t", "temp", "temperature"},
    RATE: {"lnrate", "log10rate"},
}
# Of energy, in any dimension from 2 to 4.
_POWERS: dict[str, set[float]] = {"r": {-1}, "phi": {0.5, 1}, "V": {2, 3, 4}, "temperature": {1}, RATE: {4}}
# In GeV. E is a scan's name for the model's own unit.
_ENERGIES = {"ev": 1e-9, "kev": 1e-6, "mev": 1e-3, "gev": 1.0, "tev": 1e3, "pev": 1e6, "e": 1.0}
_MILLI_EV = 1e-12
_KELVIN = 1.380649e-23 / 1.602176634e-10  # exact in the SI
_FERMI = 1 / 0.1973269804  # in 1/GeV, from hbar c
_NO_UNIT = {"", "1", "au", "arbunits", "arbitraryunits", "dimensionless", "none", "naturalunits", "ln", "naturallog"}
_LABELS = {"tree", "treelevel", "oneloop", "1loop", "effective", "resummed", "classical", "bounce", "total"}
_ARGUMENTS = {"x", "h"}.union(_LABELS, *ALIASES.values())

_SUPERSCRIPT = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_LOGARITHM = re.compile(r"(ln|log_?10|lg)[\s_-]*([(\[]?)\s*(?:rate|gamma|γ)(?![a-z])", re.IGNORECASE)
_NAME_ENDS = re.compile(r"[(\[/]|\s+in\s+|[\s_,]+(?=(?:1/)?(?:[kmgtp]?ev|fm)(?![a-z]))", re.IGNORECASE)
_UNIT = re.compile(
    rf"(?:(?:10\^(?P<decades>[+-]?[0-9]{{1,2}})|(?P<multiple>{NUMBER}))[*x×]?)??(?P<inverse>1/)?"
    r"(?P<symbol>[a-zA-Z]+)(?:\^?(?P<power>[+-]?[0-9](?:\.5|/2)?))?"
)
_OTHER_UNIT = re.compile(r"(?<![0-9a-z])(?<![0-9] )(?:[kmtp]?ev|fm)(?![a-z]|-[a-z]| scale)", re.IGNORECASE)
_OTHER_RATE = re.compile(r"log_?10|/ ?T(?:\^|\*\*)?[4⁴]")


@dataclass(frozen=True)
class Heading:
    text: str
    name: str
    """In lower case, without punctuation."""
    remarks: tuple[str, ...]
    """What follows the name, in brackets or after a slash: a unit, or a function's arguments."""

    def with_unit(self, cell: str) -> "Heading":
        """With a cell from a row of units."""
        return replace(self, text=f"{self.text} {cell}", remarks=(*self.remarks, _typed(cell)))


@dataclass(frozen=True)
class Unit:
    scale: float = 1.0
    """Its size in powers of GeV."""
    stated: bool = False
    thermal: bool = False
    """Whether it is T⁴, which only a rate may have."""
    log10: bool = False


def heading(cell: str) -> Heading:
    text = _typed(cell)
    if logarithm := _LOGARITHM.match(text):
        name = "lnrate" if logarithm[1].lower() == "ln" else "log10rate"
        rest = text[logarithm.end() :]
        if logarithm[2]:
            inside, rest = _bracketed(logarithm[2] + rest)
            rest = inside + rest
        text = name + rest
    end = _NAME_ENDS.search(text)
    if end is None:
        return Heading(cell, _bare(text), ())
    rest = text[end.start() :] if end[0] in "([/" else "/" + text[end.end() :]
    return Heading(cell, _bare(text[: end.start()]), _remarks(rest))


def unit_of(column: str, head: Heading) -> Unit:
    """Raises an InputError that names what it cannot convert."""
    log10 = head.name == "log10rate"
    units = []
    for remark in head.remarks:
        if column == RATE and _bare(remark) == "log10":
            log10 = True
        elif _bare(remark) not in _NO_UNIT and not _is_argument(remark):
            units.append(_unit(column, remark))
    if None in units or len(set(units)) > 1:
        raise InputError(UNKNOWN_UNIT(text=head.text, column=column))
    return replace(next(filter(None, units), Unit()), log10=log10)


def check_together(columns: Sequence[str], units: Sequence[Unit]) -> None:
    """Beside MeV, a column with no unit could be in MeV or in GeV. A logarithm with none is that of GeV⁴."""
    if any(unit.scale != 1 for unit in units):
        for column, unit in zip(columns, units, strict=True):
            if not unit.stated and column != RATE:
                raise InputError(UNIT_MISSING(column=column))


def stray_unit(line: str, is_rate: bool) -> str | None:
    """A unit other than GeV that a title or a comment mentions, unless as that of a number."""
    found = _OTHER_UNIT.search(line) or (_OTHER_RATE.search(line) if is_rate else None)
    return found[0] if found else None


def converted(columns: Sequence[str], units: Sequence[Unit], values: Array) -> Array:
    """`values` is (row, column). A rate goes with its temperature in the first column."""
    result = values.copy()
    for place, (column, unit) in enumerate(zip(columns, units, strict=True)):
        if column != RATE:
            result[:, place] *= unit.scale
            continue
        result[:, place] = values[:, place] * (math.log(10) if unit.log10 else 1) + math.log(unit.scale)
        if unit.thermal:
            result[:, place] += [4 * math.log(t) if t > 0 else math.nan for t in result[:, 0]]
    return result


def _typed(cell: str) -> str:
    """Without LaTeX's marks, and with ^ for every way to write a power."""
    text = re.sub(r"\\(?:mathrm|text|rm)|[$\\{}]", "", cell.strip()).replace("**", "^")
    return re.sub("[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: "^" + power[0].translate(_SUPERSCRIPT), text)


def _bare(text: str) -> str:
    return re.sub(r"[\s_.()\[\]=-]", "", text.lower())


def _bracketed(text: str) -> tuple[str, str]:
    """What the bracket at the start holds, and what follows it."""
    depth = 0
    for place, character in enumerate(text):
        depth += (character in "([") - (character in ")]")
        if depth == 0:
            return text[1:place], text[place + 1 :]
    return text[1:], ""


def _remarks(rest: str) -> tuple[str, ...]:
    remarks = []
    while rest := rest.strip():
        if rest[0] in "([":
            remark, rest = _bracketed(rest)
        else:
            divisor, bracket, rest = rest.partition("[")
            remark, rest = "/" + divisor.removeprefix("/").removeprefix("in "), bracket + rest
        remarks.append(remark)
    return tuple(remarks)


def _is_argument(remark: str) -> bool:
    """As in V(phi, T), V(T=100) or V (one-loop). What follows a slash never is."""
    return not remark.startswith("/") and all("=" in word or _bare(word) in _ARGUMENTS for word in remark.split(","))


def _unit(column: str, remark: str) -> Unit | None:
    text = re.sub(r"[\s()\[\]]", "", remark.removeprefix("/").strip().removeprefix("in "))
    match = _UNIT.fullmatch(re.sub(r"^ln(?:rate/)?", "", text) if column == RATE else text)
    if match is None:
        return None
    symbol = match["symbol"]
    power = float(Fraction(match["power"] or 1)) * (-1 if match["inverse"] else 1)
    multiple = 10.0 ** int(match["decades"] or 0) * (parse_number(match["multiple"] or "1") or 0.0)
    if not 0 < multiple < math.inf:
        return None
    if (column, symbol, power) == ("r", "fm", 1):
        return Unit(multiple * _FERMI, stated=True)
    if (column, symbol, power) == ("temperature", "K", 1):
        return Unit(multiple * _KELVIN, stated=True)
    if (column, symbol, power) == (RATE, "T", 4):
        return Unit(multiple, stated=True, thermal=True)
    size = _MILLI_EV if symbol == "meV" else _ENERGIES.get(symbol.lower())
    return Unit(multiple * size**power, stated=True) if size and power in _POWERS[column] else None
