"""The JSON that WallGoMatrix writes: the legs and the squared amplitude of each process."""

import json
from typing import Any

from pydantic import BaseModel, Field

from wallscan.solver.errors import InputError, validated
from wallscan.solver.model.letters import plain
from wallscan.solver.model.schema import CollisionsTable, Expression

Legs = tuple[str, str, str, str]


class _Particle(BaseModel):
    index: int | str
    name: Expression


class _Element(BaseModel):
    legs: tuple[int | str, int | str, int | str, int | str] = Field(alias="externalParticles")
    expression: Expression


class _File(BaseModel):
    particles: list[_Particle]
    elements: list[_Element] = Field(alias="matrixElements")


def embedded(json_text: str) -> str:
    """The lines that put a WallGoMatrix file into the text of a model."""
    compact = json.dumps(_loaded(json_text), separators=(",", ":"))
    return f"\n[collisions.embedded]\njson = {json.dumps(compact)}\n"


def matrix_elements(table: CollisionsTable) -> list[tuple[Legs, str]]:
    """The legs and expressions of the file. A particle that it does not list is named by its index."""
    if table.embedded is None:
        if table.file is not None:
            raise InputError("collisions.file: only a model that is read from a file can name one")
        return []
    file = validated(_File, _loaded(table.embedded.content), "collisions.file: it is not WallGoMatrix's JSON")
    names = {each.index: plain(each.name) for each in file.particles}
    found: dict[Legs, str] = {}
    for each in file.elements:
        a, b, c, d = (names.get(index, str(index)) for index in each.legs)
        if (a, b, c, d) in found:
            raise InputError(f"collisions.file: {a} {b} -> {c} {d} is there twice")
        found[a, b, c, d] = each.expression
    return list(found.items())


def _loaded(json_text: str) -> dict[str, Any]:
    try:
        content = json.loads(json_text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"collisions.file: it is not valid JSON: {error}") from None
    if not isinstance(content, dict):
        wanted = "WallGoMatrix's table of particles and matrixElements"
        raise InputError(f"collisions.file: it holds {json_text.strip()[:20]!r}, and not {wanted}")
    return content
