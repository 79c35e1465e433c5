"""Our version of each of the paper's figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from wallscan.scan.plots.style import LEVEL_COLOURS, LEVEL_NAMES
from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.collisions.paper_blocks import Kind, kernel_blocks, spectrum
from wallscan.solver.inspection import Inspection
from wallscan.solver.status import Regime, Status
from wallscan.solver.wall.pressure_curve import slow_speeds

# Okabe and Ito's colour-blind-safe set.
_COLOURS = "#000000", "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9"
_KINDS: tuple[Kind, ...] = "annihilation", "scattering"
# How a wall is marked whose tanh has no root, by its `width_capped`.
_NO_ROOT: dict[int, tuple[str, dict[str, Any]]] = {
    1: ("free profile", {"marker": "o", "markersize": 2.5}),
    2: ("no root: widest tanh", {"marker": "o", "markersize": 4, "markerfacecolor": "white"}),
}
_P, _Z = "$p/T_n$", "$z/L_h$"


def _panels(rows: int, columns: int) -> tuple[Figure, np.ndarray]:
    figure = Figure(figsize=(3.6 * columns, 2.9 * rows), layout="constrained")
    return figure, np.asarray(figure.subplots(rows, columns))


def _by_multipole(axis: Axes, x: np.ndarray, curves: np.ndarray, **labels: str) -> None:
    for l, (curve, colour) in enumerate(zip(curves, _COLOURS, strict=False)):
        axis.plot(x, curve, color=colour, label=f"$l={l}$", linewidth=1.2)
    axis.set(**labels)


def kernels(basis: Eigenbasis) -> Figure:
    figure, axes = _panels(1, 2)
    p = np.union1d(np.linspace(0.02, 6, 200), [1.0])
    for axis, kind in zip(axes, _KINDS, strict=True):
        blocks = kernel_blocks(basis.settings, "top", kind, p)
        _by_multipole(
            axis, p, blocks, xlabel="$p/T$", ylabel=r"$\mathcal{G}_l(p, k=T)$", title=f"top, {kind}"
        )
    axes[1].legend(ncols=2, frameon=False)
    return figure


def spectra(basis: Eigenbasis) -> Figure:
    figure, axes = _panels(1, 2)
    for axis, kind in zip(axes, _KINDS, strict=True):
        values = np.abs(spectrum(basis, "top", kind))[:, : 15 if kind == "annihilation" else None]
        labels = {"xlabel": "mode $i$", "ylabel": r"$|\lambda_{l,i}/\lambda_{0,0}|$", "title": f"top, {kind}"}
        _by_multipole(axis, np.arange(values.shape[1]), values / values[0, 0], yscale="log", **labels)
    axes[0].legend(ncols=2, frameon=False)
    return figure


def multipoles(name: str, inspection: Inspection) -> Figure:
    figure, axes = _panels(2, 3)
    across = inspection.multipoles("top", p=np.linspace(0.05, 8, 80), z=[1, 0, -1])
    along = inspection.multipoles("top", p=[0.1, 1, 10], z=np.linspace(-6, 6, 121))
    for axis, z in zip(axes[0], across.z.values, strict=True):
        _by_multipole(axis, across.p.values, across.sel(z=z).values, xlabel=_P, title=f"$z/L_h={z:g}$")
    for axis, p in zip(axes[1], along.p.values, strict=True):
        _by_multipole(axis, along.z.values, along.sel(p=p).values, xlabel=_Z, title=f"$p/T_n={p:g}$")
    for axis in axes.flat:
        axis.set_ylabel(r"$\psi_l$")
        axis.ticklabel_format(axis="y", scilimits=(-3, 3), useMathText=True)
    axes[0, 0].legend(ncols=2, frameon=False)
    figure.suptitle(f"{name}: multipoles of the top")
    return figure


def pressure_and_profiles(inspections: Mapping[str, Inspection]) -> Figure:
    figure, rows = _panels(2, 3)
    for (on_speed, on_T, on_v), (name, inspection) in zip(rows, inspections.items(), strict=True):
        curves = inspection.pressure(_speeds(inspection.pressure(0.5).v_J))
        for level in curves.level.values:
            style = {"color": LEVEL_COLOURS[level], "label": LEVEL_NAMES[level]}
            _pressure_curve(on_speed, curves.sel(level=level), style)
            profiles = inspection.profiles(z=np.linspace(-15, 15, 201), level=level)
            far = inspection.profiles(z=[-140, 140], level=level)
            for axis, key in ((on_T, "T"), (on_v, "v_plasma")):
                plus, minus = far[key].values
                axis.plot(profiles.z, (profiles[key] - plus) / abs(plus - minus), **style)
        _pressure_key(on_speed, curves)
        on_speed.axhline(0, color="0.7", linewidth=0.8)
        on_speed.axvline(curves.v_J, color="0.7", linewidth=0.8, linestyle=":")
        on_speed.set(xlabel="$v_w$ (dotted: $v_J$)", ylabel=r"total pressure / $\Delta V(T_n)$", title=name)
        for axis, ratio in ((on_T, "$(T - T_+)/|T_+ - T_-|$"), (on_v, "$(v - v_+)/|v_+ - v_-|$")):
            axis.set(xlabel=_Z, ylabel=ratio, title=name)
    rows[0, 2].legend(frameon=False, fontsize="small", loc="upper left")
    return figure


def _speeds(v_J: float) -> np.ndarray:
    """Slow walls, and the detonations that a linear axis can tell apart."""
    return np.concatenate([slow_speeds(0.0, 0.999 * v_J), np.linspace(v_J + 0.01, 0.95, 9)])


def _pressure_curve(axis: Axes, curve: xr.Dataset, style: dict) -> None:
    """The pressure jumps at v_J, so the two sides are not joined."""
    fast, pressure = curve.regime == Regime.detonation, curve.pressure / curve.driving_pressure
    for side in (~fast, fast):
        axis.plot(curve.v_w, pressure.where(side), **style)
    for kind, (_, look) in _NO_ROOT.items():
        axis.plot(curve.v_w, pressure.where(curve.width_capped == kind), ls="", color=style["color"], **look)


def _pressure_key(axis: Axes, curves: xr.Dataset) -> None:
    key = [
        Line2D([], [], ls="", color="black", label=label, **look)
        for kind, (label, look) in _NO_ROOT.items()
        if (curves.width_capped == kind).any()
    ]
    if unsolved := int((curves.status != Status.ok).sum()):
        key.append(Line2D([], [], ls="", label=f"{unsolved} unsolved, not shown"))
    axis.legend(handles=key, frameon=False, fontsize="x-small", loc="upper left", handletextpad=0.1)


def linear_against_full(inspection: Inspection) -> Figure:
    figure, rows = _panels(2, 2)
    for axes, species in zip(rows, ("top", "W"), strict=True):
        for axis, (z, p_z) in zip(axes, ((1, 1), (0, -1)), strict=True):
            df = inspection.linear_vs_full(species, p_perp=np.linspace(0, 4, 81), p_z=p_z, z=z).squeeze()
            axis.plot(df.p_perp, df.full, color=_COLOURS[0], label="full")
            axis.plot(df.p_perp, df.linear, color=_COLOURS[2], label="linear", linestyle="--")
            title = f"BP2, {species}: $z/L_h={z}$, $p_z/T_n={p_z}$"
            axis.set(xlabel=r"$p_\perp/T_n$", ylabel=r"$\delta f$", title=title)
    rows[0, 0].legend(frameon=False)
    return figure


def soft_bosons(inspections: Mapping[str, Inspection]) -> Figure:
    figure, axes = _panels(1, 2)
    for axis, (name, inspection) in zip(axes, inspections.items(), strict=True):
        integrand = inspection.friction_integrand(
            "W", p=np.linspace(0.005, 2, 200), z=[-1, -0.5, 0, 0.5, 1, 1.5]
        )
        for z, colour in zip(integrand.z.values, _COLOURS, strict=True):
            curve = integrand.sel(z=z) / integrand.attrs["T_n"] ** 5
            axis.plot(integrand.p, curve, color=colour, label=f"$z/L_h={z:g}$", linewidth=1.2)
        axis.set(xlabel=_P, ylabel=r"$T_n^{-4}\,dF_W/dp$", title=name)
    axes[0].legend(frameon=False)
    return figure
