"""A restated particle replaces the supplied one everywhere: in V, in the friction and in the couplings."""

import numpy as np
import pytest
from cases import case
from walls import solve, transition_of

from wallscan.solver.model.model import shipped
from wallscan.solver.model.potential import potential_at

FEW = {"l_max": 2, "n_momenta": 20}
TOP = 'top = { spin = 0.5, states = 12, mass2 = "(150 / v)**2 * h**2" }'


def speeds(point, **options):
    return [wall.v_w for wall in solve(point, **options).levels.values()]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{}, {"w_treatment": "langevin"}, {"preset": "complete", "collisions": FEW}],
    ids=["paper", "langevin", "complete"],
)
@pytest.mark.parametrize(
    ("restated", "named"),
    [
        (case("top-replaced").at_defaults(), shipped("sextic").at_defaults(m_t=150)),
        (case("w-replaced").at_defaults(), case("w-by-g").at_defaults()),
    ],
    ids=["top", "W"],
)
def test_one_potential_has_one_wall_however_it_is_written(restated, named, options):
    assert speeds(restated, **options) == pytest.approx(speeds(named, **options), abs=2e-5)


def test_the_couplings_follow_the_restated_masses():
    top, W = (potential_at(case(name).at_defaults()) for name in ("top-replaced", "w-replaced"))
    assert top.constant("y_t") == pytest.approx(2**0.5 * 150 / 246.22)
    assert W.constant("g") == pytest.approx(2 * 110 / 246.22)
    assert W.constant("debye") * W.constant("g") ** 2 == pytest.approx(11 / 6 * (2 * 80.379 / 246.22) ** 2)


def test_the_friction_of_a_top_that_mixes_has_its_lighter_mass():
    matrix = 'top = { spin = 0.5, states = 12, mass2 = [["h**2 / 2", "90 * h"], ["90 * h", "700**2"]] }'
    potential = potential_at(case("top-replaced", (TOP, matrix)).at_defaults())
    lighter = np.linalg.eigvalsh([[200**2 / 2, 90 * 200], [90 * 200, 700**2]])[0]
    assert potential.masses(np.array([[200.0]]))[0, 0, 0] == pytest.approx(lighter)


def test_longitudinal_states_keep_their_mass_when_only_the_transverse_are_restated():
    potential = potential_at(case("w-replaced", ("W_L =", "# W_L =")).at_defaults())
    masses = potential.masses(np.array([[246.22]]))[0, :, 0] ** 0.5
    found = {each.name: masses[each.column] for each in potential.theory.carriers(complete=True)}
    assert found == pytest.approx({"t_L": 173, "t_R": 173, "W": 110, "W_L": 80.379})


def test_restated_goldstones_count_once():
    restated, supplied = (transition_of(case(name).at_defaults()) for name in ("goldstones-doubled", "sm"))
    # The file gives their thermal mass to four digits.
    assert restated.T_c == pytest.approx(supplied.T_c, abs=0.005)
    assert supplied.T_c == pytest.approx(155.05, abs=0.005)
