"""The gauge anomalies of a model's fermions."""

from collections.abc import Iterator
from itertools import combinations_with_replacement

import numpy as np

from wallscan.solver.model.lagrangian.content import Content


def anomalies(content: Content) -> Iterator[str]:
    """Each that does not cancel, by its name. The diagonal generators decide them all."""
    if not content.fermions:
        return
    fermions, vectors = content.fermions.values(), np.array(content.vectors)
    charges = np.hstack([np.diagonal(each.charges, axis1=1, axis2=2).real for each in fermions])
    copies = np.hstack([np.full(len(each.components), each.copies) for each in fermions])
    of_group = {name: charges[vectors == name] for name in content.groups}
    for three in combinations_with_replacement(content.groups, 3):
        if np.abs(np.einsum("ai,bi,ci,i->abc", *(of_group[name] for name in three), copies)).max() > 1e-9:
            yield "-".join(three)
    for name, n in content.groups.items():
        if n == 1 and abs(of_group[name][0] @ copies) > 1e-9:
            yield f"{name}-gravity"
        if n == 2 and round(2 * of_group[name][2] ** 2 @ copies) % 2:
            yield f"Witten's of {name}"
