"""Real run directories filled by a closed-form band, so that tests know every answer."""

import numpy as np

from wallscan.scan.inputs.scan_file import read_scan
from wallscan.scan.store.batches import batches_of, unsolved
from wallscan.scan.store.files import publish_json
from wallscan.scan.store.manifest import MANIFEST, Manifest
from wallscan.scan.store.merger import merge
from wallscan.scan.store.records import RowFormat, write_record
from wallscan.scan.store.run_directory import start_run
from wallscan.solver.positions import Z
from wallscan.solver.result import PointResult
from wallscan.solver.status import Regime, Status
from wallscan.solver.variables import LevelResult

SLOWING = {"lte": 1.0, "top": 0.8, "top+W": 0.6}
RUNAWAY = 0.85


def depth(m_s, lambda_hs, lambda_s):
    """0 at the band's lower edge and 1 at its upper edge."""
    return (lambda_hs - 0.25 - 0.1 * lambda_s - 0.75 * (m_s / 160) ** 2) / (0.32 - m_s / 800)


def speed(m_s, lambda_hs, lambda_s, level):
    return (0.4 + 0.3 * depth(m_s, lambda_hs, lambda_s)) * SLOWING[level]


def wall(point, level):
    x, v_w = depth(*point), speed(*point, level)
    if not 0 <= x < 1:
        status = (
            Status.no_two_step if x < 0 else Status.no_nucleation if x < 2 else Status.ew_vacuum_not_global
        )
        return LevelResult(status, "outside the band")
    if x > RUNAWAY and level == "lte":
        return LevelResult(Status.runaway, "nothing stops the wall")
    step, bump = (1 + np.tanh(Z)) / 2, np.exp(-(Z**2)) * (level != "lte")
    numbers = {"T_plus": 101.0, "T_minus": 100.0}
    numbers |= {"kappa": 0.1, "kinetic_fraction": 0.003, "c_s": 0.57, "v_shock": 0.58}
    fields = {
        "L_h": 0.08,
        "L_s": 0.05,
        "h_minus": point[0] + 100,
        "h": (point[0] + 100) * step,
        "s": 90 * (1 - step),
    }
    profiles = {"T": 101 - v_w * step}
    profiles |= {"v_plasma": v_w + 0.01 * step, "friction_top": 1e6 * bump, "friction_W": 4e5 * bump}
    regime = Regime.hybrid if v_w > 0.57 else Regime.deflagration
    return LevelResult(Status.ok, "", regime, v_w, **numbers, **profiles, by_field=fields)


def result(point, settings, failure=None):
    place = [point.values[name] for name in ("m_s", "lambda_hs", "lambda_s")]
    x = depth(*place)
    known = {"T_c": 110.0, "T_n": 100 - 20 * x, "alpha": 1e-3 * 50**x, "beta_over_H": 1e4 / 50**x}
    known |= {"v_J": 0.66, "action": 140.0, "action_curvature": 1e4, "energy_density": 3.5e9}
    levels = {level: failure or wall(place, level) for level in settings.levels}
    return PointResult(point, settings, levels, **known if 0 <= x < 1 else {})


def warm_up(model, settings, bases):
    """With `solve_point`, this lets the module stand in for the solver in a worker."""


def solve_point(point, settings, bases):
    return result(point, settings)


def solve(run, fails=(), skips=(), message="gave up"):
    """Write a record for each missing point, but for those whose number is in `skips`."""
    rows, todo = RowFormat(run.manifest), unsolved(run)
    for batch in batches_of(run, todo[~np.isin(todo, skips)]):
        done = []
        for row, index in enumerate(batch.indices):
            failure = LevelResult(Status.not_converged, message) if index in fails else None
            done.append(rows.row(index, result(batch.point_at(row, run.manifest), run.settings, failure)))
        write_record(run.path, run.manifest, batch.first, rows.record(done, 0, 1))


def make_run(folder, tables, **faults):
    """The finished run of a scan. Its manifest is written here, because it needs no eigenbasis."""
    scan = read_scan(tables)
    folder.mkdir(parents=True)
    publish_json(folder / MANIFEST, Manifest.of(scan, []).model_dump(mode="json"))
    run = start_run(scan, folder)
    solve(run, **faults)
    merge(run)
    return run


def grid(num=9, lambda_s=1.0, **solver):
    axes = {
        "m_s": {"start": 40, "stop": 200, "num": num},
        "lambda_hs": {"start": 0.2, "stop": 1.8, "num": num},
    }
    return {"grid": axes | {"lambda_s": lambda_s}, "solver": solver}


def sample(n=128, lambda_s=1.0, **solver):
    return {
        "sample": {"n": n, "m_s": [40, 200], "lambda_hs": [0.2, 1.8], "lambda_s": lambda_s},
        "solver": solver,
    }
