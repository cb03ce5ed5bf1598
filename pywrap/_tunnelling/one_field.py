"""The settings of one field: about its classical false vacuum, or about that of the one-loop potential."""

import math
from dataclasses import replace

import numpy as np

from .._bounce.background import Background, Noise
from .._bounce.one_field.decays import PAST_VACUUM, Decay, Hints, check_size, find_decay
from .._bounce.one_field.force_fit import Expansion, expand
from .._bounce.one_field.shooting import solve_bounce
from .._bounce.one_field.smoothness import noise_of, require_determinant, rough_place, spline_notes
from .._checks import Array
from .._description.description import Description
from .._engine.fitting import NODES, curve_of, fit
from .._engine.piecewise import Piecewise
from .._errors import InputError, LoopbounceError, NoSolutionError
from .._fluctuations.constant_field import constant_field_force
from .._fluctuations.one_field import Fitted, sectors_for, theory_of
from .._fluctuations.theory import Theory
from .._potentials.potential import Quartic
from .._profile import Profile
from .problem import Tunnelling

OTHER_NODES = 18, 23, 26  # fits on these sample a potential's noise afresh
QUIET = 1e-8  # of V'': noise under this does not show in a self-consistent rate
BEHIND = 0.5  # of the barrier's distance: how far behind the false vacuum a self-consistent tail may dip
LARGEST_SHIFT = 0.45  # likewise: a one-loop vacuum must stay within that range
QUARTIC_RANGE = 30  # in distances to the barrier: a quartic's bounce starts within this
SHIFT_STEP, SHIFT_WITHIN = 1e-4, 1e-13  # of the barrier's distance: Newton's difference step, and its last change
FORCE_STEP = 1e-4  # of the profile's height: differences over it give a start's force to eight digits


def classical(
    description: Description,
    temperature: float | None,
    spacing: float,
    width: float,
    near: Profile | None,
    start: Profile | None,
) -> Tunnelling:
    if isinstance(description.potential, Quartic):
        return _quartic(description, description.potential, temperature, width)
    if width:
        _require_smoothable(description)
    return _classical(description, _decay(description, temperature, near, start), temperature, width)


def self_consistent(description: Description, temperature: float | None, width: float) -> Tunnelling:
    """Its `bounce` is the start of the iteration."""
    if isinstance(description.potential, Quartic):
        tunnelling = _quartic(description, description.potential, temperature, width)
    else:
        _require_smoothable(description)
        tunnelling = _shifted(description, temperature, width)
    return tunnelling if description.start is None else _started_from(tunnelling, description.start, temperature)


def _require_smoothable(description: Description) -> None:
    if description.dimension != 3 or any(sector.needs_symmetry for sector in description.sectors):
        raise InputError("a width or a self-consistent bounce needs dimension 3, and no fields but spectators")


def _decay(
    description: Description, temperature: float | None, near: Profile | None = None, start: Profile | None = None
) -> Decay:
    false_vacuum, true_vacuum = (
        None if vacuum is None else float(vacuum[0]) for vacuum in (description.false_vacuum, description.true_vacuum)
    )
    if false_vacuum is None and near is not None and len(near._origin) == 1:
        false_vacuum = float(near._origin[0])
    if false_vacuum is None and description.symmetric:
        false_vacuum = 0.0
    hints = Hints(false_vacuum, true_vacuum, _centre(near), _centre(start))
    return find_decay(description.potential._at(temperature), description.dimension, hints)


def _centre(profile: Profile | None) -> float | None:
    if not isinstance(profile, Profile) or len(profile._origin) > 1:
        return None
    return float(profile._origin[0]) + profile._direction * profile._shape.fields[0].at(0.0)[0]


def _fitted(expansion: Expansion, rough_at: float | None = None) -> Fitted:
    return Fitted(expansion.force, expansion.origin, expansion.way.barrier, expansion.fit_other, rough_at)


def _classical(description: Description, decay: Decay, temperature: float | None, width: float) -> Tunnelling:
    expansion, true_vacuum = decay.expansion, decay.true_vacuum()

    def theory() -> Theory:
        require_determinant(decay)
        return theory_of(description, _fitted(expansion, rough_place(decay)), temperature, width)

    def variants() -> list[Tunnelling]:
        others = _variants(decay, description.dimension)
        return [_classical(description, other, temperature, width) for other in others]

    return Tunnelling(
        theory,
        lambda _: decay.solution.background,
        np.array([expansion.origin]),
        expansion.way.direction,
        true_vacuum=None if true_vacuum is None else np.array([true_vacuum]),
        notes=description.notes + sectors_for(description, _fitted(expansion))[1] + spline_notes(decay),
        variants=variants,
        noise=None if expansion.source.alternatives else noise_of(decay),
    )


def _variants(decay: Decay, dimension: int) -> list[Decay]:
    """The same decay on other readings of a table, or on other fits of a function, as far as they have one."""
    own, found = decay.expansion, []
    for source, nodes in [(other, NODES) for other in own.source.alternatives] or [
        (own.source, n) for n in OTHER_NODES
    ]:
        try:
            expansion = expand(source, own.way, own.reach, nodes)
            solution = solve_bounce(expansion.force, dimension, decay.window)
        except LoopbounceError:
            continue
        if solution is not None:
            found.append(replace(decay, expansion=expansion, solution=solution))
    return found


def _shifted(description: Description, temperature: float | None, width: float) -> Tunnelling:
    decay = _decay(description, temperature)
    require_determinant(decay)
    plain = _classical(description, decay, temperature, width)

    def about_minimum(narrow: Expansion) -> Tunnelling:
        fitted = _fitted(narrow.extended_behind(BEHIND * narrow.way.barrier))
        shift = _vacuum_shift(description, fitted, temperature)
        return replace(
            plain,
            make_theory=lambda: theory_of(description, fitted, temperature, width, shift),
            origin=np.array([narrow.origin + narrow.way.direction * shift]),
            start_force=decay.expansion.force,
            variants=list,
        )

    def variants() -> list[Tunnelling]:
        if plain.noise is not None and plain.noise.curvature < QUIET:
            return []
        return [about_minimum(other.expansion) for other in _variants(decay, description.dimension)]

    return replace(about_minimum(decay.expansion), variants=variants)


def _vacuum_shift(description: Description, fitted: Fitted, temperature: float | None) -> float:
    """Where the tree force and the tadpoles cancel: the minimum of the one-loop potential, by Newton's method."""
    shift, h = 0.0, SHIFT_STEP * fitted.barrier
    for _ in range(30):
        theory = theory_of(description, fitted, temperature, 0.0, shift)
        below, force, above = constant_field_force(theory, np.array([-h, 0.0, h]))
        step = force * 2 * h / (above - below)
        shift -= step
        if above <= below or abs(shift) > LARGEST_SHIFT * fitted.barrier or fitted.force.at(shift)[1] <= 0:
            break
        if abs(step) < SHIFT_WITHIN * fitted.barrier:
            return float(shift)
    raise NoSolutionError("the one-loop potential has no false vacuum near the classical one: the coupling is strong")


def _started_from(tunnelling: Tunnelling, start: Description, temperature: float | None) -> Tunnelling:
    source = start.potential._at(temperature)

    def bounce(_: float) -> Background:
        try:
            return _decay(start, temperature).solution.background
        except (InputError, NoSolutionError) as error:
            raise NoSolutionError(f"the potential that starts the iteration has no bounce: {error}") from error

    def force(x: Array) -> tuple[Array, Array]:
        h = FORCE_STEP * np.abs(x).max()
        phi = (tunnelling.origin[0] + tunnelling.direction * (x + h * np.array([[-1], [0], [1]]))).ravel()
        if source.slope is not None and source.has_slope:
            below, here, above = tunnelling.direction * source.slope(phi).reshape(3, -1)
            return here, (above - below) / (2 * h)
        below, here, above = source.value(phi).reshape(3, -1)
        return (above - below) / (2 * h), (above - 2 * here + below) / h**2

    return replace(tunnelling, bounce=bounce, start_force=force)


def _quartic(description: Description, potential: Quartic, temperature: float | None, width: float) -> Tunnelling:
    """Its vacua are known in closed form, and its theory holds with or without a bounce."""
    top = potential.broken_minimum
    barrier = potential.mass2 / (potential.quartic * top)
    end = min(PAST_VACUUM * top, QUARTIC_RANGE * barrier)
    force = Piecewise.polynomial([0, potential.mass2, -3 * potential.cubic, potential.quartic], end)
    fitted = Fitted(force, 0.0, barrier, lambda function, _: curve_of(fit(function, [0.0, top])))

    def bounce(_: float) -> Background:
        solution = solve_bounce(force, description.dimension)
        check_size(math.inf if solution is None else solution.radius * math.sqrt(potential.mass2))
        assert solution is not None
        return solution.background

    return Tunnelling(
        lambda: theory_of(description, fitted, temperature, width),
        bounce,
        np.zeros(1),
        true_vacuum=np.array([top]),
        start_force=force,
        notes=description.notes,
        noise=Noise(0.0, 0.0),
    )
