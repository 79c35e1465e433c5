"""The collision species of any model, and the table of their processes."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from cases import case
from lagrangians import G_PRIME, NAMES, Y_T, G, lagrangian, numbers
from scipy.stats import ortho_group, unitary_group

from wallscan.solver.collisions.amplitudes import orderings
from wallscan.solver.collisions.from_lagrangian import VECTOR_MATCHING
from wallscan.solver.collisions.gauge_theory import squared_amplitudes
from wallscan.solver.collisions.kinetic.content import kinetic_content, lacking
from wallscan.solver.collisions.kinetic.species import species_on
from wallscan.solver.collisions.standard_model import standard_model
from wallscan.solver.errors import InputError
from wallscan.solver.model.expression import evaluate
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.species import COUPLINGS, INVARIANTS
from wallscan.solver.settings import CollisionSettings

G_S = 1.22799
STANDARD = {"t_L": 6, "b_L": 6, "t_R": 6, "lepton": 12, "e_R": 6, "quark": 54, "higgs": 4}
STANDARD |= {"gluon": 16, "W": 6, "B": 2}
QUICK = "2hdm-cp-violating", "b-minus-l", "dark-su2", "dark-su3", "no-gauge-group", "two-u1"
# The screening shows at the first of these values of s, t and u, and not at the second.
SOFT, HARD = (1.7, -0.6, -1.1), (1e13, -0.3e13, -0.7e13)


def content_of(model, values=(), gauge_scale=1.0, **settings):
    given = model.defaults | dict(values)
    return kinetic_content(model.theory(), given, CollisionSettings(**settings), gauge_scale)


def states(content):
    return {name: each.states for name, each in content.species.items()}


def values_of(table, at=SOFT, names=()):
    """Each |M|², with the species that get one of the new `names` added up."""
    found = defaultdict(float)
    for legs, terms in table.processes:
        found[tuple(dict(names).get(leg, leg) for leg in legs)] += sum(each.at(*at) for each in terms)
    return dict(found)


def unnamed(content):
    """The amplitudes, with each species known by its spin, states and mass alone."""
    marks = {name: (each.spin, each.states, round(each.mass2, 9)) for name, each in content.species.items()}
    assert len(set(marks.values())) == len(marks)
    return {legs: x for legs, x in values_of(content.table, names=marks).items() if x > 1e-20}


def test_the_singlet():
    content = content_of(shipped(), {"lambda_hs": 0.8, "lambda_s": 1.1})
    assert states(content) == STANDARD | {"s": 1}
    assert content.bath == "gluon"
    assert content.table.tracked.keys() == content.species.keys() - {"gluon"}
    masses = {
        "t_R": G_S**2 / 3 + G_PRIME**2 / 9 + Y_T**2 / 4,
        "e_R": G_PRIME**2 / 4,
        "s": 1.1 / 4 + 0.8 / 6,
        "gluon": G_S**2,
        "B": 11 / 12 * G_PRIME**2,
    }
    assert {name: content.mass2[name] for name in masses} == pytest.approx(masses)
    found = values_of(content.table, HARD)
    assert found["s", "s", "s", "s"] == pytest.approx((6 * 1.1) ** 2)
    assert found["s", "higgs", "s", "higgs"] == found["s", "s", "higgs", "higgs"] == pytest.approx(4 * 0.8**2)
    assert sum(legs[0] == "s" for legs in found) == 4


def test_without_hypercharge_it_has_the_complete_processes():
    model = case("sm", ("[potential]", "[definitions]\ng_prime = 0\n[potential]"))
    found = values_of(content_of(model).table, HARD)
    complete = standard_model(G_S, G, Y_T, ["t_L", "b_L", "t_R", "q_L", "q_R", "lepton", "W"])
    expected = values_of(complete, HARD, {"q_L": "quark", "q_R": "quark"})
    assert {legs: x for legs, x in found.items() if legs[0] != "higgs"} == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=() if n in QUICK else pytest.mark.slow) for n in NAMES]
)
def test_any_lagrangian(name):
    """The species have each state once, and the potential's masses. The amplitudes are positive and cross."""
    model = lagrangian(name)
    content, derivation = content_of(model), model.theory().lagrangian
    assert not lacking(model.theory(), model.defaults)
    for spin in {each.spin for each in content.species.values()}:
        whole = sum(each.projector for each in content.species.values() if each.spin == spin)
        np.testing.assert_allclose(whole, np.eye(len(whole)), atol=1e-12)
    thermal = numbers(model, derivation.scalars.thermal_mass2, [0] * len(model.fields), T=1.0)
    ours = sum(each.mass2 * each.projector for each in content.species.values() if each.spin == 0)
    np.testing.assert_allclose(ours, thermal, atol=1e-12)

    amplitudes = squared_amplitudes(content.gauge_theory)
    s, x = np.meshgrid([1e-3, 1.0, 1e3], [1e-3, 0.3, 0.7, 0.999])
    values = {
        legs: sum(each.at(s, -x * s, (x - 1) * s) for each in terms) for legs, terms in amplitudes.items()
    }
    for legs, value in values.items():
        assert value.min() > -1e-12 * value.max(), legs
        for other, is_crossed in orderings(legs).items():
            assert np.abs(values[other][:: -1 if is_crossed else 1] - value).max() < 1e-9 * value.max(), legs
    # Exchanging the second and third legs turns s into t, with a sign for each fermion that is crossed.
    (s, t, u), sign = HARD, {name: each.sign for name, each in content.species.items()}
    for (a, b, c, d), terms in amplitudes.items():
        crossed = sign[b] * sign[c] * sum(each.at(t, s, u) for each in amplitudes[a, c, b, d])
        assert crossed == pytest.approx(sum(each.at(s, t, u) for each in terms), rel=1e-7, abs=1e-12)


def test_the_inert_doublets_written_amplitudes_are_the_derived_ones():
    """The file leaves out hypercharge, the processes among four inert scalars, and some screening in s."""
    model = lagrangian("inert-doublet", ("g_prime = 0.35", "g_prime = 0"))
    content = content_of(model)
    parts = {"charged": [4, 5], "H": [6], "A": [7]}
    inert = {name: species_on(name, 0, np.eye(8)[:, rows], content.couplings) for name, rows in parts.items()}
    content = replace(content, species=content.without(["Phi"]).species | inert)
    fermions = {name: "fermion" for name, each in content.species.items() if each.spin == 0.5}
    derived = values_of(content.table, HARD, fermions)

    file = shipped("inert-doublet")
    given = file.defaults | {COUPLINGS["g_w"].value: 0.65}
    written = {}
    for _, legs, formula, _ in file.theory().collisions.amplitudes:
        for order, is_crossed in orderings(legs).items():
            s, t, u = HARD
            at = zip(INVARIANTS, (s, u, t) if is_crossed else HARD, strict=True)
            written[order] = evaluate(formula, given | {x.value: value for x, value in at})
    expected = {legs: x for legs, x in derived.items() if 0 < sum(leg in parts for leg in legs) < 4}
    assert written == pytest.approx(expected, rel=1e-9)


def mixed(names, matrix):
    """The definitions of `names` as combinations of the multiplets that have a 0 appended to them."""

    def combination(row):
        pairs = zip(row, names, strict=True)
        return " + ".join(f"({z.real:.17g} + {z.imag:.17g} * i) * {name}0" for z, name in pairs)

    return "\n".join(f'{name} = "{combination(row)}"' for name, row in zip(names, matrix, strict=True))


def dark_sector(rng=None):
    """Two doublets, two real singlets and two neutral fermions. `rng` draws their basis and order."""

    def shuffled(*lines):
        return "\n".join(rng.permutation(lines) if rng else lines)

    def turned(group):
        return group.rvs(2, random_state=rng) if rng else np.eye(2)

    groups = (
        'D = { group = "SU(2)", coupling = 0.9 }',
        'A = { group = "U(1)", coupling = 0.5 }',
        'B = { group = "U(1)", coupling = 0.7 }',
    )
    scalars = [f"{name}0 = {{ D = 2, A = 1 }}" for name in "PQ"]
    scalars += [f'{name}0 = {{ real = true, fields = ["{name.lower()}"] }}' for name in "RS"]
    fermions = "psi = { D = 2, A = -1 }", "e = { A = 1, B = 2, copies = 3 }", "M0 = {}", "N0 = {}"
    text = f"""
[gauge]
{shuffled(*groups)}
[scalars]
{shuffled(*scalars)}
[fermions]
{shuffled(*fermions)}
[definitions]
{mixed("PQ", turned(unitary_group))}
{mixed("RS", turned(ortho_group))}
{mixed("MN", turned(unitary_group))}
[potential]
tree = '''(R**2 - 100)**2 / 5 + S**2 + S**4 / 3 + R**3 * S / 20 + abs(P)**2 * (1 + R**2 / 2 + R * S / 7)
+ abs(Q)**2 * (2 + S**2 / 4) + abs(P)**4 / 2 + abs(Q)**4 / 3 + re(dag(P) * Q) * (abs(P)**2 + R**2) / 9'''
yukawa = "transpose(psi) * eps * (P * M / 2 + Q * (M + i * N) / 3) + R * M * N / 4 + S * N * N / 5"
"""
    return parse(text, "dark sector")


@pytest.mark.parametrize("seed", range(3))
def test_nothing_depends_on_the_basis_or_the_order_of_the_multiplets(seed):
    expected = unnamed(content_of(dark_sector()))
    assert len(expected) > 500
    assert unnamed(content_of(dark_sector(np.random.default_rng(seed)))) == pytest.approx(expected, rel=1e-7)


def test_a_lifted_file_is_its_lagrangian():
    lifted = content_of(shipped(), lagrangian("singlet").defaults)
    assert values_of(lifted.table) == pytest.approx(values_of(content_of(lagrangian("singlet")).table))
    sextic = values_of(content_of(shipped("sextic"), lagrangian("sextic").defaults).table)
    assert sextic == pytest.approx(values_of(content_of(lagrangian("sextic")).table))


def test_mixed_u1s_are_the_eigenstates_of_their_debye_masses():
    model = lagrangian("two-u1")
    content, g = content_of(model), np.array([0.9, 0.6])
    # A complex scalar has the index 1/3, and eight Weyl fermions 4/3.
    debye = sum(n / 3 * np.outer(g * q, g * q) for n, q in ((1, [1, 0.5]), (1, [0, 1]), (4, [1, -1])))
    ours = sum(2 * each.mass2 * each.projector for each in content.species.values() if each.spin == 1)
    np.testing.assert_allclose(ours, debye)


def test_copies_are_the_same_as_multiplets_written_out():
    def content(fermions, yukawa):
        text = f"""
gauge.X = {{ group = "U(1)", coupling = 0.8 }}
scalars.P = {{ X = 1, fields = ["p"] }}
fermions = {{ {fermions} }}
potential = {{ tree = "(abs(P)**2 - 1)**2 / 9", yukawa = "{yukawa}" }}
"""
        return content_of(parse(text, "copies"))

    written = content(", ".join(f"{n} = {{ X = -0.5 }}" for n in "abc"), "P * (a * a + b * b + c * c) / 3")
    copied = content("a = { X = -0.5, copies = 3 }", "P * a * a / 3")
    assert states(copied) == states(written) == {"a": 6, "P": 2, "X": 2}
    assert values_of(copied.table) == pytest.approx(values_of(written.table))


def test_only_a_coloured_multiplet_is_split_by_its_mass():
    found = states(content_of(lagrangian("leptoquark")))
    assert (found["R"], found["R'"], found["L3"]) == (6, 6, 4)


def test_a_name_of_the_file_does_not_displace_the_standard_models():
    found = states(content_of(lagrangian("dark-u1-beside", ("X", "B"), ("Phi", "quark"))))
    assert found == STANDARD | {"quark'": 2, "B'": 2}


def test_the_settings_and_the_models_own_strong_coupling():
    usual, own = (
        shipped(),
        parse(shipped().text.replace("[definitions]", "[definitions]\ng_strong = 1.1"), "own"),
    )
    assert content_of(own).gauge == pytest.approx({"SU3": 1.1, "SU2": G, "Y": G_PRIME})
    assert values_of(content_of(own).table) == pytest.approx(values_of(content_of(usual, g_s=1.1).table))
    assert content_of(own, g_s=0.9, g_w=0.5).mass2["W"] == pytest.approx(11 / 12 * 0.5**2)
    assert content_of(own, g_s=0.9).mass2["gluon"] == pytest.approx(0.9**2)
    doubled = values_of(content_of(usual).table.screened(2))
    assert values_of(content_of(usual, screening=2).table) == pytest.approx(doubled)


def test_a_coupling_that_depends_on_the_temperature_is_refused():
    model = case("sm", ("[potential]", '[definitions]\ng_strong = "1.2 - log(T / 100) / 9"\n[potential]'))
    with pytest.raises(InputError, match="the coupling of SU3 must not depend on T"):
        content_of(model)


def test_couplings_run_at_one_loop():
    def slope(model, group):
        before, after = (content_of(model, gauge_scale=scale).gauge[group] for scale in (1, 4))
        return 8 * math.pi**2 * (before**-2 - after**-2) / math.log(4)

    assert slope(shipped(), "SU3") == pytest.approx(-7)
    assert slope(shipped(), "SU2") == 0
    assert slope(shipped("dark-photon"), "X") == pytest.approx(1 / 3 + 2 * 2 / 3 / 4)


def test_a_stated_debye_mass_screens_the_w():
    screening = content_of(shipped("inert-doublet")).gauge_theory.screening
    assert screening["W"] == pytest.approx(VECTOR_MATCHING * 2 * 0.65**2)
    assert screening["gluon"] == pytest.approx(VECTOR_MATCHING * 2 * G_S**2)


def test_couplings_that_vanish_or_cancel():
    free = content_of(shipped("dark-photon"), {"g": 0, "y": 0, "lam": 0})
    assert states(free) == {"N": 4, "Phi": 2, "X": 2}
    assert not free.table.processes
    # Here the singlet has no thermal mass, and yet its contact terms are screened.
    content = content_of(shipped(), {"lambda_hs": -0.3, "lambda_s": 0.2})
    assert content.mass2["s"] == pytest.approx(0, abs=1e-15)
    assert values_of(content.table, (1e-6, -3e-7, -7e-7))["s", "s", "s", "s"] < 1e-6
    with pytest.raises(InputError, match="not a finite real number"):
        content_of(shipped("2hdm"), {"cos_beta_alpha": 1.5})


def test_species_can_be_left_out():
    content = content_of(lagrangian("vector-like-leptons"))
    heavy = content.species.keys() - STANDARD
    kept = {legs: x for legs, x in values_of(content.table).items() if heavy.isdisjoint(legs)}
    found = values_of(content.without(heavy).table)
    assert len(heavy) == 4
    assert found == pytest.approx(kept)


@pytest.mark.parametrize(
    ("model", "tracked", "own", "reason"),
    [
        (lambda: shipped("singlet-mixing"), ["s"], (), ""),
        (lambda: case("decoupled-scalar"), ["s"], (), ""),
        (lambda: case("top-replaced"), [], (), ""),
        (lambda: shipped("inert-doublet"), [], ("H", "A", "charged"), "couplings of H, A, charged"),
        (lambda: shipped("two-singlets"), [], (), "given as a `total`"),
        (lambda: case("2hdm-tree-only"), [], (), "odd in h"),
        (lambda: case("dark-with-sm"), [], (), "couplings of A_T, A_L, G, phi"),
        (lambda: shipped("yukawa"), None, (), "given as a `total`"),
        (lambda: case("dark-u1"), None, (), "couplings of A_T, A_L, G, phi"),
    ],
)
def test_what_a_file_without_multiplets_gives(model, tracked, own, reason):
    model = model()
    content, lacks = content_of(model), lacking(model.theory(), model.defaults)
    assert reason in lacks if reason else not lacks
    if tracked is None:
        assert content is None
    else:
        assert [name for name in content.table.tracked if name not in STANDARD] == tracked
        assert content.own == own


WRITTEN = """
[collisions]
out_of_equilibrium = ["S", "chi"]
species.S = {{ spin = 0, states = 1, mass2 = "mu2_s + 3 * lambda_s * s**2 + lambda_hs * h**2 / 2" }}
species.chi = {{ spin = 0.5, states = 4, mass2 = "{} / 9" }}
processes = {{ "S S -> higgs higgs" = "4 * lambda_hs**2", "chi chi -> higgs higgs" = "1" }}
"""


@pytest.mark.parametrize(
    ("mass2", "own", "derived"), [("h**2", ("chi",), True), ("s**2", ("S", "chi"), False)]
)
def test_a_field_is_either_derived_or_among_the_files_own_species(mass2, own, derived):
    content = content_of(parse(shipped().text + WRITTEN.format(mass2), "written"))
    assert content.own == own
    assert ("s" in content.species) == derived
