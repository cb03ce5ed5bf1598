"""Arithmetic as a list of operations, which fortran/potentials/tapes.f90 evaluates and differentiates."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._caching import cached_property
from .._checks import Array
from .._engine.core import check, extension
from .._errors import InputError
from .._messages.potentials import NOT_DIFFERENTIABLE

MAX_FIELDS = 64  # a tape notes in the bits of one integer on which fields a value depends

BINARY = ("+", "-", "*", "/", "^", "repow", "min", "max")
UNARY = (
    *("negate", "exp", "log", "log10", "sqrt", "abs", "sign", "step", "sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh", "J_B", "J_F"),
)
OPERATIONS = BINARY + UNARY
"""In the order of fortran/potentials/tape_operations.f90."""
_CODES = {name: k for k, name in enumerate(OPERATIONS, 1)}


class Jet(NamedTuple):
    """A function and its derivatives at many points. Those that were not asked for are empty."""

    value: Array
    gradient: Array
    """As (point, field)."""
    hessian: Array
    """As (point, field, field)."""


@dataclass(frozen=True, eq=False)
class Tape:
    """Its slots hold the fields, the other variables, the `numbers`, and then the result of each operation."""

    fields: int
    variables: int
    """How many there are, the fields included."""
    numbers: tuple[float, ...]
    code: NDArray[np.intc]
    """Each column is an operation and the slots of its operands. The last gives the result."""
    _derivatives: dict[int, "Tape"] = field(default_factory=dict)

    def evaluate(self, inputs: Array, points: Array, order: int) -> Jet:
        """`inputs` fills the slots between the fields and the operations, and `points` is (point, field)."""
        count = len(points)
        if not count:
            return Jet(np.empty(0), np.empty((0, self.fields)), np.empty((0, self.fields, self.fields)))
        value, gradient, hessian, status = extension.potential_bindings.evaluate_formula(
            self.code, inputs, points.T, count if order > 0 else 0, count if order > 1 else 0
        )
        check(status, "the formula")
        return Jet(value, gradient.T, hessian.T)

    @cached_property
    def operands(self) -> frozenset[int]:
        """The slots that some operation reads."""
        return frozenset(self.code[1:].ravel().tolist())

    def derivative(self, field: int) -> "Tape":
        """The partial derivative by one field, as a tape."""
        return self._derivatives.get(field) or self._derivatives.setdefault(field, self._differentiated(field))

    def _differentiated(self, field: int) -> "Tape":
        graph = Graph(self.fields, self.variables)
        nodes = [*range(self.variables), *map(graph.number, self.numbers)]
        slopes: list[int | None] = [None] * len(nodes)
        slopes[field] = graph.number(1.0)
        for code, a, b in self.code.T.tolist():
            name = OPERATIONS[code - 1]
            nodes.append(graph.operation(name, nodes[a], nodes[b]))
            slopes.append(_chain_rule(graph, name, nodes[-1], nodes[a], nodes[b], slopes[a], slopes[b]))
        return graph.tape(graph.number(0.0) if slopes[-1] is None else slopes[-1])


class Graph:
    """A tape in the making, in which each expression is made once.

    A node is a variable's slot, or the negative count of a number, or an operation's place after the variables.
    """

    def __init__(self, fields: int, variables: int) -> None:
        self._fields, self._variables = fields, variables
        self._numbers: dict[float, int] = {}
        self._operations: dict[tuple[int, int, int], int] = {}

    def number(self, value: float) -> int:
        return self._numbers.setdefault(value, -1 - len(self._numbers))

    def operation(self, name: str, a: int, b: int | None = None) -> int:
        key = _CODES[name], a, a if b is None else b
        return self._operations.setdefault(key, self._variables + len(self._operations))

    def tape(self, result: int) -> Tape:
        """With only the operations that `result` needs."""
        if result < self._variables:
            result = self.operation("*", result, self.number(1.0))
        needed, operations = {result}, []
        for operation, node in reversed(self._operations.items()):
            if node in needed:
                needed.update(operation[1:])
                operations.append((node, *operation))
        slots = {node: self._variables - 1 - node for node in self._numbers.values()}
        code: list[int] = []
        for node, name, a, b in reversed(operations):
            code += name, slots.get(a, a), slots.get(b, b)
            slots[node] = self._variables + len(slots)
        return Tape(self._fields, self._variables, tuple(self._numbers), np.array(code, np.intc).reshape(-1, 3).T)


def _chain_rule(graph: Graph, name: str, f: int, a: int, b: int, da: int | None, db: int | None) -> int | None:
    """The derivative of f = name(a, b) from those of its operands. None stands for zero."""
    make, number = graph.operation, graph.number
    if name in ("sign", "step") or (da is None and db is None):
        return None
    if name in ("J_B", "J_F") or (name == "repow" and db is not None):
        raise InputError(NOT_DIFFERENTIABLE(function=name))

    def inverse(x: int) -> int:
        return make("/", number(1.0), x)

    def one(sign: str, x: int) -> int:
        """1 + x² or 1 - x²."""
        return make(sign, number(1.0), make("*", x, x))

    def power_rule() -> int:
        return make("*", b, make(name, a, make("-", b, number(1.0))))

    factors: dict[str, tuple[Callable[[], int], ...]] = {
        "+": (lambda: number(1.0), lambda: number(1.0)),
        "-": (lambda: number(1.0), lambda: number(-1.0)),
        "*": (lambda: b, lambda: a),
        "/": (lambda: inverse(b), lambda: make("negate", make("/", f, b))),
        "^": (power_rule, lambda: make("*", f, make("log", a))),
        "repow": (power_rule,),
        "min": (lambda: make("step", make("-", b, a)), lambda: make("step", make("-", a, b))),
        "max": (lambda: make("step", make("-", a, b)), lambda: make("step", make("-", b, a))),
        "negate": (lambda: number(-1.0),),
        "exp": (lambda: f,),
        "log": (lambda: inverse(a),),
        "log10": (lambda: make("/", number(1 / math.log(10)), a),),
        "sqrt": (lambda: make("/", number(0.5), f),),
        "abs": (lambda: make("sign", a),),
        "sin": (lambda: make("cos", a),),
        "cos": (lambda: make("negate", make("sin", a)),),
        "tan": (lambda: one("+", f),),
        "sinh": (lambda: make("cosh", a),),
        "cosh": (lambda: make("sinh", a),),
        "tanh": (lambda: one("-", f),),
        "asin": (lambda: inverse(make("sqrt", one("-", a))),),
        "acos": (lambda: make("negate", inverse(make("sqrt", one("-", a)))),),
        "atan": (lambda: inverse(one("+", a)),),
        "asinh": (lambda: inverse(make("sqrt", one("+", a))),),
        "acosh": (lambda: inverse(make("sqrt", make("negate", one("-", a)))),),
        "atanh": (lambda: inverse(one("-", a)),),
    }

    def times(x: int, y: int) -> int:
        return y if x == number(1.0) else x if y == number(1.0) else make("*", x, y)

    terms = [times(factor(), d) for factor, d in zip(factors[name], (da, db), strict=False) if d is not None]
    return terms[0] if len(terms) == 1 else make("+", *terms)
