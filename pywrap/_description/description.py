"""A model at one temperature, as the solvers see it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, integer, number, positive, real_array
from .._engine.partial_waves import Waves, ZeroMode
from .._errors import InputError
from .._messages import descriptions as messages
from .._messages.arguments import WRONG_TYPE
from .._messages.code import Message
from .._potentials.potential import Potential
from .._profile import Profile, checked_profile
from .charged_fields import ChargedFields
from .fields import Gauge, Goldstones, Spectator
from .sector import Sector
from .vertices import Vertices

Function = Potential | str | Callable[..., Any]
Fields = Sequence[Sector | Spectator | Goldstones | Gauge | ChargedFields]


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
    sectors: tuple[Sector | ChargedFields, ...]
    """The other fields. `Spectator`, `Goldstones` and `Gauge` may be given too, and become sectors."""
    asymmetric_sectors: tuple[Sector | ChargedFields, ...] | None
    """What stands in for `sectors` where the only field's false vacuum is not at phi = 0. If none are given, a
    model with a symmetry looks for its false vacuum at zero first."""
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
    validity: Callable[[Array, float | None], Iterable[Message]] | None
    """From field values, as (point, field), and T, to the warnings that apply to a vacuum or a bubble that reaches
    them."""
    vertices: Vertices | None
    """What the two-loop rate needs to know where the potential is not the tree's. The built-in models give it."""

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
        validity: Callable[[Array, float | None], Iterable[Message]] | None = None,
        vertices: Vertices | None = None,
    ) -> None:
        own = potential if isinstance(potential, Potential) else Potential(potential)
        d = integer("the dimension", dimension, 2, 4)
        if len(own.fields) > 1 and analytic_potential is not None:
            raise InputError(messages.ANALYTIC_NEEDS_ONE_FIELD())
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
            vertices=vertices,
        )

    def _changed(self, **attributes: object) -> "Description":
        """With other attributes, which are taken as they are."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), **attributes)
        return other

    def _warnings_at(self, points: ArrayLike, temperature: float | None) -> tuple[Message, ...]:
        """What `validity` says of these field values."""
        if self.validity is None:
            return ()
        return tuple(self.validity(np.reshape(points, (-1, len(self.potential.fields))), temperature))

    @property
    def has_symmetry(self) -> bool:
        """Whether it has Goldstone or gauge fields."""
        return any(not isinstance(each, Sector) or each.needs_symmetry for each in self.sectors)

    @property
    def has_vectors(self) -> bool:
        """Whether any of its fields with a determinant is not a scalar."""
        return any(
            each.count > 0 and each.quartic is None and not each.goldstone
            if isinstance(each, Sector)
            else any(len(block.gauge) for block in each.blocks)
            for each in self.sectors
        )

    @property
    def symmetric(self) -> bool:
        """Whether the false vacuum is looked for at phi = 0 first."""
        return self.asymmetric_sectors is None and len(self.potential.fields) == 1 and self.has_symmetry


def _position(name: str, value: ArrayLike | None, potential: Potential) -> Array | None:
    if value is None:
        return None
    if not isinstance(value, Sequence | np.ndarray) or isinstance(value, str):
        value = number(name, value, -1e60, 1e60)
    position = np.array(real_array(name, value, (0, 1)), ndmin=1)
    if len(position) != len(potential.fields):
        raise InputError(messages.WRONG_LENGTH(name=name, given=len(position), fields=len(potential.fields)))
    return position


def _sectors(given: Fields, potential: Potential, dimension: int) -> tuple[Sector | ChargedFields, ...]:
    wanted = "a list of Sector, Spectator, Goldstones and Gauge"
    if not isinstance(given, Sequence):
        raise InputError(WRONG_TYPE(name="sectors", wanted=wanted, value=given))
    count = len(potential.fields)
    rotated = [each.field for each in given if isinstance(each, Goldstones | Gauge)]
    if len(set(rotated)) < len(rotated) and count > 1:
        raise InputError(messages.SYMMETRIES_OVERLAP())
    found: list[Sector | ChargedFields] = []
    spectators = 0
    for each in given:
        if isinstance(each, Spectator):
            spectators += 1
            found.append(each._sector(f"spectator {spectators}", potential, dimension))
        elif isinstance(each, Goldstones | Gauge):
            found += each._sectors(potential, dimension, f" of {each.field}" if len(rotated) > 1 and count > 1 else "")
        elif isinstance(each, Sector) and each.rotates is not None and count > 1:
            field = integer(f"the field that {each.name} rotates", each.rotates, 0, count - 1)
            fields = ChargedFields.of_one_field(field, count, [("", each.count, 0.0)], False, each.ln_volume)
            found.append(replace(fields, blocks=(replace(fields.blocks[0], name=each.name),)))
        elif isinstance(each, Sector | ChargedFields):
            found.append(each)
        else:
            raise InputError(WRONG_TYPE(name="sectors", wanted=wanted, value=each))
    _check_sectors([each for each in found if isinstance(each, Sector)], count)
    return tuple(
        replace(each, mass2=potential._companion(each.mass2))
        if isinstance(each, Sector) and not isinstance(each.mass2, Potential | None)
        else each
        for each in found
    )


def _check_sectors(sectors: list[Sector], fields: int) -> None:
    names = ["higgs", *(sector.name for sector in sectors)]
    for name in names:
        if names.count(name) > 1:
            raise InputError(messages.SECTOR_NAMED_TWICE(name=name))
    if any(sector.waves.zero_mode == ZeroMode.P_WAVE for sector in sectors):
        raise InputError(messages.P_WAVE_TAKEN())
    if fields > 1 and any(sector.needs_symmetry or sector.waves != Waves() for sector in sectors):
        raise InputError(messages.SECTOR_NEEDS_ONE_FIELD())
