"""What `wallscan.solve` returns: the solver's result, which can also show itself and become a dataset."""

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from wallscan.scan.inputs.spelling import SPELT_OUT
from wallscan.scan.store.provenance import BASIS, CODE, basis_label, solver_code
from wallscan.scan.survey.higgs import INVISIBLE, invisible_branching
from wallscan.scan.survey.readout import Readout
from wallscan.solver.result import PointResult, variables
from wallscan.solver.settings import PARAMETERS
from wallscan.solver.version import VERSION

if TYPE_CHECKING:
    import xarray

# A process goes on with the code that it has loaded, whatever happens to the files.
_CODE = solver_code()


@dataclass(frozen=True, repr=False, kw_only=True)
class Solution(PointResult):
    """Everything found at one point. `levels` maps each level asked for to its wall."""

    _T_n_given: bool = False
    _eigenbasis_hashes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The scalars, ready for JSON: None for what does not exist, names for statuses."""
        scalars = super().to_dict()
        levels = scalars.pop("levels")
        share = invisible_branching({name: scalars[name] for name in PARAMETERS})
        return scalars | {INVISIBLE: float(share), "levels": levels}

    def to_dataset(self) -> "xarray.Dataset":
        """The dataset of a run that has this one point."""
        import xarray as xr

        from wallscan.scan.store.dataset import FORMAT, FORMAT_VERSION, attributes_of

        scalars = self.to_dict()
        found = {
            v.name: (("point", *v.dims), self.array(v)[None], v.attributes())
            for v in variables(self.settings)
        }
        messages = np.array([[wall["message"] or "" for wall in scalars["levels"].values()]], dtype=object)
        found["message"] = (("point", "level"), messages, attributes_of("message"))
        for name, text in {CODE: _CODE, BASIS: basis_label(self._eigenbasis_hashes)}.items():
            found[name] = (("point", "level"), np.full_like(messages, text), attributes_of(name))
        on_point = {"point": 0, **{name: scalars[name] for name in PARAMETERS}, "round": np.int32(0)}
        on_point |= {"T_n_given": np.int8(1)} if self._T_n_given else {}
        coords = {name: ("point", np.array([value]), attributes_of(name)) for name, value in on_point.items()}
        for name, values in {"level": np.array(list(self.levels), dtype=object), "z": self.z}.items():
            coords[name] = (name, values, attributes_of(name))
        attrs = {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "wallscan_version": VERSION,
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
        return Readout.of(self.to_dict(), variables(self.settings), self._T_n_given)


def solution_of(result: PointResult, T_n_given: bool, eigenbasis_hashes: Sequence[str]) -> Solution:
    """`result`, with what its dataset says of how it was solved."""
    found = {field.name: getattr(result, field.name) for field in fields(result) if field.init}
    return Solution(**found, _T_n_given=T_n_given, _eigenbasis_hashes=tuple(eigenbasis_hashes))
