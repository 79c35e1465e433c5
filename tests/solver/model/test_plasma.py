"""The Standard Model's plasma: its table, and how it enters a model."""

import numpy as np
import pytest
from cases import case
from walls import solve, transition_of

from wallscan.scan.inputs.model_changes import model_changes
from wallscan.solver.errors import InputError
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.potential import potential_at
from wallscan.solver.model.standard_plasma import g_energy, g_entropy
from wallscan.solver.status import Status

ALONE = ('light_states = "g_SM"', ""), ("g_SM = 10.75", "xi = 0.5")
COUPLED, DECOUPLED = 'visible = "coupled"', 'visible = "decoupled"\ntemperature_ratio = "xi"'


def dark(table=None):
    return case(
        "dark-u1", *ALONE, ("[particles]", f"[plasma]\n{table}\n[particles]" if table else "[particles]")
    )


def counts(terms, T):
    """g_ρ and g_s of V and its slope."""
    return 30 * (terms[0] - T * terms[1]) / (np.pi**2 * T**4), -22.5 * terms[1] / (np.pi**2 * T**3)


@pytest.fixture(scope="module")
def added():
    """What the coupled plasma adds to V and its derivatives."""
    pair = [potential_at(dark(table).at_defaults(v=1e-9)) for table in (COUPLED, None)]
    return lambda T: np.subtract(*(each.terms(np.zeros(1), T) for each in pair))


@pytest.mark.parametrize(
    ("log_MeV", "g", "ratio"),
    [
        (0, 10.71, 1.00228),
        (1.6, 13.68, 1.02159),
        (2.2, 29.84, 1.07578),
        (3, 73.48, 1.01778),
        (5, 102.17, 1.0075),
    ],
)
def test_the_potential_has_the_lattices_energy_and_entropy(added, log_MeV, g, ratio):
    """Only the entropy goes into V, so the energy checks the thermodynamics and the table."""
    T = 10.0 ** (log_MeV - 3)
    assert [g_energy(T), g_entropy(T)] == pytest.approx([g, g / ratio])
    assert counts(added(T), T) == pytest.approx([g, g / ratio], rel=5e-3)


def test_the_ends_of_the_table():
    assert [g_energy(1e-9), g_entropy(1e-9)] == pytest.approx([2 + 5.25 * (4 / 11) ** (4 / 3), 43 / 11], 2e-4)
    assert g_energy(np.array([[1e3, 1e19]])) == pytest.approx(104.98)


def test_the_plasma_is_smooth_and_has_a_sound_speed_at_any_temperature(added):
    T = np.geomspace(1e-7, 1e7, 1500)
    here, above, below = (np.array([added(each) for each in T * f]).T for f in (1, 1 + 1e-6, 1 - 1e-6))
    np.testing.assert_allclose((above - below)[:2] / (2e-6 * T), here[1:3], rtol=1e-6)
    speed2 = here[1] / (T * here[2])
    assert 0.18 < speed2.min() < 0.25
    assert 0.12 < T[speed2.argmin()] < 0.17  # The QCD crossover.
    assert speed2.max() < 0.337
    assert np.abs(np.diff(speed2)).max() < 0.01


def test_a_coupled_plasma_at_some_MeV_is_as_good_as_its_light_states():
    """The wall too: its speed conserves entropy in both."""
    values = {"g": 0.7, "lam": 0.03, "v": 0.008}
    table, counted = (solve(model.at_defaults(**values)) for model in (dark(COUPLED), case("dark-u1")))
    alone = solve(dark().at_defaults(**values))
    assert table.T_n == pytest.approx(alone.T_n, rel=1e-6)
    assert [table.alpha, table.g_energy] == pytest.approx([counted.alpha, counted.g_energy], rel=3e-3)
    assert table.levels["lte"].v_w == pytest.approx(counted.levels["lte"].v_w, abs=3e-3)
    assert alone.alpha > 3 * table.alpha


def test_a_wall_at_the_qcd_crossover_conserves_entropy_with_the_lattices_sound_speed():
    wall = solve(dark(COUPLED).at_defaults(g=0.7, lam=0.03, v=0.27)).levels["lte"]
    assert wall.status is Status.ok
    assert wall.c_s < 0.52
    assert wall.T_plus / np.sqrt(1 - wall.v_plus**2) == pytest.approx(
        wall.T_minus / np.sqrt(1 - wall.v_minus**2), rel=1e-6
    )


def test_a_decoupled_plasma_enters_only_the_expansion():
    values = {"g": 0.7, "lam": 0.03, "xi": 0.1}
    beside, alone = (solve(dark(table).at_defaults(**values)) for table in (DECOUPLED, None))
    assert (beside.alpha, beside.levels["lte"].v_w) == (alone.alpha, alone.levels["lte"].v_w)
    assert alone.visible_energy == 0
    faster, usual = (transition_of(each.point, nucleation="hubble") for each in (beside, alone))
    # Γ/H⁴ has to be the same at both T_n, up to the slow change of β.
    expected = 2 * np.log(1 + beside.visible_energy / beside.energy_density)
    assert usual.action - faster.action == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("T", [0.1, 0.2, 1, 4, 10, 15])
def test_an_extension_of_the_standard_model_loses_its_quarks_and_gluons(T):
    potential = potential_at(shipped().at_defaults())
    found = counts(potential.terms(potential.descend(potential.vacuum, T), T), T)[1]
    assert found == pytest.approx(g_entropy(T), rel=0.03 if T < 2 else 0.05)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("", "plasma.visible"),
        ('visible = "copled"', "plasma.visible.*coupled"),
        ('visible = "decoupled"', "needs temperature_ratio"),
        (f"{COUPLED}\ntemperature_ratio = 2", "shares the temperature"),
        (f"{COUPLED}\nratio = 2", "unknown key 'plasma.ratio'"),
        ('visible = "decoupled"\ntemperature_ratio = 0', "temperature_ratio should be from"),
        ('visible = "decoupled"\ntemperature_ratio = "T"', "temperature_ratio: it must not depend on T"),
        ('visible = "decoupled"\ntemperature_ratio = "xj"', "temperature_ratio.*xj"),
    ],
)
def test_mistakes_in_the_table(table, message):
    with pytest.raises(InputError, match=message):
        dark(table or " ")


def test_the_standard_model_cannot_be_there_twice():
    with pytest.raises(InputError, match="has that plasma already"):
        parse(f"{shipped().text}\n[plasma]\n{COUPLED}", "mine")
    (notice,) = (
        n for n in parse(f"{case('dark-u1').text}\n[plasma]\n{COUPLED}", "a").notices if "plasma" in n
    )
    assert "light_states" in notice


def test_the_ratio_is_physics_that_can_be_scanned():
    assert not [notice for notice in dark(DECOUPLED).notices if "xi" in notice]
    assert model_changes(dark(DECOUPLED), dark(DECOUPLED.replace('"xi"', '"2 * xi"')))
    wall = solve(dark(DECOUPLED).at_defaults(xi=-1)).levels["lte"]
    assert wall.status is Status.bad_parameters
    assert "temperature_ratio" in wall.message
