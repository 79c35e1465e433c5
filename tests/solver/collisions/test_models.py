"""A model's own species and processes, from its file to its friction."""

import json

import numpy as np
import pytest
from walls import solve

import wallscan
from wallscan.scan.inputs.model_file import read_model
from wallscan.solver.collisions import store
from wallscan.solver.collisions.for_model import eigenbases
from wallscan.solver.collisions.processes import ModelCollisions
from wallscan.solver.errors import InputError
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.point import medium_of
from wallscan.solver.wall.problem import Treatment

SMALL = {"resolution": "fast", "collisions": {"l_max": 2, "n_momenta": 24}}
POTENTIAL = shipped("yukawa").text.partition("[collisions]")[0].replace("[potential]", "k = 1\n[potential]")
PSI = 'psi = { spin = 0.5, states = 4, mass2 = "(m_f + y_f * phi)**2" }\nphi = { spin = 0 }'
HALVES = (
    PSI.replace("psi", "L").replace("4", "2")
    + "\n"
    + PSI.replace("psi", "R").replace("4", "2").split("\n")[0]
)
INTO, OFF = "t * u / (t - 0.1)**2 + t * u / (u - 0.1)**2", "-s * u / (u - 0.1)**2"
BOTH = {"psi psi -> phi phi": f"4 * k * ({INTO})", "psi phi -> psi phi": f"4 * {OFF}"}


def text(processes, species=PSI, active='"psi"', more=""):
    listed = "\n".join(f'"{legs}" = "{amplitude}"' for legs, amplitude in processes.items())
    return (
        f"{POTENTIAL}[collisions]\nout_of_equilibrium = [{active}]\n{more}\n"
        f"[collisions.species]\n{species}\n[collisions.processes]\n{listed}\n"
    )


def model(*arguments, **keywords):
    return parse(text(*arguments, **keywords), "test")


def wall(chosen, **values):
    return solve(chosen.at_defaults(T_n=8, **values), **SMALL).levels["all"]


def recipe(chosen, **values):
    return eigenbases(chosen, chosen.settings(SMALL), values)[0]


def from_json(folder, entries, **keywords):
    particles = [{"index": i, "name": name} for i, name in enumerate(("phi", "L", "R"))]
    elements = [{"externalParticles": legs, "expression": amplitude} for legs, amplitude in entries]
    (folder / "m.json").write_text(json.dumps({"particles": particles, "matrixElements": elements}))
    (folder / "m.toml").write_text(
        text({}, **{"species": HALVES} | keywords, active='"L", "R"', more='file = "m.json"')
    )
    return read_model(folder / "m.toml")


def wallgo_entries():
    """Per state of the first leg, with a common denominator as Mathematica leaves it."""
    into = "k*_t*_u*((1/10 - _u)^2 + (1/10 - _t)^2)/((1/10 - _t)^2*(1/10 - _u)^2)"
    for a, b in ((1, 2), (2, 1)):
        yield [a, a, 0, 0], into
        yield [a, 0, b, 0], "-((_s*_u)/(1/10 - _u)^2)"
        yield [a, 0, 0, b], "-((_s*_t)/(1/10 - _t)^2)"


def test_friction_slows_the_wall_and_adds_up():
    result = solve(shipped("yukawa").at_defaults(T_n=8), **SMALL)
    lte, full = result.levels["lte"], result.levels["all"]
    assert 0.1 < full.v_w < lte.v_w - 0.1
    assert np.trapezoid(full.friction_other, result.z) * full.L_phi == pytest.approx(
        full.pressure_other, rel=0.02
    )


def test_a_factor_needs_no_other_eigenbasis():
    written_out = model({key: each.replace("k", "3") for key, each in BOTH.items()})
    assert not wall(model(BOTH), k=3).message
    assert recipe(model(BOTH), k=3) == recipe(model(BOTH))
    assert wall(model(BOTH), k=3).v_w == pytest.approx(wall(written_out).v_w, abs=1e-6)
    assert wall(model(BOTH), k=3).v_w > wall(model(BOTH)).v_w + 0.005


def test_a_parameter_in_a_screening_mass_gets_its_own():
    scanned, written_out = (
        model({key: each.replace("k", "1").replace("0.1", mass) for key, each in BOTH.items()})
        for mass in ("k / 10", "0.4")
    )
    assert recipe(scanned, k=4) != recipe(scanned)
    assert wall(scanned, k=4).v_w == pytest.approx(wall(written_out).v_w, abs=1e-6)
    assert "came from the store" in wall(scanned, k=4).message
    assert not wall(scanned).message
    assert wall(scanned, k=4).v_w < wall(scanned).v_w - 0.001


def test_two_coupled_halves_from_a_file_are_the_whole(tmp_path):
    halves = from_json(tmp_path, wallgo_entries())
    (tmp_path / "m.json").unlink()
    assert parse(halves.text, "elsewhere").levels == ("lte", "all")
    assert wall(halves).v_w == pytest.approx(wall(model(BOTH)).v_w, abs=3e-4)


def test_a_file_whose_rates_contradict_the_states_is_refused(tmp_path):
    unequal = HALVES.replace("states = 2", "states = 6", 1)
    with pytest.raises(InputError, match="check the states of L and R"):
        recipe(from_json(tmp_path, wallgo_entries(), species=unequal))
    with pytest.raises(InputError, match="is missing"):
        recipe(from_json(tmp_path, list(wallgo_entries())[:-1]))


@pytest.mark.parametrize(
    ("processes", "cause"),
    [
        ({}, "nothing relaxes psi"),
        ({"psi phi -> psi phi": OFF}, "nothing relaxes the number of psi"),
        ({"psi psi -> phi phi": "t / (t - 1)"}, "symmetric in t and u"),
        ({"psi psi -> phi phi": "u / t + t / u"}, "positive screening mass"),
        ({"psi psi -> phi phi": "1 / (s - 1)**2"}, "leave the mass out of s"),
        ({"psi psi -> phi phi": "log(s)"}, "polynomial in s, t and u"),
        ({"psi psi -> phi phi": "phi**2"}, "must not depend on phi"),
        ({"psi psi -> phi phi": "__import__(1)"}, "unknown function"),
        ({"psi psi -> phi phi": "1", "phi phi -> psi psi": "1"}, "given twice"),
        ({"psi phi -> phi phi": "1"}, "odd number of fermions"),
        ({"psi psi -> chi chi": "1"}, "give the spin of 'chi'"),
        ({"psi -> phi": "1"}, "a b -> c d"),
    ],
)
def test_what_cannot_be_solved_is_named(processes, cause):
    with pytest.raises(InputError, match=cause):
        recipe(model(processes))


def test_a_point_at_which_nothing_relaxes_gets_a_status():
    found = wall(model(BOTH), k=0)
    assert found.status == "bad_parameters"
    assert "nothing relaxes the number of psi" in found.message


def test_an_extension_asks_for_its_own_species():
    inert = shipped("inert-doublet")
    assert inert.settings({}).levels == ("lte", "top", "top+W")
    assert not eigenbases(inert, inert.settings({}))[0].own.processes
    levels = solve(inert.at_defaults(T_n=117.1), levels="top+W,all", **SMALL).levels
    assert levels["all"].v_w < levels["top+W"].v_w - 0.03
    assert levels["all"].pressure_other > 0
    (derived,) = eigenbases(shipped(), shipped().settings({"levels": "all"}))
    assert derived.processes == "leading-order"


def test_complete_processes_follow_the_top_mass():
    settings = shipped().settings({"preset": "complete"})
    assert eigenbases(shipped(), settings) == (settings.collisions,)
    (heavier,) = eigenbases(shipped(), settings, {"m_t": 180})
    assert isinstance(heavier, ModelCollisions)
    assert heavier.y_t == pytest.approx(2**0.5 * 180 / 246.22)


def test_the_paths_know_of_a_well_in_the_mass():
    """The fermion's mass passes through zero inside the wall."""
    dipping = model(BOTH, PSI.replace("(m_f + y_f * phi)", "(y_f * (phi - 12))"))
    settings = dipping.settings(SMALL)
    treatment = Treatment.of("all", settings, store.get(eigenbases(dipping, settings)[0]))

    def inner_masses(medium):
        return medium.lineup(treatment).at(8).extremes("psi", medium.vacua)[2]

    medium = medium_of(dipping.at_defaults(T_n=8), settings)
    assert medium.vacua.min() < 12 < medium.vacua.max()
    assert inner_masses(medium) == [pytest.approx(0, abs=0.01 * (0.55 * np.ptp(medium.vacua)) ** 2)]
    assert inner_masses(medium_of(model(BOTH).at_defaults(T_n=8), settings)) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("point", "name", "values"),
    [
        ({"model": "yukawa", "T_n": 8}, "y_f", [0.549, 0.551]),
        ({"model": "sextic", "levels": "top", "preset": "complete"}, "m_t", [170, 175]),
    ],
)
def test_a_loop_of_solve_stores_no_eigenbasis_of_a_single_point(point, name, values, tmp_path, monkeypatch):
    monkeypatch.setattr(store, "cache_root", lambda: tmp_path)
    small = {"resolution": "fast", "collisions": {"l_max": 1, "n_momenta": 20}}
    found = [wallscan.solve(**point, **small, **{name: value}).to_dataset() for value in values]
    assert found[0].eigenbasis_hash != found[1].eigenbasis_hash
    assert all(each.v_w.notnull().all() for each in found)
    assert not list(tmp_path.iterdir())
    wallscan.solve(**point, **small)
    assert len(list(tmp_path.glob("eigenbases/*"))) == 1
