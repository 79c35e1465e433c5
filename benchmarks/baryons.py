"""The CPU time and the numerical error of the baryon asymmetry, on walls of the published survey.

python benchmarks/baryons.py    # about 30 s
"""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from wallscan import Status, baryons
from wallscan.scan.signals.baryons.shapes import Tanh
from wallscan.scan.signals.baryons.transport import Transport

SURVEY = Path(__file__).parents[1] / "results" / "survey" / "survey.nc"
WALLS = 80


def sample() -> xr.Dataset:
    survey = xr.load_dataset(SURVEY).sel(level="top+W")
    walls = np.flatnonzero((survey.status == Status.ok) & survey.L_s.notnull())
    return survey.isel(point=np.random.default_rng(0).choice(walls, WALLS, replace=False))


def grid_error(wall: xr.Dataset, moments: int) -> float:
    """Relative to a grid eight times as fine."""
    h = Tanh(0, wall.h_minus.item(), wall.L_h.item(), 0)
    s = Tanh(wall.s_plus.item(), 0, wall.L_s.item(), wall.delta_s.item())
    transport = Transport(wall.v_plus.item(), wall.T_plus.item(), h, s, 0.99, 0.65, moments)
    fine = replace(transport, pieces=8 * transport.pieces).asymmetry(1000)
    return abs(transport.asymmetry(1000) / fine - 1) if fine else 0.0


def main() -> None:
    walls = sample()
    for moments, spread in ((2, False), (6, False), (10, False), (2, True)):
        start = time.process_time()
        baryons.asymmetry(walls, moments=moments, spread=spread)
        each = (time.process_time() - start) / WALLS
        print(f"moments={moments}, spread={spread}: {1e3 * each:.0f} ms of CPU a wall")
    for moments in (2, 10):
        errors = [grid_error(walls.isel(point=point), moments) for point in range(WALLS)]
        print(f"moments={moments}: the grid's error is at most {np.max(errors):.2%}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
