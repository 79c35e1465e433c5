"""The folder that `wallscan paper` writes."""

import logging
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from wallscan.scan.paper import figures
from wallscan.scan.paper.claims import claims
from wallscan.scan.paper.points import POINTS, table
from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.errors import InputError
from wallscan.solver.inspection import Inspection
from wallscan.solver.settings import Settings

_log = logging.getLogger(__name__)
_HEADER = "<!-- Written by `wallscan paper`. -->"


def claim_folder(folder: Path) -> Path:
    """`folder`, made if need be. It must be empty, or hold what an earlier `wallscan paper` wrote."""
    page = folder / "README.md"
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder")
    ours = page.is_file() and page.read_bytes().startswith(_HEADER.encode())
    if not ours and folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} holds other files, so it is left alone: choose a new or empty folder")
    folder.mkdir(parents=True, exist_ok=True)
    if not ours:
        page.write_text(_HEADER + "\n", encoding="utf-8")
    return folder


def write_folder(folder: Path, basis: Eigenbasis) -> pd.DataFrame:
    """Write the tables, the figures and a page that shows them all. Returns the benchmark table."""
    inside = {name: Inspection(point, Settings(), basis) for name, point in POINTS.items()}
    drawings: dict[str, Callable[[], Figure]] = {
        "kernel-blocks": lambda: figures.kernels(basis),
        "eigenvalues": lambda: figures.spectra(basis),
        "multipoles-BP1": lambda: figures.multipoles("BP1", inside["BP1"]),
        "multipoles-BP2": lambda: figures.multipoles("BP2", inside["BP2"]),
        "pressure-and-profiles": lambda: figures.pressure_and_profiles(inside),
        "linear-against-full": lambda: figures.linear_against_full(inside["BP2"]),
        "soft-bosons": lambda: figures.soft_bosons(inside),
    }
    for name, draw in drawings.items():
        _log.info("Drawing %s.png", name)
        draw().savefig(folder / f"{name}.png", dpi=100)
    benchmarks = table(basis)
    benchmarks.to_csv(folder / "table.csv", index=False)
    page = [
        f"{_HEADER}\n# arXiv:2401.13522, recomputed",
        "## The benchmark table\n\nTemperatures are in GeV. The walls are solved at the paper's T_n. "
        'The last column has `collision_term = "printed"` and `counting = "standard"`.',
        _markdown(benchmarks),
        "## Claims in the text\n\nPressures are compared at our top+W speed, unless a speed is named.",
        _markdown(claims(inside)),
        "## Figures",
        *(f"![{name.replace('-', ' ')}]({name}.png)" for name in drawings),
    ]
    (folder / "README.md").write_text("\n\n".join(page) + "\n", encoding="utf-8")
    return benchmarks


def _markdown(frame: pd.DataFrame) -> str:
    rows = [list(frame.columns), ["---"] * frame.columns.size, *frame.to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
