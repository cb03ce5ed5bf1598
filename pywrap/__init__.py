"""Bubble nucleation rates with the full one-loop determinant and a self-consistent bounce."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import _forks  # noqa: F401
from ._errors import (
    ConvergenceError,
    InputError,
    LoopbounceError,
    LoopbounceWarning,
    NoSolutionError,
    StorageError,
)
from ._help import document_fields

if TYPE_CHECKING:
    from ._cosmology.gravitational_waves import gw_spectrum
    from ._cosmology.rate_curves import RateCurve
    from ._cosmology.spectrum import Spectrum
    from ._cosmology.steps import transition, transitions
    from ._cosmology.templates import gw_template
    from ._cosmology.transition import Transition
    from ._cosmology.transition_scans import scan_transitions
    from ._cosmology.walls import wall
    from ._description.description import Description
    from ._description.fields import Gauge, Goldstones, Spectator
    from ._description.protocol import Window
    from ._description.sector import Sector
    from ._engine.partial_waves import Waves, ZeroMode
    from ._engine.radial import RadialOperator
    from ._matching.reduced import ReducedTheory
    from ._models.base import Model
    from ._models.cosmotransitions import from_cosmotransitions
    from ._models.electroweak import Electroweak
    from ._models.electroweak_temperatures import Temperatures
    from ._models.lagrangian import LagrangianModel
    from ._models.multi_field import MultiFieldModel
    from ._models.particles import Boson, Fermion
    from ._models.scalar import ScalarModel
    from ._models.thermal import ThermalModel
    from ._plasma.wall_velocity import Wall
    from ._potentials.potential import Potential
    from ._potentials.thermal_functions import J_B, J_F
    from ._profile import Profile
    from ._report.plots import plot
    from ._results import Bounce, Determinant, Rate
    from ._scan.run import scan
    from ._scan.store import Scan, load_scan
    from ._vacua.phase_diagram import Crossing, Phase, PhaseDiagram, phases

# Loaded on first use, so that the command line starts without numpy.
_HOMES = {
    "_cosmology.rate_curves": ("RateCurve",),
    "_cosmology.transition_scans": ("scan_transitions",),
    "_cosmology.steps": ("transition", "transitions"),
    "_cosmology.transition": ("Transition",),
    "_cosmology.walls": ("wall",),
    "_cosmology.templates": ("gw_template",),
    "_plasma.wall_velocity": ("Wall",),
    "_models.lagrangian": ("LagrangianModel",),
    "_matching.reduced": ("ReducedTheory",),
    "_cosmology.gravitational_waves": ("gw_spectrum",),
    "_cosmology.spectrum": ("Spectrum",),
    "_description.description": ("Description",),
    "_description.protocol": ("Window",),
    "_description.fields": ("Gauge", "Goldstones", "Spectator"),
    "_description.sector": ("Sector",),
    "_engine.radial": ("RadialOperator",),
    "_engine.partial_waves": ("Waves", "ZeroMode"),
    "_models.base": ("Model",),
    "_models.cosmotransitions": ("from_cosmotransitions",),
    "_models.electroweak": ("Electroweak",),
    "_models.electroweak_temperatures": ("Temperatures",),
    "_models.multi_field": ("MultiFieldModel",),
    "_models.particles": ("Boson", "Fermion"),
    "_models.scalar": ("ScalarModel",),
    "_models.thermal": ("ThermalModel",),
    "_vacua.phase_diagram": ("Crossing", "Phase", "PhaseDiagram", "phases"),
    "_potentials.potential": ("Potential",),
    "_potentials.thermal_functions": ("J_B", "J_F"),
    "_profile": ("Profile",),
    "_report.plots": ("plot",),
    "_results": ("Bounce", "Determinant", "Rate"),
    "_scan.run": ("scan",),
    "_scan.store": ("Scan", "load_scan"),
}

__all__ = [
    "Boson",
    "Bounce",
    "ConvergenceError",
    "Crossing",
    "Description",
    "Determinant",
    "Electroweak",
    "Fermion",
    "Gauge",
    "Goldstones",
    "InputError",
    "J_B",
    "J_F",
    "LagrangianModel",
    "LoopbounceError",
    "LoopbounceWarning",
    "Model",
    "MultiFieldModel",
    "NoSolutionError",
    "Phase",
    "PhaseDiagram",
    "Potential",
    "Profile",
    "RadialOperator",
    "Rate",
    "RateCurve",
    "ReducedTheory",
    "ScalarModel",
    "Scan",
    "Sector",
    "Spectator",
    "Spectrum",
    "StorageError",
    "Temperatures",
    "ThermalModel",
    "Transition",
    "Wall",
    "Waves",
    "Window",
    "ZeroMode",
    "from_cosmotransitions",
    "gw_spectrum",
    "gw_template",
    "load_scan",
    "phases",
    "plot",
    "scan",
    "scan_transitions",
    "transition",
    "transitions",
    "wall",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("loopbounce")
    for module, names in _HOMES.items():
        if name in names:
            found = globals()[name] = getattr(import_module(f".{module}", __name__), name)
            if hasattr(found, "__dataclass_fields__"):
                document_fields(found)
            return found
    raise AttributeError(f"module 'loopbounce' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
