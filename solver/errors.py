"""The errors that users are shown, and pydantic's complaints turned into one."""

from __future__ import annotations

from collections.abc import Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, TypeVar, get_args

if TYPE_CHECKING:
    from pydantic import BaseModel

Schema = TypeVar("Schema", bound="BaseModel")


class InputError(ValueError):
    """The input cannot be used. The message names the cause; the command line exits with 2."""


class RunError(RuntimeError):
    """A scan cannot go on, for a cause outside its input. The command line exits with 1."""


def validated(schema: type[Schema], values: Any, where: str = "") -> Schema:
    """`values` as a `schema`, or an InputError that names each bad key, prefixed by `where`."""
    from pydantic import ValidationError

    try:
        return schema.model_validate(values)
    except ValidationError as error:
        problems = "; ".join(dict.fromkeys(_describe(item, schema) for item in error.errors()))
        raise InputError(f"{where}: {problems}" if where else problems) from None


def suggestion(name: str, known: Sequence[str]) -> str:
    """The end of a message about an unknown name."""
    close = get_close_matches(name, known, n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose among {', '.join(known)}"


def _describe(item: Any, schema: type[BaseModel]) -> str:
    key = _dotted(item["loc"])
    if item["type"] == "extra_forbidden":
        return f"unknown key '{key}' ({_remedy(item['loc'], _tables(schema))})"
    if item["type"] == "missing":
        return f"'{key}' is missing"
    if item["type"] == "model_type":
        return f"{key} should be a table, not {item['input']!r}".strip()
    text = item["msg"].removeprefix("Value error, ")
    if item["type"] == "value_error":
        return f"{key}: {text}" if key else text
    return f"{key} {text.removeprefix('Input ')}, not {item['input']!r}".strip()


def _dotted(location: tuple[Any, ...]) -> str:
    return ".".join(part for part in location if isinstance(part, str))


def _remedy(location: tuple[Any, ...], tables: dict[str, list[str]]) -> str:
    """Where a key belongs if it is in the wrong table, and else what its own table has."""
    table, name = _dotted(location[:-1]), str(location[-1])
    if table not in tables:  # One of several tables that the user has named.
        table = _dotted(location[:-2])
    if homes := [home for home, keys in tables.items() if name in keys]:
        inside = " or ".join(f"'{home}'" for home in homes)
        return f"it belongs in the table {inside}" if all(homes) else f"it belongs outside '{table}'"
    known = {key.lower(): key for key in tables[table]}
    close = get_close_matches(name.lower(), known, n=1)
    return f"did you mean '{known[close[0]]}'?" if close else f"the keys are {', '.join(tables[table])}"


def _tables(schema: type[BaseModel], name: str = "") -> dict[str, list[str]]:
    """The keys of `schema` and of each table within it, by the table's dotted name."""
    tables = {name: [field.alias or key for key, field in schema.model_fields.items()]}
    for key, field in schema.model_fields.items():
        kinds = [field.annotation]
        for kind in kinds:
            kinds += get_args(kind)
            if isinstance(kind, type) and hasattr(kind, "model_fields"):
                tables |= _tables(kind, f"{name}.{key}".lstrip("."))
    return tables
