"""A model file is data: what it may say, and the one message that each mistake gets."""

import pickle
import re

import numpy as np
import pytest
from walls import solve

import wallscan
from wallscan.solver.errors import InputError
from wallscan.solver.model.compiler import Program
from wallscan.solver.model.expression import T, derivative, evaluate, symbol
from wallscan.solver.model.model import parse, shipped, shipped_names
from wallscan.solver.model.parser import Formula
from wallscan.solver.settings import STANDARD_G
from wallscan.solver.status import Status
from wallscan.solver.transition.model_check import check_model
from wallscan.solver.variables import RESERVED

TREE = (
    "lambda_h * (h**2 - v**2)**2 / 4 + mu2_s * s**2 / 2 + lambda_s * s**4 / 4 + lambda_hs * h**2 * s**2 / 4"
)
PLAIN = f"""
extends = "standard-model"
fields = ["h", "s"]
[parameters]
m_s = 100
lambda_hs = 0.72
lambda_s = 1
[definitions]
mu2_s = "m_s**2 - lambda_hs * v**2 / 2"
[potential]
tree = "{TREE}"
"""


def changed(old, new):
    assert old in PLAIN
    return PLAIN.replace(old, new, 1)


def defining(lines):
    return changed("[definitions]", f"[definitions]\n{lines}")


def with_term(term):
    return changed(TREE, f"{TREE} + {term}")


DOUBLING = "\n".join(["a0 = 'h*s'", *(f"a{k + 1} = 'a{k} * (a{k} + {k}) + exp(a{k})'" for k in range(2000))])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (with_term("lamda_s"), "potential.tree: unknown name 'lamda_s'; did you mean 'lambda_s'"),
        (
            defining("a = 'b'\nb = 'c + 1'\nc = 'a'"),
            "definitions.a: they form a cycle, a needs b needs c needs a",
        ),
        (defining("g = '2 * g'"), "definitions.g: they form a cycle"),
        (defining("unused = 'nothing'"), "definitions.unused: unknown name 'nothing'"),
        (PLAIN + "[derived.v_w]\nvalue = 1", "derived.v_w: the name 'v_w' is used by wallscan"),
        (changed("m_s = 100", "m_s = 100\nT_n = 1"), "parameters.T_n: .* used by wallscan"),
        (changed("m_s = 100", "m_s = 100\nlevels = 1"), "parameters.levels: .* used by wallscan"),
        (PLAIN + "[derived.L_s]\nvalue = 1", "derived.L_s: .* used by fields"),
        (changed("m_s = 100", "m_s = 100\nz = 1\nparameter_z = 2"), "parameter_z' is used by parameters.z"),
        (changed("m_s = 100", "m_s = 100\npi = 3"), "parameters: the name 'pi' is used by wallscan"),
        (changed("m_s = 100", "m_s = 100\n'μ²' = 1"), "is not a name"),
        (changed("m_s = 100", "m_s = 100\n'λ_s' = 1"), "lambda_s is given twice"),
        (changed("m_s = 100", f"m_s = {'9' * 400}"), "m_s.default should be a valid number, not 999"),
        (changed("m_s = 100", f"m_s = 0x{'f' * 5001}"), "m_s.default should be a valid number"),
        (changed("m_s = 100", "m_s = 'm_h / 2'"), "parameters.m_s: .* belongs under .definitions."),
        (changed("m_s = 100", "m_s = { default = -1, above = 0 }"), "m_s should be greater than 0"),
        (changed("m_s = 100", "m_s = { default = 1, units = 'GeV' }"), "did you mean 'unit'"),
        (changed('"s"]', '"s", "T"]'), "fields: the name 'T'"),
        (changed('"s"]', '"s", "v"]'), "fields: the name 'v' would give the variable v_plus"),
        (changed('"s"]', '"s", "s"]'), "fields: .* used for two"),
        (changed('"s"]', '"s", "a"]'), "potential.tree: it does not depend on a"),
        (changed('"h", ', ""), "needs its Higgs field h"),
        (defining("s = 1"), "definitions: the name 's' is used by a field"),
        (
            changed("lambda_s = 1", "lambda_s = -1"),
            r"potential.tree: .* unbounded from below, along \(h, s\)",
        ),
        (changed("lambda_hs = 0.72", "lambda_hs = -0.73"), "unbounded"),
        (with_term("-s**6 / 1000**2"), "unbounded"),
        ("fields = ['x']\n[potential]\ntotal = 'T^2*x^2 - x^4'", "potential.total: .* unbounded"),
        (
            defining("c = 'sqrt(-m_s)'").replace(TREE, f"{TREE} + c*s**2"),
            "definitions.c is not a finite real",
        ),
        (with_term("T**2 * s**2"), "potential.tree: it must not depend on T; give the whole V as `total`"),
        (with_term("2 s"), "write every product with"),
        (with_term("(s"), "potential.tree: cannot read it"),
        (with_term("2λ_s"), "write every product with"),
        (with_term("1d-3 * s"), "write the exponent with e"),
        (with_term("1.5*^-3 * s"), "write the exponent with e"),
        (with_term("0,5 * s"), "write a decimal point"),
        (with_term("lambda_hs(v^2/2)"), "lambda_hs is no function .* write the product with"),
        (with_term("(h + 1)(s + 1)"), "write the product with"),
        (with_term("2(s + 1)"), "write the product with"),
        (defining("cos = 0.5\nx = 'cos(h + s)'"), "definitions.x: .* product with .*rename your cos"),
        (with_term("Sqrt[s]"), r"write sqrt\(s\)"),
        (with_term("ArcTan[s]"), r"write atan\(s\)"),
        (with_term("s^{2}"), "brackets are round"),
        (with_term("|s|"), r"as abs\(x\)"),
        (with_term(r"\\lambda_s"), "without a backslash"),
        (with_term("Pi * s"), "unknown name 'Pi'; did you mean 'pi'"),
        (with_term("Sqrt(s)"), "unknown function 'Sqrt'; did you mean 'sqrt'"),
        (with_term("arcsin(s)"), "did you mean 'asin'"),
        (with_term("np.sqrt(s)"), "np.sqrt is not allowed: write sqrt alone"),
        (with_term("math.pi"), "write pi alone"),
        (with_term("h/0"), "h / 0 divides by zero"),
        (with_term("0/(s - s)"), "divides by zero"),
        (with_term("s * 1e200 * 1e200"), "not a finite real number"),
        (with_term("asin(2)"), r"asin\(2\) is not a finite real number"),
        (with_term("9**9**9**9"), "not a finite real number"),
        (
            with_term("+".join(["s"] * 20_000)),
            "potential.tree: it has 40,... characters, and the limit is 20,000",
        ),
        (with_term("(" * 900 + "s" + ")" * 900), "potential.tree: "),
        (
            defining(DOUBLING).replace(TREE, f"{TREE} + a2000**2"),
            "potential.tree: .* limit of 20,000 operations",
        ),
        (
            defining(DOUBLING.replace("h*s", "m_s"))
            + "[derived]\n"
            + "\n".join(f"d{k}.value = 'a2000'" for k in range(200)),
            "derived.d.*: the expressions up to here exceed 1,000,000 operations",
        ),
        (
            PLAIN
            + "[particles]\n"
            + "\n".join(f"x{k} = {{ spin = 0, states = 1, mass2 = {[['h'] * 8] * 8} }}" for k in range(40)),
            "limit of 20,000 operations",
        ),
        (changed("tree =", "total = 'T*h*s'\ntree ="), "exactly one of"),
        (changed("tree =", "resummation = 'none'\ntotal ="), "potential.resummation: nothing is added"),
        (changed("tree =", "scale = 100\ntree ="), "potential.scale: it belongs to"),
        (changed("tree =", "resumation = 'none'\ntree ="), "did you mean 'resummation'"),
        (changed("standard-model", "SM"), "extends should be 'standard-model'"),
        (PLAIN + "[particles]\na = { spin = 0, states = 1, mass2 = [['h', 's'], ['h', 's']] }", "symmetric"),
        (PLAIN + "[particles]\na = { spin = 0, states = 1, mass2 = 'h^2', thermal_mass2 = 0.3 }", "has no T"),
        (PLAIN + "[particles]\na = { spin = 2, states = 1, mass2 = 'h^2' }", "particles.a.spin"),
        (PLAIN + "oops", "not valid TOML"),
    ],
    ids=lambda each: each[:50] if len(each) < 150 else "",
)
def test_a_mistake_gets_one_message_with_its_key_and_cause(text, words):
    with pytest.raises(InputError, match=f"^the model mine.toml: .*{words}") as caught:
        parse(text, "mine.toml")
    assert "\n" not in str(caught.value)
    assert len(str(caught.value)) < 400


@pytest.mark.parametrize(
    "code",
    [
        "__import__('pathlib').Path('ran').touch()",
        "open('ran', 'w')",
        "h.real",
        "[h][0]",
        "(x := 1)",
        "h if s else 1",
        "h < s",
        "1j",
        "'h'",
        "log(h, 2)",
        "h % 2",
    ],
)
def test_nothing_in_a_file_is_run(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=r"potential\.tree"):
        parse(with_term(code), "mine.toml")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -9),
        ("2^-1 * x", 1.5),
        ("x**2**0.5", 3**2**0.5),
        ("(-x)**3", -27),
        ("sqrt(-x)", 0),
        ("log(-x)", np.log(3)),
        ("(-x)^(1/3)", ((-3 + 0j) ** (1 / 3)).real),
        ("x^x", 27),
        ("asin(-x)", np.arcsin(-3 + 0j).real),
        ("acos(x)", 0),
        ("2·x² – λ × 10⁻¹", 17.7),
        ("lambda * x # note\n + 1", 10),
        ("abs(1 - x) / x / 2", 1 / 3),
    ],
)
def test_an_expression_has_its_real_value_and_slope(text, value):
    x = symbol("x", varies=True)
    found = Formula(text).node({"x": x, "lambda": x})
    assert evaluate(found, {"x": 3}) == pytest.approx(value, abs=1e-12)
    slope = (evaluate(found, {"x": 3 + 1e-6}) - evaluate(found, {"x": 3 - 1e-6})) / 2e-6
    assert evaluate(derivative(found, x), {"x": 3}) == pytest.approx(slope, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        *((name, getattr(np, name)) for name in ("sin", "cos", "tan", "tanh", "log10")),
        *(("asin", np.arcsin), ("acos", np.arccos), ("atan", np.arctan), ("ln", np.log)),
    ],
)
def test_a_function_and_its_derivatives_are_exact_compiled_or_not(name, exact):
    x, a = symbol("x", varies=True), symbol("a")
    f = Formula(f"{name}(a) * {name}(x * T)").node({"x": x, "a": a, "T": T})
    outputs = [f, derivative(f, x), derivative(derivative(f, T), T)]
    # By Cauchy's formula, on a small circle around x T.
    circle = 0.05 * np.exp(2j * np.pi * np.arange(32) / 32)
    value, slope, bend = (exact(0.3) * np.mean(exact(0.6 + circle) / circle**k).real for k in range(3))
    wanted = pytest.approx([value, 1.5 * slope, 0.4**2 * 2 * bend], rel=1e-11)
    assert [evaluate(each, {"x": 0.4, "a": 0.3, "T": 1.5}) for each in outputs] == wanted
    program = Program({"f": outputs}, [x], 0)
    program.set_inputs(packed := np.zeros(program.size), {"a": 0.3})
    assert program.call("f", packed, [0.4], 1.5) == wanted


def test_a_mixing_angle_can_be_the_parameter():
    text = shipped("singlet-mixing").text.replace("\nsin_theta = ", "\ntheta = ")
    model = parse(text.replace('"sqrt(1 - sin_theta**2)"', '"cos(θ)"\nsin_theta = "sin(θ)"'), "angle")
    ours = solve(model.at_defaults(θ=np.arcsin(0.15)), levels="lte")
    assert ours.T_n == pytest.approx(
        solve(shipped("singlet-mixing").at_defaults(), levels="lte").T_n, rel=1e-7
    )


@pytest.mark.parametrize("name", ["sin", "ln", "log10", "T_star", "transition_caveats", "evaluate_at"])
def test_a_name_that_was_free_in_a_release_stays_the_users(name):
    wanted = evaluate(parse(PLAIN, "mine").theory().potential, {"h": 1, "s": 2, **shipped().defaults})
    for old in ("lambda_s", "mu2_s", "s"):
        model = parse(re.sub(rf"\b{old}\b", name, PLAIN), "mine")
        at = dict(zip(model.fields, (1, 2), strict=True))
        assert (model.value_of(model.theory().potential, at), model.notices) == (pytest.approx(wanted), ())


def test_the_default_g_w_is_the_same_setting_given_or_not():
    assert shipped().settings({"collisions": {"g_w": STANDARD_G}}) == shipped().settings({})
    assert shipped("inert-doublet").settings({"collisions": {"g_w": STANDARD_G}}).collisions.keep_g_w


def test_the_ten_line_file_is_the_singlet():
    ours, theirs = (solve(model.at_defaults(), levels="lte") for model in (parse(PLAIN, "mine"), shipped()))
    assert (ours.T_n, ours.levels["lte"].L_s) == pytest.approx(
        (theirs.T_n, theirs.levels["lte"].L_s), rel=1e-7
    )


def test_the_derived_thermal_masses_are_the_known_ones():
    point = parse(PLAIN, "mine").at_defaults(m_t=170, m_h=120)
    fields, goldstones, *others = check_model(point, point.model.settings({})).spectrum
    g2, z2, y2, lambda_h = np.array([4 * 80.379**2, 4 * 91.1876**2, 2 * 170**2, 120**2 / 2]) / 246.22**2
    c_h = (6 * g2 + 3 * z2 + 12 * y2 + 24 * lambda_h + 2 * 0.72) / 48
    assert fields.thermal == pytest.approx([c_h, (2 * 0.72 + 3) / 12])
    assert goldstones.thermal == pytest.approx([c_h])
    masses = [mass for each in (fields, goldstones, *others) for mass in each.masses]
    assert masses == pytest.approx([100, 120, 0, 170, 80.379, 80.379, 91.1876, 0, 91.1876])


def test_a_definition_replaces_the_standard_models_and_all_that_follows_from_it():
    model = parse(defining("v = 200\nm_t = 150"), "mine")
    assert list(model.parameters) == ["m_s", "lambda_hs", "lambda_s", "m_h"]
    assert evaluate(model.theory().standard["y_t"], {}) == pytest.approx(2**0.5 * 150 / 200)


@pytest.mark.parametrize(
    ("model", "values", "status"),
    [
        ("singlet-mixing", {"sin_theta": 2}, Status.bad_parameters),
        ("sextic", {"Lambda": 400}, Status.ew_vacuum_not_global),
        ("singlet-mixing", {"m_2": 1e6, "sin_theta": 0}, Status.bad_parameters),
    ],
)
def test_a_point_outside_a_models_range_gets_a_status(model, values, status):
    assert solve(shipped(model).at_defaults(**values), levels="lte").levels["lte"].status is status


@pytest.mark.parametrize("name", shipped_names())
def test_a_model_travels_as_its_text(name):
    packed = pickle.dumps(shipped(name))
    assert pickle.loads(packed) == shipped(name)
    assert len(packed) < len(shipped(name).text.encode()) + 200


def test_no_model_can_take_the_name_of_a_stored_variable_or_of_a_signal():
    wall = wallscan.solve(m_s=103.8, lambda_hs=0.72, lambda_s=1, levels="lte").to_dataset()
    signals = wallscan.gw.signal(wall, v_w=0.5), wallscan.baryons.asymmetry(wall, [1e3, 2e3])
    names = {name for each in signals for name in each.variables} - set(shipped().parameters)
    newer = names - RESERVED  # These give way.
    text = shipped().text.replace("[parameters]", "\n".join(["[parameters]", *(f"{n} = 1" for n in newer)]))
    mine = wallscan.solve(model=parse(text, "mine"), m_s=103.8, lambda_hs=0.72, lambda_s=1, levels="lte")
    signals = wallscan.gw.signal(mine, v_w=0.5), wallscan.baryons.asymmetry(mine, [1e3, 2e3])
    assert {name for each in signals for name in each.data_vars} - RESERVED == {f"{n}_" for n in newer}
