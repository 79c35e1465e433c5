"""`wallscan basis build` and `wallscan basis info`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Typer

from wallscan.cli.options import Config, Json, Preset, configured
from wallscan.cli.tables import print_table
from wallscan.solver.errors import InputError

if TYPE_CHECKING:
    from wallscan.solver.settings import CollisionSettings

Store = Annotated[
    Path | None, Argument(metavar="[PATH]", help="A Zarr store.  [default: the one in the cache]")
]


def _needed(config: Path | None, preset: str | None) -> tuple["CollisionSettings", ...]:
    """The eigenbases of the scan file's model and settings, the central one first."""
    from wallscan.scan.inputs.model_file import read_model
    from wallscan.solver.collisions.for_model import at_leading_order, derives_all, eigenbases

    own, table = configured(config, preset=preset)
    model = read_model(own)
    settings = model.settings(table)
    needed = eigenbases(model, settings) or (settings.collisions,)
    return (*needed, at_leading_order(settings.collisions)) if derives_all(model, settings) else needed


def build(path: Store = None, preset: Preset = None, config: Config = None) -> None:
    """Build the eigenbasis, or the leading-order library, unless the cache has it, and print where it is."""
    from wallscan.cluster.progress import basis_progress
    from wallscan.solver.collisions import store

    needed = _needed(config, preset)
    with basis_progress() as progress:
        bases = [store.get(each, progress) for each in needed]  # A theory band needs a second one.
    if path is not None:
        store.save(bases[0], path.expanduser())
    print(path or store.cached_path(needed[0]))


def info(path: Store = None, preset: Preset = None, config: Config = None, as_json: Json = False) -> None:
    """Verify an eigenbasis or a library, and show its settings and its hash."""
    from wallscan.solver.collisions import store
    from wallscan.solver.collisions.library.tabulation import Library
    from wallscan.solver.collisions.processes import resolved

    if path is None:
        path = store.cached_path(_needed(config, preset)[0])
        if not path.exists():
            raise InputError(
                f"there is no eigenbasis for these settings at {path}: run `wallscan basis build`"
            )
    elif preset or config:
        raise InputError("a store has its own settings: give PATH, or --preset and --config, but not both")
    basis = store.load(path)
    if isinstance(basis, Library):
        species, settings = (
            "any",
            basis.settings.model_dump(include={"processes", "l_max", "n_momenta", "p_max"}),
        )
    else:
        species = ", ".join(basis.species)
        settings = resolved(basis.settings).model_dump(exclude={"own", "standard", "g", "keep_g_w"})
    if as_json:
        print(json.dumps({"path": str(path), "hash": basis.hash, "settings": settings}))
        return
    facts = {"path": path, "hash": basis.hash, "species": species} | settings
    print_table([[name, "all" if value is None else str(value)] for name, value in facts.items()])


def register(app: Typer) -> None:
    """Add the commands to `app`."""
    group = Typer(
        help="Build or inspect the collision eigenbasis.", no_args_is_help=True, rich_markup_mode=None
    )
    group.command()(build)
    group.command()(info)
    app.add_typer(group, name="basis")
