"""Mistakes that leave a model file valid get a notice, and what is done on purpose gets none."""

import re
from pathlib import Path

import pytest
from cases import case

from wallscan.solver.model.model import parse, shipped, shipped_names

DOCS = Path(__file__).parents[3] / "docs"
SINGLET = """
extends = "standard-model"
fields = ["h", "s"]
[parameters]
m_s = 100
lambda_hs = 0.72
lambda_s = 1
[definitions]
mu2_s = "m_s**2 - lambda_hs * v**2 / 2"
[potential]
tree = "lambda_h * (h**2 - v**2)**2 / 4 + mu2_s * s**2 / 2 + lambda_s * s**4 / 4 + lambda_hs * (h*s)**2 / 4"
"""
DARK = """
fields = ["phi"]
[parameters]
g = 1
[potential]
tree = "0.02 * (phi**2 - 0.04**2)**2 / 4"
[particles]
"""
MASS = 'mass2 = "g**2 * phi**2"'
DEBYE = f'{MASS}, thermal_mass2 = "g**2 * T**2 / 3"'


def keys(text):
    return [notice.partition(":")[0] for notice in parse(text, "mine").notices]


def adding(table, lines, text=SINGLET):
    return text.replace(f"[{table}]\n", f"[{table}]\n{lines}\n")


@pytest.mark.parametrize("name", shipped_names())
def test_a_shipped_model_has_no_notice(name):
    assert shipped(name).notices == ()


@pytest.mark.parametrize(
    "name", ["top-replaced", "w-replaced", "w-by-g", "goldstones-doubled", "dark-with-sm", "dark-u1"]
)
def test_particles_that_are_restated_or_added_rightly_have_no_notice(name):
    assert case(name).notices == ()


def test_the_manuals_models_have_no_notice():
    blocks = [
        b for page in DOCS.rglob("*.md") for b in re.findall(r"```toml\n(.*?)```", page.read_text(), re.S)
    ]
    models = [block for block in blocks if "fields =" in block and "[potential]" in block]
    assert models
    assert [keys(text) for text in models] == [[]] * len(models)


@pytest.mark.parametrize("name", ["g", "g_prime", "y_t", "m_W", "m_Z", "m_t", "debye"])
@pytest.mark.parametrize("table", ["parameters", "definitions"])
def test_a_name_of_the_standard_model_that_is_taken_by_accident(name, table):
    text = SINGLET.replace("lambda_s = 1\n", "").replace("lambda_s", name)
    assert keys(adding(table, f"{name} = {150 if name == 'm_Z' else 1.5}", text)) == [f"{table}.{name}"]


def test_a_taken_name_is_found_at_its_usual_value_if_it_can_be_scanned():
    text = SINGLET.replace("lambda_s = 1", "c = 0.65").replace("lambda_s", "g")
    assert keys(text.replace("c =", "g =")) == ["parameters.g"]
    assert keys(adding("definitions", 'g = "c"', text)) == ["definitions.g"]
    dark_photon = '[particles]\nX = { spin = 1, states = 1, mass2 = "g**2 * s**2", thermal_mass2 = "T**2" }'
    assert keys(adding("parameters", "g = 0.7") + dark_photon) == ["parameters.g"]


def test_a_parameter_that_moves_a_constant_far_is_pointed_out():
    (notice,) = parse(adding("parameters", "m_W = 60"), "mine").notices
    assert "W mass m_W = 80.379" in notice


def test_v_is_taken_if_the_higgs_has_its_vacuum_elsewhere():
    tree = "0.13 * (h**2 - 246**2)**2 / 4 + 0.1 * (s**2 - v**2)**2 / 4"
    text = SINGLET.partition("m_s")[0] + f'v = 1000\n[potential]\ntree = "{tree}"'
    assert keys(text) == ["parameters.v"]


@pytest.mark.parametrize(
    "text",
    [
        adding("parameters", "m_t = 150\nm_h = 100\nm_W = 80.4\ng_prime = 0.35\nv = 150"),
        adding("definitions", 'g = "2 * 110 / v"\nm_Z = 200\ny_t = 0.5\nlambda_h = 0.2'),
        adding("parameters", "y_t = 1")
        + '[particles]\ntop = { spin = 0.5, states = 12, mass2 = "y_t^2*h^2/2" }',
        shipped("light-higgs").text.replace("174", "120"),
        adding("parameters", "m_W = 80.4", shipped("light-higgs").text.replace("m_W = 80.4", "")),
    ],
    ids=["parameters", "definitions", "particle", "total", "scanned in a total"],
)
def test_a_replacement_on_purpose_has_no_notice(text):
    assert keys(text) == []


def test_a_long_list_of_notices_says_that_it_is_cut():
    assert keys(adding("parameters", "\n".join(f"p{k} = 1" for k in range(99))))[20:] == ["more notices"]


def test_a_name_that_nothing_uses():
    (notice,) = parse(adding("parameters", "lambda_S = 2"), "mine").notices
    assert re.match(r"parameters.lambda_S: .* no effect.* lambda_s\?", notice)
    text = adding("definitions", 'gprime = "2 * c" # for g_prime', adding("parameters", "c = 0.2"))
    assert keys(text) == ["parameters.c", "definitions.gprime"]
    assert keys(text + '[derived.twice]\nvalue = "gprime"') == []
    assert keys(
        adding("parameters", "m_Z = 91", shipped("two-singlets").text.replace("g_prime", "0.35"))
    ) == ["parameters.m_Z"]


@pytest.mark.parametrize(
    ("particles", "causes"),
    [
        ([f"1, states = 3, {DEBYE}"], ["all its 3 states"]),
        ([f"1, states = 2, {DEBYE}", f"1, states = 1, {DEBYE}"], ["all its 2 states"]),
        ([f"1, states = 2, {DEBYE}", f"1, states = 1, {MASS}"], ["all its 2 states"]),
        ([f"1, states = 3, {MASS}"], ["no thermal mass"]),
        ([f"0, states = 1, {MASS}"], ["no thermal mass"]),
        ([f"1, states = 3, {DEBYE}", '1, states = 3, mass2 = "phi**2 / 2"'], ["all its", "no thermal mass"]),
        ([f"1, states = 6, {MASS}", f"1, states = 3, {DEBYE}"], []),
        ([f"1, states = 1, {DEBYE}"], []),
        ([f"1, states = 3, {MASS}, thermal_mass2 = 0", f"0, states = 3, {DEBYE}"], []),
        ([f"0.5, states = 4, {MASS}", '0, states = 1, mass2 = "g"'], []),
    ],
)
def test_a_thermal_mass_that_is_missing_or_on_the_wrong_states(particles, causes):
    text = DARK + "\n".join(f"X{k} = {{ spin = {each} }}" for k, each in enumerate(particles))
    notices = parse(text, "mine").notices
    assert len(notices) == len(causes)
    assert all(cause in notice for cause, notice in zip(causes, notices, strict=True))
    assert keys(adding("potential", 'resummation = "none"', text)) == []


@pytest.mark.parametrize(
    ("particle", "cause"),
    [
        ('t = { spin = 0.5, states = 12, mass2 = "(173 / 246)**2 * h**2" }', "call it top"),
        (
            'G = { spin = 0, states = 3, mass2 = "lambda_h*(h^2 - v^2) + lambda_hs*s^2/2" }',
            "call it Goldstones",
        ),
        ('S = { spin = 0, states = 1, mass2 = "mu2_s + 3*lambda_s*s^2 + lambda_hs*h^2/2" }', "of a field"),
        ('Z = { spin = 1, states = 3, mass2 = "(m_Z * h / v)**2" }', "call it Z_T"),
        ('top = { spin = 0.5, states = 4, mass2 = "h**2 / 2" }', "keeps the Standard Model's 12 states"),
        ('A = { spin = 0, states = 1, mass2 = "mu2_s + lambda_s*s^2 + lambda_hs*h^2/2" }', None),
        ("X = { spin = 1, states = 1, mass2 = 0 }", None),
    ],
)
def test_a_particle_that_is_there_already(particle, cause):
    notices = parse(f'{SINGLET}resummation = "none"\n[particles]\n{particle}', "mine").notices
    assert [cause in notice for notice in notices] == ([True] if cause else [])


def test_a_species_whose_mass_is_not_that_in_the_potential():
    text = f"""{SINGLET}
[particles]
N = {{ spin = 0.5, states = 2, mass2 = "s**2" }}
[collisions]
out_of_equilibrium = ["N", "t"]
species.N = {{ spin = 0.5, states = 2, mass2 = "s^2" }}
species.t = {{ spin = 0.5, states = 12, mass2 = "y_t^2 * h^2 / 2", counts_as = "top" }}
"""
    assert keys(text) == []
    assert keys(text.replace("s^2", "2 * s^2")) == ["collisions.species.N"]
    assert keys(text.replace("h^2 / 2", "h^2")) == ["collisions.species.t"]


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (r'symbol = "\beta"', "symbol: between double"),
        (r'symbol = "\theta_s"', "symbol: between double"),
        (r'symbol = "\nu_R"', "symbol: between double"),
        (r'description = "the angle $\rho$"', "description: between double"),
        (r"symbol = '\lamda_s'", "symbol: .* no LaTeX"),
        (r"symbol = 'm_{s'", "symbol: .* no LaTeX"),
    ],
)
def test_latex_that_would_not_be_drawn_as_typed(entry, cause):
    for text in (
        SINGLET.replace("m_s = 100", f"m_s = {{ default = 100, {entry} }}"),
        f"{SINGLET}[derived.x]\nvalue = 1\n{entry}",
    ):
        (notice,) = parse(text, "mine").notices
        assert re.search(cause, notice)
