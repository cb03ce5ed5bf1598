"""Figures of one bubble."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import Array
from .._description.description import Description
from .._potentials.surfaces import Surface
from .._profile import Profile
from .._results import Rate
from .canvas import BLUE, COLOURS, GREY, RED, field_label, legend, panels

SHOWN_TAIL = 2e-3  # of the centre: a profile is drawn until it has fallen to this
MARGIN = 0.2  # of the path's extent, around it


def bubble_figure(profile: Profile, description: Description | None, temperature: float | None) -> Any:
    """The profile, and if the model is known its path over the potential."""
    figure, axes = panels(1 if description is None else 2)
    r = np.linspace(0, profile.extent, 4000)
    path, vacuum = profile(r).reshape(len(r), -1), profile._origin
    distance = np.linalg.norm(path - vacuum, axis=1)
    r = np.linspace(0, r[np.flatnonzero(distance > SHOWN_TAIL * distance[0])[-1]], 400)
    path = profile(r).reshape(len(r), -1)
    count = len(vacuum)
    names = ["phi"] if count == 1 else [f"phi{k + 1}" for k in range(count)]
    labels = [field_label(name) for name in (names if description is None else description.potential.fields)]
    for k, label in enumerate(labels):
        axes[0].plot(r, path[:, k], color=COLOURS[k % len(COLOURS)], label=label if k < len(COLOURS) else None)
    axes[0].set(xlabel=r"$r$ [GeV$^{-1}$]", ylabel=labels[0] if count == 1 else "field", xlim=(0, r[-1]))
    if count > 1:
        legend(axes[0])
    if description is not None:
        draw = _along_one_field if count == 1 else _over_a_plane
        draw(axes[1], description.potential._surface(temperature), np.vstack([path, vacuum]), labels)
    if temperature is not None:
        figure.suptitle(f"$T = {temperature:g}$ GeV")
    return figure


def _along_one_field(axes: Any, surface: Surface, path: Array, labels: list[str]) -> None:
    centre, vacuum = path[0], path[-1]
    level = surface.value(vacuum[None])[0]
    phi = vacuum + np.linspace(-MARGIN, 1 + MARGIN, 400)[:, None] * (centre - vacuum)
    axes.plot(phi, surface.value(phi) - level, color=GREY, lw=1)
    axes.plot(path, surface.value(path) - level, color=BLUE, lw=2.5, label="the bubble")
    axes.plot(centre, surface.value(centre[None]) - level, "o", color=RED, label="its centre")
    axes.set(xlabel=labels[0], ylabel="$V - V$(false vacuum)")
    legend(axes)


def _over_a_plane(axes: Any, surface: Surface, path: Array, labels: list[str]) -> None:
    """With more than two fields, the plane through the false vacuum that holds most of the path."""
    vacuum, frame = path[-1], np.eye(2)
    origin = np.zeros(len(vacuum))
    if len(vacuum) > 2:
        origin, frame = vacuum, np.linalg.svd(path - vacuum, full_matrices=False)[2][:2]
        labels = ["along the path", "across it"]
    flat = (path - origin) @ frame.T
    extent = np.ptp(flat, axis=0)
    pad = MARGIN * np.where(extent > 1e-6 * extent.max(), extent, extent.max())
    x, y = np.meshgrid(*np.linspace(flat.min(axis=0) - pad, flat.max(axis=0) + pad, 90).T)
    level = surface.value(vacuum[None])[0]
    height = (surface.value(origin + np.column_stack([x.ravel(), y.ravel()]) @ frame) - level).reshape(x.shape)
    # Contours at equal shares of the area show the valleys, however steep the walls are.
    levels = np.unique(np.nanquantile(height, np.linspace(0, 1, 22) ** 1.5))
    axes.contourf(x, y, height, levels, colors=[str(shade) for shade in np.linspace(0.55, 1, len(levels) - 1)])
    axes.contour(x, y, height, levels, colors=GREY, linewidths=0.3, linestyles="solid")
    axes.plot(*flat.T, color=BLUE, lw=2.5, label="the path")
    axes.plot(*flat[0], "o", color=RED, label="the centre")
    axes.plot(*flat[-1], "s", color="black", label="the false vacuum")
    axes.set(xlabel=labels[0], ylabel=labels[1], title="darker is lower")
    legend(axes)


def iteration_figure(rate: Rate, profiles: Mapping[str, Profile], title: str) -> Any:
    """The profiles by name, the last being the rate's own, and the iteration's convergence."""
    figure, axes = panels(2 if rate.history else 1)
    r = np.linspace(
        0, max(profile.radius for profile in profiles.values()) + 3 * rate.profile._shape.wall.width + 0.6, 500
    )
    for age, (name, profile) in enumerate(list(profiles.items())[::-1]):
        axes[0].plot(r, profile(r), ("-", "--", ":")[age], color=COLOURS[age], label=name, lw=2 if age == 0 else 1.6)
    axes[0].axhline(0, color=GREY, lw=0.5)
    axes[0].set(xlabel=r"$r$ [GeV$^{-1}$]", ylabel=r"$\phi$ [GeV]", xlim=(0, r[-1]), title=title)
    legend(axes[0])
    if rate.history:
        stages = np.array([step.stage for step in rate.history])
        residuals = np.array([step.residual for step in rate.history])
        for colour, stage in zip(COLOURS, dict.fromkeys(stages), strict=False):
            steps = np.flatnonzero(stages == stage)
            axes[1].semilogy(
                steps, residuals[steps], "o-" if len(stages) < 80 else "-", ms=3.5, color=colour, label=stage
            )
        axes[1].set(xlabel="iteration", ylabel=r"relative residual of $\delta\Gamma/\delta\phi$")
        axes[1].set_title(rf"$\ln(\gamma/\mathrm{{GeV}}^4) = {rate.ln_rate:.3f}$ at width {rate.width:g}")
        legend(axes[1])
    return figure
