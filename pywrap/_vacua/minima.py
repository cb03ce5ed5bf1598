"""Former names, until their callers have moved."""

from .free_energy import FreeEnergy as Landscape
from .free_energy import Minimum

__all__ = ["Landscape", "Minimum"]
