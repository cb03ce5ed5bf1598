"""The two-loop term of a rate, refined until its error is small; and the two-loop potential for the dressing."""

import itertools
import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._checks import Array
from .._description.description import Description
from .._description.protocol import DressingStart
from .._dressing.potential import DressedPotential, local_dressing
from .._errors import ConvergenceError, InputError
from .._messages import two_loops as messages
from .._messages.code import Message
from .._messages.rates import TWO_LOOPS_LARGE, TWO_LOOPS_NEED
from .._potentials.domains import whole
from .._potentials.potential import Potential
from .._potentials.tape import Jet
from .._profile import Profile
from .._results import Rate
from .._two_loops.constant_field import eight_and_dumbbell, sunset
from .._two_loops.couplings import left_out
from .._two_loops.diagrams import diagrams
from .._two_loops.greens_functions import Resolution
from .._two_loops.panels import Bubble, panel_breaks
from .._two_loops.scalars import Scalars, greatest_mass
from .._two_loops.theory import TwoLoopTheory

log = logging.getLogger(__name__)

RESOLUTIONS = (
    Resolution(6, 6, 8, 10, 1.5, 0.1),
    Resolution(8, 8, 11, 14, 2.0, 0.15),
    Resolution(10, 11, 15, 20, 3.0, 0.1),
    Resolution(13, 15, 21, 30, 4.5, 0.15),
    Resolution(16, 20, 28, 44, 6.5, 0.1),
)
"""Each gains a factor of three or more on the one before, so their difference bounds the later one's error."""
DEFAULT_TOLERANCE, RELATIVE_DEFAULT = 1e-3, 3e-4  # the latter of the largest diagram: three loops are far more
LARGEST_BUBBLE = 400  # radius times mass: the time grows as its cube, and is a minute here
HEAVY = 2.0  # times the inverse width of the wall: a heavier scalar has a local loop in it
USE_LAGRANGIAN = "A LagrangianModel has them"


def require(description: Description) -> None:
    """Refuses a description that has no two-loop rate."""
    if description.dimension != 3:
        raise InputError(TWO_LOOPS_NEED(need=f"dimension 3, not {description.dimension}"))
    if description.analytic_kinetic or description.analytic_potential is not None or not description.tadpoles:
        raise InputError(TWO_LOOPS_NEED(need="a model with no analytic one-loop terms"))


def corrected(rate: Rate, description: Description, parts: dict[str, float], error: float) -> Rate:
    """A one-loop rate with the diagrams of the next order added. `description` is the one whose bounce it is."""
    total = math.fsum(parts.values())
    warnings: tuple[Message, ...] = description.vertices.left_out if description.vertices else ()
    if missing := list(dict.fromkeys(left_out(description))):
        warnings += (messages.LEFT_OUT(fields=" and ".join(missing), remedy=USE_LAGRANGIAN),)
    # The parts of one loop may cancel by chance, so the largest of them is its size.
    largest = max(abs(value) for name, value in rate.parts.items() if name in rate.sectors)
    if abs(total) >= largest:
        warnings += (TWO_LOOPS_LARGE(two_loops=total, one_loop=largest),)
    return replace(
        rate,
        ln_rate=rate.ln_rate - total,
        ln_rate_error=rate.ln_rate_error + error,
        ln_rate_scaled=None if rate.ln_rate_scaled is None else rate.ln_rate_scaled - total,
        gamma=rate.gamma + total,
        parts=rate.parts | {name: -value for name, value in parts.items()},
        warnings=rate.warnings + warnings,
        loops=2,
        two_loops=total,
    )


def refined(
    description: Description, temperature: float | None, profile: Profile, scale: float, tolerance: float | None
) -> tuple[dict[str, float], float]:
    """The diagrams by name, and the error of their sum."""
    for before, parts in itertools.pairwise(_ever_finer(description, temperature, profile, scale)):
        error = sum(abs(value - before[name]) for name, value in parts.items())
        log.debug("two loops: %s, with the error %.2g", parts, error)
        if error <= (tolerance or max(DEFAULT_TOLERANCE, RELATIVE_DEFAULT * max(map(abs, parts.values())))):
            return parts, error
    if tolerance is not None or not error < max(map(abs, parts.values())):
        raise ConvergenceError(messages.ERROR_STOPS(error=error, tolerance=tolerance or DEFAULT_TOLERANCE))
    return parts, error


def _ever_finer(
    description: Description, temperature: float | None, profile: Profile, scale: float
) -> Iterator[dict[str, float]]:
    """The diagrams by name, at each of the resolutions."""
    potential, dressing = description.potential, local_dressing(description)
    bare = potential.start.description if isinstance(potential, DressedPotential) else description
    height = float(np.abs(profile._shape.samples.x).max())
    theory = TwoLoopTheory(bare, temperature, height)

    def jet(of: Potential, points: Array) -> Jet:
        return whole(of._surface(temperature)).suited(points, height).derivatives(points)

    def scalars_at(points: Array) -> Scalars:
        found = jet(potential, points)
        found = found._replace(gradient=found.gradient - found.gradient[-1])
        return theory.scalars(points, found, None if dressing is None else jet(dressing, points))

    def masses(points: Array) -> list[Array]:
        found = [each.mass2 for each in scalars_at(points).multiplets]
        if (size := max(map(greatest_mass, found)) * profile.radius) > LARGEST_BUBBLE:
            raise InputError(messages.TOO_LARGE(size=size, limit=LARGEST_BUBBLE))
        return found

    ends = np.vstack([profile._origin, profile._centre if description.true_vacuum is None else description.true_vacuum])
    breaks = panel_breaks(profile, masses)
    for resolution in RESOLUTIONS:
        bubble = Bubble.on(profile, breaks, resolution.nodes)
        scalars = scalars_at(bubble.points)
        absorbed = replace(bubble, points=bubble.points / theory.root, slope=bubble.slope / theory.root)
        parts = diagrams(absorbed, scalars, theory.scale(scale), resolution)._asdict()
        if (
            vectors := theory.vector_diagrams(bubble.points, [each.mass2 for each in scalars.multiplets], ends)
        ) is not None:
            parts["vector diagrams"] = bubble.integral(vectors)
        yield parts


@dataclass(frozen=True, eq=False)
class WithTwoLoops:
    """From a temperature to the start of a dressing that takes up the two-loop potential too."""

    start_at: Callable[[float | None], DressingStart]

    def __call__(self, temperature: float | None) -> DressingStart:
        start = self.start_at(temperature)
        require(start.description)
        return start._replace(two_loops=_two_loop_potential)


def _two_loop_potential(
    description: Description, temperature: float | None, points: Array, xi: Array, potential: Jet, dressing: Jet
) -> Array:
    """As `DressingStart.two_loops`.

    Between the vacua a light scalar has no local loop, so all masses are interpolated. A sunset with a heavy line
    is local, and keeps its true vertices there. The other diagrams are interpolated whole.
    """
    vacua, weights = points[:2], np.column_stack([1 - xi, xi])
    theory = TwoLoopTheory(description, temperature, float(np.abs(vacua[1] - vacua[0]).max()))
    scalars = theory.scalars(vacua, potential, dressing)
    lightest = math.sqrt(np.linalg.eigvalsh(potential.hessian[0])[0])
    masses = [np.tensordot(weights, each.mass2, 1) for each in scalars.multiplets]
    wall_mass = math.sqrt(np.linalg.eigvalsh(potential.hessian)[:, 0].mean())
    heavy, light = sunset(masses, theory.cubic(points), theory.scale(lightest), HEAVY * wall_mass)
    total = weights @ (eight_and_dumbbell(scalars) + light[:2]) + heavy
    vectors = theory.vector_diagrams(points, masses, vacua)
    return theory.root**2 * (total + (0.0 if vectors is None else vectors))
