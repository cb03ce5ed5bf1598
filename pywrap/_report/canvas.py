"""What all figures share. They need matplotlib, which is an extra."""

import io
import os
import re
from pathlib import Path
from typing import Any

from .._errors import InputError, LoopbounceError
from .._io import documents
from .._messages.files import BAD_FIGURE_NAME, NEEDS_MATPLOTLIB

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, GREY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#555555"
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, GREY)
_METADATA_KEY = {"png": "Description", "pdf": "Subject", "svg": "Description"}


def check_target(path: str | os.PathLike[str]) -> str:
    """The file's format. Fails at once if the figure could not be written."""
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _METADATA_KEY:
        raise InputError(BAD_FIGURE_NAME(path=path))
    documents.refuse_existing(path, overwrite=True)
    panels(1)
    return kind


def panels(count: int) -> tuple[Any, list[Any]]:
    """A figure with one, two or four panels."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise LoopbounceError(NEEDS_MATPLOTLIB()) from None

    class Shown(Figure):
        def _repr_png_(self) -> bytes:
            """For a notebook that has not imported pyplot."""
            buffer = io.BytesIO()
            self.savefig(buffer, format="png", dpi=100)
            return buffer.getvalue()

    rows, columns = (2, 2) if count == 4 else (1, count)
    figure = Shown(figsize=(4.6 * columns + 0.6, 3.5 * rows + 0.3), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for each in axes:
        each.tick_params(direction="in", top=True, right=True, which="both")
        each.ticklabel_format(useOffset=False, useMathText=True, scilimits=(-3, 4))
        each.locator_params(nbins=6)
    return figure, axes


def save(figure: Any, path: str | os.PathLike[str]) -> None:
    kind, buffer = check_target(path), io.BytesIO()
    stamp = {_METADATA_KEY[kind]: f"loopbounce-figure, format_version {documents.FORMAT_VERSION}"}
    figure.savefig(buffer, format=kind, dpi=150, metadata=stamp)
    documents.write_bytes(path, buffer.getvalue(), overwrite=True)


def legend(axes: Any, **options: Any) -> None:
    axes.legend(frameon=False, fontsize=9, **options)


def field_label(name: str) -> str:
    """A field's name as mathematics: phi2 becomes a Greek phi with the subscript 2."""
    match = re.fullmatch(r"(phi|chi|sigma|eta|rho|[A-Za-z])_?([A-Za-z0-9]*)", name)
    if match is None or (match[2].isalpha() and "_" not in name):
        return name
    letter = match[1] if len(match[1]) == 1 else "\\" + match[1]
    return f"${letter}_{{{match[2]}}}$"
