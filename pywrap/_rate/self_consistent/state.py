"""Where an iteration stands: a profile on one discretisation, and the record of how it got there."""

import numpy as np

from ..._checks import Array
from ..._fluctuations.theory import Theory
from ..._profile import Shape
from ..._results import Iteration
from . import meshes, resolution
from .action import Action, Point

SEARCH = "search"


class State:
    """A point on one discretisation, which records each move in `history`."""

    def __init__(self, action: Action, c: Array, history: list[Iteration], stage: str) -> None:
        self.action = action
        self.history = history
        self.stage = stage
        self.move_to(c)

    @classmethod
    def rough(cls, theory: Theory, like: Shape, spacing: float, reach: float, history: list[Iteration]) -> "State":
        """`like` on knots of this spacing, with a box `reach` beyond its wall, and with rough determinants."""
        space = meshes.space_for(theory, like, spacing, reach)
        action = Action(theory, space, resolution.rough(theory, space, like))
        return cls(action, meshes.projected(space, like), history, SEARCH)

    @classmethod
    def fine(
        cls,
        theory: Theory,
        like: Shape,
        spacing: float,
        reach: float,
        accuracy: float,
        history: list[Iteration],
        stage: str,
    ) -> "State":
        """The same with determinants of this accuracy."""
        space = meshes.space_for(theory, like, spacing, reach)
        action = Action(theory, space, resolution.fine(theory, space, like, accuracy))
        return cls(action, meshes.projected(space, like), history, stage)

    def move_to(self, c: Array) -> None:
        self.accept(self.action(c))

    def accept(self, point: Point) -> None:
        self.point = point
        self.c, self.gamma, self.gradient = point
        self.size = self.action.norm(point.c)
        self.residual = float(np.linalg.norm(self.action.whiten @ point.gradient)) / self.size
        self._shape: Shape | None = None
        self.history.append(Iteration(self.stage, point.gamma, self.residual))

    def relative(self, step: Array) -> float:
        """The size of a step, over that of the profile."""
        return self.action.norm(step) / self.size

    def hessian(self) -> Array:
        return self.action.hessian(self.point)

    @property
    def theory(self) -> Theory:
        return self.action.theory

    @property
    def shape(self) -> Shape:
        if self._shape is None:
            self._shape = self.action.shape(self.c)
        return self._shape
