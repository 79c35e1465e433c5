"""What `wallscan check` prints of a Lagrangian is read back, and held against other sources."""

import math
import re
from pathlib import Path

import numpy as np
import pytest

from wallscan.solver.model.expression import as_node, evaluate
from wallscan.solver.model.model import parse, shipped
from wallscan.solver.model.parser import Formula

# Two U(1) that mix, an adjoint of SU(3), and fermions that mix through a complex coupling.
TANGLED = """
[gauge]
C = { group = "SU(3)", coupling = "g" }
X = { group = "U(1)", coupling = "g / 2" }
Z = { group = "U(1)", coupling = 0.3 }
[scalars]
A = { C = 8, real = true, fields = ["a"] }
S = { X = 1, Z = "-1/3", fields = ["s"] }
[fermions]
q = { C = 3, copies = 2 }
p = { C = -3, copies = 2 }
N = { X = -1, Z = "1/3" }
M = {}
[parameters]
g = 0.6
y = 0.3
w = 10
[definitions]
hot = "g * T"
[potential]
tree = "(tr(A * A) + w**2)**2 / 10 + (abs(S)**2 - w**2)**2 / 20 + tr(A * A * A) * w / 50"
yukawa = "y * transpose(p) * A * q + w * transpose(p) * q + y * S * N * M + (1 + 2 * i) * w * M * M / 7"
scheme = "ms-bar"
scale = "w"
"""


def equations(output):
    """Under each heading, the sides of each equation by its name."""
    found, unwrapped = {}, re.sub(r"\n {3,}", " ", output)
    for heading, lines in re.findall(r"^(\S.*)\n((?:  .*\n)+)", unwrapped, re.MULTILINE):
        sides = (line.strip().split(" = ") for line in lines.splitlines())
        key = heading.partition(":")[0]
        found[heading if key in found else key] = {name: rest for name, *rest in sides if rest}
    return found


def reader(sections, model, **fields):
    """What gives the value of a printed formula at the default parameters and these fields."""
    values = model.defaults | fields | {"T": 1, "pi": math.pi}
    values |= {name: evaluate(each, values) for name, each in model.theory().definitions.items()}
    scope = {name: as_node(value) for name, value in values.items()}
    scope |= {
        name: Formula(sides[0]).node(scope) for name, sides in sections.get("Abbreviations", {}).items()
    }
    return lambda text: Formula(text).node(scope).value


def eigenvalues(section, read, name="M^2"):
    entries = {key: read(sides[0]) for key, sides in section.items() if key.startswith(name)}
    places = [[int(n) - 1 for n in re.findall(r"[\[,](\d)", key)] or [0, 0] for key in entries]
    matrix = np.zeros(2 * [np.max(places) + 1])
    matrix[tuple(np.transpose(places))] = list(entries.values())
    return np.linalg.eigvalsh(matrix, "U")


def test_the_formulas_of_the_2hdm_give_the_masses_of_a_separate_calculation(succeed):
    output = succeed("check", "2hdm")[0]
    sections = equations(output)
    read = reader(sections, shipped("2hdm"), h=100, H0=30)
    scalars = [each for heading, each in sections.items() if heading.startswith("Scalars")]
    masses = sorted(m2 for each in scalars for m2 in eigenvalues(each, read))
    assert masses == pytest.approx([-5671.49, -5585.27, -5505.02, 18719.05, 40089.56, 41968.46], abs=0.01)
    assert eigenvalues(scalars[0], read, "Pi") == pytest.approx([1.113378, 1.479689], abs=1e-6)
    friction = sections["Squared masses that cause friction"]
    assert read(friction["top"][0]) == pytest.approx(5596.86, abs=0.01)
    assert read(friction["W"][0]) == pytest.approx((80.379 / 246.22) ** 2 * (100**2 + 30**2))
    assert sections["Debye masses over T^2"]["SU2"] == ["2*g^2", "0.852567"]
    assert "110.75 in all" in output
    assert "singlet" not in output
    assert "read as" not in output
    assert max(map(len, output[output.index("Gauge groups") : output.index("History")].splitlines())) <= 100

    # The tree level is the textbook's, in the basis of the two doublets.
    one, two = (read(each) ** 2 / 2 for each in ("h*cos(b) - H0*sin(b)", "h*sin(b) + H0*cos(b)"))
    quadratic = read("m11") * one + read("m22") * two - 2 * read("m12_squared") * -math.sqrt(one * two)
    quartic = read("l1/2") * one**2 + read("l2/2") * two**2 + read("l3 + l4 + l5") * one * two
    assert read(sections["Tree level on the fields"]["V"][0]) == pytest.approx(quadratic + quartic)

    in_vacuum = reader(sections, shipped("2hdm"), h=246.22, H0=0)
    for each in (*scalars, friction, sections["Abbreviations"]):
        for formula, number in each.values():
            assert in_vacuum(formula) == pytest.approx(float(number), rel=1e-6, abs=1e-6)
    assert scalars[1]["M^2[1,1]"][1] == "0"


def test_each_family_of_a_tangled_model_reads_back_to_the_masses_of_its_potential(command, tmp_path):
    (tmp_path / "tangled.toml").write_text(TANGLED)
    output = command("check", "tangled.toml", "--full")[1]
    model, sections, at = parse(TANGLED, "tangled"), equations(output), {"a": 3.1, "s": 7.3}
    read = reader(sections, model, **at)
    families = [
        each for heading, each in sections.items() if re.match("Scalars|Fermions|Gauge bosons", heading)
    ]
    for section, each in zip(families, model.theory().lagrangian.multiplets, strict=True):
        wanted = np.linalg.eigvalsh([[model.value_of(entry, at) for entry in row] for row in each.mass2])
        assert eigenvalues(section, read) == pytest.approx(wanted, rel=1e-10, abs=1e-10)
    debye = {name: read(sides[0]) for name, sides in sections["Debye masses over T^2"].items()}
    assert debye == pytest.approx(
        {"C": 0.36 * (1 + 1 / 2 + 4 / 12), "X": 0.09 / 2, "X with Z": -0.09 / 6, "Z": 0.09 / 18}
    )
    assert "sqrt(3)" in output
    assert re.search(r"^S +complex scalar +1 +1 +-1/3 +s = Re S$", output, re.MULTILINE)
    assert re.search(r"^p +Weyl fermion, 2 copies +-3 +0 +0$", output, re.MULTILINE)
    assert f"{10 + 2 * 10 + 2 * 14 * 7 / 8:g} in all" in output


@pytest.mark.parametrize(("value", "cause"), [(-3, "unbounded"), (30, "unitarity")])
def test_a_point_without_a_potential_still_shows_its_formulas(command, value, cause):
    status, output, errors = command("check", "triplet", "--set", f"a_2={value}")
    assert (status, cause in errors) == (2, True)
    scalars = equations(output)["Scalars h, x"]
    assert scalars["M^2[1,2]"] == ["a_2*h*x"]
    formula, number = scalars["Pi[2,2]"]
    assert formula == "a_2/6 + 5*b_4/12 + g^2/2"
    assert float(number) == pytest.approx(value / 6 + 5 * 0.75 / 12 + 2 * (80.379 / 246.22) ** 2)


def test_a_top_that_mixes_has_the_friction_of_its_lightest_state(command):
    sections = equations(
        command("check", Path(__file__).parents[1] / "cases/lagrangians/top-partner.toml")[1]
    )
    a, b, c = (float(sections["Fermions top"][f"M^2[{place}]"][-1]) for place in ("1,1", "1,2", "2,2"))
    shown = float(sections["Squared masses that cause friction"]["top"][-1])
    assert shown == pytest.approx((a + c) / 2 - math.hypot((a - c) / 2, b), rel=1e-5)


def test_a_very_long_formula_is_cut_unless_it_is_asked_for(command, tmp_path):
    series = " + ".join(f"cos({n} * a_2) / 100" for n in range(2, 90))
    (tmp_path / "long.toml").write_text(shipped("triplet").text.replace("b_4 * SS", f"(b_4 + {series}) * SS"))
    cut, whole = (command("check", "long.toml", "--set", "b_4=30", *full)[1] for full in ([], ["--full"]))
    assert (" ..." in cut, "--full" in cut, " ..." in whole) == (True, True, False)
    assert "cos(9*a_2)" in whole
    assert "cos(9*a_2)" not in cut
