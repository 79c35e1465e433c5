"""Names and formulas as they are pasted from a paper, in the ASCII that they stand for."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from wallscan.solver.errors import InputError

_SIGNS = dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")  # the minus sign, hyphens and dashes
_SIGNS |= dict.fromkeys("\u00a0\u202f\u2009", " ")
_SIGNS |= dict.fromkeys("\u00d7\u00b7\u22c5\u2217", "*")


def plain(text: str) -> str:
    """`text` with lambda_1 for λ_₁ and Lambda for Λ, and with plain signs and spaces.

    Superscripts and accents stay, since h² is not h2.
    """
    return re.sub(r"[^\0-~]", lambda match: _plain_letter(match[0]), text)


def plain_keys(table: Any) -> Any:
    """`table` with plain names for its keys. What is no table is left for its reader to refuse."""
    if not isinstance(table, Mapping):
        return table
    written: dict[Any, Any] = {}
    for key in table:
        name = plain(key) if isinstance(key, str) else key
        if written.setdefault(name, key) != key:
            raise InputError(f"{name} is given twice, as {written[name]!r} and as {key!r}")
    return {name: table[key] for name, key in written.items()}


def _plain_letter(letter: str) -> str:
    # These are another look of the same letter, such as the micro sign or an italic one.
    if unicodedata.decomposition(letter).startswith(("<sub>", "<font>", "<compat>")):
        letter = unicodedata.normalize("NFKC", letter)
    name = unicodedata.name(letter, "") if len(letter) == 1 else ""
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (?:FINAL )?(\w+)", name):
        word = greek[2].lower().replace("lamda", "lambda")
        return word.capitalize() if greek[1] == "CAPITAL" else word
    return _SIGNS.get(letter, letter)
