"""How fast the universe expands while it is in the old phase, as a function of x = ln(T_n/T)."""

import math

import numpy as np
from scipy.interpolate import CubicSpline

from wallscan.solver.cosmology.percolation import hubble_rate
from wallscan.solver.model.kernels import V_T, V
from wallscan.solver.status import Status, Unsolved
from wallscan.solver.transition.nucleation import Transition

# In x. It resolves the QCD crossover, which is the sharpest feature of any equation of state here.
_SPACING = 0.03


class Expansion:
    """H and the entropy of the plasma that no bubble has heated, as far as they have been asked for."""

    def __init__(self, transition: Transition) -> None:
        self._transition = transition
        self._fields = {0.0: transition.high.at(transition.T_n)}
        self._samples = {0.0: self._sample(0.0, self._fields[0.0])}

    def follow(self, start: float, end: float) -> None:
        """From an x that it has reached to another.

        Where the phase has ended, its last fields keep the time for the bubbles that are still growing.
        """
        transition, first = self._transition, self._fields[start]
        last = transition.high_at(self.temperature(end))
        self._fields[end] = first if last is None else last
        count = math.ceil(abs(end - start) / _SPACING)
        for part in np.arange(1, count) / count:
            x, fields = start + part * (end - start), first + part * (self._fields[end] - first)
            if last is not None:
                fields = transition.potential.descend(fields, self.temperature(x))
            self._samples[x] = self._sample(x, fields)
        self._samples[end] = self._sample(end, self._fields[end])

    def temperature(self, x: float) -> float:
        return self._transition.T_n * math.exp(-x)

    def hubble(self, x: float) -> float:
        """At an x that it has reached."""
        return math.exp(self._samples[x][0])

    def horizon(self, x: float) -> float:
        """1/aH, likewise."""
        return math.exp(-sum(self._samples[x]))

    def along(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """H, the scale factor a, and d ln a/dx."""
        known = sorted(self._samples)
        log_hubble, log_scale = np.array([self._samples[each] for each in known]).T
        scale = CubicSpline(known, log_scale - log_scale[0])
        return np.exp(CubicSpline(known, log_hubble)(x)), np.exp(scale(x)), np.maximum(scale(x, 1), 0)

    def _sample(self, x: float, fields: np.ndarray) -> tuple[float, float]:
        """ln H and ln a. The entropy in a comoving volume is conserved."""
        potential, T = self._transition.potential, self.temperature(x)
        terms = potential.terms(fields, T)
        energy, entropy = terms[V] - self._transition.vacuum_energy - T * terms[V_T], -terms[V_T]
        energy += potential.theory.plasma.decoupled_energy(potential.point.values, T)[0]
        if not (energy > 0 and entropy > 0):
            message = f"the high-temperature phase has no positive energy or entropy at T = {T:.4g} GeV"
            raise Unsolved(Status.bad_parameters, message)
        return math.log(hubble_rate(energy)), -math.log(entropy) / 3
