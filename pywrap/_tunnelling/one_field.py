"""The tunnelling of one field: about its classical false vacuum, or about that of the one-loop potential."""

from dataclasses import replace

import numpy as np

from .._bounce.one_field.decays import Decay, Hints, find_decay
from .._bounce.one_field.force_fit import Expansion, expand
from .._bounce.one_field.shooting import landmarks, solve_bounce
from .._bounce.one_field.smoothness import noise_of, require_determinant, rough_place, spline_notes
from .._checks import Array
from .._description.description import Description
from .._description.sector import Sector
from .._engine.fitting import NODES, curve_of, fit
from .._engine.piecewise import Piecewise
from .._errors import InputError, LoopbounceError, NoSolutionError
from .._fluctuations.constant_field import constant_field_force
from .._fluctuations.one_field import Fitted, theory_of
from .._fluctuations.theory import Theory
from .._messages import bounces as messages
from .._potentials.slices import Function
from .._profile import Profile
from .problem import Tunnelling

OTHER_NODES = 18, 23, 26  # fits on these sample a potential's noise afresh
QUIET = 1e-8  # of V'': noise under this does not show in a self-consistent rate
BEHIND = 0.5  # of the barrier's distance: how far behind the false vacuum a self-consistent tail may dip
LARGEST_SHIFT = 0.45  # likewise: a one-loop vacuum must stay within that range
START_RANGE = 2.0  # times the true vacuum of a start: the self-consistent bubble stays well within this
FORCE_STEP = 1e-4  # of the profile's height: differences over it give a start's force to eight digits
SHIFT_STEP, SHIFT_WITHIN = 1e-4, 1e-13  # of the barrier's distance: Newton's difference step, and its last change
SHIFT_STEPS = 30  # of Newton's method, which takes under ten


def classical(
    description: Description,
    temperature: float | None,
    spacing: float,
    width: float,
    near: Profile | None,
    start: Profile | None,
) -> Tunnelling:
    if width:
        _require_smoothable(description)
    return _classical(description, _decay(description, temperature, near, start), temperature, width)


def self_consistent(
    description: Description, temperature: float | None, width: float, from_start: bool = True
) -> Tunnelling:
    """Its `bounce` starts the iteration: that of the description's `start` if `from_start`, and else its own."""
    _require_smoothable(description)
    if (start := description.start) is None:
        return _shifted(description, temperature, width)
    about = _symmetric(description, start, temperature, width) if description.has_symmetry else None
    about = about or _shifted(description, temperature, width)
    return _started_from(about, start, temperature) if from_start else about


def _require_smoothable(description: Description) -> None:
    """Only a model that brings a start for the iteration may have a symmetry, as the paper's does."""
    plain = all(isinstance(each, Sector) for each in description.sectors)
    if description.dimension != 3 or not plain or (description.has_symmetry and description.start is None):
        raise InputError(messages.NEEDS_SPECTATORS_ONLY())


def _decay(
    description: Description, temperature: float | None, near: Profile | None = None, start: Profile | None = None
) -> Decay:
    false_vacuum, true_vacuum = (
        None if vacuum is None else float(vacuum[0]) for vacuum in (description.false_vacuum, description.true_vacuum)
    )
    if false_vacuum is None and near is not None and len(near._origin) == 1:
        false_vacuum = float(near._origin[0])
    source, hints = (
        description.potential._at(temperature),
        Hints(false_vacuum, true_vacuum, _centre(near), _centre(start)),
    )
    if false_vacuum is None and description.symmetric:
        try:
            return find_decay(source, description.dimension, hints._replace(false_vacuum=0.0))
        except InputError as error:
            if error.code != messages.NOT_A_MINIMUM:
                raise
    return find_decay(source, description.dimension, hints)


def _centre(profile: Profile | None) -> float | None:
    if not isinstance(profile, Profile) or len(profile._origin) > 1:
        return None
    return profile._central_value


def _fitted(expansion: Expansion, rough_at: float | None = None) -> Fitted:
    return Fitted(
        expansion.force, expansion.origin, expansion.way.direction, expansion.way.barrier, expansion.fit_other, rough_at
    )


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
        determinant_warnings=description.notes + spline_notes(decay),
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
    for _ in range(SHIFT_STEPS):
        theory = theory_of(description, fitted, temperature, 0.0, shift)
        below, force, above = constant_field_force(theory, np.array([-h, 0.0, h]))
        step = force * 2 * h / (above - below)
        shift -= step
        if above <= below or abs(shift) > LARGEST_SHIFT * fitted.barrier or fitted.force.at(shift)[1] <= 0:
            break
        if abs(step) < SHIFT_WITHIN * fitted.barrier:
            return float(shift)
    raise NoSolutionError(messages.NO_ONE_LOOP_VACUUM())


def _symmetric(description: Description, start: Description, temperature: float | None, width: float) -> Tunnelling:
    """A symmetry holds the false vacuum at zero, and the start gives the range. So the potential needs no bounce."""
    top = (
        float(start.true_vacuum[0])
        if start.true_vacuum is not None
        else _start_decay(start, temperature).solution.centre
    )
    source = description.potential._at(temperature)

    def fit_other(function: Function, _: str = "") -> Piecewise:
        return curve_of(fit(function, [0.0, START_RANGE * top]))

    force = fit_other(source.slope) if source.slope and source.has_slope else fit_other(source.value).derivative()
    fitted = Fitted(force, 0.0, 1.0, top / 2, fit_other)
    true_vacuum = next((np.array([mark.x]) for mark in landmarks(force)[1::2]), None)
    return Tunnelling(
        lambda: theory_of(description, fitted, temperature, width),
        lambda _: _decay(description, temperature).solution.background,
        np.zeros(1),
        true_vacuum=true_vacuum,
        determinant_warnings=description.notes,
    )


def _start_decay(start: Description, temperature: float | None) -> Decay:
    try:
        return _decay(start, temperature)
    except (InputError, NoSolutionError) as error:
        raise NoSolutionError(messages.START_HAS_NO_BOUNCE(cause=str(error))) from error


def _started_from(tunnelling: Tunnelling, start: Description, temperature: float | None) -> Tunnelling:
    source = start.potential._at(temperature)

    def force(x: Array) -> tuple[Array, Array]:
        h = FORCE_STEP * np.abs(x).max()
        phi = (tunnelling.origin[0] + tunnelling.direction * (x + h * np.array([[-1], [0], [1]]))).ravel()
        if source.slope is not None and source.has_slope:
            below, here, above = tunnelling.direction * source.slope(phi).reshape(3, -1)
            return here, (above - below) / (2 * h)
        below, here, above = source.value(phi).reshape(3, -1)
        return (above - below) / (2 * h), (above - 2 * here + below) / h**2

    return replace(tunnelling, bounce=lambda _: _start_decay(start, temperature).solution.background, start_force=force)
