"""The models that are shipped as Lagrangians, with their spectra derived by hand, in CosmoTransitions.

    python benchmarks/peers.py [triplet ...]      about a CPU minute; needs cosmoTransitions, not wallscan

It prints the T_c, and the T_n at S_3/T = 140, that tests/solver/test_models.py holds wallscan to.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from cosmoTransitions import finiteT, pathDeformation
from scipy.optimize import brentq, minimize, newton

VEV, HIGGS_MASS, TOP_MASS = 246.22, 125.0, 173.0
G2, G2_PRIME = (2 * 80.379 / VEV) ** 2, 4 * (91.1876**2 - 80.379**2) / VEV**2
HIGGS_QUARTIC, GAUGE_HEAT = (HIGGS_MASS / VEV) ** 2 / 2, (3 * G2 + G2_PRIME) / 16
SCALAR, VECTOR = 1.5, 5 / 6

# m², m² with the thermal mass, the states (negative for fermions), and the constant of MS-bar.
State = tuple[np.ndarray, np.ndarray, float, float]


@dataclass
class Model:
    """`spectrum` takes the fields and T². `scale` is that of MS-bar; without it the scheme is the cut-off.

    `high` and `low` lie near the two phases, which coexist between `coldest` and `hottest`.
    """

    tree: Callable[..., np.ndarray]
    spectrum: Callable[..., list[State]]
    high: tuple[float, ...]
    low: tuple[float, ...]
    coldest: float
    hottest: float
    scale: float | None = None
    vacuum: tuple[float, ...] = ()

    def loops(self, *fields: np.ndarray) -> np.ndarray:
        V, states = 0.0, self.spectrum(*fields, 0)
        if self.scale:
            for m2, _, n, c in states:
                V += n * m2**2 * (np.log(abs(m2) / self.scale**2 + 1e-100) - c)
        else:
            for (m2, _, n, _), (m0, *_) in zip(states, self.spectrum(*self.vacuum, 0), strict=True):
                V += n * (m2**2 * (np.log(abs(m2) / m0 + 1e-100) - 1.5) + 2 * m2 * m0) if m0 > 1e-3 else 0
        return V / (64 * np.pi**2)

    def V(self, at: np.ndarray, T: float) -> np.ndarray:
        """With Arnold and Espinosa's ring."""
        fields = np.moveaxis(np.asarray(at, float), -1, 0)
        V = self.tree(*fields) + self.loops(*fields)
        for m2, screened, n, _ in self.spectrum(*fields, T * T):
            J = finiteT.Jb_spline if n > 0 else finiteT.Jf_spline
            V = V + abs(n) * T**4 * J(m2 / T**2) / (2 * np.pi**2)
            V = V + n * T * (np.maximum(m2, 0) ** 1.5 - np.maximum(screened, 0) ** 1.5) / (12 * np.pi)
        return V

    def phases(self, T: float) -> list:
        options = {"xatol": 1e-6 * T, "fatol": 1e-12 * T**4}
        return [minimize(self.V, x, (T,), "Nelder-Mead", options=options) for x in (self.low, self.high)]

    def action(self, T: float) -> float:
        ends, V = np.array([phase.x for phase in self.phases(T)]), partial(self.V, T=T)
        steps = 1e-4 * T * np.eye(len(self.high))

        def gradient(at: np.ndarray) -> np.ndarray:
            return (V(at[..., None, :] + steps) - V(at[..., None, :] - steps)) / (2e-4 * T)

        fine = {"tunneling_findProfile_params": {"xtol": 1e-6, "phitol": 1e-6}}
        quiet = {"deformation_deform_params": {"verbose": False, "fRatioConv": 0.005}}
        return pathDeformation.fullTunneling(ends, V, gradient, **fine, **quiet).action / T

    def T_c(self) -> float:
        def excess(T: float) -> float:
            low, high = self.phases(T)
            return low.fun - high.fun

        return brentq(excess, self.coldest, self.hottest, rtol=1e-7)

    def T_n(self) -> float:
        T = self.coldest
        return newton(lambda T: np.log(self.action(T) / 140), T, x1=1.002 * T, tol=1e-4 * T)


def single(m2: np.ndarray, thermal: float, n: float, c: float = SCALAR) -> State:
    return m2, m2 + thermal, n, c


def mixed(matrix: tuple, thermal: tuple[float, float], n: float, c: float = SCALAR) -> list[State]:
    """`matrix` has the two diagonal entries, and then the other."""
    first, second, off = matrix

    def eigenvalue(a: np.ndarray, b: np.ndarray, sign: int) -> np.ndarray:
        return (a + b) / 2 + sign * np.hypot((a - b) / 2, off)

    hot = first + thermal[0], second + thermal[1]
    return [(eigenvalue(first, second, sign), eigenvalue(*hot, sign), n, c) for sign in (-1, 1)]


def electroweak(h2: np.ndarray, W2: np.ndarray, top2: np.ndarray, debye: tuple[float, float]) -> list[State]:
    """`h2` is the sum of the doublets' squares."""
    neutral = G2 * h2 / 4, G2_PRIME * h2 / 4, np.sqrt(G2 * G2_PRIME) * h2 / 4
    thermal = debye[0] * G2, debye[1] * G2_PRIME
    transverse = single(W2, 0, 4, VECTOR), single(neutral[0] + neutral[1], 0, 2, VECTOR)
    longitudinal = single(W2, thermal[0], 2, VECTOR), *mixed(neutral, thermal, 1, VECTOR)
    return [*transverse, *longitudinal, single(top2, 0, -12)]


def triplet(m_x: float = 120, a: float = 0.9, b: float = 0.75) -> Model:
    lam, top = HIGGS_QUARTIC, (TOP_MASS / VEV) ** 2
    heat = np.array([lam / 2 + GAUGE_HEAT + top / 2 + a / 8, 5 * b / 12 + a / 6 + G2 / 2])

    def tree(h, x):
        return lam * (h**2 - VEV**2) ** 2 / 4 + (2 * m_x**2 + a * (h**2 - VEV**2) + b * x**2) * x**2 / 4

    def spectrum(h, x, T2):
        doublet, charged = lam * (h**2 - VEV**2) + a * x**2 / 2, m_x**2 + a * (h**2 - VEV**2) / 2 + b * x**2
        return [
            *mixed((doublet + 2 * lam * h**2, charged + 2 * b * x**2, a * h * x), heat * T2, 1),
            single(doublet, heat[0] * T2, 3),
            single(charged, heat[1] * T2, 2),
            *electroweak(h**2, G2 * (h**2 / 4 + x**2), top * h**2, (13 / 6 * T2, 11 / 6 * T2)),
        ]

    return Model(tree, spectrum, (0, 125), (225, 0), 66, 107, scale=HIGGS_MASS)


def dark_photon(g: float = 1, lam: float = 0.03, y: float = 0.4, w: float = 40) -> Model:
    """In MeV."""

    def spectrum(phi, T2):
        scalars = (
            single(lam * (k * phi**2 - w**2), (4 * lam + 3 * g**2 + y**2) * T2 / 12, 1) for k in (1, 3)
        )
        photon = single((g * phi) ** 2, 0, 2, VECTOR), single((g * phi) ** 2, 5 * g**2 * T2 / 12, 1, VECTOR)
        return [*scalars, *photon, single((y * phi) ** 2 / 2, 0, -4)]

    return Model(lambda phi: lam * (phi**2 - w**2) ** 2 / 4, spectrum, (0,), (35,), 18.8, 20.6, scale=w)


def two_doublets() -> Model:
    """BSMPT's example, by its own couplings, in the basis of the Z2 symmetry. Its m_h is 125.09 GeV."""
    l1, l2, l3, l4, l5, m12 = 2.740594787, 0.2423556498, 5.534491052, -2.585467181, -2.225991025, 7738.56
    l345, (v1, v2) = l3 + l4 + l5, VEV * np.array([1, 4.63286]) / np.hypot(1, 4.63286)
    m11 = m12 * v2 / v1 - (l1 * v1**2 + l345 * v2**2) / 2
    m22 = m12 * v1 / v2 - (l2 * v2**2 + l345 * v1**2) / 2
    top = (TOP_MASS / v2) ** 2
    heat = np.array([l1 / 4, l2 / 4 + top / 2]) + (2 * l3 + l4) / 12 + GAUGE_HEAT

    def tree(x, y):
        quartic = (l1 * x**4 + l2 * y**4 + 2 * l345 * (x * y) ** 2) / 8
        return (m11 * x**2 + m22 * y**2) / 2 - m12 * x * y + quartic

    def spectrum(x, y, T2):
        states = electroweak(x**2 + y**2, G2 * (x**2 + y**2) / 4, top * y**2, (2 * T2, 2 * T2))
        for own, other, off, n in (3, l345, l345, 1), (1, l3 + l4 - l5, l5, 1), (1, l3, (l4 + l5) / 2, 2):
            diagonal = m11 + (own * l1 * x**2 + other * y**2) / 2, m22 + (own * l2 * y**2 + other * x**2) / 2
            states += mixed((*diagonal, off * x * y - m12), heat * T2, n)
        return states

    return Model(tree, spectrum, (0, 0), (55, 190), 148.2, 157, vacuum=(v1, v2))


def complex_singlet(counterterms: bool = False) -> Model:
    """The point BP3 of BSMPT's tests, with its masses scaled from v = 245.3412 GeV to ours."""
    lam, delta, d, b = 0.52, 0.55, 0.5, -8859 * (VEV / 245.3412) ** 2
    top = (172.5 / VEV) ** 2
    heat = lam / 8 + delta / 24 + GAUGE_HEAT + top / 2, (delta + d) / 12

    def tree(h, s):
        return (lam * (h**2 - VEV**2) ** 2 + (2 * delta * h**2 + 4 * b + d * s**2) * s**2) / 16

    def spectrum(h, s, T2):
        doublet, singlet = (lam * (h**2 - VEV**2) + delta * s**2) / 4, (2 * b + delta * h**2 + d * s**2) / 4
        thermal = heat[0] * T2, heat[1] * T2
        return [
            single(doublet, thermal[0], 3),
            single(singlet, thermal[1], 1),
            *mixed((doublet + lam * h**2 / 2, singlet + d * s**2 / 2, delta * h * s / 2), thermal, 1),
            *electroweak(h**2, G2 * h**2 / 4, top * h**2, (11 / 6 * T2, 11 / 6 * T2)),
        ]

    places = (0, 110), (160, 0), 121, 128
    if not counterterms:
        return Model(tree, spectrum, *places, vacuum=(VEV, 0))
    # BSMPT's scheme is MS-bar at v, with terms in h², h⁴ and s² that restore the vacuum and its masses. The
    # Goldstones, whose curvature is infinite there, keep their loops but are left out of these conditions.
    massive = Model(tree, lambda *at: spectrum(*at)[1:], *places, scale=VEV)
    step = 10.0
    below, at, above = (massive.loops(np.sqrt(VEV**2 + k * step), 0) for k in (-1, 0, 1))
    slope, bend = (above - below) / (2 * step), (above - 2 * at + below) / step**2
    across = (massive.loops(VEV, np.sqrt(step / 100)) - at) / (step / 100)

    def restored(h, s):
        return tree(h, s) - slope * (h**2 - VEV**2) - bend * (h**2 - VEV**2) ** 2 / 2 - across * s**2

    return Model(restored, spectrum, *places, scale=VEV)


MODELS = {
    "triplet": triplet,
    "dark-photon": dark_photon,
    "2hdm": two_doublets,
    "complex-singlet": complex_singlet,
    "complex-singlet-with-counterterms": partial(complex_singlet, counterterms=True),
}

if __name__ == "__main__":
    for name in sys.argv[1:] or MODELS:
        model = MODELS[name]()
        print(f"{name}: T_c = {model.T_c():.6g}, T_n = {model.T_n():.5g}", flush=True)
