"""Imports run one way: each stage may import itself and those listed before it."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
STAGES = [
    # What goes in and what comes out.
    *(
        f"solver.{name}"
        for name in ("version", "errors", "status", "settings", "resolution", "positions", "variables")
    ),
    *(
        f"solver.{name}"
        for name in (
            "numerics",
            "model",
            "transition",
            "hydro",
            "cosmology",
            "collisions",
            "boltzmann",
            "wall",
        )
    ),
    "solver",
    *(f"scan.{name}" for name in ("inputs", "store", "survey", "signals", "plots", "report", "paper")),
    "scan",
    "cluster",
]


def stage_of(module):
    """Its place in STAGES; the public names and the command line come last."""
    places = [place for place, stage in enumerate(STAGES) if f"{module}.".startswith(f"wallscan.{stage}.")]
    return min(places, default=len(STAGES))


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", ["cluster", "scan", "solver"])
def test_imports_run_one_way(package):
    for path in (CHECKOUT / package).rglob("*.py"):
        own = stage_of(".".join(["wallscan", *path.relative_to(CHECKOUT).with_suffix("").parts]))
        for name in imports_of(path):
            top = name.partition(".")[0]
            assert top != "wallscan" or stage_of(name) <= own, f"{path} imports {name}"
            assert package != "solver" or top not in ("dask", "distributed"), path


def test_only_a_process_that_solves_loads_the_compiler():
    """Clients, Dask workers and SLURM tasks read models and eigenbases. They stay small and start quickly."""
    modules = ", ".join(f"wallscan.cluster.{name}" for name in ("array_task", "dispatch", "slurm", "worker"))
    program = f"""
import sys, {modules}
from wallscan.solver.model.model import shipped
shipped()
print(sorted({{"numba", "scipy"}} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
