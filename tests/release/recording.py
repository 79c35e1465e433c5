"""What a release offers and gives. As a script, this records the installed wallscan in a new folder:

    python tests/release/recording.py tests/release/NAME

The tests hold every later wallscan to each such folder. Never rewrite one.
"""

import inspect
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import typer

import wallscan
from wallscan.cli import application

BP1 = {"m_s": 103.8, "lambda_hs": 0.72, "lambda_s": 1}
BP2 = {"m_s": 80, "lambda_hs": 0.76, "lambda_s": 1, "T_n": 95.5}
# A user's file, whose names may be ones that a later release has a use for.
MODEL = """
extends = "standard-model"
fields = ["h"]

[parameters]
T_star = { default = 650, unit = "GeV" }
portal = 0.4

[definitions]
tan = "(h**2 - v**2) / 2"

[potential]
tree = "lambda_h * tan**2 + tan**3 / T_star**2"

[particles]
H = { spin = 0, states = 2, mass2 = "100**2 + portal * h**2 / 2", thermal_mass2 = "portal * T**2 / 6" }

[collisions]
out_of_equilibrium = ["H"]
processes = { "H higgs -> H higgs" = "8 * portal**2", "H H -> higgs higgs" = "8 * portal**2" }

[derived.friction_omitted]
value = "v / T_star"
limit = 0.38
"""
_FEW = {"l_max": 2, "n_momenta": 20}
CALLS = [
    BP1,
    BP2,
    BP1 | {"theory_band": True},
    BP1 | {"w_treatment": "langevin", "ir_cutoff": 0.5},
    BP2 | {"linear": True, "levels": "lte,top"},
    BP2 | {"collision_masses": True, "profiles": False},
    BP2 | {"resolution": "fast"},
    BP2 | {"resolution": "precise", "levels": ["top"]},
    BP2 | {"collisions": {"counting": "standard", "w_amplitude": "corrected", "l_max": 4, "n_momenta": 40}},
    {"m_s": 120, "lambda_hs": 0.9, "lambda_s": 1, "T_n": 100, "preset": "wallgo"},
    {"m_s": 100, "lambda_hs": 0.75, "lambda_s": 1, "preset": "wallgo"},
    {"m_s": 125, "lambda_hs": 0.95, "lambda_s": 1},
    {"m_s": 192.64, "lambda_hs": 1.9766, "lambda_s": 2.2845},
    {"m_s": 146.5, "lambda_hs": 1.448, "lambda_s": 1.824},
    {"m_s": 180, "lambda_hs": 0.4, "lambda_s": 1},
    {"m_s": 60, "lambda_hs": 1.5, "lambda_s": 0.5},
    {"m_s": 80, "lambda_hs": 0.92, "lambda_s": 1},
    {"m_s": 50, "lambda_hs": 0.7, "lambda_s": 2.5},
    {"m_s": 70, "lambda_hs": 1.175, "lambda_s": 2},
    {"m_s": 100, "lambda_hs": 20, "lambda_s": 1},
    BP1 | {"T_n": 140},
    BP1 | {"preset": "complete"},
    BP2 | {"preset": "complete", "error_budget": True, "collisions": _FEW},
    BP2 | {"wall_shape": "free", "detonations": True, "collision_term": "printed"},
    BP1 | {"nucleation": "hubble", "m_h": 130, "m_t": 170},
    {"m_s": 150, "lambda_hs": 2.2, "lambda_s": 2.5, "transition": "any"},
    {"model": "sextic"},
    {"model": "singlet-mixing"},
    {"model": "inert-doublet", "T_n": 117.1, "levels": "lte,top"},
    {"model": "light-higgs", "levels": "lte"},
    {"model": "two-singlets", "T_n": 49.05, "levels": "lte"},
    {"model": "yukawa", "T_n": 8, "collisions": _FEW},
    {"model": "mine.toml", "T_star": 640, "levels": "top,all", "collisions": _FEW},
]
_SMALL = "[solver.collisions]\nl_max = 2\nn_momenta = 20\n"
SCANS = {
    "grid": "[grid]\nm_s = { start = 90, stop = 110, num = 2, log = true }\nlambda_hs = [0.3, 0.78]\n"
    f"lambda_s = 1\n[solver]\ntheory_band = true\nerror_estimate = true\n{_SMALL}",
    "sample": "[sample]\nn = 4\nseed = 3\nm_s = [95, 105]\nlambda_hs = [0.6, 0.8]\nlambda_s = 1\n"
    "[solver]\nlevels = ['lte']\npreset = 'wallgo'\nprofiles = false\n",
    "points": f"[points]\nfile = 'points.csv'\n[solver]\nlevels = ['lte', 'top']\n{_SMALL}",
    "complete": "[grid]\nm_s = [80, 100]\nlambda_hs = 0.76\nlambda_s = 1\n"
    f"[solver]\npreset = 'complete'\nerror_budget = true\ndetonations = true\n{_SMALL}",
    "own": "model = 'mine.toml'\n[grid]\nT_star = [640, 660]\nportal = [0.4, 0.5]\n"
    f"[solver]\nlevels = ['lte', 'top', 'all']\n{_SMALL}",
}
_EXPORTED = {"grid": ["--derived", "--gw"], "complete": ["--gw", "--baryons"], "own": ["--derived"]}
POINTS = "name,m_s,lambda_hs,lambda_s,T_n,m_h\nBP1,103.8,0.72,1,,125\nBP2,80,0.76,1,95.5,125\n"


def functions():
    """Every public function and method, by its dotted name."""
    owners = {"": wallscan, "gw.": wallscan.gw, "plot.": wallscan.plot, "baryons.": wallscan.baryons}
    found = {prefix + name: getattr(each, name) for prefix, each in owners.items() for name in each.__all__}
    inside = wallscan.inspect(**BP2, levels="lte")
    found |= {f"inspect().{name}": getattr(inside, name) for name in _public(inside)}
    return {name: each for name, each in found.items() if inspect.isroutine(each)}


def arguments(function):
    """[name, kind, default] of each argument; a default is left out if there is none."""
    return [
        [p.name, p.kind.name, *([] if p.default is p.empty else [repr(p.default)])]
        for p in inspect.signature(function).parameters.values()
    ]


def flags(command, name="wallscan"):
    """The options and arguments of each command."""
    found = {name: sorted(flag for p in command.params for flag in (*p.opts, *p.secondary_opts))}
    for word, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{name} {word}")
    return found


def described(dataset):
    return {
        str(name): [sorted(v.dims), v.dtype.kind.replace("U", "O"), v.attrs.get("units")]
        for name, v in dataset.variables.items()
    }


def surface(folder):
    """Every public name, in tables of tables. `folder` holds the finished run `grid`."""
    result, run = wallscan.solve(**BP1, theory_band=True, error_estimate=True), folder / "grid"
    point = json.loads(command("point", "--m-s=80", "--lambda-hs=0.76", "--lambda-s=1", "--json"))
    survey, inside = wallscan.open(run), wallscan.inspect(**BP2, levels="top", resolution="fast")
    table = wallscan.export(survey, folder / "table.csv").read_text().partition("\n")[0].split(",")
    settings = json.loads(wallscan.solve(m_s=100, lambda_hs=20, lambda_s=1).settings.model_dump_json())
    lists = {
        "names": wallscan.__all__,
        "result": _public(result),
        "level": _public(result.levels["top"]),
        "summary": _public(wallscan.status(run)),
        "eigenbasis": _public(wallscan.basis(l_max=2, n_momenta=20)),
        "point --json": point,
        "point --json, level": point["levels"]["top"],
        "status --json": json.loads(command("status", run, "--json")),
        "basis info --json": json.loads(command("basis", "info", "--json")),
        "attributes": survey.attrs,
        "columns": table,
    } | flags(typer.main.get_command(application()))
    return {key: dict.fromkeys(sorted(names), True) for key, names in lists.items()} | {
        "statuses": {status.name: status.value for status in wallscan.Status},
        "collisions": settings.pop("collisions"),
        "settings": settings,
        "dataset": described(wallscan.derived(survey)),
        "flat dataset": described(wallscan.open(run, flat=True)),
        "signal": described(wallscan.gw.signal(survey)),
        "asymmetry": described(wallscan.baryons.asymmetry(survey)),
        "profiles": described(inside.profiles()),
        "pressure": described(inside.pressure([0.3])),
    }


def command(*words, cwd=None):
    words = [sys.executable, "-P", "-m", "wallscan", *map(str, words)]
    return subprocess.run(words, cwd=cwd, check=True, capture_output=True, text=True).stdout


def _public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def _stores(folder):
    """Finished runs, their exports and an eigenbasis. Paths are relative, so that none is stored."""
    os.chdir(folder)
    Path("points.csv").write_text(POINTS)
    Path("mine.toml").write_text(MODEL)
    for name, text in SCANS.items():
        Path(f"{name}.toml").write_text(text)
        command("run", f"{name}.toml", "--out", name, "--workers", 1)
    command("refine", "sample", "--budget", 6, "--workers", 1)
    for name in SCANS:
        command("export", name, "--out", f"{name}.nc", *_EXPORTED.get(name, ()))
    wallscan.basis("basis.zarr", l_max=2, n_momenta=20)


def record(target):
    target.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        _stores(Path(scratch))
        shutil.make_archive(str(target / "stores"), "zip", scratch)
        pinned = {
            "surface": surface(Path(scratch)),
            "arguments": {name: arguments(function) for name, function in functions().items()},
            "results": [[call, wallscan.solve(**call, error_estimate=True).to_dict()] for call in CALLS],
        }
    for name, content in pinned.items():
        rows = content if isinstance(content, list) else content.items()
        text = ",\n".join(json.dumps(row, ensure_ascii=False) for row in rows)
        (target / f"{name}.json").write_text(f"[\n{text}\n]\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]).absolute())
