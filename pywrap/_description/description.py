"""A model at one temperature, as the solvers see it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, integer, number, positive, real_array
from .._engine.partial_waves import Waves, ZeroMode
from .._errors import InputError
from .._messages.code import Message
from .._potentials.potential import Potential
from .._profile import Profile, checked_profile
from .fields import Gauge, Goldstones, Spectator
from .sector import Sector

Function = Potential | str | Callable[..., Any]
Fields = Sequence[Sector | Spectator | Goldstones | Gauge]


@dataclass(frozen=True, init=False, eq=False)
class Description:
    """All that the solvers know of a model at one temperature.

    The action is that of canonical fields in `potential`, plus the analytic terms, over the
    temperature if there is one, plus the determinants of the fields themselves and of `sectors`.
    Any function may be a `Potential`, a formula or a callable, and may depend on T or hold it already.
    """

    potential: Potential
    """The classical potential, which also names the fields."""
    dimension: int
    """Of Euclidean space: 2, 3 or 4."""
    false_vacuum: Array | None
    """A rough position, with an entry for each field; None to have it searched for."""
    true_vacuum: Array | None
    """Likewise. If it is given, the bounce heads for it."""
    sectors: tuple[Sector, ...]
    """The other fields. `Spectator`, `Goldstones` and `Gauge` may be given too, and become sectors."""
    asymmetric_sectors: tuple[Sector, ...] | None
    """What stands in for `sectors`, with a warning, where they need a false vacuum at phi = 0 and it is elsewhere."""
    scale: float | None
    """The MS-bar scale; by default the lightest mass of the fields in the false vacuum."""
    analytic_kinetic: float
    """Z of a term Z phi'^2/2 that counts in the action but does not shape the classical bounce."""
    analytic_potential: Potential | None
    """Likewise a potential, for one field."""
    tadpoles: bool
    """False if the potential and the analytic terms hold the massive fields' first order already."""
    guess: Profile | None
    """A rough profile, which picks the bounce."""
    start: "Description | None"
    """A theory whose bounce starts the self-consistent iteration better than this one's does."""
    unit: float | None
    """The mass in whose fourth power `ln_rate_scaled` is given."""
    notes: tuple[str, ...]
    """Warnings that every result with a determinant carries."""
    validity: Callable[[Array], Iterable[Message]] | None
    """From field values, as (point, field), to the warnings that apply to a vacuum or a bubble that reaches them."""

    def __init__(
        self,
        potential: Function,
        dimension: int = 3,
        *,
        false_vacuum: ArrayLike | None = None,
        true_vacuum: ArrayLike | None = None,
        sectors: Fields = (),
        asymmetric_sectors: Fields | None = None,
        scale: float | None = None,
        analytic_kinetic: float = 0.0,
        analytic_potential: Function | None = None,
        tadpoles: bool = True,
        guess: Profile | None = None,
        start: "Description | None" = None,
        unit: float | None = None,
        notes: Sequence[str] = (),
        validity: Callable[[Array], Iterable[Message]] | None = None,
    ) -> None:
        own = potential if isinstance(potential, Potential) else Potential(potential)
        d = integer("the dimension", dimension, 2, 4)
        if len(own.fields) > 1 and analytic_potential is not None:
            raise InputError("an analytic potential needs a model of one field")
        vars(self).update(
            potential=own,
            dimension=d,
            false_vacuum=_position("the false vacuum", false_vacuum, own),
            true_vacuum=_position("the true vacuum", true_vacuum, own),
            sectors=_sectors(sectors, own, d),
            asymmetric_sectors=None if asymmetric_sectors is None else _sectors(asymmetric_sectors, own, d),
            scale=None if scale is None else positive("the scale", scale),
            analytic_kinetic=analytic_kinetic and number("analytic_kinetic", analytic_kinetic, -1),
            analytic_potential=None if analytic_potential is None else own._companion(analytic_potential),
            tadpoles=bool(tadpoles),
            guess=None if guess is None else checked_profile(guess),
            start=start,
            unit=None if unit is None else positive("the unit", unit),
            notes=tuple(notes),
            validity=validity,
        )

    def warnings_at(self, points: ArrayLike) -> tuple[Message, ...]:
        """What `validity` says of these field values."""
        if self.validity is None:
            return ()
        return tuple(self.validity(np.reshape(points, (-1, len(self.potential.fields)))))

    @property
    def has_symmetry(self) -> bool:
        """Whether it has Goldstone or gauge fields."""
        return any(sector.needs_symmetry for sector in self.sectors)

    @property
    def symmetric(self) -> bool:
        """Whether the false vacuum must lie at phi = 0."""
        return self.asymmetric_sectors is None and any(sector.needs_symmetry for sector in self.sectors)


def _position(name: str, value: ArrayLike | None, potential: Potential) -> Array | None:
    if value is None:
        return None
    if not isinstance(value, Sequence | np.ndarray) or isinstance(value, str):
        value = number(name, value, -1e60, 1e60)
    position = np.array(real_array(name, value, (0, 1)), ndmin=1)
    if len(position) != len(potential.fields):
        raise InputError(f"{name} has {len(position)} entries, and the potential {len(potential.fields)} field(s)")
    return position


def _sectors(given: Fields, potential: Potential, dimension: int) -> tuple[Sector, ...]:
    if not isinstance(given, Sequence):
        raise InputError("sectors must be a list of Sector, Spectator, Goldstones and Gauge")
    found: list[Sector] = []
    spectators = 0
    for each in given:
        if isinstance(each, Spectator):
            spectators += 1
            found.append(each._sector(f"spectator {spectators}", dimension))
        elif isinstance(each, Goldstones | Gauge):
            found += each._sectors(dimension)
        elif isinstance(each, Sector):
            found.append(each)
        else:
            raise InputError(f"expected a Sector, Spectator, Goldstones or Gauge, not {each!r:.60}")
    names = ["higgs", *(sector.name for sector in found)]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two sectors are called {name!r}")
    if any(sector.waves.zero_mode == ZeroMode.P_WAVE for sector in found):
        raise InputError("a zero mode in the p-wave is that of the translations, which the bounce's own sector has")
    if len(potential.fields) > 1 and any(sector.needs_symmetry or sector.waves != Waves() for sector in found):
        raise InputError("Goldstone and gauge sectors need a model of one field; with several, use spectators")
    return tuple(
        sector
        if isinstance(sector.mass2, Potential | None)
        else replace(sector, mass2=potential._companion(sector.mass2))
        for sector in found
    )
