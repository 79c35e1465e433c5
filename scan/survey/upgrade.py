"""A dataset of any release, as today's would have written it. Only `open` knows what the releases lacked."""

import numpy as np
import xarray as xr

from wallscan.scan.store.dataset import attributes_of, model_attributes
from wallscan.scan.store.provenance import BASIS, CODE, basis_label, unknown_code
from wallscan.scan.survey.parameters import fixed_of, making_room, model_of, newer_name, settings_in
from wallscan.solver.positions import Z
from wallscan.solver.status import Status
from wallscan.solver.variables import reserved


def upgraded(points: xr.Dataset) -> xr.Dataset:
    """`points` with its model, today's variables and z, and no label under a name that is ours."""
    model = model_of(points)
    points = points.assign_attrs(model_attributes(model, fixed_of(points)))  # Release 0.1.0 did not say.
    points = making_room(points, reserved(model.fields))
    return _with_canonical_z(_with_T_star(_with_newer_variables(_with_provenance(points))))


def _with_provenance(points: xr.Dataset) -> xr.Dataset:
    """Release 0.1.0 recorded only its number and the run's eigenbases."""
    if "solver_codes" in points.attrs:
        return points
    code = unknown_code("/".join(points.attrs.get("wallscan_version", "").split()))
    basis = basis_label(points.attrs.get("eigenbasis_hash", "").split())
    status = points["status"].variable
    solved = (status != Status.pending.value).astype(np.int8).data
    added = {}
    for name, text in {CODE: code, BASIS: basis}.items():
        texts = solved.map_blocks(
            np.array(["", text], dtype=object).take, meta=np.empty((0,) * status.ndim, object)
        )
        added[name] = xr.Variable(status.dims, texts, attributes_of(name))
    return points.assign(added).assign_attrs(solver_codes=code)


def _with_newer_variables(points: xr.Dataset) -> xr.Dataset:
    """They are blank, which for the caveats is `not_checked`."""
    status = points["status"].variable
    shapes = {("level",): status, (): status.isel(level=0, missing_dims="ignore")}
    added = {}
    for v in model_of(points).variables(settings_in(points)):
        if v.newer and v.dims in shapes and (name := newer_name(points, v.name)) not in points:
            like = xr.full_like(shapes[v.dims], v.blank, v.dtype)
            added[name] = xr.Variable(like.dims, like.data, v.attributes())
    return points.assign(added)


def _with_T_star(points: xr.Dataset) -> xr.Dataset:
    """Releases 0.1.0 and 0.2.0 solved every wall at T_n."""
    if settings_in(points).evaluate_at != "nucleation" or "T_n" not in points:
        return points
    name, T_n = newer_name(points, "T_star"), points["T_n"].variable
    return points.assign({name: xr.Variable(T_n.dims, T_n.data, points[name].attrs)})


def _with_canonical_z(points: xr.Dataset) -> xr.Dataset:
    """xarray aligns by exact values, and those of release 0.1.0 depend on the CPU in their last bits."""
    if "z" not in points.dims:
        return points
    z = points["z"].values
    nearest = Z[np.abs(z[:, None] - Z).argmin(axis=1)]
    if not np.allclose(z, nearest, rtol=1e-12, atol=1e-12):
        return points
    return points.assign_coords(z=("z", nearest, points["z"].attrs))
