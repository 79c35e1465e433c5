"""The baryon asymmetry of every wall in a dataset, as lazily as the dataset itself."""

from functools import reduce
from numbers import Integral
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wallscan.scan.signals.baryons import walls
from wallscan.scan.signals.baryons.fields import singlet_of, tanh_of, unit_of_z
from wallscan.scan.signals.baryons.premises import where_valid
from wallscan.scan.signals.baryons.shapes import Tanh
from wallscan.scan.signals.baryons.transport import Transport
from wallscan.scan.signals.baryons.walls import LARGE_OPERATOR, PLASMA, Caveat
from wallscan.scan.signals.inputs import described, electroweak, number, stored
from wallscan.scan.survey.parameters import settings_in
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.errors import InputError
from wallscan.solver.variables import ALIASES

SPREAD = (2, 6, 10)
_MOST_MOMENTS = 22
OUTPUTS = {
    "eta_B": ("1", "baryon number over entropy"),
    "eta_B_low": ("1", "lowest eta_B with 2, 6 and 10 moments"),
    "eta_B_high": ("1", "highest eta_B with 2, 6 and 10 moments"),
    "cp_scale_observed": ("GeV", "scale of the operator at which |eta_B| is the observed value"),
    "cp_scale_observed_low": ("GeV", "lowest cp_scale_observed with 2, 6 and 10 moments"),
    "cp_scale_observed_high": ("GeV", "highest cp_scale_observed with 2, 6 and 10 moments"),
    "s_over_cp_scale": ("1", "largest singlet field in the wall over the scale of the operator"),
    "reaches_observed": ("1", "a valid operator yields the observed asymmetry, and it survives"),
    "washout": ("1", "sphalerons erase the asymmetry behind the wall"),
    "large_operator": ("1", "the singlet field is too large for the operator"),
    "from_profiles": ("1", "the stored profiles were used, and not a tanh from the widths"),
    "baryon_caveats": ("1", "reasons why eta_B should not be taken as it stands"),
}


def asymmetry(
    ds: Survey,
    cp_scale: ArrayLike = 1000,
    moments: int = 2,
    *,
    singlet: str | None = None,
    spread: bool = True,
) -> xr.Dataset:
    """η_B of each wall, for the top's mass y_t h (1 + i s/Λ)/√2, with its spread over 2, 6 and 10 moments.

    `cp_scale` is Λ in GeV; a list adds a last dimension. `singlet` names the field s of the operator.
    The result has the dimensions of `ds.status`. `spread=False` leaves out the spread, and most of the cost.
    """
    scales, moments = _scales(cp_scale), _moments(moments)
    ds = dataset(ds).drop_vars("cp_scale", errors="ignore")
    singlet = singlet_of(ds, singlet)
    inputs, z = _inputs(ds, singlet)
    orders = sorted({moments, *SPREAD}) if spread else [moments]
    etas, observed = zip(*(_solved(inputs, z, scales, order) for order in orders), strict=True)
    found = {"eta_B": etas[orders.index(moments)], "cp_scale_observed": observed[orders.index(moments)]}
    if spread:
        # An order that cannot reach the observed value leaves the range of Λ with no lower end.
        found["eta_B_low"], found["eta_B_high"] = reduce(np.minimum, etas), reduce(np.maximum, etas)
        found["cp_scale_observed_low"] = reduce(np.minimum, observed)
        found["cp_scale_observed_high"] = reduce(np.fmax, observed)
    found |= _judged(ds, inputs, z, scales, found)
    found = {
        name: described(found[name].transpose(*ds["status"].dims, ...), *OUTPUTS[name])
        for name in OUTPUTS
        if name in found
    }
    found["baryon_caveats"] = found["baryon_caveats"].astype(np.int16)
    for name in ("eta_B", "cp_scale_observed"):
        found[name].attrs.update(moments=moments, singlet=singlet)
    label = {"units": "GeV", "long_name": "scale of the CP-violating operator"}
    result = where_valid(xr.Dataset(found, attrs=ds.attrs), ds, singlet)
    result = result.assign_coords(cp_scale=("cp_scale", scales, label))
    return result if np.ndim(cp_scale) else result.isel(cp_scale=0)


def tanh_wall(
    *,
    v: float,
    T: float,
    h: float,
    s: float,
    L_h: float,
    L_s: float,
    delta_s: float = 0,
    cp_scale: float = 1000,
    y_t: float | None = None,
    g: float | None = None,
    moments: int = 2,
) -> float:
    """η_B of one wall, which the plasma meets at the speed v and the temperature T.

    `h` is the Higgs field behind the wall and `s` the singlet in front. These, T and `cp_scale` are in GeV,
    the widths are in 1/GeV, and `delta_s` is as in a dataset. `y_t` and `g` default to the Standard Model's.
    """
    if not number("v", v) < 1:
        raise InputError(f"v should be below 1, not {v!r}")
    standard, delta_s = electroweak(xr.Dataset()), number("delta_s", delta_s, positive=False)
    wall = Transport(
        v=float(v),
        T=number("T", T),
        h=Tanh(0, number("h", h), number("L_h", L_h), 0),
        s=Tanh(number("s", s, positive=False), 0, number("L_s", L_s), delta_s),
        y_t=standard["y_t"] if y_t is None else number("y_t", y_t),
        g=standard["g"] if g is None else number("g", g),
        moments=_moments(moments),
    )
    eta = wall.asymmetry(number("cp_scale", cp_scale))
    if np.isnan(eta):
        raise InputError("the top is too heavy for the transport equations; are T, h, s and cp_scale in GeV?")
    return eta


def _inputs(ds: xr.Dataset, singlet: str) -> tuple[list[Any], np.ndarray]:
    """What `walls` takes, and the z of the profiles, which are one NaN if none are stored."""
    couplings = electroweak(ds)
    if any(isinstance(couplings[name], float) and np.isnan(couplings[name]) for name in ("y_t", "g")):
        raise InputError(
            "the baryon asymmetry needs an extension of the Standard Model, with its m_t, m_W and v"
        )
    numbers = [*stored(ds, PLASMA, "the baryon asymmetry needs").values(), couplings["y_t"], couplings["g"]]
    numbers += [unit_of_z(ds), *tanh_of(ds, "h"), *tanh_of(ds, singlet)]
    if not all(name in ds and "z" in ds[name].dims for name in ("h", singlet)):
        return [*numbers, *[xr.DataArray([np.nan], dims="z")] * 2], np.zeros(1)
    if "z" not in ds.coords or np.unique(ds["z"]).size < max(ds.sizes["z"], 6):
        raise InputError("the profiles need their whole coordinate z; drop them to use the widths instead")
    profiles = [ds[name].chunk(z=-1) if ds[name].chunks else ds[name] for name in ("h", singlet)]
    return [*numbers, *profiles], ds["z"].values.astype(float)


def _each_wall(function: Any, inputs: list[Any], **options: Any) -> Any:
    core: list[list[str]] = [[]] * (len(inputs) - 2) + [["z"]] * 2
    return xr.apply_ufunc(function, *inputs, input_core_dims=core, dask="parallelized", **options)


def _solved(inputs: list[Any], z: np.ndarray, scales: np.ndarray, moments: int) -> Any:
    """η_B and the observed Λ. Each order is a task of its own, so that a lazy η_B costs only its own."""
    return _each_wall(
        walls.asymmetries,
        inputs,
        kwargs={"z": z, "scales": scales, "moments": moments},
        output_core_dims=[["cp_scale"], []],
        output_dtypes=[float, float],
        dask_gufunc_kwargs={"output_sizes": {"cp_scale": scales.size}},
    )


def _judged(
    ds: xr.Dataset, inputs: list[Any], z: np.ndarray, scales: np.ndarray, found: dict[str, xr.DataArray]
) -> dict[str, xr.DataArray]:
    """The flags that go with the numbers `found`."""
    largest_s, from_profiles, caveats = _each_wall(
        walls.descriptions,
        inputs,
        kwargs={"z": z},
        output_core_dims=[[]] * 3,
        output_dtypes=[float, bool, int],
    )
    steady, washout = (caveats & Caveat.no_wall.value) == 0, (caveats & Caveat.washout.value) != 0
    ratio = largest_s / xr.DataArray(scales, dims="cp_scale")
    shape_fallback = ds.get(ALIASES["shape_fallback"], 0) == 1
    free = (settings_in(ds).wall_shape == "free") | shape_fallback
    further = {
        Caveat.large_operator: ratio > LARGE_OPERATOR,
        Caveat.unsolved: steady & found["eta_B"].isnull(),
        Caveat.shape_not_stored: steady & ~from_profiles & free,
    }
    return {
        "s_over_cp_scale": ratio,
        "reaches_observed": (largest_s <= LARGE_OPERATOR * found["cp_scale_observed"]) & ~washout,
        "washout": washout,
        "large_operator": further[Caveat.large_operator],
        "from_profiles": from_profiles,
        "baryon_caveats": caveats + sum(caveat.value * applies for caveat, applies in further.items()),
    }


def _scales(cp_scale: ArrayLike) -> np.ndarray:
    given = np.asarray(cp_scale, dtype=object)
    if given.ndim > 1 or given.size == 0:
        raise InputError("cp_scale should be a number or a flat list of numbers, in GeV")
    return np.array([number("cp_scale", value) for value in given.flat])


def _moments(moments: object) -> int:
    if not isinstance(moments, Integral) or moments not in range(2, _MOST_MOMENTS + 1, 4):
        raise InputError(f"moments should be 2, 6, 10, 14, 18 or 22, not {moments!r}")
    return int(moments)
