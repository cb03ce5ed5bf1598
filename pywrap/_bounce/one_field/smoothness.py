"""What a fit says of the potential along a bounce: how noisy it is, and where it is not smooth."""

import itertools
import math

from ..._bounce.background import Noise
from ..._engine.fitting import Piece
from ..._errors import InputError
from ..._messages import bounces as messages
from .decays import Decay
from .force_fit import Expansion, Mass

NARROW = 0.02  # of its distance from the nearer vacuum: a piece narrower than this holds a sharp feature
KINK_WITHIN = 1e-6  # of x: a change of the force over so short a way is a jump
WIDER = 100  # times that way, over which the square root in a daisy term changes ten times more
CUSP_GAIN = 20  # times the square of that shift over the barrier's distance: twice what quartics show
SPLINE_PIECES, SPLINE_KNOTS = 20, 5  # a fit closes in on so many places only for a spline: loops have up to four
NOTICED = 1e-3  # of the force, or of V: a smaller jump is taken for a flaw of the function, and so for noise


def _crossed(decay: Decay) -> list[Piece]:
    return [piece for piece in decay.expansion.pieces if piece.low < decay.solution.centre]


def noise_of(decay: Decay) -> Noise:
    """Each piece's error, against what the potential does on its way from the false vacuum to the end of that piece."""
    order, pieces = decay.expansion.order, _crossed(decay)
    barrier = decay.expansion.way.barrier
    spreads = [piece.spread if order else max(piece.spread, piece.size) * piece.width / 2 for piece in pieces]
    on_barrier = sum(spread for spread, piece in zip(spreads, pieces, strict=True) if piece.low < barrier)
    value, force = 0.0, 0.0
    for piece, climbed in zip(pieces, itertools.accumulate(spreads), strict=True):
        height = max(climbed, on_barrier)
        value = max(value, piece.tail * (1.0 if order else piece.width) / height)
        force = max(force, piece.error(order) * max(piece.high, barrier) / height)
    # The thinner the wall, the smaller the drop between the vacua that the noise must be held against.
    value *= 1 + decay.solution.radius * math.sqrt(2 * on_barrier) / decay.solution.centre
    # A slight cusp is rounded off, by following the fit to its minimum just behind the false vacuum.
    value += CUSP_GAIN * (max(float(decay.expansion.force.breaks[0]), 0.0) / barrier) ** 2
    return Noise(value, value + force + decay.expansion.mass_noise(decay.solution.centre))


def _narrow(decay: Decay) -> list[Piece]:
    if decay.expansion.source.knots is not None:
        return []
    return [piece for piece in _crossed(decay) if piece.width < NARROW * piece.low]


def rough_place(decay: Decay) -> float | None:
    """The phi of the sharpest feature that the bounce crosses; None if a radial grid resolves them all."""
    sharpest = min(_narrow(decay), key=lambda piece: piece.width / piece.low, default=None)
    return None if sharpest is None else decay.expansion.origin + decay.expansion.way.direction * sharpest.low


def _has_many_knots(decay: Decay) -> bool:
    source = decay.expansion.source
    # A formula, which gives its value and slope together, is no spline.
    if source.knots is not None or source.together is not None or len(pieces := _crossed(decay)) < SPLINE_PIECES:
        return False
    narrowing = [earlier.width > later.width for earlier, later in itertools.pairwise(pieces)]
    return sum(before and not after for before, after in itertools.pairwise(narrowing)) >= SPLINE_KNOTS


def spline_notes(decay: Decay) -> tuple[str, ...]:
    """The determinant of a spline converges, but not to that of the function which the spline stands for."""
    return (messages.MANY_KNOTS(),) if _has_many_knots(decay) else ()


def require_determinant(decay: Decay) -> None:
    """Raises where the operator of the fluctuations, which holds V'', has no determinant."""
    expansion = decay.expansion
    if expansion.mass is not Mass.FINITE and expansion.pieces[0].terms == 2 and len(expansion.pieces) > SPLINE_PIECES:
        raise InputError(messages.STRAIGHT_LINES())
    if expansion.mass is Mass.ZERO:
        raise InputError(messages.MASSLESS_FALSE_VACUUM(phi=expansion.origin))
    if expansion.mass is Mass.INFINITE:
        raise InputError(messages.INFINITE_MASS(phi=expansion.origin))
    if (x := _kink(expansion, decay)) is not None:
        raise InputError(messages.KINK(phi=expansion.origin + expansion.way.direction * x))


def _kink(expansion: Expansion, decay: Decay) -> float | None:
    def force(x: float) -> float:
        value, _ = expansion.force.at(x)
        return value

    for piece in _narrow(decay):
        if piece.width > KINK_WITHIN * piece.low:
            continue
        x = piece.low + piece.width / 2
        largest = max(abs(force(share * x)) for share in (0.3, 0.6, 0.9))
        near, far = (abs(force(x * (1 + way)) - force(x * (1 - way))) for way in (KINK_WITHIN, WIDER * KINK_WITHIN))
        # A kink's change of the force is all there however near one looks, and that of a root is not.
        if near > max(far / 2, NOTICED * largest) or abs(force(x)) * piece.width > NOTICED * largest * x:
            return x
    return None
