"""The spectrum of every wall in a dataset, over frequency."""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from wallscan.scan.signals.inputs import described, frequency_axis
from wallscan.scan.signals.outdated import up_to_date
from wallscan.scan.signals.waves import template
from wallscan.scan.signals.waves.outputs import SOURCES, name_in
from wallscan.scan.signals.waves.signal import signal, turbulent_part
from wallscan.scan.survey.parameters import model_of, settings_in
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.errors import InputError

# In log10(f/Hz): the range around LISA's band, how far within it a peak must lie, and how far it is widened.
_USUAL, _WITHIN, _BEYOND = (-5, 1), 0.5, 2
_IN_A_DECADE = 40


def spectrum(
    ds: Survey,
    frequencies: ArrayLike | None = None,
    *,
    turbulence: bool | float = False,
    source: str | None = None,
) -> xr.DataArray:
    """h²Ω today, with a last dimension `frequency`: by default 10⁻⁵ to 10 Hz, and on to any peak beyond.

    `ds` is a scan, or what `signal` returned for one, with any turbulence that was asked for there.
    `source` is "sound", "collisions" or "turbulence", for that part of the sum alone.
    """
    f = None if frequencies is None else frequency_axis(frequencies)
    found = _signal_of(dataset(ds), turbulent_part(turbulence))
    parameters = {name: [name_in(found, each) for each in SOURCES[name].parameters] for name in SOURCES}
    held = [name for name in SOURCES if all(each in found for each in parameters[name])]
    if source is not None and source not in held:
        hint = "; ask for it with turbulence=True" if source == "turbulence" else ""
        raise InputError(f"source should be one of {', '.join(held)}, not {source!r}{hint}")
    if f is None:
        f = frequency_axis(covering(_peaks(found)))
    shown, at = [source] if source else held, f.values

    def of_block(*arrays: np.ndarray) -> np.ndarray:
        columns = (array[..., None] for array in arrays)
        shapes = [SOURCES[name].shape(*(next(columns) for _ in parameters[name])) for name in shown]
        return template.total(shapes, at)

    values = xr.apply_ufunc(
        of_block,
        *(found[each] for name in shown for each in parameters[name]),
        output_core_dims=[["frequency"]],
        dask="parallelized",
        output_dtypes=[float],
        dask_gufunc_kwargs={"output_sizes": {"frequency": f.size}},
    )
    values = values.assign_coords(frequency=f).rename("h2_omega")
    return described(values, "1", f"gravitational waves{f' from {source}' if source else ''}, h²Ω")


def covering(peaks: np.ndarray) -> np.ndarray:
    """The usual frequencies, and whole decades more where one of these `peaks` needs them."""
    exponents, (low, high) = np.log10(peaks[peaks > 0]), _USUAL
    if (lowest := exponents.min(initial=math.inf)) < low + _WITHIN:
        low = math.floor(lowest - _BEYOND)
    if (highest := exponents.max(initial=-math.inf)) > high - _WITHIN:
        high = math.ceil(highest + _BEYOND)
    return np.geomspace(10.0**low, 10.0**high, _IN_A_DECADE * (high - low) + 1)


def _signal_of(ds: xr.Dataset, turbulence: float) -> xr.Dataset:
    ds = up_to_date(ds) if "status" in ds else ds
    is_stored = all(name in ds for name in SOURCES["sound"].parameters)
    if is_stored and (not turbulence or ("snr" in ds and ds["snr"].attrs.get("turbulence") == turbulence)):
        return ds
    if is_stored and "status" not in ds:
        raise InputError("this is a signal already: give turbulence to gw.signal, or the scan to gw.spectrum")
    return signal(ds, turbulence=turbulence, v_w=ds.get("v_w_chosen"))


def _peaks(found: xr.Dataset) -> np.ndarray:
    """The lowest and the highest. A lazy scan of the electroweak step alone is not computed for them."""
    peaks = found["f_peak" if "f_peak" in found else "f_2"]
    is_electroweak = model_of(found).file.transition and not isinstance(settings_in(found).transition, int)
    if not peaks.size or (peaks.chunks and is_electroweak):
        return np.empty(0)
    return xr.Dataset({"low": peaks.fillna(1).min(), "high": peaks.fillna(1).max()}).to_dataarray().values
