"""Gravitational waves of every wall in a dataset, as lazily as the dataset itself."""

import math
from dataclasses import fields
from enum import IntFlag
from numbers import Real

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wallscan.scan.signals.waves.percolation import Cooling, percolate
from wallscan.scan.signals.waves.template import (
    DoubleBrokenPowerLaw,
    lisa_noise,
    shell_thickness,
    signal_to_noise,
    sound_waves,
)
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.errors import InputError
from wallscan.solver.status import Status

# Four years in orbit, with data for three quarters of the time.
YEARS = 3.0


class Caveat(IntFlag):
    """Why a signal lies outside the template's range. The first three leave it without numbers."""

    no_wall = 1
    far_from_T_n = 2
    no_percolation = 4
    alpha_not_simulated = 8
    slow_wall = 16
    large_bubbles = 32
    reheats_to_T_c = 64


_COOLING = tuple(field.name for field in fields(Cooling))
_INPUTS = (*_COOLING, "T_c", "v_w", "v_shock", "c_s", "T_plus", "kinetic_fraction", "status")
_OUTPUTS = {
    "T_p": ("GeV", "percolation temperature"),
    "H_R_star": ("1", "mean bubble separation times the Hubble rate, at percolation"),
    "v_heated": ("1", "speed of the sphere around a bubble in which no other forms"),
    "f_peak": ("Hz", "peak frequency of the sound-wave spectrum today"),
    "h2_omega_peak": ("1", "peak amplitude h²Ω of the sound-wave spectrum today"),
    "snr": ("1", "signal-to-noise ratio in LISA"),
    "f_1": ("Hz", "lower break frequency of the template"),
    "f_2": ("Hz", "upper break frequency of the template"),
    "h2_omega_2": ("1", "amplitude h²Ω of the template at f_2"),
    "caveats": ("1", "reasons why the point is outside the template's range"),
}
# Walls at a time: each takes a few rows of several hundred numbers.
_BATCH = 256


def signal(ds: Survey, *, years: float = YEARS) -> xr.Dataset:
    """Percolation, the spectrum's peak and LISA's signal-to-noise ratio after `years` of data.

    The result has the dimensions of `ds.v_w`. Its numbers are NaN where there is no steady wall.
    `outside_template` is true wherever a bit of `caveats` is set.
    """
    if isinstance(years, bool) or not isinstance(years, Real) or not 0 < float(years) < math.inf:
        raise InputError(f"years should be a positive number, not {years!r}")
    ds = dataset(ds)
    outputs = xr.apply_ufunc(
        _signals,
        *_inputs(ds),
        kwargs={"years": float(years)},
        output_core_dims=[()] * len(_OUTPUTS),
        dask="parallelized",
        output_dtypes=[float] * len(_OUTPUTS),
    )
    found = {
        name: _described(values.transpose(*ds["v_w"].dims, ...), *_OUTPUTS[name])
        for name, values in zip(_OUTPUTS, outputs, strict=True)
    }
    found["snr"].attrs["years"] = float(years)
    found["caveats"] = found["caveats"].astype(np.int8)
    found["caveats"].attrs.update(
        flag_masks=[caveat.value for caveat in Caveat], flag_meanings=" ".join(Caveat.__members__)
    )
    found["outside_template"] = _described(found["caveats"] != 0, "1", "outside the template's range")
    return xr.Dataset(found, attrs=ds.attrs)


def with_waves(survey: xr.Dataset) -> xr.Dataset:
    """`survey` with the variables of its gravitational-wave signal added, lazily."""
    return survey.assign({name: values.variable for name, values in signal(survey).data_vars.items()})


def spectrum(ds: Survey, frequencies: ArrayLike | None = None) -> xr.DataArray:
    """h²Ω of sound waves today, with a last dimension `frequency`; by default from 10⁻⁵ to 10 Hz.

    `ds` is a scan, or what `signal` returned for one.
    """
    f = _frequencies(np.geomspace(1e-5, 10, 241) if frequencies is None else frequencies)
    names = "f_1", "f_2", "h2_omega_2"
    ds = dataset(ds)
    found = ds if all(name in ds for name in names) else signal(ds)
    values = xr.apply_ufunc(
        lambda *parameters: DoubleBrokenPowerLaw(*(a[..., None] for a in parameters))(f.values),
        *(found[name] for name in names),
        output_core_dims=[["frequency"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"frequency": f.size}},
    )
    values = values.assign_coords(frequency=f).rename("h2_omega")
    return _described(values, "1", "gravitational waves from sound, h²Ω")


def lisa_sensitivity(frequencies: ArrayLike) -> xr.DataArray:
    """LISA's instrument noise as h²Ω, at frequencies in Hz. It is not integrated over time or frequency."""
    f = _frequencies(frequencies)
    noise = xr.DataArray(lisa_noise(f.values), {"frequency": f}, "frequency", "h2_omega_noise")
    return _described(noise, "1", "LISA's noise, h²Ω")


def _inputs(ds: xr.Dataset) -> list[xr.DataArray]:
    if missing := [name for name in _INPUTS if name not in ds]:
        raise InputError(f"gravitational waves need {', '.join(missing)}, which the dataset lacks")
    if ds["status"].dtype.kind not in "iuf":
        raise InputError("status should hold the integer codes of wallscan.Status, not their names")
    return [ds[name] for name in _INPUTS]


def _frequencies(frequencies: ArrayLike) -> xr.DataArray:
    try:
        f = np.atleast_1d(np.asarray(frequencies, dtype=float))
    except (TypeError, ValueError):
        f = np.empty(0)
    if f.ndim != 1 or f.size == 0 or not np.all((f > 0) & np.isfinite(f)):
        raise InputError("frequencies should be a number or a flat list of numbers, all positive, in Hz")
    return xr.DataArray(f, dims="frequency", attrs={"units": "Hz", "long_name": "frequency today"})


def _described(values: xr.DataArray, units: str, long_name: str) -> xr.DataArray:
    return values.drop_attrs(deep=False).assign_attrs(units=units, long_name=long_name)


def _signals(*arrays: np.ndarray, years: float) -> tuple[np.ndarray, ...]:
    """`_OUTPUTS` from `_INPUTS`, for arrays of any shape. Only the walls that exist cost time."""
    arrays = np.broadcast_arrays(*arrays)
    given = {name: array.ravel() for name, array in zip(_INPUTS, arrays, strict=True)}
    solved = given["status"] == Status.ok
    found = {name: np.full(solved.size, np.nan) for name in _OUTPUTS}
    found["caveats"][:] = np.where(solved, Caveat.far_from_T_n, Caveat.no_wall)
    # A given T_n may have no bounce, and so no action.
    walls = np.flatnonzero(solved & np.isfinite(given["action"] + given["action_curvature"]))
    for start in range(0, walls.size, _BATCH):
        batch = walls[start : start + _BATCH]
        columns = {name: array[batch, None].astype(float) for name, array in given.items()}
        for name, values in _wall_signals(columns, years).items():
            found[name][batch] = values[:, 0]
    return tuple(values.reshape(arrays[0].shape) for values in found.values())


def _wall_signals(wall: dict[str, np.ndarray], years: float) -> dict[str, np.ndarray]:
    cooling, v_w, alpha = Cooling(*(wall[name] for name in _COOLING)), wall["v_w"], wall["alpha"]
    with np.errstate(invalid="ignore", divide="ignore"):  # If no bubble forms at all, nothing is trusted.
        bubbles = percolate(cooling, v_w, wall["v_shock"], wall["T_plus"])
    thickness = shell_thickness(v_w, wall["v_shock"], wall["c_s"])
    waves = sound_waves(wall["kinetic_fraction"], bubbles.separation, thickness, bubbles.hubble)
    f_peak = waves.peak_frequency()
    reheated = cooling.T_n * ((bubbles.T_p / cooling.T_n) ** 4 + alpha) ** 0.25
    caveats = {
        Caveat.far_from_T_n: ~bubbles.trusted,
        Caveat.no_percolation: bubbles.trusted & np.isnan(bubbles.T_p),
        # The Higgsless simulations, to which the template is fitted, cover these strengths and speeds.
        Caveat.alpha_not_simulated: (alpha < 0.0046) | (alpha > 0.5),
        Caveat.slow_wall: v_w < 0.32,
        Caveat.large_bubbles: bubbles.separation > 0.1,
        Caveat.reheats_to_T_c: reheated > wall["T_c"],
    }
    return {
        "T_p": bubbles.T_p,
        "H_R_star": bubbles.separation,
        "v_heated": bubbles.v_heated,
        "f_peak": f_peak,
        "h2_omega_peak": waves(f_peak),
        "snr": signal_to_noise(waves, years),
        "f_1": waves.f_1,
        "f_2": waves.f_2,
        "h2_omega_2": waves.omega_2,
        "caveats": np.sum([caveat.value * applies for caveat, applies in caveats.items()], axis=0),
    }
