"""A potential's Hessian along its bounce, where that must be had from differences."""

import numpy as np

from .._bounce.several_fields.meshes import Curve
from .._checks import Array
from .._potentials.surfaces import Surface
from .mass_matrices import Sampler, finite, plain_sampler

CLEAN = 1e-10  # a relative error of the Hessian that common steps may leave, and that the tail can bear
BESIDE = 0.01  # of the height: near the false vacuum, but many steps from a kink in it
KINKED = 300  # a Hessian that is this much worse in the false vacuum than beside it has such a kink
TAILS = 0.03 / 3.0 ** np.arange(5)  # of the height: where a noisy Hessian's tail may begin
PARABOLIC = 30  # times the noise: a third difference under this may be noise itself
_NAME = "the potential's Hessian"
_THIRD_DIFFERENCE = np.array([1.0, -3.0, 3.0, -1.0])
_TO_ZERO = np.array([5.0, -10.0, 10.0, -5.0, 1.0])
"""The weights that take a polynomial from 1, 2, 3, 4 and 5 to zero."""


def hessian_sampler(surface: Surface, origin: Array, bounce: Curve, stride: float) -> tuple[Array, Sampler]:
    """The Hessian in the false vacuum, and its sampler, with `stride` times the best steps; a coarse bounce doubles
    them."""
    if surface.exact:
        return plain_sampler(_NAME, surface.hessian, origin)
    differenced = _Differenced(surface, origin, bounce(bounce.breaks[:-1]))
    own, wider = differenced.at_rest(stride), differenced.at_rest(2 * stride)

    def sample(x: Array, is_coarse: bool) -> Array:
        return differenced.change(x, wider, 2 * stride) if is_coarse else differenced.change(x, own, stride)

    return own, sample


class _Differenced:
    """`path` holds displacements along the bounce, from its centre outwards."""

    def __init__(self, surface: Surface, origin: Array, path: Array) -> None:
        sizes = np.linalg.norm(path, axis=1)
        self._surface, self._origin, self._height = surface, origin, float(sizes.max())
        self._faint = 0.0
        """The distance from the false vacuum within which the Hessian is interpolated."""
        self._ray: Array | None = None
        """If the potential has a kink in the false vacuum, as |phi|³ does, the way along which to approach it."""
        if surface.noise <= CLEAN:
            return
        noise = self._suited(BESIDE * path[:1]).noise
        if self._suited(0 * origin[None]).noise > KINKED * noise:
            self._ray, self._faint = BESIDE * path[0], BESIDE * self._height
            return
        last = np.flatnonzero(sizes > BESIDE * self._height)[-1]
        probes = np.outer(np.outer(TAILS, [0.25, 0.5, 0.75, 1.0]), path[last] * (self._height / sizes[last]))
        hessians = self._at(probes, 1.0).reshape(len(TAILS), 4, -1)
        parabolic = np.abs(_THIRD_DIFFERENCE @ hessians).max(axis=1) <= PARABOLIC * noise * np.abs(hessians).max()
        self._faint = self._height * float(TAILS[parabolic].max(initial=0.0))

    def _suited(self, x: Array) -> Surface:
        if self._surface.noise <= CLEAN:
            return self._surface
        return self._surface.suited(self._origin + x, self._height, each=True)

    def _at(self, x: Array, stride: float) -> Array:
        points = self._origin + x
        return finite(_NAME, points, self._suited(x).strided(stride).hessian(points))

    def at_rest(self, stride: float) -> Array:
        if self._ray is None:
            return self._at(0 * self._origin[None], stride)[0]
        along = self._at(np.outer(stride * np.arange(1, len(_TO_ZERO) + 1), self._ray), 1.0)
        return np.tensordot(_TO_ZERO, along, 1)

    def change(self, x: Array, at_rest: Array, stride: float) -> Array:
        """The tail's great volume would magnify noise, so there the change is a parabola from further in."""
        sizes, faint = np.linalg.norm(x, axis=1), stride * self._faint
        tail = (sizes < faint) & (sizes > 0)
        share, raised = sizes[tail, None] / faint, x.copy()
        raised[tail] /= share
        found = self._at(np.vstack([raised, raised[tail] / 2]), stride) - at_rest
        change, half, share = found[: len(x)], found[len(x) :], share[:, :, None]
        change[tail] = share * ((2 * share - 1) * change[tail] + 4 * (1 - share) * half)
        change[sizes == 0] = 0.0
        return change
