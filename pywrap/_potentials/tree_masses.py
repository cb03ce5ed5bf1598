"""The squared masses that a potential gives its own fields and their Goldstone fields."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from .._checks import Array
from .formula import spelt as spelt
from .vocabulary import Expression, Function, Matrix, Numeric, Vocabulary, substituted

# Gauss nodes for a potential that is no polynomial of degree eight; phi⁴ ln phi then comes out to 1e-7.
MANY_NODES = 20
FEW_NODES = 5  # where differences make each dear; they are exact for an even polynomial of degree twenty


def hessian_matrix(tree: Function, count: int, size: float) -> Matrix:
    """`size`, that of the fields, sets the steps where the tree is known by its values alone."""
    if not isinstance(tree, Numeric):
        slopes = [tree.derivative(a) for a in range(count)]
        upper: dict[tuple[int, int], Function] = {
            (a, b): slopes[a].derivative(b) for a in range(count) for b in range(a, count)
        }
    else:
        fixed = replace(tree, size=size)
        upper = {(a, b): Numeric(count, _Curvature(fixed, a, b), size) for a in range(count) for b in range(a, count)}
    return tuple(tuple(upper[min(a, b), max(a, b)] for b in range(count)) for a in range(count))


def goldstone_mass2(words: Vocabulary, tree: Function, field: int, size: float) -> Function:
    """V'(phi)/phi of a potential that is even in that field.

    The quotient and its derivatives cancel badly near phi = 0, so it is taken as the mean of V'' from 0 to phi.
    """
    if isinstance(tree, Numeric):
        return Numeric(len(words.fields), _MeanCurvature(replace(tree, size=size), field), size)
    phi = spelt(words.fields[field])

    def mean(nodes: list[float], weights: list[float]) -> Expression:
        shrunk = (substituted(tree.text, {phi: f"{t!r}*{phi}"}) for t in nodes)
        text = "+".join(f"{w / t**2!r}*({each})" for t, w, each in zip(nodes, weights, shrunk, strict=True))
        return words.written(text).derivative(field).derivative(field)

    nodes, weights = _gauss_rule(4)
    quick = mean(nodes[2:].tolist(), weights[2:].tolist())
    probes = np.outer(np.geomspace(1.1e-10, 1.3e20, 31), np.ones(len(words.fields)))
    if np.allclose(quick.value(probes, 1.0), tree.jet(probes, 1.0, 1).gradient[:, field] / probes[:, field], 1e-12, 0):
        return quick
    nodes, weights = _gauss_rule(MANY_NODES)
    return mean(((nodes + 1) / 2).tolist(), (weights / 2).tolist())


@cache
def _gauss_rule(count: int) -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(count)


@dataclass(frozen=True, eq=False)
class _Curvature:
    tree: Numeric
    row: int
    column: int

    def __call__(self, points: Array, temperature: float) -> Array:
        return self.tree.jet(points, temperature).hessian[:, self.row, self.column]


@dataclass(frozen=True, eq=False)
class _MeanCurvature:
    tree: Numeric
    field: int

    def __call__(self, points: Array, temperature: float) -> Array:
        nodes, weights = _gauss_rule(2 * FEW_NODES)
        shrunk = np.tile(points, (FEW_NODES, 1, 1))
        shrunk[..., self.field] *= nodes[FEW_NODES:, None]
        hessians = self.tree.jet(shrunk.reshape(-1, self.tree.count), temperature).hessian
        return weights[FEW_NODES:] @ hessians[:, self.field, self.field].reshape(FEW_NODES, -1)
