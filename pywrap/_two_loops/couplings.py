"""The scalars of a description with their tree-level couplings: from its potential and sectors, or from its tensors."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from .._checks import Array
from .._description.description import Description
from .._description.protocol import action_divisor
from .._description.sector import Sector
from .._description.vertices import AllScalars
from .._engine.piecewise import gauss_legendre
from .._errors import InputError
from .._messages.two_loops import NOT_EVEN
from .._potentials.potential import Potential
from . import derivatives
from .derivatives import MassFunction, MassJets
from .scalars import Rotations, Vertex

CHORD_NODES = 4  # of the mean of V'' that stands for V'/phi: they are exact up to phi⁹
NEAR_ZERO = 1e-4  # of the bubble's height: nearer to zero, a slope over the field is replaced by its limit
EVEN_WITHIN = 1e-5  # of V's third derivative on the bubble: a smaller one at zero is the error of differences
NO_COUPLING = 1e-12  # of the largest of its kind: a smaller one is the rounding of zero


@dataclass(frozen=True, eq=False)
class ScalarFields:
    """Copies of scalars that mix with each other, at some points."""

    count: float
    tree: MassJets
    """Their mass matrix without the potential's loops."""
    generators: Array | None = None
    """As (generator, scalar, field), if a symmetry rotates the bounce's fields into them."""


@dataclass(eq=False)
class Couplings:
    """The first fields are the bounce's own. Vertices are in four-dimensional units, and their legs index `fields`."""

    fields: list[ScalarFields]
    cubic: list[Vertex] = field(default_factory=list)
    quartic: list[Vertex] = field(default_factory=list)
    rotations: list[Rotations] = field(default_factory=list)


Source = Callable[[Array], Couplings]
"""From points (point, field), of which the last is the false vacuum."""


def coupling_source(description: Description, temperature: float | None, height: float) -> Source:
    """`description` must not be dressed. `height` is the size of the bubble's fields."""
    if description.vertices is not None and description.vertices.scalars is not None:
        return _FromTensors(description.vertices.scalars(temperature), height)
    return _FromSectors(description, temperature, height)


def left_out(description: Description) -> Iterator[str]:
    """The kinds of field that have a determinant, and no two-loop diagram."""
    if description.vertices is not None and description.vertices.scalars is not None:
        return
    for each in description.sectors:
        if isinstance(each, Sector):
            if each.gradient_coupling or (each.count > 0 and each.quartic is None and not each.goldstone):
                yield "vectors" if each.gradient_coupling or each.vectors or each.in_potential else each.name
        else:
            yield from ("vectors" for block in each.blocks if len(block.gauge))
            yield from (block.name or "Goldstone fields" for block in each.blocks if block.mass2 is not None)


def held_loop(sector: Sector, jets: MassJets, temperature: float | None) -> tuple[Array, Array]:
    """The gradient and the Hessian of -T tr M³/12 pi, for the fields of a sector whose loop the potential holds."""
    values, axes = np.linalg.eigh(jets.value)
    masses = np.sqrt(np.maximum(values, 0))
    root = (axes * masses[:, None]) @ axes.swapaxes(1, 2)
    slopes = axes.swapaxes(1, 2)[:, None] @ jets.slope @ axes[:, None]
    sums, squares = masses[:, :, None] + masses[:, None], np.abs(values[:, :, None]) + np.abs(values[:, None])
    both = (values[:, :, None] > 0) & (values[:, None] > 0)
    quotients = np.where(both, 1 / np.where(both, sums, 1.0), sums / np.where(squares > 0, squares, 1.0))
    hessian = np.einsum("pab,pijab->pij", root, jets.curvature) + np.einsum(
        "pab,piab,pjab->pij", quotients, slopes, slopes
    )
    factor = -sector.in_potential * action_divisor(temperature, 3) / (8 * math.pi)
    return factor * np.einsum("pab,piab->pi", root, jets.slope), factor * hessian


class _FromSectors:
    """A potential with O(n) Goldstone fields, and with spectators that couple to each other through it alone."""

    def __init__(self, description: Description, temperature: float | None, height: float) -> None:
        self._height = height
        sectors = [each for each in description.sectors if isinstance(each, Sector)]
        self._spectators = [
            (each, derivatives.of_mass(each.mass2, temperature, height, f"the mass of {each.name}"))
            for each in sectors
            if each.count > 0 and each.quartic is not None and isinstance(each.mass2, Potential)
        ]
        self._goldstones = {0: count} if (count := sum(each.count for each in sectors if each.goldstone)) else {}
        for block in (block for each in description.sectors if not isinstance(each, Sector) for block in each.blocks):
            if block.mass2 is None:
                rotated = int(np.abs(np.vstack([block.gauge, block.rotations])).sum(axis=(0, 1)).argmax())
                self._goldstones[rotated] = self._goldstones.get(rotated, 0) + block.count
        self._own = self._tree(description, sectors, temperature)

    def _tree(self, description: Description, sectors: list[Sector], temperature: float | None) -> MassFunction:
        """The potential's Hessian, without the loops that it holds."""
        if description.vertices is not None and description.vertices.tree is not None:
            return derivatives.of_hessian(description.vertices.tree, temperature, self._height)
        held = [
            (each, derivatives.of_mass(each.mass2, temperature, self._height, f"the mass of {each.name}"))
            for each in sectors
            if each.in_potential and isinstance(each.mass2, Potential)
        ]
        if not held:
            return derivatives.of_hessian(description.potential, temperature, self._height)
        whole = derivatives.hessian_of(description.potential, temperature, self._height)

        def hessian(points: Array) -> Array:
            at = np.abs(points) if len(points.T) == 1 and self._goldstones else points
            return whole(at) - sum(held_loop(each, jets(at), temperature)[1] for each, jets in held)

        return derivatives.by_differences(hessian, self._height, "the potential without its loops")

    def __call__(self, points: Array) -> Couplings:
        own, count = self._own(points), points.shape[1]
        found = Couplings([ScalarFields(1, own)], [Vertex((0, 0, 0), 1, own.slope)], [Vertex((0, 0), 1, own.curvature)])
        goldstones: dict[int, int] = {}
        for rotated, copies in self._goldstones.items():
            jets, generator = self._chord(points, rotated, own), np.eye(count)[rotated].reshape(1, 1, count)
            own_coupling = 3 * self._over_field(jets, points, rotated)[:, 0, 0]
            goldstones[rotated] = self._add(
                found, ScalarFields(copies, jets, generator), own_coupling, goldstones, points
            )
            if abs(points[-1, rotated]) < NEAR_ZERO * self._height < np.abs(points[:, rotated]).max():
                twice = -np.diag(np.eye(count)[rotated]).reshape(count, 1, 1, count)
                found.rotations.append(Rotations(copies, [(goldstones[rotated], generator)], [(0, twice)]))
        for sector, mass2 in self._spectators:
            self._add(
                found,
                ScalarFields(sector.count, mass2(points)),
                np.full(len(points), sector.quartic),
                goldstones,
                points,
            )
        return found

    def _add(
        self, found: Couplings, fields: ScalarFields, quartic: Array, goldstones: dict[int, int], points: Array
    ) -> int:
        """Adds fields with their own coupling λ (χ·χ)²/24, and with those that their mass implies; gives their
        index."""
        index, copies, jets = len(found.fields), fields.count, fields.tree
        found.fields.append(fields)
        found.cubic.append(Vertex((0, index, index), 3 * copies, jets.slope))
        found.quartic.append(Vertex((0, index), 2 * copies, jets.curvature))
        pairs = np.multiply.outer(unit := np.eye(jets.value.shape[1]), unit)
        structure = copies * pairs + pairs.transpose(0, 2, 1, 3) + pairs.transpose(0, 2, 3, 1)
        found.quartic.append(Vertex((index, index), copies / 3, np.multiply.outer(quartic, structure)))
        for rotated, other in goldstones.items():
            coupling = self._over_field(jets, points, rotated)[:, None, None]
            found.quartic.append(Vertex((other, index), 2 * copies * found.fields[other].count, coupling))
        return index

    def _chord(self, points: Array, rotated: int, own: MassJets) -> MassJets:
        """(dV/dphi)/phi by one field, as the mean of V'' from zero to phi."""
        nodes, weights = gauss_legendre(CHORD_NODES)
        shrink = np.ones((CHORD_NODES + 1, points.shape[1]))
        shrink[:, rotated] = np.append((nodes + 1) / 2, 0.0)
        jets = self._own((shrink[:, None] * points).reshape(-1, points.shape[1]))
        value, slope, curvature = (
            each[..., rotated, rotated].reshape(len(shrink), len(points), *each.shape[1:-2]) for each in jets
        )
        if np.abs(slope[-1, :, rotated]).max() > EVEN_WITHIN * np.abs(own.slope).max():
            raise InputError(NOT_EVEN())
        weights = np.append(weights / 2, 0.0)
        means = (
            weights @ value,
            np.einsum("t,ti,tpi->pi", weights, shrink, slope),
            np.einsum("t,ti,tj,tpij->pij", weights, shrink, shrink, curvature),
        )
        return MassJets(*(each[..., None, None] for each in means))

    def _over_field(self, jets: MassJets, points: Array, rotated: int) -> Array:
        """The derivative of a mass matrix by a field in which it is even, over that field."""
        phi = points[:, rotated, None, None]
        is_zero = np.abs(phi) < NEAR_ZERO * self._height
        return np.where(
            is_zero, jets.curvature[:, rotated, rotated], jets.slope[:, rotated] / np.where(is_zero, 1.0, phi)
        )


class _FromTensors:
    """A renormalisable theory, whose scalars fall into the blocks that mix on the background."""

    def __init__(self, scalars: AllScalars, height: float) -> None:
        self._scalars, self._height = scalars, height
        self._blocks = scalars.blocks

    def __call__(self, points: Array) -> Couplings:
        scalars, blocks, own = self._scalars, self._blocks, self._blocks[0]
        cubic = scalars.cubic + np.tensordot(points, scalars.quartic[own], 1)
        mass2 = scalars.mass2 + np.einsum("pi,piab->pab", points, (scalars.cubic + cubic)[:, own]) / 2
        quartic = scalars.quartic[None]
        found = Couplings([])
        for block in blocks:
            jets = (_part(mass2, block, block), _part(cubic, own, block, block), _part(quartic, own, own, block, block))
            moved = _part(scalars.generators, block, own)
            moved = moved[np.abs(moved).any(axis=(1, 2))]
            curvature = np.broadcast_to(jets[2], (len(points), *jets[2].shape[1:]))
            found.fields.append(
                ScalarFields(1, MassJets(*jets[:2], curvature), moved if len(moved) and block is not own else None)
            )
        least = NO_COUPLING * np.abs(cubic).max()
        for legs in itertools.combinations_with_replacement(range(len(blocks)), 3):
            if np.abs(coupling := _part(cubic, *(blocks[k] for k in legs))).max() > least:
                found.cubic.append(Vertex(legs, len(set(itertools.permutations(legs))), coupling))
        for a, b in itertools.combinations_with_replacement(range(len(blocks)), 2):
            coupling = _part(quartic, blocks[a], blocks[a], blocks[b], blocks[b])
            found.quartic.append(
                Vertex((a, b), 1 if a == b else 2, np.broadcast_to(coupling, (len(points), *coupling.shape[1:])))
            )
        found.rotations += self._rotations(points)
        return found

    def _rotations(self, points: Array) -> list[Rotations]:
        """Those that leave the false vacuum alone."""
        generators, own = self._scalars.generators, self._blocks[0]
        if not len(generators):
            return []
        vacuum = np.where(np.abs(points[-1]) > NEAR_ZERO * self._height, points[-1], 0.0)
        moved = generators[:, :, own] @ vacuum
        norms, axes = np.linalg.eigh(moved @ moved.T)
        unbroken = np.tensordot(axes[:, norms <= NO_COUPLING * norms[-1]].T, generators, 1)
        moving = np.abs(points - points[-1]).max(axis=0) > NEAR_ZERO * self._height
        once = unbroken[:, :, own].swapaxes(0, 1) * moving
        twice = np.einsum("Aab,bBi->aABi", unbroken, once)
        least = math.sqrt(NO_COUPLING) * np.abs(generators).max()
        if np.abs(once).max(initial=0.0) <= least:
            return []
        first = [(k, once[block]) for k, block in enumerate(self._blocks) if np.abs(once[block]).max() > least]
        second = [(k, twice[block]) for k, block in enumerate(self._blocks) if np.abs(twice[block]).max() > least**2]
        return [Rotations(1, first, second)]


def _part(tensor: Array, *blocks: np.ndarray) -> Array:
    """With each index but the first in one block."""
    return tensor[np.ix_(np.arange(len(tensor)), *blocks)]
