"""TOML as people write and paste it."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path

from wallscan.scan.inputs.points.table import decode
from wallscan.solver.errors import InputError

# What text pasted from a PDF or a web page has in place of spaces, minus signs and quotation marks.
TYPESET_SIGNS = str.maketrans("\u00a0\u202f\u2009−", "   -")
_TYPESET = TYPESET_SIGNS | str.maketrans("“”‘’", "\"\"''")
# What stands where TOML's parser stops, and the remedy.
_SLIPS = {
    r"True\b|False\b": "write true and false in lower case",
    r"[+-]?\.": "a decimal point needs a digit on each side",
    r"\(": "write a list in square brackets",
}


def toml_text(path: Path) -> str:
    """The content of a user's file as valid TOML."""
    text = decode(path)
    try:
        tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is not valid TOML: its brackets nest too deeply") from None
    except tomllib.TOMLDecodeError as error:
        with suppress(tomllib.TOMLDecodeError, RecursionError):
            tomllib.loads(plain := text.translate(_TYPESET))
            return plain
        raise InputError(f"{path} is not valid TOML: {error}{_culprit(text, str(error))}") from None
    return text


def _culprit(text: str, complaint: str) -> str:
    """The line that tomllib complains of, and the remedy if it is written as in Python."""
    place = re.search(r"at line (\d+), column (\d+)", complaint)
    if not place:
        return ""
    line, column = text.split("\n")[int(place[1]) - 1], int(place[2]) - 1
    remedies = [remedy for pattern, remedy in _SLIPS.items() if re.match(pattern, line[column:])]
    return "; ".join([f" in {line.strip()[:80]!r}", *remedies[:1]])
