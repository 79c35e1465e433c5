"""Physics in plain letters: for names, and for terminals that cannot show Greek."""

import codecs
import unicodedata

from wallscan.solver.model.letters import plain

# The `errors` of a stream that spells out what its encoding lacks.
SPELT_OUT = "wallscan.spelt_out"
_SIGNS = {"−": "-", "–": "-", "—": "-", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "×": "x", "±": "+-"}
_SIGNS |= {"²": "^2", "³": "^3", "⁴": "^4", "√": " sqrt", "∂": "d", "∞": "inf", "…": "..."}


def romanised(text: str) -> str:
    """`text` with Greek letters spelt out, and without accents and subscripts."""
    letters = []
    for letter in unicodedata.normalize("NFKD", text):
        if unicodedata.name(letter, "").startswith("GREEK"):
            letters.append(plain(letter).lower())
        elif not unicodedata.combining(letter):
            letters.append(letter)
    return "".join(letters)


def _spelt_out(error: UnicodeError) -> tuple[bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    if "\udc80" <= letter <= "\udcff":  # a byte of a file's name, which goes out as it came in
        return letter.encode("ascii", "surrogateescape"), error.start + 1
    return (_SIGNS.get(letter) or romanised(letter)).encode("ascii", "backslashreplace"), error.start + 1


codecs.register_error(SPELT_OUT, _spelt_out)
