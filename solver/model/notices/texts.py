"""Words and symbols that would not be shown as they were typed."""

import re
from collections.abc import Iterator

from wallscan.solver.model.latex import drawable
from wallscan.solver.model.schema import ModelFile

# What TOML makes of \beta, \frac, \theta, \rho and \nu between double quotation marks.
_SWALLOWED_BACKSLASH = re.compile(r"[\b\f]|[\t\r][a-z]|\nu(?![a-z])")


def about_texts(file: ModelFile) -> Iterator[str]:
    for table, entries in (("parameters", file.parameters), ("derived", file.derived)):
        for name, each in entries.items():
            for key in ("symbol", "unit", "description"):
                if _SWALLOWED_BACKSLASH.search(getattr(each, key)):
                    yield (
                        f"{table}.{name}.{key}: between double quotation marks, a backslash and the next "
                        "letter are a control character. Write LaTeX between single ones, as in '\\beta'."
                    )
                elif key == "symbol" and each.symbol and not drawable(each.symbol):
                    yield (
                        f"{table}.{name}.symbol: '{each.symbol[:60]}' is no LaTeX that plots can draw, "
                        "so they do without it."
                    )
