"""One transport sweep: stream δf along every path, given the collision brackets.

In a cell a path has one momentum, and δf is linear in z and discontinuous at the edges. That scheme is
third order where the plasma is thin and keeps the diffusion limit where a cell is many free paths long.
"""

from typing import NamedTuple

import numpy as np

from wallscan.solver.boltzmann.bands import Bands
from wallscan.solver.boltzmann.paths import Paths
from wallscan.solver.numerics.jit import inlined, kernel

# A fast, strong wall reflects tops into a narrow beam that lies beyond the eigenbasis' momenta, and a
# few multipoles of a beam ring wildly. Between these two |p|/T, a particle's scattering goes over to
# returning it to the thermal distribution, which keeps the particle number and errs toward more friction.
_HARD, _HARDEST = 12.0, 20.0
# A cell's paths are filled up to a multiple of this with ones that carry no flux. The few that a vectorised
# loop leaves over would else take as long as all the rest.
_LANES = 16

# The settings' `collision_term`. The rates are multiplied by |p|, by E, or as the paper prints it.
MASSLESS, PRINTED, CONSERVING = range(3)


class Cells(NamedTuple):
    """The background, cell by cell."""

    width: np.ndarray
    rounding: np.ndarray  # the m² that the merging of levels leaves out
    T: np.ndarray
    v: np.ndarray
    drive: np.ndarray  # (cell, mean or slope, 3): (γ/T)', (γv/T)' and γv(m²)'/2T


class Rates(NamedTuple):
    """The collision term on the solver's polynomials b_n(u) and the Legendre P_l(cos θ)."""

    sign: float
    n_l: int
    form: int
    u_max: float
    recurrence: np.ndarray  # (n, 3): b_n = (r0·u − r1)·b_(n−1) − r2·b_(n−2), and b_0 = r0
    massive: bool  # whether the polynomials multiply the equilibrium at E, and not at |p|
    stiff: bool  # whether δf is tallied less the polynomial that its gain feeds
    # (cell, u), or one row for all cells: Γ(u) on an even grid up to u_max. It weights the polynomials.
    loss: np.ndarray
    brackets: np.ndarray  # (cell, kind·n, l): the gain's mean and slope, then the quadratic loss if any


class Tallies(NamedTuple):
    """What a sweep adds up in each cell."""

    multipoles: np.ndarray  # (cell, mean or slope·l, n): ∫d³p̄/(2πT)³ Γ b_n P_l δf
    norm: np.ndarray  # ∫d³p̄/(2πT)³ Γ f0(1 ± f0), by the same quadrature
    moments: np.ndarray  # (cell, 3): ∫d³p/((2π)³E) δf times 1, p_z E and p_z (E − p_z)


# The rows of the array that holds the paths' kinematics in one cell.
PERP2, P_Z, SPEED, ENERGY, MEASURE, P_BAR, E_BAR, COS = range(8)
U, RESPONSE, PHI, WEIGHT, LOSS, SOURCE, SOURCE_RISE, ROWS = range(8, 16)
# What a path carries from cell to cell: δf, and if asked also the share of its first δf that is left,
# and the δf that the source alone would have given it.
DELTA_F, SURVIVAL, BALLISTIC = range(3)


@kernel
def sweep(
    paths: Paths,
    bands: Bands,
    kinds: int,
    cells: Cells,
    rates: Rates,
    ends: np.ndarray,
    tallies: Tallies,
) -> None:
    """Stream the crossing paths, which enter in equilibrium, and the bands of `kinds` through their cells.

    `ends` is (what is carried, band, p_⊥). It gives a band's values where it starts and takes them where it
    stops, which is where its reflection starts. A sweep that carries more than δf tallies nothing.
    """
    n_cells, n_bands, n_nodes, way = cells.width.size, bands.kind.size, len(paths.q2), paths.way
    # Bands nest, so those in a cell are a stack, and they lie in one piece after the crossing paths.
    stack, depth = np.empty(n_bands, np.int64), 0
    carried = np.zeros((len(ends), (n_nodes + n_bands) * paths.perp2.size + _LANES))
    start, stop = (1 - way) // 2, (1 + way) // 2
    for step in range(n_cells):
        j = step if way > 0 else n_cells - 1 - step
        for band in range(n_bands):
            if bands.kind[band] & kinds and bands.reach[band, start] == j:
                _exchange(ends, band, carried, n_nodes + depth)
                stack[depth], depth = band, depth + 1
        if n_nodes + depth > 0:
            state = _momenta(paths, bands, stack[:depth], j)
            _cross_cell(state, way, j, bands.mass2[j, 1] - bands.mass2[j, 0], cells, rates, carried, tallies)
        while depth > 0 and bands.reach[stack[depth - 1], stop] == j:
            depth -= 1
            _exchange(ends, stack[depth], carried, n_nodes + depth)


@kernel
def _exchange(ends: np.ndarray, band: int, carried: np.ndarray, slot: int) -> None:
    n_perp = ends.shape[2]
    for row in range(len(ends)):
        for k in range(n_perp):
            i = slot * n_perp + k
            ends[row, band, k], carried[row, i] = carried[row, i], ends[row, band, k]


@inlined
def _cross_cell(
    state: np.ndarray,
    way: int,
    j: int,
    climb: float,
    cells: Cells,
    rates: Rates,
    carried: np.ndarray,
    tallies: Tallies,
) -> None:
    """m² rises by `climb` across the cell, toward +z."""
    T, v, width = cells.T[j], cells.v[j], cells.width[j]
    _kinematics(state, T, v)
    _occupations(state, rates.sign, cells.rounding[j] / (2 * T * np.sqrt(1 - v * v)))
    if rates.massive:
        for i in range(state.shape[1]):
            state[PHI, i] = state[RESPONSE, i]
    loss = rates.loss[min(j, len(rates.loss) - 1)]
    _look_up(state, rates.u_max, loss)
    radial, angular = _radial(state[U], rates.recurrence), _legendre(state[COS], rates.n_l)
    brackets = _sum_radial(np.dot(rates.brackets[j], angular), radial)
    fed = _fed(state, brackets) if rates.stiff else brackets
    if rates.form == CONSERVING:
        _conserve(state, brackets)
    elif rates.form == PRINTED:
        _as_printed(state, brackets, rates.sign, rates.u_max, loss)
    _sources(state, cells.drive[j], rates.sign, way * climb * v / (4 * T * np.sqrt(1 - v * v)))
    solution = _advance(state, brackets, way, width, T, carried[DELTA_F])
    if len(carried) > 1:
        _follow(state, width, carried[SURVIVAL], carried[BALLISTIC])
    else:
        rest = _less(solution, fed) if rates.stiff else solution
        _project(state, solution[0], rest, radial, angular, T, j, tallies)


@kernel
def _momenta(paths: Paths, bands: Bands, present: np.ndarray, j: int) -> np.ndarray:
    """A cell's state, with p_⊥², p_z and SPEED in place. For now ENERGY is κ², and MEASURE the flux."""
    (n_nodes, n_perp), way = paths.q2.shape, paths.way
    size = (n_nodes + present.size) * n_perp
    state = np.empty((ROWS, size + -size % _LANES))
    perp2, p_z, speed, kappa2, flux = state[PERP2], state[P_Z], state[SPEED], state[ENERGY], state[MEASURE]
    q2, crossing = paths.q2.ravel(), paths.flux.ravel()
    before, after = bands.top - bands.mass2[j, 0], bands.top - bands.mass2[j, 1]
    mean = (bands.mass2[j, 0] + bands.mass2[j, 1]) / 2
    for i in range(q2.size):
        speed[i] = (np.sqrt(q2[i] + before) + np.sqrt(q2[i] + after)) / 2
    for i in range(q2.size):
        p_z[i], kappa2[i], flux[i] = way * speed[i], mean + speed[i] * speed[i], crossing[i]
    for slot in range(present.size):
        band = present[slot]
        for k in range(n_perp):
            place = np.uint64((n_nodes + slot) * n_perp + k)
            p_z[place], speed[place] = way * bands.p_z[j, band], bands.speed[j, band]
            kappa2[place], flux[place] = bands.kappa2[j, band], bands.flux[band] * paths.ring[k]
    for slot in range(n_nodes + present.size):
        for k in range(n_perp):
            perp2[np.uint64(slot * n_perp + k)] = paths.perp2[k]
    for i in range(size, p_z.size):
        perp2[i], p_z[i], speed[i], kappa2[i], flux[i] = perp2[0], p_z[0], speed[0], kappa2[0], 0.0
    return state


@kernel
def _kinematics(state: np.ndarray, T: float, v: float) -> None:
    """Wall-frame momenta, and plasma-frame ones (barred) in units of T."""
    boost, per_area = 1 / (T * np.sqrt(1 - v * v)), 1 / (T * T)
    p_z, energy, measure, perp2 = state[P_Z], state[ENERGY], state[MEASURE], state[PERP2]
    for i in range(perp2.size):
        energy[i] = np.sqrt(perp2[i] + energy[i])
        measure[i] /= state[SPEED, i] * energy[i]
    p_bar, e_bar, cos = state[P_BAR], state[E_BAR], state[COS]
    for i in range(perp2.size):
        along = boost * (p_z[i] - v * energy[i])
        p_bar[i] = np.sqrt(perp2[i] * per_area + along * along)
        cos[i] = along / p_bar[i]
    for i in range(perp2.size):
        e_bar[i] = boost * (energy[i] - v * p_z[i])


@kernel
def compact(p: float) -> float:
    """u in [0, 1), in which functions of p = |p|/T are polynomials or tables.

    It levels off like 1 − e^(−p/2). A slower map lets the polynomials grow so large beyond the thermal
    momenta that the few particles which a fast wall throws there swamp the brackets.
    """
    fall = 1 / (1 + p / 16)
    for _ in range(3):
        fall *= fall
    return 1 - fall


@kernel
def response(x: float, sign: float) -> float:
    """f0(1 ± f0) at E/T = x. The exponential is written out because libm's does not vectorise."""
    y = min(x, 200.0) / 256
    grown = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    for _ in range(8):
        grown *= grown
    return grown / ((grown - sign) * (grown - sign))


@kernel
def _occupations(state: np.ndarray, sign: float, rounding: float) -> None:
    """Massless collisions see the equilibrium at |p|. The source sees the mass before any rounding:
    in front of a fast wall, even a tiny one cuts off the soft bosons' peak."""
    e_bar, p_bar, massive, phi = state[E_BAR], state[P_BAR], state[RESPONSE], state[PHI]
    for i in range(e_bar.size):
        massive[i] = response(e_bar[i] + rounding / state[ENERGY, i], sign)
    for i in range(e_bar.size):
        phi[i] = response(p_bar[i], sign)


@kernel
def _look_up(state: np.ndarray, u_max: float, table: np.ndarray) -> None:
    p_bar, u, weight, loss = state[P_BAR], state[U], state[WEIGHT], state[LOSS]
    for i in range(u.size):
        ratio = compact(p_bar[i])
        u[i] = ratio if ratio < u_max else u_max  # also keeps a NaN from becoming an index
    density = (table.size - 1) / u_max * (1 - 1e-12)
    for i in range(u.size):
        below = np.uint32(u[i] * density)
        above, part = np.uint32(below + 1), u[i] * density - below
        weight[i] = loss[i] = table[below] + part * (table[above] - table[below])


@kernel
def _radial(u: np.ndarray, recurrence: np.ndarray) -> np.ndarray:
    values = np.empty((len(recurrence), u.size))
    for i in range(u.size):
        values[0, i] = recurrence[0, 0]
    for n in range(1, len(recurrence)):
        a, b, c = recurrence[n, 0], recurrence[n, 1], recurrence[n, 2]
        new, last, before = values[n], values[n - 1], values[max(n - 2, 0)]
        for i in range(u.size):
            new[i] = (a * u[i] - b) * last[i] - c * before[i]
    return values


@kernel
def _legendre(cos: np.ndarray, n_l: int) -> np.ndarray:
    values = np.empty((n_l, cos.size))
    for i in range(cos.size):
        values[0, i] = 1.0
    for l in range(1, n_l):
        a, c = (2 * l - 1) / l, (l - 1) / l
        new, last, before = values[l], values[l - 1], values[max(l - 2, 0)]
        for i in range(cos.size):
            new[i] = a * cos[i] * last[i] - c * before[i]
    return values


@kernel
def _sum_radial(blocks: np.ndarray, radial: np.ndarray) -> np.ndarray:
    """Σ_n b_n · blocks[kind·n] for the three kinds; the last stays zero in the linear equation."""
    count, size = radial.shape
    total = np.zeros((3, size))
    for kind in range(len(blocks) // count):
        for n in range(count):
            for i in range(size):
                total[kind, i] += blocks[kind * count + n, i] * radial[n, i]
    return total


@kernel
def _conserve(state: np.ndarray, brackets: np.ndarray) -> None:
    """Paths stream and are projected with E, so only rates that are multiplied by E conserve particles."""
    for i in range(state.shape[1]):
        ratio = state[E_BAR, i] / state[P_BAR, i]
        state[LOSS, i] *= ratio
        for kind in range(3):
            brackets[kind, i] *= ratio


@kernel
def _as_printed(state: np.ndarray, brackets: np.ndarray, sign: float, u_max: float, rate: np.ndarray) -> None:
    for i in range(state.shape[1]):
        state[LOSS, i], gain = printed(state[P_BAR, i], state[E_BAR, i], sign, u_max, rate)
        brackets[0, i] *= gain
        brackets[1, i] *= gain


@kernel
def printed(p: float, energy: float, sign: float, u_max: float, rate: np.ndarray) -> tuple[float, float]:
    """The loss and the gain's factor, with the massive f_v and Q(E) of `eq:coll_lin` and `eq:q_term`."""
    final = (1 - sign * np.exp(-energy)) / (1 - sign * np.exp(-p))
    return loss_at(compact(energy), u_max, rate) * final * energy / p, np.exp(p - energy) / final


@inlined
def loss_at(u: float, u_max: float, rate: np.ndarray) -> float:
    """Γ(u), from a row of `Rates.loss`."""
    place = (u / u_max if u < u_max else 1.0) * (rate.size - 1) * (1 - 1e-12)
    below = int(place)
    return rate[below] + (place - below) * (rate[below + 1] - rate[below])


@kernel
def _sources(state: np.ndarray, drive: np.ndarray, sign: float, shift: float) -> None:
    """The source's mean and its rise. Over half the cell, the force raises a path's Ē/T by `shift`/SPEED."""
    p_z, energy, occupied = state[P_Z], state[ENERGY], state[RESPONSE]
    for kind in range(2):
        a, b, c = drive[kind, 0], drive[kind, 1], drive[kind, 2]
        source = state[SOURCE + kind]
        for i in range(p_z.size):
            source[i] = occupied[i] * (p_z[i] * (energy[i] * a - p_z[i] * b) + c)
    rise, push = state[SOURCE_RISE], drive[0, 2]
    for i in range(p_z.size if shift else 0):
        # ln f0(1 ± f0) falls with Ē/T at the rate 1 ± 2 f0. The limit keeps the source from changing sign.
        tilt = np.sqrt(abs(1 + 4 * sign * occupied[i])) * shift / state[SPEED, i]
        rise[i] -= occupied[i] * push * min(max(tilt, -1.0), 1.0)


@kernel
def _advance(
    state: np.ndarray, brackets: np.ndarray, way: int, width: float, T: float, edge: np.ndarray
) -> np.ndarray:
    """Solve p_z δf' = source + gain − loss·δf across a cell, for δf's mean and its rise toward +z."""
    size, per_width = state.shape[1], 1 / width
    solution = np.empty((2, size))
    for kind in range(2):
        feed, source, gain = solution[kind], state[SOURCE + kind], brackets[kind]
        for i in range(size):
            feed[i] = source[i] + T * T * state[P_BAR, i] * state[WEIGHT, i] * state[PHI, i] * gain[i]
    mean, rise, loss, quadratic = solution[0], solution[1], state[LOSS], brackets[2]
    for i in range(size):
        loss[i] = T * T * state[P_BAR, i] * max(loss[i] + state[WEIGHT, i] * quadratic[i], 0.0)
    for i in range(size):
        mean[i], ahead = across(state[SPEED, i] * per_width, loss[i], edge[i], mean[i], way * rise[i])
        edge[i], rise[i] = mean[i] + ahead, way * ahead
    return solution


@inlined
def across(speed: float, rate: float, edge: float, feed: float, rise: float) -> tuple[float, float]:
    """The mean and the rise of y for speed·y' + rate·y = feed, in a cell that y enters as `edge`."""
    even, odd = feed + speed * edge, rise - 3 * speed * edge
    inverse = 1 / (rate * (rate + 4 * speed) + 6 * speed * speed)
    mean = ((3 * speed + rate) * even - speed * odd) * inverse
    return mean, (3 * speed * even + (speed + rate) * odd) * inverse


@kernel
def _follow(state: np.ndarray, width: float, survival: np.ndarray, ballistic: np.ndarray) -> None:
    """What `_advance` does to a δf that is not fed, and to one that does not collide."""
    for i in range(state.shape[1]):
        time = width / state[SPEED, i]
        depth = state[LOSS, i] * time
        survival[i] *= (6 - 2 * depth) / (6 + depth * (4 + depth))
        ballistic[i] += state[SOURCE, i] * time


@kernel
def _fed(state: np.ndarray, brackets: np.ndarray) -> np.ndarray:
    """The mean and the rise of δf at which the loss would balance the gain."""
    fed = np.empty((2, state.shape[1]))
    for kind in range(2):
        for i in range(state.shape[1]):
            fed[kind, i] = state[PHI, i] * brackets[kind, i]
    return fed


@kernel
def _less(solution: np.ndarray, fed: np.ndarray) -> np.ndarray:
    for kind in range(2):
        for i in range(fed.shape[1]):
            fed[kind, i] = solution[kind, i] - fed[kind, i]
    return fed


@inlined
def _project(
    state: np.ndarray,
    mean: np.ndarray,
    rest: np.ndarray,
    radial: np.ndarray,
    angular: np.ndarray,
    T: float,
    j: int,
    tallies: Tallies,
) -> None:
    """Add these paths' share of cell j's tallies. The sums go to BLAS, since numba's do not vectorise."""
    n_l, count = len(angular), len(radial)
    share = np.dot(_integrands(state, mean, rest, radial, T), angular.T)
    sums = share[2 * count :, 0]
    for kind in range(2):
        for l in range(n_l):
            for n in range(count):
                tallies.multipoles[j, kind * n_l + l, n] += share[kind * count + n, l]
        tallies.multipoles[j, kind * n_l, 0] += sums[kind]
    tallies.norm[j] += sums[2]
    for k in range(3):
        tallies.moments[j, k] += sums[3 + k]


@kernel
def _integrands(
    state: np.ndarray, mean: np.ndarray, rest: np.ndarray, radial: np.ndarray, T: float
) -> np.ndarray:
    """Of the multipoles of `rest`, short of P_l; then of their hard parts, the norm and `mean`'s moments.

    d³p/E is the same in both frames, and b_0 = 1.
    """
    count, size = radial.shape
    weighted, per_area = np.empty((2 * count + 6, size)), 1 / (T * T)
    plain = weighted[2 * count :]
    for i in range(size):
        plain[2, i] = state[MEASURE, i] * state[E_BAR, i] * state[WEIGHT, i] * per_area
    for kind in range(2):
        for i in range(size):
            whole = plain[2, i] * rest[kind, i]
            hard = whole * min(max((state[P_BAR, i] - _HARD) * (1 / (_HARDEST - _HARD)), 0.0), 1.0)
            weighted[kind * count, i], plain[kind, i] = whole - hard, hard
        for n in range(1, count):
            for i in range(size):
                weighted[kind * count + n, i] = weighted[kind * count, i] * radial[n, i]
    for i in range(size):
        plain[2, i] *= state[PHI, i]
    for i in range(size):
        density, p_z, energy = state[MEASURE, i] * mean[i], state[P_Z, i], state[ENERGY, i]
        plain[3, i] = density
        plain[4, i] = density * p_z * energy
        plain[5, i] = density * p_z * (energy - p_z)
    return weighted
