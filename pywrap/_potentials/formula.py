"""Formulas, parsed as arithmetic into a tape. Nothing in one is ever run as code."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from .._caching import cached_property
from .._checks import MAX_FORMULA_LENGTH, MAX_FORMULA_NESTING, Array, number, suggestion
from .._errors import InputError
from .._io.text import NUMBER, parse_number, plain
from .._messages import potentials as messages
from .._messages.arguments import WRONG_TYPE
from .polynomials import Polynomial, expanded
from .tape import UNARY, Graph, Jet, Tape

FIELD, TEMPERATURE = "phi", "T"

_RESERVED = {TEMPERATURE, "pi", *"exp log ln sqrt abs sin cos tan sinh cosh tanh atan".split()}  # noqa: SIM905
"""A field or a parameter may have the name of any other function, which it then hides."""
_FUNCTIONS = {name: name for name in (*UNARY[1:], "repow", "min", "max")} | {"ln": "log", "JB": "J_B", "JF": "J_F"}
_FUNCTIONS |= {"arc" + name[1:]: name for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh")} | {"pow": "^"}
_MOST_ARGUMENTS = {"min": math.inf, "max": math.inf, "repow": 2, "pow": 2}
"""Of the functions that take at least two."""
_PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "negate": 3, "^": 4}
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"\s*(?:({NUMBER})|({_NAME})|(\*\*|[-+*/^()])|(\S))")
_SPELLINGS = str.maketrans({"×": "*", "·": "*", "φ": FIELD, "ϕ": FIELD, "π": "pi", "²": "^2", "³": "^3", "⁴": "^4"})


class Formula:
    """A function of named fields, and perhaps of T and named parameters. `limit` is that on its length."""

    def __init__(
        self,
        text: str,
        parameters: Mapping[str, float] | None = None,
        fields: tuple[str, ...] = (FIELD,),
        limit: int | None = MAX_FORMULA_LENGTH,
    ) -> None:
        if limit is not None and len(text) > limit:
            raise InputError(messages.FORMULA_TOO_LONG(length=len(text), limit=limit))
        self.text, self.fields = text, tuple(fields)
        self.parameters = {name: number(f"the parameter {name}", value) for name, value in (parameters or {}).items()}
        self.tape, self.names = _compile(text, self.fields, tuple(self.parameters))
        """`names` are those of the fields, T and the parameters that the text uses."""

    @property
    def code(self) -> np.ndarray:
        return self.tape.code

    def inputs(self, temperature: float | None) -> Array:
        """What the tape takes beside the fields."""
        return np.array(
            [math.nan if temperature is None else temperature, *self.parameters.values(), *self.tape.numbers]
        )

    def __call__(self, phi: Array, temperature: float | None) -> tuple[Array, Array]:
        """For one field, the value and its exact derivative, in the shape of `phi`."""
        phi = np.asarray(phi)
        value, slope, _ = self.jet(phi.reshape(-1, 1), temperature, 1)
        return value.reshape(phi.shape), slope.reshape(phi.shape)

    def value(self, points: Array, temperature: float | None) -> Array:
        """`points` is (point, field)."""
        return self.jet(points, temperature, 0).value

    def jet(self, points: Array, temperature: float | None, order: int = 2) -> Jet:
        """The value and the exact derivatives up to `order`."""
        return self.tape.evaluate(self.inputs(temperature), points, order)

    def with_parameters(self, values: Mapping[str, float]) -> "Formula":
        """With other values of its parameters; other names are ignored."""
        return self._changed(parameters={name: values.get(name, x) for name, x in self.parameters.items()})

    def derivative(self, field: int) -> "Formula":
        """The partial derivative by the field of this index."""
        tape = self.tape.derivative(field)
        variables = (*self.fields, TEMPERATURE, *self.parameters)
        names = frozenset(name for slot, name in enumerate(variables) if slot in tape.operands)
        return self._changed(text=f"d({self.text})/d{self.fields[field]}", tape=tape, names=names)

    @cached_property
    def polynomial(self) -> Polynomial | None:
        """The same as a polynomial in the fields and T, if it is written as one."""
        return expanded(self.tape, [*self.parameters.values(), *self.tape.numbers])

    @property
    def is_constant(self) -> bool:
        """Whether no field occurs in it."""
        return self.names.isdisjoint(self.fields)

    @property
    def is_zero(self) -> bool:
        """Whether it is the number zero, whatever T and the parameters."""
        return not self.names and self.value(np.zeros((1, len(self.fields))), None)[0] == 0

    def _changed(self, **attributes: object) -> "Formula":
        other = object.__new__(Formula)
        vars(other).update(vars(self), **attributes)
        vars(other).pop("polynomial", None)
        return other


def check_field_name(name: object) -> None:
    if not isinstance(name, str) or not re.fullmatch(_NAME, spelt(name)):
        raise InputError(WRONG_TYPE(name="a field's name", wanted="a word such as h or phi_1", value=name))
    if spelt(name) in _RESERVED:
        raise InputError(messages.BUILT_IN_NAME(name=name, kind="field"))


def spelt(text: str) -> str:
    return text if text.isascii() and "\x1a" not in text else plain(text).translate(_SPELLINGS)


@lru_cache(maxsize=256)
def _compile(text: str, fields: tuple[str, ...], parameters: tuple[str, ...]) -> tuple[Tape, frozenset[str]]:
    for name in parameters:
        if name in _RESERVED or (name == FIELD and name in fields):
            raise InputError(messages.BUILT_IN_NAME(name=name, kind="parameter"))
        if name in fields:
            raise InputError(messages.FIELD_AS_PARAMETER(name=name))
    variables = (*fields, TEMPERATURE, *parameters)
    parser = _Parser(spelt(text), len(fields), variables)
    return parser.tape(), frozenset(variables[slot] for slot in parser.used)


class _Parser:
    """From a formula's text to its tape, by Dijkstra's shunting-yard method."""

    def __init__(self, text: str, fields: int, variables: tuple[str, ...]) -> None:
        self.text, self.graph = text, Graph(fields, len(variables))
        self.slots: dict[str, int] = {}
        for slot, name in enumerate(variables):
            self.slots.setdefault(spelt(str(name)), slot)
        self.used: set[int] = set()
        self.values: list[int] = []
        self.waiting: list[str] = []
        """Operators, open brackets, and the functions to which these belong."""
        self.arguments: list[int] = []
        """How many have begun in each open bracket."""

    def tape(self) -> Tape:
        want_value = True
        for match in _TOKEN.finditer(self.text):
            try:
                want_value = self._read(match, want_value)
            except InputError as error:
                at = match.start(match.lastindex or 0)
                where = f"character {at + 1} ({self.text[at : at + 20]!r})"
                raise InputError(error.message.at(f"cannot read the formula at {where}")) from None
        if want_value or self.arguments:
            raise InputError(messages.BRACKET_LEFT_OPEN() if self.arguments else messages.FORMULA_CUT_SHORT())
        self._apply_waiting(1)
        return self.graph.tape(self.values[0])

    def _read(self, match: re.Match[str], want_value: bool) -> bool:
        """Takes one token, and tells whether a value must follow."""
        digits, name, sign, other = match.groups()
        if other and not (other == "," and self._takes_another_argument()):
            raise InputError(messages.FORBIDDEN_CHARACTER())
        if want_value and self.waiting and self.waiting[-1] in _FUNCTIONS and sign != "(":
            raise InputError(messages.FUNCTION_NEEDS_BRACKETS(function=self.waiting[-1]))
        if want_value and sign in ("+", "-"):
            self.waiting += ["negate"] if sign == "-" else []
            return True
        if want_value != bool(digits or name or sign == "("):
            raise InputError(messages.VALUE_MISSING() if want_value else messages.OPERATOR_MISSING())
        if name:
            return self._name(name)
        if digits:
            value = parse_number(digits)
            assert value is not None
            self.values.append(
                self.graph.number(value if value < math.inf else number("a number in the formula", value))
            )
        elif sign == "(":
            self._open()
        elif sign == ")":
            self._close()
        elif other:
            self._apply_waiting(1)
            self.arguments[-1] += 1
        elif sign in ("^", "**"):
            self.waiting.append("^")
        else:
            self._apply_waiting(_PRECEDENCE[sign])
            self.waiting.append(sign)
        return not digits and sign != ")"

    def _name(self, name: str) -> bool:
        if name == "pi":
            self.values.append(self.graph.number(math.pi))
        elif name in self.slots:
            self.used.add(self.slots[name])
            self.values.append(self.slots[name])
        elif name in _FUNCTIONS:
            self.waiting.append(name)
            return True
        else:
            known = suggestion(name, (*self.slots, "pi", *_FUNCTIONS))
            raise InputError(messages.NAME_NOT_GIVEN(name=name, suggestion=known))
        return False

    def _open(self) -> None:
        self.waiting.append("(")
        self.arguments.append(1)
        if len(self.arguments) > MAX_FORMULA_NESTING:
            raise InputError(messages.NESTED_TOO_DEEP(limit=MAX_FORMULA_NESTING))

    def _close(self) -> None:
        if not self.arguments:
            raise InputError(messages.BRACKET_NEVER_OPENED())
        self._apply_waiting(1)
        self.waiting.pop()
        count = self.arguments.pop()
        if not self.waiting or self.waiting[-1] not in _FUNCTIONS:
            return
        name = self.waiting.pop()
        if name not in _MOST_ARGUMENTS:
            self.values[-1] = self.graph.operation(_FUNCTIONS[name], self.values[-1])
        elif not 2 <= count <= _MOST_ARGUMENTS[name]:
            wanted = "two arguments or more" if _MOST_ARGUMENTS[name] > 2 else "two arguments"
            raise InputError(messages.ARGUMENT_COUNT(function=name, count=wanted))
        for _ in range(count - 1):
            right = self.values.pop()
            self.values[-1] = self.graph.operation(_FUNCTIONS[name], self.values[-1], right)

    def _takes_another_argument(self) -> bool:
        """Anywhere else a comma is most likely a decimal one."""
        brackets = [k for k, token in enumerate(self.waiting) if token == "("]
        return bool(brackets) and brackets[-1] > 0 and self.waiting[brackets[-1] - 1] in _MOST_ARGUMENTS

    def _apply_waiting(self, precedence: int) -> None:
        """The operators that bind at least as tightly as this."""
        waiting, values = self.waiting, self.values
        while waiting and _PRECEDENCE.get(waiting[-1], 0) >= precedence:
            operator = waiting.pop()
            right = None if operator == "negate" else values.pop()
            values[-1] = self.graph.operation(operator, values[-1], right)
