"""Scans over a coupling from the one library, against an eigenbasis that is integrated for each point.

python benchmarks/library.py [MODEL ...]      about 10 CPU minutes, nearly all for those eigenbases
"""

import sys
import time
from dataclasses import replace
from unittest.mock import patch

from wallscan.solver.collisions import at_point, store
from wallscan.solver.collisions.amplitudes import Process, Table
from wallscan.solver.collisions.eigenbasis import Eigenbasis, build
from wallscan.solver.collisions.for_model import eigenbases
from wallscan.solver.collisions.library.tabulation import Library, tabulate
from wallscan.solver.collisions.processes import ModelCollisions
from wallscan.solver.model.model import shipped
from wallscan.solver.point import solve_point
from wallscan.solver.settings import CollisionSettings

BEST = {"preset": "best", "evaluate_at": "nucleation", "profiles": False}
SCANS = {
    "dark-photon": ("dark-photon", BEST, "g", [0.7, 0.85, 1.0, 1.15]),
    "2hdm": ("2hdm", BEST, "tan_beta", [4.5]),
    "singlet": ("singlet", BEST, "m_t", [168.0]),
    "complete": ("singlet", {"preset": "complete", "profiles": False}, "m_t", [168.0]),
}


def built_for(table: Table, library: Library, l_max: int) -> Eigenbasis:
    """What `assemble` stands in for. With a factor, every channel stays among the couplings, as there."""
    marked = (Process(legs, tuple(t._replace(factor="1") for t in terms)) for legs, terms in table.processes)
    basis = build(ModelCollisions(standard=False, own=table._replace(processes=tuple(marked)), l_max=l_max))
    couplings = {channel._replace(factor=""): array for channel, array in basis.couplings.items()}
    return replace(basis, settings=library.settings, couplings=couplings)


def scan(model: str, options: dict, name: str, values: list[float]) -> None:
    chosen = shipped(model)
    settings = chosen.settings(options)
    stored = store.get(eigenbases(chosen, settings)[0])
    solve_point(chosen.at_defaults(), settings, [stored])
    solve_point(chosen.at_defaults(**{name: 1.001 * values[0]}), settings, [stored])
    # A copy of the store finds nothing in the solver's caches.
    usual = solve_point(chosen.at_defaults(), settings, [replace(stored)]).cpu_s
    for value in values:
        point = chosen.at_defaults(**{name: value})
        ours = solve_point(point, settings, [stored])
        at_point._assembled.cache_clear()
        with patch.object(at_point, "assemble", built_for):
            direct = solve_point(point, settings, [replace(stored)])
        one, two = (list(each.levels.values())[-1] for each in (ours, direct))
        print(
            f"{model}, {options['preset']}, {name} = {value}: {one.status}, v_w = {one.v_w:.4f}, "
            f"{one.v_w - two.v_w:+.5f} from its own basis; {ours.cpu_s / usual:.2f} times the cost of the "
            f"defaults, and {direct.cpu_s / usual:.0f} times with that basis",
            flush=True,
        )


if __name__ == "__main__":
    for key in sys.argv[1:] or SCANS:
        scan(*SCANS[key])
    if not sys.argv[1:]:
        start = time.process_time()
        tabulate(CollisionSettings(processes="leading-order"))
        print(f"The library takes {time.process_time() - start:.0f} s to build.")
