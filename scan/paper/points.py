"""The paper's two benchmark points, and its table beside ours."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from wallscan.solver.collisions import store
from wallscan.solver.collisions.eigenbasis import Eigenbasis
from wallscan.solver.model.model import shipped
from wallscan.solver.point import solve_point
from wallscan.solver.settings import CollisionSettings, Settings

POINTS = {
    "BP1": shipped().at_defaults(m_s=103.8, lambda_hs=0.72, lambda_s=1, T_n=129.9),
    "BP2": shipped().at_defaults(m_s=80, lambda_hs=0.76, lambda_s=1, T_n=95.5),
}
# Table 2 of De Curtis, Delle Rose, Guiggiani, Gil Muyor and Panico, arXiv:2401.13522.
TEMPERATURES = {"BP1": {"T_c": 132.5, "T_n": 129.9}, "BP2": {"T_c": 102.8, "T_n": 95.5}}
WALLS = {
    ("BP1", "lte"): (0.57, 0.75, 8.1, 6.7),
    ("BP1", "top"): (0.39, 0.79, 9.7, 7.7),
    ("BP1", "top+W"): (0.28, 0.78, 9.2, 7.4, 130.1, 129.9),
    ("BP2", "lte"): (0.61, 0.81, 4.7, 4.1),
    ("BP2", "top"): (0.47, 0.81, 5.2, 4.3),
    ("BP2", "top+W"): (0.41, 0.81, 5.1, 4.2, 96.7, 95.5),
}
# Its collision term read to the letter, with both orderings of distinct final particles.
AS_PRINTED = Settings(collision_term="printed", collisions=CollisionSettings(counting="standard"))
_DECIMALS = {"v_w": 3, "delta_s": 3, "L_h T_n": 2, "L_s T_n": 2, "T_plus": 2, "T_minus": 2}


def table(basis: Eigenbasis) -> pd.DataFrame:
    """One row a figure of the paper's table, as text. The walls are solved at the paper's T_n."""
    columns = ["point", "level", "quantity", "paper", "wallscan", "wallscan, linear", "as printed"]
    return pd.DataFrame([row for name in POINTS for row in _rows(name, basis)], columns=columns)


def _rows(name: str, basis: Eigenbasis) -> Iterator[list[str]]:
    point = POINTS[name]
    transition = solve_point(replace(point, T_n=None), Settings(levels=("lte",)), ())
    for quantity, theirs in TEMPERATURES[name].items():
        yield [name, "", quantity, str(theirs), f"{getattr(transition, quantity):.2f}", "", ""]
    results = [solve_point(point, Settings(linear=linear), [basis]) for linear in (False, True)]
    results.append(solve_point(point, AS_PRINTED, [store.get(AS_PRINTED.collisions)]))
    for level in results[0].levels:
        ours = [
            (w.v_w, w.delta_s, w.L_h * result.T_n, w.L_s * result.T_n, w.T_plus, w.T_minus)
            for result in results
            for w in [result.levels[level]]
        ]
        for quantity, theirs, *values in zip(_DECIMALS, WALLS[name, level], *ours, strict=False):
            yield [name, level, quantity, str(theirs), *(f"{v:.{_DECIMALS[quantity]}f}" for v in values)]
