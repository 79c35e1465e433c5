"""Random small models, under changes that must not matter.

A model is the Higgs, a scalar coupled to it, and some particles. With an odd seed the scalar has a phase of
its own. With an even one it stays at zero, and |H|⁶ makes the barrier.
"""

import re
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
import pytest
from walls import solve

from wallscan.solver.model.model import parse
from wallscan.solver.status import Status

FEW = {"l_max": 2, "n_momenta": 20}
SEEDS = [2, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (0, 3, 4, 5))]


@dataclass(frozen=True)
class Draft:
    """The parts of a model file."""

    fields: tuple
    parameters: dict
    tree: str
    options: dict
    particles: dict
    definitions: dict = field(default_factory=dict)
    renamed: dict = field(default_factory=dict)

    def text(self):
        def table(name, entries):
            return [f"[{name}]", *(f"{key} = {value!r}" for key, value in entries.items())]

        return "\n".join(
            [
                'extends = "standard-model"',
                f"fields = {list(self.fields)}",
                *table("parameters", self.parameters),
                *table("definitions", self.definitions),
                *table("potential", {"tree": self.tree, **self.options}),
                "[particles]",
                *(f"{name} = {{ {text} }}" for name, text in self.particles.items()),
            ]
        )

    def beside(self, name, tree, states, particles=(), **parameters):
        """With a further field, whose `states` are taken from the light ones."""
        light = self.options["light_states"] - states
        return replace(
            self,
            fields=(*self.fields, name),
            parameters=self.parameters | parameters,
            tree=f"{self.tree} + {tree}",
            options=self.options | {"light_states": light},
            particles=self.particles | dict(particles),
        )

    def solved(self):
        text = re.sub(r"\w+", lambda word: self.renamed.get(word[0], word[0]), self.text())
        return solve(parse(text, "random").at_defaults(), levels="lte,top", collisions=FEW)


def drafted(seed):
    rng = np.random.default_rng(seed)
    if seed % 2:
        values = {
            "m_s": rng.uniform(95, 105),
            "portal": rng.uniform(0.74, 0.8),
            "Lambda": rng.uniform(3e3, 1e4),
        }
    else:
        values = {
            "m_s": rng.uniform(130, 220),
            "portal": rng.uniform(0.01, 0.3),
            "Lambda": rng.uniform(640, 700),
        }
    particles = {
        "N": 'spin = 0.5, states = 2, mass2 = "m_N**2 + coupling**2 * h**2"',
        "X": 'spin = 0, states = 2, mass2 = "m_N**2 + coupling * h**2", thermal_mass2 = "coupling*T**2/3"',
    }
    return Draft(
        fields=("h", "s"),
        parameters=values | {"m_N": rng.uniform(50, 300), "coupling": rng.uniform(0.02, 0.1)},
        tree="lambda_h * (h**2 - v**2)**2 / 4 + (h**2 - v**2)**3 / (8 * Lambda**2)"
        " + m_s**2 * s**2 / 2 + s**4 / 4 + portal * (h**2 - v**2) * s**2 / 4",
        options={
            "resummation": ("parwani", "arnold-espinosa", "thermal-part")[seed // 2 % 3],
            "light_states": 82.25,
        },
        particles={name: text for name, text in particles.items() if rng.random() < 0.7},
    )


def decoupled_field(draft, rng):
    return draft.beside("x", f"{rng.uniform(5, 200)!r}**2 * x**2 / 2 + x**4 / 50", states=1)


def zero_coupling(draft, rng):
    portals = "zero * (h**2 - v**2 + s**2) * x**2"
    return draft.beside(
        "x", f"{rng.uniform(5, 200)!r}**2 * x**2 / 2 + x**4 / 50 + {portals}", states=1, zero=0
    )


def tiny_coupling(draft, rng):
    changed = zero_coupling(draft, rng)
    return replace(changed, parameters=changed.parameters | {"zero": 1e-8})


def other_order(draft, rng):
    return replace(draft, fields=draft.fields[::-1], particles=dict(reversed(draft.particles.items())))


def other_basis(draft, rng):
    """The scalar is turned together with a decoupled one."""
    changed, angle = zero_coupling(draft, rng), rng.uniform(0.2, 1.3)
    turn = {"s": "cos(angle) * a + sin(angle) * b", "x": "cos(angle) * b - sin(angle) * a"}
    return replace(changed, fields=("a", "h", "b"), definitions=turn | {"angle": angle})


def restated_particles(draft, rng):
    top = 'spin = 0.5, states = 12, mass2 = "(173 * h / 246.22)**2"'
    W = 'spin = 1, states = 4, mass2 = "(80.379 * h / 246.22)**2"'
    return replace(draft, particles=draft.particles | {"top": top, "W_T": W})


def distant_scale(draft, rng):
    """A dark Higgs model far above, all of whose states but the Goldstone are gone from the plasma."""
    particles = {
        "A_T": 'spin = 1, states = 2, mass2 = "phi**2"',
        "A_L": 'spin = 1, states = 1, mass2 = "phi**2", thermal_mass2 = "T**2 / 3"',
    }
    tree = "0.05 * (phi**2 - w**2)**2 / 4 + zero * (h**2 - v**2) * (phi**2 - w**2)"
    return draft.beside("phi", tree, 0, particles.items(), w=10 ** rng.uniform(4.3, 5.7), zero=0)


def other_names(draft, rng):
    return replace(draft, renamed={"m_N": "sin", "coupling": "kappa", "portal": "T_star", "Lambda": "ln"})


@cache
def plain(seed):
    return drafted(seed).solved()


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("change", "keeps_the_plasma"),
    [
        (decoupled_field, False),
        (zero_coupling, False),
        (tiny_coupling, False),
        (other_basis, False),
        (other_order, True),
        (restated_particles, True),
        (distant_scale, True),
        (other_names, True),
    ],
)
def test_what_must_not_matter_does_not(change, keeps_the_plasma, seed):
    before, after = plain(seed), change(drafted(seed), np.random.default_rng([seed, 1])).solved()
    if change is distant_scale and seed == 2 and after.levels["top"].status is Status.not_converged:
        pytest.xfail("The history starts at T ≫ Λ, where the rings of |H|⁶ make kinks that it cannot follow.")
    assert [wall.status for wall in after.levels.values()] == [wall.status for wall in before.levels.values()]
    assert before.levels["top"].status is Status.ok
    assert after.T_c == pytest.approx(before.T_c, rel=1e-6)
    assert after.T_n == pytest.approx(before.T_n, rel=1e-5)
    assert after.beta_over_H == pytest.approx(before.beta_over_H, rel=5e-3)
    # A further scalar takes the place of one light state in a hundred, and its mass changes the enthalpy.
    assert after.alpha == pytest.approx(before.alpha, rel=1e-3 if keeps_the_plasma else 1e-2)
    for level, wall in before.levels.items():
        assert after.levels[level].v_w == pytest.approx(
            wall.v_w, abs=1e-4 if keeps_the_plasma else 3e-3, nan_ok=True
        )
