"""What `wallscan.solve` returns: the solver's result, which can also show itself and become a dataset."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wallscan.scan.inputs.spelling import SPELT_OUT
from wallscan.scan.store.provenance import solver_code
from wallscan.scan.survey.readout import Readout
from wallscan.solver.result import PointResult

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

        from wallscan.scan.inputs.points.table import PointsTable
        from wallscan.scan.inputs.scan_file import Scan
        from wallscan.scan.store import dataset
        from wallscan.scan.store.manifest import Manifest
        from wallscan.scan.store.records import RowFormat
        from wallscan.scan.store.run_directory import Round, Run

        given = {name: [value] for name, value in self.point.values.items() if name in self._named}
        points = PointsTable.of(given | {"T_n": [self.point.T_n or math.nan]})
        scan = Scan({"points": {"rows": 1}}, points, self.settings, self.point.model)
        run = Run(Path(), Manifest.of(scan, self._eigenbasis_hashes), (Round(0, 1, points, {}),))
        rows, attrs = RowFormat(run.manifest, _CODE), dataset.descriptions(run)
        coords = dataset.coordinates(run, slice(0, 1))
        found = coords | dataset.gathered(run, slice(0, 1), [rows.in_memory([rows.row(0, self)])])
        variables = {name: (dataset.DIMS[: each.ndim], each, attrs[name]) for name, each in found.items()}
        axes = {name: (name, values, attrs[name]) for name, values in dataset.axes(run).items()}
        return xr.Dataset(variables, axes, dataset.root_attributes(run, [_CODE], [])).set_coords(list(coords))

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
