"""A mistake in a Lagrangian gets one message, a notice or a status, which names its term and its cause."""

import numpy as np
import pytest
from lagrangians import NAMES, lagrangian, spectrum

from wallscan.solver.errors import InputError
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.potential import potential_at
from wallscan.solver.status import Status, Unsolved


def adding(table, lines):
    return f"[{table}]", f"[{table}]\n{lines}"


def table(name, lines):
    return "[parameters]", f"[{name}]\n{lines}\n[parameters]"


def first(text, before):
    return before, f"{text} + {before}"


def in_inert(text):
    return "inert-doublet", [first(text, "mu2_2 * dag(Phi)")]


def in_yukawa(text):
    return "dark-su3", [first(text, "m * transpose(qc)")]


REFUSED = [
    (
        *in_inert("m_A * re(transpose(H) * Phi)"),
        "potential.tree: the term m_A * re(transpose(H) * Phi) is not gauge invariant under SU2",
    ),
    (
        *in_inert("re(transpose(H) * eps * Phi)"),
        "re(transpose(H) * eps * Phi) is not gauge invariant under Y",
    ),
    (*in_inert("3 * h**2"), "3 * h ** 2 is not gauge invariant under SU2: h is one component"),
    (*in_inert("(dag(H) * Phi)**3"), "the term (dag(H) * Phi) ** 3 is not real"),
    (*in_inert("i * dag(H) * H"), "the term i * dag(H) * H is not real"),
    (
        *in_inert("H * Phi"),
        "in H * Phi, the dimensions do not fit: it multiplies a column of 2 by a column of 2",
    ),
    (*in_inert("m_A * Phi"), "the term m_A * Phi: the dimensions do not fit: it is a column of 2"),
    (*in_inert("tr(Phi)"), "in tr(Phi), the dimensions do not fit"),
    (*in_inert("abs(Phi)**3"), "in abs(Phi) ** 3, it has to be a polynomial"),
    (*in_inert("log(dag(H) * H)"), "in log(dag(H) * H), log takes a real number"),
    (*in_inert("exp(dag(H) * H)"), "in exp(dag(H) * H), exp takes no multiplet"),
    (*in_inert("1 / (dag(Phi) * Phi)"), "it divides by a multiplet"),
    (*in_inert("T**2 * dag(H) * H"), "potential.tree: it must not depend on T"),
    (*in_inert("dag(H) * Phi + h.c."), "write x + h.c. as 2 * re(x)"),
    (*in_inert("1j * im(dag(H) * Phi)"), "the imaginary unit is i"),
    (*in_inert("H† * H"), "write dag(x)"),
    (*in_inert("e_SM * e_SM"), "the term e_SM * e_SM has a fermion: it belongs under `yukawa`"),
    (
        *in_inert("lambda_2 * re(dag(H) * Phi)"),
        "its tree level would drive Re Phi[2] away from zero (through lambda_2)",
    ),
    (*in_inert("(dag(H) * H)**5"), "more than 8 fields"),
    (
        "inert-doublet",
        [("resummation", 'top_doublet = "H + Phi"\nresummation')],
        "its loops would drive Re Phi[2]",
    ),
    (
        "inert-doublet",
        [("resummation", 'top_doublet = "Phi"\nresummation')],
        "top_doublet: Phi needs a part of H",
    ),
    ("inert-doublet", [("resummation", 'top_doublet = "dag(H)"\nresummation')], "should be a doublet like H"),
    ("n2hdm", [('= "H2"', '= "H + eps * conj(Phi)"')], "should have Y = 1/2"),
    ("2hdm-cp-violating", [(', "A0"', "")], "would drive Im Phi[2] away from zero"),
    (
        "type-ii",
        [(', fields = ["d"]', "")],
        "(through mu), but it is not among the fields: name it in the `fields` of Delta",
    ),
    (
        "singlet",
        [("lambda_h * HH**2", "V"), adding("definitions", 'V = "lambda_h * HH**2 + S * h"')],
        "the term S * h is not gauge",
    ),
    (*in_yukawa("m * n"), "potential.yukawa: the term m * n does not have exactly two fermions"),
    (*in_yukawa("n * n * n"), "the term n * n * n does not have exactly two fermions"),
    (*in_yukawa("m * dag(q) * q"), "in dag(q), it conjugates a fermion"),
    (*in_yukawa("m * transpose(q) * q"), "the term m * transpose(q) * q is not gauge invariant under D"),
    (*in_yukawa("m * q * qc"), "dag() and transpose() turn a column into a row"),
    ("dark-su2", [("chi = { copies = 2 }", "chi = {}")], "need the same `copies`"),
    ("dark-su3", [("D = 3, f", "D = 6, f")], "scalars.Phi: D: 6 is no dimension that SU(3) has here"),
    ("dark-su3", [("D = -3", 'D = "3bar"')], "fermions.qc: D: '3bar' should be a number"),
    ("dark-su3", [("D = 3, f", "D = 3, real = true, f")], "scalars.Phi: D: a real multiplet"),
    ("dark-su3", [("D = 3, f", "E = 3, f")], "scalars.Phi: 'E' is no group"),
    ("dark-su3", [("SU(3)", "SO(3)")], 'gauge.D.group: should be "U(1)", or "SU(N)"'),
    (
        "dark-su3",
        [('coupling = "g"', 'coupling = "g * dag(Phi) * Phi"')],
        "gauge.D.coupling: it has a multiplet",
    ),
    ("dark-su3", [('coupling = "g"', 'coupling = "g_D"')], "gauge.D.coupling: unknown name 'g_D'"),
    ("two-u1", [("A = 1, B = -1", 'A = "g_A", B = -1')], "fermions.f: A: 'g_A' should be a number"),
    ("two-u1", [('["q"]', '["q", "r", "s"]')], "scalars.Q.fields: it has more names"),
    # The Standard Model's own term.
    (
        "sextic",
        [table("fermions", "t_SM = { SU3 = -3, Y = 1 }")],
        "Q3_SM, t_SM and H: it is not gauge invariant under Y",
    ),
    (
        "b-minus-l",
        [('"1/3" }\nt_SM', '"1/3", copies = 3 }\nt_SM'), ('"-1/3" }\nQ_SM', '"-1/3", copies = 3 }\nQ_SM')],
        "they take no `copies`",
    ),
    (
        "sextic",
        [table("scalars", "H = { SU2 = 2, Y = 0.5 }\nS = { fields = ['s'] }")],
        'it needs fields = ["h"]',
    ),
    # Names that are used twice.
    ("dark-su3", [adding("fermions", "Phi = {}")], "fermions.Phi: a scalar has this name"),
    ("top-partner", [adding("fermions", "H = {}")], "fermions.H: a scalar has this name"),
    ("dark-su3", [adding("parameters", "q = 1")], "fermions.q: 'q' is the name of a field, a parameter"),
    ("dark-su3", [adding("parameters", "phi = 1")], "parameters: the name 'phi' is used by a field"),
    ("dark-su3", [('["phi"]', '["Phi"]')], "scalars.Phi: 'Phi' is the name of a field"),
    ("two-u1", [('["q"]', '["p"]')], "the name 'p' is used for two"),
    ("top-partner", [adding("fermions", "T = {}")], "fermions.T: 'T' is the name of the temperature"),
    ("n2hdm", [('["H0"]', '["H"]')], "H is the Standard Model's doublet"),
    (
        "b-minus-l",
        [adding("gauge", 'SU2 = { group = "SU(2)", coupling = 1 }')],
        "gauge.SU2: the Standard Model has",
    ),
    ("two-u1", [adding("gauge", 'real = { group = "U(1)", coupling = 1 }')], "gauge.real: that is a key"),
    # Sizes.
    ("dark-su3", [("SU(3)", "SU(1000000)")], "with N from 2 to 6"),
    (
        "dark-su3",
        [adding("gauge", "\n".join(f'{n} = {{ group = "SU(6)", coupling = 1 }}' for n in "AB"))],
        "48 gauge bosons",
    ),
    (
        "dark-su3",
        [adding("scalars", "A = { D = 8 }\nB = { D = 8 }")],
        "scalars.Phi: with it there are 38 real components, and the limit is 32",
    ),
    (
        "dark-su3",
        [adding("fermions", "\n".join(f"a{n} = {{ D = 8 }}" for n in range(20)))],
        "fermions.a16: with it there are 136 Weyl",
    ),
    ("two-u1", [("A = 1, B = -1", "A = 1e300, B = -1")], "a number up to 1000"),
]


@pytest.mark.parametrize(("name", "changes", "message"), REFUSED, ids=[each[2][:50] for each in REFUSED])
def test_a_mistake_gets_one_message(name, changes, message):
    with pytest.raises(InputError) as error:
        lagrangian(name, *changes)
    assert message in str(error.value)
    assert "\n" not in str(error.value)


def test_many_large_products_are_refused_as_one_too_large_is():
    product = "(dag(R) * R + dag(H) * H)**4"
    with pytest.raises(InputError, match=r"potential\.tree: .* terms in all"):
        lagrangian("leptoquark", first(" + ".join(500 * [product]), "M**2"))


NOTICED = [
    (
        "singlet",
        [("H - v**2 / 2", "H - v / 2")],
        "definitions.HH: dag(H) * H - v / 2 adds the mass dimensions 2 and 1",
    ),
    (
        "singlet",
        [("m_s**2 * S**2", "m_s * S**2")],
        "potential.tree: the term m_s * S ** 2 / 2 has the mass dimension 3",
    ),
    (
        "n2hdm",
        [first("lambda_h * x1", "M**2")],
        "potential.tree: the term lambda_h * x1 has the mass dimension 2",
    ),
    ("sextic", [("Lambda**2", "Lambda")], "has the mass dimension 5"),
    (
        "type-ii",
        [('"y * ', '"y * M * ')],
        "potential.yukawa: the term y * M * transpose(L_SM) * eps * Delta * L_SM has the mass dimension 5",
    ),
    (*in_inert("m_A * transpose(H) * eps * H"), "the term m_A * transpose(H) * eps * H is zero"),
    (
        "dark-su2",
        [first("M * transpose(psi) * eps * psi", "M * tr(wino")],
        "potential.yukawa: the term M * transpose(psi) * eps * psi is zero",
    ),
    ("singlet", [adding("scalars", "X = {}")], "potential.tree: it has no X"),
    (
        "inert-doublet",
        [("Y = 0.5", "Y = 1"), ("\n+ lambda_5 / 2 * ((dag(H) * Phi)**2 + (dag(Phi) * H)**2)", "")],
        "scalars.Phi: it has no neutral component",
    ),
    (
        "top-partner",
        [],
        "U, Uc, so its mass is not m_t. The lightest state, which has its friction, has 170.9 GeV",
    ),
    ("sextic", [adding("potential", 'yukawa = "y_t * transpose(Q3_SM) * eps * H * t_SM"')], "has 346 GeV"),
    (
        "sextic",
        [table("fermions", "L = { SU2 = 2, Y = -0.5 }\nLc = { SU2 = 2, Y = 0.5 }")],
        "fermions: L, Lc have the Standard Model's charges and no mass",
    ),
    ("dark-u1-beside", [("g_X", "g")], "parameters.g: this replaces the Standard Model's SU(2) coupling"),
    ("dark-u1-beside", [("g_X = 1", "g_X = 0.65"), ("g_X", "g")], "parameters.g: this replaces"),
    ("b-minus-l", [("y_N = 0.2", "y_N = 1"), ("y_N", "y_t")], "parameters.y_t: this replaces"),
    ("dark-u1-beside", [("g_X", "g_strong")], "parameters.g_strong: this replaces"),
    ("sextic", [adding("potential", "light_states = 82.25")], "potential.light_states: these are added"),
    (
        "singlet",
        [("lambda_h * HH", "lambda_h / 2 * HH"), ("103.8", "200")],
        "no Higgs of m_h = 125 GeV, but one of 88.39",
    ),
    ("dark-u1-beside", [("w = 1", "v = 1"), ("w**2", "v**2")], "parameters.v: this replaces"),
    ("conformal-beside", [], "potential.scale: ms-bar has no counterterms"),
]


@pytest.mark.parametrize(("name", "changes", "notice"), NOTICED, ids=[each[2][:50] for each in NOTICED])
def test_a_probable_mistake_gets_one_notice(name, changes, notice):
    (found,) = lagrangian(name, *changes).notices
    assert notice in found


@pytest.mark.parametrize("name", sorted(set(NAMES) - {"top-partner", "conformal-beside"}))
def test_a_right_file_has_no_notice(name):
    assert lagrangian(name).notices == ()


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("top-partner", [table("definitions", 'y_t = "1.0125 * sqrt(2) * m_t / v"')]),
        (
            "singlet",
            [
                ("m_s**2 * S**2 / 2", "m_s**2 * S**2 / 2 + 50 * S**2 + 0 * HH + off * HH**2"),
                adding("definitions", "off = 0"),
            ],
        ),
        (
            "sextic",
            [
                (
                    "Lambda = { default = 650",
                    'c = { default = 1e-6, unit = "GeV^-2" }\nLambda = { default = 650',
                ),
                ("/ Lambda**2", "* (c + 1 / Lambda**2)"),
            ],
        ),
    ],
)
def test_what_is_done_on_purpose_has_no_notice(name, changes):
    assert lagrangian(name, *changes).notices == ()


MS_BAR = adding("potential", 'scheme = "ms-bar"')
NO_HIGGS_BASIS = [
    ("cos(beta) * H - sin(beta) * Phi", "H"),
    ("sin(beta) * H + cos(beta) * Phi", "Phi"),
    ("M**2 * dag(Phi) * Phi", "M**2 * abs(sin(beta) * H - cos(beta) * Phi)**2"),
    ('top_doublet = "H2"', ""),
]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("n2hdm", NO_HIGGS_BASIS, "no minimum at h = v.*Higgs basis"),
        ("n2hdm", [*NO_HIGGS_BASIS, MS_BAR], "fields beside h give the W mass too.*Higgs basis"),
        ("georgi-machacek", [('g = "2 * m_W / 246.22"\n', "")], "give the W mass too, and it has 82.59 GeV"),
        # h = v all the same, and the W has its mass to 0.5%.
        (
            "n2hdm",
            [
                ("M**2 * dag(Phi) * Phi", "M**2 * abs(Phi - H / 10)**2"),
                ("(v * cos(beta))", "(v * (cos(beta) - sin(beta) / 10))"),
                ("(v * sin(beta))", "(v * (sin(beta) + cos(beta) / 10))"),
            ],
            "give the top mass too, and it has 181.8 GeV",
        ),
        (
            "sextic",
            [
                table("scalars", 'S = { Y = 1, fields = ["s"] }'),
                first("(abs(S)**2 - 100**2)**2", "lambda_h *"),
            ],
            "gives the charged s a value",
        ),
    ],
)
def test_a_vacuum_that_is_not_ours_gets_a_status(name, changes, message):
    with pytest.raises(Unsolved, match=message) as outcome:
        potential_at(lagrangian(name, *changes).at_defaults())
    assert outcome.value.status is Status.ew_vacuum_not_global


def test_a_triplet_may_have_a_small_value():
    h, d = potential_at(lagrangian("type-ii").at_defaults()).vacuum
    assert d == pytest.approx(2 * h**2 / (300**2 + 3 * h**2 / 2), rel=1e-4)


@pytest.mark.parametrize("name", ["eps", "i", "tr", "re", "transpose", "t_SM", "Q3_SM", "SU2"])
@pytest.mark.parametrize("old", ["lambda_s", "HH", "S"])
def test_a_files_own_names_come_before_ours(name, old):
    original = lagrangian("singlet")
    renamed = parse(original.text.replace(old, name), "renamed")
    for spin in (0, 0.5, 1):
        assert spectrum(renamed, spin, (100, 70), 90) == pytest.approx(
            spectrum(original, spin, (100, 70), 90)
        )


def test_complex_parameters_may_be_written_in_any_way():
    forms = (
        "exp(i * theta)",
        "(cos(theta) + i * sin(theta))",
        "exp(i * theta / 2)**2",
        "(2 / (2 * exp(-i * theta)))",
        "((1 + i * tan(theta)) / abs(1 + i * tan(theta)))",
    )
    models = [lagrangian("complex-singlet", ("exp(i * theta)", form)) for form in forms]
    found = np.array([spectrum(model, 0, (100, 70, 30), 90) for model in models])
    assert found == pytest.approx(np.tile(found[1], (len(forms), 1)))


def test_no_two_families_have_one_name():
    """A run tells by their names whether a model has changed."""
    for model in (lagrangian("dark-su3-adjoint"), shipped("triplet")):
        names = [each.name for each in model.theory().lagrangian.families]
        assert len(set(names)) == len(names)
