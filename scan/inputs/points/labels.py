"""The notice about columns that are kept as labels, which their author may expect to have an effect."""

import re
from difflib import get_close_matches

from wallscan.scan.inputs.points.header import key_and_unit
from wallscan.solver.result import VARIABLES
from wallscan.solver.settings import CollisionSettings, Settings

# Matched against a heading in lower case, without punctuation and unit.
_TEMPERATURE = re.compile(r"t(emp\w*|n\w*|p|perc\w*|\*|star|0|ew|pt)?|\w*temperature?|nucleation\w*")
_FIXED = {
    r"m(ass)?(h|higgs|h?1)|higgs(mass)?": "the Higgs mass",
    r"m(ass)?(t|top)|topmass|y(t|top)": "the top's mass",
    r"m(ass)?[wz]|[wz]mass": "a gauge boson's mass",
    r"v(ev|0|h|ew)": "the Higgs field's vacuum value",
    r"(lambda|lam|l)h": "the Higgs quartic coupling",
}


def notice(headings: list[str], has_T_n: bool) -> str:
    """Which columns have no effect, and what those with a suggestive name could mean."""
    meanings = [f"{heading} {said}." for heading in headings if (said := _meaning(heading, has_T_n))]
    subject = "this column is kept as a label" if len(headings) == 1 else "these columns are kept as labels"
    return " ".join([f"{subject}, with no effect on the results: {', '.join(headings)}.", *meanings])


def _meaning(heading: str, has_T_n: bool) -> str | None:
    key = key_and_unit(heading)[0]
    if _TEMPERATURE.fullmatch(key) and not has_T_n:
        return "may mean the nucleation temperature, which is computed unless the column is called T_n"
    for pattern, constant in _FIXED.items():
        if re.fullmatch(pattern, key):
            return f"may mean {constant}, which is fixed and cannot be set"
    tables = {"solver": Settings.model_fields, "solver.collisions": CollisionSettings.model_fields}
    for table, names in tables.items():
        settings = {key_and_unit(name)[0]: name for name in names}
        if close := get_close_matches(key, settings, n=1, cutoff=0.85):
            return f"may mean the setting {settings[close[0]]}, which belongs in the scan's [{table}] table"
    results = {key_and_unit(v.name)[0]: v.name for v in VARIABLES if "z" not in v.dims}
    return f"may mean the result {results[key]}, which is always computed" if key in results else None
