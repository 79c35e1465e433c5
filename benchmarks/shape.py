"""What the tanh ansatz does to v_w across the singlet's band, and what the free wall costs.

python benchmarks/shape.py [docs/images/free-minus-tanh.png]      about two CPU minutes
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from samples import band_edges, singlet, solve

MASSES, PARTS, LEVELS = np.linspace(70, 160, 10), (np.arange(14) + 0.5) / 14, ("top", "top+W")


def measured() -> np.ndarray:
    """v_w, the flag and the CPU time, on (quantity, tanh or free, level, part of the band, m_s)."""
    found = np.empty((3, 2, len(LEVELS), PARTS.size, MASSES.size))
    for shape in ("tanh", "free"):
        solve(singlet(100, 0.72, 1), wall_shape=shape)
    for j, m_s in enumerate(MASSES):
        low, high = band_edges(m_s, 1)
        for i, k in np.ndindex(PARTS.size, 2):
            result = solve(singlet(m_s, low + PARTS[i] * (high - low), 1), wall_shape=("tanh", "free")[k])
            walls = [result.levels[level] for level in LEVELS]
            found[:, k, :, i, j] = np.transpose([(w.v_w, w.width_capped, result.cpu_s) for w in walls])
    return found


def draw(shifts: np.ndarray, rootless: np.ndarray, path: str) -> None:
    figure, panels = plt.subplots(1, 2, figsize=(8, 3.6), sharey=True, layout="constrained")
    limit, colours = np.nanmax(np.abs(shifts)), plt.get_cmap("RdBu_r").with_extremes(bad="0.6")
    for panel, level, shift, free in zip(panels, LEVELS, shifts, rootless, strict=True):
        mesh = panel.pcolormesh(MASSES, PARTS, shift, cmap=colours, vmin=-limit, vmax=limit)
        rows, columns = np.nonzero(free)
        panel.plot(MASSES[columns], PARTS[rows], "kx")
        panel.set(title=level, xlabel="$m_s$ [GeV]")
    panels[0].set_ylabel(r"$\lambda_{hs}$, from the weak edge (0) to the strong (1)")
    figure.colorbar(mesh, label="$v_w$, free minus tanh")
    note = f"Grey: no steady wall for one or both ({np.isnan(shifts).sum()}). "
    figure.supxlabel(rf"$\lambda_s = 1$. {note}Crosses: the tanh has no root ({rootless.sum()}).", fontsize=9)
    figure.savefig(path, dpi=110)


def main() -> None:
    speeds, flags, seconds = measured()
    shifts, rootless = speeds[1] - speeds[0], flags[0] == 1
    for level, shift, free in zip(LEVELS, shifts, rootless, strict=True):
        known = shift[np.isfinite(shift) & ~free]
        print(f"{level:6} {known.size} of {shift.size} points have both walls:", end=" ")
        print(f"from {known.min():+.3f} to {known.max():+.3f}, median size {np.median(np.abs(known)):.3f}")
    print(f"a free point costs {seconds[1].sum() / seconds[0].sum():.2f} tanh points")
    draw(shifts, rootless, sys.argv[1] if len(sys.argv) > 1 else "free-minus-tanh.png")


if __name__ == "__main__":
    main()
