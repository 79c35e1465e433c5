"""A cheap solver whose numbers are known, and which hangs or crashes on request.

lambda_s chooses the behaviour. Faults strike only while the file named by $STAND_IN_FAULTS exists, or always
if that is not set.
"""

import ctypes
import os
import time
from pathlib import Path

from wallscan.solver.collisions.for_model import eigenbases
from wallscan.solver.positions import Z
from wallscan.solver.result import PointResult
from wallscan.solver.settings import ALL_LEVELS
from wallscan.solver.status import Regime, Status
from wallscan.solver.variables import LevelResult

HANGS, SEGFAULTS, RAISES, GIVES_UP, LEAKS = 91.0, 92.0, 93.0, 94.0, 95.0
# lambda_s from 10 to 20 takes lambda_s - 10 seconds.
SLOW = 10.0
_hoard = []


def v_w(m_s, lambda_hs, level):
    return m_s / 1000 + lambda_hs / 10 + level / 7


def warm_up(model, settings, bases):
    assert [basis.settings for basis in bases] == list(eigenbases(model, settings))
    time.sleep(float(os.environ.get("STAND_IN_WARM_UP", 0)))


def solve_point(point, settings, bases):
    m_s, lambda_hs, lambda_s = (point.values[name] for name in ("m_s", "lambda_hs", "lambda_s"))
    if log := os.environ.get("STAND_IN_LOG"):
        with open(log, "a") as file:
            print(os.getpid(), m_s, *settings.levels, file=file)
    if SLOW < lambda_s <= 2 * SLOW:
        time.sleep(lambda_s - SLOW)
    if Path(os.environ.get("STAND_IN_FAULTS", ".")).exists():
        if lambda_s == HANGS:
            ctypes.PyDLL(None).sleep(600)  # Holds the GIL, as a numba kernel does.
        if lambda_s == SEGFAULTS:
            ctypes.string_at(0)
        if lambda_s == RAISES:
            raise ZeroDivisionError("on request")
        if lambda_s == GIVES_UP:
            return PointResult.unsolved(point, settings, Status.not_converged, f"residual {m_s:g}")
        if lambda_s == LEAKS:
            _hoard.append(b"x" * 200 * 2**20)
    if lambda_hs < 0.5:
        return PointResult.unsolved(point, settings, Status.no_two_step, "no singlet phase")
    # The eigenbasis enters the result, so that a wrong one shows.
    T_c = 100 + sum(float(next(iter(basis.species.values())).scattering_values.sum()) for basis in bases)
    levels = {
        name: LevelResult(
            Status.ok,
            regime=Regime.deflagration,
            v_w=v_w(m_s, lambda_hs, ALL_LEVELS.index(name)),
            by_field={"h": m_s * Z} if settings.profiles else {},
        )
        for name in settings.levels
    }
    known = {"T_c": T_c, "T_n": point.T_n or 90.0, "cpu_s": time.process_time()}
    return PointResult(point, settings, levels, history=f"cools at m_h = {point.values['m_h']:g}", **known)
