"""What `wallscan.solve` returns: the solver's result, which can also show itself and become a dataset."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from wallscan.scan.inputs.spelling import SPELT_OUT
from wallscan.scan.store.provenance import solver_code
from wallscan.scan.survey.readout import Readout
from wallscan.solver.result import PointResult

if TYPE_CHECKING:
    import xarray

# A process goes on with the code that it has loaded, whatever happens to the files.
_CODE = solver_code()


class Provenance(NamedTuple):
    """What a dataset says of how a point was solved, perhaps in another process."""

    named: tuple[str, ...] = ()  # The parameters that were given, and T_n if it was.
    bases: tuple[str, ...] = ()
    code: str = _CODE


@dataclass(frozen=True, repr=False, kw_only=True)
class Solution(PointResult):
    """Everything found at one point. `levels` maps each level asked for to its wall."""

    _provenance: Provenance = field(default_factory=Provenance)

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
        from wallscan.scan.survey.collected import collect

        return collect([self])

    def __repr__(self) -> str:
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        return self._readout().text().encode(encoding, SPELT_OUT).decode(encoding)

    def _repr_html_(self) -> str:
        return self._readout().html()

    def _readout(self) -> Readout:
        return Readout.of(self.to_dict(), self.point.model, self.settings, self._provenance.named)


def provenance_of(solution: Solution) -> Provenance:
    """It is no attribute, since every name of a result may be that of a model's field."""
    return solution._provenance


def solution_of(result: PointResult, named: Sequence[str], eigenbasis_hashes: Sequence[str]) -> Solution:
    """`result`, with what its dataset says of how it was solved."""
    found = {each.name: getattr(result, each.name) for each in fields(result) if each.init}
    return Solution(**found, _provenance=Provenance(tuple(named), tuple(eigenbasis_hashes)))
