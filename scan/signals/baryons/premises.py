"""What the transport equations take for granted of a model and its wall, checked at each wall.

h alone breaks the electroweak symmetry, and only behind the wall. It alone gives the top and the W a mass.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from wallscan.scan.signals.baryons.fields import groups_of
from wallscan.scan.signals.baryons.walls import Caveat
from wallscan.scan.signals.inputs import as_flags, parameter_values
from wallscan.scan.survey.parameters import declared_in, for_model, lacking_parameters, model_of, preset_of
from wallscan.solver.model.expression import evaluate
from wallscan.solver.model.theory import Theory
from wallscan.solver.status import Status

# A field below this share of T counts as zero, as in the history of the phases.
_ZERO = 1e-3
# How far the top's or the W's m² may be from that of the equations.
_MASS_TOLERANCE = 0.02


def where_valid(found: xr.Dataset, ds: xr.Dataset, singlet: str) -> xr.Dataset:
    """`found`, the asymmetry of `ds`, with a caveat and no η_B at each wall that breaks a premise."""
    broken = _broken(ds, singlet)
    numbers = [name + end for name in ("eta_B", "cp_scale_observed") for end in ("", "_low", "_high")]
    changed = {name: found[name].variable.where(broken == 0) for name in numbers if name in found}
    if "reaches_observed" in found:
        changed["reaches_observed"] = found["reaches_observed"].variable * (broken == 0)
    # The premises have the highest bits, which a joined survey may have set already.
    changed["baryon_caveats"] = found["baryon_caveats"].variable % Caveat.broken_in_front.value + broken
    found = found.assign({name: (v.dims, v.data, found[name].attrs) for name, v in changed.items()})
    return found.assign(baryon_caveats=as_flags(found["baryon_caveats"], Caveat))


def _broken(ds: xr.Dataset, singlet: str) -> xr.Variable:
    """The bits of the premises that each steady wall breaks."""
    model = model_of(ds)
    theory = model.theory(preset_of(ds))
    given: dict[Any, Any] = parameter_values(ds) | {"T": ds["T_plus"]}
    # The default of a parameter that was dropped still shows how the fields couple.
    given |= for_model(ds, {name: declared_in(ds)[name].default for name in lacking_parameters(ds)})
    given |= {(x, side): ds.get(f"{x}_{side}", 0.0) for x in model.fields for side in ("plus", "minus")}

    def of_block(status: np.ndarray, *arrays: np.ndarray) -> np.ndarray:
        values = dict(zip(given, arrays, strict=True))
        return np.where(status == Status.ok, _caveats(theory, model.fields, singlet, values), 0).astype(
            np.int16
        )

    return xr.apply_ufunc(
        of_block, ds["status"], *given.values(), dask="parallelized", output_dtypes=[np.int16]
    ).variable


def _caveats(theory: Theory, fields: tuple[str, ...], singlet: str, values: dict[Any, Any]) -> Any:
    """`values` has the parameters, T, and each field on each side by (field, side)."""

    def is_on(side: str, names: list[str]) -> Any:
        return sum(charged[x] & (np.abs(values[x, side]) > _ZERO * values["T"]) for x in names) > 0

    others = [name for name in fields if name != "h"]
    charged = {"h": True} | {name: _is_charged(theory, fields, name, values) for name in others}
    behind = values | {name: values[name, "minus"] for name in fields}
    y_t, g = (evaluate(theory.standard[name], values) for name in ("y_t", "g"))
    other_masses = is_on("minus", others)
    for particle, coupling in {"top": y_t**2 / 2, "W_T": g**2 / 4}.items():
        assumed = coupling * behind["h"] ** 2
        other_masses = other_masses | _differ(_mass2(theory, particle, behind), assumed, _MASS_TOLERANCE)
    return (
        Caveat.broken_in_front.value * is_on("plus", list(fields))
        + Caveat.not_a_singlet.value * (charged[singlet] | bool(groups_of(theory, singlet)))
        + Caveat.other_masses.value * other_masses
    )


def _is_charged(theory: Theory, fields: tuple[str, ...], name: str, values: Mapping[str, Any]) -> Any:
    """Whether the field breaks the electroweak symmetry.

    Without a Lagrangian: whether the top's or the W's mass depends on it, or it couples to an odd power of h.
    A gauge singlet sees only h². An odd power by itself is no evidence, since files write h³ for |h|³.
    """
    if theory.lagrangian:
        return bool(groups_of(theory, name) & {"SU2", "Y"})
    here = {**values, "T": 100.0, **{x: 50 * np.log(7 + number) for number, x in enumerate(fields)}}
    there = here | {name: 0.6 * here[name]}
    pairs = [(_mass2(theory, particle, here), _mass2(theory, particle, there)) for particle in ("top", "W_T")]
    V, mirrored = partial(evaluate, theory.potential), {"h": -here["h"]}
    pairs.append((V(here) + V(there | mirrored), V(here | mirrored) + V(there)))
    return sum(_differ(*pair, 1e-9) for pair in pairs) > 0


def _mass2(theory: Theory, particle: str, values: Mapping[str, Any]) -> Any:
    """That of its lightest state, if it mixes."""
    rows = theory.supplied[particle].mass2
    entries = np.broadcast_arrays(*(evaluate(entry, values) for row in rows for entry in row))
    matrices = np.stack(entries, axis=-1).reshape(*entries[0].shape, len(rows), len(rows))
    return np.linalg.eigvalsh(np.nan_to_num(matrices))[..., 0]


def _differ(first: Any, second: Any, tolerance: float) -> Any:
    return np.abs(first - second) > tolerance * np.abs(second)
