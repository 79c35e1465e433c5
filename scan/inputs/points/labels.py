"""The notice about columns that are kept as labels, which their author may expect to have an effect."""

import re
from collections.abc import Collection

from wallscan.scan.inputs.points.vocabulary import Vocabulary, key_of, name_and_unit
from wallscan.solver.errors import closest
from wallscan.solver.settings import CollisionSettings, Settings
from wallscan.solver.variables import all_variables

# Matched against a heading in lower case, without punctuation and unit.
_TEMPERATURE = re.compile(r"t(emp\w*|n\w*|p|perc\w*|\*|star|0|ew|pt)?|\w*temperature?|nucleation\w*")
# Of the Standard Model: what a heading may mean, and the parameter that would set it.
_STANDARD = {
    r"m(ass)?(h|higgs|h?1)|higgs(mass)?": ("the Higgs mass", "m_h"),
    r"m(ass)?(t|top)|topmass|y(t|top)": ("the top's mass", "m_t"),
    r"m(ass)?[wz]|[wz]mass": ("a gauge boson's mass", ""),
    r"v(ev|0|h|ew)": ("the Higgs field's vacuum value", ""),
    r"(lambda|lam|l)h": ("the Higgs quartic coupling", ""),
}


def notice(headings: list[str], given: Collection[str], words: Vocabulary) -> str:
    """Which columns have no effect, and what those with a suggestive name could mean."""
    meanings = [f"{heading} {said}." for heading in headings if (said := _meaning(heading, given, words))]
    subject = "this column is kept as a label" if len(headings) == 1 else "these columns are kept as labels"
    return " ".join([f"{subject}, with no effect on the results: {', '.join(headings)}.", *meanings])


def _meaning(heading: str, given: Collection[str], words: Vocabulary) -> str | None:
    key, model = key_of(heading), words.model
    if words.held and (now := Vocabulary(model).meanings(heading)):
        return f"was a label when this run began, and stays one; in a new run it sets the parameter {now[0]}"
    if _TEMPERATURE.fullmatch(key) and "T_n" not in given:
        return "may mean the nucleation temperature, which is computed unless the column is called T_n"
    if key == "model":
        return f"does not choose the model, which is {model.name}: use --model, or `model` in a scan file"
    unset = {key_of(name): name for name in model.parameters if name not in given}
    for pattern, (constant, name) in _STANDARD.items() if model.file.extends else ():
        if re.fullmatch(pattern, key):
            if name in unset.values():
                return f"may mean {constant}, which keeps its default unless a column is called {name}"
            return None if name in given else f"may mean {constant}, which is fixed and cannot be set"
    if name_and_unit(heading)[0] in model.theory().definitions:
        return "is a definition of the model, and only its parameters can be set"
    results = {key_of(v.name): v.name for v in all_variables(model.fields) if "z" not in v.dims}
    if key in results:
        return f"may mean the result {results[key]}, which is always computed"
    if close := closest(key, unset, 0.7):
        return f"may mean the parameter {unset[close]}, which keeps its default unless a column has its name"
    tables = {"solver": Settings.model_fields, "solver.collisions": CollisionSettings.model_fields}
    for table, names in tables.items():
        settings = {key_of(name): name for name in names}
        if close := closest(key, settings, 0.85):
            return f"may mean the setting {settings[close]}, which belongs in the scan's [{table}] table"
    return None
