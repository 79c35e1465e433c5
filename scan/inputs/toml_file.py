"""TOML as people write and paste it."""

import re
import tomllib
from pathlib import Path

from wallscan.scan.inputs.decoding import decode
from wallscan.solver.errors import InputError
from wallscan.solver.model.letters import plain

_QUOTES = str.maketrans("“”„‟«»‘’‚", '""""""' + "'''")
# The first group has a string or a comment, and the second anything else that is not ASCII.
_PIECE = re.compile(
    r"""( "{3}(?:\\.|[^\\])*?"{3,5} | '{3}.*?'{3,5} | "(?:\\.|[^"\\\n])*"? | '[^'\n]*'? | \#[^\n]* )
        | ([^\0-~]+)""",
    re.VERBOSE | re.DOTALL,
)
# What TOML's parser complains of, and the remedy.
_COMPLAINTS = {
    r"character .\\n|Expected \"'\"": 'close the quotation mark; for a line break, use """ at both ends',
    r"Unescaped|hex value": r"write a backslash between single quotation marks, as in '\lambda'",
}
# What stands where it stops, and the remedy.
_SLIPS = {
    r"True\b|False\b": "write true and false in lower case",
    r"[+-]?\.": "a decimal point needs a digit on each side",
    r"\(": "write a list in square brackets",
    r"(?<=\d)([dD]|\*\^| ?\* ?10\^)[+-]?\d": "write the exponent with e, as in 1e-3",
    r"(?<=\d),\d": "write a decimal point, not a comma",
    r"[kMGT]?eV\b": "write the number in GeV, without its unit",
    r"[*/^]|(?<=[=\[,])[A-Za-z]|(?<=[=,] )[A-Za-z]+\b(?!\w* *=)": "a word or a formula needs quotation marks",
}


def toml_text(path: Path) -> str:
    """The content of a user's file as valid TOML. What is typeset is made plain only as far as that takes."""
    text = decode(path)
    failures = []
    for attempt in (_with_plain_keys(text), _with_plain_keys(text.translate(_QUOTES))):
        try:
            tomllib.loads(attempt)
            return attempt
        except tomllib.TOMLDecodeError as error:
            failures.append(_explained(attempt, str(error)))
        except RecursionError:
            raise InputError(f"{path} is not valid TOML: its brackets nest too deeply") from None
        except ValueError:  # Python's limit on the length of an integer
            longest = max(re.finditer(r"\d[\d_]*", text), key=lambda number: len(number[0]))
            line = text.count("\n", 0, longest.start()) + 1
            raise InputError(
                f"{path}, line {line}: a number of {len(longest[0]):,} digits is too large"
            ) from None
    # The attempt that came further has found the real fault.
    raise InputError(f"{path} is not valid TOML: {max(failures)[1]}")


def _with_plain_keys(text: str) -> str:
    """Outside its strings and comments valid TOML is all ASCII, so this leaves it as it is."""
    return _PIECE.sub(lambda piece: piece[1] or plain(piece[2]), text)


def _explained(text: str, complaint: str) -> tuple[tuple[int, int], str]:
    """Where tomllib stopped, and its complaint with that line and the remedy."""
    lines = text.split("\n")
    place = re.search(r"at line (\d+), column (\d+)", complaint)
    row, column = (int(place[1]), int(place[2])) if place else (len(lines), len(lines[-1]) + 1)
    line = lines[row - 1]
    remedies = [remedy for pattern, remedy in _COMPLAINTS.items() if re.search(pattern, complaint)]
    remedies += [remedy for pattern, remedy in _SLIPS.items() if re.compile(pattern).match(line, column - 1)]
    shown = f" in {line.strip()[:80]!r}".replace("\\\\", "\\") if line.strip() else ""
    return (row, column), "; ".join([complaint + shown, *remedies[:1]])
