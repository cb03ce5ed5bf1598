"""One evaluation of the conditions on the dressing. The algebra is in fortran/dressing/dressing_conditions.f90."""

import math
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._description.protocol import DressingStart, action_divisor
from .._engine.core import extension
from .._fluctuations.constant_field import field_masses
from .._fluctuations.goldstone import FAINT_BY_DIFFERENCES
from .._potentials.domains import whole
from .._potentials.surfaces import Jet, Surface
from .polynomial import Coefficients, Polynomial, Valley
from .potential import Parts, Scheme

THERMAL_CURVATURE = 0.3  # times T²: a typical thermal mass²
_fortran = extension.dressing_bindings
_ZEROS = np.zeros(4)


class Step(NamedTuple):
    """What one evaluation of the conditions gives."""

    residual: float
    """The largest change, over its size."""
    change: Array
    """Of the unknowns, towards the solution: the coefficients, the temperature and the vacua."""
    sizes: Array
    """The natural size of each unknown."""
    loops: Array
    """The first two of `Parts`, as columns, before a far vacuum's are faded out."""
    pair: Array
    """The numbers of `pair_sizes` in the Fortran module."""
    two_loops: Coefficients

    @property
    def parts(self) -> Parts:
        _, _, nearness, unit_wall = self.pair.tolist()
        faded = (Coefficients(*(nearness * x for x in each)) for each in (*self.loops.T.tolist(), self.two_loops))
        return Parts(next(faded), next(faded), next(faded), nearness * unit_wall)


def starting_surface(start: DressingStart, temperature: float | None) -> Surface:
    surface = start.description.potential._surface(temperature)
    return surface if start.smooth_loop is not None else whole(surface)


class Conditions:
    """At one temperature. `steps` are those of any differences at a valley's points."""

    def __init__(self, start: DressingStart, scheme: Scheme, temperature: float | None, steps: Array | None) -> None:
        self.start, self.temperature, description = start, temperature, start.description
        self._surface = starting_surface(start, temperature).with_steps(steps)
        self._fields = list(field_masses(description, temperature))
        self._weights = action_divisor(temperature, 3) * np.array([each.weight for each in self._fields], float)
        self._analytic, self._smooth, self._tree_loop = (
            None if each is None else each._surface(temperature).with_steps(steps)
            for each in (description.analytic_potential, start.smooth_loop, start.tree_loop)
        )
        # The wall's part stays finite at a spinodal, and fades with the barrier of a supercooled model.
        thermal = math.inf if start.smooth_loop is None else THERMAL_CURVATURE * (temperature or math.inf) ** 2
        self._scheme = np.array([0.0 if scheme.share is None else 1 - scheme.share, scheme.wall or 0.0, thermal])

    def step(self, valley: Valley, coefficients: Array, warmer: tuple[float, Surface] | None = None) -> Step | None:
        """None unless the potential is convex at both vacua.

        With a `warmer` temperature and the potential there, T is an unknown too, which makes the vacua equally deep.
        """
        if not valley.separates:
            return None  # the two have merged, or become mirror images
        points, zeros = valley.points, _ZEROS[: len(valley.points)]
        bare, place = self._surface.derivatives(points), (valley.quadratics, points.T, coefficients)
        value, gradient, hessian, forces = _fortran.dressed_jet(*place, bare.value, bare.gradient.T, bare.hessian.T)
        jet, faint = Jet(value, gradient.T, hessian.T), FAINT_BY_DIFFERENCES * max(map(abs, points.flat))
        matrices = [each.mass2(points, jet, faint) for each in self._fields]
        rest = zeros if self._smooth is None else -self._smooth.value(points)
        if self._analytic is not None:
            rest = rest + self._analytic.value(points)
        tree_loop, slopes = zeros if self._tree_loop is None else self._tree_loop.value(points), zeros[:1]
        if warmer is not None:
            nearby = warmer[1].derivatives(points, 0)
            rise = nearby.value - bare.value
            slopes = np.append(rise[0] - rise[1], (nearby.gradient - bare.gradient)[:2])
            slopes /= warmer[0] - (self.temperature or 0.0)
        arguments = (
            *(valley.groups, *place, self.temperature or 1.0, bare.value, hessian, forces),
            *([each.shape[1] for each in matrices], self._weights, np.concatenate(matrices, None), rest, tree_loop),
        )
        step = Step._make((*_fortran.dressing_step(*arguments, _ZEROS[:3], self._scheme, slopes), Coefficients()))
        if step.residual >= 0 and self.start.two_loops is not None:
            higher = self._two_loops(Polynomial(valley, Coefficients(*step.loops[:, 0])), jet)
            step = Step._make((*_fortran.dressing_step(*arguments, higher, self._scheme, slopes), higher))
        return step if step.residual >= 0 else None

    def _two_loops(self, local: Polynomial, jet: Jet) -> Coefficients:
        """From the polynomial of the local one-loop potential, and the dressed potential's derivatives."""
        assert self.start.two_loops is not None
        valley, points = local.valley, local.valley.points
        dressing = local.jet(points)
        if self._smooth is not None:
            dressing = Jet(*map(np.add, dressing, self._smooth.derivatives(points)))
        xi = Polynomial(valley, Coefficients(rise=1.0)).jet(points, 0).value
        potential, dressing = (Jet(each.value[:2], each.gradient[:2], each.hessian[:2]) for each in (jet, dressing))
        found = self.start.two_loops(self.start.description, self.temperature, points, xi, potential, dressing)
        return valley.through(found)
