"""The two sides of the wall, from the conservation of energy and momentum across it.

The conserved quantities are taken as F = w γ² v and N = F − (F v + p) = w v/(1 + v) − p. Unlike the
momentum flux, N stays finite as γ grows, and unlike v_+ v_- = Δp/Δe it needs no small difference
of pressures for a slow wall.
"""

import math

import numpy as np

from wallscan.solver.hydro.eos import state
from wallscan.solver.hydro.flow import compression_wave, energy_flux, past_shock, relative_speed
from wallscan.solver.numerics.jit import kernel

# How a search ended. TOO_COLD and TOO_HOT: the solution lies beyond that end of a phase.
FOUND, TOO_COLD, TOO_HOT, FAILED = 0, 1, 2, 3

# Outcome, v_+, v_-, T_+, T_-.
Sides = tuple[int, float, float, float, float]


@kernel
def _imbalance(spline: np.ndarray, T: float, F: float, N: float) -> tuple[float, float, float]:
    """At T and flux F: the excess momentum flux over w, its slope in ln T (> 0 if subsonic), and v."""
    p, w, cs2 = state(spline, T)
    v = 2 * F / (w + math.sqrt(w * w + 4 * F * F))
    return (p + N) / w - v / (1 + v), (1 - v * v / cs2) / (1 + v * v), v


@kernel
def _other_side(
    spline: np.ndarray, F: float, N: float, T: float, bracket: tuple[float, float], T_choke: float
) -> tuple[float, float, float]:
    """(T, v, imbalance) that carry F and N, by a bracketed Newton iteration from T.

    With T_choke > 0 this is the subsonic root, and the sonic point if there is none. With
    T_choke = 0 it is the supersonic root, which the bracket must isolate.
    """
    cold, hot = bracket
    excess = v = math.nan
    for _ in range(200):
        excess, slope, v = _imbalance(spline, T, F, N)
        too_cold = (excess < 0 or (slope <= 0 and T_choke > T)) if T_choke > 0 else excess > 0
        cold, hot = (T, hot) if too_cold else (cold, T)
        right_branch = (slope > 0) == (T_choke > 0)
        newton = T * (1 - excess / slope)
        if right_branch and (abs(excess) < 2e-16 or abs(newton - T) < 1e-15 * T):
            break
        if hot - cold < 1e-15 * T:
            break
        if right_branch and cold < newton < hot and newton < 2 * T:
            T = newton
        else:
            T = min((cold + hot) / 2, 1.2 * T)
    return T, v, excess


@kernel
def detonation(high: np.ndarray, low: np.ndarray, v_w: float, T_n: float, T_hottest: float) -> Sides:
    """The weak detonation. T_hottest is T_- of the slowest one, which v_w must not be below."""
    p, w, _ = state(high, T_n)
    F, N = energy_flux(w, v_w), w * v_w / (1 + v_w) - p
    T, v, excess = _other_side(low, F, N, min(T_n, T_hottest), (0.0, T_hottest), 0.0)
    outcome = FAILED if not abs(excess) < 1e-10 else TOO_COLD if low[0, 0] > T else FOUND
    return outcome, v_w, v, T_n, T


@kernel
def slow_wall(
    high: np.ndarray, low: np.ndarray, v_w: float, T_n: float, T_choke: tuple[float, float], h: float
) -> Sides:
    """The deflagration or hybrid, by a bracketed secant search in T_- for a shock that runs into T_n.

    T_choke is where the flux of a sonic flow peaks in the (high, low) phase. Above it c_s falls so
    fast toward the spinodal that no rarefaction can follow a hybrid.
    """
    w_n = state(high, T_n)[1]
    no_path = np.empty((0, 4))
    coldest, hottest = low[0, 0], low[-1, 0]
    cold, hot = 0.0, math.inf
    T = min(max(T_n, coldest), T_choke[1])
    T_last = miss_last = v_plus = v_minus = excess = miss = math.nan
    T_plus, choked = T_n, False
    for iteration in range(200):
        p, w, cs2 = state(low, T)
        if cs2 < v_w * v_w and T_choke[1] < T:
            hot, choked, guess = T, True, math.nan
        else:
            v_minus = min(v_w, math.sqrt(cs2))
            F, N = energy_flux(w, v_minus), w * v_minus / (1 + v_minus) - p
            T_plus, v_plus, excess = _other_side(high, F, N, T_plus, (0.0, math.inf), T_choke[0])
            front = (v_w, relative_speed(v_w, v_plus), T_plus, 0.0)
            xi, v, T_shock, _ = compression_wave(high, front, T_n, h, no_path)
            outflow = energy_flux(state(high, T_shock)[1], relative_speed(xi, v))
            # The fourth root makes this nearly linear in T_-.
            miss = (outflow / energy_flux(w_n, xi)) ** 0.25 - 1
            if math.isnan(miss):
                break
            if abs(miss) < 2e-15:
                break
            if (miss > 0 and coldest >= T) or (miss < 0 and hottest <= T):
                return TOO_COLD if miss > 0 else TOO_HOT, v_plus, v_minus, T_plus, T
            cold, hot, choked = (T, hot, choked) if miss < 0 else (cold, T, False)
            guess = T - miss * (T - T_last) / (miss - miss_last) if T_last > 0 else T / (1 + miss)
            if abs(miss) < 1e-12 and abs(miss) > abs(miss_last) / 2:
                break  # Rounding noise.
            T_last, miss_last = T, miss
        if hot - cold < 2e-15 * T:
            if choked:
                return TOO_HOT, v_plus, v_minus, T_plus, T
            break
        guess = min(max(guess, coldest), hottest) if guess == guess else guess
        if not cold < guess < hot or (iteration > 10 and iteration % 2 == 0):
            guess = (max(cold, coldest) + min(hot, hottest)) / 2
            if iteration > 10 and (cold == 0 or hot == math.inf):
                guess = coldest if cold == 0 else hottest
        T = guess
    if not abs(miss) < 1e-9 + 1e-14 / (1 - v_w):  # The rounding of a speed near 1 is in its γ.
        return FAILED, v_plus, v_minus, T_plus, T
    return _verdict(high, v_w, v_plus, T_plus, T_n, excess), v_plus, v_minus, T_plus, T


@kernel
def _verdict(high: np.ndarray, v_w: float, v_plus: float, T_plus: float, T_n: float, excess: float) -> int:
    """Whether a root of the shock's flux balance is a real flow in front of the wall."""
    if T_plus > high[-1, 0]:
        return TOO_HOT
    v = relative_speed(v_w, v_plus)
    if not abs(excess) < 1e-10 or v < -1e-10:
        return FAILED
    return FOUND if past_shock(high, (v_w, v, T_plus, 0.0), T_n)[0] < 1e-7 else FAILED


@kernel
def detonation_adiabat(high: np.ndarray, low: np.ndarray, T_n: float, T: float) -> tuple[float, float]:
    """For a detonation with T_- = T: v_+², and a multiple of v_-² − c_s² that has no pole."""
    p_n, w_n, _ = state(high, T_n)
    p, w, cs2 = state(low, T)
    dp = p - p_n
    de = w - w_n - dp
    ratio = (w - dp) / (w_n + dp)
    return dp / de * ratio, (dp - cs2 * de * ratio) / w_n


@kernel
def jouguet_bracket(high: np.ndarray, low: np.ndarray, T_n: float) -> tuple[float, float]:
    """Temperatures around the first sonic T_- above T_n. NaN if the phase ends before it."""
    previous = max(T_n, low[0, 0])
    for i in range(low.shape[0] - 1):
        for part in range(1, 9):
            T = min(low[i, 0] + part / 8 * (low[i + 1, 0] - low[i, 0]), low[i + 1, 0])
            if previous < T:
                if detonation_adiabat(high, low, T_n, T)[1] < 0:
                    return previous, T
                previous = T
    return math.nan, math.nan


@kernel
def choking_temperature(spline: np.ndarray) -> float:
    """Where w γ² c_s is greatest: the table's upper end, unless c_s falls steeply before it."""
    best, T_best = 0.0, spline[-1, 0]
    for i in range(spline.shape[0] - 1):
        for part in range(1, 17):
            T = min(spline[i, 0] + part / 16 * (spline[i + 1, 0] - spline[i, 0]), spline[i + 1, 0])
            _, w, cs2 = state(spline, T)
            if 0 < cs2 < 1 and energy_flux(w, math.sqrt(cs2)) > best:
                best, T_best = energy_flux(w, math.sqrt(cs2)), T
    return T_best
