"""From the stored numbers of each wall to its asymmetry and its caveats, on plain arrays."""

import math
from collections.abc import Iterator, Sequence
from enum import IntFlag

import numpy as np

from wallscan.scan.signals.baryons.shapes import Profile, Shape, Tanh
from wallscan.scan.signals.baryons.transport import Transport
from wallscan.solver.status import Status

# Below this h/T behind the wall, sphalerons erase the asymmetry within a Hubble time.
WASHOUT = 1.0
# The potential leaves out the operator's effect, which is of order s²/Λ², or a tenth here.
LARGE_OPERATOR = 0.3
PLASMA = ("status", "v_plus", "T_plus", "T_minus")


class Caveat(IntFlag):
    """Why an asymmetry should not be taken as it stands."""

    no_wall = 1
    washout = 2
    large_operator = 4
    unsolved = 8
    coarse_profile = 16
    shape_not_stored = 32
    broken_in_front = 64
    not_a_singlet = 128
    other_masses = 256


# A wall with one of these has no asymmetry.
PREMISES = Caveat.broken_in_front | Caveat.not_a_singlet | Caveat.other_masses


def asymmetries(
    *arrays: np.ndarray, z: np.ndarray, scales: np.ndarray, moments: int
) -> tuple[np.ndarray, np.ndarray]:
    """η_B with a last axis for `scales`, and the observed Λ. `arrays` are those of `_walls`."""
    shape = _shape(arrays)
    eta, observed = np.full((*shape, scales.size), np.nan), np.full(shape, np.nan)
    for index, wall, _ in _walls(arrays, z, moments):
        if wall is not None:
            eta[index], observed[index] = [wall.asymmetry(scale) for scale in scales], wall.observed_scale()
    return eta, observed


def descriptions(*arrays: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The largest |s|, whether the profiles are used, and the caveats that need neither Λ nor a solve."""
    shape = _shape(arrays)
    largest_s, from_profiles = np.full(shape, np.nan), np.zeros(shape, dtype=bool)
    caveats = np.full(shape, Caveat.no_wall.value)
    for index, wall, strength in _walls(arrays, z, 2):
        caveats[index] = Caveat.washout * (strength < WASHOUT)
        if wall is not None:
            largest_s[index], from_profiles[index] = wall.largest_s, isinstance(wall.h, Profile)
            caveats[index] += Caveat.coarse_profile * (not (wall.h.resolved and wall.s.resolved))
    return largest_s, from_profiles, caveats


def _shape(arrays: Sequence[np.ndarray]) -> tuple[int, ...]:
    return np.broadcast_shapes(*map(np.shape, arrays[:-2]), *(profile.shape[:-1] for profile in arrays[-2:]))


def _walls(
    arrays: Sequence[np.ndarray], z: np.ndarray, moments: int
) -> Iterator[tuple[tuple[int, ...], Transport | None, float]]:
    """Each steady wall's index, its transport unless a number is missing, and h/T behind it.

    `arrays` are `PLASMA`, y_t, g, the unit of z, the two tanh, and the profiles of h and s.
    """
    shape = _shape(arrays)
    numbers = np.stack([np.broadcast_to(array, shape) for array in arrays[:-2]], axis=-1).astype(float)
    profiles = [np.broadcast_to(profile, (*shape, z.size)) for profile in arrays[-2:]]
    for index in map(tuple, np.argwhere(numbers[..., 0] == Status.ok)):
        _, v, T, T_minus, y_t, g, unit, *tanh = numbers[index].tolist()
        higgs, singlet = Tanh(*tanh[:4]), Tanh(*tanh[4:])
        fields = _shapes(higgs, singlet, -unit * z, [profile[index] for profile in profiles])
        complete = 0 < v < 1 and T > 0 and T_minus > 0 and math.isfinite(y_t + g + higgs.minus)
        wall = Transport(v, T, *fields, y_t, g, moments) if complete and fields else None
        yield index, wall, abs(higgs.minus) / T_minus if T_minus > 0 else math.nan


def _shapes(h: Tanh, s: Tanh, z: np.ndarray, profiles: list[np.ndarray]) -> tuple[Shape, Shape] | None:
    """The profiles if they are stored, and else the tanh."""
    if np.isfinite([z, *profiles]).all():
        order = np.argsort(z)
        higgs, singlet = (Profile(z[order], profile[order].astype(float)) for profile in profiles)
        return higgs, singlet
    return (h, s) if h.complete and s.complete else None
