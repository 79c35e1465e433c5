"""The one-loop thermal potential V(h, s, T) and its analytic derivatives, for T > 0.

V depends on the fields through h² and s², and the kernels work in those: ∂V/∂s² at s = 0 then
tells whether a phase on the h axis is stable. Each sector returns `Terms`.
"""

import math

import numpy as np

from wallscan.solver.model.singlet import (
    C_H,
    C_S,
    CUSP,
    CW_SCALARS,
    CW_SPLIT,
    CW_TOP,
    CW_W,
    CW_Z,
    G2,
    G2_PRIME,
    LAMBDA_H,
    LAMBDA_HS,
    LAMBDA_S,
    MU2_S,
    RESUMMED,
    TOP,
    V2,
)
from wallscan.solver.model.thermal import BOSON, BOSON_THERMAL, FERMION, thermal_function
from wallscan.solver.numerics.jit import inlined, kernel

# (V, ∂V/∂h², ∂V/∂s², ∂V/∂T, ∂²V/∂T²), or the same derivatives of a squared mass.
Terms = tuple[float, float, float, float, float]

_LOOP = 1 / (64 * math.pi**2)
_DEBYE = 11 / 6
# The light fields' pressure over T⁴. Without thermal masses the longitudinal photon is one of them.
_RADIATION = (14 + 78 * 7 / 8) * math.pi**2 / 90
_ONE_BOSON = math.pi**2 / 90
# Giving the heavier scalar the larger on-shell mass puts a crease in V where the eigenvalues cross.
# It is rounded where half their difference is below this, in GeV².
CREASE_WIDTH = 400.0


@kernel
def derivatives(h: float, s: float, T: float, packed: np.ndarray) -> Terms:
    """(V, ∂V/∂h, ∂V/∂s, ∂V/∂T, ∂²V/∂T²)."""
    V, V_h2, V_s2, V_T, V_TT = in_squares(h * h, s * s, T, packed)
    return V, 2 * h * V_h2, 2 * s * V_s2, V_T, V_TT


@kernel
def value(h: float, s: float, T: float, packed: np.ndarray) -> float:
    """V in GeV⁴, the light fields' radiation included."""
    return in_squares(h * h, s * s, T, packed)[0]


@kernel
def in_squares(h2: float, s2: float, T: float, packed: np.ndarray) -> Terms:
    """(V, ∂V/∂h², ∂V/∂s², ∂V/∂T, ∂²V/∂T²)."""
    log_T2 = 2 * math.log(T)
    higgs = packed[LAMBDA_H] * (h2 - packed[V2])
    singlet = packed[MU2_S] + packed[LAMBDA_S] * s2
    portal = packed[LAMBDA_HS] / 2
    tree = (higgs * (h2 - packed[V2]) + (packed[MU2_S] + singlet) * s2) / 4 + portal * h2 * s2 / 2
    light = _RADIATION if packed[RESUMMED] else _RADIATION + _ONE_BOSON
    T2 = T * T
    V = (
        tree - light * T2 * T2,
        (higgs + portal * s2) / 2,
        (singlet + portal * h2) / 2,
        -4 * light * T2 * T,
        -12 * light * T2,
    )
    top = _mass(packed[TOP] * h2, packed[TOP], 0.0, 0.0, T)
    V = _add(V, -12.0, _loop(FERMION, 0.0, top, T, log_T2 - packed[CW_TOP], packed[CW_TOP + 1]))
    V = _add(V, 1.0, _scalars(h2, s2, T, log_T2, packed))
    return _add(V, 1.0, _gauge_bosons(h2, T, log_T2, packed))


@inlined
def _scalars(h2: float, s2: float, T: float, log_T2: float, packed: np.ndarray) -> Terms:
    """The two eigenstates of the Hessian, and the three Goldstones."""
    lambda_h, lambda_s, portal = packed[LAMBDA_H], packed[LAMBDA_S], packed[LAMBDA_HS] / 2
    goldstone = _mass(lambda_h * (h2 - packed[V2]) + portal * s2, lambda_h, portal, packed[C_H], T)
    hh = _add(goldstone, 2 * lambda_h, (h2, 1.0, 0.0, 0.0, 0.0))
    ss = _mass(packed[MU2_S] + 3 * lambda_s * s2 + portal * h2, portal, 3 * lambda_s, packed[C_S], T)
    mixing = 4 * portal * portal
    mean, gap = _eigenvalues(hh, ss, mixing * h2 * s2, mixing * s2, mixing * h2)
    log, m0 = log_T2 - packed[CW_SCALARS], packed[CW_SCALARS + 1]
    cusp = packed[CUSP]
    heavy = _loop(BOSON, cusp, _add(mean, 1.0, gap), T, log, m0)
    V = _add(heavy, 1.0, _loop(BOSON, cusp, _add(mean, -1.0, gap), T, log, m0))
    V = _add(V, 3.0, _loop(BOSON_THERMAL if packed[RESUMMED] else BOSON, cusp, goldstone, T, log, m0))
    # What the two scalars' different on-shell masses add to the terms at their mean.
    weight = _add((packed[CW_SPLIT + 1], 0.0, 0.0, 0.0, 0.0), -packed[CW_SPLIT], mean)
    return _add(V, 4 * _LOOP, _product(weight, _rounded(gap)))


@inlined
def _gauge_bosons(h2: float, T: float, log_T2: float, packed: np.ndarray) -> Terms:
    g2, g2_prime = packed[G2], packed[G2_PRIME]
    log_w, m0_w = log_T2 - packed[CW_W], packed[CW_W + 1]
    log_z, m0_z = log_T2 - packed[CW_Z], packed[CW_Z + 1]
    bare = _mass(h2 / 4, 0.25, 0.0, 0.0, T)
    w = _loop(BOSON, 0.0, _scaled(g2, bare), T, log_w, m0_w)
    z = _loop(BOSON, 0.0, _scaled(g2 + g2_prime, bare), T, log_z, m0_z)
    transverse = _add(_scaled(4.0, w), 2.0, z)
    if not packed[RESUMMED]:
        return _scaled(1.5, transverse)
    screened = _mass(h2 / 4, 0.25, 0.0, _DEBYE, T)
    mixing = g2 * g2_prime / 16
    w3 = _scaled(g2, screened)
    mean, gap = _eigenvalues(w3, _scaled(g2_prime, screened), mixing * h2 * h2, 2 * mixing * h2, 0.0)
    V = _add(transverse, 2.0, _loop(BOSON, 0.0, w3, T, log_w, m0_w))
    V = _add(V, 1.0, _loop(BOSON, 0.0, _add(mean, 1.0, gap), T, log_z, m0_z))
    return _add(V, 1.0, _loop(BOSON_THERMAL, 0.0, _add(mean, -1.0, gap), T, 0.0, 0.0))


@inlined
def _loop(row: int, cusp: float, mass: Terms, T: float, log: float, m0: float) -> Terms:
    """One degree of freedom: T⁴ f(m²/T²)/2π² + (m⁴ log + 2 m² m0)/64π², where log holds ln T²."""
    m2, m2_h2, m2_s2, m2_T, m2_TT = mass
    T2, cold = T * T, 1 / T
    y = m2 * cold * cold
    f, f1, f2 = thermal_function(row, y, cusp)
    y_T = m2_T * cold - 2 * y  # T dy/dT
    y_TT = m2_TT - 2 * y - 4 * y_T  # T² d²y/dT²
    weight = T2 * (0.5 / math.pi**2)
    V, V_m2 = weight * T2 * f, weight * f1
    V_T = weight * T * (4 * f + f1 * y_T)
    V_TT = weight * (12 * f + f1 * (8 * y_T + y_TT) + f2 * y_T * y_T)
    if row != BOSON_THERMAL:
        slope = 2 * _LOOP * (m2 * log + m0)
        V += _LOOP * m2 * (m2 * log + 2 * m0)
        V_m2 += slope
        V_T += slope * m2_T + 2 * _LOOP * m2 * m2 * cold
        V_TT += slope * m2_TT + 2 * _LOOP * (log * m2_T * m2_T + 4 * m2 * m2_T * cold - m2 * y)
    return V, V_m2 * m2_h2, V_m2 * m2_s2, V_T, V_TT


@inlined
def _mass(bare: float, d_h2: float, d_s2: float, c: float, T: float) -> Terms:
    """The squared mass bare + c T²."""
    return bare + c * T * T, d_h2, d_s2, 2 * c * T, 2 * c


@inlined
def _eigenvalues(a: Terms, b: Terms, off2: float, off2_h2: float, off2_s2: float) -> tuple[Terms, Terms]:
    """(mean, gap): the eigenvalues of [[a, off], [off, b]] are mean ± gap."""
    d = _scaled(0.5, _add(a, -1.0, b))
    gap = math.sqrt(d[0] * d[0] + off2 + 1e-8)  # V is even in the gap: the floor only avoids 0/0.
    inverse = 1 / gap
    gap_h2, gap_s2 = (d[0] * d[1] + off2_h2 / 2) * inverse, (d[0] * d[2] + off2_s2 / 2) * inverse
    gap_T = d[0] * d[3] * inverse
    gap_TT = (d[3] * d[3] + d[0] * d[4] - gap_T * gap_T) * inverse
    return _add(b, 1.0, d), (gap, gap_h2, gap_s2, gap_T, gap_TT)


@inlined
def _rounded(gap: Terms) -> Terms:
    """The gap, continued below CREASE_WIDTH by the even quartic that joins it with two derivatives."""
    x = gap[0] / CREASE_WIDTH
    if x >= 1:
        return gap
    slope, curvature = x * (3 - x * x) / 2, 1.5 * (1 - x * x) / CREASE_WIDTH
    f = CREASE_WIDTH * (3 + x * x * (6 - x * x)) / 8
    return f, slope * gap[1], slope * gap[2], slope * gap[3], slope * gap[4] + curvature * gap[3] * gap[3]


@inlined
def _add(a: Terms, n: float, b: Terms) -> Terms:
    """a + n b."""
    return a[0] + n * b[0], a[1] + n * b[1], a[2] + n * b[2], a[3] + n * b[3], a[4] + n * b[4]


@inlined
def _scaled(n: float, a: Terms) -> Terms:
    return n * a[0], n * a[1], n * a[2], n * a[3], n * a[4]


@inlined
def _product(a: Terms, b: Terms) -> Terms:
    return _add(
        _scaled(a[0], b), 1.0, (0.0, a[1] * b[0], a[2] * b[0], a[3] * b[0], a[4] * b[0] + 2 * a[3] * b[3])
    )
