"""What `wallscan.solve` returns: the solver's result, which can also show itself and become a dataset."""

import json
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from wallscan.scan.inputs.spelling import SPELT_OUT
from wallscan.scan.store.provenance import BASIS, CODE, basis_label, solver_code
from wallscan.scan.survey.readout import Readout
from wallscan.solver.naming import name_of, stored_names
from wallscan.solver.result import PointResult
from wallscan.solver.version import VERSION

if TYPE_CHECKING:
    import xarray

# A process goes on with the code that it has loaded, whatever happens to the files.
_CODE = solver_code()


@dataclass(frozen=True, repr=False, kw_only=True)
class Solution(PointResult):
    """Everything found at one point. `levels` maps each level asked for to its wall."""

    _named: tuple[str, ...] = ()  # The parameters that were given, and T_n if it was.
    _eigenbasis_hashes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The scalars, ready for JSON: None for what does not exist, names for statuses."""
        scalars = super().to_dict()
        levels = scalars.pop("levels")
        with np.errstate(all="ignore"):
            derived = self.point.model.derived(self.point.values, self.settings.preset)
        scalars |= {name: float(value) if math.isfinite(value) else None for name, value in derived.items()}
        return scalars | {"levels": levels}

    def to_dataset(self) -> "xarray.Dataset":
        """The dataset of a run that has this one point."""
        import xarray as xr

        from wallscan.scan.store.dataset import (
            FORMAT,
            FORMAT_VERSION,
            attributes_of,
            described,
            model_attributes,
            z_attributes,
        )
        from wallscan.scan.store.manifest import HISTORY

        scalars, model = self.to_dict(), self.point.model
        found = {
            name_of(v, model): (("point", *v.dims), self.array(v)[None], v.attributes())
            for v in model.variables(self.settings)
        }
        messages = np.array([[wall["message"] or "" for wall in scalars["levels"].values()]], dtype=object)
        found["message"] = (("point", "level"), messages, attributes_of("message"))
        found[HISTORY] = (("point",), np.array([self.history], dtype=object), attributes_of(HISTORY))
        for name, text in {CODE: _CODE, BASIS: basis_label(self._eigenbasis_hashes)}.items():
            found[name] = (("point", "level"), np.full_like(messages, text), attributes_of(name))
        on_point = {"point": 0, "round": np.int32(0)} | (
            {"T_n_given": np.int8(1)} if "T_n" in self._named else {}
        )
        coords = {name: ("point", np.array([value]), attributes_of(name)) for name, value in on_point.items()}
        fixed = {name: value for name, value in self.point.values.items() if name not in self._named}
        for name, each in model.parameters.items():
            if name not in fixed:
                coords[stored_names(model)[name]] = (
                    "point",
                    np.array([self.point.values[name]]),
                    described(name, each),
                )
        coords["level"] = ("level", np.array(list(self.levels), dtype=object), attributes_of("level"))
        coords["z"] = ("z", self.z, z_attributes(model, self.settings))
        attrs = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "wallscan_version": VERSION,
            **model_attributes(model, fixed),
            "solver_codes": _CODE,
            "settings": self.settings.model_dump_json(),
            "scan": json.dumps({"points": {"rows": 1}}),
            "eigenbasis_hash": " ".join(self._eigenbasis_hashes),
        }
        return xr.Dataset(found, coords, attrs)

    def __repr__(self) -> str:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return self._readout().text().encode(encoding, SPELT_OUT).decode(encoding)

    def _repr_html_(self) -> str:
        return self._readout().html()

    def _readout(self) -> Readout:
        return Readout.of(self.to_dict(), self.point.model, self.settings, self._named)


def solution_of(result: PointResult, named: Sequence[str], eigenbasis_hashes: Sequence[str]) -> Solution:
    """`result`, with what its dataset says of how it was solved."""
    found = {field.name: getattr(result, field.name) for field in fields(result) if field.init}
    return Solution(**found, _named=tuple(named), _eigenbasis_hashes=tuple(eigenbasis_hashes))
