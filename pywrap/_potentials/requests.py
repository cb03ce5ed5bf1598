"""Lets an iteration in Fortran evaluate a potential that only Python can. See
fortran/potentials/field_potentials.f90."""

import ctypes
from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from .._checks import Array
from .differences import FULL
from .surfaces import Surface

BEST_STEPS = 3
"""What a request may want beside derivatives: in its gradient, the steps that suit differences at its point."""
_NOT_COMPILED = np.zeros(1, np.intc), np.zeros(1)


class Request(ctypes.Structure):
    """Whatever is not filled in stays NaN."""

    _fields_ = (
        *((name, ctypes.c_int) for name in ("wanted", "fields", "count", "answered")),
        ("temperature", ctypes.c_double),
        *((name, ctypes.c_void_p) for name in ("at", "steps", "which", "value", "gradient", "hessian")),
    )

    @property
    def points(self) -> Array:
        """A copy, since a user's function may keep its argument."""
        return view(self.at, self.count * self.fields).reshape(-1, self.fields).copy()

    def fill(self, surface: Surface, mixed_reach: int = FULL) -> None:
        """With the value, or the gradient, or both and the Hessian."""
        if self.steps:
            surface = surface.with_steps(view(self.steps, self.fields).copy())
        if self.which:
            surface = surface.for_points(np.array((ctypes.c_int * self.count).from_address(self.which)) - 1)
        found: Any
        if self.wanted == 0:
            found = [(self.value, surface.value(self.points))]
        elif self.wanted == 1:
            found = [(self.gradient, surface.gradient(self.points))]
        else:
            addresses = self.value, self.gradient, self.hessian
            found = zip(addresses, surface.derivatives(self.points, mixed_reach), strict=True)
        for order, (address, values) in enumerate(found, self.wanted % 2):
            view(address, self.count * self.fields**order)[:] = values.ravel()


_Answerer = ctypes.CFUNCTYPE(None, ctypes.POINTER(Request))


def view(address: int, count: int) -> Array:
    return np.frombuffer(memoryview((ctypes.c_double * count).from_address(address)))


def on_surface(routine: Callable[..., Any], surface: Surface, *arguments: Any, mixed_reach: int = FULL) -> Any:
    """Calls a routine that takes a potential, a temperature and then these arguments."""
    if surface.compiled is not None:
        return routine(*surface.compiled, 0, surface.temperature, *arguments)
    return answering(routine, lambda request: request.fill(surface, mixed_reach), 0.0, *arguments)


def answering(routine: Callable[..., Any], answer: Callable[[Request], None], *arguments: Any) -> Any:
    """Calls a routine that takes a potential and then these arguments. Whatever `answer` raises ends it, and is
    raised."""
    raised: list[BaseException] = []
    answers = _answers(answer, raised)
    next(answers)
    answerer = _Answerer(answers.send)
    found = routine(*_NOT_COMPILED, ctypes.cast(answerer, ctypes.c_void_p).value, *arguments)
    if raised:
        raise raised.pop()
    return found


def _answers(answer: Callable[[Request], None], raised: list[BaseException]) -> Generator[None, Any, None]:
    """A generator waits inside its `try`, so that even a Ctrl-C that came while Fortran ran is caught here."""
    try:
        while True:
            request = (yield).contents
            answer(request)
            request.answered = 1
    except GeneratorExit:
        raise
    except BaseException as error:
        raised.append(error)
    yield
