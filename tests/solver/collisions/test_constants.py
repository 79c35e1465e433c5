"""The collisions have the Standard Model's constants as the model has them."""

import json

import numpy as np
import pytest
from walls import solve

from wallscan.solver.collisions.for_model import eigenbases
from wallscan.solver.collisions.from_lagrangian import VECTOR_MATCHING
from wallscan.solver.collisions.processes import fingerprint, process_table
from wallscan.solver.collisions.standard_model import standard_constant
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.settings import STANDARD_G, CollisionSettings, Settings

SMALL = {"l_max": 2, "n_momenta": 24}
LIGHT_G = 2 * 60 / 246.22
SEXTIC = """
extends = "standard-model"
fields = ["h"]
[parameters]
{}
[potential]
tree = "lambda_h * (h**2 - v**2)**2 / 4 + (h**2 - v**2)**3 / (8 * 650**2)"
"""


def sextic(parameters):
    return parse(SEXTIC.format(parameters), "test")


def needed(model, values=None, **table):
    return [fingerprint(each) for each in eigenbases(model, model.settings(table), values)]


def top_and_W(model, values=(), **collisions):
    options = {"levels": "top+W", "resolution": "fast", "collisions": SMALL | collisions}
    return solve(model.at_defaults(**dict(values)), **options).levels["top+W"]


@pytest.mark.parametrize("processes", ["paper", "complete"])
def test_the_defaults_are_the_standard_models(processes):
    settings = shipped().settings({"collisions": {"processes": processes}})
    assert eigenbases(shipped(), settings) == (CollisionSettings(processes=processes),)


def test_the_default_couplings_are_those_of_the_file():
    assert CollisionSettings().g_s == standard_constant("g_strong")
    assert CollisionSettings().g_w == standard_constant("g")


@pytest.mark.parametrize("parameters", ["m_W = 60", f"g = {LIGHT_G}", f"g = {-LIGHT_G}"])
def test_every_eigenbasis_of_a_solve_follows_g(parameters):
    more = {"theory_band": True, "error_budget": True}
    assert needed(sextic(parameters), **more) == needed(shipped(), collisions={"g_w": LIGHT_G}, **more)


@pytest.mark.parametrize("g_w", [0.6, STANDARD_G])
def test_a_given_g_w_stays_through_storage(g_w):
    settings = Settings(collisions={"g_w": g_w}, error_budget=True)
    stored = json.loads(settings.model_dump_json())
    assert Settings(**stored) == settings
    assert needed(sextic("m_W = 60"), **stored) == [fingerprint(each) for each in settings.eigenbases()]


@pytest.mark.parametrize("lacking", [(), ("keep_g_w",), ("keep_g_w", "processes", "screening")])
@pytest.mark.parametrize("given", [{}, {"g_w": 0.6}])
def test_stored_settings_of_every_release_mean_what_their_scan_file_does(lacking, given):
    stored = CollisionSettings(**given).model_dump(exclude=set(lacking))
    assert stored["g_w"] == given.get("g_w", STANDARD_G)
    assert CollisionSettings(**stored) == CollisionSettings(**given)


def test_a_wall_follows_a_scanned_g():
    """The solver is handed the eigenbasis of the default g, as in a scan."""
    scanned, light = sextic("m_W = 80.379"), {"m_W": 60}
    found = top_and_W(scanned, light).v_w
    assert found == pytest.approx(top_and_W(scanned, light, g_w=LIGHT_G).v_w, abs=1e-9)
    assert found == pytest.approx(top_and_W(sextic("m_W = 60")).v_w, abs=1e-9)
    # A W that collides more often strays less from equilibrium.
    assert found < top_and_W(scanned, light, g_w=STANDARD_G).v_w - 3e-4


def test_a_W_without_coupling_is_the_limit_of_weak_ones():
    limit, weak = (top_and_W(sextic("g = 0"), **given).v_w for given in ({}, {"g_w": 1e-4}))
    assert limit == pytest.approx(weak, abs=1e-5)


@pytest.mark.parametrize(("debye", "screening"), [(2, 2), (0, 11 / 6)])
def test_the_W_exchange_is_screened_by_the_models_debye_mass(debye, screening):
    model = sextic(f"debye = {debye}")
    (settings,) = eigenbases(model, model.settings({"preset": "complete"}))
    terms = dict(process_table(settings).processes)["W", "lepton", "W", "lepton"]
    masses = [pole.m2 for each in terms for pole in each.poles]
    assert np.isclose(masses, VECTOR_MATCHING * screening * STANDARD_G**2).any()


@pytest.mark.parametrize(("name", "debye"), [("2hdm", 11 / 6 + 1 / 6), ("triplet", 11 / 6 + 1 / 3)])
def test_further_multiplets_screen_the_W_exchange(name, debye):
    model = shipped(name)
    assert needed(model) == needed(shipped())
    assert needed(model, preset="complete") == needed(sextic(f"debye = {debye}"), preset="complete")
    assert needed(model, preset="complete") != needed(shipped(), preset="complete")


def test_a_models_own_amplitudes_take_its_g_for_g_w():
    inert = shipped("inert-doublet")
    written_out = parse(inert.text.replace("g_w", "g"), "test")
    assert needed(inert, levels="all") != needed(inert, levels="all", collisions={"g_w": STANDARD_G})
    assert needed(inert, levels="all") == needed(written_out, levels="all")
