"""The data in a report, read without a browser."""

import base64
import gzip
import json
import re

import numpy as np


def unpacked(path, name="summary"):
    """The header of one element of the page, with its `arrays` by name."""
    raw = gzip.decompress(base64.b64decode(re.search(f'id="{name}">([^<]+)', path.read_text("utf-8"))[1]))
    end = 4 + int.from_bytes(raw[:4], "little")
    header, arrays = json.loads(raw[4:end]), {}
    for key, dtype, size in header["arrays"]:
        arrays[key], end = np.frombuffer(raw[end : end + size], f"<{dtype}"), end + size
    return header | {"arrays": arrays}
