"""The steady wall at a given speed: its profile, the plasma in it and δf, all consistent with one another."""

import math

import numpy as np

from wallscan.solver.numerics.anderson import Anderson
from wallscan.solver.status import Regime, Unsolved
from wallscan.solver.wall.estimate import valley_profile
from wallscan.solver.wall.forces import Finder, Profile
from wallscan.solver.wall.frame import Frame, State
from wallscan.solver.wall.free_finder import FreeFinder
from wallscan.solver.wall.iteration import SHAPE_MARGIN, Iteration, Limits, Wall
from wallscan.solver.wall.problem import Medium, Treatment
from wallscan.solver.wall.tanh import Tanh
from wallscan.solver.wall.tanh_finder import TanhFinder

# A free profile that is lost has other remedies, unless they are too dear, with the light species' δf.
_TANH_RETREATS, _FREE_RETREATS = 12, 4
# Within this change of rapidity, the mixer keeps what it has learnt at the last speed.
_NEAR = 0.1
# In ln v_w, the longest and the shortest step of `toward`, and how it grows again after a success.
_LONGEST_STEP, _SHORTEST_STEP, _GROWTH = 0.34, 0.002, 1.2
# So near the sound speed, the plasma's reaction to δf makes dozens of modes grow from sweep to sweep. A faint
# step's mixer has to remember them all, and its wall needs shorter steps.
_FAINT_MEMORY, _FAINT_STEP = 150, 1e-5


class SteadyWalls:
    """Solves one level at one speed after another, each from the last. `start` may be another level's."""

    def __init__(self, medium: Medium, treatment: Treatment, start: Wall | None = None) -> None:
        self.medium, self.treatment = medium, treatment
        # Whether the tanh ansatz had no root at any speed so far.
        self.any_rootless = False
        self._last, self._step = start, _LONGEST_STEP
        self._mixer: Anderson | None = None
        is_derived = treatment.processes == "leading-order"
        self._retreats = _FREE_RETREATS if treatment.free and not is_derived else _TANH_RETREATS
        # A tanh without a root would lead a free profile astray.
        usable = start and not (treatment.free and start.balance.rootless)
        self._finder = _finder(medium, treatment, start.balance.profile if start and usable else None)

    def forget(self) -> None:
        """Start the next wall afresh."""
        self._last, self._mixer, self._finder = None, None, _finder(self.medium, self.treatment, None)

    def at(self, v_w: float, rough: bool = False) -> Wall:
        """The wall at `v_w`. A `rough` one is converged only as far as the size of its pressure needs."""
        return self._solve(v_w, self._finder, self._retreats, rough)

    def terminal(self, guess: float, limits: Limits) -> Wall:
        """The wall without pressure, with its speed as one more unknown; or a rough one at either limit.

        The profile then never feels much more friction than drives it, which a thick wall could not carry.
        """
        self._mixer = None
        return self._solve(guess, self._finder, self._retreats, rough=True, limits=limits)

    def toward(self, v_w: float) -> Wall:
        """The rough wall at `v_w`, or as near to it as one step from the last wall goes.

        A step on which the wall is lost is halved, which is quicker than many retreats within it.
        """
        last = self._last
        assert last is not None
        while True:
            reached = min(max(v_w, last.v_w / math.exp(self._step)), last.v_w * math.exp(self._step))
            finder = _finder(self.medium, self.treatment, last.balance.profile, alone=True)
            try:
                wall = self._solve(reached, finder, retreats=1, rough=True)
            except Unsolved as loss:
                self._step = abs(math.log(reached / last.v_w)) / 2
                if self._step < (_FAINT_STEP if self.medium.is_faint else _SHORTEST_STEP):
                    where = f"just beyond v_w = {last.v_w:.4f}, where the pressure is {last.excess:.0%}"
                    raise Unsolved(loss.status, f"{loss.message}, {where} of the drive") from None
            else:
                self._step = min(_GROWTH * self._step, _LONGEST_STEP)
                return wall

    def _solve(
        self, v_w: float, finder: Finder, retreats: int, rough: bool, limits: Limits | None = None
    ) -> Wall:
        frame = Frame.at(self.medium, self.treatment, v_w)
        if self.treatment.species:
            state = self._start(frame)
            mixer = self._taken_mixer(v_w) or self._new_mixer(sum(row.size for row in state.values()) + 1)
            wall = Iteration(frame, finder, mixer, limits).converge(state, rough, retreats)
            self._mixer = mixer
        else:
            accuracy = self.treatment.resolution.tolerance / SHAPE_MARGIN
            balance = finder.solve(frame.forces({}), accuracy, patient=True)
            wall = Wall(frame, balance, {}, balance.residual)
        self._last = wall
        self.any_rootless |= wall.balance.rootless
        return wall

    def _start(self, frame: Frame) -> State:
        """The last wall's rows, where they fit. A slow wall's bath would mislead a detonation's, and back."""
        blank, last = frame.equilibrium(), self._last
        if not last or (frame.bath and _is_detonation(frame) != _is_detonation(last.frame)):
            return blank
        known = {name: last.state.get(name, row) for name, row in blank.items()}
        return {name: known[name] if known[name].size == row.size else row for name, row in blank.items()}

    def _new_mixer(self, size: int) -> Anderson:
        return Anderson(size, _FAINT_MEMORY, _FAINT_MEMORY) if self.medium.is_faint else Anderson(size)

    def _taken_mixer(self, v_w: float) -> Anderson | None:
        """The last one, if it is of use. It is put back only by an iteration that converges."""
        mixer, self._mixer = self._mixer, None
        if not (mixer and self._last and abs(math.atanh(self._last.v_w) - math.atanh(v_w)) < _NEAR):
            return None
        mixer.new_map()
        return mixer


def _is_detonation(frame: Frame) -> bool:
    return frame.matching.regime is Regime.detonation


def _finder(medium: Medium, treatment: Treatment, start: Profile | None, alone: bool = False) -> Finder:
    """Where `start` fails, a free profile is sought from others too, unless it is to be used `alone`."""
    first = medium.first_shape
    if not treatment.free:
        if isinstance(start, Tanh) and np.array_equal(start.movers, medium.movers):
            return TanhFinder(medium.movers, medium.caps, first, start.coordinates)
        return TanhFinder(medium.movers, medium.caps, first, first)
    if start and alone:
        return FreeFinder([start])
    valley = valley_profile(medium.potential, medium.vacua, medium.transition.T_n, math.exp(first[0]))
    return FreeFinder([*filter(None, [start]), valley, medium.first_guess])
