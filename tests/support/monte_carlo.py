"""The paper's collision integral (`eq:coll_lin` with `eq:population_factor`), by direct sampling.

Nothing here comes from the solver. Four-vectors are drawn, the final pair in its rest frame, and the
amplitudes are typed in from the paper's table.
"""

import numpy as np
from scipy.stats import qmc

SIGN = {"top": -1, "W": 1}
STATES = {"top": 6, "W": 9}
OWN = "own"  # A leg of the species itself. The others are bath bosons (+1) and fermions (−1).


def processes(species, part, g_s=1.22799, g_w=2 * 80.379 / 246.22, orderings=1, corrected=False, **masses):
    """(|M|², the legs k, p', k') of each process."""
    mg, mq = masses.get("m2_gluon", 2 * g_s**2), masses.get("m2_quark", g_s**2 / 6)
    mw, ml = masses.get("m2_w", 5 * g_w**2 / 3), masses.get("m2_lepton", 3 * g_w**2 / 32)

    def tt_gg(s, t, u):
        return 128 / 3 * g_s**4 * (u * t / (t - mq) ** 2 + u * t / (u - mq) ** 2)

    def tg_tg(s, t, u):
        return orderings * g_s**4 * (-128 / 3 * s * u / (u - mq) ** 2 + 96 * (s * s + u * u) / (t - mg) ** 2)

    def tq_tq(s, t, u):
        return orderings * 160 * g_s**4 * (s * s + u * u) / (t - mg) ** 2

    def strong(s, t, u):
        return -72 * g_s**2 * g_w**2 * s * t / (t - mq) ** 2

    def ww_ff(s, t, u):
        return -27 / 2 * g_w**4 * (3 * s * t / (t - mq) ** 2 + s * t / (t - ml) ** 2)

    def wf_wf(s, t, u):
        if corrected:
            return 360 * g_w**4 * u * u / (t - mw) ** 2 + ww_ff(s, u, t)
        return 360 * g_w**4 * u * t / (t - mw) ** 2 + ww_ff(s, t, u)

    return {
        ("top", "annihilation"): [(tt_gg, (OWN, 1, 1))],
        ("top", "scattering"): [(tg_tg, (1, OWN, 1)), (tq_tq, (-1, OWN, -1))],
        ("W", "absorption"): [(strong, (-1, -1, 1)), (strong, (1, -1, -1))],
        ("W", "annihilation"): [(ww_ff, (OWN, -1, -1))],
        ("W", "scattering"): [(wf_wf, (-1, OWN, -1))],
    }[species, part]


def equilibrium(energy, sign):
    return 1 / (np.exp(energy) - sign)


def collision_terms(species, part, p, mu, delta_f, batches=8, mass=0.0, **physics):
    """The mean and standard error of C/|p|, split into (Q term, bracket, quadratic terms).

    P is evaluated in full, with δf on neither, either and both of the species' legs. A `mass` enters their
    occupations alone.
    """
    sign, estimates = SIGN[species], []
    for seed in range(batches):
        legs, invariants, weight = _events(p, mu, qmc.Sobol(5, seed=seed).random_base2(14).T)
        total = np.zeros(3)
        for amplitude, kinds in processes(species, part, **physics):
            rate = weight * amplitude(*invariants)
            neither, first, second, both = (
                np.mean(rate * _population(legs, kinds, sign, delta_f, switches, mass))
                for switches in ((0, 0), (1, 0), (0, 1), (1, 1))
            )
            total += first - neither, second - neither, both - first - second + neither
        estimates.append(total / (4 * STATES[species] * p))
    return np.mean(estimates, axis=0), np.std(estimates, axis=0, ddof=1) / np.sqrt(batches)


def coupled_terms(entries, signs, states, p, mu, delta_f, batches=4):
    """The mean and standard error of C/|p|, split into its linear part and all the rest.

    `entries` maps four legs to |M|²(s, t, u). Every leg whose species is in `delta_f` carries that.
    """
    estimates = []
    for seed in range(batches):
        legs, invariants, weight = _events(p, mu, qmc.Sobol(5, seed=seed).random_base2(14).T)
        legs, total = np.broadcast_arrays(*legs), np.zeros(2)
        for names, amplitude in entries.items():
            sign = np.array([[signs[name]] for name in names])
            f0 = equilibrium(np.array([leg[0] for leg in legs]), sign)
            df = [
                delta_f.get(n, lambda p, mu: 0 * p)(leg[0], leg[3] / leg[0])
                for n, leg in zip(names, legs, strict=True)
            ]
            # An imaginary step gives the derivative of a polynomial to rounding.
            step, whole = (_balance(f0 + size * np.array(df), sign) for size in (1e-30j, 1.0))
            linear = 1e30 * step.imag
            total += np.mean(weight * amplitude(*invariants) * [linear, whole - linear], axis=1)
        estimates.append(total / (4 * states * p))
    return np.mean(estimates, axis=0), np.std(estimates, axis=0, ddof=1) / np.sqrt(batches)


def _balance(f, sign):
    final = 1 + sign * f
    return f[0] * f[1] * final[2] * final[3] - f[2] * f[3] * final[0] * final[1]


def _population(legs, kinds, sign, delta_f, switches, mass):
    f, final, excess = [], [], []
    for index, (leg, kind) in enumerate(zip(legs, (OWN, *kinds), strict=True)):
        statistics, energy = (sign, np.hypot(leg[0], mass)) if kind == OWN else (kind, leg[0])
        value = equilibrium(energy, statistics)
        if kind == OWN and switches[index > 0]:
            value = value + delta_f(leg[0], leg[3] / leg[0])
        f.append(value)
        final.append(1 + statistics * value)
        excess.append(energy - leg[0])
    # With a mass the energies no longer add up, and this factor restores detailed balance. A scattering
    # shares it evenly between its two directions; otherwise it is the price of making the species.
    balance = np.exp(excess[2] + excess[3] - excess[0] - excess[1])
    shared = np.sqrt(balance) if kinds[1] == OWN else 1.0
    return (f[0] * f[1] * final[2] * final[3] - balance * f[2] * f[3] * final[0] * final[1]) / shared


def _events(energy, mu, x):
    """The four-vectors p, k, p', k', then (s, t, u), then the measure of `eq:coll_lin` over the density."""
    p = energy * np.array([[1.0], [np.sqrt(1 - mu * mu)], [0.0], [mu]])
    k_energy = -2.5 * np.log1p(-(x[0] ** 2))
    dk = 5 * x[0] / (1 - x[0] ** 2)
    cosine, azimuth = 2 * x[1] - 1, 2 * np.pi * x[2]
    sine = np.sqrt(1 - cosine**2)
    k = k_energy * np.array([1 + 0 * sine, sine * np.cos(azimuth), sine * np.sin(azimuth), cosine])
    pair = p + k
    s = 2 * _dot(p, k)
    axis = _unit(_boost(p, pair, s, -1)[1:])
    across = _unit(np.cross(axis, [0.3, 0.5, 0.8], axis=0))
    # −t/s is dense near 0 and 1, where the amplitudes peak.
    y, dy = x[3] ** 3 * (10 - 15 * x[3] + 6 * x[3] ** 2), 30 * (x[3] * (1 - x[3])) ** 2
    turn = 2 * np.pi * x[4]
    sideways = np.cos(turn) * across + np.sin(turn) * np.cross(axis, across, axis=0)
    direction = (1 - 2 * y) * axis + 2 * np.sqrt(np.abs(y * (1 - y))) * sideways
    p_out = _boost(np.sqrt(s) / 2 * np.vstack([1 + 0 * s, direction]), pair, s, 1)
    k_out = pair - p_out
    # d³k/2k = k dk dΩ/2, and the final pair gives dΩ*/8.
    weight = (k_energy * dk * 4 * np.pi / 2) * (4 * np.pi * dy / 8) / (2 * np.pi) ** 5
    return (p, k, p_out, k_out), (s, -2 * _dot(p, p_out), -2 * _dot(p, k_out)), weight


def _boost(vector, pair, s, direction):
    """Out of (+1) or into (−1) the rest frame of `pair`."""
    gamma, eta = pair[0] / np.sqrt(s), direction * pair[1:] / np.sqrt(s)
    along = np.sum(eta * vector[1:], axis=0)
    return np.vstack([gamma * vector[0] + along, vector[1:] + eta * (vector[0] + along / (1 + gamma))])


def _dot(a, b):
    return a[0] * b[0] - np.sum(a[1:] * b[1:], axis=0)


def _unit(vector):
    return vector / np.linalg.norm(vector, axis=0)
