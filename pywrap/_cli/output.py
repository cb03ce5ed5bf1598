"""How the commands print."""

import dataclasses
import json
import math
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .._io.documents import stamped
from .._messages.code import as_message


def note(message: str) -> None:
    print(f"loopbounce: {message}", file=sys.stderr)


def emit(options: Namespace, content: Mapping[str, Any], lines: Iterable[str]) -> None:
    """The content as JSON, or the lines for a person. Warnings go to standard error either way."""
    for warning in content.get("warnings", ()):
        note(f"warning: {warning}")
    if options.json:
        if "warnings" in content:
            content = {**content, "warning_codes": [as_message(each).code for each in content["warnings"]]}
        print(json.dumps(stamped(f"loopbounce-{options.command}-output", _plain(content)), allow_nan=False))
    else:
        print("\n".join(lines))


def _plain(value: Any) -> Any:
    """As JSON can hold it: arrays as lists, and what is not finite as null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if dataclasses.is_dataclass(value):
        value = vars(value)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def fields_of(result: Any) -> dict[str, Any]:
    """A bubble's result, but for its profile."""
    return {name: value for name, value in vars(result).items() if name != "profile"}


def modes(counts: Mapping[str, tuple[int, ...]]) -> str:
    listed = (f"{n} in {sector} l={l}" for sector, waves in counts.items() for l, n in enumerate(waves) if n)
    return "Negative modes: " + (", ".join(listed) or "none")


def plotter(path: str | None) -> Callable[[Callable[[], Any]], None]:
    """Checks the path now; the function returned saves there the figure that its argument makes."""
    if not path:
        return lambda _: None
    from .._report import canvas

    canvas.check_target(path)

    def draw(make: Callable[[], Any]) -> None:
        replacing = os.path.exists(path)
        canvas.save(make(), path)
        note(f"{'replaced' if replacing else 'wrote'} {path}")

    return draw
