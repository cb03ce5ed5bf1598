"""The terms of a potential or of the Yukawa couplings, read into polynomials and checked. No text is run as code."""

import ast
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from .._checks import MAX_FORMULA_LENGTH, suggestion
from .._errors import InputError
from .._io.text import NUMBER, parse_number
from .._messages import lagrangians as messages
from .._messages.arguments import WRONG_TYPE
from .._messages.potentials import FORMULA_TOO_LONG
from .._potentials.formula import TEMPERATURE, Formula, spelt
from .._potentials.vocabulary import constant_value
from .field_content import FieldContent
from .groups import UPPER
from .polynomials import COPIES, Coefficient, Indexed, IndexMismatchError, Monomial, Operator, gradient, pruned

HIGHEST_POWER = 10  # of an expression in the fields, whose monomials grow in number as that power
INVARIANT = 1e-9  # of the sizes of a variation's parts: far above rounding, and below any charge
IMAGINARY_UNIT, CONJUGATE = "I", "h_c_"
_TOKEN = re.compile(rf"({NUMBER})|([^\W\d]\w*)")


class Term(NamedTuple):
    """A gauge-invariant operator of one degree in the scalars, with its coefficient."""

    text: str
    coefficient: Coefficient
    operator: Operator

    @property
    def formula(self) -> str:
        return "*".join(self.coefficient) or "1"


class TermReader:
    """`names` are those of the parameters and derived quantities, and `part` is the argument that is read."""

    def __init__(self, content: FieldContent, names: Collection[str], part: str) -> None:
        self.content, self.names, self.part = content, {*map(spelt, names), "pi", TEMPERATURE}, part
        self.scalars = len(content.scalar_names)

    def potential(self, text: Any) -> list[Term]:
        """Terms that are real and invariant only together are joined, if they have one coefficient."""
        whole: list[Term] = []
        rest: list[Term] = []
        for term in self._terms(text):
            if any(k >= self.scalars for monomial in term.operator for k in monomial):
                raise InputError(messages.FERMION_IN_POTENTIAL(part=self.part, term=term.text))
            (whole if _is_real(term.operator) and self._broken_by(term) is None else rest).append(term)
        for term in self._joined(rest):
            self._check_invariance(term)
            if not _is_real(term.operator):
                raise InputError(messages.NOT_REAL(part=self.part, term=term.text))
            whole.append(term)
        return [each._replace(operator=pruned({m: x.real for m, x in each.operator.items()})) for each in whole]

    def yukawa(self, text: Any) -> list[Term]:
        """The part with left-handed fields. The conjugate is added, unless a term is its own conjugate as written."""
        found, partners = [], self.content.partners
        for term in self._joined(list(self._terms(text))):
            left: dict[Monomial, complex] = {}
            right: dict[Monomial, complex] = {}
            for monomial, factor in term.operator.items():
                hands = [partners[k] > k for k in monomial if k >= self.scalars]
                if len(hands) != 2 or len(monomial) > 3:
                    raise InputError(messages.NOT_YUKAWA(part=self.part, term=term.text))
                if all(hands):
                    left[monomial] = factor
                elif not any(hands):
                    right[tuple(sorted(partners[k] for k in monomial))] = factor.conjugate()
            if not (left or right):
                raise InputError(messages.NOT_YUKAWA(part=self.part, term=term.text))
            if left.keys() != right.keys() or not np.allclose([*left.values()], [right[m] for m in left]):
                left = {m: left.get(m, 0) + right.get(m, 0) for m in left | right}
            found.append(term._replace(operator=pruned(left)))
            self._check_invariance(found[-1])
        return found

    def expression(self, text: Any) -> Indexed:
        return self._evaluated(self._parsed(text))

    def _parsed(self, text: Any) -> ast.expr:
        if not isinstance(text, str):
            raise InputError(WRONG_TYPE(name=f"the {self.part}", wanted="a formula", value=text))
        if len(text) > MAX_FORMULA_LENGTH:
            raise InputError(FORMULA_TOO_LONG(length=len(text), limit=MAX_FORMULA_LENGTH))
        source = " ".join(spelt(text).replace("h.c.", CONJUGATE).split()).replace("^", "**")
        # The underscore lets a parameter have the name of one of Python's keywords, such as lambda.
        source = _TOKEN.sub(lambda m: f"_{m[2]}" if m[2] else f"{parse_number(m[1]):.17g}", source)
        try:
            return ast.parse(source, mode="eval").body
        except (SyntaxError, RecursionError, MemoryError, ValueError):
            cause = "a bracket or an operator is missing or out of place"
            raise InputError(messages.UNREADABLE(part=self.part, term=text.strip()[:60], cause=cause)) from None

    def _terms(self, text: Any) -> Iterator[Term]:
        for sign, node in _summands(self._parsed(text)):
            found = self._evaluated(node)
            if found.indices:
                cause = f"an index of {found.indices[0][0]} is left over"
                raise InputError(messages.NOT_INVARIANT(part=self.part, term=_text(node), cause=cause))
            parts: dict[tuple[Coefficient, int], dict[Monomial, complex]] = defaultdict(dict)
            for (coefficient, monomial), factor in found.terms.items():
                parts[coefficient, len(monomial)][monomial] = sign * complex(factor)
            for (coefficient, _), operator in parts.items():
                if operator := pruned(operator):
                    yield Term(_text(node), coefficient, operator)

    def _joined(self, terms: list[Term]) -> list[Term]:
        joined: dict[tuple[Coefficient, int], Term] = {}
        for term in terms:
            key = term.coefficient, len(next(iter(term.operator)))
            if (first := joined.setdefault(key, term)) is not term:
                total = {
                    m: first.operator.get(m, 0) + term.operator.get(m, 0) for m in {**first.operator, **term.operator}
                }
                joined[key] = Term(f"{first.text} + {term.text}", term.coefficient, pruned(total))
        return [each for each in joined.values() if each.operator]

    def _broken_by(self, term: Term) -> str | None:
        """The name of a gauge factor that changes the term."""
        content, n = self.content, self.scalars
        point = np.random.default_rng(0).uniform(0.5, 1.5, n + len(content.fermion_names))
        moved = np.hstack([content.scalar_generators @ point[:n], -1j * content.fermion_generators @ point[n:]])
        parts = moved * gradient(term.operator, point)
        broken = np.abs(parts.sum(axis=1)) > INVARIANT * np.abs(parts).sum(axis=1)
        return content.groups[content.factor_of[broken.argmax()]].name if broken.any() else None

    def _check_invariance(self, term: Term) -> None:
        if (name := self._broken_by(term)) is not None:
            raise InputError(messages.NOT_INVARIANT(part=self.part, term=term.text, cause=f"it changes under {name}"))

    def _evaluated(self, node: ast.expr) -> Indexed:
        called = {id(each.func) for each in ast.walk(node) if isinstance(each, ast.Call)}
        known = {*self.names, *self.content.fields, IMAGINARY_UNIT, CONJUGATE}
        for each in ast.walk(node):
            if isinstance(each, ast.Name) and id(each) not in called and (name := each.id[1:]) not in known:
                hint = suggestion(name, sorted(known - {CONJUGATE}))
                raise InputError(messages.UNKNOWN_IN_TERM(part=self.part, term=_text(node), name=name, suggestion=hint))
        try:
            return self._value(node)
        except IndexMismatchError as error:
            raise InputError(messages.NOT_INVARIANT(part=self.part, term=_text(node), cause=str(error))) from None
        except (InputError, _UnreadableError, RecursionError) as error:
            raise InputError(messages.UNREADABLE(part=self.part, term=_text(node), cause=str(error))) from None

    def _holds_fields(self, node: ast.expr) -> bool:
        names = {each.id[1:] for each in ast.walk(node) if isinstance(each, ast.Name)}
        return not names.isdisjoint({*self.content.fields, CONJUGATE} | {IMAGINARY_UNIT} - self.names)

    def _number(self, node: ast.expr) -> float | None:
        """None if it holds a parameter."""
        formula = Formula(_text(node), dict.fromkeys(self.names - {"pi", TEMPERATURE}, 0.0), ("_",))
        return None if formula.names else constant_value(formula, None, _text(node))

    def _value(self, node: ast.expr) -> Indexed:
        match node:
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return self._value(operand).scaled(-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left, ast.Mult(), right):
                return self._value(left) * self._value(right)
            case ast.BinOp(left, ast.Div(), right) if not self._holds_fields(right):
                return self._value(left) * self._coefficient(ast.BinOp(ast.Constant(1), ast.Div(), right))
            case _ if not self._holds_fields(node):
                return self._coefficient(node)
            case ast.BinOp(_, ast.Add() | ast.Sub()):
                return reduce(Indexed.__add__, (self._value(each).scaled(sign) for sign, each in _summands(node)))
            case ast.BinOp(ast.Call(ast.Name("_abs"), [inner]), ast.Pow(), ast.Constant(int(power))) if power in range(
                2, HIGHEST_POWER + 1, 2
            ):
                return reduce(Indexed.__mul__, [self._call("dot", [self._value(inner)] * 2)] * (power // 2))
            case ast.BinOp(base, ast.Pow(), ast.Constant(int(power))) if 0 < power <= HIGHEST_POWER:
                return reduce(Indexed.__mul__, [self._value(base)] * power)
            case ast.Name(name) if name[1:] != CONJUGATE:
                return self.content.fields.get(name[1:]) or Indexed.constant(1j)
            case ast.Subscript(inner, ast.Constant(int(place))):
                return _picked(self._value(inner), place, of_copies=True)
            case ast.Call(ast.Name("_component"), [inner, ast.Constant(int(place))]):
                return _picked(self._value(inner), place, of_copies=False)
            case ast.Call(ast.Name(name), arguments, []):
                return self._call(name[1:], [self._value(each) for each in arguments])
        raise _UnreadableError(f"{_text(node)} is no polynomial in the fields")

    def _coefficient(self, node: ast.expr) -> Indexed:
        if (found := self._number(node)) is not None:
            return Indexed.constant(found)
        return Indexed.constant(1, _text(node) if isinstance(node, ast.Name) else f"({_text(node)})")

    def _call(self, name: str, arguments: list[Indexed]) -> Indexed:
        first = arguments[0]
        conjugate = first.conjugate(self.content.partners)
        match name, len(arguments):
            case ("conj" | "bar", 1):
                return conjugate
            case ("re", 1):
                return (first + conjugate).scaled(0.5)
            case ("im", 1):
                return (first + conjugate.scaled(-1)).scaled(-0.5j)
            case ("tr", 1):
                return first.traced()
            case ("tilde", 1):
                doublets = [each for each in conjugate.indices if each != COPIES and conjugate.size(each) == 2]
                if len(doublets) != 1:
                    raise IndexMismatchError("tilde takes a doublet of SU(2)")
                return conjugate.flipped(doublets[0])
            case ("dot", 2):
                # Two adjoints' components are summed, which is twice the trace of their matrices' product.
                both = (conjugate, arguments[1])
                adjoints = sum(
                    all((n, k) in x.indices for x in both for k in (1, -1)) for n, k in first.indices if k == UPPER
                )
                product = conjugate * arguments[1]
                return product.traced().scaled(2**adjoints) if adjoints else product
        raise _UnreadableError(
            "the functions of fields are dot(A, B), conj, bar, re, im, tr, tilde, component and abs(A)^2"
        )


class _UnreadableError(ValueError):
    """A term that is no polynomial."""


def _picked(field: Indexed, place: int, of_copies: bool) -> Indexed:
    """One copy, or one component of the last gauge index, counted from 1."""
    indices = [each for each in field.indices if (each == COPIES) == of_copies]
    if not indices or not 1 <= place <= field.size(indices[-1]):
        raise _UnreadableError(f"the field has no {'copy' if of_copies else 'component'} {place}")
    return field.at(indices[-1], place - 1)


def _summands(node: ast.expr) -> list[tuple[int, ast.expr]]:
    """With their signs. "h.c." stands for the conjugates of those before it."""
    written = []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        written.append((-1 if isinstance(node.op, ast.Sub) else 1, node.right))
        node = node.left
    found: list[tuple[int, ast.expr]] = []
    for sign, each in [(1, node), *written[::-1]]:
        if isinstance(each, ast.Name) and each.id[1:] == CONJUGATE:
            found += [(sign * own, ast.Call(ast.Name("_conj"), [one], [])) for own, one in found]
        else:
            found.append((sign, each))
    return found


def _text(node: ast.expr) -> str:
    text = re.sub(r"(?<![\w.])_", "", ast.unparse(node)).replace("**", "^").replace(CONJUGATE, "h.c.")
    return re.sub(r" ([*/^]) ", r"\1", text)


def _is_real(operator: Operator) -> bool:
    return not pruned({m: x.imag for m, x in operator.items()}, max(map(abs, operator.values())))
