"""Gravitational waves of every wall in a dataset, as lazily as the dataset itself."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wallscan.scan.signals.inputs import as_flags, described, electroweak, number, stored
from wallscan.scan.signals.waves import lisa
from wallscan.scan.signals.waves.template import DoubleBrokenPowerLaw
from wallscan.scan.signals.waves.walls import INPUTS, OUTPUTS, Caveat, signals
from wallscan.scan.survey.parameters import settings_in
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.errors import InputError

# Four years in orbit, with data for three quarters of the time.
YEARS = 3.0
# The signal-to-noise ratio that counts as a detection.
THRESHOLD = 10.0
# The attribute `noise` of `snr`. Releases 0.1.0 and 0.2.0, whose noise was four times too high, lack it.
NOISE = "LISA's A and E channels"


def signal(
    ds: Survey, *, years: float = YEARS, v_w: float | xr.DataArray | None = None, foreground: bool = False
) -> xr.Dataset:
    """Percolation, the spectrum's peak and LISA's signal-to-noise ratio after `years` of data.

    The result has the dimensions of `ds.v_w`. A runaway counts as a detonation at the speed of light.
    `v_w` puts every wall at that speed instead, and `foreground` adds the galactic binaries to the noise.
    `outside_template` is true wherever a bit of `caveats` is set.
    """
    years, foreground, ds = number("years", years), _switch(foreground), dataset(ds)
    couplings = electroweak(ds)
    given = stored(ds, INPUTS, "gravitational waves need") | {name: couplings[name] for name in ("g", "m_W")}
    if isinstance(settings_in(ds).transition, int):  # A step chosen by its number may give the W no mass.
        given["m_W"] = np.nan
    given["v_J"] = ds.get("v_J", xr.DataArray(np.nan))
    if v_w is not None:
        given["chosen"] = _speeds(v_w, ds)

    def of_block(*arrays: np.ndarray) -> tuple[np.ndarray, ...]:
        arrays = np.broadcast_arrays(*arrays)
        flat = {name: array.ravel() for name, array in zip(given, arrays, strict=True)}
        return tuple(values.reshape(arrays[0].shape) for values in signals(flat, years, foreground).values())

    outputs = xr.apply_ufunc(
        of_block,
        *given.values(),
        output_core_dims=[()] * len(OUTPUTS),
        dask="parallelized",
        output_dtypes=[float] * len(OUTPUTS),
    )
    found = {
        name: described(values.transpose(*ds["v_w"].dims, ...), *OUTPUTS[name])
        for name, values in zip(OUTPUTS, outputs, strict=True)
    }
    found["snr"].attrs.update(years=years, foreground=int(foreground), noise=NOISE)
    found["caveats"] = as_flags(found["caveats"].astype(np.int16), Caveat)
    found["outside_template"] = described(found["caveats"] != 0, "1", "outside the template's range")
    if v_w is not None:
        chosen = given["chosen"].variable.set_dims(found["snr"].sizes).transpose(*found["snr"].dims)
        found["v_w_chosen"] = described(xr.DataArray(chosen), "1", "wall velocity that was assumed")
    return xr.Dataset(found, attrs=ds.attrs)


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
    return described(values, "1", "gravitational waves from sound, h²Ω")


def lisa_sensitivity(frequencies: ArrayLike, *, foreground: bool = False) -> xr.DataArray:
    """LISA's noise as h²Ω, at frequencies in Hz. It is not integrated over time or frequency.

    It is that of one channel over √2, since there are two. So the foreground adds 1/√2 of itself.
    """
    f = _frequencies(frequencies)
    return _curve(lisa.noise(f.values, _switch(foreground)), f, "h2_omega_noise", "LISA's noise")


def galactic_foreground(frequencies: ArrayLike) -> xr.DataArray:
    """h²Ω of the galactic binaries that LISA cannot resolve, at frequencies in Hz."""
    f = _frequencies(frequencies)
    return _curve(lisa.galactic_binaries(f.values), f, "h2_omega_foreground", "galactic foreground")


def power_law_sensitivity(
    frequencies: ArrayLike, *, years: float = YEARS, snr: float = THRESHOLD, foreground: bool = False
) -> xr.DataArray:
    """LISA's integrated sensitivity as h²Ω: a power law that touches it has the signal-to-noise ratio `snr`.

    It is NaN outside LISA's band, from 10⁻⁵ to 1 Hz.
    """
    f, years, snr = _frequencies(frequencies), number("years", years), number("snr", snr)
    values = snr * lisa.power_law_sensitivity(f.values, years, _switch(foreground))
    curve = _curve(values, f, "h2_omega_sensitivity", "LISA's power-law-integrated sensitivity")
    return curve.assign_attrs(years=years, snr=snr, foreground=int(foreground))


def _speeds(v_w: float | xr.DataArray, ds: xr.Dataset) -> xr.DataArray:
    """Of a lazy array, the values out of range are flagged later, as having no flow."""
    speeds = v_w if isinstance(v_w, xr.DataArray) else xr.DataArray(number("v_w", v_w))
    if speeds.dtype.kind not in "fiu" or (not speeds.chunks and ((speeds <= 0) | (speeds > 1)).any()):
        raise InputError("v_w should be above 0 and at most 1")
    try:
        xr.align(ds, speeds, join="exact", copy=False)
    except ValueError as error:
        raise InputError("v_w should be on the dataset's own coordinates, or on new dimensions") from error
    return speeds


def _switch(foreground: object) -> bool:
    if not isinstance(foreground, bool | np.bool_):
        raise InputError(f"foreground should be True or False, not {foreground!r}")
    return bool(foreground)


def _frequencies(frequencies: ArrayLike) -> xr.DataArray:
    try:
        f = np.atleast_1d(np.asarray(frequencies, dtype=float))
    except (TypeError, ValueError):
        f = np.empty(0)
    if f.ndim != 1 or f.size == 0 or not np.all((f > 0) & np.isfinite(f)):
        raise InputError("frequencies should be a number or a flat list of numbers, all positive, in Hz")
    return xr.DataArray(f, dims="frequency", attrs={"units": "Hz", "long_name": "frequency today"})


def _curve(values: np.ndarray, f: xr.DataArray, name: str, meaning: str) -> xr.DataArray:
    return described(xr.DataArray(values, {"frequency": f}, "frequency", name), "1", f"{meaning}, h²Ω")
