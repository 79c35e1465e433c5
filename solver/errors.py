"""The errors that users are shown, and pydantic's complaints turned into one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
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
        found = list(dict.fromkeys(_describe(item, schema) for item in error.errors()))
        problems = "; ".join(found[:10]) + (f"; and {len(found) - 10:,} more" if len(found) > 10 else "")
        raise InputError(f"{where}: {problems}" if where else problems) from None


def closest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `name` may be a misspelling of, whatever its case."""
    lowered = {each.lower(): each for each in known}
    close = get_close_matches(name.lower(), lowered, n=1, cutoff=cutoff)
    return lowered[close[0]] if close else None


def suggestion(name: str, known: Sequence[str]) -> str:
    """The end of a message about an unknown name."""
    close = closest(name, known)
    return f"did you mean {close!r}?" if close else f"choose among {', '.join(known)}"


def shown(value: Any) -> str:
    """`value` for a message, however large it is."""
    try:
        text = repr(value)
    except (ValueError, RecursionError):
        return "anything this large"
    return text if len(text) <= 80 else f"{text[:60]}..."


def _describe(item: Any, schema: type[BaseModel]) -> str:
    key = _dotted(item["loc"])
    if item["type"] == "extra_forbidden":
        return f"unknown key '{key}' ({_remedy(item['loc'], _tables(schema))})"
    if item["type"] == "missing":
        return f"'{key}' is missing"
    if item["type"] == "model_type":
        return f"{key} should be a table, not {shown(item['input'])}".strip()
    text = item["msg"].removeprefix("Value error, ")
    if item["type"] == "value_error":
        return f"{key}: {text}" if key else text
    return f"{key} {text.removeprefix('Input ')}, not {shown(item['input'])}".strip()


def _dotted(location: tuple[Any, ...]) -> str:
    return ".".join(part[:80] for part in location if isinstance(part, str))


def _remedy(location: tuple[Any, ...], tables: dict[str, list[str]]) -> str:
    """Where a key belongs if it is in the wrong table, and else what its own table has."""
    table, name = _dotted(location[:-1]), str(location[-1])
    if table not in tables:  # One of several tables that the user has named.
        table = _dotted(location[:-2])
    if homes := [home for home, keys in tables.items() if name in keys]:
        inside = " or ".join(f"'{home}'" for home in homes)
        return f"it belongs in the table {inside}" if all(homes) else f"it belongs outside '{table}'"
    close = closest(name, tables[table])
    return f"did you mean '{close}'?" if close else f"the keys are {', '.join(tables[table])}"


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
