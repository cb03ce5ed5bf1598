"""Formulas with named fields, and the derivatives of formulas and callables."""

import math
import pickle

import numpy as np
import pytest

import loopbounce as lb
from loopbounce._potentials.formula import Formula
from loopbounce._potentials.tape import UNARY

POINTS = np.random.default_rng(0).uniform(0.2, 0.9, (101, 2))
EXPRESSIONS = {
    "x*y - x/y + 2/x - y/3": lambda x, y: x * y - x / y + 2 / x - y / 3,
    "x^y + 2^x + (x - y)^3 + (x + y)^-2 + (x*y)^2.5 + y^0.3": lambda x, y: (
        x**y + 2**x + (x - y) ** 3 + (x + y) ** -2 + (x * y) ** 2.5 + y**0.3
    ),
    "min(x^2, y^2, 0.4)*max(x, 2*y)": lambda x, y: np.minimum(np.minimum(x**2, y**2), 0.4) * np.maximum(x, 2 * y),
    "repow(x - 2, 1.5) + repow(x + y, 1.5) + repow(y - 2, 1.3)": lambda x, y: (
        (x + y) ** 1.5 + ((y - 2 + 0j) ** 1.3).real
    ),
    "abs(x - y)^3*sign(x - y) + step(x - y)*x^2": lambda x, y: (x - y) ** 3 + (x > y) * x**2,
    "acosh(1 + x*y)": lambda x, y: np.arccosh(1 + x * y),
} | {
    f"{name}(x*y)": lambda x, y, name=name: np.vectorize(getattr(math, name))(x * y)
    for name in UNARY
    if hasattr(math, name) and name != "acosh"
}


def differenced(function, h=1e-6):
    return np.stack([function(POINTS + move) - function(POINTS - move) for move in h * np.eye(2)], axis=-1) / (2 * h)


@pytest.mark.parametrize("text", EXPRESSIONS)
def test_values_gradients_and_hessians(text):
    formula = Formula(text, fields=("x", "y"))
    value, gradient, hessian = formula.jet(POINTS, None)
    np.testing.assert_allclose(value, EXPRESSIONS[text](*POINTS.T), rtol=1e-13, atol=1e-15)
    np.testing.assert_allclose(gradient, differenced(lambda p: formula.value(p, None)), atol=1e-7)
    np.testing.assert_allclose(hessian, differenced(lambda p: formula.jet(p, None).gradient), atol=1e-6)
    symbolic = formula.derivative(1).jet(POINTS, None)
    np.testing.assert_allclose(symbolic.value, gradient[:, 1], rtol=1e-12, atol=1e-13)
    np.testing.assert_allclose(symbolic.gradient, hessian[:, 1], rtol=1e-12, atol=1e-13)


@pytest.mark.parametrize(
    ("text", "at", "expected"),
    [
        ("phi^2/2 + phi^4*(log(phi^2) - 0.5)", 0, (0, 0, 1)),
        ("3 + phi + (phi^2)^1.5", 0, (3, 1, 0)),
        ("sqrt(phi^2)^2", 0, (0, 0, 2)),
        ("phi^2 + (phi^2 - 1)^4*log(abs(phi^2 - 1))", 1, (1, 2, 2)),
        ("phi^2 + max(phi, 0)^1.5", -1, (1, -2, 2)),
    ],
)
def test_plain_limits_are_taken(text, at, expected):
    assert [each.item() for each in Formula(text).jet(np.array([[at]], float), None)] == pytest.approx(expected)


@pytest.mark.parametrize("text", ["log(x^2)", "x/y", "x*y/(x^2 + y^2)", "sqrt(x - 1)", "max(sqrt(x - 1), 0)"])
def test_no_limit_is_made_up(text):
    assert not np.isfinite(lb.Potential(text, fields=["x", "y"])([0, 0]))


def test_parameters_change_without_compiling_and_formulas_pickle():
    first = lb.Potential("a*h^2*T + max*s", fields=["h", "s"], parameters={"a": 1, "max": 2})
    second = first.with_parameters(a=3)
    assert second._formula.tape is first._formula.tape
    assert (first([2, 1], 2.0), pickle.loads(pickle.dumps(second))([2, 1], 2.0)) == (10, 26)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"fields": ["h", "h"]}, "two fields"),
        ({"fields": ["h", "T"]}, "built in"),
        ({"fields": ["h", "2s"]}, "word"),
        ({"fields": 0}, "number of fields"),
        ({"fields": ["h", "s"], "parameters": {"s": 1}}, "is a field"),
        ({"fields": ["x", "y"]}, "unknown name 'h'"),
        ({"fields": ["h"], "hessian": abs}, "goes with a callable"),
    ],
)
def test_bad_fields_are_named(arguments, cause):
    with pytest.raises(lb.InputError, match=cause):
        lb.Potential("h^2", **arguments)


def smooth(h, s):
    return 1e3 + np.cos(h) * np.exp(s) + h**2 * s**2


@pytest.mark.parametrize("units", [(1, 1), (1e-12, 1e-12), (1e15, 1e15), (1e3, 1e-3)])
@pytest.mark.parametrize(
    "function",
    [lambda x: smooth(x[..., 0], x[..., 1]), lambda x: smooth(*x), lambda x: smooth(float(x[0]), float(x[1]))],
    ids=["last axis", "first axis", "one point"],
)
def test_differences_find_their_own_steps(function, units):
    points = np.vstack([[0, 0], POINTS[:4]])
    exact = lb.Potential("cos(h)*exp(s) + h^2*s^2", fields="h s")._surface(None).derivatives(points)
    surface = lb.Potential(lambda x: function(x / units), fields=2)._surface(None)
    for each in (surface, surface.suited(points * units), surface.suited(points[:1])):
        found = each.derivatives(points * units)
        np.testing.assert_allclose(found.gradient * units, exact.gradient, atol=1e-9)
        np.testing.assert_allclose(found.hessian * np.outer(units, units), exact.hessian, atol=1e-8)


def test_a_sum_of_monomials_is_known_as_one():
    text, parameters = "-(x*T)^2*sqrt(a)/4 + 3*y*(x - a^2) + x^0 - y^1", {"a": 4.0}
    found = Formula(text, parameters, ("x", "y")).polynomial
    terms = {monomial: factor for (monomial, _), factor in found.terms.items()}
    assert terms == {(0, 0, 1, 1): -0.5, (1, 2): 3, (2,): -49, (): 1}
    assert Formula(text, parameters, ("x", "y")).with_parameters({"a": 1.0}).polynomial.terms[(2,), 0] == -4


@pytest.mark.parametrize(
    "text", ["(x^2 - 1e16)^2", "(x + 1)*(x - 1)", "1/x", "x^2.5", "x^-2", "x^x", "x/0", "x*sqrt(-1)"]
)
def test_other_formulas_are_not_multiplied_out(text):
    assert Formula(text, fields=("x",)).polynomial is None
