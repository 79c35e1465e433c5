"""Local minima of the potential, anywhere in field space."""

import math

import numpy as np

from wallscan.solver.model.kernels import GRADIENT, V, curvature, distance, hidden_rounding, scale_at, terms
from wallscan.solver.numerics.eigen import diagonalise
from wallscan.solver.numerics.jit import kernel

# In units of `scale_at`: the first and the longest step, and the distance within which two minima are one.
_FIRST_STEP, _LONGEST_STEP, SAME = 0.01, 0.15, 1e-4
# A field grows by 15% a step, and may have to go from T to 10³⁰ T.
_MAX_STEPS = 700
# Rays are sampled from this part of T outward, at this ratio.
_INNERMOST, _RATIO = 0.02, 1.25


@kernel
def descend(packed: np.ndarray, fields: np.ndarray, T: float, free: np.ndarray, reach: float) -> float:
    """Move the `free` fields downhill to a minimum, and return V there; NaN if they pass `reach`.

    These are Newton steps within a trust region that starts small, so as to cross no barrier. A direction
    of negative curvature is followed too, so the end is never a saddle.
    """
    n = fields.size
    here, there, slopes = np.empty(GRADIENT + n), np.empty(GRADIENT + n), np.empty((n, GRADIENT + n))
    hessian, axes, trial = np.empty((n, n)), np.empty((n, n)), np.empty(n)
    terms(packed, fields, T, here)
    radius, has_anchor = _FIRST_STEP * scale_at(packed, fields, T), packed[-n:].any()
    for _ in range(_MAX_STEPS):
        scale = scale_at(packed, fields, T)
        if not (scale < reach + T and math.isfinite(here[V])):
            break
        curvature(packed, fields, T, here, slopes)
        symmetrise(slopes, free, T * T, hessian)
        diagonalise(hessian, axes)
        noise = 10 * hidden_rounding(packed, fields, T) + (1e-14 * abs(here[V]) if has_anchor else 0.0)
        while True:
            size = trust_step(fields, here, free, hessian, axes, radius, trial)
            terms(packed, trial, T, there)
            # The last steps gain less than the rounding of V.
            is_unseen = size < 1e-5 * scale or there[V] < here[V] + noise
            # Beside a distant field all steps of a light one may do so, but the gradient still leads them.
            is_led = has_anchor and _falls_on(fields, trial, there)
            if there[V] < here[V] or (is_unseen and (size < radius or is_led)):
                break
            radius = min(radius, size) / 4
            if not radius > 1e-8 * scale:  # A kink or a flat direction.
                return _snapped(packed, fields, T, here[V], there)
        for i in range(n):
            fields[i] = trial[i]
        here, there = there, here
        if size < 1e-8 * scale:
            return _snapped(packed, fields, T, here[V], there)
        radius = min(2 * radius, _LONGEST_STEP * scale) if size >= radius else min(radius, 2 * size)
    return here[V] if size < 1e-5 * scale and scale < reach + T else math.nan


@kernel
def _falls_on(fields: np.ndarray, trial: np.ndarray, there: np.ndarray) -> bool:
    """Whether V still falls at the end of the step from `fields` to `trial`."""
    rise = 0.0
    for i in range(fields.size):
        rise += there[GRADIENT + i] * (trial[i] - fields[i])
    return rise < 0


@kernel
def symmetrise(slopes: np.ndarray, free: np.ndarray, stiffness: float, hessian: np.ndarray) -> None:
    """The Hessian within the `slopes` of `curvature`. Fields that are not `free` are held by `stiffness`."""
    for i in range(free.size):
        for j in range(free.size):
            mean = (slopes[i, GRADIENT + j] + slopes[j, GRADIENT + i]) / 2
            hessian[i, j] = mean if free[i] and free[j] else stiffness if i == j else 0.0


@kernel
def trust_step(
    fields: np.ndarray,
    here: np.ndarray,
    free: np.ndarray,
    masses: np.ndarray,
    axes: np.ndarray,
    radius: float,
    trial: np.ndarray,
) -> float:
    """Step along each axis of the Hessian, by at most `radius`. Returns the longest of those steps.

    From a symmetric point, the way down is toward positive fields.
    """
    longest = 0.0
    for i in range(fields.size):
        trial[i] = fields[i]
    for k in range(fields.size):
        force = lean = 0.0
        for i in range(fields.size):
            force -= axes[i, k] * here[GRADIENT + i] if free[i] else 0.0
            lean += axes[i, k]
        inside = abs(force) < radius * masses[k, k]
        step = force / masses[k, k] if inside else math.copysign(radius, force if force else lean)
        longest = max(longest, abs(step))
        for i in range(fields.size):
            trial[i] += step * axes[i, k]
    return longest


@kernel
def _snapped(packed: np.ndarray, fields: np.ndarray, T: float, value: float, out: np.ndarray) -> float:
    """Set to zero what is left of a vanishing field, or has strayed from zero where V is flat."""
    scale = scale_at(packed, fields, T)
    for i in range(fields.size):
        found = fields[i]
        if 0 < abs(found) < 1e-3 * scale:
            fields[i] = 0.0
            if abs(found) > 1e-6 * scale:
                terms(packed, fields, T, out)
                fields[i] = 0.0 if out[V] <= value + 2e-15 * abs(value) else found
    return value


@kernel
def seeds_along(
    packed: np.ndarray, centre: np.ndarray, rays: np.ndarray, T: float, reach: float
) -> np.ndarray:
    """`centre`, and the points at which V turns upward on the `rays` from it."""
    n, count = centre.size, 1
    seeds, out, fields = np.empty((4 * len(rays), n)), np.empty(GRADIENT + n), np.empty(n)
    for i in range(n):
        seeds[0, i] = centre[i]
    for ray in rays:
        radius, last = _INNERMOST * T, 0.0
        while radius < reach and count < len(seeds):
            for i in range(n):
                fields[i] = centre[i] + radius * ray[i]
            terms(packed, fields, T, out)
            slope = 0.0
            for i in range(n):
                slope += out[GRADIENT + i] * ray[i]
            if last < 0 <= slope:
                back = radius * (1 - 1 / _RATIO) * slope / (slope - last)
                for i in range(n):
                    seeds[count, i] = fields[i] - back * ray[i]
                count += 1
            radius, last = radius * _RATIO, slope
    return seeds[:count]


@kernel
def distinct_minima(
    packed: np.ndarray, seeds: np.ndarray, T: float, free: np.ndarray, reach: float, flips: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The minima below `seeds`, one of each set of mirror images, and V at each."""
    found, values, count = seeds.copy(), np.empty(len(seeds)), 0
    for seed in seeds:
        fields = found[count]
        for i in range(fields.size):
            fields[i] = seed[i]
        values[count] = descend(packed, fields, T, free, reach)
        mirror(fields, flips)
        new = math.isfinite(values[count])
        for k in range(count):
            new = new and distance(fields, found[k]) > SAME * scale_at(packed, fields, T)
        count += new
    return found[:count], values[:count]


@kernel
def mirror(fields: np.ndarray, flips: np.ndarray) -> None:
    """Go over to the mirror image in which the first fields are positive."""
    best, highest = 0, -math.inf
    for k in range(len(flips)):
        score = 0.0
        for i in range(fields.size):
            score = 3 * score + np.sign(flips[k, i] * fields[i])
        if score > highest:
            best, highest = k, score
    for i in range(fields.size):
        fields[i] = flips[best, i] * fields[i] + 0.0
