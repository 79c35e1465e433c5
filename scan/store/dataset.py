"""What a run's dataset holds, be it written to results.zarr or built in memory for one result."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wallscan.scan.inputs.limits import reasons
from wallscan.scan.store.manifest import HISTORY
from wallscan.scan.store.provenance import BASIS, CODE, PROVENANCE, basis_label, release_of
from wallscan.scan.store.records import Record, prevailing, shape_of, shared_value, stands_alone
from wallscan.scan.store.run_directory import Run
from wallscan.solver.model.model import Model
from wallscan.solver.model.schema import Derived, Parameter
from wallscan.solver.naming import stored_names
from wallscan.solver.positions import Z
from wallscan.solver.settings import Settings
from wallscan.solver.status import Status
from wallscan.solver.variables import Variable

FORMAT = "wallscan dataset"
# Release 0.1.0 would take any model for its own, and knows fewer statuses. Its own runs keep format 1.
FORMAT_VERSION = 2
# The attribute with the value of each parameter that is no coordinate.
FIXED = "fixed_parameters"
DIMS = ("point", "level", "z")

Values = dict[str, np.ndarray]

_DESCRIPTIONS = {
    "point": ("1", "number of the point"),
    "round": ("1", "round of refinement that added the point; 0 for the scan file"),
    "T_n_given": ("1", "1 where T_n was given, 0 where it is computed"),
    "level": ("1", "species that are out of equilibrium"),
    "message": ("1", "why the status is not ok"),
    HISTORY: ("1", "steps of the cooling universe"),
    CODE: ("1", "release and hash of the code that solved it"),
    BASIS: ("1", "start of the hash of each eigenbasis that the solver was given"),
}


def coordinates(run: Run, span: slice) -> dict[str, np.ndarray]:
    """The coordinates on `point`, for the points in `span`."""
    points, index = run.points, np.arange(span.start, span.stop)
    refines = np.array([added.refines for added in run.rounds])
    rounds = (np.cumsum(refines) * refines).astype(np.int32)
    names = stored_names(run.manifest.model)
    found = {"point": index} | {names[name]: column[span] for name, column in points.parameters.items()}
    found["round"] = rounds[np.searchsorted([added.stop for added in run.rounds], index, side="right")]
    if run.gives_T_n:
        found["T_n_given"] = np.isfinite(points.T_n[span]).astype(np.int8)
    for name, texts in points.labels.items():
        found[_label_name(name)] = np.array(texts[span], dtype=object)
    return found


def _blank(run: Run, count: int) -> dict[str, np.ndarray]:
    """Every variable for `count` points that are pending."""
    found = {
        name: np.full((count, *shape_of(v, run.manifest)), v.blank, v.dtype)
        for name, v in run.variables.items()
    }
    found |= {name: np.full(found["status"].shape, "", dtype=object) for name in ("message", *PROVENANCE)}
    if HISTORY in run.manifest.variable_names:
        found[HISTORY] = np.full(count, "", dtype=object)
    return found


def gathered(run: Run, span: slice, records: list[Record]) -> Values:
    """The variables of one chunk, from the records that prevail."""
    values = _blank(run, span.stop - span.start)
    for record, rows, taken in prevailing(records, values["status"], span.start):
        if not rows.size or record.profiles is None:
            continue
        scalars = record.scalars[rows]
        places = scalars["point"] - span.start
        row, level = np.nonzero(taken)
        cells = places[row], level
        alone = stands_alone(values["status"][places], taken)
        # A transition that an older release solved gains no numbers, or its levels' signals would change.
        older = ~alone & np.isfinite(values["alpha"][places]) & np.isnan(values[_T_star(run)][places])
        for name, variable in _held_by(scalars, run).items():
            new = scalars[variable.key]
            if variable.dims:
                values[name][cells] = new[taken]
            elif variable.newer and not variable.masks:
                held = values[name][places]
                values[name][places] = np.where(older, held, shared_value(variable, held, new, alone))
            else:
                values[name][places] = shared_value(variable, values[name][places], new, alone)
        values["message"][cells] = np.array(record.messages, dtype=object)[rows][taken]
        if HISTORY in values:
            held, told = values[HISTORY][places], np.array(record.histories, dtype=object)[rows]
            values[HISTORY][places] = np.where(alone | (held == ""), told, held)
        values[CODE][cells] = np.array(record.codes, dtype=object)[rows][row]
        values[BASIS][cells] = basis_label(record.bases)
        walls, sources = np.nonzero(scalars["point"][row, None] == record.profiles["point"])
        for name, variable in _held_by(record.profiles, run).items():
            values[name][cells] = np.nan
            values[name][cells[0][walls], level[walls]] = record.profiles[variable.key][sources, level[walls]]
    return values


def mark_skipped(run: Run, span: slice, values: Values) -> None:
    """Give the points that the run skips their status, their message and the T_n that they were given."""
    skipped = run.skipped(values["status"], span)
    if not skipped.any():
        return
    parameters = run.fixed | {name: column[span] for name, column in run.points.parameters.items()}
    said = np.array(reasons(run.manifest.model, parameters, run.settings.preset, len(skipped)), dtype=object)
    values["status"][skipped] = Status.excluded
    values["message"] = np.where(skipped, said[:, None], values["message"])
    for name in ("T_n", _T_star(run)):
        values[name] = np.where(skipped.all(axis=1), run.points.T_n[span], values[name])


def _T_star(run: Run) -> str:
    return next(name for name, variable in run.variables.items() if variable.key == "_T_star")


def _held_by(table: np.ndarray, run: Run) -> dict[str, Variable]:
    """The variables in a table of a record, which an older release may have written."""
    return {name: v for name, v in run.variables.items() if v.key in (table.dtype.names or ())}


def axes(run: Run) -> Values:
    """The coordinates that are not on `point`."""
    return {"level": np.array(run.settings.levels, dtype=object), "z": Z.copy()}


def descriptions(run: Run) -> dict[str, dict[str, Any]]:
    """The attributes of every variable and coordinate."""
    model = run.manifest.model
    found = {name: attributes_of(name) for name in _DESCRIPTIONS}
    found |= {name: variable.attributes() for name, variable in run.variables.items()}
    found |= {stored_names(model)[name]: described(name, model.parameters[name]) for name in run.parameters}
    for name in map(_label_name, run.points.labels):
        found[name] = {"units": "1", "long_name": f"column {name} of the points file"}
    return found | {"z": z_attributes(model, run.settings)}


def root_attributes(run: Run, codes: Sequence[str], bases: Sequence[str]) -> dict[str, Any]:
    """What the dataset says of itself. `codes` and the eigenbases with the hashes `bases` have solved it."""
    manifest = run.manifest
    scans = list(dict.fromkeys(json.dumps(request.layout) for request in manifest.requests))
    return {
        "format": FORMAT,
        "format_version": 1 if manifest.model_text is None else FORMAT_VERSION,
        **model_attributes(manifest.model, run.fixed),
        "wallscan_version": " ".join(sorted({manifest.wallscan_version, *map(release_of, codes)})),
        "solver_codes": " ".join(codes),
        "settings": manifest.settings.model_dump_json(),
        "scan": scans[0] if len(scans) == 1 else f"[{', '.join(scans)}]",
        "eigenbasis_hash": " ".join(dict.fromkeys([*manifest.eigenbasis_hashes, *bases])),
    }


def attributes_of(name: str) -> dict[str, Any]:
    """The units and the description of a coordinate, or of a variable that holds text."""
    return dict(zip(("units", "long_name"), _DESCRIPTIONS[name], strict=True))


def described(name: str, quantity: Parameter | Derived) -> dict[str, Any]:
    """The same of something that a model's file declares."""
    return {"units": quantity.unit, "long_name": quantity.description or name}


def z_attributes(model: Model, settings: Settings) -> dict[str, Any]:
    """The unit has the name of the first field's width where that field is sure to change."""
    electroweak = model.file.extends and model.fields[0] == "h" and not isinstance(settings.transition, int)
    return {
        "units": f"L_{model.fields[0]}" if electroweak or len(model.fields) == 1 else "L",
        "long_name": "distance from the wall, in units of the width of the first field that changes",
    }


def model_attributes(model: Model, fixed: Mapping[str, float]) -> dict[str, str]:
    """What a dataset says of its model."""
    names = stored_names(model)
    stored = {names.get(name, name): value for name, value in fixed.items()}
    return {"model": model.name, "model_text": model.text, FIXED: json.dumps(stored)}


def _label_name(name: str) -> str:
    """Earlier releases let a label have the name of these two variables."""
    return f"label_{name}" if name in PROVENANCE else name
