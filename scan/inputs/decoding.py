"""The text of a user's file, in whichever encoding it was saved."""

import codecs
import re
from pathlib import Path

from wallscan.solver.errors import InputError

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
UNDECODED = re.compile("[\udc80-\udcff]")
NOT_UTF8 = "has a character in an unknown encoding; save the file as UTF-8 (in Excel: CSV UTF-8)"


def decode(path: str | Path) -> str:
    """The text of a user's file, with plain newlines. An unknown encoding may occur in comments only."""
    text = read_text(Path(path))
    if UNDECODED.search(text):
        for number, line in enumerate(text.split("\n"), 1):
            if UNDECODED.search(line.partition("#")[0]):
                raise InputError(f"{path}, line {number}: {NOT_UTF8}")
    return UNDECODED.sub("\ufffd", text)


def read_text(path: Path) -> str:
    """The file as text; bytes that are not UTF-8 stay as lone surrogates."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is neither text nor an .xlsx workbook; save the sheet as CSV or .xlsx")
    try:
        text = raw.decode(_encoding(raw), errors="surrogateescape")
    except UnicodeDecodeError:
        raise InputError(f"{path} is not text, or is cut short; save it as UTF-8") from None
    text = text.rstrip("\x1a\0")  # the end-of-file marks of old tools
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: has a zero byte, so the file is damaged or is not text")
    return text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte of each ASCII character.
    start = raw[:2000]
    if start[1::2].count(0) > len(start) // 4:
        return "utf-16-le"
    return "utf-16-be" if start[::2].count(0) > len(start) // 4 else "utf-8"
