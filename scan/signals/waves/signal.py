"""Gravitational waves of every wall in a dataset, as lazily as the dataset itself."""

import numpy as np
import xarray as xr

from wallscan.scan.signals.detectors.choice import Choice, chosen
from wallscan.scan.signals.detectors.detector import YEARS
from wallscan.scan.signals.inputs import as_flags, described, number
from wallscan.scan.signals.waves.outputs import name_in, outputs
from wallscan.scan.signals.waves.stored import columns_of
from wallscan.scan.signals.waves.walls import Caveat, signals
from wallscan.scan.survey.sources import Survey, dataset
from wallscan.solver.errors import InputError

# The part of the kinetic energy that `turbulence=True` makes turbulent. It is TransitionListener's too.
_USUAL_TURBULENCE = 0.1


def signal(
    ds: Survey,
    *,
    years: float = YEARS,
    v_w: float | xr.DataArray | None = None,
    foreground: bool = False,
    detector: Choice = "LISA",
    turbulence: bool | float = False,
) -> xr.Dataset:
    """Percolation, reheating, the spectrum's peak and its signal-to-noise ratio after `years` of data.

    The result has the dimensions of `ds.v_w`. A runaway counts as a detonation at the speed of light.
    `v_w` puts every wall at that speed instead, and `foreground` adds the galactic binaries to the noise.
    `detector` is a name, the path of a noise curve, or its frequencies and h²Ω as a pair of arrays.
    `turbulence` adds that source: it is the part of the kinetic energy that goes there, or True for 0.1.
    `outside_template` is true wherever a bit of `caveats` is set.
    """
    instrument, turbulence, ds = chosen(detector, years, foreground), turbulent_part(turbulence), dataset(ds)
    given, wanted = columns_of(ds), outputs(bool(turbulence))
    if v_w is not None:
        given["chosen"] = _speeds(v_w, ds)
    names = list(given)

    def of_block(*arrays: np.ndarray) -> tuple[np.ndarray, ...]:
        arrays = np.broadcast_arrays(*arrays)
        flat = {name: array.ravel() for name, array in zip(names, arrays, strict=True)}
        return tuple(each.reshape(arrays[0].shape) for each in signals(flat, instrument, turbulence).values())

    arrays = xr.apply_ufunc(
        of_block,
        *given.values(),
        output_core_dims=[()] * len(wanted),
        dask="parallelized",
        output_dtypes=[float] * len(wanted),
    )
    found = {
        name_in(ds, name): described(values.transpose(*ds["v_w"].dims, ...), *wanted[name])
        for name, values in zip(wanted, arrays, strict=True)
    }
    found["snr"].attrs.update(
        long_name=f"signal-to-noise ratio in {instrument.name}",
        detector=instrument.name,
        noise=f"{instrument.name}'s",  # Releases 0.1.0 and 0.2.0, whose noise was too high, lack this.
        years=instrument.years,
        foreground=int(foreground),
        turbulence=turbulence,
    )
    found["caveats"] = as_flags(found["caveats"].astype(np.int16), Caveat)
    found["outside_template"] = described(found["caveats"] != 0, "1", "outside the template's range")
    if v_w is not None:
        speeds = given["chosen"].variable.set_dims(found["snr"].sizes).transpose(*found["snr"].dims)
        found["v_w_chosen"] = described(xr.DataArray(speeds), "1", "wall velocity that was assumed")
    return xr.Dataset(found, attrs=ds.attrs)


def turbulent_part(turbulence: bool | float) -> float:
    if isinstance(turbulence, bool | np.bool_):
        return _USUAL_TURBULENCE * bool(turbulence)
    if not 0 <= (part := number("turbulence", turbulence, positive=False)) <= 1:
        raise InputError(
            f"turbulence should be True, or a part of the kinetic energy from 0 to 1, not {part:g}"
        )
    return part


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
