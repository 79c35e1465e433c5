"""Multiplets and terms of a Lagrangian that are consistent, but probably not the model that was meant."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from wallscan.solver.model.eigenvalues import Matrix
from wallscan.solver.model.expression import derivative
from wallscan.solver.model.lagrangian.anomalies import anomalies
from wallscan.solver.model.lagrangian.content import Content, Field
from wallscan.solver.model.lagrangian.derivation import Derivation
from wallscan.solver.model.schema import ModelFile
from wallscan.solver.model.spectrum import hessian

if TYPE_CHECKING:
    from wallscan.solver.model.model import Model

# The Standard Model's Weyl fermions but those of the top.
_MASSLESS_FERMIONS = 39
# In units of v. Beyond these scales of MS-bar, loops move the Standard Model's own h by over a seventh.
_USUAL_SCALES = 0.2, 1.5
# Mixing moves the mass of the Higgs by less than this part, and a wrong factor of 2 by more.
_SAME_HIGGS = 0.2


def about_multiplets(model: "Model", base: ModelFile | None) -> Iterator[str]:
    """`base` is the file that the model extends."""
    if not (derivation := model.theory().lagrangian):
        return
    lagrangian, file = derivation.lagrangian, model.file
    restating = (
        f" To give the Standard Model's a further charge, restate them: {', '.join(base.fermions)}."
        if base
        else ""
    )
    for key, term in lagrangian.vanishing:
        yield f"{key}: the term {term} is zero for any values of its multiplets, so it has no effect."
    for name, each in lagrangian.content.scalars.items():
        if lagrangian.tree and lagrangian.tree.components.isdisjoint(each.components):
            yield f"potential.tree: it has no {name}, which so has no mass and no coupling to itself."
    if found := list(anomalies(lagrangian.content)):
        yield (
            f"fermions: their gauge anomalies do not cancel ({', '.join(found)}). If some are missing, the "
            f"Debye masses and the plasma lack them too.{restating}"
        )
    if not base:
        return
    if added := _further_massless(derivation, file):
        yield (
            f"fermions: {', '.join(added)} have the Standard Model's charges and no mass, and are added to "
            f"its own three generations.{restating}"
        )
    yield from _hypercharges(lagrangian.content, file)
    yield from _top(model, derivation)
    yield from _higgs(model)
    yield from _scale(model)
    if file.potential.light_states is not None:
        yield (
            "potential.light_states: these are added to the massless states of the Standard Model and of "
            "your multiplets, which are counted already."
        )


def _scale(model: "Model") -> Iterator[str]:
    scale, v = (abs(model.value_of(each)) for each in (model.theory().scale, model.theory().standard["v"]))
    if model.theory().scheme == "ms-bar" and not _USUAL_SCALES[0] * v < scale < _USUAL_SCALES[1] * v:
        yield (
            f"potential.scale: ms-bar has no counterterms, so at {scale:.4g} GeV the top's loops move h far "
            "from v, unless your couplings make up for it. `wallscan check` shows the vacuum."
        )


def _further_massless(derivation: Derivation, file: ModelFile) -> list[str]:
    """The file's massless fermions that feel the Standard Model's forces, if there are too many of those."""
    content = derivation.content
    massive = {n for each in derivation.families if each.spin == 0.5 for block in each.blocks for n in block}
    owners = [content.owners[n] for n in content.fermion_components if n not in massive]
    owners = [each for each in owners if _is_visible(each, content)]
    is_too_many = sum(each.copies for each in owners) > _MASSLESS_FERMIONS
    return [name for name in file.fermions if is_too_many and content.fermions[name] in owners]


def _is_visible(multiplet: Field, content: Content) -> bool:
    return any(map(content.is_charged, multiplet.components))


def _hypercharges(content: Content, file: ModelFile) -> Iterator[str]:
    """Many papers have Q = T₃ + Y/2, and so twice our Y."""
    for table, multiplets in (("scalars", content.scalars), ("fermions", content.fermions)):
        for name, each in multiplets.items():
            is_confined = any(
                content.dimension(each, group) > 1 for group in content.groups if group != "SU2"
            )
            if name not in getattr(file, table) or is_confined:
                continue
            charges = np.abs(np.linalg.eigvalsh(1j * content.electric_generator(each)))
            has_field = any(number in each.components for number in content.backgrounds.values())
            if math.isclose(charges[0] % 1, 0.5) or (has_field and len(charges) > 2 and charges.min() > 1e-9):
                yield (
                    f"{table}.{name}: it has no neutral component. Here Q = T3 + Y, so a doublet like H has "
                    "Y = 1/2."
                )


def _higgs(model: "Model") -> Iterator[str]:
    """Papers differ in the factor of its quartic. It is looked at only where h = v alone is the vacuum."""
    theory = model.theory()
    v, m_h = (model.value_of(theory.standard[name]) for name in ("v", "m_h"))
    at = dict.fromkeys(model.fields, 0.0) | {"h": v}
    slopes = [model.value_of(derivative(theory.potential, x), at) for x in theory.fields]
    masses = _masses_where_only_h_has_a_value(hessian(theory.potential, theory), model)
    if np.allclose(slopes, 0, atol=1e-6 * abs(v) ** 3) and not np.isclose(masses, m_h, _SAME_HIGGS).any():
        nearest = masses[np.abs(masses - m_h).argmin()]
        yield (
            f"potential.tree: at the defaults it has no Higgs of m_h = {m_h:.4g} GeV, but one of "
            f"{nearest:.4g}. The Standard Model's term is lambda_h * (dag(H) * H - v**2 / 2)**2."
        )


def _masses_where_only_h_has_a_value(mass2: Matrix, model: "Model") -> np.ndarray:
    """At the defaults and h = v, in the order of their rising squares."""
    at = dict.fromkeys(model.fields, 0.0) | {"h": model.value_of(model.theory().standard["v"])}
    matrix = [[model.value_of(entry, at) for entry in row] for row in mass2]
    return np.sqrt(np.abs(np.linalg.eigvalsh(np.nan_to_num(matrix, posinf=0, neginf=0))))


def _top(model: "Model", derivation: Derivation) -> Iterator[str]:
    """Its coupling follows from m_t as if nothing else gave it mass, unless the file sets y_t."""
    theory, content = model.theory(), derivation.content
    blocks = (block for each in derivation.families if derivation.has_the_top(each) for block in each.blocks)
    members = dict.fromkeys(content.owners[number].name for block in blocks for number in block)
    partners = [name for name in members if name not in ("Q3_SM", "t_SM")]
    v, y_t = (model.value_of(theory.standard[name]) for name in ("v", "y_t"))
    lightest = _masses_where_only_h_has_a_value(theory.supplied["top"].mass2, model)[0]
    is_changed = bool(partners) or not math.isclose(lightest, abs(y_t * v) / math.sqrt(2), rel_tol=1e-6)
    if is_changed and "y_t" not in (*model.file.parameters, *model.file.definitions):
        cause = f"the top mixes with {', '.join(partners)}" if partners else "it adds to the top's own term"
        yield (
            f"potential.yukawa: {cause}, so its mass is not m_t. The lightest state, which has its friction, "
            f"has {lightest:.4g} GeV at the defaults where only h = v. Define y_t so that the top keeps "
            "its mass."
        )
