"""A WallGoMatrix file gives its amplitudes, or a message that names the cause."""

import json

import pytest

from wallscan import InputError
from wallscan.scan.inputs.model_file import read_model
from wallscan.solver.model.expression import evaluate

MODEL = """
fields = ["phi"]
parameters = { y_f = 0.5 }
potential = { tree = "(phi**2 - 1)**2" }
particles.psi = { spin = 0.5, states = 4, mass2 = "phi**2" }
[collisions]
out_of_equilibrium = ["psi"]
file = "elements.json"
"""
ELEMENT = {"externalParticles": [0, 0, 0, 0], "expression": "y_f^2"}
ELEMENTS = {"particles": [{"index": 0, "name": "ψ"}], "matrixElements": [ELEMENT]}


@pytest.fixture
def with_elements(tmp_path):
    def read(content, encoding="utf-8"):
        (tmp_path / "elements.json").write_text(json.dumps(content, ensure_ascii=False), encoding)
        (tmp_path / "mine.toml").write_text(MODEL, "utf-8")
        return read_model(tmp_path / "mine.toml")

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_wallgomatrix_file_is_decoded_like_any_other(with_elements, encoding):
    (amplitude,) = with_elements(ELEMENTS, encoding).theory().collisions.amplitudes
    assert (amplitude.legs, evaluate(amplitude.formula, {"y_f": 3})) == (("psi",) * 4, 36)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "it holds 'null'"),
        ([], r"it holds '\[\]'"),
        ({"particles": []}, "'matrixElements' is missing"),
        (ELEMENTS | {"particles": None}, "particles should be a valid list, not None"),
        (ELEMENTS | {"matrixElements": [None]}, "matrixElements should be a table, not None"),
        (
            ELEMENTS | {"matrixElements": [ELEMENT | {"expression": None}]},
            "expression: should be a number or",
        ),
        (ELEMENTS | {"matrixElements": [ELEMENT | {"externalParticles": [0] * 3}]}, "externalParticles"),
        (ELEMENTS | {"matrixElements": [ELEMENT] * 2}, "psi psi -> psi psi is there twice"),
    ],
)
def test_a_bad_wallgomatrix_file_is_refused(with_elements, content, message):
    with pytest.raises(InputError, match=f"^the model mine.toml: collisions.file: .*{message}"):
        with_elements(content)
