"""Which variables of a dataset describe the Higgs and the singlet, whatever the model."""

from functools import reduce

import xarray as xr

from wallscan.scan.survey.parameters import model_of, preset_of
from wallscan.solver.errors import InputError
from wallscan.solver.model.theory import Theory

# The released datasets do not store these, which are 0 in their model.
_OMITTED = ("h_plus", "s_minus")


def has_singlet(ds: xr.Dataset) -> bool:
    """Whether the model extends the Standard Model, and has a wall in h and in what may be a singlet."""
    return "h" in _fields(ds) and bool(_singlets(ds)) and bool(model_of(ds).theory(preset_of(ds)).standard)


def groups_of(theory: Theory, field: str) -> set[str]:
    """Those under which the field's multiplet is charged. Only a Lagrangian names them."""
    if not theory.lagrangian:
        return set()
    content = theory.lagrangian.content
    representations = content.owners[content.backgrounds[field]].representations
    return {name for name, each in zip(content.groups, representations, strict=True) if each.generators.any()}


def singlet_of(ds: xr.Dataset, singlet: str | None) -> str:
    """The field of the operator: the given one, else the only one beside h or the only singlet, else s."""
    names = _fields(ds)
    others = [name for name in names if name != "h"]
    if "h" not in names or not others:
        found = ", ".join(names) or "none"
        raise InputError(
            f"the baryon asymmetry needs the walls of h and of a singlet; the dataset has {found}"
        )
    if singlet is None:
        singlet = next((each[0] for each in (others, _singlets(ds)) if len(each) == 1), "s")
    if not isinstance(singlet, str) or singlet not in others:
        raise InputError(f"singlet= should name the field of the operator, among {', '.join(others)}")
    return singlet


def unit_of_z(ds: xr.Dataset) -> xr.DataArray:
    """The width of the first field that changes."""
    names = model_of(ds).fields if "model_text" in ds.attrs else _fields(ds)
    if missing := [f"L_{name}" for name in names if f"L_{name}" not in ds]:
        raise InputError(f"the profiles need {', '.join(missing)}, which the dataset lacks")
    return reduce(lambda first, later: first.fillna(later), (ds[f"L_{name}"] for name in names))


def tanh_of(ds: xr.Dataset, field: str) -> list[xr.DataArray | float]:
    """The field's values in front and behind, its width and its offset."""
    zero = {
        f"delta_{model_of(ds).fields[0]}",
        *(_OMITTED if ds.attrs.get("model", "singlet") == "singlet" else ()),
    }
    names = f"{field}_plus", f"{field}_minus", f"L_{field}", f"delta_{field}"
    if missing := [name for name in names if name not in ds and name not in zero]:
        raise InputError(f"the baryon asymmetry needs {', '.join(missing)}, which the dataset lacks")
    return [ds.get(name, 0.0) for name in names]


def _singlets(ds: xr.Dataset) -> list[str]:
    """The fields beside h that are not known to be charged."""
    theory = model_of(ds).theory(preset_of(ds))
    return [name for name in _fields(ds) if name != "h" and not groups_of(theory, name)]


def _fields(ds: xr.Dataset) -> list[str]:
    widths = [str(name)[2:] for name in ds.data_vars if str(name).startswith("L_")]
    return [name for name in widths if f"{name}_plus" in ds or f"{name}_minus" in ds]
