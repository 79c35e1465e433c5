"""A model's minima against the temperature, for its author to check."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from wallscan.scan.plots.symbols import symbols_of
from wallscan.solver.model.model import Model

if TYPE_CHECKING:
    from wallscan.solver.transition.model_check import ModelCheck


def phases_figure(model: Model, found: "ModelCheck") -> Figure:
    """A panel for each field, with a line at each step of the history."""
    figure = Figure(figsize=(6.4, 1.6 + 1.7 * len(model.fields)), layout="constrained")
    axes = figure.subplots(len(model.fields), 1, sharex=True, squeeze=False)[:, 0]
    deepest, T = found.depths == 0, found.minima[:, 0]
    for ax, name, values in zip(axes, model.fields, found.minima[:, 1:].T, strict=True):
        ax.plot(T[~deepest], values[~deepest], ".", color="#E69F00", markersize=3, label="other minima")
        ax.plot(T[deepest], values[deepest], ".", color="#0072B2", markersize=3, label="deepest minimum")
        for number, step in enumerate(found.steps):
            ax.axvline(
                step, color="#777777", lw=0.8, ls="--", label=None if number else "step of the history"
            )
        ax.set_ylabel(f"${symbols_of(model)[name]}$ [GeV]")
    axes[-1].set_xlabel("$T$ [GeV]")
    axes[0].set_title(model.name, fontsize="medium", parse_math=False)
    entries = axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=3, frameon=False, markerscale=3)
    return figure
