"""The model that a user names: one that is shipped, or a file."""

import os
import re
from pathlib import Path
from typing import TypeAlias

from wallscan.scan.inputs.decoding import decode
from wallscan.scan.inputs.toml_file import toml_text
from wallscan.solver.errors import InputError, suggestion
from wallscan.solver.model.matrix_elements import embedded
from wallscan.solver.model.model import DEFAULT, Model, parse, shipped, shipped_names
from wallscan.solver.model.names import blaming

ModelSource: TypeAlias = str | os.PathLike[str] | Model | None


def read_model(source: ModelSource, folder: Path = Path(), stored: Model | None = None) -> Model:
    """A path is relative to `folder`. A shipped model's name means a run's `stored` copy, if it has one."""
    source = DEFAULT if source is None else source
    if isinstance(source, Model):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"model should be the name of a shipped model or a file, not {source!r}")
    if isinstance(source, str) and source in shipped_names():
        return stored if stored and stored.name == source else shipped(source)
    path = folder / Path(source).expanduser()
    if not os.path.isfile(path):
        advice = suggestion(path.stem, shipped_names())
        raise InputError(f"the model {os.fspath(source)!r} is not shipped, and {path} is no file; {advice}")
    # Only a shipped model may bear a shipped model's name.
    name = f"./{path.name}" if path.name in shipped_names() else path.name
    return parse(_with_matrix_elements(toml_text(path), path), name)


def _with_matrix_elements(text: str, path: Path) -> str:
    """A model's text is all that a run keeps, so the WallGoMatrix file that it names goes into it."""
    try:
        table = Model(path.name, text).file.collisions
    except InputError:
        return text  # Parsing it says why.
    if table.file is None or table.embedded is not None:
        return text
    with blaming(f"the model {path.name}"):
        with blaming("collisions.file"):
            content = decode(path.parent / Path(table.file).expanduser())
        if re.search(r"^\s*collisions\s*=", text, re.MULTILINE):
            raise InputError("collisions.file: to name one, write [collisions] as a table, not in braces")
        return text + embedded(content)


def names_a_model(value: object) -> bool:
    """Whether `value` is meant as a model, where it could also be a label."""
    if isinstance(value, str):
        return value in shipped_names() or value.lower().endswith(".toml") or os.path.isfile(value)
    return isinstance(value, os.PathLike | Model)
