"""From a Lagrangian's parameters to its couplings, its counterterms and the scale to which they run."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from .._checks import Array
from .._errors import InputError
from .._lagrangian import standard_model
from .._lagrangian.beta_functions import POTENTIAL
from .._lagrangian.lagrangian import Lagrangian
from .._lagrangian.polynomials import quartic_form
from .._lagrangian.running import Flow
from .._lagrangian.terms import TermReader
from .._messages import models as messages
from .._potentials.formula import Formula
from .._potentials.loop_layout import Part, Term
from .._potentials.loops import LoopSum
from .._potentials.polynomials import CONSTANT, Polynomial
from .counterterms import counterterm_factors, tree_vacuum
from .lagrangian_spectrum import LagrangianSpectrum
from .thermal_potential import ThermalPotential

ORDINARY_SCALES = 1.0, 1e19  # the Standard Model's couplings are run no further for a default: below, QCD is strong


@cache
def _standard_flow() -> tuple[Flow, list[str]]:
    lagrangian = Lagrangian({"extends": standard_model.NAME}, standard_model.COUPLINGS)
    start = np.array([standard_model.COUPLINGS[each] for each in lagrangian.coefficients]) @ lagrangian.weights
    flow = LagrangianSpectrum(lagrangian, False).running.flow(start, standard_model.SCALE)
    return flow, [each.name for each in lagrangian.couplings.all]


def standard_couplings(scale: float) -> dict[str, float]:
    """The Standard Model's, run at one loop from the top quark's mass."""
    flow, names = _standard_flow()
    values = flow.at(float(np.clip(scale, *ORDINARY_SCALES))).tolist()
    return {name: values[names.index(name)] for name in standard_model.COUPLINGS}


def natural_scale2(lagrangian: Lagrangian, values: Array, factor: float) -> Formula:
    """The squared scale: `factor`² times (pi T)², or times the largest squared mass where that is larger.

    The two are added in quadrature, so that the one soon ceases to matter beside the other.
    """
    masses, fields = lagrangian.masses, lagrangian.fields
    own = masses.scalars.part(list(lagrangian.places.values()))
    weights = {"scale_factor": factor, "scale_0": float(np.abs(own.of_monomial((), values)).max())}
    for k in range(1, len(fields) + 1):
        growths = (each.of_monomial((k, k), values) for each in (masses.scalars, masses.vectors, masses.fermions))
        weights[f"scale_{k}"] = max(float(np.linalg.eigvalsh(each).max(initial=0.0)) for each in growths)
    mass2 = "+".join(["scale_0", *(f"scale_{k}*{name}^2" for k, name in enumerate(fields, 1))])
    return Formula(f"scale_factor^2*sqrt((pi*T)^4+({mass2})^2)", weights, fields)


def counterterm_shifts(
    lagrangian: Lagrangian, loops: ThermalPotential, rough: Array | None, listed: Sequence[str] | None
) -> Array:
    """What to add to the couplings, so that one loop keeps the tree's vacuum and the background fields' masses.

    Without a list, the operators come in this order: those that a `ThermalModel` would take on the background, and then
    the others, by degree. Each is used unless the earlier ones can do what it does.
    """
    if rough is None:
        raise InputError(messages.COUNTERTERMS_NEED_VACUUM())
    tree = loops.sum([loops.tree_term])._surface(0.0)
    vacuum = tree_vacuum(tree, rough)
    on_background = restricted_operators(lagrangian)
    if listed is None:
        powers = [(k, k) if value else (k,) for k, value in enumerate(vacuum, 1)]
        lowest = {tuple(sorted(a + b)) for a in ((), *powers) for b in powers}
        order = sorted(on_background, key=lambda k: (not on_background[k].keys() <= lowest, -lagrangian.dimensions[k]))
        shifts = [{k: 1.0} for k in order]
    else:
        reader, scalars = TermReader(lagrangian.content, (), "counterterms"), len(lagrangian.content.scalar_names)
        forms = (sum(quartic_form(term.operator, scalars) for term in reader.potential(text)) for text in listed)
        shifts = [lagrangian.couplings.fitted(POTENTIAL, each)[0] for each in forms]
    rows = np.array([[each.get(k, 0.0) for k in range(lagrangian.weights.shape[1])] for each in shifts])
    jets = [partial(LoopSum([counterterm(on_background, row)]).jet, temperature=0.0) for row in rows]
    at_one_loop = LoopSum(list(loops.loops()), loops.scale)
    return counterterm_factors(tree.hessian(vacuum[None])[0], at_one_loop, vacuum, jets) @ rows


def restricted_operators(lagrangian: Lagrangian) -> dict[int, dict[Any, float]]:
    """By coupling, the renormalisable operators that do not vanish on the background, as polynomials there."""
    found: dict[int, dict[Any, float]] = {}
    for (monomial, (k,)), x in lagrangian.masses.tree.terms.items():
        if 0 < len(monomial) <= 4:
            found.setdefault(k, {})[monomial] = float(x[0, 0])
    return found


def counterterm(operators: Mapping[int, Mapping[Any, float]], shifts: Array) -> Term:
    terms: dict[Any, float] = {}
    for k, operator in operators.items():
        for monomial, x in operator.items():
            terms[monomial, CONSTANT] = terms.get((monomial, CONSTANT), 0.0) + x * shifts[k]
    return Term(Part.PLAIN, 1, ((Polynomial(terms),),))
