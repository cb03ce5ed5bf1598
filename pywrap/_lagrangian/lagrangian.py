"""A Lagrangian with all that follows from it for any values of its parameters."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._caching import cached_property
from .._checks import Array, choice
from .._errors import InputError
from .._messages import lagrangians as messages
from .._messages.arguments import WRONG_TYPE
from .._messages.code import Message
from . import background, forms, standard_model
from .beta_functions import GAUGE, POTENTIAL, YUKAWA, Couplings
from .field_content import FieldContent
from .groups import Group
from .mass_matrices import MassMatrices
from .polynomials import Operator, value
from .tensors import GaugeFactor, Tensors
from .terms import Term, TermReader

DIRECTIONS = 1500  # in which the potential is tried for a way down: they find a cone of a few degrees
FLAT = 1e-9  # of the sum of the terms' sizes in one direction: a smaller total is zero


class Descent(NamedTuple):
    """A direction in which the terms of the highest degree are negative."""

    term: str
    fields: str
    value: float
    slope: float
    """Of that value, by ln mu."""


class Lagrangian:
    """The arguments are those of `LagrangianModel`; `names` are those of its parameters and derived quantities."""

    def __init__(self, given: Mapping[str, Any], names: Collection[str]) -> None:
        gauge, scalars, fermions = (_table(given, key) or {} for key in ("gauge", "scalars", "fermions"))
        self.extends = given.get("extends") is not None
        if self.extends:
            choice("model to extend", str(given["extends"]).lower(), [standard_model.NAME])
            own: tuple[Mapping[str, Any], ...] = standard_model.GAUGE, standard_model.SCALARS, standard_model.FERMIONS
            gauge, scalars, fermions = map(standard_model.extended, own, (gauge, scalars, fermions))
        for name, each in gauge.items():
            if not isinstance(each, Mapping) or each.keys() != {"group", "coupling"}:
                raise InputError(WRONG_TYPE(name=f"gauge.{name}", wanted="a table with group and coupling", value=each))
        groups = tuple(Group.of(name, each["group"]) for name, each in gauge.items())
        self.content = content = FieldContent(groups, scalars, fermions)
        yukawa, potential = self._terms(given, names)
        self.higher = [each for each in potential if _degree(each.operator) > 4]
        """The terms past dimension four. Their coefficients follow the couplings that run."""
        self.potential = [each for each in potential if _degree(each.operator) <= 4]
        charges = [each["coupling"] for each in gauge.values()]
        labels = [
            x if isinstance(x, str) and charges.count(x) == 1 else f"[{name}]"
            for name, x in zip(gauge, charges, strict=True)
        ]
        self.couplings = couplings = Couplings(content, labels, yukawa, self.potential)
        self.coefficients = [*charges, *(each.formula for each in (*yukawa, *self.potential, *self.higher))]
        """The formulas from whose values `values` makes the couplings."""
        running, fixed = len(couplings.all), len(self.higher)
        self.operators: dict[int, Operator] = {k: couplings.operator(k) for k in couplings.of_kind(POTENTIAL)}
        self.operators |= {k: each.operator for k, each in enumerate(self.higher, running)}
        self.weights = np.zeros((len(self.coefficients), running + fixed))
        """From the coefficients to the couplings."""
        for row, parts in zip(
            self.weights, [*couplings.written, *({running + k: 1.0} for k in range(fixed))], strict=True
        ):
            row[list(parts)] = list(parts.values())
        self.places = background.chosen(content, _table(given, "background"), potential)
        self.rotations = background.global_symmetries(content, self.operators.values())
        self.symmetries = np.concatenate([content.scalar_generators, self.rotations])
        background.refuse_rotations(self.symmetries, self.places)
        self.masses = MassMatrices(content, couplings, self.operators, list(self.places.values()))

    def _terms(self, given: Mapping[str, Any], names: Collection[str]) -> tuple[list[Term], list[Term]]:
        """The Standard Model's Higgs potential is added unless some term holds H alone."""
        readers = {part: TermReader(self.content, names, part) for part in (YUKAWA, POTENTIAL)}
        texts = [standard_model.YUKAWA] * self.extends + [given.get(YUKAWA)] * (given.get(YUKAWA) is not None)
        yukawa = [term for text in texts for term in readers[YUKAWA].yukawa(text)]
        potential = [] if given.get(POTENTIAL) is None else readers[POTENTIAL].potential(given[POTENTIAL])
        held = ({self.content.scalar_multiplets[k] for k in m} for each in potential for m in each.operator)
        if self.extends and {"H"} not in held:
            potential += readers[POTENTIAL].potential(standard_model.POTENTIAL)
        return yukawa, potential

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(self.places)

    def warnings(self) -> Iterator[Message]:
        yield from self.content.anomalies()
        yield from (messages.DOES_NOT_RUN(term=text) for text in dict.fromkeys(each.text for each in self.higher))

    def slopes(self, values: Array) -> Array:
        """The couplings' derivatives by ln mu."""
        return np.array([value(self.couplings.slopes.get(k, {}), values) for k in range(len(values))])

    @cached_property
    def dimensions(self) -> Array:
        """Each coupling's power of mass, in four dimensions."""
        found = [float(each.kind == YUKAWA and each.tensor[0].any()) for each in self.couplings.all]
        return np.array(
            [4 - _degree(self.operators[k]) if k in self.operators else found[k] for k in range(self.weights.shape[1])]
        )

    @cached_property
    def _directions(self) -> tuple[Array, Array]:
        """Unit vectors (scalar, direction), many in few fields; and each coupling's operator there."""
        n, random = len(self.content.scalar_names), np.random.default_rng(0)
        points = random.normal(size=(n, DIRECTIONS)) * (random.random((n, DIRECTIONS)) < random.random(DIRECTIONS))
        points = np.hstack([np.eye(n), -np.eye(n), points[:, points.any(axis=0)]])
        points /= np.linalg.norm(points, axis=0)
        return points, np.array([value(self.operators.get(k, {}), points) for k in range(self.weights.shape[1])])

    def descent(self, coefficients: Array) -> Descent | None:
        """The steepest of the directions tried in which the tree potential is unbounded below."""
        (points, operators), values = self._directions, coefficients @ self.weights
        undecided = np.ones(points.shape[1], bool)
        for dimension in np.unique(self.dimensions[self.dimensions < 2]):
            held = self.dimensions == dimension
            total, size = values[held] @ operators[held], np.abs(values[held]) @ np.abs(operators[held])
            if (undecided & (total < -FLAT * size)).any():
                k = int(np.argmin(np.where(undecided, total, 0.0)))
                terms = [*self.potential, *self.higher]
                parts = (coefficients * (self.weights[:, held] @ operators[held, k]))[-len(terms) :]
                names = dict.fromkeys(np.array(self.content.scalar_multiplets)[points[:, k] != 0])
                slope = self.slopes(values)[held] @ operators[held, k]
                return Descent(terms[int(parts.argmin())].text, " and ".join(names), total[k], slope)
            undecided &= total <= FLAT * size
        return None

    def potential_form(self, values: Array) -> Array:
        """The quartic form of the renormalisable terms."""
        zero = np.zeros((len(self.content.scalar_names) + 1,) * 4)
        return sum((values[k] * self.couplings.all[k].tensor for k in self.couplings.of_kind(POTENTIAL)), zero)

    def tensors(self, values: Array) -> Tensors:
        content, couplings = self.content, self.couplings
        g, count = values[content.factor_of][:, None, None], len(content.fermion_names)
        masses = np.zeros((len(content.scalar_names) + 1, count, count), complex)
        for k in couplings.of_kind(YUKAWA):
            masses[:, couplings.coupled[:, None], couplings.coupled] += values[k] * couplings.all[k].tensor
        starts = np.searchsorted(content.factor_of, range(len(content.groups) + 1)).tolist()
        factors = (
            GaugeFactor(each.name, str(each), slice(*starts[k : k + 2]), values[k])
            for k, each in zip(couplings.of_kind(GAUGE), content.groups, strict=True)
        )
        form = self.potential_form(values)
        tadpole, mass2, cubic, quartic = (forms.derivative_at_origin(form, order) for order in range(1, 5))
        return Tensors(
            tuple(factors),
            g * content.structure_constants,
            g * content.scalar_generators,
            g * content.fermion_generators,
            form[0, 0, 0, 0],
            tadpole,
            mass2,
            cubic,
            quartic,
            masses[1:],
            masses[0],
        )

    def in_three_dimensions(self, values: Array, temperature: float) -> Array:
        """The couplings of a three-dimensional theory, in the units in which its action is divided by T."""
        powers = np.where(np.arange(len(values)) < len(self.content.groups), -1.0, self.dimensions - 2)
        return values * math.sqrt(temperature) ** powers


def _degree(operator: Operator) -> int:
    return len(next(iter(operator)))


def _table(given: Mapping[str, Any], key: str) -> Mapping[str, Any] | None:
    table = given.get(key)
    if table is not None and not (isinstance(table, Mapping) and all(isinstance(name, str) for name in table)):
        raise InputError(WRONG_TYPE(name=key, wanted="a table by name", value=table))
    return table
