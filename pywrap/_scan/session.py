"""One call of a scan of any kind, from its settings to its table."""

import json
import os
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._description.protocol import Describes
from .._errors import InputError
from .._messages.arguments import WRONG_TYPE
from . import resume, runner
from .folder import Folder, Memory, opened
from .jobs import Job, Outcome
from .layout import Layout
from .store import Scan
from .workers import checked_workers, pool

Progress = Callable[[int, int], None]


def run_job(
    job: Job,
    settings: dict[str, Any],
    output: str | os.PathLike[str] | None,
    overwrite: bool,
    executor: Executor | None,
    workers: int | None,
    progress: Progress | None,
) -> Scan:
    """`settings` are the grid's axes and all options that change a result. `scan` documents the rest."""
    count = checked_workers(workers, executor)
    if progress is not None and not callable(progress):
        raise InputError(
            WRONG_TYPE(name="progress", wanted="a function of the points done and their total", value=progress)
        )
    layout = Layout(job.kind, {"model": _identity(job.model), **settings}, job.units)
    total = layout.grid.size

    def compute(todo: NDArray[np.int64], collect: Callable[[list[Outcome]], None]) -> None:
        if len(todo):
            with pool(job, executor, min(count, len(todo))) as started:
                runner.run(started, layout.grid, todo, collect)

    with ExitStack() as stack:
        store: Folder | Memory = Memory(layout)
        todo = np.arange(total)
        if output is not None:
            store = stack.enter_context(opened(output, layout, overwrite))
            todo = np.setdiff1d(todo, resume.resumed(store, layout, job, compute))
        done = total - len(todo)

        def collect(outcomes: list[Outcome]) -> None:
            nonlocal done
            store.add(outcomes)
            for _ in outcomes:
                done += 1
                if progress:
                    progress(done, total)

        if progress:
            progress(done, total)
        compute(todo, collect)
        return store.finish()


def _identity(model: Describes) -> dict[str, Any]:
    """As JSON gives it back. Some models' identities call their functions, which may refuse the arguments."""
    try:
        with np.errstate(all="ignore"):
            identity = model.identity()
    except Exception:
        identity = {"parameters": dict(model.parameters)}
    text = json.dumps({"model": type(model).__name__} | identity, default=_as_json, skipkeys=True)
    return json.loads(text, parse_constant=str)


def _as_json(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else type(value).__name__
