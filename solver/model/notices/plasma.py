"""A visible plasma that seems to be there twice."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wallscan.solver.model.model import Model

# The Standard Model has more light states than this at any temperature above 1 MeV.
_AS_MANY = 10.0


def about_plasma(model: "Model") -> Iterator[str]:
    file = model.file
    if file.plasma and file.potential.light_states and model.value_of(model.theory().light_states) > _AS_MANY:
        yield (
            "potential.light_states: [plasma] adds the Standard Model's states to these. "
            "If they stand for that plasma, leave them out."
        )
