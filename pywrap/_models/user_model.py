"""What the users' own models share: a determinant in BubbleDet's convention, on a bounce found or given."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from .._checks import Array, positive, tolerance_or_none
from .._engine.sectors import tadpole
from .._errors import ConvergenceError, InputError, warn
from .._profile import Profile, Shape, checked_profile
from .._results import Bounce, Determinant
from .._solve.classical import FINEST_SPACING, Background
from .._solve.one_loop import OneLoop, evaluate, first_spacing, on_bounce
from .base import CLASSICAL, Model, Setting, guarded, uncertainty_note


class UserModel(Model):
    @abstractmethod
    def _seeded(self, temperature: float | None, profile: Profile | None, spacing: float) -> Setting:
        """The classical setting whose bounce is the one near `profile`. `spacing` is the first that will be asked."""

    def _bounce(self, temperature: float | None, profile: Profile | None, tolerance: float | None) -> Bounce:
        tolerance = tolerance_or_none(tolerance)
        with guarded():
            spacing = 0.3 if tolerance is None else min(0.7, 0.95 * tolerance ** (1 / 11))
            setting = self._seeded(temperature, profile, spacing)
            scale = 1.0 if temperature is None else temperature
            found = setting.bounce(spacing)
            while found.action_error > (1e-8 * found.action if tolerance is None else tolerance * scale):
                if spacing <= FINEST_SPACING:
                    raise ConvergenceError(f"the action's error stops at {found.action_error / scale:.2g}")
                spacing = max(FINEST_SPACING, 0.7 * spacing)
                found = setting.bounce(spacing)
            doubt = 2 * max((abs(v.bounce(spacing).action - found.action) for v in setting.variants()), default=0.0)
        solved = (self, temperature, setting, found)
        return Bounce(setting.profile(found.shape, solved), found.action / scale, (found.action_error + doubt) / scale)

    def _determinant(
        self, temperature: float | None, profile: Profile | None, tolerance: float | None, polish: bool
    ) -> Determinant:
        tolerance = tolerance_or_none(tolerance)
        solved = None if profile is None else checked_profile(profile)._solved
        with guarded():
            own = solved is not None and solved[0] is self and solved[1] == temperature
            if solved is not None and own:
                setting, background = solved[2:]
            else:
                spacing = first_spacing(tolerance, self._default_tolerance)
                setting = self._seeded(temperature, profile, spacing)
                background = setting.bounce(spacing)
            one_loop, background = self._statistical(setting, background, tolerance)
            others = [self._statistical(v, v.bounce(background.spacing), None)[0] for v in setting.variants()]
            doubts = 2 * np.max([np.abs(_numbers(other) - _numbers(one_loop)) for other in [one_loop, *others]], axis=0)
            notes = setting.notes + uncertainty_note(doubts[1], one_loop.tolerance)
            shape = background.shape
            if profile is not None and not own:
                given = setting.shape_of(profile)
                if polish:
                    notes += _polish_note(given, shape)
                else:
                    rough = evaluate(replace(setting.theory, thermal=False), given, None, one_loop.tolerance, 0.0)
                    doubts += np.abs(_numbers(rough) - _numbers(one_loop))
                    one_loop, shape = replace(rough, background_error=one_loop.error + one_loop.background_error), given
                    if doubts[1] > one_loop.tolerance:
                        notes += (
                            f"the profile is too coarse for the tolerance {one_loop.tolerance:.1g}: it moves S1 "
                            f"by {doubts[1]:.1g}; leave polish on to refine it",
                        )
        for message in notes:
            warn(message)
        parts = {
            sector.name: sector.weight * one_loop.sectors[sector.name] + first_order
            for sector, first_order in zip(setting.theory.sectors, one_loop.local.tadpoles, strict=True)
        }
        parts |= {"translations": -one_loop.local.ln_translations, "orientation": 0.0 - one_loop.ln_orientation}
        return Determinant(
            S0=one_loop.local.tree,
            S0_error=background.action_error / setting.theory.temperature + float(doubts[0]),
            S1=one_loop.loop,
            S1_error=one_loop.error + one_loop.background_error + float(doubts[1]),
            parts=parts,
            negative_eigenvalue=one_loop.negative_eigenvalue,
            negative_eigenvalue_error=one_loop.eigenvalue_error + float(doubts[2]),
            negative_modes=one_loop.negative_modes,
            profile=setting.profile(shape, (self, temperature, setting, background) if polish else None),
            warnings=notes,
        )

    def _statistical(
        self, setting: Setting, background: Background, tolerance: float | None
    ) -> tuple[OneLoop, Background]:
        theory = replace(setting.theory, thermal=False)
        return on_bounce(theory, background, setting.bounce, tolerance, self._default_tolerance, with_action=False)

    def _setting(self, temperature: float | None, profile: str, width: float) -> Setting:
        if profile != CLASSICAL:
            raise InputError("a self-consistent bounce needs a model of one field")
        if width:
            raise InputError("this model takes no width")
        return self._seeded(temperature, None, first_spacing(None, self._default_tolerance))


def _numbers(one_loop: OneLoop) -> Array:
    return np.array([one_loop.local.tree, one_loop.loop, one_loop.negative_eigenvalue])


def _polish_note(given: Shape, solved: Shape) -> tuple[str, ...]:
    r, _, x, _ = solved.samples
    shift = float(np.abs(given(r)[0] - x).max() / np.abs(x).max())
    if shift < 0.01:
        return ()
    return (f"the profile is too coarse to use as it is: it lies {shift:.0%} from the bounce, which was used instead",)


def checked_temperature(temperature: float | None, dimension: int) -> float:
    """What the action is divided by."""
    if temperature is None:
        return 1.0
    if dimension == 4:
        raise InputError("a thermal bubble has three dimensions (or two): with dimension 4, give no temperature")
    return positive("the temperature", temperature)


def tadpoles_for(name: str, dimension: int, mass2: Array, mu: float) -> Array:
    if (mass2 < 0).any():
        raise InputError(f"{name} has a negative squared mass in the false vacuum: {mass2.min():g}")
    if dimension == 2 and (mass2 == 0).any():
        raise InputError(f"{name} is massless in the false vacuum, which diverges in two dimensions")
    return tadpole(dimension, mass2, mu)
