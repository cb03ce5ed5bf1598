"""How the commands print."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from .._io.documents import stamped


def note(message: str) -> None:
    print(f"loopbounce: {message}", file=sys.stderr)


def emit(options: Namespace, content: Mapping[str, Any], lines: Iterable[str]) -> None:
    """The content as JSON, or the lines for a person. Warnings go to standard error either way."""
    for warning in content.get("warnings", ()):
        note(f"warning: {warning}")
    if options.json:
        print(json.dumps(stamped(f"loopbounce-{options.command}-output", content), allow_nan=False))
    else:
        print("\n".join(lines))


def aligned(rows: Iterable[tuple[str, Any, str]]) -> list[str]:
    """Rows of a name, a value and a remark; those with no value are left out."""
    cells = [
        (name, f"{v:.7g}" if isinstance(v, float) else str(v), remark) for name, v, remark in rows if v is not None
    ]
    left, middle = (max(len(row[k]) for row in cells) for k in (0, 1))
    return [f"{name:<{left}}  {value:<{min(middle, 22)}}  {remark}".rstrip() for name, value, remark in cells]


def with_error(value: float, error: float) -> str:
    """To the last digit that means something."""
    digits = min(12, max(0, 1 - int(f"{error:e}".partition("e")[2])))
    return (
        f"{value:.{digits}f} +- {error:.1e}" if abs(value) < 1e15 and error > 1e-12 else f"{value:.12g} +- {error:.1e}"
    )


def plotter(options: Namespace) -> Callable[[Callable[[Any], Any]], None]:
    """Checks --plot now; the function returned draws the figure that its argument makes from the plots module."""
    if not options.plot:
        return lambda _: None
    from .._report import plots

    plots.check_target(options.plot)

    def draw(make: Callable[[Any], Any]) -> None:
        replacing = os.path.exists(options.plot)
        plots.save(make(plots), options.plot)
        note(f"{'replaced' if replacing else 'wrote'} {options.plot}")

    return draw
