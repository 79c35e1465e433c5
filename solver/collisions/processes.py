"""The processes that settings stand for: the paper's or the whole Standard Model's, and a model's own."""

import hashlib
import json
from functools import lru_cache, partial

from pydantic import Field

from wallscan.solver.collisions.amplitudes import (
    BOSON,
    FERMION,
    Legs,
    S,
    Species,
    T,
    Table,
    Term,
    U,
    table_of,
    term,
)
from wallscan.solver.collisions.standard_model import standard_constant, standard_model
from wallscan.solver.settings import CollisionSettings


class ModelCollisions(CollisionSettings):
    """The settings, with what a model changes: its g, y_t and debye, and its `own` processes.

    These join the Standard Model's, or without `standard` take their place.
    """

    g: float | None = None  # Apart from `g_w`, which says what the user has asked for.
    y_t: float = Field(default_factory=partial(standard_constant, "y_t"))
    debye: float = Field(default_factory=partial(standard_constant, "debye"))
    standard: bool = True
    own: Table = Table((), ())


def resolved(settings: CollisionSettings) -> CollisionSettings:
    """`settings` with every value that was left out filled in, so that equal physics compares equal."""
    defaults: dict[str, float] = {"n_modes": settings.n_momenta}
    g_w = getattr(settings, "g", None) or settings.g_w
    if settings.processes == "paper":
        defaults |= {
            "m2_gluon": 2 * settings.g_s**2,
            "m2_quark": settings.g_s**2 / 6,
            "m2_w": 5 * g_w**2 / 3,
            "m2_lepton": 3 * g_w**2 / 32,
        }
    missing = {name: value for name, value in defaults.items() if getattr(settings, name) is None}
    counting = settings.counting if settings.processes == "paper" else "standard"
    return settings.model_copy(update={**missing, "counting": counting, "g_w": g_w, "keep_g_w": True})


@lru_cache(maxsize=16)
def fingerprint(settings: CollisionSettings) -> str:
    """A hash of the amplitudes and of the lattice. It is rounded, so that machines agree on it."""
    lattice = resolved(settings).model_dump(include={"l_max", "n_momenta", "p_max", "n_modes"})
    text = json.dumps([process_table(settings), lattice])
    rounded = json.loads(text, parse_float=lambda number: f"{float(number):.9g}")
    return hashlib.sha256(json.dumps(rounded).encode()).hexdigest()


@lru_cache(maxsize=8)
def process_table(settings: CollisionSettings) -> Table:
    """Every process that acts on a species which can be out of equilibrium."""
    full = settings if isinstance(settings, ModelCollisions) else ModelCollisions(**dict(settings))
    if not full.standard:
        table = Table((), ())
    elif settings.processes == "paper":
        table = _paper(resolved(settings))
    else:
        table = standard_model(settings.g_s, resolved(settings).g_w, full.y_t, debye=full.debye)
    species = {each.name: each for each in (*full.own.species, *table.species)}
    return Table(tuple(species.values()), table.processes + full.own.processes).screened(settings.screening)


def _paper(settings: CollisionSettings) -> Table:
    """The paper's table of amplitudes. Its species do not feel each other, and `states` is its N_p."""
    masses = settings.model_dump()
    gluon, quark, w, lepton = (masses[f"m2_{name}"] for name in ("gluon", "quark", "w", "lepton"))
    strong, weak = settings.g_s**4, settings.g_w**4
    # The standard counting takes both orderings of two distinct final particles.
    scattering = {"paper": 1, "standard": 2}[settings.counting] * strong

    def pole(coefficient: float, numerator: tuple[int, int], x: int, m2: float) -> Term:
        return term(coefficient, numerator, (x, m2), (x, m2))

    def gluon_exchange(coefficient: float) -> list[Term]:
        return [pole(coefficient * scattering, (x, x), T, gluon) for x in (S, U)]

    def fermion_exchange(x: int) -> list[Term]:
        return [pole(-81 / 2 * weak, (S, x), x, quark), pole(-27 / 2 * weak, (S, x), x, lepton)]

    with_gluon = [pole(-72 * settings.g_s**2 * settings.g_w**2, (S, T), T, quark)]
    off_fermions = {
        "paper": [pole(360 * weak, (U, T), T, w), *fermion_exchange(T)],
        # Read as W f → f W, the exchange's t joins the W to the final fermion, and that is our u.
        "corrected": [pole(360 * weak, (U, U), T, w), *fermion_exchange(U)],
    }[settings.w_amplitude]
    amplitudes: dict[Legs, list[Term]] = {
        ("top", "top", "gluon", "gluon"): [pole(128 / 3 * strong, (U, T), x, quark) for x in (T, U)],
        ("top", "gluon", "top", "gluon"): [
            pole(-128 / 3 * scattering, (S, U), U, quark),
            *gluon_exchange(96),
        ],
        ("top", "fermion", "top", "fermion"): gluon_exchange(160),
        ("W", "fermion", "fermion", "gluon"): with_gluon,
        ("W", "gluon", "fermion", "fermion"): with_gluon,
        ("W", "W", "fermion", "fermion"): fermion_exchange(T),
        ("W", "fermion", "W", "fermion"): off_fermions,
    }
    tracked = Species("top", FERMION, 6.0, True), Species("W", BOSON, 9.0, True)
    return table_of((*tracked, Species("gluon", BOSON), Species("fermion", FERMION)), amplitudes)
