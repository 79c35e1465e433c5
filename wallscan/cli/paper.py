"""`wallscan paper`."""

from pathlib import Path
from typing import Annotated

import typer

from wallscan.cli.tables import print_table


def register(app: typer.Typer) -> None:
    app.command()(paper)


def paper(out: Annotated[Path, typer.Option(metavar="DIR", help="Where the tables and figures go.")]) -> None:
    """Recompute the table, figures and claims of arXiv:2401.13522."""
    from wallscan._point import bases_for
    from wallscan.scan.paper.folder import claim_folder, write_folder
    from wallscan.solver.collisions.eigenbasis import Eigenbasis
    from wallscan.solver.settings import Settings

    folder = claim_folder(out.expanduser())
    (basis,) = bases_for(Settings())
    assert isinstance(basis, Eigenbasis)
    table = write_folder(folder, basis)
    print_table([list(table.columns), *table.to_numpy().tolist()])
    print(f"\nTables and figures are in {folder}")
